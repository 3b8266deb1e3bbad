"""LENHSNET, the deterministic pressure-gradient method, as Maia Júnior (2012) describes it."""

from typing import ClassVar, TypeAlias

import numpy as np

from islands.population import Population
from islands.problem import PricedWithSlack
from islands.strategy import Strategy
from islands.view import IslandView

Island: TypeAlias = IslandView[PricedWithSlack]

_LEAST_GAIN = 1e-6


class Lenhsnet(Strategy[PricedWithSlack]):
    """A generation is one step: one pipe, one size up."""

    required_problem: ClassVar[type] = PricedWithSlack
    solitary: ClassVar[bool] = True
    least_cost: ClassVar[bool] = True
    most_objectives: ClassVar[int | None] = 1

    def start(self, island: Island) -> Population:
        return island.evaluate(np.zeros((1, len(island.problem.options)), int))

    def evolve(self, island: Island) -> Population:
        problem = island.problem
        current = island.population
        growable = np.flatnonzero(current.genes[0] < problem.options - 1)
        if current.feasible[0] or not len(growable):
            return island.finish(
                current, "" if current.feasible[0] else "every pipe is at its largest size"
            )
        trials = np.repeat(current.genes, len(growable), axis=0)
        trials[np.arange(len(growable)), growable] += 1
        trials = problem.repair(trials)
        island.evaluations += len(trials)
        if (points := problem.point_slack(current.genes)).min(initial=0) < 0:
            gain = problem.point_slack(trials)[:, points.argmin()] - points.min()
        else:
            now, then = (
                np.minimum(problem.gene_slack(g), 0).sum(axis=1) for g in (current.genes, trials)
            )
            gain = then - now
        if not (helps := gain > _LEAST_GAIN).any():
            return island.finish(
                current, "no pipe, one size larger, brings the design nearer its limits"
            )
        extra = problem.bounds(trials[helps])[:, 0] - current.objectives[0, 0]
        return island.evaluate(trials[helps][(extra / gain[helps]).argmin()])
