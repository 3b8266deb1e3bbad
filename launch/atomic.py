"""Writing so that a reader, or a crash, sees the old whole or the new whole."""

import ctypes
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from solver.errors import InputError
from solver.messages import message

_HERE, _EXCHANGE = -100, 2  # AT_FDCWD and RENAME_EXCHANGE
_PAUSES = (0.05, 0.2, 0.5, 1.0)  # s
_ROOM = 1 << 20  # bytes


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a full or read-only disk into a plain message."""
    try:
        yield
    except OSError as error:
        raise InputError(
            message(
                "{file}: cannot be written: {reason}", file=path, reason=error.strerror or error
            )
        ) from None


def check_room(draft: Path) -> None:
    """Raises the system's own error if a draft cannot grow, for libraries that hide the cause."""
    with draft.open("ab") as file:
        file.write(bytes(_ROOM + file.tell()))
        file.flush()
        os.fsync(file.fileno())


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def _sync(path: Path) -> None:
    for file in path.rglob("*") if path.is_dir() else [path]:
        if file.is_file():
            with file.open("rb+") as handle:
                os.fsync(handle.fileno())


def _exchange(a: Path, b: Path) -> bool:
    """Swap two folders in one step; False where the system cannot."""
    try:
        return (
            ctypes.CDLL(None).renameat2(_HERE, os.fsencode(a), _HERE, os.fsencode(b), _EXCHANGE)
            == 0
        )
    except (AttributeError, OSError, TypeError):
        return False


def _replace(source: Path, target: Path) -> None:
    """On Windows a reader, or a virus scanner, bars this while it has either open."""
    for pause in _PAUSES:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)


def _previous(path: Path) -> Path:
    """Where the old folder is set aside while the new one is put in place."""
    return path.with_name(f".{path.name}.previous")


def latest_whole(path: Path) -> Path | None:
    """Where a file system cannot swap two folders, a crash may leave only the one set aside."""
    return next((candidate for candidate in (path, _previous(path)) if candidate.exists()), None)


@contextmanager
def publishing(path: Path) -> Iterator[Path]:
    """Yields a name to write a file or a folder to, which then takes the place of `path`."""
    draft = path.with_name(f".{path.stem}.draft{path.suffix}")
    try:
        with writing(path):
            _remove(draft)
            yield draft
            _sync(draft)
            if not (draft.is_dir() and path.exists()):
                _replace(draft, path)
            elif not _exchange(draft, path):
                _remove(_previous(path))
                _replace(path, _previous(path))
                _replace(draft, path)
            _remove(_previous(path))
    finally:
        _remove(draft)
