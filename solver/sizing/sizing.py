"""A study's decisions, analyses and terms together: what any design is worth."""

from collections.abc import Collection, Sequence

import numpy as np

from solver.analyses.analysis import Analysis, Verdicts
from solver.analyses.period.analysis import PeriodAnalysis
from solver.analyses.steady.analysis import SteadyCases
from solver.arrays import Floats, Ints, floats
from solver.compiled.kernel import entry
from solver.decisions.choices import GENE
from solver.decisions.monjus import Monjus, Pair, count_widenings, widen_upstream
from solver.terms import MEASURED, PRICED, with_operation

_COST_DIGITS = 12


@entry
def price(cost: Floats, designs: Ints, totals: Floats) -> None:
    """Two terms at a time, whose sums the processor can overlap."""
    for term in range(0, len(cost), 2):
        other = min(term + 1, len(cost) - 1)
        for design in range(len(designs)):
            first = second = 0.0
            for gene in range(designs.shape[1]):
                option = np.uint16(designs[design, gene])
                first += cost[term, gene, option]
                second += cost[other, gene, option]
            totals[design, term], totals[design, other] = first, second


class Sizing:
    """Designs are (design, gene) arrays of options. It pickles as plain arrays."""

    def __init__(
        self, steady: SteadyCases, others: Sequence[Analysis] = (), pairs: Sequence[Pair] = ()
    ) -> None:
        """`pairs` are those of the monjus rule."""
        self.network, self.friction, self.choices = steady.network, steady.friction, steady.choices
        self.steady, self.others = steady, tuple(others)
        self.analyses: tuple[Analysis, ...] = (steady, *others)
        self.periods = [other for other in others if isinstance(other, PeriodAnalysis)]
        self.pairs, self.monjus = list(pairs), Monjus.among(self.choices, pairs)
        self._cost = floats(self.choices.cost)
        dearest = np.maximum(self._cost.max(axis=2).sum(axis=1), 1)
        self._cost_scale = 10 ** np.maximum(_COST_DIGITS - np.ceil(np.log10(dearest)), 0)

    @property
    def period(self) -> PeriodAnalysis | None:
        """The study's own simulation, if it has one."""
        whole = (own for own in self.periods if own.period.seconds and not own.limits.only_at_end)
        return next(whole, None)

    @property
    def prices_energy(self) -> bool:
        return any(period.is_priced for period in self.periods)

    def costs(self, designs: Ints) -> Floats:
        """(design, priced term), rounded just enough that equal costs compare equal."""
        totals = np.empty((len(designs), len(self._cost)))
        price(self._cost, np.ascontiguousarray(designs, GENE), totals)
        return np.rint(totals * self._cost_scale) / self._cost_scale

    def repair(self, designs: Ints) -> Ints:
        """The nearest designs that keep the rules among genes."""
        designs = np.ascontiguousarray(designs, GENE)
        if len(self.monjus.above):
            widen_upstream(self.monjus, designs := designs.copy())
        return designs

    def judge(self, designs: Ints, wanted: Collection[str] = ()) -> Verdicts:
        """By every analysis and rule. Of two that give the same measure, the first counts."""
        designs = np.ascontiguousarray(designs, GENE)
        violation, measures = self.steady.judge(designs, wanted)
        for analysis in self.others:
            verdicts = analysis.judge(designs, wanted)
            violation, measures = violation + verdicts.violation, verdicts.measures | measures
        if len(self.monjus.above):
            count_widenings(self.monjus, designs, violation)
        return Verdicts(violation, measures)

    def confirm(self, designs: Ints) -> Floats:
        """The violations by EPANET."""
        designs = np.ascontiguousarray(designs, GENE)
        return np.sum([analysis.confirm(designs) for analysis in self.analyses], axis=0)

    def terms(self, designs: Ints) -> dict[str, Floats]:
        """Every term by its column. One that no analysis measures is zero."""
        measures = self.judge(designs, [term.name for term in MEASURED]).measures
        priced = zip(PRICED, self.costs(designs).T, strict=True)
        columns = {term.column: values for term, values in priced} | {
            term.column: measures.get(term.name, np.zeros(len(designs))) for term in MEASURED
        }
        return with_operation(columns)
