"""What more islands gain, and what the ring costs."""

import json
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import atoll
from benchmarks.harness import BIN, Run, median_and_worst, run, scratch, study_path, table, timed
from islands.island import Island, SearchSetup
from islands.strategies.guided import Guided
from launch.api.study import model_of
from launch.results.decision_table import DecisionTable
from launch.results.record import Origin
from launch.run.outcome import Outcome
from launch.run.ranks import join_ranks
from launch.store.checkpoint import write_checkpoint
from solver.sizing.problem import SizingProblem

_ISLANDS_TIMED, _EXCHANGES, _PROJECTED = 20, 2000, 1000
_SECONDS = 8


def _without_migration(study: Path) -> Path:
    copy, text = scratch() / "study.toml", study.read_text()
    for file in study.parent.iterdir():
        text = text.replace(f'"{file.name}"', f'"{file}"')
    copy.write_text(f"{text}\n[search]\nmigrate = false\n")
    return copy


def _side_by_side(study: Path, seed: int) -> list[Run]:
    """Two runs that share nothing but the machine: what a second core adds with no ring."""
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(lambda own: run(study, _SECONDS, own, ranks=1), (seed, seed + 100)))


def islands() -> str:
    study = study_path("modena")
    isolated = _without_migration(study)
    settings: dict[str, Callable[[int], list[Run]]] = {
        "one island": lambda seed: [run(study, _SECONDS, seed, ranks=1)],
        "two islands": lambda seed: [run(study, _SECONDS, seed)],
        "two, without migration": lambda seed: [run(isolated, _SECONDS, seed)],
        "two separate runs at once": lambda seed: _side_by_side(study, seed),
    }
    rates, costs = defaultdict(list), defaultdict(list)
    for seed in range(1, 6):  # in turns, so that a busy moment slows all alike
        for name, trial in settings.items():
            runs = trial(seed)
            rates[name].append(sum(r.progress["evaluations"] / r.progress["seconds"] for r in runs))
            costs[name].append(min(r.value(0) for r in runs))
    rows = (
        [
            name,
            f"{np.median(np.divide(rates[name], rates['one island'])):.2f}",
            median_and_worst(costs[name], ",.0f"),
        ]
        for name in settings
    )
    header = [f"Modena, least cost, {_SECONDS} s", "evaluations a second, relative", "cost"]
    return table(header, rows)


def _time_the_ring() -> None:
    """On each of two ranks."""
    ranks = join_ranks()
    problem = SizingProblem(
        model_of(atoll.load_study(study_path("kl"))).sizing, ["installation", "maintenance"]
    )
    ring = ranks.ring(2)
    assert ring is not None
    island = Island(SearchSetup(problem, Guided(), 2, 1), ring.own[0])
    seconds = {}
    for _ in range(8):
        began = time.perf_counter()
        island.evolve()
        island.end_generation(0.0)
        seconds["generation"] = time.perf_counter() - began
    ring.share(None)
    began = time.perf_counter()
    for generation in range(_EXCHANGES):
        ring.paused(generation)
        ring.send(island.number, island.emigrants())
        ring.receive(island.number)
    seconds["exchange"] = (time.perf_counter() - began) / _EXCHANGES
    began = time.perf_counter()
    outcome = Outcome(400)
    for _ in range(_ISLANDS_TIMED // 2):
        outcome.absorb(ring.gather([island.snapshot()]))
    seconds["merge"] = (time.perf_counter() - began) / _ISLANDS_TIMED
    began = time.perf_counter()
    if ranks.is_root:
        decisions, snapshots = DecisionTable.of(problem.sizing.choices), [island.snapshot()]
        write_checkpoint(
            scratch() / "c.zip", Origin({}, {}), decisions, {}, snapshots * _ISLANDS_TIMED
        )
        print(json.dumps(seconds | {"checkpoint": (time.perf_counter() - began) / _ISLANDS_TIMED}))


def ring() -> str:
    seconds = json.loads(
        timed(
            BIN / "mpirun", "-n", 2, sys.executable, "-m", "benchmarks.parallel"
        ).out.splitlines()[-1]
    )
    steps = {
        "generation": "a generation of search",
        "exchange": "an exchange with the neighbours",
        "merge": "gathering and merging, for each island",
        "checkpoint": "writing the checkpoint, for each island",
    }
    rows = (
        [
            label,
            f"{1000 * seconds[step]:,.2f} ms",
            "the same" if "each" not in label else f"{_PROJECTED * seconds[step]:.0f} s",
        ]
        for step, label in steps.items()
    )
    return table(
        ["on KL", "measured, on two ranks of one machine", "**projected** to 1,000 ranks"], rows
    )


if __name__ == "__main__":
    _time_the_ring()
