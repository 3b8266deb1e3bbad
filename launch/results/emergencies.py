"""A design's fires and outages as plain data, each at its worst hour."""

from collections import Counter
from itertools import compress

import numpy as np

from launch.jsonish import Json
from launch.results.design import Design
from launch.study.model import StudyModel
from solver.analyses.emergency.analysis import Emergencies
from solver.analyses.emergency.family import FIRE, Family
from solver.analyses.emergency.wording import worst_cases
from solver.analyses.limits import KINDS
from solver.arrays import Flags, Floats, plain_numbers
from solver.network.units import ABSURD_PRESSURE


def _pressures(values: Floats) -> list[float | None]:
    """None where no water arrives."""
    return plain_numbers(np.where(values > ABSURD_PRESSURE, values, np.nan), 3)


def built_links(design: Design) -> Flags:
    """(link) but for the pipes, pumps and valves that the design leaves unbuilt."""
    return np.where(design.network.links.is_pipe, design.diameter > 0, ~design.absent[1])


def possible_events(design: Design, family: Family) -> Flags:
    """(event) every fire, and the outages of those links that the design has."""
    if family.kind == FIRE:
        return np.ones(family.events, bool)
    return built_links(design)[family.elements]


def optional_outages(study: StudyModel, family: Family) -> int:
    """How many of its events are outages of links that a design may leave unbuilt."""
    if family.kind == FIRE:
        return 0
    optional = study.choices.optional | study.choices.original.absent
    return int(optional[family.elements].sum())


def event_counts(design: Design) -> dict[str, int]:
    """How many of each kind the design can have."""
    counts = Counter[str]()
    for family in (own.family for own in design.study.sizing.emergencies):
        counts[family.kind] += int(possible_events(design, family).sum())
    return dict(+counts)


def _columns(design: Design, analysis: Emergencies) -> dict[str, list[object]]:
    family, network = analysis.family, analysis.network
    found, events = design.emergencies[family.name], range(family.events)
    violation, low = found.violation(analysis.tolerance), found.spare[:, 0]
    cases = worst_cases(family, np.where(violation > 0, -violation - 1, np.nan_to_num(low)))
    limited, junction = np.isfinite(low[cases]), found.element[cases, 0]
    missed = found.spare[cases] < -analysis.tolerance
    columns: Json = {"id": [*map(family.element_id, events)]}
    if family.kind == FIRE:
        available = design.available_flows[family.name].reshape(-1, family.events).min(axis=0)
        columns |= {
            "required_lps": plain_numbers(1000 * family.flow, 3),
            "available_lps": plain_numbers(1000 * available, 2),
            "residual_pressure_m": _pressures(found.residual[cases]),
        }
    else:
        lost = np.array([*map(family.lost_demand, events)]) + found.undelivered[cases]
        columns |= {
            "junctions_cut_off": [len(family.cut_off.get(event, ())) for event in events],
            "demand_lost_lps": plain_numbers(1000 * lost, 3),
        }
    if family.period:
        columns["hour"] = plain_numbers([*map(family.hour, cases.tolist())], 2)
    return columns | {
        "critical_junction": [
            network.nodes.ids[k] * x for k, x in zip(junction, limited.tolist(), strict=True)
        ],
        "critical_pressure_m": _pressures(found.critical[cases]),
        "pressure_margin": _pressures(low[cases]),
        "missed": [
            [name for name, flag in zip(KINDS, row, strict=True) if flag] + ["balance"] * (not ok)
            for row, ok in zip(missed, found.balanced[cases].tolist(), strict=True)
        ],
    }


def emergencies(design: Design) -> dict[str, Json]:
    """By the name of each table. Pressures are EPANET's, and available flows are our own.

    A table of outages is left out if the design builds none of its links.
    """
    described = {}
    for analysis in design.study.sizing.emergencies:
        columns = _columns(design, analysis)
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        if rows := [*compress(rows, possible_events(design, analysis.family))]:
            described[analysis.family.name] = {"kind": analysis.family.kind, "events": rows}
    return described
