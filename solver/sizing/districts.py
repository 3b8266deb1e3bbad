"""Districts of a large network, each a small problem of its own."""

import numpy as np

from solver.analyses.steady.analysis import LOOSE_TOLERANCE, SteadyCases
from solver.analyses.steady.batch import Outputs, SteadyWorkspace, judge_batch
from solver.analyses.steady.district import district_model
from solver.analyses.steady.guide import gene_order, steady_guide
from solver.arrays import Flags, Floats, Ints
from solver.compiled.packed import packed
from solver.decisions.choices import GENE
from solver.decisions.monjus import Monjus
from solver.decisions.regions import Adjacency
from solver.hydraulics.newton import TOLERANCE
from solver.sizing.sizing import Sizing
from solver.walk.steps import Children, walk
from solver.walk.tables import Walks, WalkTables

SMALLEST_DIVIDED = 3200  # genes: twice those of a large district
_LARGEST = 3200  # genes of a district; a design that needs more mending is given up
_MARGIN = 0.3  # of a deficit, added to it, since a mend is predicted only roughly


def is_divisible(sizing: Sizing) -> bool:
    """A district knows only of load cases, and of limits on its own pipes and junctions."""
    steady, choices = sizing.base, sizing.choices
    rules = sizing.max_sizes or steady.tapers or len(sizing.monjus.above)
    is_plain = not (len(sizing.analyses) > 1 or choices.equipment or steady.use_epanet or rules)
    return is_plain and len(choices.count) >= SMALLEST_DIVIDED


class DistrictProblem:
    """It fits `islands.problem.District`. Its objectives are the costs of its own genes."""

    def __init__(self, around: "Districts", genes: Ints, margin: float) -> None:
        steady, whole = around.steady, around.tables
        self.genes, self.options = genes, steady.choices.count[genes]
        self.tables = whole.cost[: around.objectives, genes]
        model = district_model(steady.model, around.supply, around.design, genes, margin)
        work, system = SteadyWorkspace.empty(model, len(genes)), model.system
        self._model, self._packed = model, (packed(model), packed(work))
        self.size, self._terms = system.size, len(steady.choices.terms.measured)
        order = gene_order(system, len(genes))
        tables = WalkTables.of(
            order,
            self.options,
            self.tables,
            Monjus.none(len(genes)),
            LOOSE_TOLERANCE,
            len(system.topology.start),
            (whole.held[genes], whole.usable[genes], np.zeros_like(whole.product[genes])),
        )
        self._walks = packed(
            Walks.of(tables, steady_guide(model, work, steady.friction, order), self._terms)
        )
        gene = system.pipes.gene.astype(int)
        decided = np.flatnonzero(gene < len(genes))
        home = decided[np.unique(gene[decided], return_index=True)[1]]
        self._adjacency = Adjacency.among(
            system.topology.start, system.topology.end, decided, gene[decided], home
        )

    def regions(self, centres: Ints, sizes: Ints) -> Flags:
        return self._adjacency.regions(centres, sizes)

    def evaluate(self, genes: Ints) -> tuple[Floats, Floats]:
        out = Outputs.empty(self._model, len(genes), False, False)
        judge_batch(*self._packed, np.ascontiguousarray(genes, GENE), TOLERANCE, out)
        return self.tables[:, np.arange(len(self.genes)), genes].sum(axis=2).T, out.violation

    def improve(self, genes: Ints, weights: Floats, frozen: Ints, seeds: Ints) -> tuple[Ints, int]:
        children = Children(
            np.array(genes, GENE, order="C"),
            np.ascontiguousarray(weights / weights.sum(axis=1, keepdims=True)),
            np.zeros((len(genes), self._terms)),
            frozen.astype(np.int64),
            seeds.astype(np.uint64),
            np.ones((len(genes), 1), bool),
        )
        return children.genes, walk(self._walks, packed(children))


class Districts:
    """Those of one design."""

    def __init__(
        self, steady: SteadyCases, tables: WalkTables, objectives: int, design: Ints
    ) -> None:
        self.steady, self.tables, self.objectives, self.design = steady, tables, objectives, design
        self.supply = steady.supply(design)
        self._gene = steady.model.system.pipes.gene
        self._is_free = np.ones(len(design) + 1, bool)
        self._is_free[self._gene[self.supply.is_device]] = self._is_free[-1] = False

    def _by_gene(self, values: Floats) -> Floats:
        """The least of its links'."""
        least = np.full(len(self._is_free), np.inf)
        np.minimum.at(least, self._gene, values)
        return least

    def _of(self, genes: Ints, margin: float = 0.0) -> DistrictProblem | None:
        genes = np.unique(genes[self._is_free[genes]])
        return DistrictProblem(self, genes, margin) if 0 < len(genes) <= _LARGEST else None

    def tour(self) -> Ints:
        return np.argsort(self._by_gene(self.supply.tour())[:-1], kind="stable")

    def near(self, centre: int, count: int, most: int) -> DistrictProblem | None:
        """The genes closest to one, zone by zone; with all of the last zone, if there is room."""
        supply, link = self.supply, int(np.argmax(self._gene == centre))
        apart = self._by_gene(supply.distances(link))[:-1]
        zone = self._by_gene(supply.zone[supply.end])[:-1].clip(max=len(supply.zone)).astype(int)
        first = np.full(len(supply.zone) + 1, np.inf)
        np.minimum.at(first, zone, apart)
        first[zone[centre]] = -1
        near = np.flatnonzero(first[zone] <= np.partition(first[zone], count - 1)[count - 1])
        near = near[np.lexsort((apart[near], zone[near], first[zone[near]]))]
        with_last_zone = np.flatnonzero(zone[near] == zone[near[count - 1]])[-1] + 1
        return self._of(near[: with_last_zone if with_last_zone <= most else count])

    def at_fault(self, genes: Ints) -> DistrictProblem | None:
        """With the genes on the way to each junction that misses a limit."""
        supply, bounds = self.supply, self.steady.model.bounds
        missed = np.flatnonzero((supply.head < bounds.low) | (supply.head > bounds.high))
        feeders = supply.feeder[supply.with_routes(missed)]
        return self._of(np.r_[genes, self._gene[feeders[feeders >= 0]]].astype(int), _MARGIN)
