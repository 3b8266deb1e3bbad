"""Any number of islands in turn on one core, as if each had its own."""

import time
from collections.abc import Iterator

import numpy as np

import atoll
from islands.island import Island, SearchSetup
from islands.strategies.guided import Guided
from launch.api.study import model_of
from launch.run.starts import starting_designs
from solver.sizing.problem import SizingProblem


def best_costs(
    study: atoll.Study,
    seed: int,
    islands: int = 1,
    migrate: bool = True,
    seconds: float | None = None,
) -> Iterator[float]:
    """The least cost so far, after each generation. `seconds` is a time limit for them all."""
    model = model_of(study)
    problem = SizingProblem(model.sizing, ["installation"], starting_designs(model, None))
    setup, began = (
        SearchSetup(problem, Guided(), islands, seed, migrate=migrate),
        time.process_time(),
    )
    ring = [Island(setup, number) for number in range(islands)]
    while seconds is None or time.process_time() - began < seconds:
        sent = [island.emigrants() for island in ring]
        for island in ring:
            island.time_share = seconds and min((time.process_time() - began) / seconds, 1)
            island.evolve()
        for island in ring:
            island.admit(sent[island.number - 1])
            island.end_generation(0.0)
        yield min(x.archive.objectives[x.archive.feasible].min(initial=np.inf) for x in ring)
