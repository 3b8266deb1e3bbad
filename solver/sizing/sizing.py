"""A study's decisions, analyses and terms together: what any design is worth."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from solver.analyses.analysis import Analysis, Verdicts
from solver.analyses.emergency.analysis import Emergencies
from solver.analyses.limits import Limits
from solver.analyses.period.analysis import PeriodAnalysis
from solver.analyses.steady.analysis import SteadyCases
from solver.arrays import Floats, Ints, floats
from solver.compiled.kernel import as_index, entry
from solver.compiled.packed import Unpickled
from solver.decisions.choices import GENE
from solver.decisions.monjus import Monjus, Pair, count_widenings, widen_upstream
from solver.decisions.products import Products
from solver.terms import MEASURED, PRICED, with_operation

_COST_DIGITS = 12
_SLOW_PERIOD = 5000  # steps × links
_REWRITING_WORK = 30_000, 100  # as in `replay_work`: for a network, and for each of its links


@entry
def price(cost: Floats, designs: Ints, totals: Floats) -> None:
    """Four designs at a time, whose sums the processor can overlap."""
    last = len(designs) - 1
    for term in range(len(cost)):
        table = cost[term]
        for a in range(0, len(designs), 4):
            b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
            of_a = of_b = of_c = of_d = 0.0
            for gene in range(as_index(designs.shape[1])):
                of_a += table[gene, np.uint16(designs[a, gene])]
                of_b += table[gene, np.uint16(designs[b, gene])]
                of_c += table[gene, np.uint16(designs[c, gene])]
                of_d += table[gene, np.uint16(designs[d, gene])]
            totals[a, term], totals[b, term], totals[c, term], totals[d, term] = (
                of_a,
                of_b,
                of_c,
                of_d,
            )


class Sizing(Unpickled):
    """Designs are (design, gene) arrays of options. It pickles as plain arrays."""

    def __init__(
        self,
        steady: SteadyCases,
        others: Sequence[Analysis] = (),
        pairs: Sequence[Pair] = (),
        max_sizes: int | None = None,
    ) -> None:
        """`pairs` are those of the monjus rule."""
        self.network, self.friction, self.choices = steady.network, steady.friction, steady.choices
        self.steady, self.others = steady, tuple(others)
        self.analyses: tuple[Analysis, ...] = (steady, *others)
        self.periods = [other for other in others if isinstance(other, PeriodAnalysis)]
        self.emergencies = [other for other in others if isinstance(other, Emergencies)]
        self._ordinary = [other for other in others if not isinstance(other, Emergencies)]
        self.pairs, self.monjus = list(pairs), Monjus.among(self.choices, pairs)
        self.max_sizes = max_sizes
        self._cost = floats(self.choices.cost)
        dearest = np.maximum(self._cost.max(axis=2).sum(axis=1), 1)
        self._cost_scale = 10 ** np.maximum(_COST_DIGITS - np.ceil(np.log10(dearest)), 0)

    @cached_property
    def products(self) -> Products:
        return Products(self.choices, self.max_sizes)

    @property
    def period(self) -> PeriodAnalysis | None:
        """The study's own simulation, if it has one."""
        whole = (own for own in self.periods if own.period.seconds and not own.limits.only_at_end)
        return next(whole, None)

    @property
    def case_limits(self) -> list[Limits]:
        """Of each load case, the base case first, and then of each family of emergencies."""
        return [*self.steady.limits, *(own.family.limits for own in self.emergencies)]

    @property
    def is_no_worse(self) -> bool:
        """Whether today's network meets every limit, because today's values stand in for them."""
        return all(own.no_worse for own in self.case_limits)

    @property
    def keeps_near_today(self) -> bool:
        """Whether designs far from today's are too unlikely to hold, and too slow, to be tried."""
        period = self.period
        is_slow = period is not None and period.link_solves > _SLOW_PERIOD
        return is_slow and self.is_no_worse and self.choices.today is not None

    @property
    def replayed(self) -> list[PeriodAnalysis | Emergencies]:
        """The analyses that EPANET is slow to confirm."""
        return [*filter(None, [self.period]), *self.emergencies]

    @property
    def events(self) -> dict[str, int]:
        """How many emergencies there are of each kind."""
        counts = Counter[str]()
        for own in self.emergencies:
            counts[own.family.kind] += own.family.events
        return dict(counts)

    @property
    def replay_work(self) -> int:
        """Links × solves that EPANET takes to confirm a design, beyond its load cases."""
        rewriting = _REWRITING_WORK[0] + _REWRITING_WORK[1] * len(self.network.links.ids)
        replays = sum(
            own.replay_work for group in (self.periods, self.emergencies) for own in group
        )
        return replays + rewriting * bool(self.choices.equipment)

    @property
    def prices_energy(self) -> bool:
        return bool(self.steady.lifts) or any(period.is_priced for period in self.periods)

    def costs(self, designs: Ints) -> Floats:
        """(design, priced term), rounded just enough that equal costs compare equal."""
        totals = np.empty((len(designs), len(self._cost)))
        price(self._cost, np.ascontiguousarray(designs, GENE), totals)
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

    def judge(
        self, designs: Ints, wanted: Collection[str] = (), emergencies: bool = True
    ) -> Verdicts:
        """By every analysis and rule. Of two that give the same measure, the first counts."""
        designs = np.ascontiguousarray(designs, GENE)
        violation, measures = self.steady.judge(designs, wanted)
        for analysis in self.others if emergencies else self._ordinary:
            verdicts = analysis.judge(designs, wanted)
            violation, measures = violation + verdicts.violation, verdicts.measures | measures
        if len(self.monjus.above):
            count_widenings(self.monjus, designs, violation)
        if self.max_sizes:
            violation = violation + self.products.excess(designs)
        return Verdicts(violation, measures)

    def confirm(self, designs: Ints, emergencies: bool = True) -> Floats:
        """The violations by EPANET."""
        designs = np.ascontiguousarray(designs, GENE)
        analyses = self.analyses if emergencies else (self.steady, *self._ordinary)
        return np.sum([analysis.confirm(designs) for analysis in analyses], axis=0)

    def terms(self, designs: Ints) -> dict[str, Floats]:
        """Every term by its column. One that no analysis measures is zero."""
        measures = self.judge(designs, [term.name for term in MEASURED], emergencies=False).measures
        priced = zip(PRICED, self.costs(designs).T, strict=True)
        columns = {term.column: values for term, values in priced} | {
            term.column: measures.get(term.name, np.zeros(len(designs))) for term in MEASURED
        }
        return with_operation(columns)
