"""MINPGA (Pinnto, Castro, Barbosa and Maia Júnior, 2016)."""

from typing import ClassVar, Literal, TypeAlias

import numpy as np
from pydantic import Field

from islands.archive import keep_best
from islands.operators import pairs, redraw_one_gene, ring_crossover
from islands.pareto import dominance_count, dominates
from islands.population import GENE, Population
from islands.problem import Array, Priced
from islands.strategy import Strategy
from islands.view import IslandView

Island: TypeAlias = IslandView[Priced]


def niche_tournament(population: Population, a: Array, b: Array) -> Array:
    """The lower rank wins; or, in a tie, the one with fewer others within half their distance."""
    rank = dominance_count(population)
    span = np.ptp(population.objectives, axis=0)
    points = population.objectives / np.where(span > 0, span, 1)
    distance = np.sqrt(((points[:, None] - points[None, :]) ** 2).sum(axis=2))
    radius = distance[a, b][:, None] / 2
    less_crowded = (distance[b] < radius).sum(axis=1) < (distance[a] < radius).sum(axis=1)
    return np.where((rank[b] < rank[a]) | ((rank[b] == rank[a]) & less_crowded), b, a)


class Minpga(Strategy[Priced]):
    required_problem: ClassVar[type] = Priced
    crossover: float = Field(default=0.9, ge=0, le=1)
    mutation: float = Field(default=0.001, ge=0, le=1)  # for each gene
    check: Literal["search", "final"] = "search"  # when the limits are checked
    front: Literal["all", "main"] = "all"  # which islands the result comes from
    stop: Literal["stall", "published"] = "stall"

    def generations(self) -> int | None:
        return self.population - 2 if self.stop == "published" else None

    def _judge(self, island: Island, genes: Array) -> Population:
        """If limits are checked only at the end, designs are just priced and count as feasible."""
        if self.check == "search":
            return island.evaluate(genes)
        genes = island.problem.repair(genes.astype(GENE))
        return Population(genes, island.problem.bounds(genes), np.zeros(len(genes)))

    def start(self, island: Island) -> Population:
        return self._judge(island, self.first_genes(island))

    def evolve(self, island: Island) -> Population:
        """Each design in turn is the fixed parent, and only a better child takes its place."""
        rng = island.rng
        options = island.problem.options
        population = island.population
        fixed = np.flatnonzero(rng.random(len(population)) < self.crossover)
        mates = population[niche_tournament(population, *pairs(rng, len(population), len(fixed)))]
        children = self._judge(
            island, ring_crossover(rng, population.genes[fixed], mates.genes, options)
        )
        better = dominates(children, population[fixed]) & dominates(children, mates)
        population = population.replaced(fixed[better], children[better])

        chance = 1 - (1 - self.mutation) ** len(options)
        mutated = np.flatnonzero(rng.random(len(population)) < chance)
        children = self._judge(island, redraw_one_gene(rng, population.genes[mutated], options))
        better = dominates(children, population[mutated])
        return population.replaced(mutated[better], children[better])

    def harvest(self, island: Island) -> Population:
        if self.front == "main" and island.number:
            return island.archive[:0]
        if self.check == "search":
            return island.archive
        genes = island.population.genes[dominance_count(island.population) == 0]
        designs = Population(genes, *island.problem.evaluate(genes))
        return keep_best(designs, island.archive_size, island.problem.like_costs)
