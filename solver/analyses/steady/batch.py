"""Solving and judging many designs in one compiled call."""

from typing import NamedTuple

import numpy as np

from solver.analyses.analysis import UNSOLVED
from solver.analyses.bounds import Bounds, LimitScales, read_scales, violation
from solver.analyses.steady.resilience import Resilience, resilience
from solver.arrays import Floats, Ints
from solver.compiled.kernel import as_bool, as_int, entry
from solver.compiled.lanes import LANES, at, every, everywhere, lane_array, where
from solver.compiled.rows import take_up
from solver.hydraulics.newton import MOST_ITERATIONS, TOLERANCE, converge, look_up, start_cold
from solver.hydraulics.system import State, System


class Model(NamedTuple):
    """All that the kernels know of the load cases."""

    system: System
    bounds: Bounds
    resilience: Resilience
    junctions: Ints  # the system's node for each (load case, junction), flattened
    elevation: Floats  # likewise


class Workspace(NamedTuple):
    state: State
    scales: LimitScales
    diameter: Floats

    @classmethod
    def empty(cls, model: Model, genes: int) -> "Workspace":
        state = State.empty(model.system, genes)
        return cls(state, model.bounds.tables.lanes(), lane_array(len(state.flow)))


class Outputs(NamedTuple):
    """By design. Resilience and pressure are worked out only if their arrays are not empty."""

    violation: Floats
    resilience: Floats
    pressure: Floats

    @classmethod
    def empty(cls, model: Model, count: int, resilience: bool, pressure: bool) -> "Outputs":
        columns = len(model.junctions)
        return cls(
            np.empty(count), np.empty(count * resilience), np.empty((count * pressure, columns))
        )


@entry
def judge_batch(
    model: Model, work: Workspace, designs: Ints, tolerance: float, out: Outputs
) -> None:
    """A tolerance of zero judges the solutions that are already in the lanes."""
    state, gene = work.state, model.system.pipes.gene
    for first in range(0, len(designs), LANES):
        take_up(designs, first, state.option)
        error = every(0.0)
        if tolerance:
            start_cold(model.system, state)
            error = converge(
                model.system,
                state,
                as_bool(True),
                every(tolerance),
                as_int(MOST_ITERATIONS),
                everywhere(1),
            )
        read_scales(model.bounds.tables, gene, state.option, work.scales)
        solved = error <= max(tolerance, TOLERANCE)
        excess = where(solved, violation(model.bounds, work.scales, state), UNSOLVED)
        index = every(0.0)
        if len(out.resilience):
            look_up(model.resilience.diameter, gene, state.option, work.diameter)
            index = resilience(model.resilience, state, work.diameter)
        for lane in range(min(LANES, len(designs) - first)):
            design = first + lane
            out.violation[design] = at(excess, lane)
            if len(out.resilience):
                out.resilience[design] = at(index, lane)
            for k in range(len(model.junctions) if len(out.pressure) else 0):
                out.pressure[design, k] = state.head[model.junctions[k], lane] - model.elevation[k]
