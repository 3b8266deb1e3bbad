"""What more islands gain, and what the ring costs."""

import itertools
import json
import math
import multiprocessing
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import atoll
from benchmarks.harness import (
    BIN,
    median_and_worst,
    records,
    scratch,
    study_path,
    table,
    tiled,
    timed,
)
from benchmarks.simulated import progress_of
from islands.island import Island, SearchSetup
from islands.strategies.guided import Guided
from launch.api.study import model_of
from launch.results.decision_table import DecisionTable
from launch.results.outcome import Outcome
from launch.results.record import Origin
from launch.run.ranks import join_ranks
from launch.store.checkpoint import Contents, new_parts, remove_parts, write_checkpoint, write_part
from solver.sizing.problem import SizingProblem

_RANKS, _REPEATS = 1000, 20
_TARGET, _PATIENCE = 0.1, 50.0  # % above KL's record, and seconds for a lone island
_RINGS = [(1, True), *itertools.product((2, 4, 16, 64), (True, False))]


def _last_cost(study: Path, seed: int, islands: int, seconds: float) -> float:
    progress = progress_of(atoll.load_study(study), seed, islands, seconds=seconds)
    return min(cost for _, cost in progress)


def islands() -> str:
    study, record = tiled("kl", 2), 2 * records("kl")[0]
    rings = [(16, 120), (1, 60)]
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        jobs = [(study, seed, *ring) for ring in rings for seed in range(1, 6)]
        gaps = 100 * (np.reshape(pool.starmap(_last_cost, jobs, 1), (2, -1)) / record - 1)
    rows = (
        [count, f"{seconds} s", f"{seconds / count:g} s", median_and_worst(of_ring, "+.3f")]
        for (count, seconds), of_ring in zip(rings, gaps, strict=True)
    )
    return table(["islands", "time in all", "for each island", "gap, %"], rows)


def _time_to_target(islands: int, migrate: bool, seed: int) -> float:
    """For each island. A long ring is given up sooner, since it takes so long to simulate."""
    study, target = atoll.load_study(study_path("kl")), records("kl")[0] * (1 + _TARGET / 100)
    next(progress_of(study, seed))
    began = time.process_time()
    for _, cost in progress_of(study, seed, islands, migrate):
        seconds = (time.process_time() - began) / islands
        if cost <= target or seconds > _limit(islands):
            break
    return seconds if cost <= target else math.inf


def _limit(islands: int) -> float:
    return _PATIENCE / islands**0.7


def time_to_target() -> str:
    jobs = [(*ring, seed) for ring in _RINGS[::-1] for seed in (1, 2, 3)]
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        times = np.reshape(pool.starmap(_time_to_target, jobs, 1), (-1, 3))[::-1]
    median = dict(zip(_RINGS, np.median(times, axis=1), strict=True))

    def cell(islands: int, migrate: bool) -> str:
        seconds = median[islands, migrate or islands == 1]
        if seconds == math.inf:
            return f"over {_limit(islands):.1f} s"
        return f"{seconds:.2f} s ({median[1, True] / seconds:.1f}×)"

    rows = ([count, cell(count, True), cell(count, False)] for count, migrate in _RINGS if migrate)
    return table(["islands", "with migration", "without"], rows)


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    for _ in range(_REPEATS):
        work()
    return (time.perf_counter() - began) / _REPEATS


def _time_the_ring() -> None:
    """On each of two ranks."""
    ranks, sizing = join_ranks(), model_of(atoll.load_study(study_path("kl"))).sizing
    problem, ring = SizingProblem(sizing, ["installation", "maintenance"]), ranks.ring(2)
    assert ring is not None
    island = Island(SearchSetup(problem, Guided(), 2, 1), ring.local_islands[0])
    path, nothing = scratch() / "checkpoint.zarr.zip", Outcome(400, like_costs=True)

    def generation() -> None:
        island.evolve()
        island.end_generation(0.0)

    def exchange() -> None:
        ring.send(island.number, island.emigrants())
        ring.receive(island.number)

    seconds = {"generation": _seconds(generation)}
    snapshot = island.snapshot()
    ring.share(None)
    seconds["exchange"] = _seconds(exchange)
    seconds["level"] = _seconds(lambda: ring.reduce([nothing.of(snapshot)], Outcome.absorb))
    seconds["part"] = _seconds(lambda: write_part(path, new_parts(path), {1: snapshot}))
    if ranks.is_root:
        began = time.perf_counter()
        remove_parts(path)
        seconds["removal"] = (time.perf_counter() - began) / _REPEATS
        outcome, decisions = nothing.of(snapshot), DecisionTable.of(sizing.choices)
        outcome.histories *= _RANKS
        parts = {number: f"00000000/{number}.zarr.zip" for number in range(1, _RANKS)}
        origin, contents = Origin({}, {}), Contents(outcome, {0: snapshot}, parts)
        seconds["main"] = _seconds(lambda: write_checkpoint(path, origin, decisions, {}, contents))
        seconds["check"] = _seconds(lambda: sizing.base.solve_in_epanet(snapshot.archive.genes[:1]))
        print(json.dumps(seconds))


def ring() -> str:
    said = timed(BIN / "mpirun", "-n", 2, sys.executable, "-m", "benchmarks.parallel").out
    seconds = json.loads(said.splitlines()[-1])
    labels = {
        "generation": "a generation of search",
        "exchange": "an exchange with the neighbours",
        "part": "*part*: a rank writes its island",
        "level": "*level*: two fronts are sent and merged",
        "main": f"*main*: rank 0 writes the main file of {_RANKS:,} islands",
        "removal": "*removal* of an old part",
        "check": "*check*: EPANET solves one design",
    }
    total = seconds["part"] + seconds["main"] + _RANKS * seconds["removal"]
    total += math.ceil(math.log2(_RANKS)) * seconds["level"]
    rows = [[label, f"{1000 * seconds[step]:,.2f} ms"] for step, label in labels.items()]
    rows.append([f"a checkpoint of {_RANKS:,} ranks, **projected**", f"{total:.1f} s"])
    return table(["on KL, with both costs", "time"], rows)


if __name__ == "__main__":
    _time_the_ring()
