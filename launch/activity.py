"""A line now and then on what a slow command is doing, so that it never seems to hang."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import Context, copy_context

from launch.background import in_background
from solver.compiled.progress import share_compiled
from solver.messages import message

log = logging.getLogger("atoll")

_FIRST_SILENCE, _LONGEST_SILENCE = 4.0, 30.0  # s

_activities: list[tuple[str, Context]] = []  # the innermost last, each with its language


@contextmanager
def doing(activity: str) -> Iterator[None]:
    """Such as "Writing the report"; or nothing, for work that shows its own progress."""
    _activities.append((activity, copy_context()))
    try:
        yield
    finally:
        _activities.pop()


@contextmanager
def reporting_activity() -> Iterator[None]:
    """Within this, a thread logs the innermost activity whenever the command has been silent."""
    began = time.monotonic()

    def report(done: threading.Event) -> None:
        silence, heard_at = _FIRST_SILENCE, began
        while not done.wait(0.5):
            activity, context = (_activities[-1:] or [("", Context())])[0]
            now = time.monotonic()
            if activity and (share := share_compiled()) is not None:
                activity = message("Compiling the solver: {share:.0%}", share=share)
            if not activity:
                silence, heard_at = _FIRST_SILENCE, now
            elif now - heard_at >= silence:
                context.copy().run(
                    log.info,
                    message(
                        "{activity} ({seconds:.0f} s so far)",
                        activity=activity,
                        seconds=now - began,
                    ),
                )
                silence, heard_at = min(1.1 * silence, _LONGEST_SILENCE), now

    with in_background(report):
        yield
