"""A design's fires and outages as plain data, each at its worst hour."""

import numpy as np

from launch.jsonish import Json
from launch.results.design import Design
from solver.analyses.emergency.analysis import Emergencies
from solver.analyses.emergency.family import FIRE
from solver.analyses.emergency.wording import worst_cases
from solver.analyses.limits import KINDS
from solver.analyses.period.history import ABSURD_PRESSURE
from solver.arrays import Floats, plain_numbers


def _pressures(values: Floats) -> list[float | None]:
    """None where no water arrives."""
    return plain_numbers(np.where(values > ABSURD_PRESSURE, values, np.nan), 3)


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
    """By the name of each table. Pressures are EPANET's, and available flows are our own."""
    described = {}
    for analysis in design.study.sizing.emergencies:
        columns = _columns(design, analysis)
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        described[analysis.family.name] = {"kind": analysis.family.kind, "events": rows}
    return described
