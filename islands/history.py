"""An island's record of its progress, and when that has stalled."""

import numpy as np

from islands.population import Population
from islands.problem import Array

COLUMNS = ("generation", "seconds", "evaluations", "violation", "first", "last", "quality")
GENERATION, SECONDS, EVALUATIONS, VIOLATION, FIRST, LAST, QUALITY = range(len(COLUMNS))

_ROWS_PER_DOUBLING = 32
_SHARES = np.linspace(0, 1, 9)[:, None]
_PROGRESS = 2e-4  # a smaller relative gain is none


def no_history() -> Array:
    return np.empty((0, len(COLUMNS)))


def extended(
    history: Array, generation: int, seconds: float, evaluations: int, best: Population
) -> Array:
    """With one more row; ever more rarely, so that a long run's history stays short.

    Quality is the mean, over weightings of the objectives, of the best weighted value, each
    objective relative to its first feasible value. Lower is better.
    """
    if generation % (1 << (generation // (2 * _ROWS_PER_DOUBLING)).bit_length()):
        return history
    row = np.array(
        [generation, seconds, evaluations, best.violation.min(initial=np.inf), *[np.nan] * 3]
    )
    if best.feasible.any():
        ends = best.objectives[:, [0, -1]]
        row[FIRST : LAST + 1] = ends.min(axis=0)
        scale = np.abs(next((r for r in history if r[VIOLATION] <= 0), row)[FIRST : LAST + 1])
        first, last = (ends / np.where(scale > 0, scale, 1)).T
        row[QUALITY] = ((1 - _SHARES) * first + _SHARES * last).min(axis=1).mean()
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
