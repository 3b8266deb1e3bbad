"""The island loop."""

import time
from collections.abc import Sequence
from concurrent.futures import CancelledError

from islands.generation import make_generation
from islands.island import Island, SearchSetup, Snapshot
from islands.pauses import Observer, Pauses
from islands.ring import Ring
from islands.stopping import Budget, StoppingRule


class Search:
    """The islands of one process. `saved` are their snapshots, if the run is resumed."""

    def __init__(
        self,
        setup: SearchSetup,
        ring: Ring,
        budget: Budget,
        observer: Observer,
        saved: Sequence[Snapshot] = (),
        seconds_before: float = 0.0,
    ) -> None:
        self._ring, self._budget, self._observer = ring, budget, observer
        snapshots: Sequence[Snapshot | None] = saved or [None] * len(ring.local_islands)
        self._origin = time.monotonic() - seconds_before
        self.islands = [
            Island(setup, *pair, begin=False)
            for pair in zip(ring.local_islands, snapshots, strict=True)
        ]
        for island in self.islands:
            island.last_generation = budget.generations
        rule = StoppingRule(budget, self.islands[0])
        self._pauses = Pauses(ring, self.islands, rule, observer, self.seconds)

    def seconds(self) -> float:
        return time.monotonic() - self._origin

    def run(self) -> str:
        """Returns why the search ended."""
        try:
            with self._observer.cancellable():
                for island in self.islands:
                    island.begin()
            while (ending := self._pauses.ending()) is None:
                with self._observer.cancellable():
                    make_generation(self._ring, self.islands, self._prepare)
                for island in self.islands:
                    island.end_generation(self.seconds())
                self._pauses.request_if_needed()
        except CancelledError:
            return self._pauses.abandon_generation()
        return ending

    def _prepare(self, island: Island) -> None:
        island.time_share = self._budget.time_share(self.seconds())
        island.seconds_left = self._budget.seconds_left(self.seconds())
        self._observer.before_evolving()
