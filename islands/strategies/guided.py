"""The default strategy: a small, varied population whose children are all walked.

With two objectives an island tends several *niches*, each with its own weighting of them. The
islands' weightings interleave, so a migrant is near one that its new island cares about.
"""

from typing import ClassVar, Protocol, TypeAlias, runtime_checkable

import numpy as np
from pydantic import Field

from islands.archive import would_enter
from islands.breeding import NOBODY, cheapest_options, is_additive, neighbours, offspring, swept
from islands.population import Population
from islands.problem import Array, HasLocalSearch, PricedWithRegions
from islands.strategy import Strategy
from islands.view import IslandView


@runtime_checkable
class Walkable(PricedWithRegions, HasLocalSearch, Protocol):
    pass


Island: TypeAlias = IslandView[Walkable]

_NICHES = 4  # besides that of the cheap end, which every island tends
_CHILDREN = (8, 96)  # in a generation: the fewer, the larger the problem
_WORK = 200_000  # children × the problem's size
_NEIGHBOURS_PER_CHILD = 4
_ROVING = 0.25  # of the children start from the front, at any weighting, to serve all of it
_MIXED = 0.2  # of the donors come from any niche
_RADIUS_SHARE, _WIDEST_RADIUS = 0.3, 130  # of the genes, and in genes
_FIRST_CYCLE = 16  # generations
_LARGE = 2000  # a problem's size, at which there is no time to breed from all alike


def _value(designs: Population, weights: Array) -> Array:
    """Not a matrix product, whose last digit depends on the CPU."""
    return (designs.objectives * weights).sum(axis=-1)


def _shares(island: Island) -> Array:
    """Each niche's share of weight on the second objective."""
    if len(island.problem.tables) == 1:
        return np.zeros(1)
    offset = (island.number + 1) / island.islands
    return np.r_[0, (np.arange(_NICHES) + offset) / (_NICHES + 0.5)]


def _weights(island: Island, shares: Array) -> Array:
    """A cost counts relative to the cheapest design's; an index, relative to its range."""
    known = island.archive.objectives
    scale, span = np.abs(known[0]), np.ptp(known, axis=0)
    if not is_additive(island.problem) and span.all():
        scale = span
    return np.c_[1 - shares, shares][:, : len(scale)] / np.where(scale > 0, scale, 1)


def _radius(island: Island) -> float:
    """It shrinks to nothing over the time limit, or else over cycles that double in length."""
    phase = island.time_share
    if phase is None:
        elapsed = island.generation + _FIRST_CYCLE
        phase = elapsed / (1 << elapsed.bit_length() - 1) - 1
    widest = min(_RADIUS_SHARE * len(island.problem.options), _WIDEST_RADIUS)
    return widest * max(1 - phase / 0.9, 0)


def spaced_survivors(designs: Population, weights: Array, count: int, radius: float) -> Population:
    """The best designs that differ in more than `radius` genes; failing those, the most unlike."""
    designs = designs[designs.order(_value(designs, weights))]
    distance, chosen = np.full(len(designs), np.inf), []
    for _ in range(count):
        apart = distance > radius
        chosen.append(apart.argmax() if apart.any() else distance.argmax())
        distance = np.minimum(distance, (designs.genes != designs.genes[chosen[-1]]).sum(axis=1))
    return designs[chosen]


class Guided(Strategy[Walkable]):
    required_problem: ClassVar[type] = Walkable
    patience: ClassVar[int] = 3 * _FIRST_CYCLE

    population: int = Field(default=20, ge=4, le=1000)  # of each niche

    def start(self, island: Island) -> Population:
        """Unwalked, so that a feasible design is known at once."""
        uniform = np.rint(np.linspace(1, 0, 8)[:, None] * (island.problem.options - 1))
        tried = island.evaluate(np.r_[island.problem.starts, uniform])
        niches = _weights(island, _shares(island))
        return Population.join([spaced_survivors(tried, w, self.population, 0) for w in niches])

    def _breed(self, island: Island, niche: Array) -> tuple[Array, Array, Array]:
        """A child for each entry of `niche`: its genes, its weights and its frozen gene."""
        problem = island.problem
        rng = island.rng
        shares = _shares(island)
        count = len(niche)
        rank = self.population * rng.random((2, count)) ** (1 + problem.size / _LARGE)
        parents, donors = island.population.genes[niche * self.population + rank.astype(int)]
        aims = shares[niche]
        if len(shares) > 1:
            roving = np.flatnonzero((rng.random(count) < _ROVING) & (niche > 0))
            aims[roving] = np.clip(
                aims[roving] + rng.uniform(-1, 1, len(roving)) / len(shares), 0, 0.999
            )
            best = _value(island.archive, _weights(island, aims[roving])[:, None]).argmin(axis=1)
            parents[roving] = island.archive.genes[best]
            mixed = np.flatnonzero(rng.random(count) < _MIXED)
            donors[mixed] = island.population.genes[
                rng.integers(len(island.population), size=len(mixed))
            ]
        weights = _weights(island, aims)
        if island.generation == 0:
            from_below = np.flatnonzero(
                (np.arange(count) // (len(shares) + 1) + island.number) % 2 == 0
            )
            parents[from_below] = cheapest_options(problem, weights[from_below])
            return parents, weights, np.full(count, NOBODY)
        genes, frozen = offspring(problem, rng, parents, donors)
        return genes, weights, frozen

    def _select(self, island: Island, newcomers: list[Population]) -> Population:
        """Each niche chooses among its members, its newcomers and the archive's best for it."""
        size = self.population
        radius = _radius(island)
        archive = island.archive
        niches = []
        for niche, weights in enumerate(_weights(island, _shares(island))):
            members = island.population[niche * size : (niche + 1) * size]
            designs = Population.join(
                [newcomers[niche], members, archive[[_value(archive, weights).argmin()]]]
            )
            niches.append(spaced_survivors(designs, weights, size, radius))
        return Population.join(niches)

    def evolve(self, island: Island) -> Population:
        problem = island.problem
        rng = island.rng
        niches = len(_shares(island))
        count = int(np.clip(_WORK / problem.size, *_CHILDREN))
        # The niches take turns at the children, the cheap end twice as often as the others.
        niche = (np.arange(count) + island.generation) % (niches + 1) % niches
        genes, weights, frozen = self._breed(island, niche)
        seeds = rng.integers(2**63, size=count)
        genes, evaluations = problem.improve(problem.repair(genes), weights, frozen, seeds)
        island.evaluations += evaluations
        children = island.evaluate(genes)

        # No weighting reaches a concave stretch of the front, but the neighbours of its ends do.
        near = neighbours(problem, rng, island.archive, _NEIGHBOURS_PER_CHILD * count)
        turn = island.generation * island.islands + island.number
        genes = problem.repair(np.r_[near, swept(problem, turn)])
        island.evaluate(
            genes[would_enter(island.archive, problem.bounds(genes), island.archive_size)]
        )
        if island.generation == 0:  # unwalked designs are too far from any good one to breed from
            island.population = island.population[:0]
        return self._select(island, [children[niche == k] for k in range(niches)])

    def emigrants(self, island: Island) -> Population:
        return island.population[:: self.population]

    def admit(self, island: Island, migrants: Population) -> Population:
        island.remember(migrants)
        return self._select(island, [migrants] * len(_shares(island)))
