"""Pauses: where every process halts after the same generation, to save or to stop."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from copy import deepcopy
from dataclasses import replace
from operator import or_
from typing import Protocol

from islands.island import Island, Snapshot
from islands.ring import Ring
from islands.stopping import INTERRUPTED, TIME_LIMIT, StoppingRule

_MOST_UNKEPT = 0.5  # s of finished generations that a lone process may have to repeat


class Observer(Protocol):
    """What the outside world wants of a search. The first two are called on the root alone."""

    def observe(self, island: Island, seconds: float) -> None: ...

    def wants_save(self) -> bool: ...

    def interrupted(self) -> bool: ...

    def cancellable(self) -> AbstractContextManager[None]:
        """Within this, it may have the problem raise `CancelledError`, if the search must end."""

    def before_evolving(self) -> None:
        """An island is about to make its generation."""

    def save(
        self, ring: Ring, snapshots: list[Snapshot], seconds: float, ending: str | None
    ) -> None:
        """Each process gets the snapshots of its own islands. It is called at the end too."""


class Pauses:
    """Decides when the processes halt, and at each halt whether they save or stop."""

    def __init__(
        self,
        ring: Ring,
        islands: list[Island],
        rule: StoppingRule,
        observer: Observer,
        clock: Callable[[], float],
    ) -> None:
        self._ring, self._islands, self._rule = ring, islands, rule
        self._observer, self._clock = observer, clock
        self._is_root = ring.local_islands[0] == 0
        rule.last = ring.share(rule.last_generation())
        self._keep_state()

    def _keep_state(self) -> None:
        """To go back to if a generation is abandoned. A run that cannot repeat need not go back."""
        self._kept_at = self._clock()
        if not self._rule.budget.is_timed:
            self._kept = [deepcopy(x.snapshot(with_harvest=False)) for x in self._islands]

    def request_if_needed(self) -> None:
        """After each generation, ask for a pause if it is time to save or to stop."""
        observer, rule = self._observer, self._rule
        if self._is_root:
            observer.observe(self._islands[0], self._clock())
            over = rule.ending(self._clock(), observer.interrupted()) is not None
            needed = over or observer.wants_save() or rule.last_generation() != rule.last
        else:
            needed = observer.interrupted()
        is_alone = len(self._ring.local_islands) == self._ring.size
        if needed or (is_alone and self._clock() > self._kept_at + _MOST_UNKEPT):
            self._ring.request_pause()

    def ending(self) -> str | None:
        """Take any pause that is due. Returns why the search ends, if it does."""
        while self._is_due():
            if (ending := self._pause()) is not None:
                return ending
        return None

    def _is_due(self) -> bool:
        """Whether to pause now; after the last generation, it waits for the others."""
        if self._ring.paused(generation := self._islands[0].generation):
            return True
        if at_last := generation >= self._rule.last:
            self._ring.await_pause(generation)
        return at_last

    def _is_interrupted(self) -> bool:
        """On the root, whether any process is."""
        return bool(self._ring.reduce([self._observer.interrupted()] * len(self._islands), or_))

    def abandon_generation(self) -> str:
        """End the search in the middle of a generation, with all that it has found so far."""
        ring, snapshots = self._ring, [island.snapshot() for island in self._islands]
        ring.abandon_generation()
        is_resumable = self._is_interrupted() and not self._rule.is_out_of_time(self._clock())
        ending = ring.share(INTERRUPTED if is_resumable else TIME_LIMIT)
        if self._rule.budget.is_timed:
            latest = ring.share(ring.reduce([x.generation for x in self._islands], max))
            for snapshot in snapshots:
                snapshot.counters["generation"] = latest
        else:
            pairs = zip(self._kept, snapshots, strict=True)
            snapshots = [replace(kept, harvest=now.harvest) for kept, now in pairs]
        self._observer.save(ring, snapshots, self._clock(), ending)
        return ending

    def _pause(self) -> str | None:
        """Agree on whether to save and to stop. Returns why the search ends, if it does."""
        ring, rule, observer = self._ring, self._rule, self._observer
        ring.meet()
        interrupted = self._is_interrupted()
        rule.last = rule.last_generation()
        ending = rule.ending(self._clock(), interrupted)
        save = ending is not None or (self._is_root and observer.wants_save())
        ending, save, rule.last = ring.share((ending, save, rule.last))
        if save:
            observer.save(ring, [x.snapshot() for x in self._islands], self._clock(), ending)
        if ending is None:
            self._keep_state()
        return ending
