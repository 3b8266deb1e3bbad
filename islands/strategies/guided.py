"""The default strategy: a small, varied population whose children are all walked.

With several objectives an island tends several *niches*, each with its own weighting of them. The
islands' weightings interleave, so a migrant is near one that its new island cares about.
"""

from typing import ClassVar, Protocol, TypeAlias, runtime_checkable

import numpy as np
from pydantic import Field

from islands.annealed import annealed, donor, is_slow, is_time_to_walk, without_donor
from islands.archive import would_enter
from islands.breeding import NO_GENE, cheapest_options, neighbours, offspring, swept
from islands.districts import DistrictSearch
from islands.niches import (
    FIRST_CYCLE,
    niche_count,
    niche_shares,
    niche_turn,
    niche_weights,
    shares_between_niches,
    spaced_survivors,
    spacing,
    weighted,
)
from islands.population import Population
from islands.problem import (
    Array,
    HasDistricts,
    HasLocalSearch,
    HasTunedGenes,
    PricedWithRegions,
    keeps_near_starts,
)
from islands.shared_state import first_population
from islands.splicing import spliced
from islands.strategy import Strategy, Together
from islands.tuning import retuned
from islands.view import IslandView
from islands.walks import walked


@runtime_checkable
class Walkable(PricedWithRegions, HasLocalSearch, HasTunedGenes, HasDistricts, Protocol):
    """What the guided search needs of a problem."""


Island: TypeAlias = IslandView[Walkable]

_CHILDREN = (8, 96)  # in a generation: the fewer, the larger the problem
_WORK = 200_000  # children × the problem's size
_NEIGHBOURS_PER_CHILD = 4
_FROM_FRONT = 0.25  # of the children start from the front, at any weighting, to serve all of it
_MIXED = 0.2  # of the donors come from any niche
_RETUNED = 0.4  # of the children differ from a parent in its tuned genes alone
_SMALL = 150  # a problem's size, below which there is time for a larger population
_FEWEST_SPLICED = 50  # genes
_FEW_ISLANDS = 5
_LARGE = 2000  # a problem's size, at which there is no time to breed from all alike


def _niche_size(island: Island) -> int:
    return len(island.population) // niche_count(island)


def _ring_factor(island: Island) -> float:
    """How much shorter and greedier generations are, so that gains go round a long ring in time."""
    return max(island.islands / _FEW_ISLANDS, 1)


def _is_slow_to_recheck(island: Island) -> bool:
    """Whether a good design must be checked again, in EPANET or against every emergency."""
    return island.problem.fallible or bool(getattr(island.problem, "constraints", False))


def _splices(island: Island) -> bool:
    """Whether migrants are spliced. A small problem has no regions whose gains would add up."""
    return len(island.problem.options) >= _FEWEST_SPLICED and island.problem.size >= _SMALL


def _splicing_factor(island: Island) -> float:
    """A further factor where migrants are spliced, which recovers what a greedy island loses."""
    return _ring_factor(island) if _splices(island) else 1


def _children(island: Island) -> int:
    """How many children a generation has."""
    usual = min(_WORK / island.problem.size, _CHILDREN[1])
    return int(
        max(usual / min(_ring_factor(island), 4) / min(_splicing_factor(island), 2), _CHILDREN[0])
    )


