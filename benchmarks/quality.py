"""How good the designs are: against the records, the peer, and the published fronts."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks import peer
from benchmarks.harness import (
    DOCS,
    SHARED,
    FinishedRun,
    judge,
    median_and_worst,
    records,
    run,
    study_path,
    table,
)
from islands.pareto import front_of, hypervolume, relative_hypervolumes
from launch.present.figures import PALETTE
from solver.arrays import Floats

SEEDS, PEER_SEEDS = range(1, 6), range(1, 4)
BOTH = "installation,maintenance"
LIMITS = {
    "two-loop": 2,
    "hanoi": 2,
    "taboado": 2,
    "fossolo": 20,
    "pescara": 8,
    "modena": 8,
    "balerma": 8,
    "kl": 25,
}
WITH_PEER = ("hanoi", "modena", "balerma", "kl")
RESILIENCE_LIMIT = 30


def _runs(name: str, objectives: str) -> list[FinishedRun]:
    return [run(study_path(name), LIMITS[name], seed, objectives) for seed in SEEDS]


def _gaps(values: list[float], record: float) -> str:
    return median_and_worst(
        [round(100 * (value / record - 1), 3) + 0.0 for value in values], "+.3f"
    )


def _points(result: FinishedRun) -> Floats:
    return np.c_[result.front.installation_cost, result.front.maintenance_cost]


def least_cost() -> str:
    def rows() -> Iterator[list[str]]:
        for name, seconds in LIMITS.items():
            record = records(name)[0]
            runs = _runs(name, "installation")
            if not all(judge(study_path(name), result) for result in runs):
                raise RuntimeError(f"{name}: a run could not be replayed")
            costs = [result.value(0) for result in runs]
            yield [
                name,
                f"{seconds} s",
                f"{record:,.0f}",
                f"{min(costs):,.0f}",
                _gaps(costs, record),
            ]

    return table(["study", "time", "record", "Atoll's best", "Atoll's gap, %"], rows())


def both_costs() -> str:
    def rows() -> Iterator[list[str]]:
        for name, seconds in LIMITS.items():
            runs = _runs(name, BOTH)
            replayed = sum(judge(study_path(name), result) for result in runs)
            known = records(name)
            gaps = [
                _gaps([r.value(weight) for r in runs], known[weight]) if weight in known else ""
                for weight in (0, 1, 4)
            ]
            ratio = ""
            if name in WITH_PEER:
                theirs = peer.on_two_cores(study_path(name), 2, seconds, PEER_SEEDS)
                volumes = relative_hypervolumes([*map(_points, runs), *theirs])
                ratios = np.array(volumes[len(runs) :]) / np.median(volumes[: len(runs)])
                ratio = f"{np.median(ratios):.3f} / {ratios.min():.3f}"
            yield [name, f"{seconds} s", *gaps, ratio, f"{replayed} of {len(runs)}"]

    return table(
        [
            "study",
            "time",
            "gap at weight 0, %",
            "at weight 1",
            "at weight 4",
            "NSGA-II's hypervolume over Atoll's",
            "runs replayed",
        ],
        rows(),
    )


def head_start() -> str:
    """Six seconds of Atoll against 300 of NSGA-II, one core each."""
    names = ("modena", "balerma", "kl", "town")
    theirs = peer.two_at_a_time([(study_path(name), 2, 300, 1) for name in names])
    figure = Figure(figsize=(10, 7), layout="constrained")
    rows = []
    for name, found, axes in zip(names, theirs, figure.subplots(2, 2).flat, strict=True):
        ours = [_points(run(study_path(name), 6, seed, BOTH, ranks=1)) for seed in PEER_SEEDS]
        *volumes, rival = relative_hypervolumes([*ours, found])
        rows.append(
            [
                name,
                f"{np.median(volumes) / rival:.3f} / {min(volumes) / rival:.3f}",
                f"{np.median([p[0, 0] for p in ours]):,.0f}",
                f"{found[:, 0].min():,.0f}",
            ]
        )
        for points, label, colour in (
            (found[front_of(found)], "NSGA-II over EPANET, 300 s", PALETTE[1]),
            (ours[0], "Atoll, 6 s", PALETTE[0]),
        ):
            axes.plot(*points.T / 1e6, ".", ms=3, color=colour, label=label)
        axes.set(
            title=name, xlabel="installation cost, millions", ylabel="maintenance cost, millions"
        )
    figure.axes[0].legend(frameon=False, markerscale=3)
    figure.savefig(DOCS / "images" / "fronts.png", dpi=90)
    return table(
        ["study", "Atoll's hypervolume over NSGA-II's", "Atoll's cheapest", "NSGA-II's cheapest"],
        rows,
    )


def resilience() -> str:
    def row(name: str) -> list[str]:
        files = (SHARED / "benchmarks" / f"{name}{mark}resilience_front.csv" for mark in "/-")
        file = next(filter(Path.exists, files))
        published = np.loadtxt(file, delimiter=",", skiprows=1) * [1, -1]
        worst = published.max(axis=0)
        front = run(study_path(name), RESILIENCE_LIMIT, 1, "installation,resilience").front
        ours = hypervolume(np.c_[front.installation_cost, -front.resilience], worst)
        return [name, f"{ours / hypervolume(published, worst):.1%}"]

    return table(
        ["study", f"Atoll's hypervolume in {RESILIENCE_LIMIT} s, over the published front's"],
        map(row, ["two-loop", "hanoi", "fossolo", "pescara", "modena", "balerma"]),
    )
