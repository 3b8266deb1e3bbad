"""Results as rows and columns, for whichever file or frame will hold them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from launch.jsonish import Json
from launch.present.made_up import COLUMN, Notice
from launch.present.names import distinct
from launch.results.design import CHANGES, Design
from launch.results.result import Result
from solver.analyses.limits import KINDS
from solver.arrays import Floats, plain_numbers
from solver.decisions.actions import BillItem
from solver.decisions.pipes import Omit
from solver.messages import joined
from solver.table import Cell, Table
from solver.terms import ENERGY, INSTALLATION, OPERATION


def marked(table: Table, notice: Notice) -> Table:
    """With a last column that says that its money is made up, if it is."""
    if not notice:
        return table
    columns = [*table.columns, distinct([*table.columns, COLUMN])[-1]]
    return table._replace(columns=columns, rows=[[*row, notice.label] for row in table.rows])


def is_money(column: str) -> bool:
    """What follows a bracket is a user's name, such as that of a load case."""
    return column.partition(" (")[0].endswith("_cost")


def front_table(result: Result, group: str) -> Table:
    """A column for each pipe holds its diameter in mm. Those of the equipment come last."""
    (designs, labels), pipes = result.groups[group], result.record.pipes
    has_energy, equipment = bool(designs[ENERGY.column].any()), result.equipment(designs)
    figures = [term.column for term in result.all_terms.shown(has_energy)]
    figures += [OPERATION.column, "worst_pressure_m"] if has_energy else ["worst_pressure_m"]
    columns: list[tuple[str, Iterable[Cell]]] = [("design", labels)]
    columns += [(name, designs[name]) for name in figures]
    sizes = zip(pipes, designs["diameter_mm"].T, strict=True)
    return Table.of([*columns, *sizes, *equipment.items()])


def _by_case(
    design: Design, figures: dict[str, Floats], element: str, rows: list[int]
) -> list[tuple[str, Floats]]:
    spare = {
        f"{name}_margin": np.where(
            element == "junction" and design.base.cut_off, np.nan, design.base.spares[name]
        )
        for name, kind in KINDS.items()
        if kind.element == element
    }
    return [
        (f"{name} ({label})" if case else name, values[case][rows])
        for case, label in enumerate(design.study.load_cases)
        for name, values in (figures | spare).items()
        if np.isfinite(values[case][rows]).any()
    ]


def work(design: Design, link: int) -> str:
    action = design.actions.get(link)
    return "" if action is None or isinstance(action, Omit) else action.name


def pipe_table(design: Design, held_by: Mapping[int, str] | None = None) -> Table:
    """`held_by` says what holds some links at their sizes."""
    network, solution = design.network, design.solution
    links = network.links
    nodes = network.nodes.ids
    pipes = np.flatnonzero(links.is_pipe).tolist()
    bought = design.bought
    hydraulics = {
        "flow_lps": solution.flow * 1000,
        "velocity_m_s": solution.velocity(design.diameter),
        "headloss_m_km": solution.headloss_per_km(network),
    }
    return Table.of(
        [
            ("pipe", [links.ids[k] for k in pipes]),
            ("diameter_mm", design.diameter[pipes] * 1000),
            ("roughness", design.built.roughness[pipes]),
            ("material", [bought[k].material if k in bought else "" for k in pipes]),
            ("original_mm", design.study.choices.original.diameter[pipes] * 1000),
            ("change", [CHANGES[change] for change in design.changes[pipes]]),
            ("from", [nodes[k] for k in links.start[pipes]]),
            ("to", [nodes[k] for k in design.drawn_ends[pipes]]),
            ("length_m", links.length[pipes]),
            *(
                (term.column, row[pipes])
                for term, row in zip(design.study.sizing.terms.priced, design.costs, strict=True)
            ),
            *_by_case(design, hydraulics, "pipe", pipes),
            *([("work", [work(design, k) for k in pipes])] if design.study.names_works else []),
            *([("held_by", [held_by.get(k, "") for k in pipes])] if held_by else []),
        ]
    )


def junction_table(design: Design) -> Table:
    sizing, solution = design.study.sizing, design.solution
    junctions = np.flatnonzero(~design.absent[0][: sizing.network.junctions]).tolist()
    hydraulics = {
        "demand_lps": sizing.base.demand * 1000,
        **({} if solution.delivered is None else {"delivered_lps": solution.delivered * 1000}),
        "head_m": np.where(design.base.cut_off, np.nan, solution.head),
        "pressure_m": design.pressure,
    }
    fixed: list[tuple[str, Iterable[Cell]]] = [
        ("junction", [sizing.network.nodes.ids[k] for k in junctions]),
        ("elevation_m", design.network.nodes.elevation[junctions]),
    ]
    return Table.of(fixed + _by_case(design, hydraulics, "junction", junctions))


def bill_of_quantities(design: Design) -> Table:
    """By size and price; a diameter of zero is work on old mains at one price for all sizes,
    or a piece of equipment.

    The installation cost includes the fixed costs.
    """
    length = design.network.links.length
    lots = defaultdict(list)
    for link, item in design.bought.items():
        lots[item, work(design, link)].append(link)
    columns = [
        *BillItem._fields,
        "pipes",
        "length_m",
        *(term.column for term in design.study.sizing.terms.priced),
    ]
    rows = []
    for (item, job), links in sorted(lots.items()):
        fixed = sum(design.actions[k].lump_sums().get(INSTALLATION.name, 0.0) for k in links)
        sums = plain_numbers([length[links].sum(), *design.costs[:, links].sum(axis=1)])
        rows.append([*item, len(links), *sums, job, fixed])
    equipment = zip(
        design.built.equipment.items(), design.equipment_amounts.T.tolist(), strict=True
    )
    for (name, label), amounts in equipment:
        if any(amounts):
            what = joined(": ", [name, label])
            rows.append([0.0, "", what, None, 0, 0.0, *amounts, "install", 0.0])
    if design.study.names_works:
        return Table([*columns, "work", "fixed_cost"], rows)
    return Table(columns, [row[: len(columns)] for row in rows])


def equipment_table(design: Design) -> Table:
    labels, costs = design.built.equipment, design.equipment_amounts[0]
    return Table.of(
        [("decision", labels), ("choice", labels.values()), ("installation_cost", costs)]
    )


def duty_table(duties: dict[str, Json]) -> Table:
    rows = [[name, *point] for name, pump in duties.items() for point in pump["duty"]]
    return Table(["pump", "flow_lps", "head_m"], rows)


def with_total(bill: Table, label: str) -> Table:
    sums = [
        "" if name == "work" else round(sum(row[at] for row in bill.rows), 6)
        for at, name in enumerate(bill.columns)
        if at >= len(BillItem._fields)
    ]
    return Table(bill.columns, [*bill.rows, [label, "", "", None, *sums]])