class Guided(Strategy[Walkable]):
    """Each niche breeds children, has the local search improve them, and keeps the best."""

    required_problem: ClassVar[type] = Walkable
    patience: ClassVar[int] = 3 * FIRST_CYCLE

    population: int = Field(default=20, ge=4, le=1000)  # of each niche

    def start(self, island: Island) -> Population:
        """Unwalked, so that a feasible design is known at once."""
        if island.problem.divisible:
            return first_population(island, self.population)
        uniform = np.rint(np.linspace(1, 0, 8)[:, None] * (island.problem.options - 1))
        if keeps_near_starts(island.problem):
            uniform = uniform[:0]
        tried = island.evaluate(np.r_[island.problem.starts, uniform])
        niches = niche_weights(island, niche_shares(island))
        size = self.population * (3 if len(niches) == 1 and island.problem.size < _SMALL else 1)
        return Population.join([spaced_survivors(tried, w, size, 0) for w in niches])

    def _breed(self, island: Island, niche: Array) -> tuple[Array, Array, Array]:
        """A child for each entry of `niche`: its genes, its weights and its frozen gene."""
        problem = island.problem
        rng = island.rng
        shares = niche_shares(island)
        count = len(niche)
        pressure = (1 + problem.size / _LARGE) * min(np.sqrt(_ring_factor(island)), 2)
        rank = _niche_size(island) * rng.random((2, count)) ** pressure
        parents, donors = island.population.genes[niche * _niche_size(island) + rank.astype(int)]
        aims = shares[niche]
        if len(shares) > 1:
            from_front = np.flatnonzero((rng.random(count) < _FROM_FRONT) & (niche > 0))
            aims[from_front] = shares_between_niches(island, aims[from_front])
            best = weighted(
                island.archive, niche_weights(island, aims[from_front])[:, None]
            ).argmin(axis=1)
            parents[from_front] = island.archive.genes[best]
            mixed = np.flatnonzero(rng.random(count) < _MIXED)
            donors[mixed] = island.population.genes[
                rng.integers(len(island.population), size=len(mixed))
            ]
        weights = niche_weights(island, aims)
        if island.generation == 0:
            from_below = np.flatnonzero(
                (np.arange(count) // (len(shares) + 1) + island.number) % 2 == 0
            )
            if keeps_near_starts(problem):
                parents = problem.starts[(np.arange(count) + island.number) % len(problem.starts)]
            else:
                parents[from_below] = cheapest_options(problem, weights[from_below])
            if len(tuned := problem.tuned):
                parents[:, tuned] = problem.starts[0, tuned]
                parents[count // 4 :] = retuned(problem, rng, parents[count // 4 :])
            return parents, weights, np.full(count, NO_GENE)
        genes, frozen = offspring(problem, rng, parents, donors)
        if len(problem.tuned):
            tried = rng.random(count) < _RETUNED
            genes[tried], frozen[tried] = retuned(problem, rng, parents[tried]), NO_GENE
        return genes, weights, frozen

    def _select(
        self, island: Island, newcomers: list[Population], afresh: bool = False
    ) -> Population:
        """Each niche chooses among its members, its newcomers and the archive's best for it."""
        size = _niche_size(island)
        radius = spacing(island, len(island.problem.options)) / min(_splicing_factor(island), 4)
        archive = island.archive
        niches = []
        for niche, weights in enumerate(niche_weights(island, niche_shares(island))):
            members = island.population[niche * size : (niche + 1) * size]
            if afresh:
                members = members[:0]
            designs = Population.join(
                [newcomers[niche], members, archive[[weighted(archive, weights).argmin()]]]
            )
            niches.append(spaced_survivors(designs, weights, size, radius))
        return Population.join(niches)

    def works_together(self, problem: Walkable) -> bool:
        return problem.divisible

    def evolve_together(self, island: Island) -> Together[Population]:
        return DistrictSearch(island).generation()

    def evolve(self, island: Island) -> Population:
        problem = island.problem
        rng = island.rng
        niches = niche_count(island)
        tuned = annealed(island) if len(problem.tuned) else island.population[:0]
        if len(tuned) and not is_time_to_walk(island):
            return self._select(island, [tuned] * niches)
        count = _children(island)
        if island.generation == 0 and len(problem.tables) > 2:
            count = max(count, 2 * (niches + 1))  # each niche walks from above and from below
        niche = np.array([niche_turn(island.generation + k, niches) for k in range(count)])
        genes, weights, frozen = self._breed(island, niche)
        genes, _ = walked(island, problem, problem.repair(genes), weights, frozen)
        children = island.evaluate(genes)

        # No weighting reaches a concave stretch of the front, but the neighbours of its ends do.
        near = neighbours(
            problem,
            rng,
            island.archive,
            _NEIGHBOURS_PER_CHILD * round(count * np.sqrt(_ring_factor(island))),
        )
        turn = island.generation * island.islands + island.number
        genes = problem.repair(np.r_[near, swept(problem, turn)])
        genes = genes[would_enter(island.archive, problem.bounds(genes), island.archive_size)]
        island.evaluate(genes[problem.may_be_feasible(genes) | ~island.archive.feasible.any()])
        newcomers = [children[niche == k] + tuned for k in range(niches)]
        # Unwalked designs are too far from any good one to breed from.
        return self._select(island, newcomers, afresh=island.generation == 0)

    def emigrants(self, island: Island) -> Population:
        """The best of each niche; in a long ring several, unless they are slow to check again."""
        rank = np.arange(len(island.population)) % _niche_size(island)
        many = max(_niche_size(island) // niche_count(island), 1)
        count = many if _ring_factor(island) > 1 and not _is_slow_to_recheck(island) else 1
        return island.population[rank < count] + donor(island)

    def admit(self, island: Island, migrants: Population) -> Population:
        migrants = without_donor(island, migrants)
        is_rare = is_slow(island.problem) and not is_time_to_walk(island)
        if not is_rare or niche_count(island) > 1:  # else EPANET's time is better spent
            island.remember(migrants)
        weights = niche_weights(island, niche_shares(island))
        newcomers = [migrants] * len(weights)
        if _splices(island) and not is_rare:
            turn = niche_turn(island.generation, len(weights))
            newcomers[turn] = migrants + spliced(island, island.population, migrants, weights[turn])
        return self._select(island, newcomers)
