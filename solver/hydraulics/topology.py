"""A network reduced to the part that Newton's method must solve.

A *branch* is a pipe with only a tree beyond it, so its flow is known. Of the other links, each run
without a fork is one *edge*, with one unknown flow. The nodes where edges meet are the *core*.

Nodes are renumbered: core junctions in order of elimination, fixed heads, then the rest. Links are
renumbered and turned so that each starts at a node whose head is found before its own end's:
edge by edge, then the branches from the core outward.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints, floats, indices
from solver.hydraulics.elimination import Elimination, elimination_rank, plan_elimination, slots_of


class Graph(NamedTuple):
    """A network's layout, with what its reduction must leave alone."""

    start: Ints
    end: Ints
    alone: Flags  # links that must be an edge by themselves, and keep their direction
    fixed: Flags  # nodes whose head is given
    watched: Flags  # nodes that must be in the core
    grounded: Flags  # nodes that a valve may hold at a set head
    demand: Floats


class Topology(NamedTuple):
    start: Ints  # (link)
    end: Ints
    edge: Ints  # (link) branches share a spare one after the last, which has no flow
    carried: Floats  # (link) its flow, less that of its edge's last link
    first: Ints  # edge e is the links first[e]:first[e + 1]; branches start at first[-1]
    edge_start: Ints
    edge_end: Ints
    edge_slot: Ints
    demand: Floats  # (core node) with all that it passes on to nodes outside the core


class Reduction(NamedTuple):
    """A reduced network, and where each node and link of the graph went."""

    topology: Topology
    plan: Elimination
    node_at: Ints  # the new number of each node of the graph
    link_at: Ints
    link_sign: Floats  # -1 for a link that was turned


Step = tuple[int, int, int]  # a link, the node it is entered from, and the node it leads to


def _strip_branches(ways: list[dict[int, int]], anchored: list[bool]) -> list[Step]:
    """Take the branches out of `ways`, and return them from the core outward."""
    branches: list[Step] = []
    leaves = [node for node, links in enumerate(ways) if len(links) == 1 and not anchored[node]]
    while leaves:
        leaf = leaves.pop()
        link, stem = ways[leaf].popitem()
        del ways[stem][link]
        branches.append((link, stem, leaf))
        if len(ways[stem]) == 1 and not anchored[stem]:
            leaves.append(stem)
    return branches[::-1]


def _follow_chains(ways: list[dict[int, int]], core: list[bool], order: Ints) -> list[list[Step]]:
    """Take out of `ways` each run of links from one core node to the next."""
    chains = []
    for origin in order.tolist():
        while ways[origin]:
            chain: list[Step] = []
            node = origin
            while not chain or not core[node]:
                link, onward = ways[node].popitem()
                del ways[onward][link]
                chain.append((link, node, onward))
                node = onward
            chains.append(chain)
    return chains


def _split(graph: Graph) -> tuple[list[list[Step]], list[Step], Flags]:
    """The graph's edges, its branches, and which nodes are its core."""
    start, end = graph.start.tolist(), graph.end.tolist()
    anchored = graph.fixed | graph.watched
    anchored[graph.start[graph.alone]] = anchored[graph.end[graph.alone]] = True
    ways: list[dict[int, int]] = [{} for _ in anchored]
    for link in np.flatnonzero(~graph.alone).tolist():
        ways[start[link]][link], ways[end[link]][link] = end[link], start[link]
    branches = _strip_branches(ways, anchored.tolist())
    core = anchored | (np.array([len(links) for links in ways]) > 2)
    edges = _follow_chains(ways, core.tolist(), np.flatnonzero(core))
    edges += [[(link, start[link], end[link])] for link in np.flatnonzero(graph.alone).tolist()]
    return edges, branches, core


def reduce_graph(graph: Graph) -> Reduction:
    edges, branches, core = _split(graph)
    free = core & ~graph.fixed
    count = int(free.sum())
    a, b = (np.array([edge[side][1 - side] for edge in edges], int) for side in (0, -1))
    inner = free[a] & free[b] & (a != b)
    among_free = np.cumsum(free) - 1
    node_at = np.empty(len(core), int)
    node_at[free] = elimination_rank(count, among_free[a[inner]], among_free[b[inner]])
    node_at[graph.fixed] = count + np.arange(graph.fixed.sum())

    # Runs of equally long edges keep the processor's guesses about loop ends right.
    order = np.lexsort((np.minimum(node_at[a], node_at[b]), [len(edge) for edge in edges]))
    edges = [edges[e] for e in order]
    a = node_at[a[order]]
    b = node_at[b[order]]
    steps = [step for edge in edges for step in edge] + branches
    link, start, end = np.array(steps).T
    node_at[end[~core[end]]] = np.arange(core.sum(), len(core))

    carried, demand = np.zeros(len(steps)), graph.demand.copy()
    for k in np.flatnonzero(~core[end])[::-1].tolist():
        carried[k] = demand[end[k]]
        demand[start[k]] += carried[k]
    held = node_at[graph.grounded]
    plan = plan_elimination(count, np.r_[a, held], np.r_[b, np.full_like(held, count)])
    topology = Topology(
        start=indices(node_at[start]),
        end=indices(node_at[end]),
        edge=indices(np.repeat(np.arange(len(edges) + 1), [*map(len, edges), len(branches)])),
        carried=carried,
        first=indices(np.cumsum([0, *map(len, edges)])),
        edge_start=indices(a),
        edge_end=indices(b),
        edge_slot=slots_of(plan, a, b),
        demand=floats(demand[np.argsort(node_at)][: core.sum()]),
    )
    link_at = np.argsort(link)
    return Reduction(
        topology, plan, node_at, link_at, np.where(start[link_at] == graph.start, 1.0, -1.0)
    )
