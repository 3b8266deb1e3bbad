"""Any number of islands in turn on one core, as if each had its own."""

import pickle
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import atoll
from islands.generation import make_generation
from islands.island import Island, SearchSetup
from islands.ring import LocalRing
from islands.strategies.guided import Guided
from launch.api.study import model_of
from launch.run.starts import starting_designs
from solver.sizing.problem import SizingProblem


class _TimedRing(LocalRing):
    """Islands that work together wait for the slowest at each exchange, so its time counts."""

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self.waited, self._turns = 0.0, list[float]()

    def begin_turn(self) -> None:
        self._turns.append(time.process_time())

    def end_turns(self) -> None:
        self.waited += np.diff([*self._turns, time.process_time()]).max(initial=0.0)
        self._turns.clear()

    def send(self, island: int, migrants: Any) -> None:
        self.end_turns()
        super().send(island, migrants)


def progress_of(
    study: atoll.Study,
    seed: int,
    islands: int = 1,
    migrate: bool = True,
    seconds: float | None = None,
    apart: bool = False,
) -> Iterator[tuple[float, float]]:
    """After each generation: the time for each island, and the least cost so far.

    `seconds` is a time limit for them all. Islands that are `apart` share nothing that they solve.
    """
    model = model_of(study)

    def setup() -> SearchSetup:
        sizing = pickle.loads(pickle.dumps(model.sizing))
        problem = SizingProblem(sizing, ["installation"], starting_designs(model, None))
        problem.compile(walking=True)
        return SearchSetup(problem, Guided(), islands, seed, migrate=migrate)

    setups = [setup() for _ in range(islands)] if apart else [setup()] * islands
    began, ring = time.process_time(), _TimedRing(islands)
    members = [Island(of_island, number) for number, of_island in enumerate(setups)]

    def prepare(island: Island) -> None:
        ring.begin_turn()
        island.time_share = seconds and min((time.process_time() - began) / seconds, 1)

    while seconds is None or time.process_time() - began < seconds:
        make_generation(ring, members, prepare)
        ring.end_turns()
        for island in members:
            island.end_generation(0.0)
        costs = (x.archive.objectives[x.archive.feasible].min(initial=np.inf) for x in members)
        yield ring.waited if apart else (time.process_time() - began) / islands, min(costs)
