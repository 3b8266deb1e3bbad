"""The ways in which the guided search makes children."""

import math

import numpy as np
from numpy.random import Generator

from islands.pareto import stretch_end
from islands.population import GENE, Population
from islands.problem import Array, District, PricedWithRegions

NOBODY = -1
ENUMERABLE = 4_000_000  # designs
_SWEEP_WORK = 300_000  # designs × the problem's size, in a generation

# How often a child is crossed, opened, nudged, enlarged or levelled.
_SHARES = np.array([0.4, 0.2, 0.2, 0.2, 0.0])
_SHARES_IF_GENES_INTERACT = np.array([0.3, 0.15, 0.15, 0.15, 0.25])
_LARGEST_ENLARGED = 30  # genes
_STRETCH_WEIGHT = 2.0  # of the stretch worth considering, against the whole front


def is_additive(problem: PricedWithRegions | District) -> bool:
    """Whether every objective is a sum over the genes."""
    return bool(problem.tables[-1].any())


def random_regions(
    problem: PricedWithRegions | District, rng: Generator, count: int, least: float, most: float
) -> Array:
    """Connected regions, their sizes spread evenly on a log scale."""
    sizes = np.ceil(least * (max(most, least) / least) ** rng.random(count))
    return problem.regions(rng.integers(len(problem.options), size=count), sizes.astype(int))


def cheapest_options(problem: PricedWithRegions, weights: Array) -> Array:
    """For each weighting, the best design if there were no limits."""
    return np.array(
        [(row[:, None, None] * problem.tables).sum(axis=0).argmin(axis=1) for row in weights], GENE
    )


def swept(problem: PricedWithRegions, turn: int) -> Array:
    """If there are few enough designs to try them all, this turn's share of them."""
    total = math.prod(problem.options.tolist())
    count = _SWEEP_WORK // problem.size
    if total > ENUMERABLE:
        return np.empty((0, len(problem.options)), GENE)
    numbers = np.arange(turn * count, min((turn + 1) * count, total))
    place = np.cumprod(np.r_[1, problem.options[:-1]], dtype=np.int64)
    return (numbers[:, None] // place % problem.options).astype(GENE)


def offspring(
    problem: PricedWithRegions | District, rng: Generator, parents: Array, donors: Array
) -> tuple[Array, Array]:
    """Each parent changed in one way, and the gene that must keep its change for a while."""
    children = parents.copy()
    genes = parents.shape[1]
    top = problem.options - 1
    frozen = np.full(len(parents), NOBODY)
    way = rng.choice(
        5, len(parents), p=_SHARES if is_additive(problem) else _SHARES_IF_GENES_INTERACT
    )
    crossed, opened, nudged, enlarged, levelled = (np.flatnonzero(way == k) for k in range(5))

    region = random_regions(problem, rng, len(crossed), max(2, genes / 20), genes / 2)
    children[crossed] = np.where(region, donors[crossed], parents[crossed])

    # The least size all but cuts a pipe, which sends the water another way round its loop.
    tries = rng.integers(genes, size=(len(opened), 8))
    least = problem.tables[0].argmin(axis=1)
    not_least = (parents[opened[:, None], tries] != least[tries]).argmax(axis=1)
    frozen[opened] = tries[np.arange(len(opened)), not_least]
    for child, first in zip(opened, tries[:, 0], strict=True):  # most genes may be at their least
        if frozen[child] not in (larger := np.flatnonzero(parents[child] != least)) and len(larger):
            frozen[child] = larger[first % len(larger)]
    children[opened, frozen[opened]] = least[frozen[opened]]

    frozen[nudged] = gene = rng.integers(genes, size=len(nudged))
    now = parents[nudged, gene]
    step = rng.choice([-2, -1, -1, 1, 1, 2], len(nudged))
    step = np.where(now == 0, abs(step), np.where(now == top[gene], -abs(step), step))
    children[nudged, gene] = np.clip(now + step, 0, top[gene])

    region = random_regions(problem, rng, len(enlarged), 2, min(genes / 2, _LARGEST_ENLARGED))
    steps = region * rng.integers(1, 3, (len(enlarged), 1))
    children[enlarged] = np.minimum(parents[enlarged] + steps, top)

    region = random_regions(problem, rng, len(levelled), 2, genes / 2)
    sample = (region * rng.random(region.shape)).argmax(axis=1)
    level = parents[levelled, sample] + rng.integers(-1, 2, len(levelled))
    children[levelled] = np.where(region, np.clip(level[:, None], 0, top), parents[levelled])
    return children, frozen


def _sparseness(front: Array) -> Array:
    span = np.ptp(front, axis=0)
    gaps = np.abs(np.diff(front / np.where(span > 0, span, 1), axis=0)).sum(axis=1)
    return np.r_[gaps, 0] + np.r_[0, gaps] + 1 / len(front)


def neighbours(problem: PricedWithRegions, rng: Generator, front: Population, count: int) -> Array:
    """Blends of near designs of the front, and small changes to them; most where it is sparse."""
    room = _sparseness(front.objectives)
    if problem.like_costs and (end := stretch_end(front.objectives) + 1) > 1:
        room[:end] += _STRETCH_WEIGHT * _sparseness(front.objectives[:end])
    chosen = rng.choice(len(front), count, p=room / room.sum())
    children = front.genes[chosen]
    genes = len(problem.options)
    top = problem.options - 1

    blends = count // 3
    reach = rng.geometric(0.3, blends) * rng.choice([-1, 1], blends)
    others = front.genes[np.clip(chosen[:blends] + reach, 0, len(front) - 1)]
    region = random_regions(problem, rng, blends, max(1, genes / 20), genes)
    children[:blends] = np.where(region, others, children[:blends])

    rows = np.repeat(np.arange(blends, count), rng.geometric(0.45, count - blends))
    gene = rng.integers(genes, size=len(rows))
    step = rng.geometric(0.7, len(rows)) * rng.choice([-1, 1], len(rows))
    children[rows, gene] = np.clip(children[rows, gene] + step, 0, top[gene])
    return children
