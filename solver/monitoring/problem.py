"""Siting stations as the search sees it: a gene is the site of one new station."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.monitoring.siting import Sites, Siting


class SitingProblem:
    like_costs = fallible = False

    def __init__(self, siting: Siting, count: int) -> None:
        self.siting = siting
        self.options: Ints = np.full(count, len(siting.candidates))
        self.starts: Ints = np.empty((0, count), np.int16)

    def sites(self, genes: Ints) -> Sites:
        return frozenset(self.siting.candidates[genes].tolist())

    def repair(self, genes: Ints) -> Ints:
        """In order, so that one set is one design."""
        return np.sort(genes, axis=1)

    def evaluate(self, genes: Ints) -> tuple[Floats, Floats]:
        """The share of the water left uncovered, and the number of repeated sites."""
        sets = [self.sites(design) for design in genes]
        uncovered = np.array([1 - self.siting.value(sites) for sites in sets])
        return uncovered[:, None], np.array(
            [len(self.options) - len(sites) for sites in sets], float
        )

    def confirm(self, genes: Ints) -> Floats:
        return self.evaluate(genes)[1]
