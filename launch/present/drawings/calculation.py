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
from solver.network.model import Formula
from solver.table import Cell


def _verdict(design: Design, words: Wording) -> Iterator[Flowable]:
    study, review = design.study, design.review
    holds = design.feasible and not review.failures
    scope = [words.say("scope_cases", count=len(study.load_cases))]
    scope += [words.say("scope_hours", hours=round(review.hours, 2))] * bool(review.hours)
    scope += [
        words.say(f"scope_{kind}", count=count) for kind, count in design.event_counts.items()
    ]
    colour = SEA if holds and not review.cautions else ALERT
    verdict = words.say("meets" if holds else "fails") + f"; {words.say('see_warnings')}" * bool(
        review.warnings
    )
    yield text(f"{verdict}.", 11, True, textColor=colour, spaceBefore=10)
    yield text(words.say("checked_in", scope="; ".join(scope)))
    yield text(scope_sentence(limit_scope(study), spoken()))
    missed = (translated(f"The {line}.") for line in design.breaches)
    yield from items([*missed, *map(translated, review.warnings)], textColor=ALERT)


def _cover(design: Design, words: Wording) -> Iterator[Flowable]:
    study, say, project = design.study, words.say, design.study.spec.project
    yield text(say("calculation_report"), 10, textColor=SEA)
    yield text(project.name or study.title, 18, True, textColor=SEA, spaceAfter=10)
    details = [[say(f"project_{key}"), value] for key, value in project if key != "name"]
    details += [
        [say("project_network"), short_name(study.spec.network)],
        [say("project_design"), design.label],
    ]
    yield table(["", ""], details, [None, None])
    yield from _verdict(design, words)
    terms = study.sizing.shown_terms
    costs: list[list[Cell]] = [[title_of(x), design.terms[x.name]] for x in terms if x.is_cost]
    costs.append([say("life_cycle_cost"), sum(cost for _, cost in costs)])
    yield Spacer(0, 3 * mm)
    if notice := Notice.of_study(study):
        yield text(notice.sentence, bold=True, textColor=ALERT, spaceAfter=6)
    yield table([say("costs"), study.spec.currency], costs, [None, 2], total=True)
    if others := [x for x in study.sizing.terms.added if not x.is_cost]:
        rows = [[title_of(x, study.spec.currency), design.terms[x.name]] for x in others]
        yield table(["", ""], rows, [None, 2])
    yield Spacer(0, 20 * mm)
    signer = ", ".join(filter(None, (project.engineer, project.registration)))
    lines = [[text(f"{say('signature')}\n{signer}", 8), "", text(say("date"), 8)]]
    style = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *(("LINEABOVE", (k, 0), (k, 0), 0.6, SEA) for k in (0, 2)),
    ]
    yield Table(lines, [0.6 * WIDTH, 0.1 * WIDTH, 0.3 * WIDTH], style=style)


def _formulas(design: Design, words: Wording) -> Iterator[str]:
    sizing, friction = design.study.sizing, design.study.sizing.friction
    constants = vars(friction.hazen_williams) if friction.formula == Formula.HAZEN_WILLIAMS else {}
    yield words.say(f"formula_{friction.formula.name.lower()}", **constants)
    yield from map(words.say, ("formula_balance", "formula_installation", "formula_maintenance"))
    if sizing.prices_energy:
        yield words.say("formula_energy")


def _basis(design: Design, words: Wording) -> Iterator[Flowable]:
    study = design.study
    yield from heading(words.say("basis"))
    standard = (
        words.say("standard_is", name=study.preset.name)
        if study.spec.limits.preset
        else words.say("no_standard")
    )
    yield from items(
        [standard, *assumptions(study, spoken(), design), *map(translated, study.notes)]
    )
    yield from heading(words.say("formulas"))
    yield from items(_formulas(design, words))


def _reproduction(design: Design, words: Wording) -> Iterator[Flowable]:
    search, progress = design.provenance["search"], design.provenance["progress"]
    yield from heading(words.say("reproduction"))
    options = {name: search[name] for name in ("strategy", "seed", "islands")}
    options |= {
        "objectives": ",".join(search["objectives"]),
        "generations": progress["generations"],
    }
    stated = " ".join(f"--{name} {value}" for name, value in options.items())
    was_cut_short = progress.get("ending") in (INTERRUPTED, TIME_LIMIT)
    repeats = (search["generations"] or not search["time_limit"]) and not was_cut_short
    phrase = (
        "merged_runs"
        if "runs" in progress
        else "repeats"
        if repeats and not search["start"]
        else "may_not_repeat"
    )
    yield from (
        text(words.say(phrase)),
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
    yield table([words.say("input_file"), words.say("checksum")], inputs, [None, None])


def _users_words(design: Design) -> Iterator[str]:
    """All of them that the report may show."""
    study, network = design.study, design.network
    yield from (study.spec.project.name or study.title, study.spec.currency, *study.notes)
    yield from (value for _, value in study.spec.project)
    yield from map(short_name, study.inputs.files)
    yield from (*network.nodes.ids, *network.links.ids, *design.products)
    yield from design.built.equipment.values()
    yield from assumptions(study, spoken(), design)  # with the names of the cases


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
            f"{in_drawing_order(title[:85])} · {words.say('design', label=design.label)}",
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
