"""The power that the pumps draw."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Records, floats
from solver.compiled.kernel import kernel
from solver.compiled.lanes import Lanes, every, larger, load, pick, smaller, some, where
from solver.compiled.powers import any_power
from solver.hydraulics.device_laws import segment
from solver.hydraulics.devices import BLOCKED, records
from solver.hydraulics.lifting import OUTLET, describe_lifts
from solver.hydraulics.settings import Attribute, Setting
from solver.hydraulics.system import Places, State, Variants
from solver.network.period import Period
from solver.simulation.numbering import Numbering

HIGHEST_LIFT = 1e5  # m; more is the mark of a junction that is cut off

PUMP = np.dtype([("device", "i8"), ("gene", "i8"), ("first_curve", "i8"), ("last_curve", "i8")])
CURVE = np.dtype([("first_point", "i8"), ("last_point", "i8"), ("varies_with_speed", "i8")])


class Pumps(NamedTuple):
    rows: Records  # of PUMP
    curves: Records  # of CURVE: those of efficiency
    curve_of: Floats  # (pump, option)
    points: Floats  # (point, 2) flow and efficiency
    outlets: Records  # of the sources whose water is lifted
    price: Floats  # (interval, pump or source) per kWh
    demand_charge: float
    kilowatts: float

    @classmethod
    def none(cls) -> "Pumps":
        nothing = records([], PUMP), records([], CURVE), np.empty((0, 1)), np.empty((0, 2))
        return cls(*nothing, records([], OUTLET), np.empty((1, 0)), 0.0, 0.0)

    @classmethod
    def of(cls, period: Period, layout: Numbering, places: Places, variants: Variants) -> "Pumps":
        tariff, rows, table, points = period.tariff, [], [], np.empty((0, 2))
        settings, curves = (
            {setting.element: setting for setting in variants.settings_of(Attribute.PUMP)},
            list[dict[str, float]](),
        )
        for pump in tariff.pumps:
            setting = settings.get(
                pump.link, Setting(Attribute.PUMP, pump.link, (None,), variants.genes)
            )
            first, distinct = len(curves), {id(model): model for model in setting.values}
            for model in distinct.values():
                curve, varies = pump.efficiency, pump.varies_with_speed
                if model is not None:
                    varies = bool(len(model.efficiency))
                    curve = model.efficiency if varies else np.array([(0.0, tariff.efficiency)])
                span = {"first_point": len(points), "last_point": len(points) + len(curve) + 1}
                curves.append({**span, "varies_with_speed": varies})
                points = np.r_[points, curve[:1] - (1, 0), curve, curve[-1:] + (1, 0)]  # noqa: RUF005
            place = {"device": layout.device(pump.link), "gene": setting.gene}
            rows.append({**place, "first_curve": first, "last_curve": len(curves) + 0.0})
            table.append([first + [*distinct].index(id(x)) for x in setting.padded(variants.width)])
        return cls(
            records(rows, PUMP),
            records(curves, CURVE),
            floats(np.reshape(table, (len(rows), variants.width))),
            floats(points),
            describe_lifts(period.network, tariff.lifts, places),
            floats(tariff.prices(period.schedule, period.intervals)),
            period.demand_charge,
            tariff.kilowatts,
        )


@kernel
def power(pumps: Pumps, p: int, state: State, flow: Lanes, lift: Lanes) -> Lanes:
    """In kW."""
    pump = pumps.rows[p]
    speed, running = load(state.setting, pump.device), load(state.status, pump.device) > BLOCKED
    if not some(running):
        return every(0.0)
    at_full_speed, percent = abs(flow) / speed, every(100.0)
    chosen = pick(pumps.curve_of, p, state.option, pump.gene)
    for c in range(pump.first_curve, pump.last_curve):
        curve = pumps.curves[c]
        if some(running & (chosen == c)):
            intercept, slope = segment(
                pumps.points, curve.first_point, curve.last_point, at_full_speed
            )
            of_curve = intercept + slope * at_full_speed
            if curve.varies_with_speed and some(running & ~(speed == 1.0)):
                of_curve = where(
                    speed == 1.0, of_curve, 100.0 - (100.0 - of_curve) * any_power(speed, -0.1)
                )
            percent = where(chosen == c, of_curve, percent)
    useful = pumps.kilowatts * abs(flow) * smaller(abs(lift), HIGHEST_LIFT)
    drawn = 100.0 * useful / larger(smaller(percent, 100.0), 1.0)
    return where(running, drawn, 0.0)
