"""Solving and judging many designs in one compiled call."""

from typing import NamedTuple

import numpy as np

from solver.analyses.analysis import UNSOLVED
from solver.analyses.bounds import (
    SLACK,
    Bounds,
    LimitScales,
    limited_links,
    read_scales,
    share_of_maximum,
    velocity_shortfall,
    violation,
)
from solver.analyses.steady.resilience import Resilience, resilience, spare_power, surplus_power
from solver.analyses.steady.tapering import Tapering, widenings
from solver.arrays import Floats, Ints, Records
from solver.compiled.kernel import as_index, as_int, entry, kernel
from solver.compiled.lanes import (
    LANES,
    Lanes,
    Mask,
    at,
    every,
    lane_array,
    larger,
    load,
    some,
    where,
)
from solver.compiled.polling import stop_if_cancelled
from solver.compiled.rows import take_up
from solver.hydraulics.estimate import (
    Estimate,
    estimate_flows,
    give_flows,
    give_solution,
    take_pipes,
)
from solver.hydraulics.lifting import lifting_power
from solver.hydraulics.newton import MOST_ITERATIONS, TOLERANCE, converge, look_up, start_cold
from solver.hydraulics.system import State, System


class SteadyModel(NamedTuple):
    """All that the kernels know of the load cases."""

    system: System
    bounds: Bounds
    resilience: Resilience
    junctions: Ints  # the system's node for each (load case, junction), flattened
    elevation: Floats  # likewise
    lifts: Records  # of `lifting.OUTLET`, with the present worth of a kW in `kilowatts`
    tapering: Tapering


class SteadyWorkspace(NamedTuple):
    state: State
    scales: LimitScales
    diameter: Floats
    needed: Floats  # as `widenings` has it
    second: State  # for the designs that are estimated beside those of the first
    estimate: Estimate

    @classmethod
    def empty(cls, model: SteadyModel, genes: int) -> "SteadyWorkspace":
        state = State.empty(model.system, genes)
        return cls(
            state,
            model.bounds.tables.lanes(),
            lane_array(len(state.flow)),
            lane_array(len(model.tapering.size)),
            State.empty(model.system, genes),
            Estimate.empty(model.system),
        )


class Outputs(NamedTuple):
    """By design. Resilience and pressure are worked out only if their arrays are not empty."""

    violation: Floats
    resilience: Floats
    pressure: Floats
    energy: Floats
    link_miss: Floats  # (link) shares of its limits, in the first lane; likewise
    powers: Floats  # the numerator and the denominator of resilience there

    @classmethod
    def empty(
        cls, model: SteadyModel, count: int, resilience: bool, pressure: bool, links: bool = False
    ) -> "Outputs":
        columns = len(model.junctions)
        return cls(
            np.empty(count),
            np.empty(count * resilience),
            np.empty((count * pressure, columns)),
            np.empty(count),
            np.zeros(len(model.system.topology.start) * links),
            np.zeros(2 * (links and resilience)),
        )


@kernel
def lifting_cost(model: SteadyModel, state: State) -> Lanes:
    cost = every(0.0)
    for outlet in model.lifts:
        cost += lifting_power(outlet, state)
    return cost


@kernel
def _describe(model: SteadyModel, work: SteadyWorkspace, out: Outputs) -> None:
    for link in range(limited_links(work.scales)):
        excess = larger(share_of_maximum(work.scales, work.state, link) - (1.0 + SLACK), 0.0)
        out.link_miss[link] = at(excess + velocity_shortfall(work.scales, work.state, link), 0)
    for link in range(len(work.needed)):
        gene = model.system.pipes.gene[link]
        size = model.tapering.size[link, work.state.option[gene, 0]]
        out.link_miss[link] += size < work.needed[link, 0]
    if len(out.powers):
        out.powers[0] = at(surplus_power(model.resilience, work.state, work.diameter), 0)
        out.powers[1] = at(spare_power(model.resilience, work.state), 0)


@kernel
def _judge(
    model: SteadyModel, work: SteadyWorkspace, state: State, solved: Mask, first: int, out: Outputs
) -> None:
    """The solutions in the lanes, which are those of the designs from `first` on."""
    gene = model.system.pipes.gene
    read_scales(model.bounds.tables, gene, state.option, work.scales)
    too_wide = widenings(model.tapering, gene, state, work.needed)
    excess = where(solved, violation(model.bounds, work.scales, state) + too_wide, UNSOLVED)
    index, energy = every(0.0), lifting_cost(model, state)
    if len(out.resilience):
        look_up(model.resilience.diameter, gene, state.option, work.diameter)
        index = resilience(model.resilience, state, work.diameter)
    if len(out.link_miss):
        _describe(model, work, out)
    for lane in range(min(LANES, len(out.violation) - first)):
        design = first + lane
        out.violation[design], out.energy[design] = at(excess, lane), at(energy, lane)
        if len(out.resilience):
            out.resilience[design] = at(index, lane)
    last = len(out.pressure) - 1
    for k in range(as_index(len(model.junctions) if len(out.pressure) else 0)):
        pressure = load(state.head, model.junctions[k]) - model.elevation[k]
        for lane in range(LANES):  # a lane left over repeats the last design
            out.pressure[as_index(min(first + lane, last)), k] = at(pressure, lane)


@kernel
def _estimate(system: System, work: SteadyWorkspace, designs: Ints, first: int) -> None:
    """Start both states cold, and estimate their flows."""
    state = work.state
    for half in range(2):
        if first + half * LANES < len(designs):
            state = work.second if half else work.state
            take_up(designs, first + half * LANES, state.option)
            start_cold(system, state)
        take_pipes(system, state, work.estimate, half)
    estimate_flows(system, work.estimate)


@entry
def judge_batch(
    model: SteadyModel, work: SteadyWorkspace, designs: Ints, tolerance: float, out: Outputs
) -> None:
    """A tolerance of zero judges the solutions that are already in the lanes."""
    system = model.system
    estimates = not len(system.devices.rows) and tolerance >= TOLERANCE
    for first in range(0, len(designs), LANES):
        stop_if_cancelled()
        half = first // LANES % 2
        state = work.second if estimates and half else work.state
        error = every(np.inf if tolerance else 0.0)
        if estimates:
            if not half:
                _estimate(system, work, designs, first)
            error = load(work.estimate.half_errors, half)
        else:
            take_up(designs, first, state.option)
            if tolerance:
                start_cold(system, state)
        solved, most = error <= tolerance, as_int(MOST_ITERATIONS)
        if some(~solved):
            if estimates:
                give_flows(system, work.estimate, half, state)
            left = converge(system, state, not estimates, every(tolerance), most, ~solved)
            error = where(solved, error, left)
        if estimates and some(solved):
            give_solution(system, work.estimate, half, state, solved)
        _judge(model, work, state, error <= max(tolerance, TOLERANCE), first, out)
