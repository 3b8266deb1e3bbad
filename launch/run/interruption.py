"""Reasons to stop early that come from outside: signals, and the end of an allocation."""

import math
import os
import re
import signal
import subprocess
import threading
import time
from collections.abc import Callable
from types import FrameType

from launch.launcher import launched

_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGUSR1", "SIGBREAK")
    if hasattr(signal, name)
]


class Signals:
    """While entered, a signal only sets `caught`; but in one process a second Ctrl-C acts."""

    def __init__(self) -> None:
        self.caught = False
        self._before: dict[int, Callable[[int, FrameType | None], object] | int | None] = {}

    def _note(self, number: int, _: FrameType | None) -> None:
        if self.caught and number == signal.SIGINT and launched() is None:
            raise KeyboardInterrupt
        self.caught = True

    def listen(self) -> None:
        """Again after MPI starts, which may install handlers of its own."""
        if threading.current_thread() is threading.main_thread():
            for number in _SIGNALS:
                self._before.setdefault(number, signal.signal(number, self._note))

    def __enter__(self) -> "Signals":
        self.listen()
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def allocation_end() -> float:
    """When SLURM will end this job, by `time.time()`; infinite outside SLURM."""
    if (stated := os.environ.get("SLURM_JOB_END_TIME", "")).isdigit():  # SLURM 23.02 and later
        return float(stated)
    if not (job := os.environ.get("SLURM_JOB_ID")):
        return math.inf
    # The last task of an array has the array's own ID, for which squeue lists every task.
    command = ["squeue", "--noheader", "--jobs", job, "--format", "%A %L"]
    try:
        answer = subprocess.run(command, capture_output=True, text=True, timeout=10).stdout
    except (OSError, subprocess.TimeoutExpired):
        return math.inf
    if not (
        left := re.search(rf"(?m)^{re.escape(job)} (?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)$", answer)
    ):
        return math.inf
    days, hours, minutes, seconds = (int(part or 0) for part in left.groups())
    return time.time() + ((days * 24 + hours) * 60 + minutes) * 60 + seconds
