"""Reasons to stop early that come from outside: signals, and the end of an allocation."""

import math
import os
import re
import signal
import socket
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from launch import exits
from launch.background import in_background
from launch.launcher import launched

_PATIENCE = 1.6  # s
_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGUSR1", "SIGBREAK")
    if hasattr(signal, name)
]


class Signals:
    """While entered, a signal only sets `caught`; but in one process a second Ctrl-C acts.

    Python handles a signal only between the main thread's own lines, and a kernel can run for
    minutes. So the signal's number is also written to a socket, which any thread can read.
    """

    def __init__(self, cancel: threading.Event | None = None) -> None:
        """A program sets `cancel` in place of sending a signal."""
        self._cancel = cancel or threading.Event()
        self._caught, self._interrupts = False, 0
        self._before: dict[int, Callable[[int, FrameType | None], object] | int | None] = {}
        self._sockets: tuple[socket.socket, ...] = ()
        self._wakeup_before = -1

    @property
    def caught(self) -> bool:
        for reader in self._sockets[:1]:
            with suppress(OSError):  # there is nothing to read
                if set(reader.recv(64)).intersection(_SIGNALS):
                    self._caught = True
        return self._caught or self._cancel.is_set()

    def pretend(self) -> None:
        """Act as if a signal had come."""
        self._caught = True

    def _note(self, number: int, _: FrameType | None) -> None:
        self._interrupts += 1
        if self._interrupts > 1 and number == signal.SIGINT and launched() is None:
            raise KeyboardInterrupt
        self._caught = True

    def listen(self) -> None:
        """Again after MPI starts, which may install handlers of its own."""
        if threading.current_thread() is not threading.main_thread():
            return
        for number in _SIGNALS:
            self._before.setdefault(number, signal.signal(number, self._note))
        if not self._sockets:
            self._sockets = socket.socketpair()
            for end in self._sockets:
                end.setblocking(False)
            writer = self._sockets[1].fileno()
            self._wakeup_before = signal.set_wakeup_fd(writer, warn_on_full_buffer=False)

    def __enter__(self) -> "Signals":
        self.listen()
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        if self._sockets:
            signal.set_wakeup_fd(self._wakeup_before)
        for end in self._sockets:
            end.close()


@contextmanager
def leaving_on_signal(signals: Signals, last_words: Callable[[], None]) -> Iterator[None]:
    """For slow work that has nothing to save and cannot be cancelled, such as compiling.

    If it goes on for long after a signal, the process ends.
    """

    def watch(done: threading.Event) -> None:
        while not signals.caught:
            if done.wait(0.1):
                return
        if not done.wait(_PATIENCE):
            last_words()
            os._exit(exits.RESUMABLE)

    with in_background(watch):
        yield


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
