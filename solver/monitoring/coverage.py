"""Which stations speak for which water."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from solver.arrays import Flags, Floats, Ints
from solver.monitoring.flows import Period
from solver.monitoring.fractions import moving, water_fractions
from solver.network.model import Network

_ROUNDING = 1e-7


def rows_of(members: Sequence[Ints], columns: int) -> csr_array:
    """A matrix of ones, from the column numbers in each row."""
    first = np.cumsum([0, *map(len, members)])
    return csr_array(
        (np.ones(first[-1], np.float32), np.concatenate([np.zeros(0, np.int32), *members]), first),
        shape=(len(members), columns),
    )


@dataclass(frozen=True)
class Coverage:
    """A *parcel* is one node's water, over all the periods in which the same stations cover it."""

    covered_by: csr_array  # (parcel, station node)
    node: Ints  # (parcel)
    share: Floats  # (parcel) of all the water consumed
    stagnant: Flags  # (node) nothing ever flows there

    @classmethod
    def of(cls, network: Network, periods: Iterable[Period], fraction: float) -> "Coverage":
        count, links = len(network.nodes.ids), network.links
        water: dict[tuple[int, bytes], float] = {}
        stagnant = np.arange(count) < network.junctions
        for period in periods:
            fractions = water_fractions(network, period, fraction * (1 - _ROUNDING))
            stations = np.split(fractions.indices.astype(np.int32), fractions.indptr[1:-1])
            for node, volume in enumerate(
                (np.maximum(period.demand, 0) * period.duration).tolist()
            ):
                key = node, stations[node].tobytes()
                water[key] = water.get(key, 0.0) + volume
            flowing = moving(period)
            stagnant[links.start[flowing]] = stagnant[links.end[flowing]] = False
        volumes = np.array(list(water.values()))
        if not volumes.sum() > 0:
            raise network.inp.error(
                None, "the network has no demand, so there is no water to cover"
            )
        covered_by = rows_of([np.frombuffer(stations, np.int32) for _, stations in water], count)
        return cls(
            covered_by, np.array([node for node, _ in water]), volumes / volumes.sum(), stagnant
        )

    @cached_property
    def covers(self) -> csr_array:
        """(station node, parcel)."""
        return csr_array(self.covered_by.T)

    def parcels(self, station: int) -> Ints:
        return self.covers.indices[self.covers.indptr[station] : self.covers.indptr[station + 1]]

    def times_covered(self, stations: Iterable[int]) -> Ints:
        """(parcel)."""
        parcels = [self.parcels(station) for station in stations]
        return np.bincount(np.concatenate([np.zeros(0, int), *parcels]), minlength=len(self.share))

    def value(self, stations: Iterable[int]) -> float:
        return min(round(float(self.share[self.times_covered(stations) > 0].sum()), 12), 1.0)

    def gains(self, stations: Iterable[int]) -> Floats:
        """What a station at each node would add to these."""
        return self.covers @ np.where(self.times_covered(stations), 0.0, self.share)
