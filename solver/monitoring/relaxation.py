"""A bound on coverage, and the sites that it rules out, by Lagrangian relaxation.

Put any price on each parcel, and call the sum of the prices that a site covers its *worth*. No set
covers more than the worths of its sites, plus the parcels' shares in excess of their prices. The
bound tightens as prices rise where the worthiest sites leave a parcel out, and fall where they
cover it twice.
"""

import time
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.monitoring.siting import TIE, Answer, Siting

_STEPS, _STEPS_PER_CULL = 300, 10
_FIRST_STEP = 0.1  # of a parcel's share
_FEW_ENTRIES = 25_000  # on so few, the integer programme is quicker than more steps


class Shortlist(NamedTuple):
    answer: Answer  # the guess, with a tighter bound
    sites: Ints  # every set that covers as much as the guess lies within these


def shortlist(siting: Siting, guess: Answer, deadline: float) -> Shortlist:
    """The guess must have at least one site."""
    count, bound = len(guess.sites), guess.bound
    sites = siting.candidates
    share = siting.open_share
    price = siting.open_share / 2
    covers = siting.coverage.covers[sites].astype(float)
    for first in range(0, _STEPS, _STEPS_PER_CULL):
        if covers.nnz <= _FEW_ENTRIES or time.monotonic() > deadline:
            break
        hopeful = np.ones(len(sites), bool)
        for step in range(first, first + _STEPS_PER_CULL):
            worth = covers @ price
            worthiest = np.argsort(-worth, kind="stable")[:count]
            ceiling = siting.already + (share - price).sum() + worth[worthiest].sum()
            bound = min(bound, float(ceiling))
            # Any other site must take the place of one of the worthiest.
            hopeful &= ceiling - (worth[worthiest[-1]] - worth) >= guess.value - 2 * TIE
            wanting = 1 - np.bincount(covers[worthiest].indices, minlength=len(share))
            price = np.clip(price + share * wanting / (step + 1 / _FIRST_STEP), 0, share)
        sites, covers = sites[hopeful], covers[hopeful]
        in_reach = np.bincount(covers.indices, minlength=len(share)) > 0
        share, price, covers = share[in_reach], price[in_reach], covers[:, in_reach]
    return Shortlist(guess._replace(bound=max(bound, guess.value)), sites)
