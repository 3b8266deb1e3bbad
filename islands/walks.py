"""Having a problem's local search improve some designs, on an island's account."""

import numpy as np

from islands.breeding import NO_GENE
from islands.problem import Array, District, HasLocalSearch, Problem
from islands.view import IslandView


def walked(
    island: IslandView[Problem],
    within: HasLocalSearch | District,
    genes: Array,
    weights: Array,
    frozen: Array | int = NO_GENE,
) -> tuple[Array, int]:
    """The designs, and the steps that they took. `weights` and `frozen` may be one for all."""
    count = len(genes)
    seeds = island.rng.integers(2**63, size=count)
    weights = np.full((count, weights.shape[-1]), weights)
    genes, steps = within.improve(genes, weights, np.full(count, frozen), seeds)
    island.evaluations += steps
    return genes, steps
