"""Compiling the walk in another process, while this one compiles the analyses."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np

from solver.arrays import grouped
from solver.compiled.cache import claimed
from solver.compiled.packed import packed
from solver.decisions.choices import GENE
from solver.decisions.monjus import Monjus
from solver.walk.steps import Children, walk
from solver.walk.tables import Walks, WalkTables


def _compile_walk() -> None:
    one, flags, nobody = np.zeros(1, int), np.ones((1, 1), bool), grouped([], [], 1)
    rule = Monjus(*nobody, *nobody, np.zeros((1, 1)))
    offered = flags[0], flags, np.zeros((1, 1), np.int32)
    tables = WalkTables.of(one, one, np.zeros((1, 1, 1)), rule, 0.0, 1, offered)
    none = np.zeros((0, 1))
    children = Children(
        none.astype(GENE), none, none, one[:0], one[:0].astype(np.uint64), flags[:0]
    )
    walk(
        packed(Walks.of(tables, np.zeros((0, 1), np.int64), 1)),
        packed(children),
        np.zeros((0, 3, 1)),
    )


@contextmanager
def compiling_walk_ahead() -> Iterator[None]:
    """Once for each cache. If the other process fails, this one compiles the walk when it must."""
    with ExitStack() as stack:
        if claimed("walk"):
            with suppress(OSError):
                command = [sys.executable, "-m", __name__]
                quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
                process = subprocess.Popen(command, cwd=Path(__file__).parents[2], **quiet)  # type: ignore[call-overload]
                stack.callback(process.wait)
                stack.callback(process.kill)
        yield


if __name__ == "__main__":
    _compile_walk()
