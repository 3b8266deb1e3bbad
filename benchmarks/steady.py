"""The steady solver against EPANET's, and against the processor's arithmetic."""

import time
import timeit

import numpy as np

import atoll
from benchmarks.harness import scratch, study_path, table
from benchmarks.peer import Toolkit
from benchmarks.towns import town, write_study
from launch.api.study import model_of
from solver.arrays import Floats, Ints
from solver.compiled.kernel import entry
from solver.compiled.lanes import LANES, fma, lane_array, load, store
from solver.network.toolkit import EN

_DENSE = "a densely looped town"
_NETWORKS = ["hanoi", "fossolo", "pescara", "modena", "balerma", "kl", _DENSE]
_BATCH, _ROUNDS = 512, 15
# Operations in an iteration, counted in the kernels. A multiply-add is one.
_POWER_LAW, _DARCY, _EDGE, _SLOT, _NODE = 30, 65, 17, 4, 3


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


@entry
def _multiply_add(rows: Floats, times: int) -> None:
    """Six sums that need not wait for one another, all in registers."""
    a, b, c = load(rows, 0), load(rows, 1), load(rows, 2)
    d, e, f = load(rows, 3), load(rows, 4), load(rows, 5)
    for _ in range(times):
        a, b, c = fma(a, 0.5, 0.5), fma(b, 0.5, 0.5), fma(c, 0.5, 0.5)
        d, e, f = fma(d, 0.5, 0.5), fma(e, 0.5, 0.5), fma(f, 0.5, 0.5)
    store(rows, 0, a + b + c + d + e + f)


def _least_seconds(study: atoll.Study, designs: Ints) -> float:
    """What a design's iterations would take at the processor's peak rate of arithmetic."""
    steady = model_of(study).sizing.base
    system, work = steady.model.system, steady._work  # noqa: SLF001
    work.state.iterations[0] = work.estimate.both.iterations[0] = 0
    study.evaluate(designs)
    iterations = (
        (work.state.iterations[0] + work.estimate.both.iterations[0]) * LANES / len(designs)
    )
    law = _DARCY if len(system.pipes.tables.reynolds) else _POWER_LAW
    topology, plan = system.topology, system.plan
    each = law * int(topology.first[-1]) + _EDGE * len(topology.edge_start) + len(plan.mesh)
    each += _SLOT * len(plan.neighbour) + _NODE * len(plan.first)
    rows, times = lane_array(6), 100_000
    peak = min(timeit.repeat(lambda: _multiply_add(rows, times), number=1, repeat=20))
    return float(iterations * each * peak / (6 * LANES * times))


def _race(study: atoll.Study, designs: Ints, *peers: Toolkit) -> Floats:
    """Atoll's seconds for a design, then its speed against each peer."""
    rounds = []
    for _ in range(_ROUNDS):  # in turns, so that a busy moment slows all alike
        study.evaluate(designs)  # EPANET's turn has left the processor's caches cold
        began = time.perf_counter()
        study.evaluate(designs)
        ours = (time.perf_counter() - began) / len(designs)
        rounds.append([ours, *(_epanet(peer, designs[:64])[0] / ours for peer in peers)])
    return np.median(rounds, axis=0)


def _row(name: str) -> list[str]:
    path = write_study(scratch(), town(560, 1000, 4)) if name == _DENSE else study_path(name)
    study, rng = atoll.load_study(path), np.random.default_rng(1)
    shape, sizes = (_BATCH, len(study.pipes)), len(study.sizes_mm)
    front = atoll.optimize(study, objectives="installation", generations=2, islands=1)
    steps = (rng.random(shape) < 0.1) * rng.choice([-1, 1], shape)
    near = np.clip(np.searchsorted(study.sizes_mm, front.diameter_mm[0]) + steps, 0, sizes - 1)
    loose, tight = Toolkit(study), Toolkit(study)
    tight.project.api.setoption(EN.EN_ACCURACY, 1e-6)
    _, at_random = _race(study, rng.integers(sizes, size=shape), loose)
    seconds, against_loose, against_tight = _race(study, near, loose, tight)
    junctions = len(study.junctions)
    ours = study.evaluate(near[:64]).pressure_m + tight.network.nodes.elevation[:junctions]
    theirs, truth = (_epanet(peer, near[:64])[1][:, :junctions] for peer in (loose, tight))
    return [
        name,
        f"{len(study.pipes):,}",
        f"**{at_random:.1f}×**",
        f"{against_loose:.1f}×",
        f"{against_tight:.1f}×",
        f"{seconds * 1e6:.1f}",
        f"{_least_seconds(study, near) / seconds:.0%}",
        " / ".join(f"{1000 * np.abs(heads - truth).max():.2f}" for heads in (ours, theirs)),
    ]


def solver() -> str:
    header = [
        "network",
        "pipes",
        "random designs",
        "neighbours",
        "neighbours, EPANET at 1e-6",
        "Atoll, µs",
        "of the arithmetic limit",
        "Atoll's / EPANET's error, mm",
    ]
    return table(header, map(_row, _NETWORKS))
