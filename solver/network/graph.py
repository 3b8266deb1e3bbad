"""Questions about how a network is joined up."""

import itertools

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from solver.arrays import Flags, Floats, Ints
from solver.network.model import LinkKind, Network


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


def pressure_zones(network: Network) -> Ints:
    """(node) the number of its zone, among those that only pumps join."""
    links, count = network.links, len(network.nodes.ids)
    joins = links.kind != LinkKind.PUMP
    ends = links.start[joins], links.end[joins]
    graph = csr_array((np.ones(joins.sum()), ends), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def cut_off(network: Network, shut: Flags, demand: Floats) -> Flags:
    """The parts of the network that have a demand, and no open way to any source."""
    if not shut.any():
        return np.zeros(len(demand), bool)
    dry = ~reached(network, network.is_source | (demand < 0), ~shut)
    return reached(network, dry & (demand > 0), ~shut) if dry.any() else dry


def upstream_links(network: Network, node: int, flow: Floats) -> Flags:
    """The links that carry water on its way to a node, from the last sources that it left."""
    links = network.links
    tail, head = np.where(flow > 0, (links.start, links.end), (links.end, links.start))
    carrying = (np.abs(flow) > 1e-6) & ((head == node) | ~network.is_source[head])
    count = len(network.nodes.ids)
    graph = csr_array((np.ones(carrying.sum()), (head[carrying], tail[carrying])), (count, count))
    return carrying & np.isin(head, breadth_first_order(graph, node, return_predecessors=False))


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


def _dominators(graph: csr_array, root: int) -> list[int]:
    """For each vertex, the last one that every way to it passes; -1 if there is no way.

    It is the meeting point, in that same tree, of all the vertices that lead to it.
    """
    order, before = breadth_first_order(graph, root)
    above, rank = np.maximum(before, -1).tolist(), dict(zip(order.tolist(), itertools.count()))
    inward = graph.T.tolil().rows
    changed = True
    while changed:
        changed = False
        for vertex in order[1:].tolist():
            meeting = above[vertex]
            for other in filter(rank.__contains__, inward[vertex]):
                while other != meeting:
                    if rank[other] > rank[meeting]:
                        other = above[other]
                    else:
                        meeting = above[meeting]
            changed |= meeting != above[vertex]
            above[vertex] = meeting
    return above


def fed_only_through(
    network: Network, sources: Flags, usable: Flags, one_way: Flags
) -> dict[int, list[int]]:
    """For each link whose loss would leave some nodes with no way from a source, those nodes."""
    links, root = network.links, len(sources)
    forward, backward = np.flatnonzero(usable), np.flatnonzero(usable & ~one_way)
    through = root + 1 + np.r_[forward, backward]  # a link is a vertex too
    entries = np.r_[links.start[forward], links.end[backward]]
    exits = np.r_[links.end[forward], links.start[backward]]
    tails = np.r_[entries, through, np.full(sources.sum(), root)]
    heads = np.r_[through, exits, np.flatnonzero(sources)]
    size = root + 1 + len(usable)
    above = _dominators(csr_array((np.ones(len(tails)), (tails, heads)), (size, size)), root)
    behind: dict[int, list[int]] = {}
    for node in range(network.junctions):
        vertex = node
        while (vertex := above[vertex]) >= 0:
            if vertex > root:
                behind.setdefault(vertex - root - 1, []).append(node)
    return behind


def unbranched_runs(network: Network, pipes: list[int]) -> list[list[int]]:
    """Those of two pipes or more, joined at junctions where no other link meets them."""
    links, count = network.links, len(network.links.ids)
    ends, both = np.r_[links.start, links.end], np.tile(np.arange(count), 2)
    is_plain = (np.bincount(ends, minlength=len(network.nodes.ids)) == 2) & ~network.is_source
    meeting = both[is_plain[ends]][np.argsort(ends[is_plain[ends]], kind="stable")].reshape(-1, 2)
    meeting = meeting[np.isin(meeting, pipes).all(axis=1)]
    graph = coo_array((np.ones(len(meeting)), tuple(meeting.T)), shape=(count, count))
    runs: dict[int, list[int]] = {}
    for link, run in enumerate(connected_components(graph, directed=False)[1].tolist()):
        runs.setdefault(run, []).append(link)
    return [run for run in runs.values() if len(run) > 1]
