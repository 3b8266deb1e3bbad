"""How far a compilation has come: the share of the kernels that it needs which are done."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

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


def has_compiled() -> bool:
    """Whether this process has compiled anything itself, rather than load it."""
    return any(kernel.stats.cache_misses for kernel in _needed)


def share_compiled() -> float | None:
    """None unless a compilation is under way. Any thread may ask."""
    needed = [*_needed]
    return sum(bool(kernel.overloads) for kernel in needed) / len(needed) if _entries else None
