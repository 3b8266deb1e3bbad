"""Pauses: where every process halts after the same generation, to save or to stop."""

from collections.abc import Callable, Iterator
from typing import Protocol

from islands.island import Island, Snapshot
from islands.ring import Ring
from islands.stopping import StoppingRule


class Observer(Protocol):
    """What the outside world wants of a search. Only `interrupted` is asked on every process."""

    def observe(self, island: Island, seconds: float) -> None: ...

    def interrupted(self) -> bool: ...

    def wants_save(self) -> bool: ...

    def save(
        self, snapshots: Iterator[Snapshot], generation: int, seconds: float, ending: str | None
    ) -> None:
        """Called at the end too. It must not keep all the snapshots, if memory is to stay flat."""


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
        interrupted = any([*ring.gather(observer.interrupted() for _ in self._islands)])
        rule.last = rule.last_generation()
        ending = rule.ending(self._clock(), interrupted)
        save = ending is not None or (self._is_root and observer.wants_save())
        ending, save, rule.last = ring.share((ending, save, rule.last))
        if save:
            snapshots = ring.gather(island.snapshot() for island in self._islands)
            if self._is_root:
                observer.save(snapshots, self._islands[0].generation, self._clock(), ending)
            for _ in snapshots:  # the other ranks wait to be asked, even if saving failed
                pass
        return ending
