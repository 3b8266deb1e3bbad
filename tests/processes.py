"""Ending every process that a test started, and no other.

Daemons leave their session and outlive their parents, but they keep their environment. So each
command is started with a *mark* there, which all that descend from it inherit.
"""

import os
import signal
import time
import uuid
from contextlib import suppress
from pathlib import Path

MARK = "ATOLL_TEST_PROCESS"  # the name of the variable
_PATIENCE = 60  # s


def new_mark():
    return uuid.uuid4().hex


def _has_mark(pid, mark):
    with suppress(OSError):
        return f"{MARK}={mark}".encode() in Path(f"/proc/{pid}/environ").read_bytes().split(b"\0")
    return False


def _status(pid):
    """Its parent and the time of its start, which tells it from a later one of the same number.

    None once it has exited.
    """
    with suppress(OSError):
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
        state, parent, threads, start = (fields[k] for k in (0, 1, 17, 19))
        if state not in b"ZX" or int(threads) > 1:
            return int(parent), int(start)
    return None


def is_running(pid):
    return _status(pid) is not None


def _marked(mark, known):
    """Start times by ID: of those with the mark, those `known` to have had it, and their children.

    One that is exiting shows no environment, and a child may have been given another.
    """
    pids = [int(folder.name) for folder in Path("/proc").glob("[0-9]*")]
    running = {pid: status for pid in pids if (status := _status(pid))}
    found = {}
    new = [x for x in running if known.get(x) == running[x][1] or _has_mark(x, mark)]
    while new:
        found |= {pid: running[pid][1] for pid in new}
        new = [pid for pid, (parent, _) in running.items() if parent in found and pid not in found]
    return found


def end_marked(mark):
    """Kill them, and wait until all have exited. Without /proc, it finds none."""
    deadline, left = time.monotonic() + _PATIENCE, {}
    while left := _marked(mark, left):
        assert time.monotonic() < deadline, f"processes {[*left]} will not exit"
        for pid in left:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        time.sleep(0.01)
