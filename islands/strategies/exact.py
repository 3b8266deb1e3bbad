"""Proven optima, where the problem can be solved exactly. A generation is one such solve.

With two objectives it finds both ends of the front, and then keeps splitting the widest stretch
that may still hide a design: the cheapest design under a cap on the second objective is on the
front, and rules out all between its own value and the cap.
"""

from typing import ClassVar, TypeAlias

import numpy as np
from pydantic import Field

from islands.population import Population
from islands.problem import Array, HasExactSolver
from islands.strategy import Strategy
from islands.view import IslandView

Island: TypeAlias = IslandView[HasExactSolver]

_RESOLUTION = 1e-6  # relative; finer than this, the solver's tolerances blur a cap


class Exact(Strategy[HasExactSolver]):
    required_problem: ClassVar[type] = HasExactSolver
    solitary: ClassVar[bool] = True
    most_objectives: ClassVar[int | None] = 2

    seconds: float = Field(default=45.0, gt=0)  # for the solver, in all

    def start(self, island: Island) -> Population:
        island.memory = {"open": np.empty((0, 2)), "proofs": np.empty((0, 2)), "spent": np.zeros(1)}
        return island.evaluate(island.problem.options - 1)

    def _solve(self, island: Island, objective: int, cap: float, share: float) -> Population | None:
        """Notes the proof: the design's value of the first objective, and its relative gap."""
        memory, left = island.memory, self.seconds - island.memory["spent"][0]
        genes, gap, spent = island.problem.solve_exactly(
            objective, cap, min(left, share * self.seconds, island.seconds_left)
        )
        memory["spent"] = memory["spent"] + spent
        island.seconds_left -= spent
        if genes is None:
            return None
        design = island.evaluate(genes)
        memory["proofs"] = np.vstack([memory["proofs"], [design.objectives[0, 0], gap]])
        return design

    def _split(self, island: Island, stretches: Array) -> Array:
        """Each stretch is a range of the second objective, ends included."""
        widest = int(np.ptp(stretches, axis=1).argmax())
        low, high = stretches[widest]
        rest = np.delete(stretches, widest, axis=0)
        found, middle = island.archive.objectives[:, 1], (low + high) / 2
        # One solve is likely to close a stretch narrower than the known designs are apart.
        cap = high if high - low < np.ptp(found) / (2 * len(found)) else middle
        design = self._solve(island, 0, cap, 1 / 20)
        below = low if design is None else min(design.objectives[0, 1], cap) * (1 - _RESOLUTION)
        parts = [(a, b) for a, b in ((low, below), (cap, high)) if b > a]
        return np.vstack([rest, *parts])

    def evolve(self, island: Island) -> Population:
        memory, single = island.memory, island.archive.objectives.shape[1] == 1
        if not len(memory["open"]):  # at first; or again, if a time limit cut that short
            cheapest = self._solve(island, 0, np.inf, 1 if single else 1 / 3)
            if island.seconds_left <= 0:
                return island.archive
            if cheapest is None:
                return island.finish(island.archive, "the exact method found no feasible design")
            last = None if single else self._solve(island, 1, np.inf, 1 / 6)
            if last is not None and last.objectives[0, 1] < cheapest.objectives[0, 1]:
                ends = last.objectives[0, 1], cheapest.objectives[0, 1]
                memory["open"] = np.array([ends]) * [1 - _RESOLUTION, 1 - _RESOLUTION]
        else:
            memory["open"] = self._split(island, memory["open"])
        full = len(island.archive) >= island.archive_size
        if island.seconds_left <= 0:
            return island.archive
        if full or not len(memory["open"]) or memory["spent"][0] >= self.seconds:
            return island.finish(island.archive)
        return island.archive
