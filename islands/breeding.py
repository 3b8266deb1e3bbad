"""The ways in which the guided search makes children."""

import math
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from islands.distances import nearest_others, on_grid
from islands.pareto import stretch_end
from islands.population import GENE, Population
from islands.problem import Array, District, PricedWithRegions

Breedable: TypeAlias = PricedWithRegions | District

NO_GENE = -1  # in place of a gene to freeze
ENUMERABLE = 4_000_000  # designs
_SWEEP_WORK = 300_000  # designs × the problem's size, in a generation

# How often a child is crossed, opened, nudged, enlarged or levelled.
_SHARES = np.array([0.4, 0.2, 0.2, 0.2, 0.0])
_SHARES_IF_GENES_INTERACT = np.array([0.3, 0.15, 0.15, 0.15, 0.25])
_LARGEST_ENLARGED = 30  # genes
_FARTHEST_PARTNER = 16  # among a design's neighbours on a front of three or more objectives
_STRETCH_WEIGHT = 2.0  # of the stretch worth considering, against the whole front


def is_additive(problem: Breedable) -> bool:
    """Whether every objective is a sum over the genes."""
    return bool(problem.tables.any(axis=(1, 2)).all())


def random_regions(
    problem: Breedable, rng: Generator, count: int, least: float, most: float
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


def crossed(problem: Breedable, rng: Generator, parents: Array, donors: Array) -> Array:
    """Each parent with one connected region taken from its donor."""
    genes = parents.shape[1]
    region = random_regions(problem, rng, len(parents), max(2, genes / 20), genes / 2)
    return np.where(region, donors, parents)


def opened(problem: Breedable, rng: Generator, parents: Array) -> tuple[Array, Array]:
    """Each parent with one more gene at its cheapest option, and which gene that is.

    The least size all but cuts a pipe, which opens its loop and sends the water another way.
    """
    children, rows = parents.copy(), np.arange(len(parents))
    tries = rng.integers(parents.shape[1], size=(len(parents), 8))
    least = problem.tables[0].argmin(axis=1)
    gene = tries[rows, (parents[rows[:, None], tries] != least[tries]).argmax(axis=1)]
    for row in np.flatnonzero(parents[rows, gene] == least[gene]):  # every try was at its least
        if len(larger := np.flatnonzero(parents[row] != least)):
            gene[row] = larger[tries[row, 0] % len(larger)]
    children[rows, gene] = least[gene]
    return children, gene


def nudged(problem: Breedable, rng: Generator, parents: Array) -> tuple[Array, Array]:
    """Each parent with one gene moved an option or two, and which gene that is."""
    children, rows = parents.copy(), np.arange(len(parents))
    gene = rng.integers(parents.shape[1], size=len(parents))
    now, top = parents[rows, gene], problem.options[gene] - 1
    step = rng.choice([-2, -1, -1, 1, 1, 2], len(parents))
    step = np.where(now == 0, abs(step), np.where(now == top, -abs(step), step))
    children[rows, gene] = np.clip(now + step, 0, top)
    return children, gene


def enlarged(problem: Breedable, rng: Generator, parents: Array) -> Array:
    """Each parent with one small region raised by an option or two."""
    most = min(parents.shape[1] / 2, _LARGEST_ENLARGED)
    region = random_regions(problem, rng, len(parents), 2, most)
    raised = np.minimum(parents + rng.integers(1, 3, (len(parents), 1)), problem.options - 1)
    return np.where(region, raised, parents)


def levelled(problem: Breedable, rng: Generator, parents: Array) -> Array:
    """Each parent with one option throughout a region: that of one of its genes, or the next."""
    region = random_regions(problem, rng, len(parents), 2, parents.shape[1] / 2)
    sample = np.where(region, rng.random(region.shape), 0).argmax(axis=1)
    level = parents[np.arange(len(parents)), sample] + rng.integers(-1, 2, len(parents))
    return np.where(region, np.clip(level[:, None], 0, problem.options - 1), parents)


def offspring(
    problem: Breedable, rng: Generator, parents: Array, donors: Array
) -> tuple[Array, Array]:
    """Each parent changed in one way, and the gene that must keep its change for a while."""
    children, frozen = parents.copy(), np.full(len(parents), NO_GENE)
    shares = _SHARES if is_additive(problem) else _SHARES_IF_GENES_INTERACT
    way = rng.choice(len(shares), len(parents), p=shares)
    cross, open_, nudge, enlarge, level = (np.flatnonzero(way == k) for k in range(len(shares)))
    children[cross] = crossed(problem, rng, parents[cross], donors[cross])
    children[open_], frozen[open_] = opened(problem, rng, parents[open_])
    children[nudge], frozen[nudge] = nudged(problem, rng, parents[nudge])
    children[enlarge] = enlarged(problem, rng, parents[enlarge])
    children[level] = levelled(problem, rng, parents[level])
    return children, frozen


def _sparseness(front: Array) -> Array:
    """How much room there is around each point of a sorted front."""
    if front.shape[1] > 2 and len(front) > 2:
        gaps, _ = nearest_others(on_grid(front), np.arange(len(front)), 2)
        return gaps.sum(axis=1) + 1 / len(front)
    span = np.ptp(front, axis=0)
    gaps = np.abs(np.diff(front / np.where(span > 0, span, 1), axis=0)).sum(axis=1)
    return np.r_[gaps, 0] + np.r_[0, gaps] + 1 / len(front)


def _partners(rng: Generator, front: Array, chosen: Array) -> Array:
    """For each chosen point of a sorted front, another: the nearer, the likelier."""
    reach = rng.geometric(0.3, len(chosen))
    if front.shape[1] > 2 and len(front) > 2:
        most = min(_FARTHEST_PARTNER, len(front) - 1)
        _, nearest = nearest_others(on_grid(front), chosen, most)
        return nearest[np.arange(len(chosen)), (reach - 1) % most]
    return np.clip(chosen + reach * rng.choice([-1, 1], len(chosen)), 0, len(front) - 1)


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
    others = front.genes[_partners(rng, front.objectives, chosen[:blends])]
    region = random_regions(problem, rng, blends, max(1, genes / 20), genes)
    children[:blends] = np.where(region, others, children[:blends])

    rows = np.repeat(np.arange(blends, count), rng.geometric(0.45, count - blends))
    gene = rng.integers(genes, size=len(rows))
    step = rng.geometric(0.7, len(rows)) * rng.choice([-1, 1], len(rows))
    children[rows, gene] = np.clip(children[rows, gene] + step, 0, top[gene])
    return children
