"""The peer: pymoo's GA and NSGA-II, driving the EPANET toolkit in memory with bulk calls."""

import multiprocessing
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

import atoll
from islands.strategies.nsga2 import integer_operators
from launch.api.study import model_of
from solver.arrays import Floats, Ints
from solver.network.toolkit import EN, Project

POPULATION = 100


class Toolkit:
    """For studies that size every pipe from one catalogue. Each solve starts from the last."""

    def __init__(self, study: atoll.Study) -> None:
        self.network = model_of(study).sizing.network
        self.sizes = study.sizes_mm / 1000 / self.network.units.diameter
        self.project = Project(self.network.inp)
        self.project.api.openH()

    def set_design(self, design: Ints) -> None:
        self.project.api.setlinkvalues(EN.EN_DIAMETER, self.sizes[design].tolist())

    def solve(self) -> None:
        self.project.api.initH(EN.EN_NOSAVE)
        self.project.api.runH()


class EpanetProblem(Problem):
    def __init__(self, study: atoll.Study, objectives: int) -> None:
        super().__init__(
            n_var=len(study.pipes),
            n_obj=objectives,
            n_ieq_constr=1,
            xl=0,
            xu=len(study.sizes_mm) - 1,
            vtype=int,
        )
        self.toolkit, self.sizing = Toolkit(study), model_of(study).sizing
        self.feasible: list[Floats] = [np.empty((0, objectives))]

    def violation(self, design: Ints) -> float:
        toolkit = self.toolkit
        limits = self.sizing.base.case_limits[0]
        network = self.sizing.network
        toolkit.set_design(design)
        try:
            toolkit.solve()
        except RuntimeError:
            return 1e12
        metre = network.units.length
        pressure = toolkit.project.nodes(EN.EN_HEAD) * metre - network.nodes.elevation
        velocity = toolkit.project.links(EN.EN_VELOCITY) * metre
        excesses = (
            limits.min_pressure - pressure,
            pressure - limits.max_pressure,
            velocity - limits.max_velocity,
        )
        return sum(np.maximum(excess, 0).sum() for excess in excesses)

    def _evaluate(self, x: Ints, out: dict[str, Floats], *args: Any, **kwargs: Any) -> None:
        designs = x.astype(int)
        out["F"] = (
            self.sizing.choices.cost[: self.n_obj, np.arange(self.n_var), designs].sum(axis=2).T
        )
        out["G"] = np.array([self.violation(design) for design in designs])
        self.feasible.append(out["F"][out["G"] <= 0])


def search(study: Path, objectives: int, seconds: float, seed: int) -> Floats:
    """The costs of every feasible design that it tried: more than pymoo itself would return."""
    problem = EpanetProblem(atoll.load_study(study), objectives)
    # As Atoll does, it starts from the uniform designs as well as from random ones.
    first = np.random.default_rng(seed).integers(
        problem.xu[0] + 1, size=(POPULATION, problem.n_var)
    )
    first[: int(problem.xu[0]) + 1] = np.arange(problem.xu[0] + 1)[:, None]
    algorithm = (GA if objectives == 1 else NSGA2)(
        POPULATION, sampling=first, eliminate_duplicates=False, **integer_operators()
    )
    minimize(problem, algorithm, TimeBasedTermination(seconds), seed=seed)
    return np.concatenate(problem.feasible)


def two_at_a_time(jobs: list[tuple[Path, int, float, int]]) -> list[Floats]:
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        return pool.starmap(search, jobs, chunksize=1)


def on_two_cores(study: Path, objectives: int, seconds: float, seeds: range) -> list[Floats]:
    """For each seed, all that two independent searches found."""
    found = two_at_a_time(
        [(study, objectives, seconds, 2 * seed + core) for seed in seeds for core in (0, 1)]
    )
    return [np.concatenate(found[k : k + 2]) for k in range(0, len(found), 2)]
