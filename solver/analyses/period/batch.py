"""Simulating and judging many designs in one compiled call."""

from typing import NamedTuple

import numpy as np

from solver.analyses.analysis import UNSOLVED
from solver.analyses.bounds import LimitScales, read_scales
from solver.analyses.period.envelope import (
    Envelope,
    PeriodModel,
    add_volumes,
    clear,
    observe,
    unbalanced_steps,
    violation,
)
from solver.analyses.period.tape import Tape, keep_round, keep_step
from solver.arrays import Floats, Ints
from solver.compiled.kernel import as_int, entry, kernel
from solver.compiled.lanes import LANES, at, some, where
from solver.compiled.rows import take_up
from solver.simulation.log import Log, log_step
from solver.simulation.stepping import Run, advance, begin, energy_cost, next_round, solve_round


class PeriodWorkspace(NamedTuple):
    run: Run
    scales: LimitScales
    envelope: Envelope
    tape: Tape  # rounds beyond its length are not kept
    heads: Floats  # (step, 1 + node) the time and every head of the first lane, if there is room
    log: Log

    @classmethod
    def empty(
        cls, model: PeriodModel, genes: int, taped: int = 0, traced: int = 0, logged: bool = False
    ) -> "PeriodWorkspace":
        run = Run.empty(model.simulation, genes)
        heads = np.full((traced, 1 + len(run.state.head)), np.nan)
        scales = model.bounds.tables.lanes()
        log = Log.empty(run.state, len(model.simulation.timetable.carried) * logged)
        return cls(run, scales, Envelope.empty(model), Tape.empty(run, taped), heads, log)


@kernel
def _trace(run: Run, heads: Floats) -> None:
    step = int(run.progress.steps[0, 0])
    if step < len(heads):
        heads[step, 0] = run.progress.time[0, 0]
        for node in range(len(run.state.head)):
            heads[step, 1 + node] = run.state.head[node, 0]


@kernel
def simulate(model: PeriodModel, work: PeriodWorkspace) -> None:
    """The designs in `state.option`."""
    simulation, run, tape = model.simulation, work.run, work.tape
    state, last = run.state, len(simulation.timetable.carried) - 1
    begin(simulation, run)
    read_scales(model.bounds.tables, simulation.system.pipes.gene, state.option, work.scales)
    clear(model, work.envelope)
    number, before = as_int(0), as_int(-1)
    while True:
        interval, lanes = next_round(simulation, run)
        if not some(lanes):
            return
        solve_round(simulation, run, interval, lanes, before)
        if interval == last or not model.only_at_end:
            observe(model, work.scales, run, work.envelope, number, lanes)
        if at(lanes, 0):
            _trace(run, work.heads)
        if number < len(tape.interval):
            keep_round(simulation, run, tape, number, interval, lanes)
        seconds = advance(simulation, run, interval, lanes)
        if len(work.log.seconds) and at(lanes, 0):
            log_step(simulation.system, state, work.log, interval, at(seconds, 0))
        if not simulation.end:  # a single moment stands for all time
            seconds = where(lanes, 1.0, 0.0)
        add_volumes(model, state, work.envelope, seconds / max(simulation.end, 1.0))
        if number < len(tape.interval):
            keep_step(run, tape, number, seconds)
        number, before = number + 1, interval


@entry
def judge_batch(model: PeriodModel, work: PeriodWorkspace, designs: Ints, out: Floats) -> None:
    """`out` is (2, design): the violation, and the present worth of the energy."""
    for first in range(0, len(designs), LANES):
        take_up(designs, first, work.run.state.option)
        simulate(model, work)
        excess = violation(work.envelope) + unbalanced_steps(model, work.run)
        excess = where(excess == excess, excess, UNSOLVED)
        energy = model.lifetime * energy_cost(model.simulation, work.run)
        for lane in range(min(LANES, len(designs) - first)):
            out[0, first + lane], out[1, first + lane] = at(excess, lane), at(energy, lane)
