"""The load cases as the walk sees them."""

import math
from typing import NamedTuple

from solver.analyses import guidance
from solver.analyses.bounds import read_scales, share_of_maximum, velocity_shortfall
from solver.analyses.guidance import Aim, Margins
from solver.analyses.resizing import AT_LIMIT, Resizing, offer_sizes
from solver.analyses.steady.batch import Model, Workspace
from solver.analyses.steady.changes import extra_loss, overloaded, resize
from solver.analyses.steady.margins import add_margins, weigh
from solver.analyses.steady.resilience_gain import Uniformity, uniformity_gain, weigh_resilience
from solver.arrays import Floats, Ints
from solver.compiled.dispatch import implements
from solver.compiled.kernel import as_bool, as_int, inlined, kernel
from solver.compiled.lanes import (
    LANES,
    Lanes,
    Mask,
    add,
    at,
    every,
    everywhere,
    larger,
    load,
    where,
)
from solver.hydraulics.newton import MOST_ITERATIONS, converge, start_cold
from solver.hydraulics.regulation import reset_devices
from solver.hydraulics.sensitivity import Adjoint, adjoint_flow, loop_conductances, solve_adjoint


class SteadyGuide(NamedTuple):
    model: Model
    work: Workspace
    resizing: Resizing
    uniformity: Uniformity
    adjoint: Adjoint
    across: Floats  # (slot) the network's resistance
    loops: Floats  # (edge) Y
    first_flow: Floats  # (edge) of the cold start


@implements(guidance.start, SteadyGuide)
@kernel
def _start(guide: SteadyGuide, option: Ints, tolerance: float) -> None:
    system, state = guide.model.system, guide.work.state
    for gene in range(len(option)):
        for lane in range(LANES):
            state.option[gene, lane] = option[gene, lane]
    start_cold(system, state)
    read_scales(guide.model.bounds.tables, system.pipes.gene, state.option, guide.work.scales)
    converge(system, state, as_bool(True), every(tolerance), as_int(MOST_ITERATIONS), everywhere(1))
    for edge in range(len(system.topology.edge_start)):
        for lane in range(LANES):
            flow = state.edges.flow[edge, lane]
            guide.first_flow[edge, lane] = flow if math.isfinite(flow) else 0.0


@implements(guidance.restart, SteadyGuide)
@kernel
def _restart(guide: SteadyGuide, lane: int) -> None:
    """The lane's last flows stay, as the first guess."""
    reset_devices(guide.model.system.devices, guide.work.state, lane)


@implements(guidance.recover, SteadyGuide)
@kernel
def _recover(guide: SteadyGuide, lane: int) -> None:
    system, state = guide.model.system, guide.work.state
    for edge in range(len(system.topology.edge_start)):
        state.edges.flow[edge, lane] = guide.first_flow[edge, lane]
    for node in range(len(system.first_head)):
        state.head[node, lane] = system.first_head[node]


@implements(guidance.choose, SteadyGuide)
@inlined
def _choose(guide: SteadyGuide, position: int, gene: int, lane: int, option: int) -> None:
    guide.work.state.option[gene, lane] = option
    resize(guide.model, guide.work, guide.resizing, position, lane, option)


@implements(guidance.offer, SteadyGuide)
@inlined
def _offer(guide: SteadyGuide, position: int, lane: int, option: int, down: int, up: int) -> None:
    resizing, sizes, diameter = guide.resizing, guide.uniformity, guide.model.resilience.diameter
    for k in range(resizing.first[position], resizing.first[position + 1]):
        link = resizing.links[k]
        offer_sizes(resizing, guide.model.bounds.tables, link, lane, option, down, up)
        if len(sizes.larger_size):
            sizes.larger_size[link, lane] = diameter[link, max(up, 0)]
            sizes.smaller_size[link, lane] = diameter[link, max(down, 0)]


@implements(guidance.anticipate, SteadyGuide)
@kernel
def _anticipate(guide: SteadyGuide, position: int, lane: int, up: bool) -> None:
    """Moving the flow as predicted saves Newton an iteration."""
    resizing, state = guide.resizing, guide.work.state
    for k in range(resizing.first[position], resizing.first[position + 1]):
        link = resizing.links[k]
        edge = guide.model.system.topology.edge[link]
        loop = load(guide.loops, edge)
        change = load(resizing.up, link) if up else load(resizing.down, link)
        extra = extra_loss(resizing, state, link, loop, change)
        state.edges.flow[edge, lane] -= at(loop * extra, lane)


@implements(guidance.solve, SteadyGuide)
@kernel
def _solve(guide: SteadyGuide, tolerance: Lanes) -> Lanes:
    system = guide.model.system
    # Statuses change only once the flows settle, so with devices each round solves in full.
    iterations = 30 if len(system.devices.rows) else 2
    return converge(system, guide.work.state, as_bool(False), tolerance, iterations, everywhere(1))


@implements(guidance.measure, SteadyGuide)
@inlined
def _measure(guide: SteadyGuide, margins: Margins) -> None:
    add_margins(guide.model.bounds, guide.work, guide.resizing, margins)


@implements(guidance.differentiate, SteadyGuide)
@kernel
def _differentiate(guide: SteadyGuide, aim: Aim) -> None:
    model, work, adjoint = guide.model, guide.work, guide.adjoint
    add(aim.needed, 0, weigh(model.bounds, model.system.topology, work, aim, adjoint.weight))
    if len(guide.uniformity.larger_size):
        weigh_resilience(model, work, adjoint, aim, guide.uniformity)
    solve_adjoint(model.system, work.state, adjoint)
    loop_conductances(model.system, work.state, guide.across, guide.loops)


@implements(guidance.gain, SteadyGuide)
@inlined
def _gain(guide: SteadyGuide, position: int, up: Mask, direct: bool) -> tuple[Lanes, Lanes]:
    topology, work, resizing = guide.model.system.topology, guide.work, guide.resizing
    state, scales = work.state, work.scales
    gain = excess = every(0.0)
    for k in range(resizing.first[position], resizing.first[position + 1]):
        link = resizing.links[k]
        loop = load(guide.loops, topology.edge[link])
        change = where(up, load(resizing.up, link), load(resizing.down, link))
        extra = extra_loss(resizing, state, link, loop, change)
        gain -= adjoint_flow(topology, guide.adjoint, link) * extra
        if len(scales.max_velocity) + len(scales.max_headloss):
            gain = where(~up & overloaded(resizing, work, link, loop, extra), -math.inf, gain)
        if direct:
            too_fast = share_of_maximum(scales, state, link) - AT_LIMIT
            miss = where(up, too_fast, velocity_shortfall(scales, state, link))
            excess = larger(excess, where(change == 0.0, 0.0, miss))
    return gain, excess


@implements(guidance.merit_gain, SteadyGuide)
@inlined
def _merit_gain(guide: SteadyGuide, position: int, up: bool) -> Lanes:
    topology, work, resizing = guide.model.system.topology, guide.work, guide.resizing
    gain = every(0.0)
    if not len(guide.uniformity.larger_size):
        return gain
    for k in range(resizing.first[position], resizing.first[position + 1]):
        link = resizing.links[k]
        loop = load(guide.loops, topology.edge[link])
        change = load(resizing.up, link) if up else load(resizing.down, link)
        extra = extra_loss(resizing, work.state, link, loop, change)
        gain -= adjoint_flow(topology, guide.adjoint, link) * extra
        gain += uniformity_gain(guide.uniformity, work, link, up)
        if not up:
            gain = where(overloaded(resizing, work, link, loop, extra), -math.inf, gain)
    return gain
