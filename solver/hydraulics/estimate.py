"""The first Newton iterations on a network of pipes alone, in single precision.

They cost about half as much. `converge` goes on from their flows, and alone says whether a design
is solved, so rounding here can cost time but not accuracy.
"""

from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.compiled.kernel import as_bool, kernel
from solver.compiled.lanes import LANES, everywhere, lane_array, like, load, some, store, where
from solver.hydraulics.newton import find_step
from solver.hydraulics.step import aim_at_heads, linearise_pipes, solve_linear, take_step
from solver.hydraulics.system import State, System

_NEAR = 0.01  # m; from this error, one more iteration nearly always does
_AIMED_ITERATIONS, _MOST_ITERATIONS = 3, 12
_LEAST_GRADIENT = 1e-3  # s/m²; below it, the rounding of heads would drive large flows


def _by_half(fields: Any) -> Any:
    """The same memory, with the two halves of each row as rows of their own."""
    if isinstance(fields, np.ndarray):
        return fields.reshape(-1, LANES) if fields.ndim == 3 else fields
    return fields._make(map(_by_half, fields))


class Estimate(NamedTuple):
    """Of the designs of two states at once."""

    both: State
    halves: State

    @classmethod
    def empty(cls, system: System) -> "Estimate":
        both = State.empty(system, 0, rows=lambda count: lane_array(count, 2, dtype=np.float32))
        return cls(both, _by_half(both))


@kernel
def _round(values: Floats, halves: Floats, half: int) -> None:
    for row in range(len(values)):
        store(halves, 2 * row + half, load(values, row))


@kernel
def take_pipes(state: State, estimate: Estimate, half: int) -> None:
    """From a state that has just started cold."""
    halves = estimate.halves
    _round(state.pipes.resistance, halves.pipes.resistance, half)
    _round(state.pipes.minor, halves.pipes.minor, half)
    _round(state.pipes.roughness, halves.pipes.roughness, half)
    _round(state.pipes.reynolds, halves.pipes.reynolds, half)
    _round(state.edges.curvature, halves.edges.curvature, half)


@kernel
def estimate_flows(system: System, estimate: Estimate) -> None:
    single = estimate.both
    for edge in range(len(single.edges.flow)):
        store(single.edges.flow, edge, 0.0)
    for node in range(len(system.first_head)):
        store(single.head, node, system.first_head[node])
    far = like(single.head, 1.0) > 0.0
    for iteration in range(_MOST_ITERATIONS):
        linearise_pipes(system, single, iteration == 0)
        if 0 < iteration <= _AIMED_ITERATIONS:
            aim_at_heads(system.topology, single)
        error = solve_linear(system, single, _LEAST_GRADIENT)
        take_step(single, far)
        single.iterations[0] += 1
        if iteration:
            far = far & (error > _NEAR)
            if not some(far):
                break


@kernel
def give_flows(system: System, estimate: Estimate, half: int, state: State) -> None:
    """Set the flows in the edges of the state that one half was taken from."""
    finite = everywhere(1)
    for edge in range(len(state.edges.flow)):
        flow = load(estimate.halves.edges.flow, 2 * edge + half)
        store(state.edges.flow, edge, flow)
        finite = finite & (abs(flow) < 1e9)
    if some(~finite):  # as with a pipe that is drawn hair-thin to stand for none
        for edge in range(len(state.edges.flow)):
            store(state.edges.flow, edge, where(finite, load(state.edges.flow, edge), 0.0))
        find_step(system, state, as_bool(True))
        take_step(state, ~finite)
