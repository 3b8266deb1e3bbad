"""Dominance, fronts and their quality, for any number of minimised objectives."""

import numpy as np

from islands.distances import without_crowded
from islands.population import Population
from islands.problem import Array

# Of the second cost. A design that only a greater weight would choose is one that nobody builds.
WORTHWHILE_WEIGHT = 2.0
_KEPT_WEIGHTS = (1.0, 4.0)  # the best design at each is never thinned away
_STRETCH_SHARE = 0.75
_COMPARED_TOGETHER = 128  # points of a front


def dominates(a: Population, b: Population) -> Array:
    """Design by design. The smaller violation wins; between feasible designs, Pareto decides."""
    better = (a.objectives <= b.objectives).all(-1) & (a.objectives < b.objectives).any(-1)
    return (a.violation < b.violation) | (better & a.feasible & b.feasible)


def dominance_count(population: Population) -> Array:
    """For each design, the number that dominate it."""
    return dominates(population[:, None], population[None, :]).sum(axis=0)


def _undominated(points: Array) -> Array:
    """The indices of those sorted points that none dominates or, earlier, equals."""
    import moocore  # slow to import, and two objectives never need it

    if len(points) < 2:
        return np.arange(len(points))
    distinct = np.flatnonzero(np.r_[True, (points[1:] != points[:-1]).any(axis=1)])
    largest = np.finfo(float).max / 2  # moocore marks the ends of its lists with the extremes
    return distinct[moocore.is_nondominated(np.clip(points[distinct], -largest, largest))]


def front_of(objectives: Array) -> Array:
    """The indices of the non-dominated points; of equal ones, the first.

    They are *sorted*: by the first objective, then by the next.
    """
    order = np.lexsort(objectives.T[::-1])
    if objectives.shape[1] > 2:
        return order[_undominated(objectives[order])]
    last = objectives[order, -1]
    return order[last < np.r_[np.inf, np.minimum.accumulate(last)[:-1]]]


def _covered_by_blocks(front: Array, points: Array) -> Array:
    """A point leaves the comparison once it is covered, or the front has passed its first value."""
    found, pending = np.zeros(len(points), bool), np.arange(len(points))
    for start in range(0, len(front), _COMPARED_TOGETHER):
        block = front[start : start + _COMPARED_TOGETHER]
        pending = pending[~found[pending] & (points[pending, 0] >= block[0, 0])]
        no_better = np.ones((len(pending), len(block)), bool)
        for values, limits in zip(points[pending].T, block.T.copy(), strict=True):
            no_better &= values[:, None] >= limits
        found[pending] = no_better.any(axis=1)
    return found


def covered(front: Array, points: Array) -> Array:
    """Which points are no better in any objective than some point of a sorted front."""
    if front.shape[1] > 2:
        return _covered_by_blocks(front, points)
    before = np.searchsorted(front[:, 0], points[:, 0], side="right")
    return (before > 0) & (np.r_[np.inf, front[:, -1]][before] <= points[:, -1])


def thin(front: Array, size: int) -> Array:
    """The indices, in order, of at most `size` points that stand for a sorted front.

    With two objectives: its ends, and those that add most area. With more: the best in each
    objective, the knee, and those that are farthest apart.
    """
    if front.shape[1] > 2 and len(front) > size:
        protected = [*dict.fromkeys([*front.argmin(axis=0).tolist(), knee(front)])]
        return without_crowded(front, size, np.array(protected[:size]))
    kept = np.arange(len(front))
    while (surplus := len(kept) - size) > 0:
        x, y = front[kept].T
        area = np.r_[np.inf, (x[2:] - x[1:-1]) * (y[:-2] - y[1:-1]), np.inf]
        rank = np.argsort(np.argsort(area, kind="stable"), kind="stable")
        # Two neighbours never go together, since each one's area depends on the other.
        least = (rank < np.roll(rank, 1)) & (rank < np.roll(rank, -1)) & (rank < surplus)
        kept = kept[~least]
    return kept


def stretch_end(front: Array) -> int:
    """The last point worth considering on a sorted front of two costs."""
    return int((front[:, 0] + WORTHWHILE_WEIGHT * front[:, 1]).argmin())


def thin_costs(front: Array, size: int) -> Array:
    """As `thin`, for two costs: most room goes to the stretch worth considering."""
    if len(front) <= size or size < 4 * len(_KEPT_WEIGHTS):
        return thin(front, size)
    kept = [(front[:, 0] + weight * front[:, 1]).argmin() for weight in _KEPT_WEIGHTS]
    end, room = stretch_end(front), size - len(kept) + 1  # the two parts share a point
    beyond = min(len(front) - end, max(room - end - 1, round((1 - _STRETCH_SHARE) * room), 2))
    parts = thin(front[: end + 1], room - beyond), end + thin(front[end:], beyond)
    return np.unique(np.concatenate([*parts, kept]))


def hypervolume(objectives: Array, reference: Array) -> float:
    """The length, area or volume that the points dominate, up to the reference point."""
    inside = objectives[(objectives < reference).all(axis=1)]
    if not len(inside):
        return 0.0
    front = inside[front_of(inside)]
    if len(reference) > 2:
        import moocore

        return float(moocore.hypervolume(front, ref=reference))
    heights = reference[1] - front[:, 1] if len(reference) > 1 else 1.0
    return float((np.diff(np.r_[front[:, 0], reference[0]]) * heights).sum())


def relative_hypervolumes(fronts: list[Array]) -> list[float]:
    """Each over that of all together, up to a point a tenth of the range beyond their worst."""
    points = np.concatenate(fronts)
    if not len(points):
        return [0.0] * len(fronts)
    span = np.ptp(points, axis=0)
    reference = points.max(axis=0) + 0.1 * np.where(span > 0, span, 1)
    whole = hypervolume(points, reference)
    return [hypervolume(front, reference) / whole for front in fronts]


def knee(front: Array) -> int:
    """The point of a front with the least sum of objectives, each as a share of its range.

    With two, it is the farthest below the line between the front's ends.
    """
    span = np.ptp(front, axis=0)
    return int(((front - front.min(axis=0)) / np.where(span > 0, span, 1)).sum(axis=1).argmin())
