"""One district, as a small study of its own."""

from collections.abc import Sequence

import numpy as np

from solver.analyses.analysis import Analysis
from solver.analyses.steady.analysis import SteadyCases
from solver.arrays import Floats, Ints
from solver.decisions.district import DistrictChoices
from solver.sizing.sizing import Sizing
from solver.sizing.walked import WalkedProblem

_FOLLOWED = 600  # emergencies, at first
_FREE_MENDS = 3  # degrees of caution; beyond them a mend only adds, which disturbs the rest less
_WALK_WORK = 2_000_000  # steps × size of a walk
_FEWEST_STEPS = 12  # that this allows
_MENDING_STEPS = 6  # of a walk


class DistrictSizing(Sizing):
    """Its genes keep to the options that the rules among genes leave them."""

    def __init__(
        self, whole: Sizing, base: SteadyCases, others: Sequence[Analysis], choices: DistrictChoices
    ) -> None:
        genes, products = choices.genes, whole.products
        pairs = choices.part.link_at[np.reshape(whole.pairs, (-1, 2)).astype(int)]
        super().__init__(base, others, [*map(tuple, pairs[(pairs >= 0).all(axis=1)].tolist())])
        allowed = products.exists[genes]
        if products.most:
            allowed &= products.used(choices.design[None])[0][products.of_option[genes]]
        if whole.pairs:
            allowed &= whole.monjus.allowed(choices.design, genes)
        self._is_narrowed = bool(products.most or whole.pairs)
        self.products = products.among(genes, allowed)

    def repair(self, designs: Ints) -> Ints:
        if self._is_narrowed and len(designs):
            designs = np.array([self.products.within(x, self.products.exists) for x in designs])
        return super().repair(designs)


class DistrictProblem(WalkedProblem):
    """It fits `islands.problem.District`. Its objectives differ from the whole's by constants."""

    def __init__(
        self,
        whole: WalkedProblem,
        choices: DistrictChoices,
        analyses: Sequence[Analysis],
        caution: int,
    ) -> None:
        """With `caution` it is for mending: its walks are short, and end once they are feasible."""
        base, *others = analyses
        assert isinstance(base, SteadyCases)
        sizing = DistrictSizing(whole.sizing, base, others, choices)
        super().__init__(sizing, whole.objectives, choices.design[None, choices.genes])
        self.genes, self.fallible = choices.genes, False
        self.most_steps = max(_WALK_WORK // self.size, _FEWEST_STEPS)
        if caution > _FREE_MENDS:
            self.mending_freely = 0.0
        if caution:
            self.patience, self.most_steps = 0, _MENDING_STEPS
        self.usable = self._among_existing(whole.usable[self.genes])

    def tightest(self, genes: Ints) -> tuple[Ints, Floats]:
        spare, violation = np.concatenate([x.spares(genes) for x in self.sizing.screened], axis=2)
        rank = spare.argsort(axis=1, kind="stable").argsort(axis=1)
        order = np.argsort(rank.min(axis=0) + rank.mean(axis=0), kind="stable")
        return order[:_FOLLOWED], violation.sum(axis=1)
