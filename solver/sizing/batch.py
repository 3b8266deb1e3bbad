"""Pricing, solving and judging many designs in one compiled call."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.compiled.kernel import as_bool, as_int, entry, kernel
from solver.compiled.lanes import LANES, at, every, lane_array, where
from solver.hydraulics.newton import MOST_ITERATIONS, TOLERANCE, converge, look_up, start_cold
from solver.hydraulics.system import State, System
from solver.sizing.bounds import Bounds, Gauges, read_gauges, violation
from solver.sizing.monjus import Monjus
from solver.sizing.resilience import Resilience, resilience

UNSOLVED = 1e30  # the violation of a design on which Newton's method fails


class Model(NamedTuple):
    """All that the kernels know of a study."""

    system: System
    bounds: Bounds
    monjus: Monjus
    resilience: Resilience
    cost: Floats  # (2, gene, option)
    junctions: Ints  # the system's node for each (load case, junction), flattened
    elevation: Floats  # likewise


class Workspace(NamedTuple):
    state: State
    gauges: Gauges
    diameter: Floats

    @classmethod
    def empty(cls, model: Model) -> "Workspace":
        state = State.empty(model.system, model.cost.shape[1])
        return cls(state, model.bounds.tables.lanes(), lane_array(len(state.flow)))


class Verdicts(NamedTuple):
    """By design. Resilience and pressure are worked out only if their arrays are not empty."""

    violation: Floats
    resilience: Floats
    pressure: Floats

    @classmethod
    def empty(cls, model: Model, count: int, resilience: bool, pressure: bool) -> "Verdicts":
        columns = len(model.junctions)
        return cls(
            np.empty(count), np.empty(count * resilience), np.empty((count * pressure, columns))
        )


@entry
def price(cost: Floats, designs: Ints, totals: Floats) -> None:
    for design in range(len(designs)):
        installation = maintenance = 0.0
        for gene in range(designs.shape[1]):
            option = np.uint16(designs[design, gene])
            installation += cost[0, gene, option]
            maintenance += cost[1, gene, option]
        totals[design, 0], totals[design, 1] = installation, maintenance


@kernel
def _widenings(rule: Monjus, option: Ints, lane: int) -> int:
    count = 0
    for gene in range(len(rule.width) if len(rule.above) else 0):
        for k in range(rule.first_above[gene], rule.first_above[gene + 1]):
            upper = rule.above[k]
            count += rule.width[upper, option[upper, lane]] < rule.width[gene, option[gene, lane]]
    return count


@kernel
def take_up(designs: Ints, first: int, option: Ints) -> None:
    """Put the designs from `first` on in the lanes; the last fills any lanes left over."""
    for lane in range(LANES):
        design = min(first + lane, len(designs) - 1)
        for gene in range(designs.shape[1]):
            option[gene, lane] = designs[design, gene]


@entry
def judge_batch(
    model: Model, work: Workspace, designs: Ints, tolerance: float, out: Verdicts
) -> None:
    """A tolerance of zero judges the solutions that are already in the lanes."""
    state, gene = work.state, model.system.pipes.gene
    for first in range(0, len(designs), LANES):
        take_up(designs, first, state.option)
        error = every(0.0)
        if tolerance:
            start_cold(model.system, state)
            error = converge(
                model.system, state, as_bool(True), every(tolerance), as_int(MOST_ITERATIONS)
            )
        read_gauges(model.bounds.tables, gene, state.option, work.gauges)
        solved = error <= max(tolerance, TOLERANCE)
        excess = where(solved, violation(model.bounds, work.gauges, state), UNSOLVED)
        index = every(0.0)
        if len(out.resilience):
            look_up(model.resilience.diameter, gene, state.option, work.diameter)
            index = resilience(model.resilience, state, work.diameter)
        for lane in range(min(LANES, len(designs) - first)):
            design = first + lane
            out.violation[design] = at(excess, lane) + _widenings(model.monjus, state.option, lane)
            if len(out.resilience):
                out.resilience[design] = at(index, lane)
            for k in range(len(model.junctions) if len(out.pressure) else 0):
                out.pressure[design, k] = state.head[model.junctions[k], lane] - model.elevation[k]
