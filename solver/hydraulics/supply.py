"""How the water of one solved design reaches each node. Nodes and links are the system's."""

from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import depth_first_order, dijkstra

from solver.arrays import Flags, Floats, Ints
from solver.hydraulics.headloss import SHUT_GRADIENT
from solver.hydraulics.system import State, System

_DETOUR = 4.0  # the length of a link that feeds no node, where one that does has 1
_BORDER = 20.0  # that of a link between two zones


class Supply:
    """A node's *feeder* is the link that brings it most water. The feeders make a forest."""

    def __init__(self, system: System, state: State) -> None:
        """From the first lane."""
        topology, nodes = system.topology, np.arange(len(state.head))
        self.start, self.end = topology.start.astype(int), topology.end.astype(int)
        self.head, self.flow = state.head[:, 0].copy(), state.flow[:, 0].copy()
        self.is_source = (nodes >= len(system.plan.first) - 1) & (nodes < len(system.first_head))
        self.is_device = np.zeros(len(self.flow), bool)
        self.is_device[system.devices.rows["link"]] = True
        self.is_shut = (state.gradient[:, 0] >= SHUT_GRADIENT) & ~self.is_device
        upper, lower = np.where(self.flow < 0, [self.end, self.start], [self.start, self.end])
        inflow = np.where(self.is_shut, np.abs(self.flow) - 1, np.abs(self.flow))  # shut: no feeder
        most = np.zeros(len(nodes))
        np.maximum.at(most, lower, inflow)
        feeding = np.flatnonzero((inflow == most[lower]) & ~self.is_source[lower])
        self.feeder, self.above = np.full(len(nodes), -1), nodes
        np.maximum.at(self.feeder, lower[feeding], feeding)
        self.above[self.feeder >= 0] = upper[self.feeder[self.feeder >= 0]]
        self.feeds = np.zeros(len(self.flow), bool)
        self.feeds[self.feeder[self.feeder >= 0]] = True
        self.fed_by_device = (self.feeder >= 0) & self.is_device[self.feeder]

    @cached_property
    def zone(self) -> Ints:
        """The root of each node's tree."""
        return self._anchors(self.feeder < 0)

    @cached_property
    def _lengths(self) -> coo_array:
        ends = self.start.astype(np.int32), self.end.astype(np.int32)
        lengths = np.where(self.feeds, 1.0, _DETOUR)
        lengths[self.zone[self.start] != self.zone[self.end]] = _BORDER
        return coo_array((lengths, ends), shape=(len(self.head),) * 2).tocsr()

    def distances(self, link: int) -> Floats:
        """Of every link from one. The links of one branch of the forest count as close."""
        apart = dijkstra(self._lengths, directed=False, indices=self.start[link])
        return np.minimum(apart[self.start], apart[self.end])

    def tour(self) -> Floats:
        """Each link's place in a tour of the forest, depth first."""
        count = len(self.head)
        above = np.where(self.feeder < 0, count, self.above)
        ends = above.astype(np.int32), np.arange(count, dtype=np.int32)
        forest = coo_array((np.ones(count), ends), shape=(count + 1, count + 1)).tocsr()
        order, place = depth_first_order(forest, count)[0], np.zeros(count + 1)
        place[order] = np.arange(len(order))
        return np.maximum(place[self.start], place[self.end])

    def with_routes(self, nodes: Ints) -> Flags:
        """These nodes, and all on their way back to a source, a pump or a valve."""
        found = np.zeros(len(self.head), bool)
        while len(nodes):
            found[nodes] = True
            nodes = self.above[nodes[~self.fed_by_device[nodes]]]
            nodes = nodes[~found[nodes]]
        return found

    def _anchors(self, kept: Flags) -> Ints:
        """For each node, the first kept one on its way back."""
        anchor = np.where(kept, np.arange(len(kept)), self.above)
        for _ in range(len(kept).bit_length()):
            if np.array_equal(anchor, further := anchor[anchor]):
                break
            anchor = further
        return anchor

    def least_below(self, kept: Flags, values: Floats) -> Floats:
        """For each kept node, the least value at it and at the other nodes that it alone feeds."""
        least = np.full(len(kept), np.inf)
        np.minimum.at(least, self._anchors(kept), values)
        return least[kept]
