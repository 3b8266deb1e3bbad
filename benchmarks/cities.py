"""Copies of real towns, tied together: every kind of study at the size of a city."""

import math
import multiprocessing
from pathlib import Path
from typing import NamedTuple

import numpy as np

import atoll
from benchmarks.harness import FinishedRun, median_and_worst, records, run, table, tiled
from benchmarks.simulated import progress_of
from launch.api.front import result_of


class City(NamedTuple):
    label: str
    study: str
    copies: int
    seconds: int
    gap: float  # %, that it is timed to
    seeds: int = 5

    def written(self, copies: int) -> tuple[Path, float]:
        """Its study, and so many times the town's record."""
        return tiled(self.study, copies), copies * records(self.study)[0]


NET3S = City("Net3s through the day", "net3/day", 60, 300, 1.0)
FIRES = City("Modenas with every fire", "modena/fire", 20, 180, 1.0)
CITIES = (
    City("Balermas", "balerma", 200, 600, 0.3, seeds=3),
    NET3S,
    FIRES,
    City("Modenas with four sizes", "modena/four-sizes", 20, 180, 1.0),
)
_SIMULATED_SEEDS, _RING = 10, 16


def seconds_to(finished: FinishedRun, cost: float) -> float:
    history = result_of(finished.front).record.history
    reached = (history["violation"] <= 0) & (history["installation_cost"] <= cost)
    return float(history["seconds"][reached].min(initial=math.inf))


def _runs(city: City, copies: int) -> tuple[list[FinishedRun], float, float]:
    """Each has a time in step with its copies. Also the record, and the median time to the gap."""
    study, record = city.written(copies)
    runs = [run(study, city.seconds * copies / city.copies, seed + 1) for seed in range(city.seeds)]
    return (
        runs,
        record,
        float(np.median([seconds_to(x, record * (1 + city.gap / 100)) for x in runs])),
    )


def _row(city: City) -> list[str]:
    runs, record, seconds = _runs(city, city.copies)
    _, _, of_a_tenth = _runs(city, city.copies // 10)
    return [
        f"{city.copies} {city.label}",
        f"{len(runs[0].front.pipes):,}",
        f"{city.seconds // 60}",
        median_and_worst([100 * (x.value(0) / record - 1) for x in runs], "+.2f"),
        f"{np.median([x.usage.seconds for x in runs]) - city.seconds:.0f}",
        f"{max(x.usage.megabytes for x in runs):,.0f}",
        f"{city.gap:g}%",
        *(f"{x:.0f}" if x < math.inf else "not reached" for x in (seconds, of_a_tenth)),
    ]


def cities() -> str:
    header = ["network", "pipes", "minutes", "gap, %", "s besides", "MB a rank"]
    return table([*header, "time to", "s", "s at a tenth of the size"], map(_row, CITIES))


def _simulated_seconds(study: Path, cost: float, seed: int, islands: int, most: float) -> float:
    for seconds, best in progress_of(atoll.load_study(study), seed, islands, apart=True):
        if best <= cost or seconds > most:
            break
    return seconds if best <= cost else math.inf


def _speed_up(city: City) -> list[str]:
    study, record = city.written(city.copies)
    jobs = [
        (study, record * (1 + city.gap / 100), seed + 1, islands, 2 * city.seconds / islands**0.5)
        for islands in (1, _RING)
        for seed in range(_SIMULATED_SEEDS)
    ]
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        one, many = np.median(
            np.reshape(pool.starmap(_simulated_seconds, jobs, 1), (2, -1)), axis=1
        )
    return [f"{city.copies} {city.label}", f"{one:.0f} s", f"{many:.1f} s", f"{one / many:.1f}×"]


def city_islands() -> str:
    header = ["network", "one island", f"{_RING} islands", "speed-up"]
    return table(header, map(_speed_up, (NET3S, FIRES)))
