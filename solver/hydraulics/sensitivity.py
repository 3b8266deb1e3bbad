"""How a weighted sum of heads responds to a change in any one pipe, from the factor at hand.

Let a pipe's head loss h, of gradient g, be multiplied by ρ. With Y the conductance of the loops
through it, that acts as an extra loss

    ε = h·(ρ − 1) / (1 + Y·g·(ρ − 1)),

its flow changes by −Y·ε, and the weighted head by −φ·ε. Here φ is the adjoint flow: what the pipe
would carry in the linearised network if the weights were the demands.
"""

from typing import NamedTuple

from solver.arrays import Floats
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import Lanes, add, every, fma, lane_array, larger, load, store
from solver.hydraulics.linear import effective_resistances, substitute
from solver.hydraulics.step import first_branch
from solver.hydraulics.system import State, System
from solver.hydraulics.topology import Topology


class Adjoint(NamedTuple):
    """Lane arrays of the linearised network, with the weights on heads as its demands."""

    weight: Floats  # (node) set by the caller, and consumed
    potential: Floats  # (core node)
    carried: Floats  # (link)
    flow: Floats  # (edge)
    drive: Floats  # (edge) a weight on its flow, set by the caller

    @classmethod
    def empty(cls, state: State) -> "Adjoint":
        like = (state.head, state.rise, state.flow, state.edges.flow, state.edges.flow)
        return cls(*(lane_array(len(array)) for array in like))


@kernel
def loop_conductances(system: System, state: State, across: Floats, loops: Floats) -> None:
    """Y for each edge. `across` is room for the resistance across each slot."""
    effective_resistances(system.plan, state.factor, across)
    for edge in range(len(system.topology.edge_slot)):
        conductance = load(state.edges.conductance, edge)
        through_others = 1.0 - conductance * load(across, system.topology.edge_slot[edge])
        store(loops, edge, conductance * larger(through_others, 0.0))


@kernel
def solve_adjoint(system: System, state: State, adjoint: Adjoint) -> None:
    """Find the adjoint flows for the weights, with the factor of the last Newton step."""
    topology, weight = system.topology, adjoint.weight
    for link in range(len(topology.start) - 1, first_branch(topology) - 1, -1):
        beyond = load(weight, topology.end[link])
        store(adjoint.carried, link, beyond)
        add(weight, topology.start[link], beyond)
    for edge in range(len(topology.edge_start)):
        beyond = loss = every(0.0)
        for link in range(topology.first[edge + 1] - 2, topology.first[edge] - 1, -1):
            beyond += load(weight, topology.end[link])
            store(adjoint.carried, link, beyond)
            loss = fma(load(state.gradient, link), beyond, loss)
        flow = load(state.edges.conductance, edge) * (load(adjoint.drive, edge) - loss)
        store(adjoint.flow, edge, flow)
        add(weight, topology.edge_start[edge], beyond + flow)
        add(weight, topology.edge_end[edge], -flow)
    substitute(system.plan, state.factor, weight, adjoint.potential)
    for edge in range(len(topology.edge_start)):
        a, b = topology.edge_start[edge], topology.edge_end[edge]
        difference = load(adjoint.potential, b) - load(adjoint.potential, a)
        add(adjoint.flow, edge, load(state.edges.conductance, edge) * difference)


@inlined
def adjoint_flow(topology: Topology, adjoint: Adjoint, link: int) -> Lanes:
    return load(adjoint.flow, topology.edge[link]) + load(adjoint.carried, link)
