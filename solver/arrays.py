"""Names for the kinds of array that the solver passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating]
Complexes: TypeAlias = NDArray[np.complexfloating]
Ints: TypeAlias = NDArray[np.integer]
Flags: TypeAlias = NDArray[np.bool_]
Records: TypeAlias = NDArray[np.void]
Record: TypeAlias = Any  # one of `Records`, whose fields a kernel reads as attributes


def indices(values: ArrayLike) -> Ints:
    """Unsigned, so that compiled code need not test for negative indices."""
    return np.ascontiguousarray(values, dtype=np.uint32)


def floats(values: ArrayLike) -> Floats:
    return np.ascontiguousarray(values, dtype=np.float64)


def plain_numbers(values: ArrayLike, digits: int = 6) -> Any:
    """Rounded, as JSON or a spreadsheet can hold them: None where there is no finite value."""
    rounded = np.round(np.asarray(values, float), digits) + 0.0
    return np.where(np.isfinite(rounded), rounded, np.array(None)).tolist()


def grouped(keys: ArrayLike, values: ArrayLike, count: int) -> tuple[Ints, Ints]:
    """`first, members`, where the values of key k are `members[first[k]:first[k + 1]]`."""
    keys = np.asarray(keys, dtype=np.int64)
    first = np.r_[0, np.cumsum(np.bincount(keys, minlength=count))]
    return indices(first), indices(np.asarray(values)[np.argsort(keys, kind="stable")])


def chain_ends(following: Ints) -> Ints:
    """Where each chain of indices ends: at one that is followed by itself, or within a cycle."""
    for _ in range(len(following).bit_length()):
        if np.array_equal(following, further := following[following]):
            break
        following = further
    return following
