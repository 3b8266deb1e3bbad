"""The emergencies of a study as one list of cases, of which the search tests a few."""

from collections.abc import Sequence

import numpy as np

from solver.analyses.emergency.analysis import Emergencies
from solver.analyses.emergency.tracking import Tracked
from solver.arrays import Flags, Floats, Ints
from solver.compiled.lanes import LANES

_QUICK_REPLAY = 100_000  # links × solves that EPANET may take for a design during the search


class ActiveCases:
    """At first they are all active."""

    def __init__(self, families: Sequence[Emergencies]) -> None:
        self._families = families
        self._first = np.cumsum([0, *(own.family.cases for own in families)])
        self.count = int(self._first[-1])
        self._active = [own.all_cases for own in families]
        self._bound = np.zeros(self.count, bool)

    def activate(self, cases: Ints) -> None:
        """`cases` come with the most pressing first."""
        self._active = [
            cases[(cases >= first) & (cases < last)] - first
            for first, last in zip(self._first, self._first[1:], strict=False)
        ]

    def screen(self, designs: Ints) -> Floats:
        """The violations in the active cases. Each design's worst case binds."""
        total = np.zeros(len(designs))
        for own, first, active in zip(self._families, self._first, self._active, strict=False):
            if len(active):
                violations = own.violations(designs, active := np.sort(active))
                failed = violations.any(axis=1)
                self._bound[first + active[violations.argmax(axis=1)[failed]]] = True
                total += violations.sum(axis=1)
        return total

    def passing(self, designs: Ints) -> Flags:
        """Whether each holds in the active cases. One that fails is not tried in the rest."""
        passes = np.ones(len(designs), bool)
        for own, active in zip(self._families, self._active, strict=True):
            for first in range(0, len(active), LANES):
                found = own.violations(designs[passes], active[first : first + LANES])
                passes[passes] = ~found.any(axis=1)
        return passes

    def evaluate_fully(self, designs: Ints) -> Floats:
        """(design, case) violations, active or not."""
        return np.hstack([own.violations(designs, own.all_cases) for own in self._families])

    def worst_hours(self, violations: Floats) -> Floats:
        """The same, with each event counted only at its worst time."""
        kept = []
        for own, part in zip(
            self._families, np.split(violations, self._first[1:-1], 1), strict=True
        ):
            part = part.reshape(len(part), len(own.family.starts), own.family.events)
            is_worst = np.arange(part.shape[1])[:, None] == part.argmax(axis=1)[:, None]
            kept.append((part * is_worst).reshape(len(part), own.family.cases))
        return np.hstack(kept)

    def confirm(self, designs: Ints) -> Floats:
        """By EPANET: in all the cases, if that is quick, and otherwise in the active ones."""
        total = np.zeros(len(designs))
        for own, active in zip(self._families, self._active, strict=True):
            is_quick = own.replay_work <= _QUICK_REPLAY
            total += (
                own.confirm(designs) if is_quick else own.by_epanet(designs, np.sort(active)).sum(1)
            )
        return total

    def slack(self, designs: Ints) -> list[Floats]:
        """(design, case) for each family."""
        return [own.solver.solve_all(designs, own.all_cases).spare for own in self._families]

    def lend(self, followed: Sequence[Tracked]) -> None:
        """To the guides of the families, before a walk."""
        for tracked, active in zip(followed, self._active, strict=True):
            cases = np.sort(active[: len(tracked.binding)])
            tracked.active[: 1 + len(cases)], tracked.binding[:] = np.r_[len(cases), cases], 0

    def take_back(self, followed: Sequence[Tracked]) -> None:
        for tracked, first in zip(followed, self._first, strict=False):
            self._bound[first + tracked.active[1:][tracked.binding > 0]] = True

    def binding(self) -> Flags:
        """The cases that have held a design back since this was last asked."""
        bound, self._bound = self._bound, np.zeros(self.count, bool)
        return bound
