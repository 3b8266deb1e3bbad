"""A design's fires and outages as plain data and as tables, each event at its worst hour."""

from itertools import compress
from typing import Any

import numpy as np

from solver.analyses.emergency.family import FIRE, Family
from solver.analyses.emergency.outcomes import Outcomes
from solver.analyses.emergency.wording import worst_cases
from solver.analyses.limits import KINDS, limit_name
from solver.arrays import Flags, Floats, plain_numbers
from solver.messages import joined, message
from solver.network.units import ABSURD_PRESSURE
from solver.table import MapMarks, Table

Event = dict[str, Any]


def _pressures(values: Floats) -> list[float | None]:
    """None where no water arrives."""
    return plain_numbers(np.where(values > ABSURD_PRESSURE, values, np.nan), 3)


def _columns(family: Family, found: Outcomes, available: Floats | None) -> dict[str, list[Any]]:
    network, events = family.network, range(family.events)
    violation, low = found.violation(family.tolerance), found.spare[:, 0]
    cases = worst_cases(family, np.where(violation > 0, -violation - 1, np.nan_to_num(low)))
    limited, junction = np.isfinite(low[cases]), found.element[cases, 0]
    missed = found.spare[cases] < -family.tolerance
    columns: dict[str, Any] = {"id": [*map(family.element_id, events)]}
    if available is not None:
        available = available.reshape(-1, family.events).min(axis=0)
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
            network.nodes.ids[k] if x else ""
            for k, x in zip(junction, limited.tolist(), strict=True)
        ],
        "critical_pressure_m": _pressures(found.critical[cases]),
        "pressure_margin": _pressures(low[cases]),
        "missed": [
            [*compress([*KINDS, "balance"], [*row, not ok])]
            for row, ok in zip(missed, found.balanced[cases].tolist(), strict=True)
        ],
    }


def event_rows(
    family: Family, found: Outcomes, available: Floats | None, possible: Flags
) -> list[Event]:
    """Pressures are EPANET's. `available` are the (case) flows of fires, by our own solver."""
    columns = _columns(family, found, available)
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return [*compress(rows, possible)]


def _marks(family: Family, events: list[Event], possible: Flags) -> MapMarks:
    """The flow that each hydrant can have, or the pressure to spare in each link's outage."""

    def having(column: str) -> Flags:
        return np.array([bool(event.get(column)) for event in events])

    is_fire = family.kind == FIRE
    return MapMarks(
        family.name,
        is_fire,
        family.elements[possible],
        np.array([x["available_lps" if is_fire else "pressure_margin"] for x in events], float),
        message("Available fire flow") if is_fire else message("Pressure to spare in its outage"),
        "flow" if is_fire else "pressure",
        ringed={message("Misses a limit"): having("missed")},
        crossed={message("Cuts customers off"): having("demand_lost_lps")},
        top=90 if is_fire else 100,  # the few hydrants beside a source would take up the scale
    )


def event_table(family: Family, events: list[Event], possible: Flags, title: str) -> Table:
    rows = [x | {"missed": joined(", ", map(limit_name, x["missed"]))} for x in events]
    columns = ["hydrant" if family.kind == FIRE else "link", *[*rows[0]][1:]]
    cells = [[*row.values()] for row in rows]
    return Table(columns, cells, title, marks=_marks(family, events, possible))
