"""Results as rows and columns, for whichever file or frame will hold them."""

from collections.abc import Iterable

import numpy as np

from launch.jsonish import Json
from launch.present.made_up import COLUMN, Notice
from launch.present.names import distinct
from launch.results.design import CHANGES, Design
from launch.results.result import Result
from solver.analyses.limits import KINDS
from solver.arrays import Floats
from solver.decisions.pipes import Omit
from solver.table import Cell, Table
from solver.terms import ENERGY, OPERATION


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


def spares_of(design: Design, element: str) -> dict[str, Floats]:
    """(load case, element) for each limit on junctions, or on pipes; by the name of its column."""
    return {
        f"{name}_margin": np.where(
            element == "junction" and design.base.cut_off, np.nan, design.base.spares[name]
        )
        for name, kind in KINDS.items()
        if kind.element == element
    }


def _by_case(
    design: Design, figures: dict[str, Floats], element: str, rows: list[int]
) -> list[tuple[str, Floats]]:
    spare = spares_of(design, element)
    return [
        (f"{name} ({label})" if case else name, values[case][rows])
        for case, label in enumerate(design.study.load_cases)
        for name, values in (figures | spare).items()
        if np.isfinite(values[case][rows]).any()
    ]


def work(design: Design, link: int) -> str:
    action = design.actions.get(link)
    return "" if action is None or isinstance(action, Omit) else action.name


def pipe_table(design: Design) -> Table:
    network, solution = design.network, design.solution
    links = network.links
    nodes = network.nodes.ids
    pipes = np.flatnonzero(links.is_pipe).tolist()
    actions = design.actions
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
            ("material", [actions[k].material if k in actions else "" for k in pipes]),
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


def equipment_table(design: Design) -> Table:
    """The costs are before the estimate's percentages, as those of jobs are."""
    labels, markup = design.built.equipment, design.study.choices.pricing.estimate.markup
    costs = design.equipment_amounts[0] / markup
    return Table.of(
        [("decision", labels), ("choice", labels.values()), ("installation_cost", costs)]
    )


def duty_table(duties: dict[str, Json]) -> Table:
    rows = [[name, *point] for name, pump in duties.items() for point in pump["duty"]]
    return Table(["pump", "flow_lps", "lift_m"], rows)
