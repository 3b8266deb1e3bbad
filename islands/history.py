"""An island's record of its progress, and when that has stalled."""

import numpy as np

from islands.population import Population
from islands.problem import Array
from islands.weightings import spread_weightings

COLUMNS = ("generation", "seconds", "evaluations", "violation", "first", "last", "quality")
GENERATION, SECONDS, EVALUATIONS, VIOLATION, FIRST, LAST, QUALITY = range(len(COLUMNS))

_ROWS_PER_DOUBLING = 32
_SHARES = np.linspace(0, 1, 9)  # of weight on the second of two objectives
_WEIGHTINGS_EACH = 8  # for each of three or more objectives
_PROGRESS = 2e-4  # a smaller relative gain is none


def no_history() -> Array:
    return np.empty((0, len(COLUMNS)))


def _quality(objectives: Array, scale: Array) -> float:
    """The mean, over weightings of the objectives, of the best weighted value. Lower is better."""
    relative = objectives / np.where(scale > 0, scale, 1)
    count = len(scale)
    if count == 2:
        weightings = np.c_[1 - _SHARES, _SHARES]
    else:
        weightings = np.r_[np.eye(count), spread_weightings(count, _WEIGHTINGS_EACH * count)]
    values = sum(w[:, None] * x for w, x in zip(weightings.T, relative.T, strict=True))
    return float(np.min(values, axis=1).mean())


def extended(
    history: Array,
    generation: int,
    seconds: float,
    evaluations: int,
    best: Population,
    first_values: Array | None = None,
) -> Array:
    """With one more row; ever more rarely, so that a long run's history stays short.

    A row has the least of the first objective and of the last. Its quality weighs them all, each
    relative to its first feasible value. The history holds those values for one or two objectives;
    for more, they must be given as `first_values`.
    """
    if generation % (1 << (generation // (2 * _ROWS_PER_DOUBLING)).bit_length()):
        return history
    row = np.array(
        [generation, seconds, evaluations, best.violation.min(initial=np.inf), *[np.nan] * 3]
    )
    if best.feasible.any():
        ends = best.objectives[:, [0, -1]]
        row[FIRST : LAST + 1] = ends.min(axis=0)
        if first_values is None:
            first_row = next((r for r in history if r[VIOLATION] <= 0), row)
            row[QUALITY] = _quality(ends, np.abs(first_row[FIRST : LAST + 1]))
        else:
            row[QUALITY] = _quality(best.objectives, np.abs(first_values))
    return np.vstack([history, row])


def stalled_at(history: Array, patience: int) -> int | None:
    """The first generation by which the latter half of the run, at least, had gained nothing."""
    generation = history[:, GENERATION]
    quality = history[:, QUALITY]
    violation = history[:, VIOLATION]
    then = (
        np.searchsorted(generation, np.minimum(generation / 2, generation - patience), "right") - 1
    )
    with np.errstate(invalid="ignore"):
        flat = np.where(
            violation > 0,
            ~(violation < violation[then] * (1 - 10 * _PROGRESS)),
            quality[then] - quality <= _PROGRESS * np.maximum(np.abs(quality), 0.1),
        )
    stalled = generation[flat & (then >= 0)]
    return int(stalled[0]) if len(stalled) else None
