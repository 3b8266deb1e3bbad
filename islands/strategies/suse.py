"""Suse's genetic algorithm, for designs that are sets: no gene may repeat."""

from typing import ClassVar, TypeAlias

import numpy as np
from pydantic import Field

from islands import operators
from islands.population import Population
from islands.problem import Array, Problem
from islands.strategy import Strategy
from islands.view import IslandView

Island: TypeAlias = IslandView[Problem]


def unless_repeated(children: Array, parents: Array) -> Array:
    """A child with a repeated gene gives way to its parent."""
    repeats = (np.diff(np.sort(children, axis=1), axis=1) == 0).any(axis=1)
    return np.where(repeats[:, None], parents, children)


class Suse(Strategy[Problem]):
    most_objectives: ClassVar[int | None] = 1

    population: int = Field(default=20, ge=4, le=100_000)
    crossover: float = Field(default=0.9, ge=0, le=1)
    mutation: float = Field(default=0.06, ge=0, le=1)

    def generations(self) -> int:
        return 45

    def first_genes(self, island: Island) -> Array:
        options = island.problem.options
        return np.array(
            [
                island.rng.choice(options[0], len(options), replace=False)
                for _ in range(self.population)
            ]
        )

    def evolve(self, island: Island) -> Population:
        rng, population = island.rng, island.population
        order = population.order()
        # A set has no order, so any of its members may fall on either side of the cut.
        parents = rng.permuted(
            population.genes[operators.tournament(rng, np.argsort(order), len(order) - 1)], axis=1
        )
        children = unless_repeated(
            operators.one_point_crossover(rng, parents, self.crossover), parents
        )
        mutants = unless_repeated(
            operators.redraw_genes(rng, children, island.problem.options, self.mutation), children
        )
        return population[order[:1]] + island.evaluate(mutants)
