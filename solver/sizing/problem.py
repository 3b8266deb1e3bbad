"""A sizing study as the search sees it: genes, objectives and violations."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from solver.analyses.both import combined
from solver.analyses.limits import KINDS
from solver.analyses.steady.analysis import PRESSURE
from solver.arrays import Flags, Floats, Ints
from solver.compiled.packed import packed
from solver.decisions.choices import GENE
from solver.decisions.regions import Adjacency
from solver.sizing.sizing import Sizing
from solver.terms import OBJECTIVES, PRICED, are_two_costs
from solver.walk.steps import Children, walk
from solver.walk.tables import Walks, WalkTables

if TYPE_CHECKING:
    from solver.sizing.exact import TreeProgramme


class SizingProblem:
    """It fits the protocols of `islands.problem`. A merit is negated, to be minimised."""

    def __init__(
        self, sizing: Sizing, objectives: Sequence[str], starts: Ints | None = None
    ) -> None:
        self.sizing, self.objectives = sizing, tuple(objectives)
        self.options: Ints = sizing.choices.count
        self.starts: Ints = np.empty((0, len(self.options)), GENE) if starts is None else starts
        terms = [OBJECTIVES[name] for name in objectives]
        self._priced = [[k for k, term in enumerate(PRICED) if term in own] for own in terms]
        self._measured = [term for term in terms[-1] if term.is_measured]
        self._wanted = [term.name for term in self._measured]
        self.tables: Floats = np.array([sizing.choices.cost[k].sum(axis=0) for k in self._priced])
        self.size = sum(analysis.size for analysis in sizing.analyses)
        self.fallible = any(analysis.fallible for analysis in sizing.analyses)
        self.like_costs = are_two_costs(self.objectives)

    def compile(self, walking: bool) -> None:
        """Have the kernels ready, so that the wait is not taken from a time limit."""
        none = self.repair(self.starts[:0])
        self.evaluate(none)
        if walking:
            nothing = np.zeros(0, int)
            self.regions(nothing, nothing)
            self.improve(none, np.zeros((0, len(self.objectives))), nothing, nothing)

    def repair(self, genes: Ints) -> Ints:
        return self.sizing.repair(genes)

    def _priced_part(self, genes: Ints) -> Floats:
        costs = self.sizing.costs(genes)
        return np.stack([costs[:, terms].sum(axis=1) for terms in self._priced], axis=1)

    def bounds(self, genes: Ints) -> Floats:
        """A measured cost is at least nothing; a merit has no bound."""
        objectives = self._priced_part(genes)
        if not all(term.is_cost for term in self._measured):
            objectives[:, -1] = -np.inf
        return objectives

    def evaluate(self, genes: Ints) -> tuple[Floats, Floats]:
        objectives = self._priced_part(genes)
        violation, measures = self.sizing.judge(genes, self._wanted)
        for term in self._measured:
            objectives[:, -1] += term.sign * np.nan_to_num(measures.get(term.name, 0.0))
        return objectives, violation

    def confirm(self, genes: Ints) -> Floats:
        return self.sizing.confirm(genes)

    @cached_property
    def _adjacency(self) -> Adjacency:
        return Adjacency.of(self.sizing.network, self.sizing.choices)

    def regions(self, centres: Ints, sizes: Ints) -> Flags:
        return self._adjacency.regions(centres, sizes)

    @cached_property
    def walks(self) -> Walks:
        sizing, order = self.sizing, self.sizing.steady.gene_order
        tolerance = min(analysis.loose_tolerance for analysis in sizing.analyses)
        links = sum(analysis.link_solves for analysis in sizing.analyses)
        tables = WalkTables.of(order, self.options, self.tables, sizing.monjus, tolerance, links)
        return Walks.of(
            tables._replace(term_is_cost=float(any(term.is_cost for term in self._measured))),
            combined([analysis.guide(order, self._wanted) for analysis in sizing.analyses]),
        )

    @cached_property
    def _packed_walks(self) -> Walks:
        return packed(self.walks)

    def improve(self, genes: Ints, weights: Floats, frozen: Ints, seeds: Ints) -> tuple[Ints, int]:
        parts = np.zeros((len(genes), 3))  # of the two tables, and of the measured term
        parts[:, : len(self.tables)] = weights * [bool(terms) for terms in self._priced]
        parts[:, 2] = weights[:, -1] * bool(self._measured)
        parts /= parts[:, :2].sum(axis=1, keepdims=True)
        children = Children(
            np.array(genes, GENE, order="C"),
            parts,
            frozen.astype(np.int64),
            seeds.astype(np.uint64),
        )
        return children.genes, walk(self._packed_walks, packed(children))

    def point_slack(self, genes: Ints) -> Floats:
        """Metres of pressure, at each junction that has a limit."""
        sizing, junctions = self.sizing, self.sizing.network.junctions
        low, high = (
            np.ravel([getattr(case, name)[:junctions] for case in sizing.steady.judged])
            for name in ("min_pressure", "max_pressure")
        )
        pressure = np.nan_to_num(
            sizing.steady.judge(np.ascontiguousarray(genes, GENE), [PRESSURE]).measures[PRESSURE],
            nan=-1e12,
        )
        spare = np.minimum(pressure - low, high - pressure)[:, np.isfinite(low) | np.isfinite(high)]
        return np.hstack([spare, *(period.slack(genes)[0] for period in sizing.periods)])

    def gene_slack(self, genes: Ints) -> Floats:
        """m/km or m/s, in the pipes that each gene sizes."""
        steady, choices = self.sizing.steady, self.sizing.choices
        at_genes = np.full((len(genes), len(self.options) + 1), np.inf)
        if any(len(table) for table in steady.model.bounds.tables):
            for spare, design, solution in zip(at_genes, genes, steady.solve(genes), strict=True):
                pipes = choices.settings(design)
                margins = steady.margins(pipes, solution, steady.judged)
                least = np.min(
                    [margins[name] for name, kind in KINDS.items() if kind.element == "pipe"],
                    axis=(0, 1),
                )
                np.minimum.at(spare, choices.variants.gene, least)
        for period in self.sizing.periods:
            np.minimum.at(at_genes.T, choices.variants.gene, period.slack(genes)[1].T)
        return at_genes[:, :-1]

    @cached_property
    def programme(self) -> "TreeProgramme":
        from solver.sizing.exact import TreeProgramme  # scipy.optimize is slow to import

        return TreeProgramme(self.sizing)

    def solve_exactly(
        self, objective: int, cap: float, seconds: float
    ) -> tuple[Ints | None, float, float]:
        return self.programme.solve(self.tables, objective, cap, seconds)
