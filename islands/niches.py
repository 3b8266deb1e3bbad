"""The *niches* of the guided search: small, varied populations, each for one weighting."""

import numpy as np

from islands.breeding import is_additive
from islands.population import Population
from islands.problem import Array, PricedWithRegions
from islands.view import IslandView
from islands.weightings import random_weightings, spread_weightings

FIRST_CYCLE = 16  # generations
_MOST_ON_OTHERS = 0.999  # of the weight, on the objectives after the first
_LEANING = 0.875  # of the weight, at least, on the objective that a niche leans towards
_RADIUS_SHARE = 0.3  # of the genes
_SMALL_RADIUS, _WIDEST_RADIUS = 30, 130  # genes


def weighted(designs: Population, weights: Array) -> Array:
    """The weighted sum of the objectives; not by a matrix product, whose rounding varies by CPU."""
    return (designs.objectives * weights).sum(axis=-1)


def best_first(designs: Population, weights: Array) -> Population:
    return designs[designs.order(weighted(designs, weights))]


def niche_count(island: IslandView[PricedWithRegions]) -> int:
    """One for the cheap end, which every island tends, and two for each of several objectives."""
    objectives = len(island.problem.tables)
    return 1 if objectives == 1 else 1 + 2 * objectives


def _with_some_on_first(shares: Array) -> Array:
    """A local search needs the first objective to count for something."""
    total = shares.sum(axis=1, keepdims=True)
    return shares * (_MOST_ON_OTHERS / np.maximum(total, _MOST_ON_OTHERS))


def niche_shares(island: IslandView[PricedWithRegions], alike: bool = False) -> Array:
    """(niche, objective after the first) shares of weight; the first objective has the rest.

    The islands' shares interleave, unless they must be `alike` on every island. With three or more
    objectives, one niche leans far towards each, and the others lie anywhere between.
    """
    objectives, others = len(island.problem.tables), niche_count(island) - 1
    if objectives == 1:
        return np.zeros((1, 0))
    if objectives == 2:
        offset = 1.0 if alike else (island.number + 1) / island.islands
        return np.r_[0, (np.arange(others) + offset) / (others + 0.5)][:, None]
    shares = spread_weightings(objectives, others, 0 if alike else island.number * others)[:, 1:]
    leaning = slice(1 - objectives, None)
    shares[leaning] = _LEANING * np.eye(objectives - 1) + (1 - _LEANING) * shares[leaning]
    return np.r_[np.zeros((1, objectives - 1)), _with_some_on_first(shares)]


def shares_between_niches(island: IslandView[PricedWithRegions], shares: Array) -> Array:
    """For each of some niches' shares, random ones that lie between the niches.

    On a line they stay within reach of their niche. In more dimensions the niches are too sparse
    for that, so they may be anywhere.
    """
    count, others = shares.shape
    if others > 1:
        return _with_some_on_first(random_weightings(island.rng, others + 1, count)[:, 1:])
    moved = shares + island.rng.uniform(-1, 1, shares.shape) / niche_count(island)
    return np.clip(moved, 0, _MOST_ON_OTHERS)


def niche_weights(
    island: IslandView[PricedWithRegions], shares: Array, known: Array | None = None
) -> Array:
    """(row of `shares`, objective) weights, in the units of the objectives.

    Two costs count relative to the cheapest design's. Anything else counts relative to its range
    in the archive, once it has one. Other `known` objectives may stand for the archive's.
    """
    known = island.archive.objectives if known is None else known
    scale, span = np.abs(known[0]), np.ptp(known, axis=0)
    if len(scale) > 2:
        scale = np.where(span > 0, span, scale)
    elif not is_additive(island.problem) and span.all():
        scale = span
    return np.c_[1 - shares.sum(axis=1), shares] / np.where(scale > 0, scale, 1)


def niche_turn(generation: int, niches: int) -> int:
    """The niche whose turn it is; the cheap end's comes twice as often as the others'."""
    return generation % (niches + 1) % niches


def phase(island: IslandView[PricedWithRegions]) -> float:
    """How far the search is, from 0 to 1: of the time limit, or of a cycle that doubles."""
    if island.time_share is not None:
        return min(island.time_share, 1.0)
    elapsed = island.generation + FIRST_CYCLE
    return elapsed / (1 << elapsed.bit_length() - 1) - 1


def spacing(island: IslandView[PricedWithRegions], genes: int) -> float:
    return spacing_at(phase(island), genes)


def spacing_at(now: float, genes: int) -> float:
    """The genes in which survivors should differ, which falls to none as the phase goes on."""
    widest = min(max(_RADIUS_SHARE * genes, min(genes / 2, _SMALL_RADIUS)), _WIDEST_RADIUS)
    return widest * max(1 - now / 0.9, 0)


def spaced_survivors(designs: Population, weights: Array, count: int, radius: float) -> Population:
    """The best designs that differ in more than `radius` genes; failing those, the most unlike."""
    designs = best_first(designs, weights)
    distance, chosen = np.full(len(designs), np.inf), []
    for _ in range(count):
        apart = distance > radius
        chosen.append(apart.argmax() if apart.any() else distance.argmax())
        distance = np.minimum(distance, (designs.genes != designs.genes[chosen[-1]]).sum(axis=1))
    return designs[chosen]
