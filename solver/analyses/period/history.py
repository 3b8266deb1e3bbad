"""A design's period as EPANET simulates it, gathered step by step in bounded memory."""

from dataclasses import dataclass, field, replace
from time import monotonic
from typing import NamedTuple

import numpy as np

from solver.analyses.checks import SpareReader
from solver.analyses.period.limits import LEVEL_WEIGHT, TOLERANCE, TRANSFER_WEIGHT, PeriodLimits
from solver.arrays import Flags, Floats
from solver.decisions.choices import Settings
from solver.errors import InputError
from solver.hydraulics.headloss import Friction
from solver.hydraulics.lifting import lifting_powers
from solver.hydraulics.peaks import Peaks
from solver.hydraulics.replay import OpenNetwork, switchable_pipes
from solver.hydraulics.solution import Solution
from solver.network.load_case import simulate
from solver.network.period import Period
from solver.network.toolkit import EN, Project
from solver.simulation.pumps import HIGHEST_LIFT
from solver.simulation.stepping import most_steps

# The limits that only a period has, and what a miss of each counts for.
WEIGHTS = {
    "min_tank_level": LEVEL_WEIGHT,
    "final_tank_level": LEVEL_WEIGHT,
    "min_flow": TRANSFER_WEIGHT,
    "min_volume": TRANSFER_WEIGHT,
}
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

    least: dict[str, Least] = field(default_factory=dict)
    hours: list[float] = field(default_factory=list)
    level: list[Floats] = field(default_factory=list)  # by tank
    power: list[Floats] = field(default_factory=list)  # kW, by pump and then by lifted source
    duty: list[Floats] = field(default_factory=list)  # (pump, 3) flow, lift and speed
    critical: list[tuple[int, float]] = field(default_factory=list)  # a junction and its pressure
    frames: dict[float, Solution] = field(default_factory=dict)  # at some hours, if asked for
    unbalanced: list[float] = field(default_factory=list)  # hours
    overfilled: list[tuple[int, float]] = field(default_factory=list)  # a tank's node, and the hour
    rating: Floats = field(default_factory=lambda: np.empty(0))  # as in `Settings`
    complete: bool = False
    allowed_unbalanced: int = 0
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
        return self.unbalanced[self.allowed_unbalanced :]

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


