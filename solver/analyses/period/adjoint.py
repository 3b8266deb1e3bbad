"""How the weighted margins and the energy respond to each pipe: an adjoint, backwards in time.

With μ the response to a tank's level, a flow into it for Δt counts μ·Δt/area. That is a weight on
the flows of its links, so the steady adjoint of a round gives each pipe's slope, and what the round
adds to μ. Only some rounds are visited, and each stands for the time since the last.

Where a tank's level ends a step, at a control or at its brim, a metre more moves that event by
−1/rise seconds. For so long, every level and the cost of energy change at the other rate.
"""

from typing import NamedTuple

from solver.analyses.guidance import ENERGY_ROW, Aim
from solver.analyses.period.batch import PeriodWorkspace
from solver.analyses.period.envelope import PeriodModel
from solver.analyses.period.limits import LEVEL_WEIGHT
from solver.analyses.period.tape import Tape, rewind
from solver.analyses.period.weights import in_round, mark_rounds, weigh_round, weight_of
from solver.analyses.raising import Raising, add_slopes
from solver.arrays import Floats, Ints
from solver.compiled.kernel import as_bool, kernel
from solver.compiled.lanes import (
    Lanes,
    Mask,
    add,
    every,
    lane_array,
    larger,
    load,
    smaller,
    some,
    store,
    where,
)
from solver.compiled.rows import fill_rows
from solver.hydraulics.newton import find_step
from solver.hydraulics.sensitivity import Adjoint, adjoint_flow, loop_conductances, solve_adjoint
from solver.network.schedule import DAY
from solver.simulation.pumps import power
from solver.simulation.timetable import set_demands

_VISITS = 24  # in a day, or in a shorter period, besides those where a limit is at its worst
_VISITS_PER_LOOP_SURVEY = 4
_SLOWEST_RISE = 1e-5  # m/s, so that a creeping level does not move an event without bound
_NUDGE = 1e-3  # of a pump's flow


class Response(NamedTuple):
    """Of one quantity. Lane arrays."""

    level: Floats  # (tank) μ
    owed: Floats  # (tank) the weight on its inflow, gathered since the last visit
    slope: Floats  # (link) to a relative change in its head loss
    raised: Floats  # (source) to a metre

    @classmethod
    def empty(cls, tanks: int, links: int, sources: int) -> "Response":
        return cls(*map(lane_array, (tanks, tanks, links, sources)))


class Sweep(NamedTuple):
    margins: Response
    merit: Response  # the energy saved; it has no links if that is not weighed
    adjoint: Adjoint
    marked: Ints  # (round)
    later_rise: Floats  # (tank) in the lane's next step
    across: Floats  # (slot)
    loops: Floats  # (edge)
    rerouted: Floats  # (link) Y·g, summed with weights |h|
    loss: Floats  # (link) |h|, summed likewise
    surveys: Floats  # one row: how many terms those sums have
    raising: Raising


@kernel
def _step_back(
    tape: Tape, response: Response, later_rise: Floats, number: int, saved: Lanes
) -> None:
    """Over the step after a round. `saved` is what a second more of it would add by itself."""
    tanks = len(response.level)
    first, lanes = number * tanks, load(tape.solved, number) > 0.0
    for t in range(tanks):
        saved += load(response.level, t) * (load(tape.rise, first + t) - load(later_rise, t))
    for t in range(tanks):
        rise = load(tape.rise, first + t)
        rise = where(rise < 0.0, smaller(rise, -_SLOWEST_RISE), larger(rise, _SLOWEST_RISE))
        ends = lanes & (load(tape.ends_step, first + t) > 0.0)
        add(response.level, t, where(ends, -saved / rise, 0.0))
        raised = load(tape.seconds, number) * load(tape.per_flow, first + t)
        add(response.owed, t, where(lanes, load(response.level, t) * raised, 0.0))


@kernel
def _respond(
    model: PeriodModel, work: PeriodWorkspace, sweep: Sweep, response: Response, lanes: Mask
) -> None:
    """From the weights in `adjoint` and those that the tanks are owed."""
    system, tanks, state = model.simulation.system, model.simulation.tanks, work.run.state
    adjoint = sweep.adjoint
    for port in tanks.ports:
        owed = where(lanes, port.inward * load(response.owed, port.tank), 0.0)
        add(adjoint.drive, system.devices.rows[port.device].edge, owed)
    solve_adjoint(system, state, adjoint)
    add_slopes(sweep.raising, system, adjoint, response.raised, lanes)
    for link in range(len(response.slope)):
        slope = -adjoint_flow(system.topology, adjoint, link) * load(state.loss, link)
        add(response.slope, link, where(lanes, slope, 0.0))
    for port in tanks.ports:
        flow = load(adjoint.flow, system.devices.rows[port.device].edge)
        add(response.level, port.tank, where(lanes, -port.inward * flow, 0.0))
        store(response.owed, port.tank, where(lanes, 0.0, load(response.owed, port.tank)))
    fill_rows(adjoint.drive, 0.0)


