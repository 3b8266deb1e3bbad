"""How soon Atoll, pymoo's GA and simulated annealing come near a record, on one core each."""

import itertools
import math
import multiprocessing
import time
from collections.abc import Callable, Iterator

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA

import atoll
from benchmarks.harness import records, study_path, table
from benchmarks.peer import POPULATION, EpanetProblem
from benchmarks.simulated import progress_of
from islands.strategies.nsga2 import integer_operators
from solver.arrays import Floats, Ints
from solver.network.toolkit import EN

_SECONDS, _SEEDS, _GAPS = 20, (1, 2, 3), (5, 1)
_STUDIES = ("hanoi", "modena", "balerma", "kl")
_VELOCITIES = np.geomspace(4, 0.2, 24)  # m/s
_FIRST_COOLING = 20  # trials for each pipe; every later one is twice as long


def _cost(problem: EpanetProblem, design: Ints) -> float:
    return problem.sizing.choices.cost[0, np.arange(problem.n_var), design].sum()


def by_velocity(problem: EpanetProblem) -> Ints:
    """As by hand: each pipe sized for one velocity, the highest at which the limits are met."""
    toolkit, largest = problem.toolkit, problem.xu.astype(int)
    area = np.pi / 4 * (toolkit.sizes * toolkit.network.units.diameter) ** 2
    for velocity in _VELOCITIES:
        design = largest
        for _ in range(8):
            problem.violation(design)
            flow = np.abs(toolkit.project.links(EN.EN_FLOW)) * toolkit.network.units.flow
            design = np.searchsorted(area, flow / velocity).clip(max=largest)
        if problem.violation(design) <= 0:
            return design
    return largest


def _genetic(study: atoll.Study, seed: int) -> Iterator[float]:
    """Each method yields the costs of feasible designs, or infinity, as it goes."""
    problem, rng = EpanetProblem(study, 1), np.random.default_rng(seed)
    steps = rng.choice([-1, 0, 1], (POPULATION, problem.n_var), p=[0.05, 0.9, 0.05])
    steps[0] = 0
    first = np.clip(by_velocity(problem) + steps, 0, problem.xu).astype(int)
    algorithm = GA(POPULATION, sampling=first, eliminate_duplicates=False, **integer_operators())
    algorithm.setup(problem, termination=("n_gen", 10**9), seed=seed)
    while True:
        algorithm.next()
        yield problem.feasible.pop().min(initial=np.inf)


def _annealing(study: atoll.Study, seed: int) -> Iterator[float]:
    """One or two pipes move by a size. A move that its price alone rules out is not solved."""
    problem, rng = EpanetProblem(study, 1), np.random.default_rng(seed)
    design, top, costs = by_velocity(problem), int(problem.xu[0]), problem.sizing.choices.cost[0]
    penalty, usual_step = 0.01 * _cost(problem, design), np.median(np.diff(costs)[:, : top // 2])
    value = _cost(problem, design) + penalty * problem.violation(design)
    for length in (_FIRST_COOLING * problem.n_var << k for k in itertools.count()):
        for temperature in usual_step * np.geomspace(2, 0.02, length):
            trial, pipes = design.copy(), rng.integers(problem.n_var, size=rng.integers(1, 3))
            trial[pipes] = np.clip(trial[pipes] + 2 * rng.integers(2, size=len(pipes)) - 1, 0, top)
            cost, most = _cost(problem, trial), value - temperature * math.log(1 - rng.random())
            if cost < most and (trial[pipes] != design[pipes]).any():
                if cost + penalty * (violation := problem.violation(trial)) < most:
                    design, value = trial, cost + penalty * violation
                yield math.inf if violation > 0 else cost


_METHODS: dict[str, Callable[[atoll.Study, int], Iterator[float]]] = {
    "Atoll": lambda study, seed: (cost for _, cost in progress_of(study, seed)),
    "pymoo's GA": _genetic,
    "annealing": _annealing,
}


def _race(name: str, method: str, seed: int) -> Floats:
    """The seconds to each gap, and the gap at the end."""
    study, record = atoll.load_study(study_path(name)), records(name)[0]
    next(_METHODS[method](study, seed))  # loading code is no part of the race
    began, gap, reached = time.process_time(), math.inf, np.full(len(_GAPS), np.inf)
    for cost in _METHODS[method](study, seed):
        seconds = time.process_time() - began
        if (now := 100 * (cost / record - 1)) < gap:
            gap, reached = now, np.where(now <= np.array(_GAPS), reached.clip(max=seconds), reached)
        if seconds > _SECONDS or gap <= min(_GAPS):
            break
    return np.r_[reached, gap]


def race() -> str:
    jobs = [*itertools.product(_STUDIES, _METHODS, _SEEDS)]
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        found = np.reshape(pool.starmap(_race, jobs, 1), (len(_STUDIES), len(_METHODS), -1, 3))

    def cell(seconds: list[float], gap: float) -> str:
        times = " / ".join(f"{x:.2g} s" if np.isfinite(x) else "no" for x in seconds)
        return times if np.isfinite(seconds).all() else f"{times} (+{gap:.1f}%)"

    rows = (
        [name, *(cell(figures[:-1], figures[-1]) for figures in methods)]
        for name, methods in zip(_STUDIES, np.median(found, axis=2).tolist(), strict=True)
    )
    return table(["to 5% / to 1%", *_METHODS], rows)
