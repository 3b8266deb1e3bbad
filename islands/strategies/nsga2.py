"""NSGA-II (Deb et al., 2002): pymoo's own mating and survival, on each island."""

from typing import TypeAlias

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population as Individuals
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair

from islands.population import Population
from islands.problem import Problem
from islands.pymoo_problem import PymooProblem
from islands.strategy import Strategy
from islands.view import IslandView

Island: TypeAlias = IslandView[Problem]


def integer_operators(eta: float = 3.0) -> dict[str, SBX | PM]:
    """The operators that pymoo's manual gives for integer variables."""
    return {
        "crossover": SBX(prob=0.9, eta=eta, vtype=float, repair=RoundingRepair()),
        "mutation": PM(prob=1.0, eta=eta, vtype=float, repair=RoundingRepair()),
    }


class Nsga2(Strategy[Problem]):
    """The algorithm is rebuilt each generation, so that all its state is the population."""

    def _survivors(self, island: Island, algorithm: NSGA2, designs: Population) -> Individuals:
        """Those that NSGA-II keeps, with their ranks, crowding, and `row` in `designs`."""
        individuals = Individuals.new(
            X=designs.genes.astype(int),
            F=designs.objectives,
            G=designs.violation[:, None],
            row=np.arange(len(designs)),
        )
        return algorithm.survival.do(
            algorithm.problem, individuals, n_survive=self.population, random_state=island.rng
        )

    def evolve(self, island: Island) -> Population:
        algorithm = NSGA2(self.population, eliminate_duplicates=False, **integer_operators())
        algorithm.problem = PymooProblem(island.problem)
        algorithm.random_state = island.rng  # its tournaments break ties with this one
        parents = self._survivors(island, algorithm, island.population)
        children = algorithm.mating.do(
            algorithm.problem,
            parents,
            self.population,
            algorithm=algorithm,
            random_state=island.rng,
        )
        designs = island.population + island.evaluate(children.get("X"))
        if len(distinct := designs.distinct()) >= self.population:
            designs = distinct
        return designs[self._survivors(island, algorithm, designs).get("row").astype(int)]
