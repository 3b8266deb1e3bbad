"""Newton's method on flows and heads together (the global gradient method), a design to a lane."""

import math

from solver.arrays import Floats, Ints
from solver.compiled.kernel import as_index, as_int, inlined, kernel
from solver.compiled.lanes import (
    LANES,
    Lanes,
    Mask,
    every,
    fma,
    larger,
    load,
    pick,
    some,
    store,
)
from solver.hydraulics.equipping import reset_devices
from solver.hydraulics.headloss import LEAST_GRADIENT
from solver.hydraulics.pipe_laws import carried, pipe_losses
from solver.hydraulics.regulation import (
    linearise_devices,
    review_statuses,
    step_devices,
)
from solver.hydraulics.step import first_branch, linearise_pipes, solve_linear, take_step
from solver.hydraulics.system import Pipes, State, System
from solver.hydraulics.topology import Topology

TOLERANCE = 4e-4  # m, on the sum of the errors of head loss that a step leaves
MOST_ITERATIONS = 200


@kernel
def look_up(table: Floats, gene: Ints, option: Ints, values: Floats) -> None:
    """Fill a lane array from a (link, option) table."""
    for link in range(as_index(len(table))):
        store(values, link, pick(table, link, option, gene[link]))


@inlined
def choose(pipes: Pipes, state: State, link: int, lane: int, option: int) -> None:
    """Change one link in one lane."""
    state.pipes.resistance[link, lane] = pipes.tables.resistance[link, option]
    if len(pipes.tables.minor):
        state.pipes.minor[link, lane] = pipes.tables.minor[link, option]
    if len(pipes.tables.reynolds):
        state.pipes.roughness[link, lane] = pipes.tables.roughness[link, option]
        state.pipes.reynolds[link, lane] = pipes.tables.reynolds[link, option]


@kernel
def measure_curvature(topology: Topology, pipes: Pipes, state: State, begin: int, end: int) -> None:
    """For a range of edges, sum the second-order terms by which a step's error is estimated."""
    for edge in range(begin, end):
        store(state.edges.curvature, edge, 0.0)
    for link in range(as_index(topology.first[begin]), as_index(topology.first[end])):
        edge, resistance = topology.edge[link], abs(load(state.pipes.resistance, link))
        total = fma(resistance, pipes.curvature[link], load(state.edges.curvature, edge))
        if len(state.pipes.minor):
            total += load(state.pipes.minor, link)
        store(state.edges.curvature, edge, total)


@kernel
def find_step(system: System, state: State, rough: bool) -> Lanes:
    """Find one Newton step, and return the error it will leave; `rough` needs no flows."""
    linearise_pipes(system, state, rough)
    linearise_devices(system.devices, state)
    error = solve_linear(system, state, LEAST_GRADIENT)
    error += step_devices(system.devices, state)
    return every(math.inf) if rough else error


@kernel
def spread_to_branches(topology: Topology, state: State) -> None:
    for link in range(as_index(first_branch(topology)), as_index(len(topology.start))):
        head = load(state.head, topology.start[link]) - load(state.loss, link)
        store(state.head, topology.end[link], head)


@kernel
def _spread(topology: Topology, state: State) -> None:
    """From the core to the flow in every link and the head at every node."""
    for link in range(as_index(first_branch(topology))):
        edge, end = topology.edge[link], topology.end[link]
        loss = fma(load(state.gradient, link), load(state.edges.step, edge), load(state.loss, link))
        store(state.loss, link, loss)
        store(state.flow, link, load(state.edges.flow, edge) + carried(topology, state, link))
        if end >= len(topology.demand):  # outside the core
            store(state.head, end, load(state.head, topology.start[link]) - loss)
    spread_to_branches(topology, state)


@kernel
def solve_branches(system: System, state: State) -> None:
    """Their flows are the demands beyond them."""
    topology = system.topology
    for link in range(first_branch(topology), len(topology.start)):
        store(state.flow, link, carried(topology, state, link))
    pipe_losses(topology, system.pipes, state, first_branch(topology), len(topology.start))


@kernel
def read_options(system: System, state: State) -> None:
    """Give the pipes the sizes of the designs in `state.option`."""
    pipes, topology = system.pipes, system.topology
    look_up(pipes.tables.resistance, pipes.gene, state.option, state.pipes.resistance)
    look_up(pipes.tables.minor, pipes.gene, state.option, state.pipes.minor)
    look_up(pipes.tables.roughness, pipes.gene, state.option, state.pipes.roughness)
    look_up(pipes.tables.reynolds, pipes.gene, state.option, state.pipes.reynolds)
    measure_curvature(topology, pipes, state, as_int(0), len(topology.edge_start))


@kernel
def start_cold(system: System, state: State) -> None:
    """Take up the designs in `state.option`, forgetting every earlier solution."""
    read_options(system, state)
    for node in range(len(system.first_head)):
        store(state.head, node, system.first_head[node])
    for edge in range(len(state.edges.flow)):
        store(state.edges.flow, edge, 0.0)
    for lane in range(LANES):
        reset_devices(system, state, lane)
    solve_branches(system, state)


@kernel
def converge(
    system: System, state: State, cold: bool, tolerance: Lanes, most: int, lanes: Mask
) -> Lanes:
    """Iterate until each of some lanes is within its tolerance, or `most` times.

    Returns the errors. The other lanes keep their flows in the edges, and their statuses.

    A solved lane holds its last step back until the end, so that waiting for the others only
    repeats the same arithmetic.
    """
    error, unsolved = every(math.inf), lanes
    for iteration in range(most):
        if iteration:
            take_step(state, unsolved)
        error = find_step(system, state, cold and iteration == 0)
        state.iterations[0] += 1
        if len(system.devices.rows) and not (cold and iteration == 0):
            settled = error <= larger(tolerance, TOLERANCE)
            error = review_statuses(system.devices, state, error, unsolved, settled, iteration)
        unsolved = lanes & (error > tolerance)
        if not some(unsolved):
            break
    take_step(state, lanes & (error == error))
    _spread(system.topology, state)
    return error
