"""Making one feasible design of the changes to several districts.

Each change was judged by a model of its district alone, so together they may miss some limits.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from islands.population import Population
from islands.problem import Array, keeps_near_starts
from islands.strategy import Together
from islands.team import Judged, Team
from islands.visits import Change, Report, Visit

_MOST_CHECKS = 10  # where nothing can be undone
_MENDS, _CHECKS = 5, 8  # rounds; after the mends, changes are only undone


def changed(base: Array, changes: Iterable[Change]) -> Array:
    design = base.copy()
    for change in changes:
        design[change.genes] = change.options
    return design


class Mending(NamedTuple):
    """`label` has each gene's district. Both ways return all that they tried."""

    team: Team
    label: Array
    weights: Array

    def _judged(self, base: Array, changes: Iterable[Change]) -> Together[Judged]:
        return self.team.judged(self.team.problem.repair(changed(base, changes)[None])[0])

    def _mends(self, judged: Judged, number: int) -> Together[list[Report]]:
        solved, caution = judged.solved, 1 + number
        label = solved.windows(self.label, caution)

        def mend(window: int, _: float) -> Report | None:
            if not (district := solved.district(label == window, caution)):
                return None
            return Visit(self.team.island, district, self.weights).mend(window)

        return self.team.best_reports(np.unique(label[solved.missed > 0]), mend)

    def at_any_cost(self, base: Array, changes: list[Change]) -> Together[Population]:
        tried = self.team.island.population[:0]
        for number in range(_MOST_CHECKS):
            judged = yield from self._judged(base, changes)
            tried += judged.design
            if not judged.solved.missed.any() or number == _MOST_CHECKS - 1:
                break
            mends = yield from self._mends(judged, min(number, _MENDS))
            base, changes = judged.design.genes[0], [mend.change for mend in mends]
        return tried

    def _shares(self, design: Array, mend: Change, blamed: Array) -> Iterator[tuple[int, Change]]:
        """A mend's part for each change that is `blamed`, by gene."""
        tables, (genes, options, gain) = self.team.problem.tables, mend
        saved = tables[:, genes, design[genes]] - tables[:, genes, options]
        saved = (self.weights[:, None] * saved).sum(axis=0)
        saved += (gain - saved.sum()) / len(genes)
        for account in np.unique(blamed[genes]).tolist():
            its = blamed[genes] == account
            yield account, Change(genes[its], options[its], float(saved[its].sum()))

    def _charges(
        self, judged: Judged, ledger: list[tuple[int, Change]], mends: list[Report]
    ) -> Iterator[tuple[int, Change]]:
        """A fault is put down to the nearest change. One that is not mended costs that all."""
        design, unmended = judged.design.genes[0], judged.solved.missed > 0
        account_of = np.full(len(design), -1)
        for account, change in ledger:
            account_of[change.genes] = account
        blamed = account_of[judged.solved.nearest(np.flatnonzero(account_of >= 0))]
        for mend in mends:
            if not mend.violation and len(mend.change.genes):
                unmended[mend.genes] = False
                yield from self._shares(design, mend.change, blamed)
        for account in np.unique(blamed[unmended]).tolist():
            yield account, Change(account_of[:0], design[:0], -np.inf)

    def where_it_pays(self, base: Array, changes: list[Change]) -> Together[Population]:
        """From a feasible design. A change is undone, unless it gains more than its mends cost."""
        # Each change opens an account, to which its mends are charged.
        ledger = [*enumerate(sorted(changes, key=lambda change: change.gain))]
        tried = self.team.island.population[:0]
        # Where many limits have no room at all, a mend spreads over the whole and is too slow.
        most_mends = 0 if keeps_near_starts(self.team.problem) else _MENDS
        for number in range(_CHECKS):
            gains = np.bincount([k for k, _ in ledger], [x.gain for _, x in ledger])
            if not (ledger := [(k, change) for k, change in ledger if gains[k] > 0]):
                break
            judged = yield from self._judged(base, (change for _, change in ledger))
            tried += judged.design
            if not judged.solved.missed.any():
                break
            mends = (yield from self._mends(judged, number)) if number < most_mends else []
            ledger += [*self._charges(judged, ledger, mends)]
        return tried
