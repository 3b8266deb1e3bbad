"""A run as a command shows it on stderr: notes, then a bar on a terminal or lines in a log."""

import logging
import sys
import time
from contextlib import AbstractContextManager

from rich import progress as rich_progress
from rich.console import Console

from launch.present.language import translated
from launch.run.interruption import Signals, leaving_on_signal
from launch.run.plan import Plan
from launch.run.progress import Listener, Progress
from launch.study.model import StudyModel
from solver.messages import message, plural
from solver.sizing.diagnosis import beyond_largest, lost_limits

log = logging.getLogger("atoll")

_LONGEST_SILENCE = 60.0  # s
_SHORT_SILENCE = 4.0  # s, which only a long search exceeds


def _standing(progress: Progress) -> str:
    if not progress.front:
        return message("judging the first designs")
    first = next(iter(progress.front.values()))
    if not len(first):
        return message("no feasible design yet")
    if len(progress.front) == 1:
        return message("cheapest {cost:,.0f}", cost=first[0])
    return message("cheapest {cost:,.0f}, {size} on the front", cost=first[0], size=len(first))


class Terminal(Listener):
    def __init__(self, signals: Signals) -> None:
        self._signals, self._due, self._pause = signals, 0.0, 2.0
        self._bar: rich_progress.Progress | None = None

    def preparing(self) -> AbstractContextManager[None]:
        """A command, but not a program's call, may end the process while it has nothing to save."""

        def last_words() -> None:
            log.info(message("Stopped before the search began. Nothing is lost."))

        return leaving_on_signal(self._signals, last_words)

    def planned(self, study: StudyModel, plan: Plan, generation: int) -> None:
        for note in study.notes:
            log.info(message("Note: {note}", note=note))
        for line in lost_limits(plan.sizing) + beyond_largest(plan.sizing):
            log.info(message("WARNING: {warning}", warning=line))
        sized: str = message("{count:,} pipes", count=len(study.decided_pipes))
        if equipment := len(plan.sizing.choices.equipment):
            sized += message(" and {count:,} choices of equipment", count=equipment)
        log.info(
            plural(
                "Sizing {sized} by {strategy} search on {count} island{resumed}.",
                "Sizing {sized} by {strategy} search on {count} islands{resumed}.",
                plan.search.islands or 1,
                sized=sized,
                strategy=plan.search.strategy,
                resumed=message(", from generation {n:,}", n=generation) if generation else "",
            )
        )

    def progressed(self, progress: Progress) -> None:
        if progress.stage != "searching":
            self.close()
        elif time.monotonic() >= self._due:
            line = message(
                "{seconds:5.0f} s  generation {generation:,}: {standing}",
                seconds=progress.seconds,
                generation=progress.generation,
                standing=_standing(progress),
            )
            (self._draw if sys.stderr.isatty() else self._log)(progress, line)

    def _draw(self, progress: Progress, line: str) -> None:
        if self._bar is None:
            self._bar = rich_progress.Progress(
                rich_progress.SpinnerColumn(),
                rich_progress.BarColumn(20),
                rich_progress.TextColumn("{task.description}"),
                console=Console(stderr=True),
                transient=True,
                auto_refresh=False,
            )
            self._task = self._bar.add_task("", total=None if progress.share is None else 1.0)
            self._bar.start()
        shown = translated(line)
        self._bar.update(self._task, completed=progress.share, description=shown, refresh=True)
        self._due = time.monotonic() + 0.1

    def _log(self, progress: Progress, line: str) -> None:
        log.info(line)
        self._due = time.monotonic() + self._pause
        longest = min(max(progress.seconds / 10, _SHORT_SILENCE), _LONGEST_SILENCE)
        self._pause = min(1.5 * self._pause, longest)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None
