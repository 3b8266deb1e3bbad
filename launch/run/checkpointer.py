"""The outside world's side of a search: progress, checkpoints and reasons to stop."""

import logging
import time
from collections.abc import Iterator
from pathlib import Path

from islands.island import Island, Snapshot
from launch.jsonish import Json
from launch.results.decision_table import DecisionTable
from launch.results.record import Origin
from launch.run.interruption import Signals
from launch.run.outcome import Outcome
from launch.run.progress import Progress
from launch.store.checkpoint import write_checkpoint
from solver.errors import InputError

_FIRST_CHECKPOINT = 2.0  # s; the interval then doubles up to the study's own


class Checkpointer:
    """An `Observer`. Without a checkpoint's path and origin, it only gathers the result."""

    def __init__(
        self,
        signals: Signals,
        progress: Progress,
        outcome: Outcome,
        checkpoint: tuple[Path, Origin, DecisionTable] | None = None,
        checkpoint_every: float = 0.0,
        deadline: float = float("inf"),
    ) -> None:
        self._signals = signals
        self._progress = progress
        self._checkpoint = checkpoint
        self._every = checkpoint_every
        self._deadline = deadline
        self._interval = min(_FIRST_CHECKPOINT, checkpoint_every)
        self._saved_at = time.monotonic()
        self._observed_at, self._pace = time.monotonic(), 0.0
        self.outcome = outcome
        self.progress: Json = {}
        self.failure: InputError | None = None

    def observe(self, island: Island, seconds: float) -> None:
        self._pace = time.monotonic() - self._observed_at
        self._observed_at = time.monotonic()
        self._progress.show(island, seconds)

    def interrupted(self) -> bool:
        if time.time() + 2 * self._pace >= self._deadline:
            self._signals.caught = True
        return self._signals.caught

    def wants_save(self) -> bool:
        return self._checkpoint is not None and time.monotonic() - self._saved_at >= self._interval

    def save(
        self, snapshots: Iterator[Snapshot], generation: int, seconds: float, ending: str | None
    ) -> None:
        self.outcome, self.failure = Outcome(self.outcome.size, self.outcome.like_costs), None
        self.progress = {"generations": generation, "seconds": round(seconds, 3), "ending": ending}
        if self._checkpoint is not None:
            try:
                write_checkpoint(
                    *self._checkpoint, self.progress, self.outcome.absorbing(snapshots)
                )
            except InputError as error:
                self.failure = error
                if ending is None:
                    logging.getLogger("atoll").warning(
                        f"{error}. The search goes on, and will try again."
                    )
        self.outcome.absorb(snapshots)
        self._interval = min(2 * self._interval, self._every)
        self._saved_at = time.monotonic()
