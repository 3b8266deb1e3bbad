"""The parts of a Newton iteration, each in the precision of the state that it is given.

With h the loss along an edge from a to b and p = 1/(dh/dq), each iteration finds the changes

    δq = p·(Ha − Hb − h) + p·(δHa − δHb)

that balance the flows at every core junction: one symmetric linear system in δH.
"""

from solver.compiled.kernel import as_index, as_int, inlined, kernel
from solver.compiled.lanes import Lanes, Mask, add, fetch, fma, larger, like, store, where
from solver.compiled.powers import rough_power, rough_root_of_ratio
from solver.hydraulics.headloss import SHUT_GRADIENT
from solver.hydraulics.linear import factorize, substitute
from solver.hydraulics.pipe_laws import link_flow, pipe_losses
from solver.hydraulics.system import Pipes, State, System
from solver.hydraulics.topology import Topology

_RELATIVE_TOLERANCE = 1e-9  # of the summed losses; it matters only for absurdly small pipes


@inlined
def first_branch(topology: Topology) -> int:
    """The number of the first link that is a branch; all before it belong to edges."""
    return as_int(topology.first[len(topology.edge_start)])


@kernel
def _rough_losses(topology: Topology, pipes: Pipes, state: State, end: int) -> None:
    """Treat every pipe as a linear resistance, which needs no guess of the flows."""
    for link in range(as_index(end)):
        resistance = fetch(state.pipes.resistance, link)
        secant = pipes.first_secant[link] * rough_power(abs(resistance), 1 / pipes.exponent)
        secant = where(resistance < 0.0, SHUT_GRADIENT, secant)
        store(state.loss, link, secant * link_flow(topology, state, link))
        store(state.gradient, link, secant)


@kernel
def aim_at_heads(topology: Topology, state: State, lanes: Mask) -> None:
    """Turn a pipe's tangent towards the chord to the flow that the heads at its ends imply.

    Far from the solution, the tangent of a square law overshoots from below and creeps from above.
    """
    for link in range(as_index(first_branch(topology))):
        a, b, loss = topology.start[link], topology.end[link], fetch(state.loss, link)
        if max(a, b) < len(topology.demand):  # else it is one of several in its edge
            drop = fetch(state.head, a) - fetch(state.head, b)
            share = where(drop * loss > 0.0, like(state.loss, 0.4), 0.22)
            turn = fma(share, rough_root_of_ratio(abs(drop), abs(loss) + 1e-10), 0.6)
            store(state.gradient, link, where(lanes, turn, 1.0) * fetch(state.gradient, link))


@kernel
def _assemble(topology: Topology, state: State, least_gradient: float) -> Lanes:
    """Build the linear system. Returns the sum of the edges' losses, as a scale for errors."""
    edges, scale, link = state.edges, like(state.loss, 0.0), as_int(0)
    for edge in range(as_index(len(topology.edge_start))):
        a = topology.edge_start[edge]
        b = topology.edge_end[edge]
        loss, gradient = fetch(state.loss, link), fetch(state.gradient, link)
        link += 1
        while link < len(topology.edge) and topology.edge[as_index(link)] == edge:
            loss += fetch(state.loss, link)
            gradient += fetch(state.gradient, link)
            link += 1
        scale += abs(loss)
        conductance = 1.0 / larger(gradient, least_gradient)
        step = conductance * (fetch(state.head, a) - fetch(state.head, b) - loss)
        store(edges.conductance, edge, conductance)
        store(edges.step, edge, step)
        add(state.factor.share, topology.edge_slot[edge], conductance)
        flow = fetch(edges.flow, edge) + step
        store(state.inflow, a, fetch(state.inflow, a) - flow)
        add(state.inflow, b, flow)
    return scale


@kernel
def _finish_steps(topology: Topology, state: State) -> Lanes:
    """Returns the error that the steps will leave: the law's second-order term, summed."""
    edges, error = state.edges, like(state.loss, 0.0)
    for edge in range(as_index(len(topology.edge_start))):
        a, b = topology.edge_start[edge], topology.edge_end[edge]
        rise = fetch(state.rise, a) - fetch(state.rise, b)
        step = fma(fetch(edges.conductance, edge), rise, fetch(edges.step, edge))
        store(edges.step, edge, step)
        error = fma(fetch(edges.curvature, edge) * step, step, error)
    return error


@kernel
def linearise_pipes(system: System, state: State, rough: bool) -> None:
    """Also starts the linear system afresh."""
    topology = system.topology
    if rough:
        _rough_losses(topology, system.pipes, state, first_branch(topology))
    else:
        pipe_losses(topology, system.pipes, state, as_int(0), first_branch(topology))
    for slot in range(len(state.factor.share)):
        store(state.factor.share, slot, 0.0)
    for node in range(as_index(len(topology.demand))):
        if len(state.demand):
            store(state.inflow, node, -fetch(state.demand, node))
        else:
            store(state.inflow, node, -topology.demand[node])


@kernel
def solve_linear(system: System, state: State, least_gradient: float) -> Lanes:
    """Find the steps of flow and head. Returns the error that they will leave in the pipes."""
    scale = _assemble(system.topology, state, least_gradient)
    factorize(system.plan, state.factor)
    substitute(system.plan, state.factor, state.inflow, state.rise)
    return _finish_steps(system.topology, state) - _RELATIVE_TOLERANCE * scale


@kernel
def take_step(state: State, lanes: Mask) -> None:
    for edge in range(len(state.edges.flow)):
        add(state.edges.flow, edge, where(lanes, fetch(state.edges.step, edge), 0.0))
    for node in range(len(state.rise)):
        add(state.head, node, where(lanes, fetch(state.rise, node), 0.0))
