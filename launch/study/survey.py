"""How a network behaves in EPANET with one set of pipes, for `atoll init` to draw limits from."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import Flags, Floats
from solver.errors import InputError, at_hour
from solver.hydraulics.headloss import Friction
from solver.hydraulics.peaks import Peaks
from solver.hydraulics.replay import Accuracy, Replay, Scenario
from solver.messages import formatted, message
from solver.network.as_built import AsBuilt
from solver.network.model import Network
from solver.network.period import Period
from solver.network.units import ABSURD_PRESSURE


@dataclass(frozen=True)
class Survey:
    """Each figure is an element's worst through `hours`, in SI units."""

    period: Period
    diameter: Floats
    peaks: Peaks
    final_level: Floats  # (tank)
    last_days_level: Floats  # (tank) the lowest in the last 24 hours
    mean_flow: Floats  # (link)
    peak_demand: float
    unbalanced: list[float]  # hours

    @classmethod
    def of(cls, period: Period, hours: float, diameter: Floats, finely: bool = True) -> "Survey":
        network = period.network
        peaks, unbalanced = Peaks(network, period.schedule.tanks), list[float]()
        volume = flow = np.zeros(len(diameter))
        level, pipes = np.zeros(len(network.tanks)), (diameter, network.links.roughness)
        peak_demand, last_days = 0.0, np.full(len(level), np.inf)
        replay = Replay(Friction(network.formula, network.viscosity))
        built, scenario = AsBuilt.of(network).with_pipes(*pipes), Scenario.lasting(hours)
        try:
            for moment in replay.steps(built, scenario, Accuracy.FINE if finely else Accuracy.FILE):
                if not moment.solution.converged:
                    if finely:
                        return cls.of(period, hours, diameter, finely=False)
                    unbalanced.append(moment.hour)
                volume = volume + flow * (moment.hour - peaks.hours)
                flow = moment.solution.flow[0]
                level = moment.solution.pressure(network)[0, network.tanks]
                if moment.hour >= hours - 24:
                    last_days = np.minimum(last_days, level)
                peak_demand = max(peak_demand, moment.demand.clip(0).sum())
                peaks.note_demands(moment.demand[None])
                peaks.follow(moment.solution, moment.speed[peaks.pumps], moment.hour)
        except InputError:
            unbalanced.append(peaks.hours)
        mean_flow = volume / peaks.hours if peaks.hours else flow
        return cls(
            period,
            diameter,
            peaks,
            level,
            np.minimum(last_days, level),
            mean_flow,
            peak_demand,
            unbalanced,
        )

    @property
    def network(self) -> Network:
        return self.period.network

    @property
    def customers(self) -> Flags:
        return self.peaks.draws

    @cached_property
    def lowest(self) -> Floats:
        """(node) pressure, or a tank's level."""
        return -self.peaks.suction.value

    @property
    def highest(self) -> Floats:
        return self.peaks.pressure.value

    @property
    def dry(self) -> Flags:
        """The customers that have no pressure at some time."""
        return self.customers & (self.lowest < 0)

    @cached_property
    def velocity(self) -> Floats:
        """(link) zero for any but a pipe."""
        return self.peaks.velocity(self.diameter * self.network.links.is_pipe).clip(0)

    @cached_property
    def headloss(self) -> Floats:
        """(link) m/km, likewise."""
        return self.peaks.headloss.clip(0)

    def at_its_lowest(self, node: int) -> str:
        """Such as "3.2 m at hour 18"."""
        pressure = self.lowest[node]
        if pressure > ABSURD_PRESSURE:
            has = formatted("{pressure:.1f|pressure}", pressure=pressure)
        else:
            has = message("no water")
        if not self.peaks.hours:
            return has
        return has + " " + at_hour(self.peaks.moments[self.peaks.suction.moment[node]].hour or 0)


def hours_to_size(period: Period) -> tuple[float, str]:
    """Zero if nothing changes with time; and where the figure comes from."""
    network, schedule = period.network, period.schedule
    hours, source = network.period_hours, "the file's duration"
    is_timed = len(network.tanks) or period.operation.links
    if not network.has_duration:
        source = "the file has no duration; this is the length of its patterns"
        if is_timed and hours < 24 and (hours or len(network.tanks)):
            hours, source = 24.0, "the file has no duration; its tanks and controls need a day"
    elif 3600 * hours < schedule.times.pattern_step:
        varying = [len(factors) for factors in schedule.patterns if np.ptp(factors)]
        cycle = min(max(varying, default=0) * schedule.times.pattern_step / 3600, 24.0)
        if cycle > hours:
            hours, source = cycle, "the file's duration ends before its patterns first change"
    if hours > period.most_hours:
        return math.floor(period.most_hours), f"the most that Atoll can simulate of {hours:g}"
    return hours, source
