"""Maximal covering, as an integer programme."""

from collections.abc import Iterable

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import csr_array, eye_array, hstack

from solver.arrays import Ints
from solver.monitoring.coverage import pooled, split_rows
from solver.monitoring.siting import Answer, Sites, Siting
from solver.programme import solve_programme

NO_SET = Answer(frozenset(), -1.0, -1.0)
_LARGEST = 1_000_000  # entries; on a very large programme HiGHS overruns its time limit
_SCALE = 1e6  # shares are multiplied by it, to stand well above the solver's tolerances
_SOLVED, _INFEASIBLE = 0, 2


def _not_outdone(covers: csr_array) -> list[int]:
    """The rows that no other contains; of equal rows, the first."""
    parcels_of = split_rows(covers)
    sites_of = split_rows(csr_array(covers.T))
    rarity = np.array([len(sites) for sites in sites_of])
    kept = np.zeros(covers.shape[0], bool)
    bits: dict[int, int] = {}
    for site in np.argsort(-np.diff(covers.indptr), kind="stable").tolist():
        parcels = parcels_of[site]
        mine = int.from_bytes(np.packbits(np.bincount(parcels, minlength=len(rarity))).tobytes())
        # A rival must at least have its rarest parcel.
        rivals = sites_of[parcels[rarity[parcels].argmin()]] if mine else np.flatnonzero(kept)
        if not any(mine & bits[rival] == mine for rival in rivals[kept[rivals]].tolist()):
            kept[site], bits[site] = True, mine
    return list(bits)


class Covering:
    """Maximise Σ share·y, where a parcel's y is at most the number of its stations chosen.

    It leaves out each site that another outdoes, and pools the parcels that then look alike.
    """

    def __init__(self, siting: Siting, sites: Ints) -> None:
        self._siting = siting
        wanted = siting.open_share > 0
        covers = csr_array(siting.coverage.covers[sites][:, wanted])
        kept = _not_outdone(covers)
        self.sites: Ints = sites[kept]
        self._covered_by, self._share = pooled(csr_array(covers[kept].T), siting.open_share[wanted])

    def solve(self, count: int, seconds: float, unlike: Iterable[Sites] = ()) -> Answer | None:
        """`NO_SET` if every set is ruled out; None if there is no answer in the time."""
        if seconds <= 0 or self._covered_by.nnz > _LARGEST:
            return None
        siting, sites, share = self._siting, self.sites, self._share
        is_site = np.arange(len(sites) + len(share)) < len(sites)
        rows = [
            LinearConstraint(hstack([-self._covered_by, eye_array(len(share))]), ub=0),
            LinearConstraint(is_site * 1.0, count, count),
        ]
        for known in unlike:
            in_common = np.r_[np.isin(sites, list(known)), np.zeros(len(share))]
            rows.append(LinearConstraint(in_common, ub=count - 1))
        cost = np.r_[np.zeros(len(sites)), -_SCALE * share]
        # Presolve finds little more to leave out, and takes most of the time to find that.
        result = solve_programme(cost, is_site, Bounds(0, 1), rows, seconds, presolve=False)
        if result.status == _INFEASIBLE:
            return NO_SET
        if result.x is None:
            return None
        chosen = frozenset(sites[result.x[is_site] > 0.5].tolist())
        value = siting.value(chosen)
        if result.status == _SOLVED:
            return Answer(chosen, value, value)
        return Answer(chosen, value, siting.already - float(result.mip_dual_bound) / _SCALE)
