"""The classic least-cost genetic algorithm, and the three published settings of it."""

from typing import ClassVar, Literal, TypeAlias

import numpy as np
from pydantic import Field

from islands import operators
from islands.population import Population
from islands.problem import Array, PricedWithSlack
from islands.strategy import Strategy
from islands.view import IslandView

Island: TypeAlias = IslandView[PricedWithSlack]


class Classic(Strategy[PricedWithSlack]):
    """Selection, one-point crossover and mutation, with a penalty for missing the limits."""

    required_problem: ClassVar[type] = PricedWithSlack
    least_cost: ClassVar[bool] = True
    most_objectives: ClassVar[int | None] = 1

    population: int = Field(default=50, ge=4, le=100_000)
    last_generation: int = Field(default=300, ge=1)
    selection: Literal["inverse", "window", "linear", "tournament"] = "inverse"
    scaling: float = Field(default=2.0, gt=1)  # of linear selection
    elites: int = Field(default=2, ge=0)
    crossover: float = Field(default=0.9, ge=0, le=1)
    mutation: float | None = Field(default=None, ge=0, le=1)  # if unset, 1 / chromosome length
    mutation_per: Literal["gene", "design"] = "gene"
    bits: int = Field(default=0, ge=0, le=24)  # for each gene; zero for integer genes
    penalty: float | None = Field(default=None, ge=0)  # if unset, the cost of the dearest design
    penalty_growth: float = Field(default=0.0, ge=0)
    penalty_per: Literal["violation", "design"] = "violation"
    headloss_pass: bool = False

    def generations(self) -> int:
        return self.last_generation

    def penalised(self, island: Island, designs: Population) -> Array:
        """f = cost + φ·(generation / last generation)^growth · Σ violations."""
        problem = island.problem
        factor = problem.tables[0].max(axis=1).sum() if self.penalty is None else self.penalty
        progress = min(
            (island.generation + 1) / (island.last_generation or self.last_generation), 1
        )
        missed = (~designs.feasible).astype(float)
        if self.penalty_per == "violation":
            genes = designs.genes[~designs.feasible]
            slack = np.c_[problem.point_slack(genes), problem.gene_slack(genes)]
            missed[~designs.feasible] = np.minimum(np.maximum(-slack, 0).sum(axis=1), 1e12)
        return designs.objectives[:, 0] + factor * progress**self.penalty_growth * missed

    def standing(self, island: Island, designs: Population) -> Array:
        """Lower is better. A tournament ranks by the junctions served, and then by cost."""
        if self.selection != "tournament":
            return self.penalised(island, designs)
        served = (island.problem.point_slack(designs.genes) >= 0).sum(axis=1)
        return np.argsort(np.lexsort((designs.objectives[:, 0], -served)))

    def fitness(self, penalised: Array) -> Array:
        """Each design's share of the roulette wheel, up to a factor."""
        penalised = np.maximum(penalised, 1e-9)
        if self.selection == "window":
            return 1.1 * penalised.max() - penalised
        inverse = 1 / penalised
        return (
            operators.linear_scaling(inverse, self.scaling)
            if self.selection == "linear"
            else inverse
        )

    def _vary(self, island: Island, parents: Array) -> Array:
        """The parents' chromosomes, crossed and mutated."""
        rng, options = island.rng, island.problem.options
        children = operators.one_point_crossover(rng, parents, self.crossover)
        rate = 1 / children.shape[1] if self.mutation is None else self.mutation
        if self.bits:
            return children ^ (rng.random(children.shape) < rate)
        redraw = (
            operators.redraw_genes if self.mutation_per == "gene" else operators.redraw_one_gene
        )
        return redraw(rng, children, options, rate)

    def _chromosomes(self, island: Island) -> Array:
        """Bits are remembered, but rewritten for a gene that repair or migration has changed."""
        genes, options = island.population.genes, island.problem.options
        if not self.bits:
            return genes
        fresh = operators.encode_bits(genes, options, self.bits)
        bits = island.memory.get("bits", fresh)
        return np.where(
            np.repeat(operators.decode_bits(bits, options) == genes, self.bits, 1), bits, fresh
        )

    def evolve(self, island: Island) -> Population:
        population = island.population
        chromosomes = self._chromosomes(island)
        standing = self.standing(island, population)
        elites = np.argsort(standing, kind="stable")[: min(self.elites, len(population) - 1)]
        count = len(population) - len(elites)
        if self.selection == "tournament":
            parents = operators.tournament(island.rng, standing, count)
        else:
            parents = operators.roulette(island.rng, self.fitness(standing), count)
        children = self._vary(island, chromosomes[parents])
        if self.bits:
            island.memory["bits"] = np.r_[chromosomes[elites], children]
            children = operators.decode_bits(children, island.problem.options)
        return population[elites] + island.evaluate(children)

    def harvest(self, island: Island) -> Population:
        """With `headloss_pass`, also the best design with its too steep pipes enlarged."""
        if not self.headloss_pass:
            return island.archive
        problem = island.problem
        genes = island.population.genes[[self.standing(island, island.population).argmin()]]
        while (steep := (problem.gene_slack(genes) < 0) & (genes < problem.options - 1)).any():
            genes = problem.repair(genes + steep)
        return island.archive + Population(genes, *problem.evaluate(genes))


class Gameiro(Classic):
    """Gameiro (2003)."""

    last_generation: int = Field(default=150, ge=1)
    elites: int = Field(default=4, ge=0)
    crossover: float = Field(default=0.95, ge=0, le=1)
    mutation: float | None = Field(default=0.30, ge=0, le=1)
    mutation_per: Literal["gene", "design"] = "design"
    penalty: float | None = Field(default=800_000, ge=0)
    penalty_growth: float = Field(default=0.8, ge=0)


class Ufc4(Classic):
    """UFC-4 (Maia Júnior, 2012)."""

    population: int = Field(default=100, ge=4, le=100_000)
    last_generation: int = Field(default=900, ge=1)
    selection: Literal["inverse", "window", "linear", "tournament"] = "tournament"
    elites: int = Field(default=1, ge=0)
    mutation: float | None = Field(default=0.009, ge=0, le=1)
    headloss_pass: bool = True


class VieiraSilva(Classic):
    """Vieira and Silva. The monjus rule comes from the study."""

    population: int = Field(default=230, ge=4, le=100_000)
    last_generation: int = Field(default=800, ge=1)
    selection: Literal["inverse", "window", "linear", "tournament"] = "linear"
    scaling: float = Field(default=10.0, gt=1)
    elites: int = Field(default=1, ge=0)
    crossover: float = Field(default=0.5, ge=0, le=1)
    bits: int = Field(default=12, ge=0, le=24)
    penalty_per: Literal["violation", "design"] = "design"
