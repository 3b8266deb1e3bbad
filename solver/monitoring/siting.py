"""The best sites for stations: maximal covering, as an integer programme."""

import time
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import csr_array, eye_array, hstack

from solver.arrays import Flags, Floats, Ints
from solver.monitoring.coverage import Coverage, rows_of
from solver.programme import solve_programme

Sites = frozenset[int]  # the new stations
TIE = 1e-9
_LARGEST_PROGRAMME = 500_000  # entries; on more, HiGHS overruns its time before it has any answer
_MOST_PRICINGS = 300
_SCALE = 1e6  # shares are multiplied by it, to stand well above the solver's tolerances


class Answer(NamedTuple):
    sites: Sites
    value: float
    bound: float  # no set of this size covers more

    @property
    def optimal(self) -> bool:
        return self.bound <= self.value + TIE


def _not_outdone(covers: csr_array) -> list[int]:
    """The rows that no other contains; of equal rows, the first."""
    by_parcel, kept = csr_array(covers.T), np.zeros(covers.shape[0], bool)
    rows, rarity = np.split(covers.indices, covers.indptr[1:-1]), np.diff(by_parcel.indptr)
    bits: dict[int, int] = {}
    for k in np.argsort(-np.diff(covers.indptr), kind="stable").tolist():
        mine = int.from_bytes(
            np.packbits(np.bincount(rows[k], minlength=len(rarity)) > 0).tobytes()
        )
        rivals = np.flatnonzero(kept)
        if len(rows[k]):  # a rival must at least have its rarest parcel
            rarest = rows[k][rarity[rows[k]].argmin()]
            rivals = by_parcel.indices[by_parcel.indptr[rarest] : by_parcel.indptr[rarest + 1]]
        if not any(mine & bits[other] == mine for other in rivals[kept[rivals]].tolist()):
            kept[k], bits[k] = True, mine
    return list(bits)


