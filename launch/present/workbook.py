"""The sheets of a design's workbook."""

from collections import Counter
from typing import TYPE_CHECKING

from launch.present.assumptions import assumptions
from launch.present.holds import hold_sentence
from launch.present.language import spoken, translated, translated_label
from launch.present.made_up import Notice
from launch.present.period_tables import period_tables
from launch.present.tables import (
    Cell,
    Table,
    bill_of_quantities,
    duty_table,
    emergency_table,
    equipment_table,
    is_money,
    junction_table,
    pipe_table,
    with_total,
)
from launch.present.wording import Wording
from launch.results.design import Design
from launch.results.duties import duties
from launch.results.emergencies import emergencies
from launch.results.timeline import timeline
from solver.review.finding import FAILURE
from solver.review.wording import sentence
from solver.terms import shown_terms

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_OUR_WORDS = {
    "element",
    "change",
    "work",
    "item",
    "warning",
    "limit",
    "kind",
    "missed",
    "decision",
    "choice",
}


def png(figure: "Figure") -> bytes:
    from launch.present.figures import rendered

    return rendered(figure, "png", 90)


def _summary(design: Design, notice: Notice) -> Table:
    study = design.study
    rows: list[list[Cell]] = [
        ["study", study.title],
        ["design", design.label],
        ["currency", study.spec.currency],
        *(
            [term.label, round(design.terms[term.name], 2 if term.is_cost else 4)]
            for term in shown_terms(study.sizing.prices_energy)
        ),
        [
            "meets every limit",
            translated("yes" if design.feasible and not design.review.failures else "no"),
        ],
        *(["assumption", line] for line in assumptions(study, spoken(), design)),
    ]
    if notice:
        rows.insert(3, [Wording().say("made_up_amount"), notice.sentence])  # above the costs
    return Table(["item", "value"], rows, notice=notice)


def _findings(design: Design) -> Table:
    """The failures first."""
    findings = sorted(design.review.findings, key=lambda finding: finding.severity != FAILURE)
    columns = ["element", "id", "value", "limit", "unit", "case", "hour", "key"]
    rows = [[sentence(x), *(getattr(x, name) for name in columns)] for x in findings]
    return Table(["warning", *("bound" if name == "limit" else name for name in columns)], rows)


def _emergencies(design: Design) -> dict[str, Table]:
    """Sheets are numbered, since not every name can be a sheet's."""
    tables, seen = {}, Counter[str]()
    for name, family in emergencies(design).items():
        from launch.present.maps import emergency_figure

        seen[kind := family["kind"]] += 1
        title = f"{kind.capitalize()}s" + f" {seen[kind]}" * (seen[kind] > 1)
        tables[title] = emergency_table(family)._replace(
            picture=png(emergency_figure(design, name, family))
        )
    return tables


def _in_language(table: Table, words: Wording) -> Table:
    """Its headings, and the columns that hold our own words and never a user's."""
    ours = [name in _OUR_WORDS for name in table.columns]
    rows = [
        [translated_label(x) if own and x else x for x, own in zip(row, ours, strict=True)]
        for row in table.rows
    ]
    charts = tuple(chart._replace(title=translated(chart.title)) for chart in table.charts)
    return table._replace(rows=rows, charts=charts, headings=[*map(words.heading, table.columns)])


def _bill(design: Design) -> Table:
    bill = bill_of_quantities(design)
    pipes, what = bill.columns.index("pipes"), bill.columns.index("material")
    for row in (row for row in bill.rows if not row[pipes]):
        row[what] = translated_label(row[what])
    return bill


def workbook_tables(design: Design) -> dict[str, Table]:
    words, notice = Wording(), Notice.of_study(design.study)
    held_by = {link: hold_sentence(hold, words) for link, hold in design.holds().items()}
    tables = {
        "Bill of quantities": with_total(_bill(design), "Total"),
        "Pipes": pipe_table(design, held_by),
        "Junctions": junction_table(design),
    }
    if design.built.equipment:
        tables["Equipment"] = equipment_table(design)
        if pumps := duties(design):
            from launch.present.figures import duty_figure

            tables["Duty points"] = duty_table(pumps)._replace(
                picture=png(duty_figure(design, pumps))
            )
    if period := design.study.sizing.period:
        tables |= period_tables(timeline(period, design.history, design.built), period.lifetime)
    for title, table in tables.items():
        if any(map(is_money, table.columns)):
            tables[title] = table.marked(notice)
    tables |= _emergencies(design) | {"Summary": _summary(design, notice)}
    if design.review.findings:
        tables = {"Warnings": _findings(design)} | tables
    return {
        words.heading(title.rstrip(" 0123456789"))
        + title[len(title.rstrip(" 0123456789")) :]: _in_language(table, words)
        for title, table in tables.items()
    }
