"""Where compiled kernels are kept between runs, and who may write there."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import llvmlite.binding as llvm
import numba
from filelock import FileLock
from platformdirs import user_cache_path

LOCK_PATIENCE = 300  # seconds


def _fingerprint() -> str:
    """Numba misses a change in a kernel that another calls, so the key covers every source."""
    digest = hashlib.sha256(f"{sys.version} {numba.__version__}".encode())
    digest.update(f"{llvm.get_host_cpu_name()} {llvm.get_host_cpu_features().flatten()}".encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """A writable folder outside the install, which may be read-only; None if there is none."""
    chosen = os.environ.get("ATOLL_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    scratch = Path(tempfile.gettempdir()) / f"atoll-{getattr(os, 'getuid', int)()}"
    for root in (Path(chosen) if chosen else user_cache_path("atoll"), scratch):
        with suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root == scratch and hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue  # machine code from another user's folder must not be run
            folder = root / _fingerprint()
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def claimed(task: str) -> bool:
    """True for the first process that asks, of all that ever use this cache."""
    if (folder := cache_folder()) is None:
        return False
    try:
        (folder / f"{task}.claimed").touch(exist_ok=False)
    except OSError:
        return False
    return True


@contextmanager
def compiling(part: str) -> Iterator[None]:
    """Let one process compile a part while the others wait, and then load what it saved."""
    folder = cache_folder()
    with ExitStack() as held:
        if folder is not None:
            # On a file system without locks, compiling twice beats not running.
            with suppress(OSError, NotImplementedError):
                held.enter_context(FileLock(folder / f"{part}.lock", timeout=LOCK_PATIENCE))
        yield
