"""A study's decisions, analyses and terms together: what any design is worth."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np

from solver.analyses.analysis import Analysis, ManyCases, Verdicts
from solver.analyses.assessment import Assessment
from solver.analyses.steady.analysis import SteadyCases
from solver.analyses.steady.assessment import SteadyAssessment
from solver.arrays import Complexes, Floats, Ints, floats
from solver.compiled.kernel import as_index, entry
from solver.compiled.packed import Unpickled
from solver.decisions.choices import GENE
from solver.decisions.monjus import Monjus, Pair, count_widenings, widen_upstream
from solver.decisions.products import Products
from solver.terms import ENERGY, Term, with_operation

_COST_DIGITS = 12
_SLOW_PERIOD = 5000  # steps × links
_REWRITING_WORK = 30_000, 100  # as in `replay_work`: for a network, and for each of its links


@entry
def price(cost: Complexes, designs: Ints, totals: Complexes) -> None:
    """Two terms at a time, and four designs, whose sums the processor can overlap."""
    last = len(designs) - 1
    for pair in range(len(cost)):
        table = cost[pair]
        for a in range(0, len(designs), 4):
            b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
            of_a = of_b = of_c = of_d = 0j
            for gene in range(as_index(designs.shape[1])):
                of_a += table[gene, np.uint16(designs[a, gene])]
                of_b += table[gene, np.uint16(designs[b, gene])]
                of_c += table[gene, np.uint16(designs[c, gene])]
                of_d += table[gene, np.uint16(designs[d, gene])]
            totals[a, pair], totals[b, pair] = of_a, of_b
            totals[c, pair], totals[d, pair] = of_c, of_d


class Sizing(Unpickled):
    """Designs are (design, gene) arrays of options. It pickles as plain arrays."""

    def __init__(
        self,
        base: SteadyCases,
        others: Sequence[Analysis] = (),
        pairs: Sequence[Pair] = (),
        max_sizes: int | None = None,
    ) -> None:
        """`base` are the load cases, whose flows and pressures tables and maps show.

        `pairs` are those of the monjus rule.
        """
        self.network, self.friction, self.choices = base.network, base.friction, base.choices
        self.terms = base.choices.terms
        self.base, self.analyses = base, (base, *others)
        self.screened = [x for x in others if isinstance(x, ManyCases)]  # by an active set
        self._whole = [x for x in self.analyses if x not in self.screened]
        self.pairs, self.monjus = list(pairs), Monjus.among(self.choices, pairs)
        self.max_sizes = max_sizes
        cost = floats(self.choices.cost)
        self._cost = cost[::2].astype(complex)  # each with the next term as its imaginary part
        self._cost.imag[: len(cost) // 2] = cost[1::2]
        dearest = np.maximum(np.abs(cost).max(axis=2).sum(axis=1), 1)
        self._cost_scale = 10 ** np.maximum(_COST_DIGITS - np.ceil(np.log10(dearest)), 0)

    @cached_property
    def products(self) -> Products:
        return Products(self.choices, self.max_sizes)

    @property
    def normal(self) -> Analysis:
        """That which follows normal operation for longest."""
        return max(self.analyses, key=lambda analysis: analysis.hours)

    @property
    def normal_first(self) -> list[Analysis]:
        return sorted(self.analyses, key=lambda analysis: -analysis.hours)

    @property
    def is_no_worse(self) -> bool:
        """Whether today's network meets every limit, because today's values stand in for them."""
        return all(limits.no_worse for x in self.analyses for limits in x.case_limits)

    @property
    def keeps_near_today(self) -> bool:
        """Whether designs far from today's are too unlikely to hold, and too slow, to be tried."""
        is_slow = self.normal.todays_peaks is not None and self.normal.link_solves > _SLOW_PERIOD
        return is_slow and self.is_no_worse and self.choices.today is not None

    @property
    def events(self) -> dict[str, int]:
        """How many emergencies there are of each kind."""
        return dict(sum((Counter(analysis.events) for analysis in self.analyses), Counter()))

    @property
    def replay_work(self) -> int:
        """Links × solves that EPANET takes to confirm a design."""
        work = sum(analysis.replay_work for analysis in self.analyses)
        if self.choices.equipment:
            work += _REWRITING_WORK[0] + _REWRITING_WORK[1] * len(self.network.links.ids)
        return work

    @property
    def prices_energy(self) -> bool:
        return any(ENERGY.name in analysis.measures for analysis in self.analyses)

    @property
    def shown_terms(self) -> tuple[Term, ...]:
        return self.terms.shown(self.prices_energy)

    def adds_up(self, objective: str) -> bool:
        """Whether it is a cost to which each option adds its own part, whatever the others are."""
        total, terms = self.terms.objectives[objective]
        measured = {name for analysis in self.analyses for name in analysis.measures}
        return total.is_cost and not any(term.name in measured for term in terms if term != ENERGY)

    def costs(self, designs: Ints) -> Floats:
        """(design, priced term), rounded just enough that equal costs compare equal."""
        pairs = np.empty((len(designs), len(self._cost)), complex)
        price(self._cost, np.ascontiguousarray(designs, GENE), pairs)
        totals = pairs.view(float)[:, : len(self._cost_scale)]
        for joint in self.choices.joint:
            totals[:, joint.term] += joint.of(designs)
        return np.rint(totals * self._cost_scale) / self._cost_scale

    def repair(self, designs: Ints) -> Ints:
        """The nearest designs that keep the rules among genes."""
        designs = np.ascontiguousarray(designs, GENE)
        if self.max_sizes:
            designs = self.products.reduced(designs)
        if len(self.monjus.above):
            widen_upstream(self.monjus, designs := designs.copy())
        if self.choices.equipment:
            self.choices.repair(designs := designs.copy())
        return designs

    def judge(self, designs: Ints, wanted: Collection[str] = (), screened: bool = True) -> Verdicts:
        """By every rule and analysis; or without those that are `screened`.

        Of two that give the same measure, the first counts.
        """
        designs = np.ascontiguousarray(designs, GENE)
        first, *others = self.analyses if screened else self._whole
        violation, measures = first.judge(designs, wanted)
        for analysis in others:
            verdicts = analysis.judge(designs, wanted)
            violation, measures = violation + verdicts.violation, verdicts.measures | measures
        return Verdicts(self.broken_rules(designs, violation), measures)

    def broken_rules(self, designs: Ints, violation: Floats | None = None) -> Floats:
        """One for each break of the rules among genes, added to any `violation`."""
        violation = np.zeros(len(designs)) if violation is None else violation
        if len(self.monjus.above):
            count_widenings(self.monjus, designs, violation)
        return violation + self.products.excess(designs) if self.max_sizes else violation

    def confirm(self, designs: Ints, screened: bool = True) -> Floats:
        """The violations by EPANET."""
        designs = np.ascontiguousarray(designs, GENE)
        analyses = self.analyses if screened else self._whole
        return np.sum([analysis.confirm(designs) for analysis in analyses], axis=0)

    def breaches(
        self, base: SteadyAssessment, others: Mapping[Analysis, Assessment] | None = None
    ) -> list[str]:
        """What a design fails in, by EPANET: in the load cases, and in these others or all."""
        if others is None:
            others = {analysis: analysis.assess(base.built) for analysis in self.analyses[1:]}
        found = {analysis: [*assessment.breaches()] for analysis, assessment in others.items()}
        # A period begins with the base case.
        is_told = len(self.base.cases) == 1 and any(found[x] for x in found if x.hours)
        found[self.base] = [] if is_told else base.breaches()
        lines = [line for analysis in self.normal_first for line in found.get(analysis, ())]
        return [*lines, *base.broken_rules()]

    def columns(self, designs: Ints) -> dict[str, Floats]:
        """Every term by its column. One that no analysis measures is zero."""
        measures = self.judge(
            designs, [term.name for term in self.terms.measured], screened=False
        ).measures
        priced = zip(self.terms.priced, self.costs(designs).T, strict=True)
        columns = {term.column: values for term, values in priced} | {
            term.column: measures.get(term.name, np.zeros(len(designs)))
            for term in self.terms.measured
        }
        return with_operation(columns)
