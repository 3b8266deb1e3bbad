"""Water that leaves a junction by its pressure: emitters, leaks, and pressure-driven demand.

Each outlet is one more link, from its junction to a fixed head of its own.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags
from solver.network.model import Network


class Outlet(NamedTuple):
    """Its flow is coefficient × (H − head)^exponent."""

    node: int
    head: float
    coefficient: float  # NaN for a demand, which each load case states
    exponent: float
    takes_in: bool = False  # under negative pressure
    pipe: int = -1  # the optional pipe whose leak it is

    @property
    def is_demand(self) -> bool:
        return bool(np.isnan(self.coefficient))


def _leaks(network: Network, optional: Flags) -> Iterator[Outlet]:
    """A pipe's leaks are shared by the junctions at its ends."""
    links, elevation = network.links, network.nodes.elevation
    ends = np.c_[links.start, links.end]
    share = (
        ~network.is_source[ends] / np.maximum((~network.is_source[ends]).sum(axis=1), 1)[:, None]
    )
    for leak, exponent in zip(links.leak.T, (0.5, 1.5), strict=True):
        parts = leak[:, None] * share
        total = np.bincount(ends[~optional].ravel(), parts[~optional].ravel(), len(elevation))
        for node in np.flatnonzero(total).tolist():
            yield Outlet(node, elevation[node], total[node], exponent)
        for pipe, side in np.argwhere((parts != 0) & optional[:, None]).tolist():
            node = ends[pipe, side]
            yield Outlet(node, elevation[node], parts[pipe, side], exponent, pipe=pipe)


def find_outlets(network: Network, draws: Flags, optional: Flags) -> list[Outlet]:
    """`draws` marks the junctions that ever have a demand, and `optional` the links."""
    nodes, law = network.nodes, network.demand_law
    outlets = [
        Outlet(
            k,
            nodes.elevation[k],
            nodes.emitter[k],
            network.emitter_exponent,
            network.emitter_backflow,
        )
        for k in np.flatnonzero(nodes.emitter).tolist()
    ]
    if law is not None:
        least = nodes.elevation + law.least
        outlets += [
            Outlet(k, least[k], np.nan, law.exponent) for k in np.flatnonzero(draws).tolist()
        ]
    return outlets + list(_leaks(network, optional))
