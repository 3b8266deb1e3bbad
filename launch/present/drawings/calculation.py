"""The calculation report: what an engineer signs."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate, Spacer, Table

from islands.stopping import INTERRUPTED, TIME_LIMIT
from launch.atomic import publishing
from launch.present.assumptions import assumptions, scope_sentence
from launch.present.drawings import paper
from launch.present.drawings.paper import (
    ALERT,
    MARGIN,
    SEA,
    WIDTH,
    heading,
    items,
    table,
    text,
)
from launch.present.drawings.schedules import Schedules
from launch.present.drawings.sheets import plan_pages
from launch.present.language import spoken, translated
from launch.present.letters import BOLD, PLAIN, in_drawing_order, missing_letters
from launch.present.made_up import Notice
from launch.present.terms import title_of
from launch.present.wording import Wording
from launch.results.design import Design
from launch.results.scope import limit_scope
from launch.store.groups import package_versions
from launch.study.inputs import short_name
from solver.messages import message
from solver.network.model import Formula
from solver.table import Cell

_DETAILS = {
    "client": message("Client"),
    "location": message("Location"),
    "reference": message("Reference"),
    "engineer": message("Engineer"),
    "registration": message("Registration"),
    "company": message("Company"),
}


def _verdict(design: Design, words: Wording) -> Iterator[Flowable]:
    study, review = design.study, design.review
    holds = design.feasible and not review.failures
    scope = [words.say("each load case ({count})", count=len(study.load_cases))]
    if review.hours:
        scope.append(words.say("every step of {hours} hours", hours=round(review.hours, 2)))
    for kind, count in design.event_counts.items():
        known = {
            "fire": words.say("each fire ({count})", count=count),
            "outage": words.say("each outage ({count})", count=count),
        }
        scope.append(known.get(kind) or words.say("each {kind} ({count})", kind=kind, count=count))
    colour = SEA if holds and not review.cautions else ALERT
    verdict = words.say("Meets every limit") if holds else words.say("Does not meet the limits")
    if review.warnings:
        verdict += "; " + words.say("see the warnings")
    yield text(f"{verdict}.", 11, True, textColor=colour, spaceBefore=10)
    yield text(words.say("EPANET solved this design in: {scope}.", scope="; ".join(scope)))
    yield text(translated(scope_sentence(limit_scope(study))))
    missed = (words.say("The {breach}.", breach=line) for line in design.breaches)
    yield from items([*missed, *map(translated, review.warnings)], textColor=ALERT)


def _cover(design: Design, words: Wording) -> Iterator[Flowable]:
    study, say, project = design.study, words.say, design.study.spec.project
    yield text(say("Calculation report: water distribution network"), 10, textColor=SEA)
    yield text(project.name or study.title, 18, True, textColor=SEA, spaceAfter=10)
    details = [[translated(_DETAILS[key]), value] for key, value in project if key != "name"]
    details += [
        [say("Network"), short_name(study.spec.network)],
        [say("Design"), design.label],
    ]
    yield table(["", ""], details, [None, None])
    yield from _verdict(design, words)
    terms = study.sizing.shown_terms
    costs: list[list[Cell]] = [[title_of(x), design.terms[x.name]] for x in terms if x.is_cost]
    costs.append([say("Life-cycle cost"), sum(cost for _, cost in costs)])
    yield Spacer(0, 3 * mm)
    if notice := Notice.of_study(study):
        yield text(notice.sentence, bold=True, textColor=ALERT, spaceAfter=6)
    yield table([say("Costs"), study.spec.currency], costs, [None, 2], total=True)
    if others := [x for x in study.sizing.terms.added if not x.is_cost]:
        rows = [[title_of(x, study.spec.currency), design.terms[x.name]] for x in others]
        yield table(["", ""], rows, [None, 2])
    yield Spacer(0, 20 * mm)
    signer = ", ".join(filter(None, (project.engineer, project.registration)))
    lines = [[text(say("Signature") + "\n" + signer, 8), "", text(say("Date"), 8)]]
    style = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *(("LINEABOVE", (k, 0), (k, 0), 0.6, SEA) for k in (0, 2)),
    ]
    yield Table(lines, [0.6 * WIDTH, 0.1 * WIDTH, 0.3 * WIDTH], style=style)


def _formulas(design: Design, words: Wording) -> Iterator[str]:
    sizing, friction = design.study.sizing, design.study.sizing.friction
    if friction.formula == Formula.HAZEN_WILLIAMS:
        yield words.say(
            "Head loss, by Hazen-Williams: h = {coefficient} · L · Q^{flow_exponent} / "
            "(C^{flow_exponent} · D^{diameter_exponent}), in metres and m³/s; plus any minor loss, "
            "K · v² / 2g.",
            **vars(friction.hazen_williams),
        )
    elif friction.formula == Formula.DARCY_WEISBACH:
        yield words.say(
            "Head loss, by Darcy-Weisbach: h = (f · L / D + K) · v² / 2g. Above Re = 4,000, f = "
            "0.25 / log₁₀²(ε / 3.7D + 5.74 / Re^0.9); below 2,000, f = 64 / Re; between them, a "
            "cubic."
        )
    else:
        yield words.say(
            "Head loss, by Chezy-Manning: h = n² · L · v² / (D / 4)^(4/3), in metres and seconds; "
            "plus any minor loss, K · v² / 2g."
        )
    yield words.say(
        "Flows balance at every junction, and head losses round every loop. Pressure is head less "
        "elevation, and v = 4Q / πD², with D the internal diameter."
    )
    yield words.say(
        "Installation = Σ length × price per metre, plus any fixed costs and equipment."
    )
    yield words.say(
        "Maintenance = Σ length × break rate × repair cost × Σ e^(growth · (t − 1)) / (1 + "
        "discount)^t, over the years t."
    )
    if sizing.prices_energy:
        yield words.say(
            "Energy = a year's Σ (ρ · g · Q · H / efficiency) × time × price, × Σ 1 / (1 + "
            "discount)^t."
        )


def _basis(design: Design, words: Wording) -> Iterator[Flowable]:
    study = design.study
    yield from heading(words.say("Standard, limits and assumptions"))
    standard = (
        words.say("The standard is {name}.", name=study.preset.name)
        if study.spec.limits.preset
        else words.say("No standard is named. The limits are those that the study states.")
    )
    yield from items(map(translated, [standard, *assumptions(study, design), *study.notes]))
    yield from heading(words.say("Formulas"))
    yield from items(_formulas(design, words))


def _reproduction(design: Design, words: Wording) -> Iterator[Flowable]:
    search, progress = design.provenance["search"], design.provenance["progress"]
    yield from heading(words.say("How to reproduce it"))
    options = {name: search[name] for name in ("strategy", "seed", "islands")}
    options |= {
        "objectives": ",".join(search["objectives"]),
        "generations": progress["generations"],
    }
    stated = " ".join(f"--{name} {value}" for name, value in options.items())
    was_cut_short = progress.get("ending") in (INTERRUPTED, TIME_LIMIT)
    repeats = (search["generations"] or not search["time_limit"]) and not was_cut_short
    if "runs" in progress:
        caveat = words.say(
            "The design comes from several runs that were merged. The first had these settings:"
        )
    elif repeats and not search["start"]:
        caveat = words.say("With these inputs and versions, this command gives the same design:")
    else:
        caveat = words.say(
            "The search was paced by the clock, or set out from an earlier run, so this command "
            "may give another design. The run folder keeps this one."
        )
    yield from (
        text(caveat),
        text(f"atoll run study.toml {stated}", 8, leftIndent=10, spaceAfter=8),
    )
    versions = design.provenance["versions"] or package_versions()
    yield text(
        ", ".join(f"{name} {version}" for name, version in versions.items()), 8, spaceAfter=8
    )
    inputs = [
        [short_name(name), hashlib.sha256(data).hexdigest()[:32]]
        for name, data in design.study.inputs.files.items()
    ]
    yield table([words.say("Input"), words.say("Start of its SHA-256")], inputs, [None, None])


def _users_words(design: Design) -> Iterator[str]:
    """All of them that the report may show."""
    study, network = design.study, design.network
    yield from (study.spec.project.name or study.title, study.spec.currency, *study.notes)
    yield from (value for _, value in study.spec.project)
    yield from map(short_name, study.inputs.files)
    yield from (*network.nodes.ids, *network.links.ids, *design.products)
    yield from design.built.equipment.values()
    yield from assumptions(study, design)  # with the names of the cases


def write_pdf(design: Design, path: Path) -> list[str]:
    """Returns what the user should know of the document."""
    paper.load_fonts()
    words, schedules, study = Wording(), Schedules(design), design.study
    title = " ".join((study.spec.project.name or study.title).split())
    story = [
        *_cover(design, words),
        *_basis(design, words),
        *schedules.limits(),
        *plan_pages(design),
    ]
    for part in (
        schedules.pipes,
        schedules.junctions,
        schedules.analyses,
        schedules.equipment,
        schedules.bill,
        schedules.works,
    ):
        story += part()
    story += _reproduction(design, words)

    notice = Notice.of_study(study)

    def margins(canvas: Canvas, document: BaseDocTemplate) -> None:
        canvas.setFont(PLAIN, 7)
        canvas.drawString(
            MARGIN,
            9 * mm,
            in_drawing_order(title[:85]) + " · " + words.say("Design {label}", label=design.label),
        )
        canvas.drawRightString(A4[0] - MARGIN, 9 * mm, str(document.page))
        if notice:
            canvas.saveState()
            canvas.setFont(BOLD, 10)
            canvas.setFillColor(ALERT)
            canvas.drawCentredString(A4[0] / 2, A4[1] - 11 * mm, notice.label)
            canvas.restoreState()

    frame = Frame(MARGIN, MARGIN, WIDTH, A4[1] - 2 * MARGIN, 0, 0, 0, 0)
    with publishing(path) as draft:
        pages = [PageTemplate(frames=[frame], onPage=margins)]
        BaseDocTemplate(
            str(draft),
            pageTemplates=pages,
            pagesize=A4,
            title=title,
            author=study.spec.project.engineer,
            creator="Atoll",
            lang=spoken(),
        ).build(story)
    return missing_letters(_users_words(design))
