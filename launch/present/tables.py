"""Results as rows and columns, for whichever file or frame will hold them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from launch.design import SAME_MM, Design, original_diameters
from launch.store.record import Columns
from solver.arrays import Floats
from solver.sizing.limits import KINDS


class Table(NamedTuple):
    columns: list[str]
    rows: list[list[Any]]  # text, numbers, or None where there is no value

    @classmethod
    def of(cls, columns: Sequence[tuple[str, Any]]) -> "Table":
        def cells(values: Any) -> list[Any]:
            if isinstance(values, np.ndarray) and values.dtype.kind == "f":
                return np.where(np.isfinite(values), values.round(6) + 0.0, None).tolist()  # type: ignore[call-overload]
            return list(values)

        names, values = zip(*columns, strict=True)
        return cls(list(names), [list(row) for row in zip(*map(cells, values), strict=True)])


def front_table(pipes: list[str], designs: Columns, labels: list[str] | None = None) -> Table:
    """A column for each pipe holds its diameter in mm."""
    figures = ("installation_cost", "maintenance_cost", "resilience", "worst_pressure_m")
    columns = [
        ("design", labels or range(len(designs["diameter_mm"]))),
        *((name, designs[name]) for name in figures),
    ]
    return Table.of(columns + list(zip(pipes, designs["diameter_mm"].T, strict=True)))


def _by_case(
    design: Design, figures: dict[str, Floats], element: str, rows: Any
) -> list[tuple[str, Floats]]:
    spare = {
        f"{name}_margin": design.margins[name]
        for name, kind in KINDS.items()
        if kind.element == element
    }
    return [
        (f"{name} ({label})" if case else name, values[case][rows])
        for case, label in enumerate(design.study.load_cases)
        for name, values in (figures | spare).items()
        if np.isfinite(values[case][rows]).any()
    ]


def actions(design: Design) -> list[str]:
    """What the design does to each link, against the network as it came in."""
    before = original_diameters(design.study) * 1000
    now = design.diameter * 1000
    cleaned = np.zeros(len(now), bool)
    cleaned[[link for link, item in design.works.items() if not item.diameter_mm]] = True
    sized = np.isin(np.arange(len(now)), design.study._sizing.choices.pipes)
    cases = {"clean": cleaned, "existing": ~sized, "not built": now == 0, "new": before == 0}
    cases |= {"larger": now > before + SAME_MM, "smaller": now < before - SAME_MM}
    return np.select(list(cases.values()), list(cases), "same").tolist()


def pipe_table(design: Design) -> Table:
    network, solution = design.study._sizing.network, design.solution
    links = network.links
    nodes = network.nodes.ids
    pipes = np.flatnonzero(network.links.is_pipe).tolist()
    hydraulics = {
        "flow_lps": solution.flow * 1000,
        "velocity_m_s": solution.velocity(design.diameter),
        "headloss_m_km": solution.headloss_per_km(network),
    }
    done = actions(design)
    return Table.of(
        [
            ("pipe", [links.ids[k] for k in pipes]),
            ("diameter_mm", design.diameter[pipes] * 1000),
            ("roughness", design.roughness[pipes]),
            ("material", [design.works[k].material if k in design.works else "" for k in pipes]),
            ("original_mm", original_diameters(design.study)[pipes] * 1000),
            ("change", [done[k] for k in pipes]),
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
        "demand_lps": np.array([case.demand for case in sizing.cases]) * 1000,
        "head_m": solution.head,
        "pressure_m": solution.pressure(sizing.network),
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
