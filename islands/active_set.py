"""The few constraints, of very many, that an island searches against.

No design enters the archive until it has been evaluated against them all. Those that it fails in
become active, and stay so for as long as they go on binding.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from islands.population import Population
from islands.problem import HasActiveSet, Ints

_LIFE = 4  # generations that a constraint stays active after it last bound
_ADDED = 4  # by one design: its worst failures, since mending those mends others too
_EVALUATED_TOGETHER = 8


class ActiveSet:
    """`expiry` has, for each constraint, the generation in which it stops being active."""

    def __init__(self, problem: HasActiveSet, expiry: Ints | None = None) -> None:
        self._problem = problem
        self.expiry = np.zeros(problem.constraints, np.int64) if expiry is None else expiry.copy()

    @classmethod
    def beginning_with(cls, problem: HasActiveSet, constraints: Ints) -> "ActiveSet":
        """They are active in generation 0, and after it only if they have bound."""
        active = cls(problem)
        active.expiry[constraints] = 1
        active.take_turn(0)
        return active

    def take_turn(self, generation: int) -> None:
        """Islands in one process share the problem, so each must clear what another left there."""
        self._problem.binding()
        self._activate(generation)

    def _activate(self, generation: int) -> None:
        """Give the problem the constraints that have not expired, the longest-lived first."""
        latest = np.argsort(-self.expiry, kind="stable")
        self._problem.activate(latest[: np.count_nonzero(self.expiry > generation)])

    def renew(self, generation: int) -> None:
        """Keep active for longer the constraints that have held a design back."""
        self.expiry[self._problem.binding()] = generation + _LIFE

    def _evaluate_fully(self, genes: Ints, generation: int) -> np.ndarray:
        """The designs' whole violations. The worst failures of each become active."""
        violation, each = self._problem.evaluate_fully(genes)
        for missed in each:
            missed = np.where(self.expiry > generation, 0.0, missed)
            worst = np.argsort(-missed, kind="stable")[: min(_ADDED, np.count_nonzero(missed))]
            self.expiry[worst] = generation + _LIFE
        self._activate(generation)
        return violation

    def fully_evaluated(
        self,
        designs: Population,
        archive: Population,
        updated: Callable[[Population], Population],
        generation: int,
    ) -> Population:
        """The designs, with the whole violation of every one that `updated` would keep."""
        keys = [genes.tobytes() for genes in designs.genes]
        known = dict(zip((g.tobytes() for g in archive.genes), archive.violation, strict=True))
        while True:
            violation = np.array([known.get(*x) for x in zip(keys, designs.violation, strict=True)])
            designs = replace(designs, violation=violation.astype(float))
            kept = updated(designs).genes
            new = kept[[genes.tobytes() not in known for genes in kept]][:_EVALUATED_TOGETHER]
            if not len(new):
                return designs
            found = self._evaluate_fully(new, generation)
            known.update(zip((genes.tobytes() for genes in new), found, strict=True))
