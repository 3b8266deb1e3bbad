"""The first Newton iterations on a network of pipes alone, in single precision.

They cost about half as much. `converge` goes on from their flows, and alone says whether a design
is solved, so rounding here can cost time but not accuracy.
"""

from solver.arrays import Floats
from solver.compiled.kernel import as_bool, kernel
from solver.compiled.lanes import everywhere, load, some, store, where
from solver.hydraulics.newton import find_step
from solver.hydraulics.step import aim_at_heads, linearise_pipes, solve_linear, take_step
from solver.hydraulics.system import State, System

_NEAR = 0.01  # m; from this error, one more iteration nearly always does
_AIMED_ITERATIONS, _MOST_ITERATIONS = 3, 12
_LEAST_GRADIENT = 1e-3  # s/m²; below it, the rounding of heads would drive large flows


@kernel
def _round(values: Floats, rounded: Floats) -> None:
    """Copy a lane array into one of single precision."""
    for row in range(len(rounded)):
        store(rounded, row, load(values, row))


@kernel
def estimate_flows(system: System, state: State, single: State) -> None:
    """Set the flows in the edges of a state that has just started cold."""
    _round(state.pipes.resistance, single.pipes.resistance)
    _round(state.pipes.minor, single.pipes.minor)
    _round(state.pipes.roughness, single.pipes.roughness)
    _round(state.pipes.reynolds, single.pipes.reynolds)
    _round(state.edges.curvature, single.edges.curvature)
    _round(state.edges.flow, single.edges.flow)
    for node in range(len(system.first_head)):
        store(single.head, node, system.first_head[node])
    far = everywhere(1)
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
    finite = everywhere(1)
    for edge in range(len(single.edges.flow)):
        flow = load(single.edges.flow, edge)
        store(state.edges.flow, edge, flow)
        finite = finite & (abs(flow) < 1e9)
    if some(~finite):  # as with a pipe that is drawn hair-thin to stand for none
        for edge in range(len(state.edges.flow)):
            store(state.edges.flow, edge, where(finite, load(state.edges.flow, edge), 0.0))
        find_step(system, state, as_bool(True))
        take_step(state, ~finite)
