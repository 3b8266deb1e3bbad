"""The power that the pumps draw."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Records, floats
from solver.compiled.kernel import kernel
from solver.compiled.lanes import Lanes, larger, load, smaller, where
from solver.compiled.powers import any_power
from solver.hydraulics.device_laws import segment
from solver.hydraulics.devices import BLOCKED, records
from solver.hydraulics.system import State
from solver.network.period import Period
from solver.simulation.layout import Layout

HIGHEST_LIFT = 1e5  # m; more is the mark of a junction that is cut off

PUMP = np.dtype(
    [("device", "i8"), ("first_point", "i8"), ("last_point", "i8"), ("varies_with_speed", "i8")]
)


class Pumps(NamedTuple):
    rows: Records  # of PUMP
    points: Floats  # (point, 2) flow and efficiency
    price: Floats  # (interval, pump) per kWh
    demand_charge: float
    kilowatts: float

    @classmethod
    def of(cls, period: Period, layout: Layout) -> "Pumps":
        tariff, rows, points = period.tariff, [], np.empty((0, 2))
        for pump in tariff.pumps:
            curve = pump.efficiency
            rows.append(
                {
                    "device": float(layout.device(pump.link)),
                    "first_point": len(points),
                    "last_point": len(points) + len(curve) + 1,
                    "varies_with_speed": pump.varies_with_speed,
                }
            )
            points = np.r_[points, curve[:1] - (1, 0), curve, curve[-1:] + (1, 0)]  # noqa: RUF005
        price = floats(tariff.prices(period.schedule, period.intervals))
        return cls(
            records(rows, PUMP), floats(points), price, tariff.demand_charge, tariff.kilowatts
        )


@kernel
def power(pumps: Pumps, p: int, state: State, flow: Lanes, lift: Lanes) -> Lanes:
    """In kW."""
    pump = pumps.rows[p]
    speed = load(state.setting, pump.device)
    at_full_speed = abs(flow) / speed
    intercept, slope = segment(pumps.points, pump.first_point, pump.last_point, at_full_speed)
    percent = intercept + slope * at_full_speed
    if pump.varies_with_speed:
        percent = 100.0 - (100.0 - percent) * any_power(speed, -0.1)
    useful = pumps.kilowatts * abs(flow) * smaller(abs(lift), HIGHEST_LIFT)
    drawn = 100.0 * useful / larger(smaller(percent, 100.0), 1.0)
    return where(load(state.status, pump.device) > BLOCKED, drawn, 0.0)
