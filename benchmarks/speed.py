"""The solver against EPANET's, and what a run spends its time and memory on."""

import subprocess
import time
from collections.abc import Iterator
from subprocess import DEVNULL, PIPE

import numpy as np

import atoll
from benchmarks.harness import BIN, run, scratch, study_path, table, timed
from benchmarks.peer import Toolkit
from benchmarks.towns import town_of, write_study
from launch.api.front import result_of
from solver.analyses.steady import analysis as steady
from solver.arrays import Floats, Ints
from solver.decisions import regions
from solver.network.toolkit import EN
from solver.sizing import problem, sizing

_BATCH, _ROUNDS = 512, 15
_KERNELS = [(problem, "walk"), (steady, "judge_batch"), (sizing, "price"), (regions, "_grow")]


def _epanet(toolkit: Toolkit, designs: Ints) -> tuple[float, Floats]:
    """Seconds inside `initH` and `runH` alone, for each design; and the heads."""
    spent, heads = 0.0, []
    for design in designs:
        toolkit.set_design(design)
        began = time.perf_counter()
        toolkit.solve()
        spent += time.perf_counter() - began
        heads.append(toolkit.project.nodes(EN.EN_HEAD) * toolkit.network.units.length)
    return spent / len(designs), np.array(heads)


def _solver_row(name: str) -> list[str]:
    study = atoll.load_study(study_path(name))
    rng = np.random.default_rng(1)
    front = atoll.optimize(study, objectives="installation", generations=2, islands=1)
    steps = (rng.random((_BATCH, len(study.pipes))) < 0.1) * rng.choice(
        [-1, 1], (_BATCH, len(study.pipes))
    )
    designs = np.clip(
        np.searchsorted(study.sizes_mm, front.diameter_mm[0]) + steps, 0, len(study.sizes_mm) - 1
    )
    loose, tight = Toolkit(study), Toolkit(study)
    tight.project.api.setoption(EN.EN_ACCURACY, 1e-6)
    rounds = []
    for _ in range(_ROUNDS):  # in turns, so that a busy moment slows all three alike
        began = time.perf_counter()
        pressure = study.evaluate(designs).pressure_m[:64]
        ours = (time.perf_counter() - began) / _BATCH
        quick, rough = _epanet(loose, designs[:64])
        careful, truth = _epanet(tight, designs[:64])
        rounds.append((ours * 1e6, careful / ours, quick / ours))
    micros, against_careful, against_quick = np.median(rounds, axis=0)
    junctions = len(study.junctions)
    errors = (
        pressure + tight.network.nodes.elevation[:junctions] - truth[:, :junctions],
        rough - truth,
    )
    ours_mm, theirs_mm = (f"{1000 * np.abs(error).max():.2f}" for error in errors)
    return [
        name,
        f"{len(study.pipes):,}",
        f"{micros:.1f}",
        f"**{against_careful:.1f}×**",
        ours_mm,
        f"{against_quick:.1f}×",
        theirs_mm,
    ]


def solver() -> str:
    header = [
        "network",
        "pipes",
        "Atoll, µs",
        "speed against EPANET at 1e-6",
        "Atoll's error, mm",
        "against EPANET at the file's accuracy",
        "its error, mm",
    ]
    return table(header, map(_solver_row, ["hanoi", "modena", "balerma", "kl"]))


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


def scale() -> str:
    def row(pipes: int, seconds: float) -> list[str]:
        result = run(
            write_study(scratch(), town_of(pipes)), seconds, objectives="installation,maintenance"
        )
        figures = (
            f"{result.usage.seconds:.0f} s",
            f"{result.usage.megabytes:.0f} MB",
            f"{result.progress['evaluations']:,}",
        )
        return [
            f"{pipes:,}",
            f"{seconds} s",
            *figures,
            str(len(result.front)),
            f"{result.value(0):,.0f}",
        ]

    header = [
        "pipes",
        "time limit",
        "whole run",
        "peak memory of a rank",
        "evaluations",
        "designs checked",
        "cheapest",
    ]
    return table(header, [row(1000, 10), row(10_000, 40)])
