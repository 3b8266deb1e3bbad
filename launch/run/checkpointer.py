"""The outside world's side of a search: progress, checkpoints and reasons to stop."""

import logging
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from islands.island import Island, Snapshot
from islands.ring import Ring
from launch.jsonish import Json
from launch.results.decision_table import DecisionTable
from launch.results.outcome import Outcome
from launch.results.record import Origin
from launch.run.timekeeper import Timekeeper
from launch.store.checkpoint import Contents, new_parts, remove_parts, write_checkpoint, write_part
from solver.errors import InputError
from solver.messages import message

_FIRST_CHECKPOINT = 2.0  # s; the interval then doubles up to the study's own


class Checkpointer:
    """An `Observer`. With no `path` it only gathers the result. The root alone has `about`."""

    def __init__(
        self,
        timekeeper: Timekeeper,
        outcome: Outcome,
        path: Path | None = None,
        about: tuple[Origin, DecisionTable] | None = None,
        checkpoint_every: float = 0.0,
        observe: Callable[[Island, float], None] = lambda island, seconds: None,
    ) -> None:
        self._timekeeper = timekeeper
        self._observe = observe
        self._path, self._about = path, about
        self._every = checkpoint_every
        self._interval = min(_FIRST_CHECKPOINT, checkpoint_every)
        self._saved_at = time.monotonic()
        self.outcome = outcome
        self.progress: Json = {}
        self.failure: InputError | None = None

    def observe(self, island: Island, seconds: float) -> None:
        self._observe(island, seconds)

    def interrupted(self) -> bool:
        return self._timekeeper.signals.caught

    def cancellable(self) -> AbstractContextManager[None]:
        return self._timekeeper.cancellable()

    def before_evolving(self) -> None:
        self._timekeeper.before_evolving()

    def wants_save(self) -> bool:
        return self._path is not None and time.monotonic() - self._saved_at >= self._interval

    def _contents(self, ring: Ring, folder: str, snapshots: list[Snapshot]) -> Contents | None:
        """On the root. A rank that cannot write its own part sends its islands there."""
        local, part = dict(zip(ring.local_islands, snapshots, strict=True)), None
        if self._path and 0 not in local:
            with suppress(InputError):
                part = write_part(self._path, folder, local)
        each = (
            Contents(
                self.outcome.of(snapshot),
                {number: snapshot} if self._path and not part else {},
                {number: part} if part else {},
            )
            for number, snapshot in local.items()
        )
        return ring.reduce(each, Contents.joined)

    def save(
        self, ring: Ring, snapshots: list[Snapshot], seconds: float, ending: str | None
    ) -> None:
        needs_parts = 0 in ring.local_islands and len(ring.local_islands) < ring.size
        folder = ring.share(new_parts(self._path) if self._path and needs_parts else "")
        if (contents := self._contents(ring, folder, snapshots)) is None:
            return
        generation = snapshots[0].counters["generation"]
        self.outcome, self.failure = contents.outcome, None
        self.progress = {"generations": generation, "seconds": round(seconds, 3), "ending": ending}
        if self._path and self._about:
            try:
                write_checkpoint(self._path, *self._about, self.progress, contents)
                remove_parts(self._path, but=folder)
            except InputError as error:
                self.failure = error
                if folder:
                    remove_parts(self._path, only=folder)
                if ending is None:
                    logging.getLogger("atoll").warning(
                        message("{error}. The search goes on, and will try again.", error=error)
                    )
        self._interval = min(2 * self._interval, self._every)
        self._saved_at = time.monotonic()
