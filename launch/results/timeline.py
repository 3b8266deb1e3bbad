"""A design's period as plain data: its course, its energy bill, and where each limit binds."""

from itertools import islice

import numpy as np

from launch.jsonish import Json
from solver.analyses.period.analysis import PeriodAnalysis
from solver.analyses.period.history import History
from solver.analyses.period.margins import LABELS, tightest
from solver.arrays import plain_numbers
from solver.network.as_built import AsBuilt
from solver.network.units import ABSURD_PRESSURE

_TIGHTEST = 5  # junctions or pipes for each limit; every tank and transfer is listed


def _limits(analysis: PeriodAnalysis, history: History) -> list[Json]:
    rows = []
    for name in (name for name in LABELS if name in history.least):
        margins = tightest(analysis.network, history, name)
        count = _TIGHTEST if hasattr(analysis.limits.general, name) else None
        for margin in islice(margins, count):
            figures = margin.hour, margin.value, margin.bound, margin.spare
            rounded = zip(("hour", "value", "bound", "spare"), plain_numbers(figures), strict=True)
            rows.append(margin._asdict() | dict(rounded))
    return rows


def timeline(analysis: PeriodAnalysis, history: History, built: AsBuilt) -> Json:
    """As EPANET simulates it. The lists are by step."""
    network, period = analysis.network, analysis.period
    unbuilt = {network.links.ids[link] for link in np.flatnonzero(built.absent)}
    junctions, pressure = np.transpose(history.critical)
    kwh, cost, charge = history.energy(period)
    tanks = zip(period.schedule.tanks, np.transpose(history.level), strict=True)
    names = [network.links.ids[pump.link] for pump in period.tariff.pumps]
    names += [network.node_name(lift.node) for lift in period.tariff.lifts]
    pumps = zip(names, np.transpose(history.power), kwh, cost, strict=True)
    return {
        "hours": plain_numbers(history.hours),
        "critical_junction": [network.nodes.ids[int(k)] for k in junctions],
        "critical_pressure_m": plain_numbers(
            np.where(pressure > ABSURD_PRESSURE, pressure, np.nan), 3
        ),
        "tanks": {
            network.nodes.ids[tank.node]: {"level_m": plain_numbers(levels, 3)}
            for tank, levels in tanks
        },
        "pumps": {
            name: {
                "power_kw": plain_numbers(power, 3),
                "energy_kwh": plain_numbers(used),
                "cost": plain_numbers(paid),
            }
            for name, power, used, paid in pumps
            if name not in unbuilt
        },
        "demand_charge": plain_numbers(charge),
        "limits": _limits(analysis, history),
    }
