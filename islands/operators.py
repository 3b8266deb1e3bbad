"""Selection, crossover and mutation, shared by the published methods. All act on whole arrays."""

import numpy as np
from numpy.random import Generator

from islands.problem import Array


def pairs(rng: Generator, size: int, count: int) -> tuple[Array, Array]:
    """Two different members of a population, `count` times."""
    first = rng.integers(size, size=count)
    return first, (first + rng.integers(1, size, count)) % size


def tournament(rng: Generator, rank: Array, count: int) -> Array:
    """Of two drawn at random, the one of lower rank."""
    a, b = pairs(rng, len(rank), count)
    return np.where(rank[b] < rank[a], b, a)


def roulette(rng: Generator, fitness: Array, count: int) -> Array:
    """Members drawn with chances in proportion to their fitness."""
    return rng.choice(len(fitness), count, p=fitness / fitness.sum())


def linear_scaling(fitness: Array, constant: float) -> Array:
    """The mean stays, and the best gets `constant` times it; none falls below zero."""
    mean = fitness.mean()
    spread = fitness.max() - mean
    if spread <= 1e-12 * mean:
        return fitness
    return np.maximum(mean + (fitness - mean) * (constant - 1) * mean / spread, 0)


def one_point_crossover(rng: Generator, parents: Array, rate: float) -> Array:
    """Rows 0 and 1, 2 and 3, and so on swap their tails. A last, odd row is copied."""
    children = parents.copy()
    couples = len(parents) // 2
    length = parents.shape[1]
    cut = np.where(rng.random(couples) < rate, rng.integers(1, max(length, 2), couples), length)
    tail = np.arange(length) >= cut[:, None]
    a, b = parents[: 2 * couples : 2], parents[1 : 2 * couples : 2]
    children[: 2 * couples : 2] = np.where(tail, b, a)
    children[1 : 2 * couples : 2] = np.where(tail, a, b)
    return children


def ring_crossover(rng: Generator, fixed: Array, other: Array, options: Array) -> Array:
    """At one random position, the sum or the product of the parents' genes in Z_n."""
    children, rows = fixed.copy(), np.arange(len(fixed))
    position = rng.integers(len(options), size=len(fixed))
    a = fixed[rows, position].astype(int)
    b = other[rows, position].astype(int)
    children[rows, position] = (
        np.where(rng.random(len(fixed)) < 0.5, a + b, a * b) % options[position]
    )
    return children


def redraw_one_gene(rng: Generator, genes: Array, options: Array, rate: float = 1.0) -> Array:
    """Each design, with this chance, has one random gene redrawn."""
    children = genes.copy()
    rows = np.flatnonzero(rng.random(len(genes)) < rate)
    position = rng.integers(len(options), size=len(rows))
    children[rows, position] = rng.integers(options[position])
    return children


def redraw_genes(rng: Generator, genes: Array, options: Array, rate: float) -> Array:
    """Each gene, with this chance, is redrawn."""
    children = genes.copy()
    rows, position = np.nonzero(rng.random(genes.shape) < rate)
    children[rows, position] = rng.integers(options[position])
    return children


def decode_bits(bits: Array, options: Array) -> Array:
    """Each gene's bits, read as a fraction of one, pick among its options."""
    words = bits.reshape(len(bits), len(options), -1)
    width = words.shape[2]
    return (words @ (1 << np.arange(width)[::-1])) * options >> width


def encode_bits(genes: Array, options: Array, width: int) -> Array:
    """The middle one of the codes that mean each option."""
    codes = ((2 * genes.astype(int) + 1) << width) // (2 * options)
    return (codes[..., None] >> np.arange(width)[::-1] & 1).astype(bool).reshape(len(genes), -1)
