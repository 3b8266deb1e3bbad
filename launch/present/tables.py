"""Results as rows and columns, for whichever file or frame will hold them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from launch.results.design import CHANGES, Design
from launch.results.record import Columns
from solver.analyses.limits import KINDS
from solver.arrays import Floats, plain_numbers
from solver.decisions.decision import BillItem
from solver.terms import ENERGY, PRICED, shown_terms

Cell: TypeAlias = Any  # text, a number, or None where there is no value


class Chart(NamedTuple):
    """Some columns of a table against its first."""

    title: str
    columns: range


class Table(NamedTuple):
    columns: list[str]
    rows: list[list[Cell]]
    charts: tuple[Chart, ...] = ()

    @classmethod
    def of(cls, columns: Sequence[tuple[str, Iterable[Cell]]]) -> "Table":
        def cells(values: Iterable[Cell]) -> list[Cell]:
            if isinstance(values, np.ndarray) and values.dtype.kind == "f":
                return plain_numbers(values)
            return list(values)

        names, values = zip(*columns, strict=True)
        return cls(list(names), [list(row) for row in zip(*map(cells, values), strict=True)])


def front_table(pipes: list[str], designs: Columns, labels: Sequence[str | int]) -> Table:
    """A column for each pipe holds its diameter in mm."""
    has_energy = bool(designs[ENERGY.column].any())
    figures = [term.column for term in shown_terms(has_energy)]
    figures += [*["operation_cost"] * has_energy, "worst_pressure_m"]
    columns = [("design", labels), *((name, designs[name]) for name in figures)]
    return Table.of(columns + list(zip(pipes, designs["diameter_mm"].T, strict=True)))


def _by_case(
    design: Design, figures: dict[str, Floats], element: str, rows: list[int] | slice
) -> list[tuple[str, Floats]]:
    spare = {
        f"{name}_margin": np.where(
            element == "junction" and design.cut_off, np.nan, design.margins[name]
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


def pipe_table(design: Design) -> Table:
    network, solution = design.study.network, design.solution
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
            ("roughness", design.settings.roughness[pipes]),
            ("material", [bought[k].material if k in bought else "" for k in pipes]),
            ("original_mm", design.study.choices.original.diameter[pipes] * 1000),
            ("change", [CHANGES[change] for change in design.changes[pipes]]),
            ("from", [nodes[k] for k in links.start[pipes]]),
            ("to", [nodes[k] for k in links.end[pipes]]),
            ("length_m", links.length[pipes]),
            *((term.column, row[pipes]) for term, row in zip(PRICED, design.costs, strict=True)),
            *_by_case(design, hydraulics, "pipe", pipes),
        ]
    )


def junction_table(design: Design) -> Table:
    sizing, solution = design.study.sizing, design.solution
    junctions = slice(sizing.network.junctions)
    hydraulics = {
        "demand_lps": sizing.steady.demand * 1000,
        **({} if solution.delivered is None else {"delivered_lps": solution.delivered * 1000}),
        "head_m": np.where(design.cut_off, np.nan, solution.head),
        "pressure_m": design.pressure,
    }
    fixed: list[tuple[str, Iterable[Cell]]] = [
        ("junction", design.study.junctions),
        ("elevation_m", sizing.network.nodes.elevation[junctions]),
    ]
    return Table.of(fixed + _by_case(design, hydraulics, "junction", junctions))


def bill_of_quantities(design: Design) -> Table:
    """By size and price; a diameter of zero is the cleaning of existing mains."""
    length = design.study.network.links.length
    lots = defaultdict(list)
    for link, item in design.bought.items():
        lots[item].append(link)
    columns = [*BillItem._fields, "pipes", "length_m", *(term.column for term in PRICED)]
    rows = [
        [
            *lot,
            len(links),
            *(
                round(float(x), 6)
                for x in (length[links].sum(), *design.costs[:, links].sum(axis=1))
            ),
        ]
        for lot, links in sorted(lots.items())
    ]
    return Table(columns, rows)
