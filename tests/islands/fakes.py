"""Small problems in plain Python, whose answers are known or can be enumerated."""

import itertools

import numpy as np

from islands.generation import make_generation
from islands.island import Island, SearchSetup
from islands.population import GENE, Population
from islands.ring import LocalRing
from islands.strategy import Strategy


class RowProblem:
    """Genes in a row, priced by `tables`. A design is feasible if its genes add up to `need`.

    The objective at `merit` has no table and no bound: it rewards neighbours that are both large.
    """

    like_costs = fallible = divisible = has_common_choice = False
    size, system_size, constraints = 2000, 1000, 0

    def __init__(self, tables, need=0, merit=None):
        self.tables, self.need, self.merit = np.array(tables, float), need, merit
        if merit is not None:
            self.tables[merit] = 0
        _, genes, options = self.tables.shape
        self.options, self.tour = np.full(genes, options), np.arange(genes)
        self.starts = np.full((1, genes), options - 1, GENE)
        self.tuned, self.zones = np.zeros(0, int), self.tour // 2

    @classmethod
    def plain(cls, genes, options=4, need=0, objectives=1):
        """Option k costs k + 1, in each objective."""
        return cls(np.tile(np.arange(options) + 1, (objectives, genes, 1)), need)

    @classmethod
    def random(cls, objectives, genes, options=3, merit=None):
        tables = np.random.default_rng(objectives).integers(1, 30, (objectives, genes, options))
        tables[0].sort(axis=1)
        return cls(tables, genes * (options - 1) // 2, merit)

    def repair(self, genes):
        return genes

    def bounds(self, genes):
        objectives = self.tables[:, self.tour, genes].sum(axis=2).T
        if self.merit is not None:
            objectives[:, self.merit] = -np.inf
        return objectives

    def evaluate(self, genes):
        objectives = self.bounds(genes)
        if self.merit is not None:
            objectives[:, self.merit] = -(genes[:, 1:] * genes[:, :-1]).sum(axis=1)
        return objectives, self.confirm(genes)

    def evaluate_with_spares(self, genes):
        return *self.evaluate(genes), genes.sum(axis=1, keepdims=True) - self.need

    def confirm(self, genes):
        return np.maximum(self.need - genes.sum(axis=1), 0.0)

    def may_be_feasible(self, genes):
        return np.ones(len(genes), bool)

    def regions(self, centres, sizes):
        apart = np.abs(np.arange(len(self.options)) - centres[:, None] - 0.25)
        return apart.argsort(axis=1).argsort(axis=1) < sizes[:, None]

    def improve(self, genes, weights, frozen, seeds):
        """One step: to the best of the designs that differ in one gene."""
        assert weights.shape == (len(genes), len(self.tables))
        assert (weights[:, 0] > 0).all() and (weights >= 0).all()
        count = len(self.options)
        steps = np.r_[np.zeros((1, count)), np.eye(count), -np.eye(count)]
        near = np.clip(genes[:, None] + steps, 0, self.options - 1).astype(GENE)
        objectives, violation = self.evaluate(near.reshape(-1, count))
        values = (objectives.reshape(*near.shape[:2], len(self.tables)) * weights[:, None]).sum(2)
        best = np.lexsort((values, violation.reshape(values.shape)))[:, 0]
        return near[np.arange(len(genes)), best], len(genes)

    def promising_moves(self, genes, weights):
        assert weights[0] > 0
        return []

    def varied(self, genes, promising, rng):
        genes = genes.copy()
        genes[rng.integers(len(genes))] = rng.integers(self.options[0])
        return genes

    def share_of_solving(self, design, number, count):
        return design[number::count].sum()

    def solved(self, design, shares):
        assert sum(shares) == design.sum()
        return RowSolved(self, design)

    def judged(self, *designs):
        genes = np.array(designs, GENE)
        return Population(genes, *self.evaluate(genes))

    def enumerated_front(self):
        designs = self.judged(*itertools.product(*map(range, self.options)))
        return undominated(designs.objectives[designs.feasible])


class RowSolved:
    """Its districts are runs of four genes. When it fails, the first is at fault."""

    work = 1

    def __init__(self, problem, design):
        self.problem, self.design, self.tour = problem, design, problem.tour
        (self.objectives,), (self.violation,) = problem.evaluate(design[None])
        self.missed = (self.tour == 0) * self.violation

    def activate_tightest(self):
        pass

    def systems(self):
        return self.tour // self.problem.system_size

    def partition(self, rng, system):
        return self.tour // 4

    def windows(self, label, caution):
        return label

    def district(self, chosen, caution=0, apart=False):
        return RowDistrict(self.problem, self.design, np.flatnonzero(chosen))

    def nearest(self, genes):
        return genes[np.abs(self.tour[:, None] - genes).argmin(axis=1)]


class RowDistrict(RowProblem):
    """Some genes, which must supply what the rest of a design does not."""

    def __init__(self, problem, design, genes):
        super().__init__(problem.tables[:, genes], problem.need - np.delete(design, genes).sum())
        self.genes, self.starts = genes, design[None, genes]


class IdleStrategy(Strategy):
    """It tries nothing, so that a test decides all that an island sees."""

    def start(self, island):
        return island.population

    def evolve(self, island):
        return island.population


def island_on(problem, strategy=None, number=0, islands=1, saved=None, **setup):
    setup = SearchSetup(problem, strategy or IdleStrategy(), islands, 1, **setup)
    return Island(setup, number, saved)


def run_ring(islands, generations):
    for _ in range(generations):
        make_generation(LocalRing(len(islands)), islands)
        for island in islands:
            island.end_generation(0.0)


def undominated(points):
    """By the definition: the distinct points that no other is as good as, sorted."""
    points = np.unique(points, axis=0)
    return points[[(points <= point).all(axis=1).sum() == 1 for point in points]]
