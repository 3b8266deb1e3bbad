"""Newton's method on flows and heads together (the global gradient method), a design to a lane.

With h the loss along an edge from a to b and p = 1/(dh/dq), each iteration finds the changes

    δq = p·(Ha − Hb − h) + p·(δHa − δHb)

that balance the flows at every core junction: one symmetric linear system in δH.
"""

import math

from solver.arrays import Floats, Ints
from solver.compiled.kernel import as_int, inlined, kernel
from solver.compiled.lanes import (
    LANES,
    Lanes,
    Mask,
    add,
    every,
    fma,
    larger,
    load,
    pick,
    some,
    store,
    where,
)
from solver.compiled.powers import rough_power
from solver.hydraulics.headloss import LEAST_GRADIENT, SHUT_GRADIENT
from solver.hydraulics.linear import factorize, substitute
from solver.hydraulics.pipe_laws import link_flow, pipe_losses
from solver.hydraulics.regulation import (
    linearise_devices,
    reset_devices,
    review_statuses,
    step_devices,
)
from solver.hydraulics.system import Pipes, State, System
from solver.hydraulics.topology import Topology

TOLERANCE = 4e-4  # m, on the sum of the errors of head loss that a step leaves
MOST_ITERATIONS = 200
_RELATIVE_TOLERANCE = 1e-9  # of the summed losses; it matters only for absurdly small pipes


@inlined
def first_branch(topology: Topology) -> int:
    return as_int(topology.first[len(topology.edge_start)])


@kernel
def look_up(table: Floats, gene: Ints, option: Ints, values: Floats) -> None:
    """Fill a lane array from a (link, option) table."""
    for link in range(len(table)):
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
    """For a range of edges."""
    for edge in range(begin, end):
        total = every(0.0)
        for link in range(topology.first[edge], topology.first[edge + 1]):
            total = fma(abs(load(state.pipes.resistance, link)), pipes.curvature[link], total)
            if len(state.pipes.minor):
                total += load(state.pipes.minor, link)
        store(state.edges.curvature, edge, total)


@kernel
def _rough_losses(topology: Topology, pipes: Pipes, state: State, end: int) -> None:
    """Treat every pipe as a linear resistance, which needs no guess of the flows."""
    for link in range(end):
        resistance = load(state.pipes.resistance, link)
        secant = pipes.first_secant[link] * rough_power(abs(resistance), 1 / pipes.exponent)
        secant = where(resistance < 0.0, SHUT_GRADIENT, secant)
        store(state.loss, link, secant * link_flow(topology, state.edges.flow, link))
        store(state.gradient, link, secant)


@kernel
def _assemble(topology: Topology, state: State) -> Lanes:
    """Returns the sum of the edges' losses, as a scale for errors."""
    edges, scale = state.edges, every(0.0)
    for edge in range(len(topology.edge_start)):
        a = topology.edge_start[edge]
        b = topology.edge_end[edge]
        first = topology.first[edge]
        loss = load(state.loss, first)
        gradient = load(state.gradient, first)
        for link in range(first + 1, topology.first[edge + 1]):
            loss += load(state.loss, link)
            gradient += load(state.gradient, link)
        scale += abs(loss)
        conductance = 1.0 / larger(gradient, LEAST_GRADIENT)
        step = conductance * (load(state.head, a) - load(state.head, b) - loss)
        store(edges.conductance, edge, conductance)
        store(edges.step, edge, step)
        add(state.factor.share, topology.edge_slot[edge], conductance)
        flow = load(edges.flow, edge) + step
        store(state.inflow, a, load(state.inflow, a) - flow)
        add(state.inflow, b, flow)
    return scale


@kernel
def _finish_steps(topology: Topology, state: State) -> Lanes:
    """Returns the error that the steps will leave: the law's second-order term, summed."""
    edges, error = state.edges, every(0.0)
    for edge in range(len(topology.edge_start)):
        a, b = topology.edge_start[edge], topology.edge_end[edge]
        rise = load(state.rise, a) - load(state.rise, b)
        step = fma(load(edges.conductance, edge), rise, load(edges.step, edge))
        store(edges.step, edge, step)
        error = fma(load(edges.curvature, edge) * step, step, error)
    return error


