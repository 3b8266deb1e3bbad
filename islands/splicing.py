"""What a host makes of migrants: designs with a region of one and the rest of the other.

Without this, the gains of two islands compete, and those of the dearer design are lost.
"""

from typing import Protocol

import numpy as np

from islands.breeding import random_regions
from islands.niches import best_first, weighted
from islands.population import Population
from islands.problem import Array, HasLocalSearch, PricedWithRegions
from islands.view import IslandView
from islands.walks import walked

_PARENTS = 3  # the best of each side
_REGIONS, _SMALLEST = 64, 8  # how many are tried, and the genes of the least
_WALKED = 8  # designs, which take no longer than one
_SLIGHT = 0.05  # a violation so small that a walk mends it for next to nothing


class Spliceable(PricedWithRegions, HasLocalSearch, Protocol):
    """What splicing needs of a problem."""


def spliced(
    island: IslandView[Spliceable], hosts: Population, migrants: Population, weights: Array
) -> Population:
    """Of the splices that are cheaper than every parent, the most promising, each walked."""
    problem, rng = island.problem, island.rng
    sides = [best_first(side[side.feasible], weights)[:_PARENTS] for side in (hosts, migrants)]
    if not all(map(len, sides)):
        return hosts[:0]
    to_beat = weighted(Population.join(sides), weights).min()
    ours, theirs = (side.genes[rng.integers(len(side), size=_REGIONS)] for side in sides)
    region = random_regions(problem, rng, _REGIONS, _SMALLEST, len(problem.options) / 2)
    genes = np.r_[np.where(region, ours, theirs), np.where(region, theirs, ours)]
    bounds = np.where(weights > 0, problem.bounds(genes), 0)  # no weight on no bound is not NaN
    genes = genes[(bounds * weights).sum(axis=1) < to_beat]
    if not len(genes):
        return hosts[:0]
    genes = problem.repair(genes)
    # Unwalked splices are not worth a slow judge's time, so the archive is not offered them.
    tried = Population(genes, *problem.evaluate(genes)).distinct()
    island.evaluations += len(genes)
    promise = (to_beat - weighted(tried, weights)) / (tried.violation + _SLIGHT)
    genes = tried.genes[np.argsort(-promise, kind="stable")[:_WALKED]]
    genes, _ = walked(island, problem, genes, weights)
    return island.evaluate(genes)
