"""A short search from one good design, to see how much cheaper another study lets it be."""

import time

import numpy as np

from solver.arrays import Ints
from solver.cancellation import hurrying_after
from solver.compiled.lanes import LANES
from solver.decisions.choices import GENE
from solver.sizing.problem import SizingProblem
from solver.sizing.sizing import Sizing
from solver.terms import INSTALLATION

_ROUNDS = 4  # at most, each of as many walks as there are lanes
_USUAL_STEPS = 60  # of a walk
_MOST_SECONDS = 10.0
_CONFIRMED = 3  # designs that EPANET is asked about, at most


def _shaken(sizing: Sizing, design: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Itself, and then copies that each have one cheaper option, which the walk must keep."""
    cost = sizing.choices.cost[0]
    dear = np.flatnonzero((cost[np.arange(len(design)), design] > cost[:, 0]) & (design > 0))
    starts, kept = np.tile(design, (LANES, 1)), np.full(LANES, -1)
    for k in range(1, LANES if len(dear) else 0):
        kept[k] = rng.choice(dear)
        starts[k, kept[k]] = rng.integers(design[kept[k]])
    return starts, kept


def usual_work(sizing: Sizing) -> float:
    """The links × solves of a search that is not cut short."""
    return _ROUNDS * LANES * _USUAL_STEPS * sum(analysis.size for analysis in sizing.analyses)


def least_cost_near(sizing: Sizing, start: Ints, most_work: float) -> Ints | None:
    """The cheapest design that it finds and EPANET confirms; or else `start`, which holds.

    `most_work` is in links × solves, so that the answer does not depend on the clock. There is
    none if the network is so slow to balance that the work takes too long.
    """
    found, rng = [start.astype(GENE)], np.random.default_rng(0)
    problem, active = SizingProblem(sizing, [INSTALLATION.name], found[0][None]), np.zeros(0, int)
    problem.most_steps = max(int(most_work / problem.size / LANES), 4)
    problem.compile(walking=True)
    ends_at = time.monotonic() + _MOST_SECONDS
    for _ in range(_ROUNDS):
        starts, kept = _shaken(sizing, found[-1], rng)
        seeds = rng.integers(2**31, size=LANES)
        with hurrying_after(ends_at - time.monotonic()):
            walked, solved = problem.improve(
                problem.repair(starts), np.ones((LANES, 1)), kept, seeds
            )
        if time.monotonic() >= ends_at:
            return None
        walked = problem.repair(walked)
        if problem.constraints:  # the emergencies that it has failed in steer the next walks
            violation, by_case = problem.evaluate_fully(walked)
            problem.activate(active := np.union1d(active, by_case.argmax(axis=1)))
        else:
            violation = sizing.judge(walked).violation
        cost = np.where(violation > 0, np.inf, sizing.costs(walked)[:, 0])
        if cost.min() < sizing.costs(found[-1][None])[0, 0]:
            found.append(walked[cost.argmin()])
        most_work -= solved * problem.size + sum(LANES * x.work for x in sizing.screened)
        if most_work < solved * problem.size:
            break
    best_first = found[:0:-1][:_CONFIRMED]
    return next((design for design in best_first if not sizing.confirm(design[None])[0]), found[0])
