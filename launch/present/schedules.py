"""The tables that the report, the workbook and the GIS share. Their cells are in base units."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from launch.present.language import spoken_units, translated
from launch.results.bill import Bill, Line
from launch.results.design import Design
from launch.results.moment import Moment, lowest_pressures
from launch.results.reasons import Reason
from launch.results.site_jobs import SiteJob
from solver.analyses.margin import Margin
from solver.arrays import Floats
from solver.messages import formatted, in_context, message
from solver.network.model import Formula
from solver.network.units import ABSURD_PRESSURE
from solver.table import Cell, Table
from solver.terms import ENERGY

Columns = list[tuple[str, Iterable[Cell]]]
EACH = in_context("unit", "each")


def jobs_table(design: Design, jobs: list[SiteJob], reasons: dict[int, Reason]) -> Table:
    """The last column is why each is needed."""
    nodes, start = design.network.nodes.ids, design.network.links.start
    rows = [
        [
            job.number,
            job.work,
            job.element if job.length else _named(design, job),
            nodes[start[job.place]] if job.is_link else "",
            nodes[design.drawn_ends[job.place]] if job.is_link else "",
            job.product,
            job.length,
            job.cost,
            reasons[job.number].sentence if job.number in reasons else "",
        ]
        for job in jobs
    ]
    columns = ["job", "work", "element", "from", "to", "product", "length_m", "cost", "reason"]
    return Table(columns, rows, in_context("sheet", "Jobs"))


def _named(design: Design, job: SiteJob) -> str:
    """Such as "pump P1"."""
    return (design.network.link_name if job.is_link else design.network.node_name)(job.place)


class BillRow(NamedTuple):
    """A line of the bill in the reader's language and units."""

    item_number: str
    description: str
    jobs: int
    quantity: float
    unit: str
    rate: float
    amount: float

    @classmethod
    def of(cls, line: Line) -> "BillRow":
        charge, length = line.charge, spoken_units()["length"]
        size, unit = (length.size, length.symbol) if charge.is_by_length else (1.0, EACH)
        words = charge.quote.item_number, translated(charge.description)
        return cls(
            *words,
            line.jobs,
            line.quantity / size,
            translated(unit),
            charge.rate * size,
            line.amount,
        )


BILL_HEADINGS = (
    message("Item no."),
    message("Description"),
    message("Jobs"),
    message("Quantity"),
    message("Unit"),
    message("Rate"),
    message("Amount"),
)


def closing_rows(bill: Bill) -> list[tuple[str, float]]:
    """What follows the lines of a bill: any subtotal and percentages, and the total."""
    added = [
        (formatted("{name}, {share:.4g}%", name=name, share=100 * share), share * bill.subtotal)
        for name, share in bill.percentages
    ]
    subtotal = [(message("Cost of the works"), bill.subtotal)] if added else []
    return [*subtotal, *added, (message("Total"), bill.total)]


def margins_table(margins: Iterable[Margin]) -> Table:
    rows = [
        [x.limit, x.id, x.case.at(x.hour), x.value, x.bound, x.spare, x.unit]
        if x.spare > ABSURD_PRESSURE
        else [x.limit, x.id, x.case.at(x.hour), message("no water"), x.bound, None, x.unit]
        for x in margins
    ]
    return Table(["limit", "id", "case", "value", "bound", "spare", "unit"], rows)


def built_pipes(design: Design) -> list[int]:
    return np.flatnonzero(design.network.links.is_pipe & (design.diameter > 0)).tolist()


def drawn_junctions(design: Design) -> list[int]:
    return np.flatnonzero(~design.network.is_source & ~design.absent[0]).tolist()


def _at(key: str, moment: Moment, is_named: bool) -> str:
    return f"{key} ({translated(moment.name)})" if is_named else key


def pipe_columns(design: Design, jobs: list[SiteJob]) -> Columns:
    """What each pipe that is built is."""
    links, nodes, pipes = design.network.links, design.network.nodes.ids, built_pipes(design)
    job_of = {job.place: job for job in jobs if job.length is not None}
    is_height = design.network.formula == Formula.DARCY_WEISBACH
    return [
        ("pipe", [links.ids[k] for k in pipes]),
        ("from", [nodes[k] for k in links.start[pipes]]),
        ("to", [nodes[k] for k in design.drawn_ends[pipes]]),
        ("job", [job_of[k].number if k in job_of else None for k in pipes]),
        ("size", [formatted("Ø{size}", size=design.size_of(k)) for k in pipes]),
        ("diameter_mm", 1000 * design.diameter[pipes]),
        ("length_m", links.length[pipes]),
        ("roughness_mm" if is_height else "roughness", design.built.roughness[pipes]),
    ]


def flow_columns(design: Design, moment: Moment, is_named: bool = False) -> Columns:
    """With `is_named`, each heading says the moment."""
    figures = {
        "flow_lps": 1000 * moment.flow,
        "velocity_m_s": moment.velocity,
        "loss_m": moment.loss,
        "headloss_m_km": moment.loss_per_km,
    }
    pipes = built_pipes(design)
    return [(_at(key, moment, is_named), values[pipes]) for key, values in figures.items()]


def _real(pressures: Floats) -> Floats:
    return np.where(pressures > ABSURD_PRESSURE, pressures, np.nan)


def junction_columns(design: Design) -> Columns:
    nodes, shown = design.network.nodes, drawn_junctions(design)
    return [
        ("junction", [nodes.ids[k] for k in shown]),
        ("elevation_m", nodes.elevation[shown]),
        ("min_pressure_m", design.study.limits.min_pressure[shown]),
        ("lowest_pressure_m", _real(lowest_pressures(design))[shown]),
    ]


def pressure_columns(design: Design, moment: Moment, is_named: bool = False) -> Columns:
    figures = {
        "demand_lps": 1000 * moment.demand,
        **({} if moment.delivered is None else {"delivered_lps": 1000 * moment.delivered}),
        "head_m": _real(moment.head),
        "pressure_m": _real(moment.pressure),
    }
    shown = drawn_junctions(design)
    return [(_at(key, moment, is_named), values[shown]) for key, values in figures.items()]


def with_lifetime_cost(design: Design, table: Table) -> Table:
    """A table of the period's energy gets each row's share of the design's cost of energy.

    So it has the one total that the front has, though the search's simulation is not EPANET's.
    """
    if "period_cost" not in table.columns or not (whole := design.terms.get(ENERGY.name)):
        return table
    at = table.columns.index("period_cost")
    rows = [[*row, whole * row[at] / (table.rows[-1][at] or 1.0)] for row in table.rows]
    return table._replace(columns=[*table.columns, "lifetime_cost"], rows=rows)
