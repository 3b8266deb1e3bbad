"""A sizing study as the search sees it: genes, objectives and violations."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.compiled.packed import packed
from solver.sizing.choices import GENE
from solver.sizing.limits import KINDS
from solver.sizing.monjus import widen_upstream
from solver.sizing.regions import Streets
from solver.sizing.sizing import Sizing
from solver.sizing.walk.climb import Climb
from solver.sizing.walk.steps import Children, walk
from solver.sizing.walk.terrain import Walks

if TYPE_CHECKING:
    from solver.sizing.exact import TreeProgramme

OBJECTIVES = ("installation", "maintenance", "resilience")
_SLOWER = 20  # about, through EPANET


class SizingProblem:
    """It fits the protocols of `islands.problem`. Resilience is negated, to be minimised."""

    def __init__(
        self, sizing: Sizing, objectives: Sequence[str], starts: Ints | None = None
    ) -> None:
        self.sizing, self.objectives = sizing, tuple(objectives)
        self.options: Ints = sizing.choices.count
        self.starts: Ints = np.empty((0, len(self.options)), GENE) if starts is None else starts
        self._resilient = "resilience" in objectives
        self.tables: Floats = sizing.choices.cost[: len(objectives)].copy()
        self.tables[1:] *= not self._resilient
        self.fallible = sizing.may_differ_from_epanet
        self.like_costs = "maintenance" in objectives
        system = sizing.model.system
        self.size = len(system.topology.start) + len(system.plan.mesh) // 8
        self.size *= _SLOWER if sizing.use_epanet else 1

    def compile(self, walking: bool) -> None:
        """Have the kernels ready, so that the wait is not taken from a time limit."""
        none = self.repair(self.starts[:0])
        self.evaluate(none)
        if walking:
            self.regions(np.zeros(0), np.zeros(0))
            self.improve(none, np.zeros((0, len(self.objectives))), np.zeros(0), np.zeros(0))

    def repair(self, genes: Ints) -> Ints:
        genes = np.ascontiguousarray(genes, GENE)
        if len(self.sizing.model.monjus.above):
            widen_upstream(self.sizing.model.monjus, genes := genes.copy())
        return genes

    def bounds(self, genes: Ints) -> Floats:
        objectives = self.sizing.costs(genes)[:, : len(self.objectives)]
        if self._resilient:
            objectives[:, 1] = -np.inf
        return objectives

    def evaluate(self, genes: Ints) -> tuple[Floats, Floats]:
        objectives = self.bounds(genes)
        verdicts = self.sizing.judge(genes, self._resilient)
        if self._resilient:
            objectives[:, 1] = -np.nan_to_num(verdicts.resilience)
        return objectives, verdicts.violation

    def confirm(self, genes: Ints) -> Floats:
        return self.sizing.violation_in_epanet(genes)

    @cached_property
    def _streets(self) -> Streets:
        return Streets.of(self.sizing.network, self.sizing.choices)

    def regions(self, centres: Ints, sizes: Ints) -> Flags:
        return self._streets.regions(centres, sizes)

    @cached_property
    def _walks(self) -> tuple[Walks, Climb]:
        return packed(Walks.of(self.sizing, self._resilient)), packed(Climb.of(self.sizing))

    def improve(self, genes: Ints, weights: Floats, frozen: Ints, seeds: Ints) -> tuple[Ints, int]:
        all_three = np.zeros((len(genes), len(OBJECTIVES)))
        all_three[:, [OBJECTIVES.index(name) for name in self.objectives]] = weights
        all_three /= all_three[:, :2].sum(axis=1, keepdims=True)
        children = Children(
            np.array(genes, GENE, order="C"),
            all_three,
            frozen.astype(np.int64),
            seeds.astype(np.uint64),
        )
        walks, climb = self._walks
        return children.genes, walk(self.sizing.packed[0], walks, packed(children), climb)

    def point_slack(self, genes: Ints) -> Floats:
        """Metres of pressure, at each junction that has a limit."""
        sizing, junctions = self.sizing, self.sizing.network.junctions
        low, high = (
            np.ravel([getattr(case, name)[:junctions] for case in sizing.limits])
            for name in ("min_pressure", "max_pressure")
        )
        pressure = np.nan_to_num(sizing.judge(genes, pressure=True).pressure, nan=-1e12)
        return np.minimum(pressure - low, high - pressure)[:, np.isfinite(low) | np.isfinite(high)]

    def gene_slack(self, genes: Ints) -> Floats:
        """m/km or m/s, in the pipes that each gene sizes."""
        sizing = self.sizing
        at_genes = np.full((len(genes), len(self.options) + 1), np.inf)
        if any(len(table) for table in sizing.model.bounds.tables):
            for spare, design, solution in zip(at_genes, genes, sizing.solve(genes), strict=True):
                margins = sizing.margins(design, solution)
                least = np.min(
                    [margins[name] for name, kind in KINDS.items() if kind.element == "pipe"],
                    axis=(0, 1),
                )
                np.minimum.at(spare, sizing.choices.variants.gene, least)
        return at_genes[:, :-1]

    @cached_property
    def programme(self) -> "TreeProgramme":
        from solver.sizing.exact import TreeProgramme  # scipy.optimize is slow to import

        return TreeProgramme(self.sizing)

    def solve_exactly(
        self, objective: int, cap: float, seconds: float
    ) -> tuple[Ints | None, float, float]:
        return self.programme.solve(objective, cap, seconds)
