"""Running Atoll as a user would, and putting tables into the manual."""

import csv
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import atoll
from launch.api.front import result_of

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
DOCS = ROOT / "docs"
BIN = Path(sys.executable).parent
SCRATCH = tempfile.TemporaryDirectory(prefix="atoll-benchmarks-")


def scratch() -> Path:
    return Path(tempfile.mkdtemp(dir=SCRATCH.name))


def study_path(name: str) -> Path:
    """`hanoi`, or `hanoi/monjus`: ours if we ship it, or else the public one."""
    file = f"{name}.toml" if "/" in name else f"{name}/study.toml"
    return next(
        path for path in (ROOT / "configs" / file, SHARED / "benchmarks" / file) if path.exists()
    )


def tiled(name: str, copies: int) -> Path:
    """A large study, in which so many times the small one's record is feasible."""
    timed(sys.executable, SHARED / "tile.py", study_path(name), copies, folder := scratch())
    return folder / "study.toml"


def records(name: str) -> dict[float, float]:
    """By the weight of maintenance."""
    rows = csv.DictReader((SHARED / "records.csv").read_text().splitlines())
    return {
        float(row["weight"]): float(row["record"])
        for row in rows
        if row["study"] in (name, f"{name}/study")
    }


class Usage(NamedTuple):
    out: str
    seconds: float
    megabytes: float  # the peak of the largest process


def timed(*words: object, **environment: str) -> Usage:
    began = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        child = subprocess.Popen(
            list(map(str, words)),
            stdout=log,
            stderr=log,
            stdin=subprocess.DEVNULL,
            env=os.environ | environment,
        )
        _, status, usage = os.wait4(child.pid, 0)
        log.seek(0)
        out = log.read()
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        raise RuntimeError(f"{words} failed:\n{out}")
    return Usage(out, time.perf_counter() - began, usage.ru_maxrss / 1024)


class FinishedRun(NamedTuple):
    folder: Path
    front: atoll.Front
    usage: Usage

    @property
    def progress(self) -> dict[str, Any]:
        return result_of(self.front).facts["progress"]

    def value(self, weight: float) -> float:
        return (self.front.installation_cost + weight * self.front.maintenance_cost).min(
            initial=np.inf
        )


def run(
    study: Path,
    seconds: float,
    seed: int = 1,
    objectives: str = "installation",
    ranks: int = 2,
    command: Sequence[object] = (BIN / "atoll",),
) -> FinishedRun:
    folder = scratch()
    options = "--time-limit", seconds, "--seed", seed, "--objectives", objectives, "--out", folder
    usage = timed(BIN / "mpirun", "-n", ranks, *command, "run", study, *options)
    return FinishedRun(folder, atoll.open_run(folder), usage)


def judge(study: Path, result: FinishedRun) -> bool:
    """Whether the independent replay in EPANET came to its end. It raises if a design fails."""
    try:
        timed(sys.executable, SHARED / "judge.py", study, result.folder)
    except RuntimeError as error:
        if "hydraulically unbalanced" not in str(error):
            raise
        return False
    return True


def judged_export(study: Path, result: FinishedRun, weight: float = 0) -> float:
    """The value that the independent judge gives the exported design. It raises if that fails."""
    export, design = result.folder / "design.inp", "life-cycle" if weight else "cheapest"
    timed(BIN / "atoll", "export", result.folder, "--design", design, "--to", export)
    said = timed(sys.executable, SHARED / "judge_design.py", study, export, "--weight", weight).out
    return float(said.split()[-2].replace(",", ""))


def median_and_worst(values: Sequence[float], form: str) -> str:
    return " / ".join(
        format(x, form) if np.isfinite(x) else "none" for x in (np.median(values), max(values))
    )


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header)]
    for row in rows:
        print(*row, sep=" | ", flush=True)
        lines.append([str(cell) for cell in row])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def publish(name: str, text: str) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- end -->`, in whichever page has it."""
    block = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    (page,) = (page for page in DOCS.glob("*.md") if block.search(page.read_text()))
    page.write_text(block.sub(lambda found: f"{found[1]}{text}\n{found[2]}", page.read_text()))
