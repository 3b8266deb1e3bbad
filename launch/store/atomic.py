"""Writing so that a reader, or a crash, sees the old whole or the new whole."""

import ctypes
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from solver.errors import InputError

_HERE, _EXCHANGE = -100, 2  # AT_FDCWD and RENAME_EXCHANGE


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a full or read-only disk into a plain message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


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
    try:
        return (
            ctypes.CDLL(None).renameat2(_HERE, os.fsencode(a), _HERE, os.fsencode(b), _EXCHANGE)
            == 0
        )
    except (AttributeError, OSError, TypeError):
        return False


def _previous(path: Path) -> Path:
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
                draft.replace(path)
            elif not _exchange(draft, path):
                _remove(_previous(path))
                path.replace(_previous(path))
                draft.replace(path)
            _remove(_previous(path))
    finally:
        _remove(draft)
