"""The ways in which the guided search makes children."""

import os

import numpy as np

from islands.population import GENE, Population
from islands.problem import Array, Graded

NOBODY = -1
E = lambda k, d: float(os.environ.get(k, d))


def _regions(
    problem: Graded, rng: np.random.Generator, count: int, least: float, most: float
) -> Array:
    """Connected regions, their sizes spread evenly on a log scale."""
    genes = len(problem.options)
    sizes = np.ceil(least * (max(most, least) / least) ** rng.random(count))
    return problem.regions(rng.integers(genes, size=count), sizes.astype(int))


def cheapest_options(problem: Graded, weights: Array) -> Array:
    """For each weighting, the best design if there were no limits."""
    costs = (
        sum(w * table for w, table in zip(row, problem.tables, strict=True)) for row in weights
    )
    return np.array([np.argmin(cost, axis=1) for cost in costs], GENE).reshape(len(weights), -1)


def offspring(
    problem: Graded, rng: np.random.Generator, parents: Array, donors: Array
) -> tuple[Array, Array]:
    """Each parent changed in one way, and the gene that must keep its change for a while."""
    children, genes, top = parents.copy(), parents.shape[1], problem.options - 1
    frozen = np.full(len(parents), NOBODY)
    p = np.array(
        [
            E("X", 0.4),
            E("O", 0.2),
            E("N", 0.2),
            E("L", 0.2),
            E("V", 0.3) * (not problem.tables[-1].any()),
        ]
    )
    way = rng.choice(5, len(parents), p=p / p.sum())
    crossed, opened, nudged, enlarged, levelled = (np.flatnonzero(way == k) for k in range(5))

    region = _regions(problem, rng, len(crossed), max(2, genes * E("XL", 0.05)), genes / 2)
    children[crossed] = np.where(region, donors[crossed], parents[crossed])

    # The least size all but cuts a pipe, which sends the water another way round its loop.
    tries = rng.integers(genes, size=(len(opened), 8))
    frozen[opened] = tries[
        np.arange(len(opened)), (parents[opened[:, None], tries] > 0).argmax(axis=1)
    ]
    children[opened, frozen[opened]] = 0

    frozen[nudged] = gene = rng.integers(genes, size=len(nudged))
    now, step = parents[nudged, gene], rng.choice([-2, -1, -1, 1, 1, 2], len(nudged))
    step = np.where(now == 0, abs(step), np.where(now == top[gene], -abs(step), step))
    children[nudged, gene] = np.clip(now + step, 0, top[gene])

    region = _regions(problem, rng, len(enlarged), 2, min(genes / 2, E("LM", 30)))
    children[enlarged] = np.minimum(
        parents[enlarged] + region * rng.integers(1, 3, (len(enlarged), 1)), top
    )

    region = _regions(problem, rng, len(levelled), 2, genes / E("VM", 2))
    sample = (region * rng.random(region.shape)).argmax(axis=1)
    level = parents[levelled, sample] + rng.integers(-1, 2, len(levelled))
    children[levelled] = np.where(region, np.clip(level[:, None], 0, top), parents[levelled])
    return children, frozen


def neighbours(problem: Graded, rng: np.random.Generator, front: Population, count: int) -> Array:
    """Small changes to designs of the front, and blends of near ones: cheap ways to fill it in."""
    span = np.ptp(front.objectives, axis=0)
    gaps = np.abs(np.diff(front.objectives / np.where(span > 0, span, 1), axis=0)).sum(axis=1)
    room = np.r_[gaps, 0] + np.r_[0, gaps] + 1 / len(front)
    chosen = rng.choice(len(front), count, p=room / room.sum())
    children, genes, top = front.genes[chosen], len(problem.options), problem.options - 1

    blends = count // 3
    reach = rng.geometric(0.3, blends) * rng.choice([-1, 1], blends)
    others = front.genes[np.clip(chosen[:blends] + reach, 0, len(front) - 1)]
    region = _regions(problem, rng, blends, max(1, genes / 20), genes)
    children[:blends] = np.where(region, others, children[:blends])

    rows = np.repeat(np.arange(blends, count), rng.geometric(0.45, count - blends))
    gene = rng.integers(genes, size=len(rows))
    step = rng.geometric(0.7, len(rows)) * rng.choice([-1, 1], len(rows))
    children[rows, gene] = np.clip(children[rows, gene] + step, 0, top[gene])
    return children
