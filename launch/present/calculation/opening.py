"""Page one: what is to be built, what it costs, and why."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from launch.present.calculation.choice import dearest_limit, why_this_one
from launch.present.calculation.comparison import Comparison
from launch.present.calculation.grid import Grid
from launch.present.calculation.maps import works_map
from launch.present.calculation.prose import ALERT, MUTED, SEA, Paragraph, items, subheading
from launch.present.drawings import styles
from launch.present.drawings.lettering import cut_to
from launch.present.drawings.pen import Pen
from launch.present.drawings.plan import SitePlan
from launch.present.drawings.shapes import Box, Text
from launch.present.language import translated
from launch.present.made_up import Notice
from launch.present.schedules import closing_rows
from launch.present.wording import Wording
from launch.results.design import Design
from launch.results.proposal import Proposal
from launch.results.site_jobs import SiteJob
from launch.results.works import changed_settings
from launch.study.spec import ProjectSpec
from solver.errors import listing
from solver.messages import capitalized, formatted, joined, message, plural, with_unit

_ROOM_FOR_WARNINGS = 900  # letters
_MOST_SETTINGS = 6
_SIGNING = 17.0  # mm
_DETAILS = {
    "client": message("Client"),
    "location": message("Location"),
    "reference": message("Reference"),
    "company": message("Company"),
}


class _Signing(Flowable):
    """What the study does not give is a box to fill in."""

    def __init__(self, project: ProjectSpec) -> None:
        super().__init__()
        self._fields = (
            (message("Engineer"), project.engineer, 0.3),
            (message("Registration"), project.registration, 0.2),
            (message("Signature"), "", 0.34),
            (message("Date"), "", 0.16),
        )

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self.width, self.height = width, (_SIGNING - 3) * mm
        return self.width, self.height

    def draw(self) -> None:
        left, top, pen = 0.0, self.height / mm, Pen(self.canv)
        for name, value, share in self._fields:
            right = left + share * self.width / mm
            lines = enumerate(cut_to(value, (right - left - 2) / 2.7, 2))
            pen.draw([Box(left, 0, right, top).outline(styles.TITLE)])
            pen.draw([Text(translated(name), left + 1.2, top - 2.2, styles.TITLE)])
            pen.draw(
                Text(x, left + 1.2, top - 6.5 - 3.4 * row, styles.TITLE, 2.7) for row, x in lines
            )
            left = right


def _what(design: Design, jobs: list[SiteJob]) -> str:
    """The range of the sizes of some pipes; or else the names of the equipment."""
    if jobs[0].length is None:
        return translated(joined(", ", (job.element for job in jobs[:6]))) + (
            "…" if jobs[6:] else ""
        )
    ends = (pick(jobs, key=lambda job: design.actions[job.place].size_mm) for pick in (min, max))
    sizes = dict.fromkeys(translated(formatted("Ø{size}", size=job.size)) for job in ends)
    return " – ".join(sizes)


def _works(proposal: Proposal) -> Grid:
    words, bill, by_work = Wording(), proposal.bill, defaultdict(list)
    for job in proposal.jobs:
        by_work[job.work].append(job)
    rows = []
    for work, jobs in sorted(
        by_work.items(), key=lambda item: [*styles.WORKS, item[0]].index(item[0])
    ):
        length = words.in_units(sum(job.length or 0.0 for job in jobs), "length")
        name = styles.WORKS[work].name if work in styles.WORKS else work
        figures = len(jobs), length, sum(job.cost for job in jobs)
        cells = [words.fixed(x, 0) if x else "" for x in figures]
        rows.append([translated(name), _what(proposal.design, jobs), *cells])
    rows += [
        [translated(x), "", "", "", words.fixed(cost, 0)] for x, cost in closing_rows(bill)[1:-1]
    ]
    length = words.in_units(sum(job.length or 0.0 for job in proposal.jobs), "length")
    totals = (words.fixed(x, 0) for x in (len(proposal.jobs), length, bill.total))
    rows.append([words.say("Installation cost"), "", *totals])
    currency = proposal.study.spec.currency
    cost = (
        formatted("{cost} ({currency})", cost=message("Cost"), currency=currency)
        if currency
        else message("Cost")
    )
    headings = message("Work"), "", message("Jobs"), with_unit(message("Length"), "length"), cost
    return Grid(headings, rows, [False, False, True, True, True], [-1])


def _lifetime(proposal: Proposal) -> str:
    study, terms, words = proposal.study, proposal.design.terms, Wording()
    installation, *others = (term for term in study.sizing.shown_terms if term.is_cost)
    currency = study.spec.currency
    parts = (
        formatted("{name} {cost}", name=x.short_label, cost=words.money(terms[x.name], currency))
        for x in others
    )
    sentence = plural(
        "Over {count} year, in today's money: {costs}. With installation, the life-cycle cost is "
        "{total}.",
        "Over {count} years, in today's money: {costs}. With installation, the life-cycle cost is "
        "{total}.",
        study.choices.maintenance.years,
        costs=joined("; ", parts),
        total=words.money(sum(terms[x.name] for x in (installation, *others)), currency),
    )
    merits = (
        formatted(
            "{name}: {value:,.2f} {unit}.",
            name=capitalized(x.label),
            value=terms[x.name],
            unit=x.unit_in(currency),
        )
        for x in study.sizing.terms.added
        if not x.is_cost
    )
    return joined(" ", [sentence, *merits])


def _verdict(design: Design) -> Iterator[Flowable]:
    review = design.review
    holds = design.feasible and not review.failures
    scope = [message("each load case ({count})", count=len(design.study.load_cases))]
    if review.hours:
        scope.append(message("every step of {hours} hours", hours=round(review.hours, 2)))
    for kind, count in design.event_counts.items():
        known = {
            "fire": message("each fire ({count:,})", count=count),
            "outage": message("each outage ({count:,})", count=count),
        }
        scope.append(known.get(kind) or message("each {kind} ({count:,})", kind=kind, count=count))
    verdict = message("Meets every limit") if holds else message("Does not meet the limits")
    if review.warnings:
        verdict += "; " + message("see the warnings")
    yield Paragraph(verdict + ".", 9.5, True, SEA if holds and not review.cautions else ALERT)
    yield Paragraph(message("EPANET solved this design in: {scope}.", scope=joined("; ", scope)), 8)
    lines = warnings_of(design)
    yield from items(lines[: fitting_page_one(lines)], 8, ALERT)
    if more := len(lines) - fitting_page_one(lines):
        rest = plural(
            "{count} more warning follows this page.",
            "{count} more warnings follow this page.",
            more,
        )
        yield Paragraph(rest, 8, True, ALERT)


def warnings_of(design: Design) -> list[str]:
    missed = (message("The {breach}.", breach=line) for line in design.breaches)
    return [*missed, *design.review.warnings]


def fitting_page_one(warnings: list[str]) -> int:
    """How many of the first."""
    lengths = accumulate(max(len(line), 100) for line in warnings)
    return sum(length <= _ROOM_FOR_WARNINGS for length in lengths)


def first_page(proposal: Proposal, plan: SitePlan, comparison: Comparison) -> Iterator[Flowable]:
    project = proposal.study.spec.project
    yield Paragraph(message("Calculation report: water distribution network"), 9, ink=SEA)
    yield Paragraph(proposal.title, 17 if len(proposal.title) < 90 else 11, True, SEA)
    details = [
        joined(": ", [name, getattr(project, key)])
        for key, name in _DETAILS.items()
        if getattr(project, key)
    ]
    yield Paragraph(
        joined("  ·  ", [*details, message("Design {label}", label=proposal.design.label)]),
        8,
        ink=MUTED,
    )
    yield from subheading(message("What is to be built, and what it costs"))
    if notice := Notice.of_study(proposal.study):
        yield Paragraph(notice.sentence, 8, True, ALERT)
    yield _works(proposal) if proposal.jobs else Paragraph(message("Nothing is to be built."))
    if settings := changed_settings(proposal.design):
        changes = listing(settings, _MOST_SETTINGS)
        yield Paragraph(message("These settings must change too: {changes}.", changes=changes), 8.5)
    yield Paragraph(_lifetime(proposal), 8.5)
    yield from subheading(message("Why"))
    need = (
        comparison.summary()
        if proposal.is_renewal
        else message("The pipes are new, and are sized to meet the limits.")
    )
    why = need, why_this_one(proposal), dearest_limit(proposal)
    yield Paragraph(joined(" ", filter(None, why)), 8.5)
    yield from _verdict(proposal.design)
    yield works_map(plan, (45, 170), _SIGNING + 1)
    yield _Signing(project)
