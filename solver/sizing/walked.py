"""A study, or a district of one, as genes, objectives and violations; and its walks."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import cached_property

import numpy as np
from numpy.random import Generator

from solver.analyses.analysis import SPARES, Analysis
from solver.analyses.guidance import Guide
from solver.arrays import Flags, Floats, Ints
from solver.compiled.packed import packed
from solver.compiled.progress import expect
from solver.decisions.choices import GENE
from solver.decisions.regions import Adjacency
from solver.hydraulics.settings import Attribute
from solver.network.graph import pressure_zones
from solver.sizing.active_cases import ActiveCases
from solver.sizing.sizing import Sizing
from solver.sizing.trials import MoveSlopes, Trials
from solver.terms import Term
from solver.walk.ahead import compiling_walk_ahead
from solver.walk.guides import Guides
from solver.walk.steps import Children, walk
from solver.walk.tables import PATIENCE, Walks, WalkTables

_MENDING_FREELY = 0.3  # as in `WalkTables`, where there are tanks to follow
_NO_SURVEY = np.zeros((0, 3, 1))


class WalkedProblem:
    """Every objective is made one to minimise."""

    def __init__(
        self, sizing: Sizing, objectives: Sequence[str], starts: Ints | None = None
    ) -> None:
        self.sizing, self.objectives = sizing, tuple(objectives)
        self.options: Ints = sizing.choices.count
        self.starts: Ints = np.empty((0, len(self.options)), GENE) if starts is None else starts
        terms, sums = sizing.terms, [sizing.terms.objectives[name] for name in objectives]
        self._signs = np.array([objective.total.sign for objective in sums])
        self._priced = [
            [k for k, x in enumerate(terms.priced) if x in total.terms] for total in sums
        ]
        # Each measured term, and the number of an objective that it is part of.
        self._measured = [
            (x, k) for k, total in enumerate(sums) for x in total.terms if x.is_measured
        ]
        self.wanted = [term.name for term, _ in self._measured]
        costs = np.array([sizing.choices.cost[rows].sum(axis=0) for rows in self._priced])
        self.tables: Floats = self._signs[:, None, None] * costs
        self.size = sum(analysis.size for analysis in sizing.analyses)
        self.fallible = any(analysis.fallible for analysis in sizing.analyses)
        self.like_costs = terms.are_two_costs(self.objectives)
        self._cases = ActiveCases(sizing.screened)
        self.constraints = self._cases.count
        choices = sizing.choices
        # The walk cannot see a limit that has no guide, so then pipes are changed by trial too.
        self._walked = choices.setting_only([Attribute.PIPE])
        is_guided = all(analysis.slopes is not None for analysis in sizing.analyses)
        self.tuned: Ints = np.flatnonzero(~self._walked | (not is_guided))
        self.fallible |= bool(choices.equipment) and not sizing.base.use_epanet
        self.patience = PATIENCE  # as in `WalkTables`
        self.mending_freely = _MENDING_FREELY * bool(sizing.normal.hours)  # likewise
        self.most_steps: int | None = None  # of a walk, if they must be fewer than is usual

    def compile(self, walking: bool) -> None:
        """Have the kernels ready, so that the wait is not taken from a time limit."""
        for analysis in self.sizing.analyses:
            expect(*analysis.kernels(walking))
        with compiling_walk_ahead() if walking else nullcontext():
            none, nothing = self.repair(self.starts[:0]), np.zeros(0, int)
            self.evaluate(none)
            if walking:
                self.regions(nothing, nothing)
                self.improve(none, np.zeros((0, len(self.objectives))), nothing, nothing)

    def repair(self, genes: Ints) -> Ints:
        return self.sizing.repair(genes)

    def _priced_part(self, genes: Ints) -> Floats:
        costs = self.sizing.costs(genes)
        return self._signs * np.stack([costs[:, rows].sum(axis=1) for rows in self._priced], axis=1)

    def bounds(self, genes: Ints) -> Floats:
        """A measured cost is at least nothing; any other measure has no bound."""
        objectives = self._priced_part(genes)
        objectives[:, [k for term, k in self._measured if not term.is_cost]] = -np.inf
        return objectives

    def objectives_of(self, genes: Ints, measures: Mapping[str, Floats | float]) -> Floats:
        objectives = self._priced_part(genes)
        for term, k in self._measured:
            objectives[:, k] += term.sign * np.nan_to_num(measures.get(term.name, 0.0))
        return objectives

    def evaluate(self, genes: Ints) -> tuple[Floats, Floats]:
        violation, measures = self.sizing.judge(genes, self.wanted, screened=False)
        return self.objectives_of(genes, measures), violation + self._cases.screen(genes)

    def evaluate_with_spares(self, genes: Ints) -> tuple[Floats, Floats, Floats]:
        violation, measures = self.sizing.judge(genes, [*self.wanted, SPARES], screened=False)
        spares = measures.get(SPARES, np.zeros((len(genes), 0)))
        return self.objectives_of(genes, measures), violation + self._cases.screen(genes), spares

    def confirm(self, genes: Ints) -> Floats:
        return self.sizing.confirm(genes, screened=False) + self._cases.confirm(genes)

    def may_be_feasible(self, genes: Ints) -> Flags:
        if not self.constraints:
            return np.ones(len(genes), bool)
        passes = self.sizing.judge(genes, screened=False).violation == 0
        passes[passes] = self._cases.passing(genes[passes])
        return passes

    def activate(self, constraints: Ints) -> None:
        self._cases.activate(constraints)

    def evaluate_fully(self, genes: Ints) -> tuple[Floats, Floats]:
        whole, each = self._cases.evaluate_fully(genes)
        return self.sizing.judge(genes, screened=False).violation + whole, each

    def binding(self) -> Flags:
        return self._cases.binding()

    @cached_property
    def _adjacency(self) -> Adjacency:
        return Adjacency.of(self.sizing.choices)

    @cached_property
    def zones(self) -> Ints:
        choices = self.sizing.choices
        return pressure_zones(choices.network)[choices.network.links.end[choices.homes]]

    def regions(self, centres: Ints, sizes: Ints) -> Flags:
        return self._adjacency.regions(centres, sizes)

    @cached_property
    def _guides(self) -> dict[Analysis, Guide]:
        guided = (analysis for analysis in self.sizing.analyses if analysis.slopes is not None)
        order = self.sizing.base.gene_order
        return {analysis: analysis.guide(order, self.wanted) for analysis in guided}

    @cached_property
    def _linked_guides(self) -> Guides:
        return Guides([*self._guides.values()])

    @property
    def _weighed(self) -> list[tuple[Term, int]]:
        """Those of `_measured` that the walk weighs: all but those that only EPANET can measure."""
        unguided = (x for x in self.sizing.analyses if x.slopes is None)
        blind = {name for analysis in unguided for name in analysis.measures}
        return [(term, k) for term, k in self._measured if term.name not in blind]

    @property
    def _held(self) -> Flags:
        """(gene) those whose moves some guide cannot predict."""
        known = set(Attribute).intersection(*(analysis.slopes or () for analysis in self._guides))
        return ~self.sizing.choices.setting_only(known)

    @cached_property
    def usable(self) -> Flags:
        """(gene, option) those worth walking to."""
        variants = self.sizing.choices.variants
        usable = np.ones((len(self.options) + 1, variants.width), bool)
        for analysis in self.sizing.analyses:
            for link, options in analysis.usable_options():
                usable[variants.gene[link]] &= options
        return self._among_existing(usable[:-1])

    def _among_existing(self, wanted: Flags) -> Flags:
        """(gene, option) a gene with none that is wanted has all of its own."""
        exists = self.sizing.products.exists
        wanted = wanted & exists
        return np.ascontiguousarray(np.where(wanted.any(axis=1, keepdims=True), wanted, exists))

    @cached_property
    def walks(self) -> Walks:
        sizing, order = self.sizing, self.sizing.base.gene_order
        tolerance = min(analysis.loose_tolerance for analysis in self._guides)
        links = sum(analysis.link_solves for analysis in self._guides)
        tables = WalkTables.of(
            order,
            self.options,
            self.tables,
            sizing.monjus,
            tolerance,
            links,
            (self._held, self.usable, sizing.products.of_option),
        )
        if self.most_steps:
            tables = tables._replace(most_steps=min(tables.most_steps, self.most_steps))
        are_costs = {term.is_cost for term, _ in self._weighed} == {True}
        return Walks.of(
            tables._replace(
                term_is_cost=float(are_costs),
                patience=self.patience,
                mending_freely=self.mending_freely,
            ),
            self._linked_guides.table,
            len(sizing.terms.measured),
        )

    @cached_property
    def _packed_walks(self) -> Walks:
        return packed(self.walks)

    def _children(self, genes: Ints, weights: Floats, frozen: Ints, seeds: Ints) -> Children:
        measured = self.sizing.terms.measured
        of_tables = np.where([bool(rows) for rows in self._priced], weights, 0.0)
        of_terms = np.zeros((len(genes), len(measured)))
        for term, k in self._weighed:
            of_terms[:, measured.index(term)] += weights[:, k]
        total = of_tables.sum(axis=1, keepdims=True)
        frozen, seeds = frozen.astype(np.int64), seeds.astype(np.uint64)
        genes, products = np.array(genes, GENE, order="C"), self.sizing.products
        palettes = np.ones((len(genes), len(products.names) + 1), bool)
        is_narrowed = products.most or not self.usable[products.exists].all()
        for k in range(len(genes) if is_narrowed else 0):
            if products.most:
                palettes[k] = products.palette(genes[k], np.random.default_rng(seeds[k]))
            genes[k] = products.within(genes[k], self.usable & palettes[k][products.of_option])
        return Children(
            genes,
            np.ascontiguousarray(of_tables / total),
            of_terms / total,
            frozen,
            seeds,
            palettes,
        )

    def improve(self, genes: Ints, weights: Floats, frozen: Ints, seeds: Ints) -> tuple[Ints, int]:
        children = self._children(genes, weights, frozen, seeds)
        with self._cases.followed_by(self._guides):
            solved = walk(self._packed_walks, packed(children), _NO_SURVEY)
        return children.genes, solved

    @cached_property
    def _trials(self) -> Trials:
        return Trials(self.sizing.choices, self._walked, self.tuned)

    def _survey(self, designs: Ints, weights: Floats) -> Floats:
        child = self._children(
            designs, weights, np.full(len(designs), -1), np.ones(len(designs), int)
        )
        out = np.empty((2, 3, len(self.options)))
        with self._cases.followed_by(self._guides):
            walk(self._packed_walks, packed(child), out)
        return out

    def promising_moves(self, genes: Ints, weights: Floats) -> list[Ints]:
        option, margin, merit = self._survey(genes[None], weights[None]).swapaxes(0, 1)
        table, every = (weights[:, None, None] * self.tables).sum(axis=0), np.arange(len(genes))
        price = table[every, option.astype(int)] - table[every, genes]
        # The walk scales the weights of the priced objectives to a sum of one.
        saved = np.nan_to_num(merit, neginf=0.0) * weights[[*map(bool, self._priced)]].sum()
        margin = np.nan_to_num(margin, neginf=-1e30, posinf=1e30)
        return self._trials.ranked(genes, MoveSlopes(option >= 0, margin, price, saved))

    def varied(self, genes: Ints, promising: list[Ints], rng: Generator) -> Ints:
        return self._trials.varied(genes, promising, rng)
