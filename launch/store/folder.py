"""A run folder: choosing one, and holding it against other jobs."""

import errno
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from launch.atomic import latest_whole, writing
from solver.errors import InputError
from solver.messages import message

FRONT, CHECKPOINT, PARTS = "front.zarr", "checkpoint.zarr.zip", "checkpoint.parts"


def _in_use(folder: Path) -> bool:
    """Whether it holds more than a run leaves before its first checkpoint."""
    names = (entry.name for entry in folder.iterdir()) if folder.is_dir() else ()
    return any(name != PARTS and not name.startswith(".") for name in names)


def default_folder(study: Path, resume: bool, suffix: str = "") -> Path:
    """`runs/NAME`, or with a number if that is taken; when resuming, the latest of those."""
    variant = "" if study.stem == "study" else f"-{study.stem}"
    name = study.resolve().parent.name + variant + suffix
    pattern = re.compile(rf"{re.escape(name)}(?:-(\d+))?")
    taken = [
        int(m[1] or 1)
        for run in Path("runs").glob("*")
        if (m := pattern.fullmatch(run.name)) and _in_use(run)
    ]
    latest = max(taken, default=0)
    number = latest if resume else latest + 1
    return Path("runs", name if number <= 1 else f"{name}-{number}")


def _lock(descriptor: int, folder: Path) -> None:
    """The kernel drops the lock when its holder dies, so a dead job never blocks a resume."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # some cluster file systems are mounted without locks
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise InputError(
                message(
                    "{folder}: another job is writing this run; wait for it, or choose another "
                    "--out",
                    folder=folder,
                )
            ) from None


def _refuse_if_taken(folder: Path, resume: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(message("{folder}: this is a file, not a run folder", folder=folder))
    if not _in_use(folder):
        return
    if not (folder / CHECKPOINT).exists() and (not resume or latest_whole(folder / FRONT)):
        raise InputError(
            message(
                "{folder}: the folder exists, and holds no run to resume; choose another --out",
                folder=folder,
            )
        )
    if not resume:
        raise InputError(
            message(
                "{folder}: a run exists here; continue it with --resume, or choose another --out",
                folder=folder,
            )
        )


@contextmanager
def locked(folder: Path, resume: bool = False) -> Iterator[None]:
    """Make the folder ours. What is in it already is never overwritten, unless it is resumed."""
    with writing(folder):
        if not (folder / ".lock").exists():  # leave no lock file in a folder that is not ours
            _refuse_if_taken(folder, resume)
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / ".lock").open("a")
    with lock:
        _lock(lock.fileno(), folder)
        _refuse_if_taken(folder, resume)
        yield
