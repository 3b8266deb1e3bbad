"""The best designs seen, in bounded room."""

import numpy as np

from islands.pareto import covered, front_of, thin, thin_costs
from islands.population import Population
from islands.problem import Array

NEAR_BEST = 21  # with one objective: the best design, and twenty runners-up


def keep_best(designs: Population, size: int, like_costs: bool = False) -> Population:
    """The front, or the near-best; failing any feasible design, the one that comes nearest."""
    feasible = designs[designs.feasible]
    if not len(feasible):
        return designs[designs.order()[:1]]
    if feasible.objectives.shape[1] == 1:
        return feasible[feasible.order()].distinct()[: min(size, NEAR_BEST)]
    front = front_of(feasible.objectives)
    return feasible[front[(thin_costs if like_costs else thin)(feasible.objectives[front], size)]]


def would_enter(archive: Population, objectives: Array, size: int) -> Array:
    """Which designs would be worth keeping, if they had these objectives and were feasible."""
    if not archive.feasible.any():
        return np.ones(len(objectives), bool)
    if objectives.shape[1] == 1:
        return (objectives[:, 0] < archive.objectives[-1, 0]) | (
            len(archive) < min(size, NEAR_BEST)
        )
    return ~covered(archive.objectives, objectives)


def updated(
    archive: Population, designs: Population, size: int, like_costs: bool = False
) -> Population:
    """The archive once these designs have been offered to it."""
    entering = would_enter(archive, designs.objectives, size)
    if archive.feasible.any():
        entering &= designs.feasible
    return keep_best(archive + designs[entering], size, like_costs) if entering.any() else archive
