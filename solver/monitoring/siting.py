"""Where new stations may go, and a quick search for good sites."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.monitoring.coverage import Coverage

Sites = frozenset[int]  # the new stations
TIE = 1e-9  # coverages that differ by less are equal


class Answer(NamedTuple):
    """A set of new stations, and the share of the water that is covered with them."""

    sites: Sites
    value: float
    bound: float  # no set of this size covers more

    @property
    def optimal(self) -> bool:
        return self.bound <= self.value + TIE


class Siting:
    """The question: what is covered already, and where a new station may go."""

    def __init__(self, coverage: Coverage, existing: list[int], allowed: Flags) -> None:
        self.coverage = coverage
        self.existing = existing
        self.allowed = allowed & ~np.isin(np.arange(len(allowed)), existing)
        self.candidates: Ints = np.flatnonzero(self.allowed)
        self.already = self.value(frozenset())
        self.most = self.value(frozenset(self.candidates.tolist()))
        # (parcel) what a new station gains by covering it
        self.open_share: Floats = np.where(coverage.times_covered(existing), 0.0, coverage.share)
        self.gain_alone: Floats = coverage.covers @ self.open_share

    def value(self, sites: Sites) -> float:
        return self.coverage.value([*self.existing, *sites])

    def answer(self, sites: Sites) -> Answer:
        """With the bound that takes no search to find."""
        alone = np.sort(self.gain_alone[self.candidates])[::-1][: len(sites)]
        return Answer(sites, self.value(sites), min(self.already + float(alone.sum()), self.most))


class PartialSiting:
    """A set of sites that is being changed, and what each other site would add to it."""

    def __init__(self, siting: Siting, sites: Sites = frozenset()) -> None:
        self._siting = siting
        self._times = np.zeros(len(siting.open_share), int)
        self._gain = siting.gain_alone.copy()
        self._free = siting.allowed.copy()
        self.value = siting.already
        for site in sorted(sites):
            self._add(site)

    @property
    def sites(self) -> Sites:
        return frozenset(np.flatnonzero(self._siting.allowed & ~self._free).tolist())

    def _worth(self, parcels: Ints) -> Floats:
        """(node) how much of these parcels a station there covers."""
        return self._siting.open_share[parcels] @ self._siting.coverage.covered_by[parcels]

    def _add(self, site: int) -> None:
        parcels = self._siting.coverage.parcels(site)
        self.value += float(self._gain[site])
        self._gain -= self._worth(parcels[self._times[parcels] == 0])
        self._times[parcels] += 1
        self._free[site] = False

    def _gain_without(self, site: int) -> Floats:
        """(node) what a station there would add, if this one were taken away."""
        parcels = self._siting.coverage.parcels(site)
        return self._gain + self._worth(parcels[self._times[parcels] == 1])

    def _remove(self, site: int) -> None:
        self._gain = self._gain_without(site)
        self.value -= float(self._gain[site])
        self._times[self._siting.coverage.parcels(site)] -= 1
        self._free[site] = True

    def _best_free(self, gain: Floats) -> int:
        return int(np.where(self._free, gain, -1.0).argmax())

    def grow(self) -> None:
        """Add the site that gains most."""
        self._add(self._best_free(self._gain))

    def shrink(self) -> None:
        """Remove the site that is missed least."""
        coverage = self._siting.coverage
        loss = coverage.covers @ np.where(self._times == 1, self._siting.open_share, 0.0)
        self._remove(min(sorted(self.sites), key=loss.__getitem__))

    def improve(self, deadline: float = math.inf) -> None:
        """Swap one site at a time while that helps."""
        before = -1.0
        while self.value > before:
            before = self.value
            for site in sorted(self.sites):
                if time.monotonic() > deadline:
                    return
                gain = self._gain_without(site)
                other = self._best_free(gain)
                if self._free[other] and gain[other] > gain[site] + TIE:
                    self._remove(site)
                    self._add(other)

    def equal_swaps(self) -> Iterator[Sites]:
        """The sets, one swap away, that cover no less."""
        sites = self.sites
        for site in sorted(sites):
            gain = self._gain_without(site)
            for other in np.flatnonzero(self._free & (gain >= gain[site] - TIE)).tolist():
                yield sites - {site} | {other}


def greedy(siting: Siting, count: int, deadline: float = math.inf) -> Answer:
    """Add the best site until there are enough, and then swap."""
    draft = PartialSiting(siting)
    for _ in range(count):
        draft.grow()
    draft.improve(deadline)
    return siting.answer(draft.sites)
