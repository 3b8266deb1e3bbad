"""A design's period as EPANET simulates it, gathered step by step in bounded memory."""

from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from time import monotonic
from typing import NamedTuple

import numpy as np

from solver.analyses.period.limits import LEVEL_WEIGHT, TOLERANCE, TRANSFER_WEIGHT, PeriodLimits
from solver.analyses.spare_reader import SpareReader
from solver.arrays import Floats
from solver.errors import InputError
from solver.hydraulics.lifting import lifting_powers
from solver.hydraulics.peaks import Peaks
from solver.hydraulics.replay import Accuracy, Replay, Scenario, Step
from solver.hydraulics.solution import Solution
from solver.network.as_built import AsBuilt
from solver.network.period import Period
from solver.simulation.pumps import HIGHEST_LIFT
from solver.simulation.stepping import most_steps

# The limits that only a period has, and what a miss of each counts for.
WEIGHTS = {
    "min_tank_level": LEVEL_WEIGHT,
    "final_tank_level": LEVEL_WEIGHT,
    "min_flow": TRANSFER_WEIGHT,
    "min_volume": TRANSFER_WEIGHT,
}
_FRAMES = 25  # moments of a period that are kept whole, for its map
_NOTICEABLE_FLOW = 1e-4  # m³/s


class Least(NamedTuple):
    """By node, link, tank, pump or transfer. That of a flow is a share of its limit."""

    spare: Floats
    hour: Floats

    def note(self, spare: Floats, hour: float) -> None:
        self.hour[spare < self.spare - 1e-4] = hour
        np.minimum(self.spare, spare, out=self.spare)


def _least(spare: Floats, hours: Floats) -> Least:
    return Least(spare.min(axis=0), hours[spare.argmin(axis=0)])


@dataclass
class History:
    """The lists are by step."""

    limits: PeriodLimits  # those of its design
    least: dict[str, Least] = field(default_factory=dict)
    hours: list[float] = field(default_factory=list)
    level: list[Floats] = field(default_factory=list)  # by tank
    power: list[Floats] = field(default_factory=list)  # kW, by pump and then by lifted source
    duty: list[Floats] = field(default_factory=list)  # (pump, 3) flow, lift and speed
    critical: list[tuple[int, float]] = field(default_factory=list)  # a junction and its pressure
    frames: dict[float, Solution] = field(default_factory=dict)  # at some hours, if asked for
    unbalanced: list[float] = field(default_factory=list)  # hours
    overfilled: list[tuple[int, float]] = field(default_factory=list)  # a tank's node, and the hour
    rating: Floats = field(default_factory=lambda: np.empty(0))  # as in `AsBuilt`
    complete: bool = False
    took: float = 0.0  # seconds
    peaks: Peaks | None = None  # if asked for
    is_coarse: bool = False  # EPANET could not reach the fine accuracy that was asked of it

    def note(self, name: str, spare: Floats, hour: float) -> None:
        if name not in self.least:
            self.least[name] = Least(np.full(len(spare), np.inf), np.zeros(len(spare)))
        self.least[name].note(spare, hour)

    @property
    def violation(self) -> float:
        """Zero if every limit holds, within EPANET's own error."""
        misses = {name: np.clip(-least.spare, 0, 1e5) for name, least in self.least.items()}
        total = sum(WEIGHTS.get(name, 1) * x[x > TOLERANCE].sum() for name, x in misses.items())
        return float(total) + len(self.unexcused) + (not self.complete)

    @property
    def unexcused(self) -> list[float]:
        """The unbalanced steps, beyond as many as are allowed."""
        return self.unbalanced[self.limits.unbalanced_steps :]

    @property
    def spares(self) -> dict[str, Floats]:
        return {name: least.spare for name, least in self.least.items()}

    def energy(self, period: Period) -> tuple[Floats, Floats, float]:
        """Each pump's kWh and their cost, and the demand charge."""
        hours, power = np.array(self.hours), np.array(self.power)[:-1]
        intervals = np.array([period.schedule.interval(round(3600 * h)) for h in hours[:-1]], int)
        used = power * np.diff(hours)[:, None]
        cost = used * period.tariff.prices(period.schedule, intervals)
        charge = period.demand_charge * power.sum(axis=1).max(initial=0)
        return used.sum(axis=0), cost.sum(axis=0), float(charge)


