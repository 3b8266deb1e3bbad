"""How the water of one solved state reaches each node."""

from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import depth_first_order

from solver.arrays import Flags, Floats, Ints, chain_ends
from solver.network.model import Network


class Supply:
    """A node's *feeder* is the link that brings it most water. The feeders make a forest.

    A tank that is filling has a feeder too, but no route goes on through it.
    """

    def __init__(self, network: Network, flow: Floats, shut: Flags) -> None:
        start, end, self._is_source = network.links.start, network.links.end, network.is_source
        upper, lower = np.where(flow < 0, [end, start], [start, end])
        inflow, count = np.where(shut, -1.0, np.abs(flow)), len(self._is_source)
        most = np.zeros(count)
        np.maximum.at(most, lower, inflow)
        feeding = np.flatnonzero(inflow == most[lower])
        self.feeder, self.above = np.full(count, -1), np.arange(count)
        np.maximum.at(self.feeder, lower[feeding], feeding)
        self.above[self.feeder >= 0] = upper[self.feeder[self.feeder >= 0]]
        self._is_root = self._is_source | (self.feeder < 0)

    def anchors(self, kept: Flags) -> Ints:
        """For each node, the first kept one on its way back; or else the last of that way."""
        return chain_ends(np.where(kept | self._is_root, np.arange(len(kept)), self.above))

    @cached_property
    def zone(self) -> Ints:
        """The root of each node's tree."""
        return self.anchors(self._is_root)

    @cached_property
    def tour(self) -> Ints:
        """Each node's place in a tour of the forest, depth first."""
        count = len(self.above)
        above = np.where(self._is_root, count, self.above)
        ends = above.astype(np.int32), np.arange(count, dtype=np.int32)
        forest = coo_array((np.ones(count), ends), shape=(count + 1, count + 1)).tocsr()
        order, place = depth_first_order(forest, count)[0], np.zeros(count + 1, int)
        place[order] = np.arange(len(order))
        return place[:-1]

    def with_routes(self, nodes: Ints) -> Flags:
        """These nodes, and all on their way back to a source."""
        found = np.zeros(len(self.above), bool)
        found[nodes] = True
        nodes = self.above[nodes]
        while len(nodes := nodes[~found[nodes]]):
            found[nodes] = True
            nodes = self.above[nodes[~self._is_source[nodes]]]
        return found

    def least_below(self, kept: Flags, values: Floats) -> Floats:
        """For each node, the least value at it and, if it is kept, at those that it alone feeds."""
        least = values.copy()
        np.minimum.at(least, self.anchors(kept), values)
        return least
