"""The default strategy: a small, varied population whose children are all walked.

With two objectives an island tends several *niches*, each with its own weighting of them. The
islands' weightings interleave, so a migrant is near one that its new island cares about.
"""

from typing import ClassVar, cast

import numpy as np
from pydantic import Field

from islands.archive import would_enter
from islands.breeding import E, NOBODY, cheapest_options, neighbours, offspring
from islands.island import Island
from islands.population import Population
from islands.problem import Array, Graded
from islands.strategy import Strategy

_FIRST_CYCLE = 16  # generations


def _problem(island: Island) -> Graded:
    return cast(Graded, island.problem)


def _value(designs: Population, weights: Array) -> Array:
    """Not a matrix product, whose last digit depends on the CPU."""
    return (designs.objectives * weights).sum(axis=-1)


def spaced_survivors(designs: Population, value: Array, count: int, radius: float) -> Population:
    """The best designs that differ in more than `radius` genes; failing those, the most different."""
    designs = designs[designs.order(value)]
    distance, chosen = np.full(len(designs), np.inf), []
    for _ in range(count):
        apart = distance > radius
        chosen.append(apart.argmax() if apart.any() else distance.argmax())
        distance = np.minimum(distance, (designs.genes != designs.genes[chosen[-1]]).sum(axis=1))
    return designs[chosen]


class Guided(Strategy):
    patience: ClassVar[int] = 2 * _FIRST_CYCLE

    population: int = Field(int(E("POP", 16)), ge=4, le=1000)  # of each niche

    def _shares(self, island: Island) -> Array:
        """Each niche's share of weight on the second objective. All islands tend the cheap end."""
        if len(_problem(island).tables) == 1:
            return np.zeros(1)
        niches = int(E("K", 4))
        offset = (island.number + 1) / island.charter.islands
        return np.r_[0, (np.arange(niches) + offset) / (niches + 0.5)]

    def _weights(self, island: Island, shares: Array) -> Array:
        """Each objective counts relative to its value in the cheapest design known."""
        scale, span = (
            np.abs(island.archive.objectives[0]),
            np.ptp(island.archive.objectives, axis=0),
        )
        if not _problem(island).tables[-1].any() and span.all():
            scale = span
        return np.c_[1 - shares, shares][:, : len(scale)] / np.where(scale > 0, scale, 1)

    def _walk(self, island: Island, genes: Array, weights: Array, frozen: Array) -> Population:
        problem, seeds = _problem(island), island.rng.integers(2**63, size=len(genes))
        genes, evaluations = problem.improve(problem.repair(genes), weights, frozen, seeds)
        island.evaluations += evaluations
        return island.evaluate(genes)

    def _radius(self, island: Island) -> float:
        """It shrinks to nothing over the time limit, or else over cycles that double in length."""
        phase = island.time_share
        if phase is None:
            elapsed = island.generation + _FIRST_CYCLE
            phase = elapsed / (1 << elapsed.bit_length() - 1) - 1
        return E("R", 0.1) * len(island.problem.options) * max(1 - phase / 0.9, 0) ** E("RP", 1)

    def start(self, island: Island) -> Population:
        """Unwalked, so that a feasible design is known at once."""
        top = island.problem.options - 1
        uniform = np.rint(np.linspace(1, 0, 8)[:, None] * top)
        tried = island.evaluate(np.r_[island.problem.starts, uniform])
        weights = self._weights(island, self._shares(island))
        return Population.join(
            [spaced_survivors(tried, _value(tried, w), self.population, 0) for w in weights]
        )

    def _select(self, island: Island, newcomers: list[Population]) -> Population:
        """Each niche chooses among its members, its newcomers and the archive's best for it."""
        size, radius, archive = self.population, self._radius(island), island.archive
        niches = []
        for niche, weights in enumerate(self._weights(island, self._shares(island))):
            members = island.population[niche * size : (niche + 1) * size]
            designs = Population.join(
                [newcomers[niche], members, archive[[_value(archive, weights).argmin()]]]
            )
            niches.append(spaced_survivors(designs, _value(designs, weights), size, radius))
        return Population.join(niches)

    def evolve(self, island: Island) -> Population:
        problem, rng, shares = _problem(island), island.rng, self._shares(island)
        count = int(np.clip(E("W", 2e5) / problem.size, 24, E("B", 128)))
        niche = (
            np.arange(count + island.generation, island.generation, -1)
            % (len(shares) + (len(shares) > 1) * int(E("Z", 1)))
            % len(shares)
        )
        aims = shares[niche]
        members = niche[:, None] * self.population + rng.integers(self.population, size=(count, 2))
        parents, donors = island.population.genes[members.T]
        if len(shares) > 1:
            # Some children start from the front itself, at any weighting, to serve all of it.
            roving = np.flatnonzero((rng.random(count) < E("ROV", 0.25)) & (niche > 0))
            aims[roving] = np.clip(
                aims[roving] + rng.uniform(-1, 1, len(roving)) / len(shares), 0, 0.999
            )
            best = _value(island.archive, self._weights(island, aims[roving])[:, None]).argmin(
                axis=1
            )
            parents[roving] = island.archive.genes[best]
            mixed = rng.random(count) < E("MIX", 0.2)
            donors[mixed] = island.population.genes[
                rng.integers(len(island.population), size=mixed.sum())
            ]
        weights = self._weights(island, aims)
        genes, frozen = offspring(problem, rng, parents, donors)
        if island.generation < E("G0", 1):
            genes, frozen = parents, np.full(count, NOBODY)
            genes[::2] = cheapest_options(problem, weights[::2])
        genes = np.maximum(
            genes,
            cheapest_options(problem, self._weights(island, shares))[niche]
            * (niche > 0)[:, None]
            * int(E("FL", 0)),
        ).astype(genes.dtype)
        children = self._walk(island, genes, weights, frozen)
        self._fill_front(island, int(count * E("F", 4)))
        return self._select(island, [children[niche == k] for k in range(len(shares))])

    def _fill_front(self, island: Island, count: int) -> None:
        problem, archive = _problem(island), island.archive
        genes = problem.repair(neighbours(problem, island.rng, archive, count))
        island.evaluate(
            genes[would_enter(archive, problem.bounds(genes), island.charter.archive_size)]
        )

    def emigrants(self, island: Island) -> Population:
        return island.population[:: self.population]

    def admit(self, island: Island, migrants: Population) -> Population:
        island.remember(migrants)
        return self._select(island, [migrants] * len(self._shares(island)))
