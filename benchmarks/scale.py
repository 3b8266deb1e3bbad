"""Large networks: the search by district, against the same search of the whole network."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import records, run, scratch, table, tiled
from benchmarks.towns import town_of, write_study
from launch.cli import main
from solver.sizing import dividing

_UNDIVIDED = sys.executable, "-m", "benchmarks.scale"
_SECONDS = 60
_BOTH = "installation,maintenance"


def _rows(name: str, study: Path, record: float | None, objectives: str) -> Iterator[list[str]]:
    """A town has no record, so its gaps are to the search of the whole."""
    ours = run(study, _SECONDS, objectives=objectives)
    whole = run(study, _SECONDS, objectives=objectives, command=_UNDIVIDED)
    for weight in (0, 1) if objectives == _BOTH else (0,):
        known = record or whole.value(weight)
        yield [
            name + f", both costs, weight {weight}" * (objectives == _BOTH),
            f"{len(ours.front.pipes):,}",
            f"{_SECONDS} s",
            *(f"{100 * (x.value(weight) / known - 1):+.2f}" for x in (ours, whole)),
            f"{ours.usage.seconds:.0f} s",
            f"{ours.usage.megabytes:.0f}",
        ]


def _all_rows() -> Iterator[list[str]]:
    for label, name, copies in (("20 Balermas", "balerma", 20), ("8 KLs", "kl", 8)):
        yield from _rows(label, tiled(name, copies), copies * records(name)[0], "installation")
    for objectives in ("installation", _BOTH):
        yield from _rows("a town", write_study(scratch(), town_of(10_000)), None, objectives)


def scale() -> str:
    header = ["network", "pipes", "search", "gap, %", "without districts", "whole run", "MB a rank"]
    return table(header, _all_rows())


if __name__ == "__main__":
    dividing.SMALLEST_DIVIDED = dividing.SMALLEST_WITH_ZONES = sys.maxsize
    main()