@kernel
def _weigh_pumps(
    model: PeriodModel, work: PeriodWorkspace, adjoint: Adjoint, interval: int, hours: Lanes
) -> None:
    """More flow comes with less lift, along the pump's curve."""
    pumps, state = model.simulation.pumps, work.run.state
    fill_rows(adjoint.weight, 0.0)
    for p in range(len(pumps.rows)):
        device = model.simulation.system.devices.rows[pumps.rows[p].device]
        flow, lift = load(state.edges.flow, device.edge), -load(state.loss, device.link)
        more = _NUDGE * larger(flow, _NUDGE)
        extra = power(pumps, p, state, flow + more, lift - more * load(state.gradient, device.link))
        extra -= power(pumps, p, state, flow, lift)
        add(adjoint.drive, device.edge, -pumps.price[interval, p] * hours * extra / more)


@kernel
def _survey_loops(model: PeriodModel, work: PeriodWorkspace, sweep: Sweep, lanes: Mask) -> None:
    system, state = model.simulation.system, work.run.state
    loop_conductances(system, state, sweep.across, sweep.loops)
    add(sweep.surveys, 0, where(lanes, 1.0, 0.0))
    for link in range(len(sweep.loss)):
        loss = where(lanes, abs(load(state.loss, link)), 0.0)
        rerouted = load(sweep.loops, system.topology.edge[link]) * load(state.gradient, link)
        add(sweep.rerouted, link, where(lanes, loss * rerouted, 0.0))
        add(sweep.loss, link, loss)


@kernel
def _start(model: PeriodModel, work: PeriodWorkspace, sweep: Sweep, aim: Aim) -> None:
    for response in (sweep.margins, sweep.merit):
        for rows in (response.level, response.owed, response.slope, response.raised):
            fill_rows(rows, 0.0)
    for rows in (sweep.later_rise, sweep.rerouted, sweep.loss, sweep.surveys):
        fill_rows(rows, 0.0)
    for t in range(len(model.min_head)):
        store(sweep.margins.level, t, LEVEL_WEIGHT * weight_of(load(work.envelope.final, t), aim))
    mark_rounds(work.envelope, aim, sweep.marked)


@kernel
def sweep_back(model: PeriodModel, work: PeriodWorkspace, sweep: Sweep, aim: Aim) -> None:
    """It leaves the solver's state in disarray."""
    simulation, run, tape, level = model.simulation, work.run, work.tape, work.envelope.level
    _start(model, work, sweep, aim)
    weighs_energy = len(sweep.merit.slope) > 0 and some(load(aim.term_weight, ENERGY_ROW) > 0.0)
    gap = max(min(simulation.end, DAY) / _VISITS, simulation.end / (4 * _VISITS))
    waiting = later_rate = every(0.0)
    visits = 0
    for number in range(tape.rounds[0] - 1, -1, -1):
        lanes, rate = load(tape.solved, number) > 0.0, load(tape.cost_rate, number)
        _step_back(tape, sweep.margins, sweep.later_rise, number, every(0.0))
        if weighs_energy:
            _step_back(tape, sweep.merit, sweep.later_rise, number, (later_rate - rate) / 3600)
        waiting += load(tape.seconds, number)
        if sweep.marked[number] or number == 0 or some(lanes & (waiting >= gap)):
            interval = tape.interval[number]
            set_demands(simulation.timetable, simulation.system, run.state, interval)
            rewind(run, tape, number)
            find_step(simulation.system, run.state, as_bool(False))
            weigh_round(
                model, work.envelope, run.state, aim, sweep.adjoint, (number, lanes, waiting)
            )
            _respond(model, work, sweep, sweep.margins, lanes)
            if weighs_energy:
                _weigh_pumps(model, work, sweep.adjoint, interval, waiting / 3600)
                _respond(model, work, sweep, sweep.merit, lanes)
            if visits % _VISITS_PER_LOOP_SURVEY == 0 or number == 0:
                _survey_loops(model, work, sweep, lanes)
            waiting, visits = where(lanes, 0.0, waiting), visits + 1
        later_rate = where(lanes, rate, later_rate)
        for t in range(len(model.min_head)):
            weight = in_round(level, t, weight_of(load(level.spare, t), aim), number)
            add(sweep.margins.level, t, LEVEL_WEIGHT * weight)
            rise = load(tape.rise, number * len(model.min_head) + t)
            store(sweep.later_rise, t, where(lanes, rise, load(sweep.later_rise, t)))
