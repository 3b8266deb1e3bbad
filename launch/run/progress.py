"""Progress on stderr: a bar on a terminal, and plain lines in a log."""

import logging
import sys
import threading
import time
from typing import TYPE_CHECKING

from islands.island import Island
from islands.stopping import Budget
from launch.present.language import translated

if TYPE_CHECKING:
    from rich import progress

_LONGEST_SILENCE = 60.0  # s
_SHORT_SILENCE = 4.0  # s, which only a long search exceeds


def _standing(island: Island) -> str:
    best = island.archive
    if not best.feasible.any():
        return "no feasible design yet" if len(best) else "judging the first designs"
    front = f", {len(best)} on the front" if best.objectives.shape[1] > 1 else ""
    return f"cheapest {best.objectives[0, 0]:,.0f}{front}"


class Progress:
    def __init__(self, budget: Budget, shown: bool) -> None:
        self._budget, self._shown, self._due, self._pause = budget, shown, 0.0, 2.0
        self._bar: progress.Progress | None = None
        self._lock = threading.Lock()

    def _open_bar(self) -> "progress.Progress":
        from rich import progress
        from rich.console import Console

        columns = (
            progress.SpinnerColumn(),
            progress.BarColumn(20),
            progress.TextColumn("{task.description}"),
        )
        bar = progress.Progress(
            *columns, console=Console(stderr=True), transient=True, auto_refresh=False
        )
        self._task = bar.add_task("", total=None if self._budget == Budget() else 1.0)
        bar.start()
        return bar

    def show(self, island: Island, seconds: float) -> None:
        """Between generations, and from another thread during a long one."""
        with self._lock:
            if self._shown and time.monotonic() >= self._due:
                self._show(island, seconds)

    def _show(self, island: Island, seconds: float) -> None:
        line = f"{seconds:5.0f} s  generation {island.generation:,}: {_standing(island)}"
        if sys.stderr.isatty():
            if self._bar is None:
                self._bar = self._open_bar()
            shares = (
                seconds / (self._budget.seconds or 1e18),
                island.generation / (self._budget.generations or 1e18),
            )
            self._bar.update(
                self._task, completed=max(shares), description=translated(line), refresh=True
            )
            self._due = time.monotonic() + 0.1
        else:
            logging.getLogger("atoll").info(line)
            self._due = time.monotonic() + self._pause
            self._pause = min(
                1.5 * self._pause, max(seconds / 10, _SHORT_SILENCE), _LONGEST_SILENCE
            )

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
