"""What it costs to run the pumps."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.network.model import LinkKind, Network, rated_flow
from solver.network.schedule import Schedule, curve_points
from solver.network.toolkit import EN, Project
from solver.network.units import HEAD_TIMES_FLOW_PER_HP, KW_PER_HP


class Pump(NamedTuple):
    link: int
    efficiency: Floats  # (point, 2) flow, and percent
    varies_with_speed: bool  # only where the file gives a curve
    price: float  # per kWh
    pattern: int


class Lift(NamedTuple):
    """A reservoir whose water is pumped up to its head."""

    node: int
    suction: float  # the head that it is lifted from
    kilowatts: float  # drawn, to lift 1 m³/s by 1 m
    price: float
    pattern: int = 0
    hours: float = 24.0  # a day, where no period is simulated


@dataclass(frozen=True)
class Tariff:
    pumps: list[Pump]
    demand_charge: float  # per kW of the greatest power, for each day
    kilowatts: float  # to lift 1 m³/s by 1 m
    efficiency: float  # percent, of a pump that has no curve of it
    usual: tuple[float, int] = 0.0, 0  # the price and pattern of whatever has none of its own
    lifts: tuple[Lift, ...] = ()

    @property
    def consumers(self) -> list[Pump | Lift]:
        return [*self.pumps, *self.lifts]

    @property
    def is_priced(self) -> bool:
        return any(pump.price > 0 or self.demand_charge > 0 for pump in self.consumers)

    def rated_flows(self, network: Network) -> Floats:
        """(link) NaN for any but a pump with a curve."""
        rated, curves = np.full(len(network.links.ids), np.nan), network.links.curves
        for pump in self.pumps:
            if pump.link in curves:
                rated[pump.link] = rated_flow(curves[pump.link], pump.efficiency)
        return rated

    def flat(self, price: float) -> "Tariff":
        """With one price at all hours, and no demand charge."""
        pumps = [pump._replace(price=price, pattern=0) for pump in self.pumps]
        return replace(self, pumps=pumps, demand_charge=0.0, usual=(price, 0))

    def prices(self, schedule: Schedule, intervals: Ints) -> Floats:
        """(interval, consumer)."""
        each = [pump.price * schedule.factors(pump.pattern, intervals) for pump in self.consumers]
        return np.reshape(each, (len(each), len(intervals))).T


def read_tariff(project: Project, network: Network) -> Tariff:
    api, pumps = project.api, []
    for link in np.flatnonzero(network.links.kind == LinkKind.PUMP).tolist():
        stated = (EN.EN_PUMP_ECURVE, EN.EN_PUMP_ECOST, EN.EN_PUMP_EPAT)
        curve, price, pattern = (api.getlinkvalue(link + 1, what) for what in stated)
        efficiency = np.array([(0.0, api.getoption(EN.EN_GLOBALEFFIC))])
        if curve:
            efficiency = curve_points(project, int(curve)) * (network.units.flow, 1.0)
        price = price or api.getoption(EN.EN_GLOBALPRICE)
        pattern = pattern or api.getoption(EN.EN_GLOBALPATTERN)
        pumps.append(Pump(link, efficiency, bool(curve), price, int(pattern)))
    kilowatts = api.getoption(EN.EN_SP_GRAVITY) * KW_PER_HP / HEAD_TIMES_FLOW_PER_HP
    usual = api.getoption(EN.EN_GLOBALPRICE), int(api.getoption(EN.EN_GLOBALPATTERN))
    return Tariff(
        pumps, api.getoption(EN.EN_DEMANDCHARGE), kilowatts, api.getoption(EN.EN_GLOBALEFFIC), usual
    )
