"""A new user's path, with no edits, on real networks: is the design one that could be built?"""

import subprocess
import sys
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from pathlib import Path

import click

import atoll
from benchmarks.harness import BIN, SHARED, scratch, table, timed
from launch.api.front import result_of
from launch.results.design import Design
from solver.terms import INSTALLATION

SECONDS, AT_ONCE = 30, 2
_VERDICTS = {0: "usable", 1: "NOT USABLE", 2: "EPANET 2.3 cannot run the file"}
_HEADER = "network", "pipes", "hours", "search", "after", "designs", "cost", "warnings", "verdict"


def _search(folder: Path) -> tuple[int, float]:
    """The exit status, and the seconds from the start of the search to the end of the command."""
    words = [BIN / "atoll", "run", "study.toml", "--time-limit", SECONDS, "--out", "run"]
    with subprocess.Popen(
        [*map(str, words)], cwd=folder, text=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as job:
        began = time.perf_counter()
        for line in job.stderr or ():
            if line.startswith("Sizing"):
                began = time.perf_counter()
    return job.returncode, time.perf_counter() - began


def _attempt(network: Path) -> tuple[Path, int, float, int]:
    """Its folder, the run's status and seconds, and the judge's status."""
    timed(BIN / "atoll", "init", network, "--to", folder := scratch())
    status, seconds = _search(folder)
    if status:
        return folder, status, seconds, 1
    timed(BIN / "atoll", "export", folder / "run", "--to", export := folder / "design.inp")
    judge = [sys.executable, *map(str, [SHARED / "judge_sense.py", network, export])]
    return folder, status, seconds, subprocess.run(judge, capture_output=True).returncode


def _row(network: Path, folder: Path, status: int, seconds: float, judged: int) -> list[object]:
    name = f"{network.parent.name}/{network.stem}".removesuffix("/network").removeprefix(
        "networks/"
    )
    if status:
        return [name, *[""] * (len(_HEADER) - 2), f"no design: exit {status}"]
    result = result_of(atoll.open_run(folder / "run"))
    knee, searched = result.design("knee"), result.facts["progress"]["seconds"]
    today = Design.original(result.study).terms[INSTALLATION.name]
    found = result.review["designs"][knee.label]["findings"]
    old = sum(finding["also_today"] for finding in found)
    return [
        name,
        f"{len(result.study.pipes):,}",
        f"{result.review['sized_hours']:.3g}",
        f"{searched:.1f} s",
        f"{seconds - searched:.0f} s",
        len(result),
        f"{knee.terms[INSTALLATION.name] / today:.2f}" if result.study.limits.no_worse else "",
        f"{len(found) - old} / {old}",
        _VERDICTS[judged],
    ]


def trial(networks: Iterable[Path]) -> str:
    """The runs are all read afterwards, so that nothing else shares their time."""
    networks = list(networks)
    with ThreadPoolExecutor(AT_ONCE) as pool:
        attempts = [*pool.map(_attempt, networks)]
    return table(
        _HEADER, (_row(x, *attempt) for x, attempt in zip(networks, attempts, strict=True))
    )


def first_study() -> str:
    library = Path(str(files("wntr") / "library" / "networks"))
    shipped = [library / f"{name}.inp" for name in ("ky4", "ky10", "Net6")]
    shared = [*sorted(SHARED.glob("benchmarks/*/*.inp")), *sorted(SHARED.glob("wild/*.inp"))]
    return trial([*shared, *shipped])


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    """Try every `.inp` file of a folder."""
    trial(sorted(folder.resolve().glob("*.inp")))


if __name__ == "__main__":
    main()
