"""Integer programmes, by HiGHS."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress

from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from solver.arrays import Floats
from solver.cancellation import raise_if_cancelled

_POLL = 0.05  # s


@contextmanager
def _quiet() -> Iterator[None]:
    """HiGHS prints from C, where our results go."""
    sys.stdout.flush()
    kept, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 1)
    try:
        yield
    finally:
        with suppress(OSError, TypeError):
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
        os.close(sink)


def solve_programme(
    cost: Floats,
    integral: ArrayLike,
    bounds: Bounds,
    rows: list[LinearConstraint],
    seconds: float,
    presolve: bool = True,
) -> OptimizeResult:
    """HiGHS cannot be interrupted, so it has a thread of its own, which can be left behind."""
    options = {"time_limit": max(seconds, 0.01), "mip_rel_gap": 0.0, "presolve": presolve}
    answer: Future[OptimizeResult] = Future()

    def solve() -> None:
        try:
            found = milp(
                cost, integrality=integral, bounds=bounds, constraints=rows, options=options
            )
        except BaseException as error:
            answer.set_exception(error)
        else:
            answer.set_result(found)

    with _quiet():
        threading.Thread(target=solve, daemon=True).start()
        while not wait([answer], _POLL).done:
            raise_if_cancelled()
    return answer.result()
