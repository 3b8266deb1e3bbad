"""Which stations speak for which water."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from solver.arrays import Flags, Floats, Ints
from solver.messages import message
from solver.monitoring.flows import FlowPattern
from solver.monitoring.fractions import moving, water_fractions
from solver.network.model import Network

_ROUNDING = 1e-7


def split_rows(matrix: csr_array) -> list[Ints]:
    """The column numbers in each row, in order."""
    matrix.sort_indices()
    columns = matrix.indices.astype(np.int32, copy=False)
    return [columns[a:b] for a, b in pairwise(matrix.indptr.tolist())]


def join_rows(rows: Sequence[Ints], columns: int) -> csr_array:
    """A matrix of ones, from the column numbers in each row."""
    first = np.cumsum([0, *map(len, rows)])
    if first[-1] <= np.iinfo(np.int32).max:  # or scipy widens the column numbers to match
        first = first.astype(np.int32)
    members = np.concatenate([np.zeros(0, np.int32), *rows])
    return csr_array((np.ones(len(members), np.float32), members, first), (len(rows), columns))


def pooled(covered_by: csr_array, share: Floats) -> tuple[csr_array, Floats]:
    """With one parcel for all that the same stations cover."""
    pools: dict[bytes, float] = defaultdict(float)
    for stations, part in zip(split_rows(covered_by), share.tolist(), strict=True):
        pools[stations.tobytes()] += part
    rows = [np.frombuffer(stations, np.int32) for stations in pools]
    return join_rows(rows, covered_by.shape[1]), np.array(list(pools.values()))


@dataclass(frozen=True)
class Coverage:
    """A *parcel* is one node's water, over all the periods in which the same stations cover it."""

    covered_by: csr_array  # (parcel, station node)
    node: Ints  # (parcel)
    share: Floats  # (parcel) of all the water consumed
    stagnant: Flags  # (node) nothing ever flows there

    @classmethod
    def of(cls, network: Network, periods: Iterable[FlowPattern], fraction: float) -> "Coverage":
        count, links = len(network.nodes.ids), network.links
        water: dict[tuple[int, bytes], float] = defaultdict(float)
        stagnant = ~network.is_source
        for period in periods:
            fractions = water_fractions(network, period, fraction * (1 - _ROUNDING))
            drawn = (np.maximum(period.demand, 0) * period.duration).tolist()
            for node, stations in enumerate(split_rows(fractions.T)):
                water[node, stations.tobytes()] += drawn[node]
            flowing = moving(period)
            stagnant[links.start[flowing]] = stagnant[links.end[flowing]] = False
        volumes = np.array(list(water.values()))
        if not volumes.sum() > 0:
            raise network.inp.error(
                None, message("the network has no demand, so there is no water to cover")
            )
        covered_by = join_rows([np.frombuffer(stations, np.int32) for _, stations in water], count)
        nodes = np.array([node for node, _ in water])
        return cls(covered_by, nodes, volumes / volumes.sum(), stagnant)

    @cached_property
    def covers(self) -> csr_array:
        """(station node, parcel)."""
        return csr_array(self.covered_by.T)

    def parcels(self, station: int) -> Ints:
        """Those that a station at this node covers."""
        return self.covers.indices[self.covers.indptr[station] : self.covers.indptr[station + 1]]

    def times_covered(self, stations: Iterable[int]) -> Ints:
        """(parcel)."""
        parcels = [self.parcels(station) for station in stations]
        return np.bincount(np.concatenate([np.zeros(0, int), *parcels]), minlength=len(self.share))

    def share_of(self, parcels: Ints) -> float:
        return min(round(float(self.share[parcels].sum()), 12), 1.0)

    def value(self, stations: Iterable[int]) -> float:
        """The share of the water that these stations cover."""
        return self.share_of(np.flatnonzero(self.times_covered(stations)))
