"""The load cases as the walk sees them."""

import math
from typing import NamedTuple

import numpy as np

from solver.analyses import guidance
from solver.analyses.bounds import read_scales, share_of_maximum, velocity_shortfall
from solver.analyses.guidance import ENERGY_ROW, Aim, Margins
from solver.analyses.raising import Raising, add_slopes, offer_heights, raising_gain
from solver.analyses.resizing import AT_LIMIT, Resizing, add_pipe_margins, offer_sizes
from solver.analyses.steady.batch import SteadyModel, SteadyWorkspace, lifting_cost
from solver.analyses.steady.changes import extra_loss, overloaded, resize
from solver.analyses.steady.margins import add_margins, weigh
from solver.analyses.steady.resilience_gain import Uniformity, uniformity_gain, weigh_resilience
from solver.analyses.steady.tapering import widenings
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
    lane_array,
    larger,
    load,
    pick,
    where,
)
from solver.compiled.rows import fill_rows
from solver.hydraulics.equipping import raise_sources, reset_devices
from solver.hydraulics.headloss import Friction
from solver.hydraulics.lifting import kilowatts_a_metre
from solver.hydraulics.newton import MOST_ITERATIONS, converge, start_cold
from solver.hydraulics.sensitivity import Adjoint, adjoint_flow, loop_conductances, solve_adjoint
from solver.hydraulics.system import System


class SteadyGuide(NamedTuple):
    model: SteadyModel
    work: SteadyWorkspace
    resizing: Resizing
    uniformity: Uniformity
    adjoint: Adjoint
    across: Floats  # (slot) the network's resistance
    loops: Floats  # (edge) Y
    first_flow: Floats  # (edge) of the cold start
    raising: Raising
    raised_margins: Floats  # (source) slopes
    raised_merit: Floats
    smaller_size: Floats  # (link) nominal, after its move down; empty without the rule of tapering


def gene_order(system: System, genes: int) -> Ints:
    """By their links, so that a walk reads memory in sequence."""
    gene = system.pipes.gene
    ordered = np.r_[gene[gene < genes], :genes].astype(int)
    return np.argsort(np.unique(ordered, return_index=True)[1])


def steady_guide(
    model: SteadyModel,
    work: SteadyWorkspace,
    friction: Friction,
    order: Ints,
    resilience: bool = False,
    lifting: bool = False,
) -> SteadyGuide:
    """The last two say whether those terms count."""
    state, raising = work.state, Raising.of(model.system, order)
    return SteadyGuide(
        model,
        work,
        Resizing.of(model.system, friction, model.bounds.tables, order),
        Uniformity.of(model, resilience),
        Adjoint.empty(state),
        lane_array(len(state.factor.share)),
        lane_array(len(state.edges.flow)),
        lane_array(len(state.edges.flow)),
        raising,
        lane_array(len(raising.heights)),
        lane_array(len(raising.heights) * lifting),
        lane_array(len(model.tapering.size)),
    )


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
    reset_devices(guide.model.system, guide.work.state, lane)


@implements(guidance.recover, SteadyGuide)
@kernel
def _recover(guide: SteadyGuide, lane: int) -> None:
    system, state = guide.model.system, guide.work.state
    for edge in range(len(system.topology.edge_start)):
        state.edges.flow[edge, lane] = guide.first_flow[edge, lane]
    for node in range(len(system.first_head)):
        state.head[node, lane] = system.first_head[node]
    raise_sources(system, state, lane)


@implements(guidance.choose, SteadyGuide)
@inlined
def _choose(guide: SteadyGuide, position: int, gene: int, lane: int, option: int) -> None:
    guide.work.state.option[gene, lane] = option
    resize(guide.model, guide.work, guide.resizing, position, lane, option)
    if guide.raising.source[position] >= 0:
        raise_sources(guide.model.system, guide.work.state, lane)


@implements(guidance.offer, SteadyGuide)
@inlined
def _offer(guide: SteadyGuide, position: int, lane: int, option: int, down: int, up: int) -> None:
    resizing, sizes, diameter = guide.resizing, guide.uniformity, guide.model.resilience.diameter
    offer_heights(guide.raising, position, lane, option, down, up)
    for k in range(resizing.first[position], resizing.first[position + 1]):
        link = resizing.links[k]
        offer_sizes(resizing, guide.model.bounds.tables, link, lane, option, down, up)
        if len(guide.smaller_size):
            guide.smaller_size[link, lane] = guide.model.tapering.size[link, max(down, 0)]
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


