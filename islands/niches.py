"""The *niches* of the guided search: small, varied populations, each for one weighting."""

import numpy as np

from islands.breeding import is_additive
from islands.population import Population
from islands.problem import Array, PricedWithRegions
from islands.view import IslandView

FIRST_CYCLE = 16  # generations
_NICHES = 4  # besides that of the cheap end, which every island tends
_RADIUS_SHARE = 0.3  # of the genes
_SMALL_RADIUS, _WIDEST_RADIUS = 30, 130  # genes


def weighted(designs: Population, weights: Array) -> Array:
    """Not a matrix product, whose last digit depends on the CPU."""
    return (designs.objectives * weights).sum(axis=-1)


def best_first(designs: Population, weights: Array) -> Population:
    return designs[designs.order(weighted(designs, weights))]


def niche_shares(island: IslandView[PricedWithRegions], alike: bool = False) -> Array:
    """Each niche's share of weight on the second objective; `alike` on every island, or not."""
    if len(island.problem.tables) == 1:
        return np.zeros(1)
    offset = 1.0 if alike else (island.number + 1) / island.islands
    return np.r_[0, (np.arange(_NICHES) + offset) / (_NICHES + 0.5)]


def niche_weights(island: IslandView[PricedWithRegions], shares: Array) -> Array:
    """A cost counts relative to the cheapest design's; an index, relative to its range."""
    known = island.archive.objectives
    scale, span = np.abs(known[0]), np.ptp(known, axis=0)
    if not is_additive(island.problem) and span.all():
        scale = span
    return np.c_[1 - shares, shares][:, : len(scale)] / np.where(scale > 0, scale, 1)


def niche_turn(generation: int, niches: int) -> int:
    """They take turns, the cheap end twice as often as the others."""
    return generation % (niches + 1) % niches


def phase(island: IslandView[PricedWithRegions]) -> float:
    """It runs from 0 to 1 over the time limit, or else over cycles that double in length."""
    if island.time_share is not None:
        return min(island.time_share, 1.0)
    elapsed = island.generation + FIRST_CYCLE
    return elapsed / (1 << elapsed.bit_length() - 1) - 1


def spacing(island: IslandView[PricedWithRegions], genes: int) -> float:
    widest = min(max(_RADIUS_SHARE * genes, min(genes / 2, _SMALL_RADIUS)), _WIDEST_RADIUS)
    return widest * max(1 - phase(island) / 0.9, 0)


def spaced_survivors(designs: Population, weights: Array, count: int, radius: float) -> Population:
    """The best designs that differ in more than `radius` genes; failing those, the most unlike."""
    designs = best_first(designs, weights)
    distance, chosen = np.full(len(designs), np.inf), []
    for _ in range(count):
        apart = distance > radius
        chosen.append(apart.argmax() if apart.any() else distance.argmax())
        distance = np.minimum(distance, (designs.genes != designs.genes[chosen[-1]]).sum(axis=1))
    return designs[chosen]