class Recorder:
    """Gathers one design's history from the steps of a replay."""

    def __init__(self, built: AsBuilt, period: Period, limits: PeriodLimits, in_full: bool) -> None:
        """`in_full` adds the peaks, and some moments kept whole."""
        self._built, self._network = built, built.network
        self._period, self._limits = period, limits
        self._reader = SpareReader(limits.general)
        self._transferred: list[list[float]] = []
        self.history = History(limits, rating=built.rating)
        if in_full:
            self.history.peaks = Peaks(built.network, period.schedule.tanks)
            self.history.peaks.note_demands(period.demand)

    def note(self, step: Step) -> None:
        history = self.history
        history.hours.append(step.hour)
        if not step.converged:
            history.unbalanced.append(step.hour)
        self._note_limits(step)
        self._note_overfilling(step)
        self._note_pumps(step)
        self._transferred.append([step.flow_in(x.link) for x in self._limits.transfers])
        if history.peaks:
            history.peaks.follow(step.solution, history.duty[-1][:, 2], step.hour)
            if step.hour * (_FRAMES - 1) >= len(history.frames) * self._period.hours - 1e-9:
                history.frames[step.hour] = step.solution

    def _note_limits(self, step: Step) -> None:
        history, limits, pressure = self.history, self._limits, step.pressure
        for name, values in self._reader.read(step, self._built).items():
            history.note(name, values, step.hour)
        junction = int((pressure - limits.general.min_pressure).argmin())
        history.critical.append((junction, float(pressure[junction])))
        history.level.append(pressure[self._network.tanks])
        history.note("min_tank_level", history.level[-1] - limits.min_level, step.hour)

    def _note_overfilling(self, step: Step) -> None:
        """Rounding can leave EPANET's tank a hair below full, and still taking water in."""
        for tank, level in zip(self._period.schedule.tanks, self.history.level[-1], strict=True):
            is_full = level > tank.highest - 1e-9 and not tank.overflows
            if is_full and step.inflow_of(tank.node) > _NOTICEABLE_FLOW:
                self.history.overfilled.append((tank.node, step.hour))

    def _note_pumps(self, step: Step) -> None:
        """EPANET's power is absurd where a pump feeds a junction that is cut off."""
        tariff = self._period.tariff
        rows = np.reshape([step.duty_of(pump.link) for pump in tariff.pumps], (-1, 4))
        power = rows[:, 3] * HIGHEST_LIFT / np.maximum(rows[:, 1], HIGHEST_LIFT)
        if tariff.lifts:
            power = np.r_[power, lifting_powers(self._network, tariff.lifts, step.head, step.flow)]
        self.history.duty.append(rows[:, :3])
        self.history.power.append(power)

    def _note_duties(self, history: History) -> None:
        limits, pumps = self._limits, [pump.link for pump in self._period.tariff.pumps]
        hours, duty = np.array(history.hours), np.array(history.duty)
        flows, speeds = duty[:, :, 0], duty[:, :, 2]
        flows = np.divide(flows, speeds, np.zeros_like(flows), where=speeds > 0)
        if allowed := limits.general.pumps:
            of_pumps = replace(allowed, least=allowed.least[pumps], most=allowed.most[pumps])
            for name, spare in of_pumps.spares(flows).items():
                history.note(name, np.full(len(allowed.least), np.inf), 0.0)
                by_link = history.least[name]
                by_link.spare[pumps], by_link.hour[pumps] = _least(spare, hours)
        if limits.most_flow:
            spare = 1 - flows / [limits.most_flow.get(link, np.nan) for link in pumps]
            history.least["pump_curve"] = _least(np.nan_to_num(spare, nan=np.inf), hours)
        if limits.most_starts:
            started = np.diff(1 * (flows > 0), axis=0, prepend=1) > 0
            days = np.arange(hours[-1] // 24 + 1)
            starts = 1 * (hours // 24 == days[:, None]) @ started
            most = [limits.most_starts.get(link, np.inf) for link in pumps]
            history.least["max_starts"] = _least(most - starts, 24.0 * days)

    def _note_transfers(self, history: History, flows: Floats) -> None:
        _, direction, least, mean = np.reshape(self._limits.transfers, (-1, 4)).T
        flows, lasted = flows * direction, np.diff(history.hours)
        passed = lasted @ flows[:-1] / lasted.sum() if lasted.any() else flows[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            for hour, flow in zip(history.hours, flows, strict=True):
                history.note("min_flow", np.where(least > 0, flow / least - 1, np.inf), hour)
            spare = np.where(mean > 0, passed / mean - 1, np.inf)
        history.note("min_volume", spare, history.hours[-1])

    def finished(self) -> History:
        history, limits = self.history, self._limits
        history.complete = history.hours[-1] >= min(self._period.hours, limits.least_hours)
        history.note("final_tank_level", history.level[-1] - limits.final_level, history.hours[-1])
        self._note_duties(history)
        if limits.transfers:
            self._note_transfers(history, np.array(self._transferred))
        return history


def replay_period(
    replay: Replay,
    built: AsBuilt,
    period: Period,
    limits: PeriodLimits,
    accuracy: Accuracy = Accuracy.FINE,
    in_full: bool = False,
) -> History:
    """Where EPANET cannot reach the fine accuracy, it is at the file's own."""
    began, recorder = monotonic(), Recorder(built, period, limits, in_full)
    steps = replay.steps(built, Scenario.lasting(period.hours, period.case), accuracy)
    with suppress(InputError), closing(steps):  # EPANET may go no further
        for step in islice(steps, most_steps(period)):
            if accuracy is Accuracy.FINE and not step.converged:
                coarse = replay_period(replay, built, period, limits, Accuracy.FILE, in_full)
                return replace(coarse, is_coarse=True)
            recorder.note(step)
    return replace(recorder.finished(), took=monotonic() - began)