class PeriodReplay:
    """`optional` marks the pipes that a diameter of zero shuts.

    `as_saved` runs each design as a user's EPANET runs its export: freshly opened, and with the
    file's own accuracy and its own rule for a step that does not balance.
    """

    def __init__(
        self,
        period: Period,
        limits: PeriodLimits,
        friction: Friction,
        optional: Flags,
        as_saved: bool = False,
    ) -> None:
        self._as_saved = as_saved
        self._period, self._limits, self._friction = period, limits, friction
        self._optional, self._network = optional, period.network
        self._kept: dict[bool, OpenNetwork] = {}
        self._reader = SpareReader(period.network, limits.general)

    def _open(self, pipes: Settings, finely: bool) -> OpenNetwork:
        network = self._network
        switchable = switchable_pipes(network, self._optional, pipes.diameter)
        # A limit that is today's value leaves no room for what earlier designs left in a project.
        usual = np.array_equal(switchable, self._optional) and not self._limits.general.no_worse
        if not usual or (opened := self._kept.get(finely)) is None:
            opened = OpenNetwork(Project(network.inp), network, switchable)
            if finely:
                opened.project.refine()
            if usual:
                self._kept[finely] = opened
        roughness = self._period.case.aged(np.where(network.links.is_pipe, pipes.roughness, 1.0))
        opened.lay(pipes.diameter, self._friction.for_epanet(pipes.diameter, roughness, roughness))
        return opened

    def _note_limits(
        self, history: History, opened: OpenNetwork, pipes: Settings, solution: Solution | None
    ) -> None:
        network, limits, hour = self._network, self._limits, history.hours[-1]
        pressure, spare = self._reader.read(opened, pipes, solution)
        for name, values in spare.items():
            history.note(name, values, hour)
        junction = int((pressure - limits.general.min_pressure).argmin())
        history.critical.append((junction, float(pressure[junction])))
        history.level.append(pressure[network.tanks])
        history.note("min_tank_level", history.level[-1] - limits.min_level, hour)

    def _note_overfilling(self, history: History, project: Project) -> None:
        """Rounding can leave EPANET's tank a hair below full, and still taking water in."""
        for tank, level in zip(self._period.schedule.tanks, history.level[-1], strict=True):
            if level > tank.highest - 1e-9 and not tank.overflows:
                inflow = project.api.getnodevalue(tank.node + 1, EN.EN_DEMAND)
                if inflow * self._network.units.flow > _NOTICEABLE_FLOW:
                    history.overfilled.append((tank.node, history.hours[-1]))

    def _note_pumps(self, history: History, opened: OpenNetwork) -> None:
        """EPANET's power is absurd where a pump feeds a junction that is cut off."""
        value, units, tariff = (
            opened.project.api.getlinkvalue,
            self._network.units,
            self._period.tariff,
        )
        read = EN.EN_FLOW, EN.EN_HEADLOSS, EN.EN_SETTING, EN.EN_ENERGY
        rows = np.zeros((len(tariff.pumps), len(read)))
        for row, pump in zip(rows, tariff.pumps, strict=True):
            if value(pump.link + 1, EN.EN_FLOW):
                row[:] = [value(pump.link + 1, what) for what in read]
        history.duty.append(duty := np.abs(rows[:, :3]) * (units.flow, units.length, 1.0))
        power = rows[:, 3] * HIGHEST_LIFT / np.maximum(duty[:, 1], HIGHEST_LIFT)
        if tariff.lifts:
            solution = opened.solution()
            power = np.r_[power, lifting_powers(self._network, tariff.lifts, *solution[:2])]
        history.power.append(power)

    def _note_duties(self, history: History) -> None:
        limits, pumps = self._limits, [pump.link for pump in self._period.tariff.pumps]
        hours, duty = np.array(history.hours), np.array(history.duty)
        flows, speeds = duty[:, :, 0], duty[:, :, 2]
        flows = np.divide(flows, speeds, np.zeros_like(flows), where=speeds > 0)
        if allowed := limits.general.pumps:
            own = replace(allowed, least=allowed.least[pumps], most=allowed.most[pumps])
            for name, spare in own.spares(flows).items():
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

    def run(
        self, pipes: Settings, finely: bool = True, frames: int = 0, with_peaks: bool = False
    ) -> History:
        """`finely` is at an accuracy of 1e-4, if EPANET can reach it, and not the file's own."""
        finely, began = finely and not self._as_saved, monotonic()
        period, limits, opened = self._period, self._limits, self._open(pipes, finely)
        history = History(rating=pipes.rating, allowed_unbalanced=limits.unbalanced_steps)
        if with_peaks:
            history.peaks = Peaks(self._network, period.schedule.tanks)
            history.peaks.note_demands(period.demand)
        project, flows, unit = opened.project, [], self._network.units.flow
        steps = simulate(project, self._network, period.hours, self._as_saved)
        try:
            for _, time in zip(range(most_steps(period)), steps, strict=False):
                history.hours.append(hour := time / 3600)
                history.unbalanced += [hour] * (not project.converged)
                if finely and history.unbalanced:
                    break
                solution = Solution.stack([opened.solution()]) if with_peaks else None
                self._note_limits(history, opened, pipes, solution)
                self._note_overfilling(history, project)
                self._note_pumps(history, opened)
                if history.peaks and solution:
                    history.peaks.follow(solution, history.duty[-1][:, 2], hour)
                links = (transfer.link + 1 for transfer in self._limits.transfers)
                flows.append([project.api.getlinkvalue(k, EN.EN_FLOW) * unit for k in links])
                if frames and hour * (frames - 1) >= len(history.frames) * period.hours - 1e-9:
                    history.frames[hour] = opened.solution()
        except InputError:  # EPANET will go no further
            pass
        finally:
            project.api.closeH()
        if finely and history.unbalanced:
            return replace(self.run(pipes, False, frames, with_peaks), is_coarse=True)
        history.took = monotonic() - began
        history.complete = history.hours[-1] >= min(period.hours, limits.least_hours)
        final = history.level[-1] - self._limits.final_level
        history.note("final_tank_level", final, history.hours[-1])
        self._note_duties(history)
        if self._limits.transfers:
            self._note_transfers(history, np.array(flows))
        return history