@kernel
def find_step(system: System, state: State, rough: bool) -> Lanes:
    topology = system.topology
    if rough:
        _rough_losses(topology, system.pipes, state, first_branch(topology))
    else:
        pipe_losses(topology, system.pipes, state, as_int(0), first_branch(topology))
    for slot in range(len(state.factor.share)):
        store(state.factor.share, slot, 0.0)
    for node in range(len(topology.demand)):
        store(state.inflow, node, -topology.demand[node])
    linearise_devices(system.devices, state)
    scale = _assemble(topology, state)
    factorize(system.plan, state.factor)
    substitute(system.plan, state.factor, state.inflow, state.rise)
    error = _finish_steps(topology, state) - _RELATIVE_TOLERANCE * scale
    error += step_devices(system.devices, state)
    return every(math.inf) if rough else error


@kernel
def _take_step(state: State, lanes: Mask) -> None:
    for edge in range(len(state.edges.flow)):
        add(state.edges.flow, edge, where(lanes, load(state.edges.step, edge), 0.0))
    for node in range(len(state.rise)):
        add(state.head, node, where(lanes, load(state.rise, node), 0.0))


@kernel
def _spread(topology: Topology, state: State) -> None:
    """From the core to the flow in every link and the head at every node."""
    for edge in range(len(topology.edge_start)):
        flow = load(state.edges.flow, edge)
        step = load(state.edges.step, edge)
        head = load(state.head, topology.edge_start[edge])
        last = topology.first[edge + 1] - 1
        for link in range(topology.first[edge], last + 1):
            loss = fma(load(state.gradient, link), step, load(state.loss, link))
            store(state.loss, link, loss)
            store(state.flow, link, flow + topology.carried[link])
            if link < last:
                head -= loss
                store(state.head, topology.end[link], head)
    for link in range(first_branch(topology), len(topology.start)):
        head = load(state.head, topology.start[link]) - load(state.loss, link)
        store(state.head, topology.end[link], head)


@kernel
def solve_branches(system: System, state: State) -> None:
    """Their flows are the demands beyond them."""
    topology = system.topology
    for link in range(first_branch(topology), len(topology.start)):
        store(state.flow, link, topology.carried[link])
    pipe_losses(topology, system.pipes, state, first_branch(topology), len(topology.start))


@kernel
def start_cold(system: System, state: State) -> None:
    """Take up the designs in `state.option`, forgetting every earlier solution."""
    pipes, topology = system.pipes, system.topology
    look_up(pipes.tables.resistance, pipes.gene, state.option, state.pipes.resistance)
    look_up(pipes.tables.minor, pipes.gene, state.option, state.pipes.minor)
    look_up(pipes.tables.roughness, pipes.gene, state.option, state.pipes.roughness)
    look_up(pipes.tables.reynolds, pipes.gene, state.option, state.pipes.reynolds)
    for node in range(len(system.first_head)):
        store(state.head, node, system.first_head[node])
    for edge in range(len(state.edges.flow)):
        store(state.edges.flow, edge, 0.0)
    for lane in range(LANES):
        reset_devices(system.devices, state, lane)
    solve_branches(system, state)
    measure_curvature(topology, pipes, state, as_int(0), len(topology.edge_start))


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
            _take_step(state, unsolved)
        error = find_step(system, state, cold and iteration == 0)
        state.iterations[0] += 1
        if len(system.devices.rows) and not (cold and iteration == 0):
            settled = error <= larger(tolerance, TOLERANCE)
            error = review_statuses(system.devices, state, error, unsolved, settled, iteration)
        unsolved = lanes & (error > tolerance)
        if not some(unsolved):
            break
    _take_step(state, lanes & (error == error))
    _spread(system.topology, state)
    return error
