"""The island loop, and the rules that end it."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from islands.history import stalled_at
from islands.island import Charter, Island, Snapshot
from islands.ring import Ring


@dataclass(frozen=True)
class Budget:
    """With neither limit, the search ends when it stalls. Both count from the run's first start."""

    generations: int | None = None
    seconds: float | None = None


class Lookout(Protocol):
    """What the outside world wants of a search. Only `interrupted` is asked on every process."""

    def observe(self, island: Island, seconds: float) -> None: ...

    def interrupted(self) -> bool: ...

    def wants_save(self) -> bool: ...

    def save(
        self, snapshots: Iterator[Snapshot], generation: int, seconds: float, ending: str | None
    ) -> None:
        """Called at the end too. It must not keep all the snapshots, if memory is to stay flat."""


INTERRUPTED = "interrupted"


class Voyage:
    def __init__(
        self,
        charter: Charter,
        ring: Ring,
        budget: Budget,
        lookout: Lookout,
        saved: Callable[[int], Snapshot | None] = lambda island: None,
        seconds_before: float = 0.0,
    ) -> None:
        self.charter = charter
        self.ring = ring
        self.budget = budget
        self.lookout = lookout
        snapshots = ring.scatter(saved)
        self._origin = time.monotonic() - seconds_before
        self.islands = [Island(charter, *pair) for pair in zip(ring.own, snapshots, strict=True)]
        self.is_root = ring.own[0] == 0
        self._open_ended = budget == Budget() and not charter.strategy.solitary
        self._last = math.inf if budget.generations is None else budget.generations
        self._last = ring.share(self._last_generation())

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._origin

    def _last_generation(self) -> float:
        """No island is a whole ring ahead of the first, so all can still end at the same one."""
        if self._open_ended:
            stall = stalled_at(self.islands[0].history, self.charter.strategy.patience)
            if stall is not None:
                return stall + self.ring.size
        return self._last

    def _ending(self, interrupted: bool) -> str | None:
        first = self.islands[0]
        if first.finished:
            return "finished"
        if first.generation >= self._last:
            return "stalled" if self._open_ended else "generation limit"
        if self.budget.seconds is not None and self.seconds >= self.budget.seconds:
            return "time limit"
        return INTERRUPTED if interrupted else None

    def _generation(self) -> None:
        ring, budget = self.ring, self.budget
        for island in self.islands:
            ring.send(island.number, island.emigrants())
        for island in self.islands:
            island.last_generation = budget.generations
            if budget.seconds and budget.generations is None:
                island.time_share = min(self.seconds / budget.seconds, 1.0)
            island.evolve()
        for island in self.islands:
            island.admit(ring.receive(island.number))
            island.end_generation(self.seconds)

    def _needs_pause(self) -> bool:
        if not self.is_root:
            return self.lookout.interrupted()
        self.lookout.observe(self.islands[0], self.seconds)
        over = self._ending(self.lookout.interrupted()) is not None
        return over or self.lookout.wants_save() or self._last_generation() != self._last

    def _sail_to_pause(self) -> None:
        while not self.ring.paused(generation := self.islands[0].generation):
            if generation >= self._last:
                return self.ring.await_pause(generation)
            self._generation()
            if self._needs_pause():
                self.ring.request_pause()
        return None

    def run(self) -> str:
        """Search to the end, saving along the way. Returns why it ended."""
        while True:
            self._sail_to_pause()
            interrupted = any([*self.ring.gather(self.lookout.interrupted() for _ in self.islands)])
            self._last = self._last_generation()
            ending = self._ending(interrupted)
            save = ending is not None or (self.is_root and self.lookout.wants_save())
            ending, save, self._last = self.ring.share((ending, save, self._last))
            if save:
                snapshots = self.ring.gather(island.snapshot() for island in self.islands)
                if self.is_root:
                    self.lookout.save(snapshots, self.islands[0].generation, self.seconds, ending)
                for _ in snapshots:  # the other ranks wait to be asked, even if saving failed
                    pass
            if ending is not None:
                return ending
