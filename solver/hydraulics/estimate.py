"""Newton's method on a network of pipes alone, in single precision, which costs about half as much.

Nothing is lost by rounding a head, since the errors cancel round every loop. So most designs are
solved here. `converge` goes on from the flows of the others.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.compiled.kernel import as_bool, as_int, kernel
from solver.compiled.lanes import (
    LANES,
    Mask,
    everywhere,
    fetch,
    fma,
    lane_array,
    like,
    load,
    some,
    store,
    where,
)
from solver.hydraulics.newton import TOLERANCE, find_step, spread_to_branches
from solver.hydraulics.step import (
    aim_at_heads,
    first_branch,
    linearise_pipes,
    solve_linear,
    take_step,
)
from solver.hydraulics.system import State, System

_NEAR = 0.01  # m; from this error, one iteration in double precision nearly always does
_FAR = 0.3  # m; from this error, a step is aimed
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
    error: Floats  # (1, half) as `converge` gives it; infinite where that must go on
    half_errors: Floats

    @classmethod
    def empty(cls, system: System) -> "Estimate":
        both = State.empty(system, 0, rows=lambda count: lane_array(count, 2, dtype=np.float32))
        error = lane_array(1, 2, dtype=np.float32)
        return cls(both, _by_half(both), error, _by_half(error))


@kernel
def _round(values: Floats, halves: Floats, half: int) -> None:
    for row in range(len(values)):
        store(halves, 2 * row + half, load(values, row))


@kernel
def take_pipes(system: System, state: State, estimate: Estimate, half: int) -> None:
    """From a state that has just started cold."""
    halves = estimate.halves
    _round(state.pipes.resistance, halves.pipes.resistance, half)
    _round(state.pipes.minor, halves.pipes.minor, half)
    _round(state.pipes.roughness, halves.pipes.roughness, half)
    _round(state.pipes.reynolds, halves.pipes.reynolds, half)
    _round(state.edges.curvature, halves.edges.curvature, half)
    for node in range(len(system.first_head)):  # from a datum nearby, to keep their digits
        store(halves.head, 2 * node + half, load(state.head, node) - system.first_head[0])


@kernel
def estimate_flows(system: System, estimate: Estimate) -> None:
    single = estimate.both
    for edge in range(len(single.edges.flow)):
        store(single.edges.flow, edge, 0.0)
    # A shut pipe's gradient is too great for single precision to be trusted to the end.
    may_finish = not len(system.pipes.shuttable)
    error = unknown = like(single.head, math.inf)
    far = all_lanes = unknown > 0.0
    for iteration in range(_MOST_ITERATIONS):
        if iteration:
            take_step(single, far)
        linearise_pipes(system, single, iteration == 0)
        aimed = error > (_FAR if 0 < iteration <= _AIMED_ITERATIONS else math.inf)
        if some(aimed):
            aim_at_heads(system.topology, single, aimed)
        error = solve_linear(system, single, _LEAST_GRADIENT)
        single.iterations[0] += 1
        # A solved lane holds its last step back, as in `converge`. Only a tangent's error is known.
        error = error if iteration else unknown
        far = aimed | (error > (TOLERANCE if may_finish else _NEAR))
        if not some(far):
            break
    take_step(single, all_lanes)
    store(estimate.error, 0, error if may_finish else unknown)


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


@kernel
def give_solution(system: System, estimate: Estimate, half: int, state: State, lanes: Mask) -> None:
    """Set the flows, losses and heads of some lanes of that state, as `converge` would."""
    topology, halves = system.topology, estimate.halves
    for node in range(len(system.plan.first) - 1):
        head = load(halves.head, 2 * node + half) + system.first_head[0]
        store(state.head, node, where(lanes, head, load(state.head, node)))
    for link in range(first_branch(topology)):
        edge, row, end = 2 * as_int(topology.edge[link]) + half, 2 * link + half, topology.end[link]
        gradient = fetch(halves.gradient, row)
        loss = fma(gradient, fetch(halves.edges.step, edge), fetch(halves.loss, row))
        loss = where(lanes, loss, load(state.loss, link))
        flow = load(halves.edges.flow, edge) + topology.carried[link]
        store(state.loss, link, loss)
        store(state.gradient, link, where(lanes, gradient, load(state.gradient, link)))
        store(state.flow, link, where(lanes, flow, load(state.flow, link)))
        if end >= len(topology.demand):  # outside the core
            store(state.head, end, load(state.head, topology.start[link]) - loss)
    spread_to_branches(topology, state)
