"""The sheets of a design's workbook."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from launch.present.assumptions import assumptions
from launch.present.columns import ShownTable, shown_table
from launch.present.estimate_sheets import EstimateSheets
from launch.present.language import translated
from launch.present.made_up import Notice
from launch.present.schedules import (
    Columns,
    built_pipes,
    drawn_junctions,
    flow_columns,
    junction_columns,
    pipe_columns,
    pressure_columns,
    with_lifetime_cost,
)
from launch.present.spreadsheet import Formula, Measure, WorkbookSheet
from launch.present.tables import duty_table, equipment_table, is_money, spares_of
from launch.present.terms import title_of
from launch.present.wording import Wording
from launch.results.design import Design
from launch.results.duties import duties
from launch.results.moment import Moment, load_case_moment
from launch.results.proposal import Proposal
from launch.results.reasons import MOST_WORK
from solver.finding import FAILURE
from solver.messages import in_context
from solver.review.wording import sentence
from solver.table import Cell, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NOT_IN_TITLES = re.compile(r"[][:*?/\\'\x00-\x1f]")
_LONGEST_TITLE = 28  # Excel allows 31 letters, and a number may follow


def _summary(proposal: Proposal, installation: Formula, notice: Notice) -> WorkbookSheet:
    design, study, say = proposal.design, proposal.study, Wording().say
    rows: list[list[Cell]] = [[say("Study"), proposal.title], [say("Design"), design.label]]
    rows += [[say("Made up"), notice.sentence]] if notice else []
    terms, first = study.sizing.shown_terms, len(rows) + 2
    costs = [[title_of(x, study.spec.currency), design.terms[x.name]] for x in terms if x.is_cost]
    whole = sum(design.terms[x.name] for x in terms if x.is_cost)
    costs[0][1] = installation
    rows += [
        *costs,
        [say("Life-cycle cost"), Formula(f"=SUM(B{first}:B{first + len(costs) - 1})", whole)],
    ]
    rows += [
        [title_of(x, study.spec.currency), Measure(design.terms[x.name])]
        for x in terms
        if not x.is_cost
    ]
    holds = design.feasible and not design.review.failures
    rows.append([say("Meets every limit"), say("yes") if holds else say("no")])
    rows += [[say("Assumption"), translated(line)] for line in assumptions(study, design)]
    table = ShownTable([say("Item"), say("Value")], rows, [None, 2])
    return WorkbookSheet(translated(in_context("sheet", "Summary")), table, [1])


def _findings(design: Design) -> Table:
    """The failures first."""
    findings = sorted(design.review.findings, key=lambda finding: finding.severity != FAILURE)
    fields = ["element", "id", "value", "limit", "unit", "case", "hour", "key"]
    rows = [[sentence(x), *(getattr(x, name) for name in fields)] for x in findings]
    columns = ["warning", "kind", "id", "value", "bound", *fields[4:]]
    return Table(columns, rows, in_context("sheet", "Warnings"))


def _margins(design: Design, moments: list[Moment], element: str, rows: list[int]) -> Columns:
    spares = spares_of(design, element)
    return [
        (f"{name} ({translated(moment.name)})", spare[case][rows])
        for case, moment in enumerate(moments)
        for name, spare in spares.items()
        if np.isfinite(spare[case][rows]).any()
    ]


def _elements(proposal: Proposal) -> Iterator[Table]:
    """At the moment that the report gives, and then in each load case."""
    design, peak = proposal.design, proposal.moment
    cases = [load_case_moment(design, case) for case in range(len(design.study.load_cases))]
    moments = [peak, *(moment for moment in cases if moment.name != peak.name)]
    pipes, holds = built_pipes(design), design.holds(MOST_WORK)
    columns = pipe_columns(design, proposal.jobs)
    columns += [x for moment in moments for x in flow_columns(design, moment, is_named=True)]
    columns += _margins(design, cases, "pipe", pipes)
    if holds:
        columns.append(("held_by", [holds[k].sentence if k in holds else "" for k in pipes]))
    yield Table.of(columns, in_context("sheet", "Pipes"))
    columns = junction_columns(design)
    columns += [x for moment in moments for x in pressure_columns(design, moment, is_named=True)]
    columns += _margins(design, cases, "junction", drawn_junctions(design))
    yield Table.of(columns, in_context("sheet", "Junctions"))


def _sheet(table: Table, figure: "Figure | None" = None) -> WorkbookSheet:
    money = [k for k, name in enumerate(table.columns) if is_money(name)]
    charts = [chart._replace(title=translated(chart.title)) for chart in table.charts]
    sheet = WorkbookSheet(translated(table.title), shown_table(table), money, (), charts)
    if figure is None:
        return sheet
    from launch.present.figures import rendered  # matplotlib is slow to load

    return sheet._replace(picture=rendered(figure, "png", 90))


def _further(design: Design) -> Iterator[WorkbookSheet]:
    if design.built.equipment:
        yield _sheet(equipment_table(design)._replace(title=in_context("sheet", "Equipment")))
        if pumps := duties(design):
            from launch.present.figures import duty_figure

            table = duty_table(pumps)._replace(title=in_context("sheet", "Duty points"))
            yield _sheet(table, duty_figure(design, pumps))
    for table in (table for assessment in design.assessments for table in assessment.sheets()):
        if table.marks:
            from launch.present.maps import marked_figure

            yield _sheet(table, marked_figure(design, table.marks))
        else:
            yield _sheet(with_lifetime_cost(design, table))


def _marked(table: ShownTable, notice: Notice) -> ShownTable:
    """With a last column that says that its money is made up."""
    rows = [[*row, notice.label] for row in table.rows]
    return ShownTable([*table.headings, Wording().say("Made up")], rows, [*table.digits, None])


def workbook_sheets(proposal: Proposal, notice: Notice) -> list[WorkbookSheet]:
    """Any warnings come first. Sheets of one title are numbered."""
    design, estimate = proposal.design, EstimateSheets(proposal)
    sheets = [_sheet(_findings(design))] if design.review.findings else []
    sheets += [
        summary := _summary(proposal, estimate.total, notice),
        estimate.jobs(),
        estimate.bill(),
        estimate.quantities(),
    ]
    sheets += [*map(_sheet, _elements(proposal)), *_further(design)]
    seen = Counter[str]()
    for place, sheet in enumerate(sheets):
        title = _NOT_IN_TITLES.sub(" ", sheet.title)[:_LONGEST_TITLE].strip() or "Table"
        seen[title.casefold()] += 1
        number = seen[title.casefold()]
        is_marked = notice and sheet.money and sheet is not summary
        table = _marked(sheet.table, notice) if is_marked else sheet.table
        sheets[place] = sheet._replace(
            title=f"{title} {number}" if number > 1 else title, table=table
        )
    return sheets
