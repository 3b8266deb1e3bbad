"""How near to one another the points of a front of three or more objectives are."""

import numpy as np

from islands.problem import Array

_GRID = 1 << 20  # steps across the range of each objective


def on_grid(points: Array) -> Array:
    """As whole numbers, whose squared distances are exact, and so the same on every CPU."""
    span = np.ptp(points, axis=0)
    return np.rint((points - points.min(axis=0)) / np.where(span > 0, span, 1) * _GRID)


def nearest_others(grid: Array, chosen: Array, count: int) -> tuple[Array, Array]:
    """(chosen, count) the distances to the nearest other points, and their indices.

    A distance of 1 is the range of an objective. There must be more than `count` points.
    """
    from scipy.spatial import KDTree  # slow to import, and two objectives never need it

    # Split at midpoints: a split at medians may order ties as the C++ library likes.
    distance, index = KDTree(grid, balanced_tree=False).query(grid[chosen], count + 1)
    # A point is its own nearest, unless it shares its place on the grid.
    others = np.where(index[:, 1:] == chosen[:, None], index[:, :1], index[:, 1:])
    return distance[:, 1:] / _GRID, others


def without_crowded(points: Array, size: int, protected: Array) -> Array:
    """The indices of `size` points, left when those nearest to another have gone, in rounds.

    Of a close pair, the one that is nearer to a third goes. The `protected` indices all stay.
    """
    grid, kept = on_grid(points), np.arange(len(points))
    distance, nearest = np.zeros((len(points), 2)), np.zeros((len(points), 2), int)
    gone, stale = np.zeros(len(points), bool), kept
    while (surplus := len(kept) - size) > 0:
        distance[kept[stale]], found = nearest_others(grid[kept], stale, min(2, len(kept) - 1))
        nearest[kept[stale]] = kept[found]
        free = kept[~np.isin(kept, protected)]
        crowded = free[np.lexsort(distance[free].T[::-1])[: min(surplus, len(free) // 2 + 1)]]
        # A point's going makes room for its neighbour, which must then be measured again.
        staying = set()
        for point, neighbour in zip(crowded.tolist(), nearest[crowded, 0].tolist(), strict=True):
            if point not in staying and not gone[neighbour]:
                gone[point] = True
                staying.add(neighbour)
        kept = kept[~gone[kept]]
        stale = np.flatnonzero(gone[nearest[kept]].any(axis=1))
    return kept
