"""Sizing for a day: the speed of the simulation, the designs found, and the memory."""

import multiprocessing
import re
import time
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

import atoll
from benchmarks.harness import (
    BIN,
    judged_export,
    median_and_worst,
    records,
    run,
    scratch,
    study_path,
    table,
    timed,
)
from islands.strategies.nsga2 import integer_operators
from launch.api.study import model_of
from solver.analyses.period.analysis import PeriodAnalysis
from solver.arrays import Floats, Ints
from solver.network.toolkit import EN, Project

# The study, the weight of operation, and the seconds.
SEARCHES = (
    ("net3", 0, 10),
    ("bwsn-1", 0, 10),
    ("ky14", 0, 20),
    ("l-town", 0, 20),
    ("net3", 1, 10),
)
SEEDS = range(1, 6)
_POPULATION = 50


def near_the_file(study: atoll.Study, count: int, seed: int) -> Ints:
    """The file's design, and others in which a tenth of the pipes are a size up or down."""
    model = model_of(study)
    as_drawn = 1000 * model.network.links.diameter[model.choices.pipes]
    steps = np.random.default_rng(seed).choice(
        [-1, 0, 1], (count, len(as_drawn)), p=[0.05, 0.9, 0.05]
    )
    steps[0] = 0
    nearest = np.abs(study.sizes_mm[:, None] - as_drawn).argmin(axis=0)
    return np.clip(nearest + steps, 0, len(study.sizes_mm) - 1)


class Day(Problem):
    """A study for pymoo, simulated by EPANET at the file's own accuracy."""

    def __init__(self, study: atoll.Study, weight: float = 0.0) -> None:
        sizes = len(study.sizes_mm)
        super().__init__(n_var=len(study.pipes), n_ieq_constr=1, xl=0, xu=sizes - 1, vtype=int)
        self.model, self.weight, self.best, self.solving = model_of(study), weight, np.inf, 0.0
        assert isinstance(self.model.sizing.normal, PeriodAnalysis)
        self.analysis, network = self.model.sizing.normal, self.model.network
        self.sizes = study.sizes_mm / 1000 / network.units.diameter
        self.project = Project(network.inp)
        self.project.api.settimeparam(EN.EN_DURATION, self.analysis.period.seconds)
        self.project.api.openH()

    def simulate(self, design: Ints) -> tuple[float, float]:
        """The violation and the energy cost. `solving` counts EPANET's own time alone."""
        api, network, limits = self.project.api, self.model.network, self.analysis.limits
        pumps = self.analysis.period.tariff.pumps
        for link, size in zip(self.model.choices.pipes.tolist(), self.sizes[design], strict=True):
            api.setlinkvalue(link + 1, EN.EN_DIAMETER, float(size))
        began, heads, cost, step = time.perf_counter(), [], 0.0, 1
        api.initH(EN.EN_INITFLOW)
        while step:
            self.project.step()
            self.solving += time.perf_counter() - began
            heads.append(self.project.nodes(EN.EN_HEAD))
            rate = sum(p.price * api.getlinkvalue(p.link + 1, EN.EN_ENERGY) for p in pumps)
            began = time.perf_counter()
            cost += rate * (step := api.nextH()) / 3600
        pressure = np.array(heads) * network.units.length - network.nodes.elevation
        short = (
            limits.general.min_pressure - pressure.min(axis=0),
            limits.min_level - pressure.min(axis=0)[network.tanks],
            limits.final_level - pressure[-1, network.tanks],
        )
        return sum(x.clip(0).sum() for x in short), cost * self.analysis.lifetime

    def _evaluate(self, x: Ints, out: dict[str, Floats], *args: Any, **kwargs: Any) -> None:
        installation, maintenance = self.model.sizing.costs(x.astype(int)).T
        out["G"], energy = np.transpose([self.simulate(design) for design in x.astype(int)])
        out["F"] = installation + self.weight * (maintenance + energy)
        self.best = out["F"][out["G"] <= 0].min(initial=self.best)


def peer(path: Path, weight: float, seconds: float, seed: int) -> float:
    study = atoll.load_study(path)
    problem, first = Day(study, weight), near_the_file(study, _POPULATION, seed)
    algorithm = GA(_POPULATION, sampling=first, eliminate_duplicates=False, **integer_operators())
    minimize(problem, algorithm, TimeBasedTermination(seconds), seed=seed)
    return problem.best


def _speed(name: str) -> list[str]:
    study = atoll.load_study(study_path(f"{name}/day"))
    designs, theirs = near_the_file(study, 128, 0), Day(study)
    study.evaluate(designs[:8])
    ours, epanets = [], []
    for _ in range(3):
        began, theirs.solving = time.perf_counter(), 0.0
        study.evaluate(designs)
        ours.append((time.perf_counter() - began) / len(designs))
        for design in designs[:32]:
            theirs.simulate(design)
        epanets.append(theirs.solving / 32)
    atolls, other = np.median(ours), np.median(epanets)
    return [
        name,
        f"{len(study.pipes)}",
        f"{1e3 * atolls:.2f}",
        f"{1e3 * other:.1f}",
        f"{other / atolls:.1f}",
    ]


def _week() -> str:
    day, folder = study_path("l-town/day"), scratch()
    text = re.sub(r'"(\w+\.(inp|csv))"', rf'"{day.parent}/\1"', day.read_text())
    (folder / "week.toml").write_text(text.replace("hours = 24", "hours = 168"))
    options = "--generations", 1, "--islands", 1, "--objectives", "installation"
    usage = timed(BIN / "atoll", "run", folder / "week.toml", *options, "--out", folder / "run")
    return f"A whole run on a week of L-Town peaks at {usage.megabytes:.0f} MB."


def period_speed() -> str:
    header = ["network", "pipes", "Atoll, ms", "EPANET, ms", "ratio"]
    return f"{table(header, map(_speed, ('net3', 'bwsn-1', 'ky14', 'l-town')))}\n\n{_week()}"


def _search(name: str, weight: float, seconds: float) -> list[str]:
    path, record = study_path(f"{name}/day"), records(f"{name}/day")[weight]
    runs = (
        run(path, seconds, seed, "installation" + ",operation" * bool(weight)) for seed in SEEDS
    )
    values = np.array([judged_export(path, result, weight) for result in runs])
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        theirs = min(pool.starmap(peer, [(path, weight, seconds, seed) for seed in (1, 2)]))
    return [
        name,
        "installation" + " + operation" * bool(weight),
        f"{seconds}",
        f"{record:,.0f}",
        f"{values.min():,.0f}",
        median_and_worst(100 * (values / record - 1), "+.2f"),
        f"{100 * (theirs / record - 1):+.0f}" if np.isfinite(theirs) else "none",
    ]


def period_search() -> str:
    header = ["study", "objective", "s", "record", "Atoll's best", "median / worst, %", "pymoo, %"]
    return table(header, (_search(*row) for row in SEARCHES))