@inlined
def _too_narrow(guide: SteadyGuide, link: int) -> Lanes:
    """1 if it feeds a wider pipe."""
    gene = guide.model.system.pipes.gene[link]
    size = pick(guide.model.tapering.size, link, guide.work.state.option, gene)
    return where(size < load(guide.work.needed, link), 1.0, 0.0)


@implements(guidance.measure, SteadyGuide)
@kernel
def _measure(guide: SteadyGuide, margins: Margins) -> None:
    add_margins(guide.model.bounds, guide.work, guide.resizing, margins)
    if len(guide.smaller_size):
        widenings(
            guide.model.tapering, guide.model.system.pipes.gene, guide.work.state, guide.work.needed
        )
        for link in range(len(guide.smaller_size)):
            add_pipe_margins(guide.resizing, link, _too_narrow(guide, link), every(0.0), margins)


@kernel
def _weigh_lifting(guide: SteadyGuide, aim: Aim) -> None:
    """As if the sources shared the demand as they do now."""
    state, weight = guide.work.state, load(aim.term_weight, ENERGY_ROW)
    add(aim.merit, 0, -weight * lifting_cost(guide.model, state))
    fill_rows(guide.raised_merit, 0.0)
    for outlet in guide.model.lifts:
        for port in guide.raising.ports:
            if port.link == outlet.link and port.node == outlet.node:
                add(guide.raised_merit, port.source, -weight * kilowatts_a_metre(outlet, state))


@implements(guidance.differentiate, SteadyGuide)
@kernel
def _differentiate(guide: SteadyGuide, aim: Aim) -> None:
    model, work, adjoint = guide.model, guide.work, guide.adjoint
    add(aim.needed, 0, weigh(model.bounds, model.system.topology, work, aim, adjoint.weight))
    if len(guide.uniformity.larger_size):
        weigh_resilience(model, work, adjoint, aim, guide.uniformity)
    solve_adjoint(model.system, work.state, adjoint)
    loop_conductances(model.system, work.state, guide.across, guide.loops)
    fill_rows(guide.raised_margins, 0.0)
    add_slopes(guide.raising, model.system, adjoint, guide.raised_margins, everywhere(1))
    if len(guide.raised_merit):
        _weigh_lifting(guide, aim)


@implements(guidance.gain, SteadyGuide)
@inlined
def _gain(guide: SteadyGuide, position: int, up: Mask, direct: bool) -> tuple[Lanes, Lanes]:
    topology, work, resizing = guide.model.system.topology, guide.work, guide.resizing
    state, scales = work.state, work.scales
    gain, excess = raising_gain(guide.raising, guide.raised_margins, position, up), every(0.0)
    for k in range(resizing.first[position], resizing.first[position + 1]):
        link = resizing.links[k]
        loop = load(guide.loops, topology.edge[link])
        change = where(up, load(resizing.up, link), load(resizing.down, link))
        extra = extra_loss(resizing, state, link, loop, change)
        gain -= adjoint_flow(topology, guide.adjoint, link) * extra
        if len(scales.max_velocity) + len(scales.max_headloss):
            gain = where(~up & overloaded(resizing, work, link, loop, extra), -math.inf, gain)
        if len(guide.smaller_size):
            gain = where(
                ~up & (load(guide.smaller_size, link) < load(work.needed, link)), -math.inf, gain
            )
            excess = larger(excess, where(up, _too_narrow(guide, link), 0.0))
        if direct:
            too_fast = share_of_maximum(scales, state, link) - AT_LIMIT
            miss = where(up, too_fast, velocity_shortfall(scales, state, link))
            excess = larger(excess, where(change == 0.0, 0.0, miss))
    return gain, excess


@implements(guidance.merit_gain, SteadyGuide)
@inlined
def _merit_gain(guide: SteadyGuide, position: int, up: bool) -> Lanes:
    topology, work, resizing = guide.model.system.topology, guide.work, guide.resizing
    gain = raising_gain(guide.raising, guide.raised_merit, position, everywhere(up))
    if not len(guide.uniformity.larger_size):
        return gain
    gain += raising_gain(guide.raising, guide.raised_margins, position, everywhere(up))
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
