"""How another thread ends the solver's work early. Kernels and EPANET's steps look here often."""

import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager

import numpy as np

# Carry on; end the walks with the best that they have; or give the work up.
GO_ON, HURRY, CANCEL = range(3)

order = np.zeros(1, np.int64)  # one for the process; compiled code reads it by its address


def give(what: int) -> None:
    order[0] = what


def raise_if_cancelled() -> None:
    if order[0] == CANCEL:
        raise CancelledError


@contextmanager
def hurrying_after(seconds: float) -> Iterator[None]:
    timer = threading.Timer(seconds, give, [HURRY])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        give(GO_ON)
