"""The extremes and totals of a design's solutions, gathered one by one in bounded memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, floats
from solver.hydraulics.solution import Solution
from solver.network.model import LinkKind, Network
from solver.network.schedule import Tank
from solver.network.units import ABSURD_PRESSURE

TRICKLE = 1e-4  # m³/s
_BRIM = 1e-3  # m below a tank's highest level


class When(NamedTuple):
    """The load case or the hour at which an extreme was reached."""

    case: str  # the name of a load case, if there are several
    hour: float | None  # of a period


class Greatest:
    """For each element, the greatest value so far, and the number of the moment that had it."""

    def __init__(self, count: int) -> None:
        self.value, self.moment = np.full(count, -np.inf), np.zeros(count, int)

    def note(self, values: Floats, moment: int) -> None:
        self.moment[values > self.value] = moment
        np.fmax(self.value, values, out=self.value)


class Peaks:
    """In SI units. A least value is kept as the greatest of its negative."""

    def __init__(self, network: Network, tanks: Sequence[Tank]) -> None:
        self._network, self.tanks = network, tanks
        nodes, links = len(network.nodes.ids), len(network.links.ids)
        self.pumps = np.flatnonzero(network.links.kind == LinkKind.PUMP)
        self.valves = np.flatnonzero(network.links.kind > LinkKind.PUMP)
        self.moments: list[When] = []
        self._speeds: list[Floats] = []
        self.draws = network.nodes.emitter > 0  # (node) whether it ever has a demand
        self.feeds = np.zeros(nodes, bool)  # or a negative one
        self.suction, self.pressure = Greatest(nodes), Greatest(nodes)
        self.flow, self.drop = Greatest(links), Greatest(links)
        self.outflow = Greatest(nodes - network.junctions)  # of each source
        self.gain = Greatest(len(self.valves))  # of head, along the flow
        # While each runs, and brought to full speed.
        self.most_pumped, self.least_pumped, self.lift = (
            Greatest(len(self.pumps)) for _ in range(3)
        )
        self.hours = 0.0
        self._brims = np.array([t.highest - _BRIM if t.overflows else np.inf for t in tanks])
        self._rates = self._totals = np.zeros((3, nodes - network.junctions))
        self._lifting = self._lifted = 0.0

    def note_demands(self, demand: Floats) -> None:
        """(moment, node)."""
        self.draws = self.draws | (demand > 0).any(axis=0)
        self.feeds |= (demand < 0).any(axis=0)

    def _note_devices(self, flow: Floats, drop: Floats, speed: Floats, moment: int) -> None:
        through = flow[self.valves]
        gain = np.where(np.abs(through) > TRICKLE, -np.sign(through) * drop[self.valves], 0.0)
        self.gain.note(gain, moment)
        pumped, lift = flow[self.pumps], -drop[self.pumps]
        speed = np.where((pumped > TRICKLE) & (speed > 0), speed, np.nan)
        self.most_pumped.note(pumped / speed, moment)
        self.least_pumped.note(-pumped / speed, moment)
        self.lift.note(lift / speed**2, moment)
        self._lifting = float(np.abs(pumped * lift).sum())

    def _note_sources(self, flow: Floats, pressure: Floats, moment: int) -> None:
        network, count = self._network, len(pressure)
        leaving = np.bincount(network.links.start, flow, count)
        outflow = floats(leaving - np.bincount(network.links.end, flow, count))[network.junctions :]
        self.outflow.note(outflow, moment)
        spills = np.zeros(len(outflow), bool)
        spills[network.tanks - network.junctions] = pressure[network.tanks] > self._brims
        inflow, level = np.maximum(-outflow, 0), pressure[network.junctions :]
        self._rates = np.array([np.maximum(outflow, 0), inflow * spills, level])

    def note(self, solution: Solution, speed: Floats, when: When) -> None:
        """`solution` has one state, and `speed` is by pump."""
        if not solution.converged:
            return
        network, moment = self._network, len(self.moments)
        self.moments.append(when)
        self._speeds.append(speed)
        pressure, flow = solution.pressure(network)[0], solution.flow[0]
        drop = np.where(solution.shut[0], 0.0, solution.drop(network)[0])
        self.suction.note(-pressure, moment)
        self.pressure.note(pressure, moment)
        self.flow.note(np.abs(flow), moment)
        self.drop.note(np.abs(drop), moment)
        if pressure.min() > ABSURD_PRESSURE:  # or else pumps feed a demand that is cut off
            self._note_devices(flow, drop, speed, moment)
        self._note_sources(flow, pressure, moment)

    def follow(self, solution: Solution, speed: Floats, hour: float) -> None:
        """The next step in time."""
        self._totals = self._totals + self._rates * (hour - self.hours)
        self._lifted += self._lifting * (hour - self.hours)
        self.hours = hour
        self.note(solution, speed, When("", hour))

    def speeds(self, of: Greatest) -> Floats:
        """(pump) its speed at the moment of one of its peaks."""
        return np.array(
            [self._speeds[at][k] if self._speeds else 1.0 for k, at in enumerate(of.moment)]
        )

    def velocity(self, diameter: Floats) -> Floats:
        """(link) the greatest; zero where there is no diameter."""
        area = np.pi * diameter**2 / 4
        return np.divide(self.flow.value, area, np.zeros(len(area)), where=area > 0)

    @property
    def headloss(self) -> Floats:
        """(link) the greatest, in m/km; zero for any but a pipe."""
        links, drop = self._network.links, 1000 * self.drop.value
        return np.divide(drop, links.length, np.zeros(len(drop)), where=links.is_pipe)

    def _mean(self, row: int) -> Floats:
        """Through time; or as the last state has it, if no time has passed."""
        return self._totals[row] / self.hours if self.hours else self._rates[row]

    @property
    def mean_outflow(self) -> Floats:
        """(source) not counting what comes in."""
        return self._mean(0)

    @property
    def mean_spill(self) -> Floats:
        return self._mean(1)

    @property
    def mean_level(self) -> Floats:
        return self._mean(2)

    @property
    def mean_lifting(self) -> float:
        """Flow times lift, summed over the pumps."""
        return self._lifted / self.hours if self.hours else self._lifting
