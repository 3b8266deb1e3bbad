"""Results as rows and columns, for whichever file or frame will hold them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from launch.design import CHANGES, Design, original_diameters
from launch.store.record import Columns
from solver.arrays import Floats, plain_numbers
from solver.sizing.limits import KINDS


class Table(NamedTuple):
    columns: list[str]
    rows: list[list[Any]]  # text, numbers, or None where there is no value

    @classmethod
    def of(cls, columns: Sequence[tuple[str, Any]]) -> "Table":
        def cells(values: Any) -> list[Any]:
            if isinstance(values, np.ndarray) and values.dtype.kind == "f":
                return plain_numbers(values)
            return list(values)

        names, values = zip(*columns, strict=True)
        return cls(list(names), [list(row) for row in zip(*map(cells, values), strict=True)])


def front_table(pipes: list[str], designs: Columns, labels: list[Any]) -> Table:
    """A column for each pipe holds its diameter in mm."""
    figures = ("installation_cost", "maintenance_cost", "resilience", "worst_pressure_m")
    columns = [("design", labels), *((name, designs[name]) for name in figures)]
    return Table.of(columns + list(zip(pipes, designs["diameter_mm"].T, strict=True)))


def _by_case(
    design: Design, figures: dict[str, Floats], element: str, rows: Any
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
    network, solution = design.study._sizing.network, design.solution
    links = network.links
    nodes = network.nodes.ids
    pipes = np.flatnonzero(links.is_pipe).tolist()
    hydraulics = {
        "flow_lps": solution.flow * 1000,
        "velocity_m_s": solution.velocity(design.diameter),
        "headloss_m_km": solution.headloss_per_km(network),
    }
    return Table.of(
        [
            ("pipe", [links.ids[k] for k in pipes]),
            ("diameter_mm", design.diameter[pipes] * 1000),
            ("roughness", design.roughness[pipes]),
            ("material", [design.works[k].material if k in design.works else "" for k in pipes]),
            ("original_mm", original_diameters(design.study)[pipes] * 1000),
            ("change", [CHANGES[change] for change in design.changes[pipes]]),
            ("from", [nodes[k] for k in links.start[pipes]]),
            ("to", [nodes[k] for k in links.end[pipes]]),
            ("length_m", links.length[pipes]),
            ("installation_cost", design.costs[0, pipes]),
            ("maintenance_cost", design.costs[1, pipes]),
            *_by_case(design, hydraulics, "pipe", pipes),
        ]
    )


def junction_table(design: Design) -> Table:
    sizing, solution = design.study._sizing, design.solution
    junctions = slice(sizing.network.junctions)
    hydraulics = {
        "demand_lps": sizing.demand * 1000,
        **({} if solution.delivered is None else {"delivered_lps": solution.delivered * 1000}),
        "head_m": np.where(design.cut_off, np.nan, solution.head),
        "pressure_m": design.pressure,
    }
    fixed = [
        ("junction", design.study.junctions),
        ("elevation_m", sizing.network.nodes.elevation[junctions]),
    ]
    return Table.of(fixed + _by_case(design, hydraulics, "junction", junctions))


def bill_of_quantities(design: Design) -> Table:
    """By size and price; a diameter of zero is the cleaning of existing mains."""
    length = design.study._sizing.network.links.length
    lots = defaultdict(list)
    for link, item in design.works.items():
        lots[item.diameter_mm, item.nominal, item.material, item.unit_cost].append(link)
    columns = [
        "diameter_mm",
        "nominal",
        "material",
        "unit_cost",
        "pipes",
        "length_m",
        "installation_cost",
        "maintenance_cost",
    ]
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
