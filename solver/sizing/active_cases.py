"""The cases of the analyses that have many, as one list, of which the search tests a few."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from solver.analyses.analysis import QUICK_REPLAY, Analysis, ManyCases
from solver.analyses.guidance import Guide
from solver.arrays import Flags, Floats, Ints
from solver.compiled.lanes import LANES


class ActiveCases:
    """At first they are all active."""

    def __init__(self, analyses: Sequence[ManyCases]) -> None:
        counts = [len(analysis.all_cases) for analysis in analyses]
        self._first = dict(zip(analyses, np.cumsum([0, *counts]).tolist(), strict=False))
        self.count = sum(counts)
        self._active = {analysis: analysis.all_cases for analysis in analyses}
        self._bound = np.zeros(self.count, bool)

    def activate(self, cases: Ints) -> None:
        """`cases` come with the most pressing first."""
        for analysis, first in self._first.items():
            is_its = (cases >= first) & (cases < first + len(analysis.all_cases))
            self._active[analysis] = cases[is_its] - first

    def screen(self, designs: Ints) -> Floats:
        """The violations in the active cases. Each design's worst case binds."""
        total = np.zeros(len(designs))
        for analysis, active in self._active.items():
            if len(active):
                violations = analysis.violations(designs, active := np.sort(active))
                worst = active[violations.argmax(axis=1)[violations.any(axis=1)]]
                self._bound[self._first[analysis] + worst] = True
                total += violations.sum(axis=1)
        return total

    def passing(self, designs: Ints) -> Flags:
        """Whether each holds in the active cases. One that fails is not tried in the rest."""
        passes = np.ones(len(designs), bool)
        for analysis, active in self._active.items():
            for first in range(0, len(active), LANES):
                found = analysis.violations(designs[passes], active[first : first + LANES])
                passes[passes] = ~found.any(axis=1)
        return passes

    def evaluate_fully(self, designs: Ints) -> tuple[Floats, Floats]:
        """The violations in all the cases: (design) whole, and (design, case) those to activate."""
        found = {x: x.violations(designs, x.all_cases) for x in self._first}
        each = [analysis.worth_activating(violations) for analysis, violations in found.items()]
        return np.hstack([*found.values()]).sum(axis=1), np.hstack(each)

    def confirm(self, designs: Ints) -> Floats:
        """By EPANET: in all the cases, if that is quick, and otherwise in the active ones."""
        total = np.zeros(len(designs))
        for analysis, active in self._active.items():
            if analysis.replay_work <= QUICK_REPLAY:
                total += analysis.confirm(designs)
            else:
                total += analysis.violations_in_epanet(designs, np.sort(active)).sum(axis=1)
        return total

    @contextmanager
    def followed_by(self, guides: Mapping[Analysis, Guide]) -> Iterator[None]:
        """For a walk. The cases that hold it back bind."""
        guided = [analysis for analysis in self._first if analysis in guides]
        for analysis in guided:
            analysis.follow(guides[analysis], self._active[analysis])
        yield
        for analysis in guided:
            self._bound[self._first[analysis] + analysis.binding(guides[analysis])] = True

    def binding(self) -> Flags:
        """The cases that have held a design back since this was last asked."""
        bound, self._bound = self._bound, np.zeros(self.count, bool)
        return bound
