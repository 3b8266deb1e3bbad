"""A design's period as plain data: its course, its energy bill, and where each limit binds."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from solver.analyses.limits import KINDS
from solver.analyses.period.history import History
from solver.analyses.period.margins import in_usual_order, tightest
from solver.arrays import plain_numbers
from solver.network.as_built import AsBuilt
from solver.network.model import Network
from solver.network.period import Period
from solver.network.units import ABSURD_PRESSURE

_TIGHTEST = 5  # junctions or pipes for each limit; every tank and transfer is listed


def _limits(network: Network, history: History) -> Iterator[dict[str, Any]]:
    for name in in_usual_order(history):
        for x in islice(tightest(network, history, name), _TIGHTEST if name in KINDS else None):
            hour, bound, spare, value = plain_numbers([x.hour or 0.0, x.bound, x.spare, x.value])
            place = {"limit": name, "kind": x.element, "id": x.id, "hour": hour}
            figures = {"bound": bound, "spare": spare, "unit": x.unit}
            yield place | figures | {"missed": x.is_missed, "value": value}


def timeline(period: Period, history: History, built: AsBuilt) -> dict[str, Any]:
    """As EPANET simulates it. The lists are by step."""
    network = built.network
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
        "limits": [*_limits(network, history)],
    }
