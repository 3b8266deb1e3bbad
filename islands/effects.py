"""What each change of a design did when it was tried: slopes that are measured, not derived.

Through days of switching, a derivative says little of a whole step. The effect of a change is kept
until one of its own genes changes. Adding effects up shows which change mends what another breaks.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from islands.population import GENE
from islands.problem import Array

_MOST_GENES = 8  # of a change that is kept
_WATCHED = 64  # limits, the tightest, on which changes are added up
_SUMS, _LONGEST_SUM = 16, 4  # that are drawn for a round, and the changes in each
_NO_GENE = -1

# As shares of the design's value.
_NEGLIGIBLE = 1e-5
_BLUR = 4e-4  # added to predictions, so that sums vary


class Judged(NamedTuple):
    """Designs, with what each has to spare. The violation is the sum of the spares below zero."""

    genes: Array
    objectives: Array
    spare: Array  # (design, limit)

    def one(self, design: int) -> "Judged":
        return Judged(*(values[design] for values in self))


def missed(spare: Array) -> Array:
    return -np.minimum(spare, 0).sum(axis=-1, dtype=float)


class Valuation(NamedTuple):
    """How a round of annealing values designs."""

    weights: Array
    scale: float  # the value of a design, roughly
    penalty: float  # for a unit of violation
    heat: float


@dataclass
class Effects:
    """A row for each change. When there is no room, the oldest gives way."""

    genes: Array  # (row, _MOST_GENES) in order, and then `_NO_GENE`
    options: Array  # likewise
    objectives: Array  # (row, objective) added
    spare: Array  # (row, limit) added
    age: Array  # (row) steps that the design has taken since; -1 in an empty row

    @classmethod
    def empty(cls, rows: int, like: Judged) -> "Effects":
        return cls(
            np.full((rows, _MOST_GENES), _NO_GENE, np.int32),
            np.zeros((rows, _MOST_GENES), GENE),
            np.zeros((rows, len(like.objectives))),
            np.zeros((rows, len(like.spare)), np.float32),
            np.full(rows, -1, np.int32),
        )

    @property
    def arrays(self) -> dict[str, Array]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def row_of(self, design: Array, trial: Array) -> int | None:
        genes = np.flatnonzero(trial != design)
        if not 0 < len(genes) <= _MOST_GENES:
            return None
        for row in np.flatnonzero((self.genes[:, 0] == genes[0]) & (self.age >= 0)).tolist():
            own = self.genes[row][self.genes[row] != _NO_GENE].tolist()
            if own == genes.tolist() and (self.options[row, : len(own)] == trial[own]).all():
                return row
        return None

    def note(self, now: Judged, trial: Judged) -> None:
        genes = np.flatnonzero(trial.genes != now.genes)
        if not 0 < len(genes) <= _MOST_GENES:
            return
        if (row := self.row_of(now.genes, trial.genes)) is None:
            row = int(self.age.argmin() if self.age.min() < 0 else self.age.argmax())
        self.genes[row], self.age[row] = _NO_GENE, 0
        self.genes[row, : len(genes)], self.options[row, : len(genes)] = genes, trial.genes[genes]
        self.objectives[row] = trial.objectives - now.objectives
        self.spare[row] = trial.spare - now.spare

    def follow(self, before: Judged, after: Judged, steps: int) -> None:
        """The design has changed. The way back is known too."""
        self.age[self.age >= 0] += steps
        self.age[np.append(before.genes != after.genes, False)[self.genes].any(axis=1)] = -1
        self.note(after, before)

    def applied(self, design: Array, rows: Array) -> Array:
        design, is_set = design.copy(), self.genes[rows] != _NO_GENE
        design[self.genes[rows][is_set]] = self.options[rows][is_set]
        return design


class Forecast:
    """What the known changes would add to the value of one design."""

    def __init__(self, effects: Effects, now: Judged, valuation: Valuation) -> None:
        self._effects, self._design, self._valuation = effects, now.genes, valuation
        cost = (effects.objectives * valuation.weights).sum(axis=1)
        spare = now.spare.astype(np.float32)
        self.extra = cost + valuation.penalty * (missed(spare + effects.spare) - missed(spare))
        self.is_idle = np.abs(self.extra) < _NEGLIGIBLE * valuation.scale
        self._rows = rows = np.flatnonzero((effects.age >= 0) & ~self.is_idle)
        watched = np.argsort(spare, kind="stable")[:_WATCHED]
        self._spare, self._added = spare[watched], effects.spare[rows][:, watched]
        # With what it breaks beyond the watched limits, which nothing is taken to mend.
        self._cost = self.extra[rows] - self._penalty(self._spare + self._added)
        self._helps = (cost[rows] < 0) | (self.extra[rows] < cost[rows])

    def _penalty(self, spare: Array) -> Array:
        return self._valuation.penalty * (missed(spare) - missed(self._spare))

    def gains(self, most: int) -> list[Array]:
        """Designs that differ by one change, which has not been tried on this very design."""
        rows = self._rows[(self.extra[self._rows] < 0) & (self._effects.age[self._rows] > 0)]
        best = rows[np.argsort(self.extra[rows], kind="stable")[:most]]
        return [self._effects.applied(self._design, row) for row in best]

    def sums(self, rng: Generator) -> list[Array]:
        """Designs that differ by several changes, best first. Each first change is by chance."""
        if not self._helps.any():
            return []
        genes, each = self._effects.genes[self._rows], np.arange(_SUMS)
        last = rng.choice(np.flatnonzero(self._helps), _SUMS)
        chosen, extra = [last], self.extra[self._rows[last]]
        cost, spare = self._cost[last], self._spare + self._added[last]
        is_taken, grows = np.zeros((_SUMS, len(self._design) + 1), bool), np.ones(_SUMS, bool)
        for _ in range(_LONGEST_SUM - 1):
            is_taken[each[:, None], genes[last]] = True
            is_taken[:, _NO_GENE] = False
            longer = cost[:, None] + self._cost + self._penalty(spare[:, None] + self._added)
            longer += _BLUR * self._valuation.scale * rng.standard_exponential(longer.shape)
            longer[is_taken[:, genes].any(axis=2)] = np.inf
            best = longer.argmin(axis=1)
            if not (grows := grows & (longer[each, best] < extra)).any():
                break
            extra, last = np.where(grows, longer[each, best], extra), np.where(grows, best, last)
            cost = cost + grows * self._cost[last]
            spare = spare + grows[:, None] * self._added[last]
            chosen.append(last)
        rows = self._rows[np.transpose(chosen)]
        hopeful = (extra < self._valuation.heat) & (rows[:, 0] != rows[:, -1])
        order = np.argsort(extra, kind="stable")
        return [self._effects.applied(self._design, rows[k]) for k in order[hopeful[order]]]
