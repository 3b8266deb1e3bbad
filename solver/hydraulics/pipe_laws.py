"""Head loss in pipes and its gradient, compiled.

    h = r·q·|q|^(n−1) + m·q·|q|,  with r scaled by the friction factor f under Darcy-Weisbach

Each term has a loop of its own, short enough to stay in the processor's registers.
"""

import math

from solver.compiled.kernel import as_index, inlined, kernel
from solver.compiled.lanes import Lanes, add, fetch, fma, larger, like, some, store, where
from solver.compiled.powers import exponent, log2, power
from solver.hydraulics.headloss import SHUT_GRADIENT
from solver.hydraulics.system import Pipes, State
from solver.hydraulics.topology import Topology

_LAMINAR, _TURBULENT = 2000.0, 4000.0  # Reynolds numbers
_TWO_LOG10_PER_LOG2 = 2 * math.log10(2)
_TWO_OVER_LN10 = 2 / math.log(10)
_VISCOUS_POWER = exponent(-0.9)
_VISCOUS_TERM_AT_TURBULENT = 5.74 / _TURBULENT**0.9


@inlined
def _dunlop(reynolds: Lanes, roughness: Lanes) -> tuple[Lanes, Lanes]:
    """f and Re·df/dRe on the cubic that joins the laminar law to Swamee and Jain's."""
    argument = roughness + _VISCOUS_TERM_AT_TURBULENT
    inverse_root = -_TWO_LOG10_PER_LOG2 * log2(argument)
    fa = 1.0 / (inverse_root * inverse_root)
    fb = (2.0 - 1.8 * _TWO_OVER_LN10 * _VISCOUS_TERM_AT_TURBULENT / (argument * inverse_root)) * fa
    r = reynolds * (1 / _LAMINAR)
    linear = r * (0.128 - 17.0 * fa + 2.5 * fb)
    square = r * r * (-0.128 + 13.0 * fa - 2.0 * fb)
    cube = r * r * r * (0.032 - 3.0 * fa + 0.5 * fb)
    return 7.0 * fa - fb + linear + square + cube, linear + 2.0 * square + 3.0 * cube


@inlined
def _viscous_term(reynolds: Lanes) -> Lanes:
    """5.74 / Re^0.9, of Swamee and Jain's formula."""
    return 5.74 * power(larger(reynolds, _LAMINAR), _VISCOUS_POWER)


@inlined
def _darcy(size: Lanes, roughness: Lanes, per_flow: Lanes, viscous: Lanes) -> tuple[Lanes, Lanes]:
    """f·|q| and d(f·q²)/dq, where f = 0.25 / log10(ε/3.7D + 5.74/Re^0.9)² in turbulent flow."""
    reynolds = size * per_flow
    argument = roughness + viscous
    inverse_root = -_TWO_LOG10_PER_LOG2 * log2(argument)
    inverse = 1.0 / (argument * inverse_root)
    factor = (inverse * argument) * (inverse * argument)
    slope = (-1.8 * _TWO_OVER_LN10) * factor * viscous * inverse
    slow = reynolds < _TURBULENT
    if not some(slow):
        return factor * size, fma(2.0, factor, slope) * size
    between, between_slope = _dunlop(reynolds, roughness)
    factor = where(slow, between, factor)
    slope = where(slow, between_slope, slope)
    laminar, linear = reynolds <= _LAMINAR, 64.0 / per_flow
    return (
        where(laminar, linear, factor * size),
        where(laminar, linear, fma(2.0, factor, slope) * size),
    )


@inlined
def carried(topology: Topology, state: State, link: int) -> Lanes:
    """A link's flow less that of its edge: the demands between it and the edge's end."""
    return (
        fetch(state.carried, link)
        if len(state.carried)
        else like(state.loss, topology.carried[link])
    )


@inlined
def link_flow(topology: Topology, state: State, link: int) -> Lanes:
    return fetch(state.edges.flow, topology.edge[link]) + carried(topology, state, link)


@kernel
def pipe_losses(topology: Topology, pipes: Pipes, state: State, begin: int, end: int) -> None:
    """Set the loss and the gradient of a range of links, from the flows in their edges."""
    terms = state.pipes
    links = range(as_index(begin), as_index(end))
    if len(terms.reynolds):
        for link in links:
            reynolds = abs(link_flow(topology, state, link)) * fetch(terms.reynolds, link)
            store(state.loss, link, _viscous_term(reynolds))
        for link in links:
            flow = link_flow(topology, state, link)
            resistance = fetch(terms.resistance, link)
            secant, gradient = _darcy(
                abs(flow),
                fetch(terms.roughness, link),
                fetch(terms.reynolds, link),
                fetch(state.loss, link),
            )
            store(state.loss, link, resistance * secant * flow)
            store(state.gradient, link, resistance * gradient)
    else:
        for link in links:
            flow = link_flow(topology, state, link)
            secant = fetch(terms.resistance, link) * power(abs(flow), pipes.secant_power)
            store(state.loss, link, secant * flow)
            store(state.gradient, link, secant * pipes.exponent)
    if len(terms.minor):
        for link in links:
            flow = link_flow(topology, state, link)
            secant = fetch(terms.minor, link) * abs(flow)
            add(state.loss, link, secant * flow)
            add(state.gradient, link, secant + secant)
    for link in pipes.shuttable:
        if begin <= link < end:
            shut = fetch(terms.resistance, link) < 0.0
            flow = link_flow(topology, state, link)
            store(state.loss, link, where(shut, SHUT_GRADIENT * flow, fetch(state.loss, link)))
            store(state.gradient, link, where(shut, SHUT_GRADIENT, fetch(state.gradient, link)))
