"""The mean heads and flows of one design, in each interval of a simulation."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats
from solver.compiled.kernel import kernel
from solver.hydraulics.devices import BLOCKED
from solver.hydraulics.system import Places, State, System

_INSTANT = 1e-3  # s that the last step, which has no length, counts for


class Means(NamedTuple):
    """By interval, and then in the network's order."""

    head: Floats
    flow: Floats
    shut: Flags  # for most of the interval


class Log(NamedTuple):
    """Of the first lane, by interval: each value times its seconds. Empty if it is not wanted."""

    seconds: Floats
    head: Floats
    flow: Floats
    shut: Floats

    @classmethod
    def empty(cls, state: State, intervals: int) -> "Log":
        widths = len(state.head), len(state.flow), len(state.flow)
        return cls(np.zeros(intervals), *(np.zeros((intervals, width)) for width in widths))

    def clear(self) -> None:
        for table in self:
            table[:] = 0.0

    def means(self, places: Places) -> Means:
        """Links that are one in the system share its flow. The last interval reached lasts on."""
        reached = np.maximum.accumulate(np.arange(len(self.seconds)) * (self.seconds > 0))
        seconds, link = np.maximum(self.seconds[reached], _INSTANT)[:, None], places.link[0]
        share = places.sign[0] / np.bincount(link)[link]
        return Means(
            self.head[np.ix_(reached, places.node[0])] / seconds,
            self.flow[np.ix_(reached, link)] / seconds * share,
            self.shut[np.ix_(reached, link)] > seconds / 2,
        )


@kernel
def log_step(system: System, state: State, log: Log, interval: int, seconds: float) -> None:
    seconds = max(seconds, _INSTANT)
    log.seconds[interval] += seconds
    for node in range(len(state.head)):
        log.head[interval, node] += seconds * state.head[node, 0]
    for link in range(len(state.flow)):
        log.flow[interval, link] += seconds * state.flow[link, 0]
        log.shut[interval, link] += seconds * (state.pipes.resistance[link, 0] < 0.0)
    for d in range(len(state.status)):
        log.shut[interval, system.devices.rows[d].link] += seconds * (state.status[d, 0] <= BLOCKED)
