"""The published methods with their own settings, and the exact method."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import atoll
from benchmarks.harness import BIN, ROOT, run, scratch, table, timed
from benchmarks.towns import town, write_study
from launch.api.front import result_of

# The study, the method, and its paper's result.
PAPERS = [
    ("gameiro-two-loop", "gameiro", 420_000),
    ("gameiro-taboado", "gameiro", 355_150.22),
    ("vieira-silva-hanoi", "vieira-silva", 6_774_480),
    ("vieira-silva-new-york", "vieira-silva", 186_589_600),
    ("minpga-town", "minpga", None),
    ("ufc4-town", "ufc4", None),
    ("ufc4-town", "lenhsnet", None),
]


def _cheapest(study: atoll.Study, **options: Any) -> float:
    try:
        return atoll.optimize(study, **options).installation_cost[0]
    except atoll.InfeasibleError:
        return np.inf


def papers() -> str:
    def rows() -> Iterator[list[str]]:
        for name, method, published in PAPERS:
            study = atoll.load_study(ROOT / "configs" / "papers" / f"{name}.toml")
            costs = [
                _cheapest(study, strategy=method, seed=seed)
                for seed in range(1, 2 if method == "lenhsnet" else 11)
            ]
            ours = (
                f"{cost:,.0f}" if np.isfinite(cost) else "none feasible"
                for cost in (min(costs), np.median(costs), max(costs))
            )
            guided = _cheapest(
                study, strategy="guided", objectives="installation", generations=40, islands=1
            )
            reached = (
                "" if published is None else "yes" if min(costs) <= published + 0.01 else "**no**"
            )
            yield [
                f"`{name}`",
                f"`{method}`",
                f"{published:,.0f}" if published else "not comparable",
                *ours,
                reached,
                f"{guided:,.0f}",
            ]

    return table(
        ["study", "method", "paper", "ours: best", "median", "worst", "paper reached", "`guided`"],
        rows(),
    )


def exact() -> str:
    study = write_study(scratch(), town(500, 500, 1, demand=0.25))
    folder = scratch()
    usage = timed(
        BIN / "atoll",
        "run",
        study,
        "--strategy",
        "exact",
        "--objectives",
        "installation",
        "--out",
        folder,
    )
    proven, guided = atoll.open_run(folder), run(study, 10)
    cost = proven.installation_cost[0]
    gap = result_of(proven).front["optimality_gap"][0]
    rows = [["`exact`", f"{usage.seconds:.0f} s", f"{cost:,.0f}", f"{gap:.3%} from its bound"]]
    rows.append(
        [
            "`guided`",
            "10 s",
            f"{guided.value(0):,.0f}",
            f"{guided.value(0) / cost - 1:+.3%} from `exact`",
        ]
    )
    return table(["a tree of 500 pipes", "time", "cost", "gap"], rows)
