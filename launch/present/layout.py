"""Where to draw a network, whether or not its file says."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array
from scipy.sparse.csgraph import laplacian, shortest_path
from scipy.sparse.linalg import spsolve

from solver.arrays import Flags, Floats, Ints
from solver.network.model import Network

_PIVOTS = 40
_MOST_REFINED = 1200  # nodes; refining takes their square
_REFINEMENTS = 60
_BOW, _BOW_BETWEEN_BENDS = 0.12, 0.03  # of the length of a straight stretch


class Drawing(NamedTuple):
    """A point for each node, and a path for each link."""

    points: Floats  # (node, 2)
    paths: list[Floats]  # each link's, from its start to its end
    schematic: bool  # True if the positions are ours


def _hops(graph: csr_array, origins: Ints) -> Floats:
    hops = np.atleast_2d(shortest_path(graph, unweighted=True, indices=origins))
    return np.where(np.isfinite(hops), hops, hops[np.isfinite(hops)].max() + 2)


def _by_distances(graph: csr_array) -> Floats:
    """Pivot MDS (Brandes and Pich), then stress majorisation to pull branches apart."""
    count = graph.shape[0]
    rows = [_hops(graph, np.array([0]))[0]]
    for _ in range(min(_PIVOTS, count) - 1):
        rows.append(_hops(graph, np.min(rows, axis=0).argmax()[None])[0])
    squared = np.array(rows).T ** 2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    points = vectors[:, :2] * np.sqrt(values[:2])
    points *= np.max(rows) / max(np.ptp(points), 1e-9)
    points += np.random.default_rng(0).normal(0, 0.1, points.shape)
    if count <= _MOST_REFINED:
        target = _hops(graph, np.arange(count)) + np.eye(count)
        weight = target**-2 - np.eye(count)
        inverse = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / count)
        for _ in range(_REFINEMENTS):
            x, y = points.T
            pull = weight * target / (np.hypot(x[:, None] - x, y[:, None] - y) + 1e-9)
            points = inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return points


def _between_neighbours(graph: csr_array, points: Floats, placed: Flags) -> Floats:
    """Each node without a place goes to the mean of its neighbours, and a little aside."""
    matrix = csr_array(laplacian(graph.astype(float)))
    centre = points[placed].mean(axis=0)
    free = matrix[~placed][:, ~placed] + 1e-9 * eye_array(int((~placed).sum()))
    offsets = spsolve(
        free.tocsc(), -matrix[~placed][:, placed] @ (points[placed] - centre)
    ).reshape(-1, 2)
    aside = np.random.default_rng(0).normal(
        0, 0.01 * np.ptp(points[placed], axis=0).max(), offsets.shape
    )
    points = points.copy()
    points[~placed] = centre + offsets + aside
    return points


def is_schematic(network: Network) -> bool:
    """Whether the file places too few of its nodes to draw it by."""
    points = network.nodes.position
    placed = np.isfinite(points.sum(axis=1))
    return bool(placed.mean() < 0.5 or not np.ptp(points[placed], axis=0).any())


def _bowed(path: Floats, earlier: int) -> Floats:
    """Beside so many links on the same route, to either side, and still through each bend."""
    bow = (_BOW if len(path) == 2 else _BOW_BETWEEN_BENDS) * ((earlier + 1) // 2) * (-1) ** earlier
    points = [path[0]]
    for a, b in pairwise(path):
        aside = (b - a)[::-1] * [1, -1] * bow
        points += [a + 0.2 * (b - a) + aside, a + 0.8 * (b - a) + aside, b]
    return np.array(points)


def layout(network: Network, true_pipes: bool = False) -> Drawing:
    """Parallel links are drawn apart, so that all can be seen; but `true_pipes` never move."""
    links, points = network.links, network.nodes.position
    placed = np.isfinite(points.sum(axis=1))
    schematic = is_schematic(network)
    if schematic or not placed.all():
        joined = coo_array(
            (np.ones(len(links.ids)), (links.start, links.end)), shape=(len(points),) * 2
        )
        graph = csr_array(joined + joined.T)
        points = _by_distances(graph) if schematic else _between_neighbours(graph, points, placed)
    paths, seen, is_pipe = [], Counter[frozenset[object]](), links.is_pipe
    for link, ends in enumerate(zip(links.start.tolist(), links.end.tolist(), strict=True)):
        a, b = points[list(ends)]
        path = np.array([a, *([] if schematic else links.vertices.get(link, [])), b])
        # The duplicate of a main with a new valve has its bends, but not both its ends.
        route: frozenset[object] = frozenset(map(tuple, path[1:-1].tolist())) or frozenset(ends)
        stays = true_pipes and is_pipe[link] and not schematic
        paths.append(_bowed(path, seen[route]) if seen[route] and not stays else path)
        seen[route] += 1
    return Drawing(points, paths, schematic)
