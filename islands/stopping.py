"""The rules that end a search."""

import math
from dataclasses import dataclass

from islands.history import stalled_at
from islands.island import Island

INTERRUPTED, TIME_LIMIT = "interrupted", "time limit"


@dataclass(frozen=True)
class Budget:
    """With neither limit, the search ends when it stalls. Both count from the run's first start."""

    generations: int | None = None
    seconds: float | None = None

    @property
    def is_timed(self) -> bool:
        """Whether the clock alone ends the run. It then steers the run too, which cannot repeat."""
        return bool(self.seconds) and self.generations is None

    def time_share(self, seconds: float) -> float | None:
        """How much of the time is spent, if that alone ends the run."""
        return min(seconds / self.seconds, 1.0) if self.seconds and self.is_timed else None

    def seconds_left(self, seconds: float) -> float:
        """Infinite unless the clock alone ends the run."""
        return self.seconds - seconds if self.seconds and self.is_timed else math.inf


class StoppingRule:
    """It watches one island. That of the root process speaks for all."""

    def __init__(self, budget: Budget, island: Island) -> None:
        self.budget, self._island = budget, island
        self._open_ended = budget == Budget() and not island.setup.strategy.solitary
        self.last = math.inf if budget.generations is None else budget.generations  # as agreed

    def last_generation(self) -> float:
        """No island is a whole ring ahead of the first, so all can still end at the same one."""
        if self._open_ended:
            stall = stalled_at(self._island.history, self._island.setup.strategy.patience)
            if stall is not None:
                return stall + self._island.islands
        return self.last

    def is_out_of_time(self, seconds: float) -> bool:
        return self.budget.seconds is not None and seconds >= self.budget.seconds

    def ending(self, seconds: float, interrupted: bool) -> str | None:
        """Why the search ends now, if it does."""
        if self._island.finished:
            return "finished"
        if self._island.generation >= self.last:
            return "stalled" if self._open_ended else "generation limit"
        if self.is_out_of_time(seconds):
            return TIME_LIMIT
        return INTERRUPTED if interrupted else None
