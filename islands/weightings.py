"""Ways of weighting three or more objectives, spread over all that there are.

A weighting is a row of shares that add up to one. Only sums, products and quotients make them, so
that every CPU finds the same.
"""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from islands.problem import Array


def _primes() -> Iterator[int]:
    return (n for n in itertools.count(2) if all(n % factor for factor in range(2, n)))


def _halton(numbers: Array, base: int) -> Array:
    """Each number's digits in this base, mirrored about the point."""
    value, place = np.zeros(len(numbers)), 1
    while numbers.any():
        numbers, digit = np.divmod(numbers, base)
        place *= base
        value += digit / place
    return value


def _pieces(cuts: Array) -> Array:
    """The lengths into which each row's cuts divide the range from 0 to 1."""
    return np.diff(np.sort(cuts, axis=1), axis=1, prepend=0, append=1)


def spread_weightings(objectives: int, count: int, skip: int = 0) -> Array:
    """A stretch of one endless sequence, any stretch of which is evenly spread."""
    numbers = skip + 1 + np.arange(count)
    bases = itertools.islice(_primes(), objectives - 1)
    return _pieces(np.column_stack([_halton(numbers, base) for base in bases]))


def random_weightings(rng: Generator, objectives: int, count: int) -> Array:
    """They lean to the edges, where some objectives hardly count, which even draws seldom reach."""
    shares = np.square(_pieces(rng.random((count, objectives - 1))))
    return shares / shares.sum(axis=1, keepdims=True)
