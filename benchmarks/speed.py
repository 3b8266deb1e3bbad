"""What a run spends its time and memory on."""

import subprocess
import time
from collections.abc import Iterator
from subprocess import DEVNULL, PIPE

import numpy as np

import atoll
from benchmarks.harness import BIN, run, scratch, study_path, table, timed
from launch.api.front import result_of
from solver.analyses.steady import analysis as steady
from solver.decisions import regions
from solver.sizing import sizing, walked

_KERNELS = [(walked, "walk"), (steady, "judge_batch"), (sizing, "price"), (regions, "_grow")]


def _compiled_share(name: str, seconds: float) -> float:
    """Of a whole run, from reading the study to writing the report."""
    spent = [0.0]
    originals = [getattr(module, kernel) for module, kernel in _KERNELS]
    for (module, kernel), original in zip(_KERNELS, originals, strict=True):

        def clocked(*arguments: object, original: object = original) -> object:
            began = time.perf_counter()
            result = original(*arguments)  # type: ignore[operator]
            spent[0] += time.perf_counter() - began
            return result

        setattr(module, kernel, clocked)
    began = time.perf_counter()
    atoll.optimize(atoll.load_study(study_path(name)), time_limit=seconds, islands=1, out=scratch())
    for (module, kernel), original in zip(_KERNELS, originals, strict=True):
        setattr(module, kernel, original)
    return spent[0] / (time.perf_counter() - began)


def _time_to_search(command: list[object]) -> float:
    """From the command to the progress line that follows its first generation."""
    began = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=DEVNULL, stderr=PIPE, text=True) as child:
        times = [time.perf_counter() for line in child.stderr or () if "generation 1:" in line]
    return times[0] - began


def _overheads() -> Iterator[list[str]]:
    small = [BIN / "atoll", "run", study_path("taboado"), "--generations", 1]
    cache = str(scratch())
    yield [
        "`atoll --help`",
        f"{min(timed(BIN / 'atoll', '--help').seconds for _ in range(3)):.2f} s",
    ]
    first, later = (
        timed(*small, "--out", scratch(), ATOLL_CACHE_DIR=cache).seconds for _ in range(2)
    )
    yield ["compiling, once", f"{first - later:.0f} s"]
    yield ["a whole one-generation run of Taboado, afterwards", f"{later:.1f} s"]
    waits = [_time_to_search([*small, "--out", scratch()]) for _ in range(3)]
    yield ["of which, up to the end of that generation", f"{np.median(waits):.1f} s"]
    kl = run(study_path("kl"), 5, objectives="installation,maintenance")
    history = result_of(kl.front).record.history
    yield [
        "KL: search time to the end of a generation with a feasible design",
        f"{history['seconds'][history['violation'] == 0].min():.1f} s",
    ]
    yield ["KL: peak memory of a rank", f"{kl.usage.megabytes:.0f} MB"]
    yield ["KL: size of the report", f"{(kl.folder / 'report.html').stat().st_size / 1e6:.1f} MB"]
    yield [
        "Modena: share of a whole 30 s run in compiled code",
        f"{_compiled_share('modena', 30):.0%}",
    ]


def overheads() -> str:
    return table(["measure", "value"], _overheads())
