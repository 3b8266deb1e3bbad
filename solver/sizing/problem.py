"""A whole study as the search sees it."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from solver.arrays import Floats, Ints
from solver.decisions.choices import GENE
from solver.sizing.districts import SolvedDesign, SolvedDesigns
from solver.sizing.dividing import is_divided
from solver.sizing.sizing import Sizing
from solver.sizing.walked import WalkedProblem

if TYPE_CHECKING:
    from solver.sizing.exact import TreeProgramme

_WHOLE_WALK = 800_000  # steps × links, where districts do most of the work


class SizingProblem(WalkedProblem):
    """It meets the protocols of `islands.problem`."""

    def __init__(
        self, sizing: Sizing, objectives: Sequence[str], starts: Ints | None = None
    ) -> None:
        super().__init__(sizing, objectives, starts)
        self.keeps_near_starts = sizing.keeps_near_today
        self.divisible = is_divided(sizing)
        self.has_common_choice = bool(sizing.products.most)
        if self.divisible:
            self.most_steps = _WHOLE_WALK // sum(x.link_solves for x in sizing.analyses) + 4

    @cached_property
    def _solved(self) -> SolvedDesigns:
        return SolvedDesigns(self)

    def share_of_solving(self, design: Ints, number: int, count: int) -> list[Floats]:
        return self._solved.share(design, number, count)

    def solved(self, design: Ints, shares: Sequence[list[Floats]]) -> SolvedDesign:
        return self._solved.of(design, shares)

    def point_slack(self, genes: Ints) -> Floats:
        designs = np.ascontiguousarray(genes, GENE)
        return np.hstack([analysis.point_slack(designs) for analysis in self.sizing.analyses])

    def gene_slack(self, genes: Ints) -> Floats:
        """The least of the links that each gene decides."""
        slack = np.full((len(genes), len(self.options) + 1), np.inf)
        for analysis in self.sizing.analyses:
            np.minimum.at(slack.T, self.sizing.choices.variants.gene, analysis.link_slack(genes).T)
        return slack[:, :-1]

    @cached_property
    def programme(self) -> "TreeProgramme":
        from solver.sizing.exact import TreeProgramme  # scipy.optimize is slow to import

        return TreeProgramme(self.sizing)

    def solve_exactly(
        self, objective: int, cap: float, seconds: float
    ) -> tuple[Ints | None, float, float]:
        return self.programme.solve(self.tables, objective, cap, seconds)
