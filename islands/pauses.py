"""Pauses: where every process halts after the same generation, to save or to stop."""

from collections.abc import Callable
from operator import or_
from typing import Protocol

from islands.island import Island, Snapshot
from islands.ring import Ring
from islands.stopping import StoppingRule


class Observer(Protocol):
    """What the outside world wants of a search. The first two are called on the root alone."""

    def observe(self, island: Island, seconds: float) -> None: ...

    def wants_save(self) -> bool: ...

    def interrupted(self) -> bool: ...

    def save(
        self, ring: Ring, snapshots: list[Snapshot], seconds: float, ending: str | None
    ) -> None:
        """Each process gets the snapshots of its own islands. It is called at the end too."""


class Pauses:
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
        self._is_root = ring.own[0] == 0
        rule.last = ring.share(rule.last_generation())

    def request_if_needed(self) -> None:
        """After each generation."""
        observer, rule = self._observer, self._rule
        if self._is_root:
            observer.observe(self._islands[0], self._clock())
            over = rule.ending(self._clock(), observer.interrupted()) is not None
            needed = over or observer.wants_save() or rule.last_generation() != rule.last
        else:
            needed = observer.interrupted()
        if needed:
            self._ring.request_pause()

    def ending(self) -> str | None:
        """Take any pause that is due. Returns why the search ends, if it does."""
        while self._is_due():
            if (ending := self._pause()) is not None:
                return ending
        return None

    def _is_due(self) -> bool:
        if self._ring.paused(generation := self._islands[0].generation):
            return True
        if at_last := generation >= self._rule.last:
            self._ring.await_pause(generation)
        return at_last

    def _pause(self) -> str | None:
        ring, rule, observer = self._ring, self._rule, self._observer
        interrupted = bool(ring.reduce([observer.interrupted()] * len(self._islands), or_))
        rule.last = rule.last_generation()
        ending = rule.ending(self._clock(), interrupted)
        save = ending is not None or (self._is_root and observer.wants_save())
        ending, save, rule.last = ring.share((ending, save, rule.last))
        if save:
            observer.save(ring, [x.snapshot() for x in self._islands], self._clock(), ending)
        return ending
