"""A thread beside the search, which keeps it to its time however long a generation takes."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from islands.stopping import Budget
from launch.background import in_background
from launch.run.interruption import Signals
from solver import cancellation

_POLL = 0.05  # s
_GRACE = 0.7  # s for the generation to end by itself, once the search must
_SHORTEST_WALK = 1.0  # s
_FEWEST_GENERATIONS = 5  # that a time limit should have room for


class Timekeeper:
    """`deadline` is by `time.time()`: when to stop as if for a signal."""

    def __init__(self, signals: Signals, budget: Budget, deadline: float = math.inf) -> None:
        self.signals, self.deadline, self._budget = signals, deadline, budget
        self._lock = threading.Lock()
        self._may_cancel = False
        self._cancel_at = self._hurry_at = math.inf
        self._clock: Callable[[], float] = time.monotonic
        self._islands = 1

    @contextmanager
    def watching(
        self, clock: Callable[[], float], islands: int, tick: Callable[[], None]
    ) -> Iterator[None]:
        """`clock` is the search's, and `islands` those of this process. It calls `tick` often."""
        self._clock, self._islands = clock, islands

        def watch(done: threading.Event) -> None:
            while not done.wait(_POLL):
                self._give_order()
                tick()

        with in_background(watch):
            yield

    def _give_order(self) -> None:
        now = self._clock()
        if time.time() >= self.deadline:
            self.signals.pretend()
        if self.signals.caught or now >= (self._budget.seconds or math.inf):
            self._cancel_at = min(self._cancel_at, now + _GRACE)
            if self._budget.is_timed:
                self._hurry_at = now
        with self._lock:
            if self._may_cancel and now >= self._cancel_at:
                cancellation.give(cancellation.CANCEL)
            elif self._may_cancel and now >= self._hurry_at:
                cancellation.give(cancellation.HURRY)

    @contextmanager
    def cancellable(self) -> Iterator[None]:
        self._may_cancel = True
        try:
            yield
        finally:
            with self._lock:
                self._may_cancel, self._hurry_at = False, math.inf
                cancellation.give(cancellation.GO_ON)

    def before_evolving(self) -> None:
        """Where the clock alone ends the run, a walk is cut short in time to keep what it found."""
        now = self._clock()
        if self._budget.seconds and self._budget.is_timed and now < self._cancel_at:
            share = min(
                self._budget.seconds / _FEWEST_GENERATIONS,
                self._budget.seconds_left(now) / (2 * self._islands),
            )
            with self._lock:
                self._hurry_at = now + max(share, _SHORTEST_WALK)
                cancellation.give(cancellation.GO_ON)
