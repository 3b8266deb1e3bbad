"""How far a compilation has come: the share of the kernels that it needs which are done."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_UNWATCHED_COURTESY = 0.6  # s

_courtesy = 0.15
_needed: set[Any] = set()
_entries: list[Any] = []  # those that are being compiled


def expect(*kernels: Any) -> None:
    """These, and all that they call by name."""
    for kernel in kernels:
        if hasattr(kernel, "py_func") and kernel not in _needed:
            _needed.add(kernel)
            function = kernel.py_func
            expect(*map(function.__globals__.get, function.__code__.co_names))


@contextmanager
def counted(entry: Any) -> Iterator[None]:
    expect(entry)
    _entries.append(entry)
    try:
        yield
    finally:
        _entries.pop()


def take_precedence(is_watched: bool) -> None:
    """Of several processes, that which shows its progress should be the one to compile."""
    global _courtesy
    _courtesy = 0.0 if is_watched else _UNWATCHED_COURTESY


def wait_for_turn() -> None:
    """A process that has compiled something can reuse much of that, so it goes first."""
    if not any(kernel.stats.cache_misses for kernel in _needed):
        time.sleep(_courtesy)


def share_compiled() -> float | None:
    """None unless a compilation is under way. Any thread may ask."""
    needed = [*_needed]
    return sum(bool(kernel.overloads) for kernel in needed) / len(needed) if _entries else None
