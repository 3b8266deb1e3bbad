"""Questions about how a network is joined up."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from solver.arrays import Flags, Floats, Ints
from solver.network.model import Network


def reached(network: Network, sources: Flags, usable: Flags, one_way: Flags | None = None) -> Flags:
    """The nodes that water from `sources` can get to, through the usable links."""
    links, count = network.links, len(sources)
    both_ways = usable if one_way is None else usable & ~one_way
    tails = np.r_[links.start[usable], links.end[both_ways], np.full(sources.sum(), count)]
    heads = np.r_[links.end[usable], links.start[both_ways], np.flatnonzero(sources)]
    graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(count + 1, count + 1))
    found = np.zeros(count + 1, bool)
    found[breadth_first_order(graph, count, return_predecessors=False)] = True
    return found[:count]


def supply_tree(network: Network, usable: Flags) -> tuple[Floats, Ints]:
    """Each node's distance by pipe from its nearest source, and the last link on the way, or -1."""
    links, count = network.links, len(network.nodes.ids)
    length = np.maximum(links.length, 1e-3)
    shortest: dict[tuple[int, int], int] = {}
    for link in sorted(np.flatnonzero(usable).tolist(), key=lambda k: -length[k]):
        a, b = int(links.start[link]), int(links.end[link])
        shortest[a, b] = shortest[b, a] = link
    pairs = np.array(list(shortest), dtype=np.int32).reshape(-1, 2)
    graph = csr_array((length[list(shortest.values())], tuple(pairs.T)), shape=(count, count))
    sources = np.arange(network.junctions, count)
    distance, before, _ = dijkstra(graph, indices=sources, min_only=True, return_predecessors=True)
    return distance, np.array([shortest.get((a, b), -1) for b, a in enumerate(before.tolist())])
