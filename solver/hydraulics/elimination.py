"""The plan for eliminating a network's nodes one by one. It depends on the layout alone.

Removing a node joins each pair of its neighbours: the star-mesh transform, which is Cholesky's
method on a network's matrix. All fixed heads count as one last node, the ground. The plan gives a
*slot* to each pair of nodes that is ever joined.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from solver.arrays import Ints, indices

LARGE_STAR = 6  # neighbours


class Elimination(NamedTuple):
    first: Ints  # node j's slots are first[j]:first[j + 1]
    neighbour: Ints  # (slot) the later of its two nodes
    mesh: Ints  # for each node, for each pair of its slots: the slot that joins those neighbours


def _stars(count: int, a: Ints, b: Ints) -> list[list[int]]:
    """The neighbours that each node has when its turn comes."""
    later: list[set[int]] = [set() for _ in range(count + 1)]
    low = np.minimum(a, b)
    high = np.minimum(np.maximum(a, b), count)
    for node, other in zip(low.tolist(), high.tolist(), strict=True):
        if node < other:
            later[node].add(other)
    stars = []
    for node in range(count):
        stars.append(star := sorted(later[node]))
        if star:
            later[star[0]].update(star[1:])
    return stars


def elimination_rank(count: int, a: Ints, b: Ints) -> Ints:
    """Each node's turn, by minimum degree, given the pairs of nodes that are joined."""
    if not count:
        return np.zeros(0, int)
    joined = coo_array((np.ones(2 * len(a)), (np.r_[a, b], np.r_[b, a])), shape=(count, count))
    matrix = (diags_array(joined.sum(axis=0) + 1.0) - joined).tocsc()
    options = {"SymmetricMode": True}
    rank = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).perm_c
    # Nodes that do not depend on one another can go in any order. Like with like, the processor
    # overlaps their work and predicts the ends of its loops.
    stars, depth = _stars(count, rank[a], rank[b]), [0] * count
    for node, star in enumerate(stars):
        if star:
            depth[star[0]] = max(depth[star[0]], depth[node] + 1)
    # But nested stars stay together, to be removed in one pass.
    last, inner = np.arange(count), np.zeros(count, bool)
    for node, star in reversed(list(enumerate(stars))):
        if len(star) >= LARGE_STAR and len(star) == len(stars[star[0]]) + 1 and not inner[star[0]]:
            last[node], inner[star[0]] = last[star[0]], True
    keys = np.array([range(count), [len(star) for star in stars], depth])
    return np.argsort(np.lexsort(keys[:, last]))[rank]


def plan_elimination(count: int, a: Ints, b: Ints) -> Elimination:
    """Nodes are numbered in their order of elimination; any from `count` up is the ground."""
    neighbours = _stars(count, a, b)
    degree = np.array([len(star) for star in neighbours], dtype=np.int64)
    flat = [node for star in neighbours for node in star]
    plan = Elimination(indices(np.r_[0, np.cumsum(degree)]), indices(flat), indices([]))

    first_pair = np.r_[0, np.cumsum(degree * (degree - 1) // 2)]
    mesh = np.empty(first_pair[-1], np.uint32)
    keys = _slot_keys(plan)
    for size in np.unique(degree[degree > 1]):
        nodes = np.flatnonzero(degree == size)
        stars = plan.neighbour[plan.first[nodes, None] + np.arange(size)].astype(np.int64)
        one, two = np.triu_indices(size, 1)
        pairs = stars[:, one] * (count + 1) + stars[:, two]
        mesh[first_pair[nodes, None] + np.arange(len(one))] = np.searchsorted(keys, pairs)
    return plan._replace(mesh=mesh)


def _slot_keys(plan: Elimination) -> Ints:
    """For each slot, its two nodes as one number; they come out sorted."""
    count = len(plan.first) - 1
    return np.repeat(np.arange(count), np.diff(plan.first)) * (count + 1) + plan.neighbour


def slots_of(plan: Elimination, a: Ints, b: Ints) -> Ints:
    """The slot of each pair. A node paired with itself gets the spare slot after the last."""
    count = len(plan.first) - 1
    low, high = (np.minimum(end(a, b), count).astype(np.int64) for end in (np.minimum, np.maximum))
    found = np.searchsorted(_slot_keys(plan), low * (count + 1) + high)
    return indices(np.where(low == high, len(plan.neighbour), found))