class Siting:
    def __init__(self, coverage: Coverage, existing: list[int], allowed: Flags) -> None:
        self.coverage, self.existing = coverage, existing
        self.allowed = allowed & ~np.isin(np.arange(len(allowed)), existing)
        self.candidates: Ints = np.flatnonzero(self.allowed)
        self.most = self.value(frozenset(self.candidates.tolist()))

    def value(self, sites: Sites) -> float:
        return self.coverage.value([*self.existing, *sites])

    def _gains(self, sites: Sites) -> Floats:
        gains = np.where(self.allowed, self.coverage.gains([*self.existing, *sites]), -1.0)
        gains[list(sites)] = -1.0
        return gains

    def greedy(self, count: int, sites: Sites = frozenset()) -> Answer:
        """Add the best site until there are enough, then swap one at a time while that helps."""
        while len(sites) < count:
            sites |= {int(self._gains(sites).argmax())}
        before, value = -1.0, self.value(sites)
        while value > before + TIE:
            for site in sorted(sites):
                gains = self._gains(sites - {site})
                if gains.max() > gains[site] + TIE:
                    sites = sites - {site} | {int(gains.argmax())}
            before, value = value, self.value(sites)
        return Answer(sites, value, value if count <= 1 else self.most)

    @cached_property
    def _reduced(self) -> tuple[Ints, csr_array, Floats]:
        """Without the sites that another outdoes, and with parcels that then look alike merged."""
        coverage = self.coverage
        wanted = (coverage.share > 0) & (coverage.times_covered(self.existing) == 0)
        covers = csr_array(coverage.covers[self.candidates][:, wanted])
        kept = _not_outdone(covers)
        covered_by, merged = csr_array(covers[kept].T), dict[bytes, float]()
        covered_by.sort_indices()
        for sites, share in zip(
            np.split(covered_by.indices.astype(np.int32), covered_by.indptr[1:-1]),
            coverage.share[wanted],
            strict=False,
        ):
            merged[sites.tobytes()] = merged.get(sites.tobytes(), 0.0) + share
        rows = rows_of([np.frombuffer(sites, np.int32) for sites in merged], len(kept))
        return self.candidates[kept], rows, np.array(list(merged.values()))

    def _solve(self, count: int, seconds: float, unlike: list[Sites]) -> Answer | None:
        """Maximise Σ share·y, where a parcel's y is at most the number of its stations chosen."""
        if self.coverage.covers.nnz > _LARGEST_PROGRAMME:
            return None
        sites, covered_by, share = self._reduced
        is_site = np.arange(len(sites) + len(share)) < len(sites)
        rows = [
            LinearConstraint(hstack([-covered_by, eye_array(len(share))]), ub=0),
            LinearConstraint(is_site * 1.0, count, count),
        ]
        rows += [
            LinearConstraint(np.r_[np.isin(sites, list(known)), 0 * share], ub=count - 1)
            for known in unlike
        ]
        result = solve_programme(
            np.r_[np.zeros(len(sites)), -_SCALE * share], is_site, Bounds(0, 1), rows, seconds
        )
        if result.status == 2:  # every set has been ruled out
            return Answer(frozenset(), -1.0, -1.0)
        if result.x is None:
            return None
        chosen = frozenset(sites[result.x[is_site] > 0.5].tolist())
        value = self.value(chosen)
        return Answer(
            chosen,
            value,
            value
            if result.status == 0
            else self.value(frozenset()) - result.mip_dual_bound / _SCALE,
        )

    def _bounded(self, guess: Answer, deadline: float) -> Answer:
        """Lagrangian relaxation. For any price on each parcel, no set covers more than the shares
        in excess of their prices, plus the prices at the best sites; the prices are then adjusted.
        """
        coverage, count, bound = self.coverage, len(guess.sites), guess.bound
        share = np.where(coverage.times_covered(self.existing), 0.0, coverage.share)
        price, already = share / 2, self.value(frozenset())
        for step in range(_MOST_PRICINGS):
            worth = np.where(self.allowed, coverage.covers @ price, -1.0)
            best = np.argsort(-worth)[:count]
            bound = min(bound, already + (share - price).sum() + worth[best].sum())
            if time.monotonic() > deadline:
                break
            wanting = 1 - coverage.times_covered(best.tolist())
            price = np.clip(price + share * wanting / (step + 10), 0, share)
        return guess._replace(bound=float(max(bound, guess.value)))

    def exact(self, count: int, seconds: float, guess: Answer | None = None) -> Answer:
        """The optimum; or, if time runs out, the best found and a bound."""
        guess = guess or self.greedy(count)
        if guess.optimal or seconds <= 0:
            return guess
        deadline = time.monotonic() + seconds
        if (found := self._solve(count, seconds, [])) is None:
            return self._bounded(guess, deadline)
        best = found if found.value > guess.value + TIE else guess
        return best._replace(bound=max(min(found.bound, self.most), best.value))

    def _swaps(self, sites: Sites) -> Iterator[Sites]:
        for site in sorted(sites):
            gains = self._gains(sites - {site})
            for other in np.flatnonzero(gains >= gains[site] - TIE).tolist():
                yield sites - {site} | {other}

    def ties(self, best: Answer, most: int, seconds: float) -> tuple[list[Sites], bool]:
        """Up to `most` sets that cover as much, and whether those are all.

        Any tie is a few swaps away from one among the sites that no other outdoes.
        """
        deadline, found, done = time.monotonic() + seconds, {best.sites: None}, 0
        while True:
            while done < len(found) <= most:
                found |= dict.fromkeys(self._swaps(list(found)[done]))
                done += 1
            if len(found) > most or not best.optimal:
                return list(found)[:most], False
            if not 1 < len(best.sites) <= len(self._reduced[0]):
                return list(found), True
            other = self._solve(len(best.sites), deadline - time.monotonic(), list(found))
            if other is None or other.value < best.value - TIE:
                return list(found), other is not None and other.optimal
            found[other.sites] = None
