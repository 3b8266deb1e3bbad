"""The sheets of a design's workbook."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from launch.present.assumptions import assumptions
from launch.present.language import LANGUAGES, spoken, translated
from launch.present.made_up import Notice
from launch.present.sheets import WorkbookSheet
from launch.present.tables import (
    bill_of_quantities,
    duty_table,
    equipment_table,
    is_money,
    junction_table,
    marked,
    pipe_table,
    with_total,
)
from launch.present.vocabulary import CHANGE_NAMES, WORK_NAMES
from launch.present.wording import Wording
from launch.results.design import Design
from launch.results.duties import duties
from solver.analyses.limits import LIMIT_NAMES
from solver.finding import FAILURE
from solver.messages import formatted, in_context, message
from solver.network.elements import ELEMENT_NAMES
from solver.review.wording import sentence
from solver.table import Cell, Table
from solver.terms import Term

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_NOT_IN_TITLES = re.compile(r"[][:*?/\\]")
_LONGEST_TITLE = 28  # Excel allows 31 letters, and a number may follow
# By column: the words for the keys that it holds.
_KEYS: dict[str, Mapping[str, str]] = {
    "element": ELEMENT_NAMES,
    "kind": ELEMENT_NAMES,
    "change": CHANGE_NAMES,
    "work": WORK_NAMES,
    "limit": LIMIT_NAMES,
}


def png(figure: "Figure") -> bytes:
    from launch.present.figures import rendered

    return rendered(figure, "png", 90)


def _with_unit(term: Term) -> str:
    unit = term.unit_in("")
    return formatted("{label} ({unit})", label=term.label, unit=unit) if unit else term.label


def _summary(design: Design, notice: Notice) -> Table:
    study = design.study
    rows: list[list[Cell]] = [
        [message("study"), study.title],
        [message("design"), design.label],
        [message("currency"), study.spec.currency],
        *(
            [_with_unit(term), round(design.terms[term.name], 2 if term.is_cost else 4)]
            for term in study.sizing.shown_terms
        ),
        [
            message("meets every limit"),
            message("yes") if design.feasible and not design.review.failures else message("no"),
        ],
        *([message("assumption"), line] for line in assumptions(study, design)),
    ]
    if notice:
        rows.insert(3, [message("made up"), notice.sentence])  # above the costs
    return Table(["item", "value"], rows, in_context("sheet", "Summary"))


def _findings(design: Design) -> Table:
    """The failures first."""
    findings = sorted(design.review.findings, key=lambda finding: finding.severity != FAILURE)
    columns = ["element", "id", "value", "limit", "unit", "case", "hour", "key"]
    rows = [[sentence(x), *(getattr(x, name) for name in columns)] for x in findings]
    return Table(
        ["warning", *("bound" if name == "limit" else name for name in columns)],
        rows,
        in_context("sheet", "Warnings"),
    )


def _in_language(table: Table) -> Table:
    """In English, a key stays as programs know it."""
    keys = [{} if spoken() == LANGUAGES[0] else _KEYS.get(name, {}) for name in table.columns]
    rows = [
        [translated(words.get(cell, cell)) for cell, words in zip(row, keys, strict=True)]
        for row in table.rows
    ]
    charts = tuple(chart._replace(title=translated(chart.title)) for chart in table.charts)
    return table._replace(rows=rows, charts=charts)


def _tables(design: Design) -> Iterator[tuple[Table, "Figure | None"]]:
    """Each with the picture to set beside it."""
    if design.review.findings:
        yield _findings(design), None
    held_by = {link: hold.sentence for link, hold in design.holds().items()}
    yield (
        with_total(bill_of_quantities(design), message("Total"))._replace(
            title=in_context("sheet", "Bill of quantities")
        ),
        None,
    )
    yield pipe_table(design, held_by)._replace(title=in_context("sheet", "Pipes")), None
    yield junction_table(design)._replace(title=in_context("sheet", "Junctions")), None
    if design.built.equipment:
        yield equipment_table(design)._replace(title=in_context("sheet", "Equipment")), None
        if pumps := duties(design):
            from launch.present.figures import duty_figure  # matplotlib is slow to load

            yield (
                duty_table(pumps)._replace(title=in_context("sheet", "Duty points")),
                duty_figure(design, pumps),
            )
    for table in (table for assessment in design.assessments for table in assessment.sheets()):
        if table.marks:
            from launch.present.maps import marked_figure

            yield table, marked_figure(design, table.marks)
        else:
            yield table, None


def workbook_sheets(design: Design) -> dict[str, WorkbookSheet]:
    """Sheets of one title are numbered."""
    words, notice = Wording(), Notice.of_study(design.study)
    sheets, seen, summary = {}, Counter[str](), _summary(design, notice)
    for table, figure in [*_tables(design), (summary, None)]:
        has_money = any(map(is_money, table.columns))
        title = _NOT_IN_TITLES.sub(" ", words.heading(table.title))[:_LONGEST_TITLE]
        seen[title.casefold()] += 1
        if (number := seen[title.casefold()]) > 1:
            title = f"{title} {number}"
        shown = _in_language(marked(table, notice) if has_money else table)
        sheets[title] = WorkbookSheet(
            shown,
            [*map(words.heading, shown.columns)],
            png(figure) if figure else b"",
            notice if has_money or table is summary else Notice(),
        )
    return sheets
