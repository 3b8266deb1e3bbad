"""A sizing study as the search sees it: genes, objectives and violations."""

import os
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from solver.arrays import Flags, Floats, Ints, floats
from solver.compiled.packed import packed
from solver.sizing.choices import GENE
from solver.sizing.exact import TreeProgram
from solver.sizing.monjus import widen_upstream
from solver.sizing.regions import Streets
from solver.sizing.sizing import Sizing
from solver.sizing.walk.steps import Children, walk
from solver.sizing.walk.terrain import Walks

P = np.array([float(os.environ.get(f"P{k}", v)) for k, v in enumerate([30, 0.05, 0.45, 0.1, 2.9, 0.05, 10, 20, 2, 10, 8, 0.125, 0.1, 0, 2, 0, 0, 0])])


class SizingProblem:
    """It fits the protocols of `islands.problem`. Resilience is negated, to be minimised."""

    def __init__(self, sizing: Sizing, objectives: Sequence[str], starts: Ints | None = None) -> None:
        self.sizing, self.objectives = sizing, tuple(objectives)
        self.options: Ints = sizing.choices.count
        self.starts: Ints = np.empty((0, len(self.options)), GENE) if starts is None else starts
        self._resilient = "resilience" in objectives
        self.tables: Floats = sizing.choices.cost[: len(objectives)].copy()
        self.tables[1:] *= not self._resilient
        self.size = len(sizing.model.system.topology.start)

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
        objectives, verdicts = self.bounds(genes), self.sizing.judge(genes, self._resilient)
        if self._resilient:
            objectives[:, 1] = -np.nan_to_num(verdicts.resilience)
        return objectives, verdicts.violation

    @cached_property
    def _streets(self) -> Streets:
        return Streets.of(self.sizing.network, self.sizing.choices)

    def regions(self, centres: Ints, sizes: Ints) -> Flags:
        return self._streets.regions(centres, sizes)

    @cached_property
    def _walks(self) -> Walks:
        return packed(Walks.of(self.sizing))

    def improve(self, genes: Ints, weights: Floats, frozen: Ints, seeds: Ints) -> tuple[Ints, int]:
        both = np.zeros((len(genes), 2))
        both[:, : len(self.objectives) - self._resilient] = weights[:, : len(self.objectives) - self._resilient]
        both /= both.sum(axis=1, keepdims=True)
        children = Children(np.array(genes, GENE, order="C"), floats(both), frozen.astype(np.int64), seeds.astype(np.uint64), P)
        evaluations = walk(self.sizing.packed[0], self._walks, packed(children)) if len(genes) else 0
        return children.genes, evaluations
