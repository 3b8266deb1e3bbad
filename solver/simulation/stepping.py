"""Stepping through a period.

Each lane has its own clock, since designs reach their events at different times. The lanes share
their demands, so a *round* solves those lanes that are in the earliest interval of the patterns.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, indices
from solver.compiled.kernel import as_bool, as_int, kernel
from solver.compiled.lanes import (
    LANES,
    Lanes,
    Mask,
    add,
    at,
    every,
    floor,
    lane_array,
    larger,
    load,
    smaller,
    some,
    store,
    where,
)
from solver.compiled.polling import stop_if_cancelled
from solver.hydraulics.devices import records
from solver.hydraulics.headloss import Friction
from solver.hydraulics.lifting import lifting_power
from solver.hydraulics.newton import TOLERANCE, converge, start_cold
from solver.hydraulics.system import Places, State, System, Variants, build_system
from solver.network.conditions import Conditions
from solver.network.period import Period
from solver.network.schedule import DAY, Times
from solver.simulation.banded import SWITCHING, Banded, read_heads, switch
from solver.simulation.controls import (
    CONTROL,
    Controls,
    apply_controls,
    read_values,
    remainder,
    until_control,
)
from solver.simulation.numbering import Numbering
from solver.simulation.pumps import Pumps, power
from solver.simulation.rule_tables import ACTION, PREMISE, Rules, describe_rules
from solver.simulation.rules import Decisions, check_rules, take_actions
from solver.simulation.tanks import (
    PORT,
    TANK,
    Storage,
    Tanks,
    bar_links,
    fill,
    measure_inflows,
    size_tanks,
    sooner,
    start_tanks,
    until_full_or_empty,
)
from solver.simulation.timetable import Series, Timetable, set_demands, set_speeds

MOST_ITERATIONS = 100
BALANCED = 0.01  # m: a step that ends with a greater error is unbalanced


class Simulation(NamedTuple):
    """All that is fixed about a period, as tables for the kernels."""

    system: System
    times: Times
    end: float  # s
    most_steps: float  # beyond which a design's controls are taken to be chattering
    timetable: Timetable
    tanks: Tanks
    controls: Controls
    banded: Banded
    rules: Rules
    pumps: Pumps


def build_simulation(
    period: Period,
    start: Conditions,
    variants: Variants,
    friction: Friction,
    overdrawn: Flags,
    draws: Flags | None = None,
) -> tuple[Simulation, Places]:
    """`start` is the state at time zero. `draws` marks more junctions that may have a demand."""
    network = period.network
    draws = period.draws if draws is None else period.draws | draws
    start = replace(start, timed=tuple(sorted({*period.timed_links, *start.timed})))
    system, places = build_system(network, [start], variants, friction, draws)
    numbering = Numbering.of(network, system, places)
    simulation = Simulation(
        system,
        period.schedule.times,
        float(period.seconds),
        most_steps(period),
        Timetable.of(period, system, places, numbering),
        Tanks.of(period.schedule.tanks, numbering, overdrawn, variants),
        Controls.of(period, numbering, variants),
        Banded.of(period, numbering, variants),
        describe_rules(period, numbering),
        Pumps.of(period, numbering, places, variants),
    )
    return simulation, places


def standing_still(system: System) -> Simulation:
    """A steady state, as a simulation in which no time passes."""
    topology, none = system.topology, Series.of({}, 1)
    demands = topology.carried[None].copy(), topology.demand[None].copy()
    return Simulation(
        system,
        Times(DAY, DAY, 0.0, DAY, DAY, 0.0),
        0.0,
        math.inf,
        Timetable(*demands, none, none, none, none, indices([])),
        Tanks(records([], TANK), records([], PORT), np.empty((0, 2)), np.empty((0, 1))),
        Controls(records([], CONTROL), np.empty((0, 1))),
        Banded(records([], SWITCHING), np.empty((0, 1)), np.empty((2, 0))),
        Rules(records([], PREMISE), records([], ACTION), np.empty((1, 0)), np.empty(0, np.int64)),
        Pumps.none(),
    )


def most_steps(period: Period) -> int:
    """The steps beyond which a design's controls are taken to be chattering."""
    return 20 * period.steps + 1000


class Clock(NamedTuple):
    """How far each lane has come, and what it has spent; each field is one row of lanes."""

    time: Floats  # infinite once the lane has ended
    stop: Floats  # the time at which it ends
    steps: Floats
    unbalanced: Floats  # steps; NaN if the simulation broke down
    energy_cost: Floats  # without the demand charge
    peak_power: Floats


class Run(NamedTuple):
    """All that changes as the lanes' designs go through a period."""

    state: State
    storage: Storage
    decisions: Decisions
    progress: Clock
    control_values: Floats  # of the lanes' own designs
    banded_heads: Floats

    @classmethod
    def empty(cls, simulation: Simulation, genes: int, demands_by_lane: bool = False) -> "Run":
        state = State.empty(simulation.system, genes, demands_by_lane)
        rules = len(simulation.rules.premises)
        return cls(
            state,
            Storage.empty(simulation.tanks),
            Decisions(
                lane_array(rules),
                lane_array(len(state.status)),
                lane_array(len(simulation.rules.node)),
            ),
            Clock(*(lane_array(1) for _ in Clock._fields)),
            lane_array(len(simulation.controls.rows)),
            lane_array(len(simulation.banded.rows)),
        )


@kernel
def read_equipment(simulation: Simulation, run: Run) -> None:
    """The tanks and controls of the designs in `state.option`, once their devices are equipped."""
    size_tanks(simulation.tanks, run.storage, run.state)
    read_values(simulation.controls, run.state, run.control_values)
    read_heads(simulation.banded, run.state, run.banded_heads)


@kernel
def begin(simulation: Simulation, run: Run) -> None:
    """Take up the designs in `state.option`."""
    progress = run.progress
    start_cold(simulation.system, run.state)
    read_equipment(simulation, run)
    start_tanks(simulation.tanks, run.storage, run.state)
    for row in (progress.time, progress.steps, progress.unbalanced):
        store(row, 0, 0.0)
    for row in (progress.energy_cost, progress.peak_power):
        store(row, 0, 0.0)
    store(progress.stop, 0, simulation.end)


@kernel
def next_round(simulation: Simulation, run: Run) -> tuple[int, Mask]:
    """Its interval and its lanes, of which there are none once all have ended."""
    stop_if_cancelled()
    times, time = simulation.times, load(run.progress.time, 0)
    passed = math.floor(times.pattern_start / times.pattern_step)
    last = len(simulation.timetable.carried) - 1
    interval = floor((time + times.pattern_start) / times.pattern_step) - passed
    interval = where(time == simulation.end, last, interval)
    earliest = float(last)
    for lane in range(LANES):
        earliest = min(earliest, at(interval, lane))
    return as_int(earliest), interval == earliest


@kernel
def operate(simulation: Simulation, run: Run, interval: int, lanes: Mask) -> None:
    """Set the links as the patterns, the controls and the tanks have them now."""
    system, state, time = simulation.system, run.state, load(run.progress.time, 0)
    set_speeds(simulation.timetable, system, state, interval, lanes)
    controls = simulation.controls.rows, run.control_values
    apply_controls(*controls, simulation.times, run.storage, system, state, time, lanes)
    bar_links(simulation.tanks, run.storage, state)


@kernel
def solve_round(simulation: Simulation, run: Run, interval: int, lanes: Mask, before: int) -> None:
    """Solve the lanes at their present times. `before` is the last round's interval, or -1."""
    system, state = simulation.system, run.state
    if interval != before:
        set_demands(simulation.timetable, system, state, interval)
    operate(simulation, run, interval, lanes)
    error = converge(
        system, state, as_bool(before < 0), every(TOLERANCE), as_int(MOST_ITERATIONS), lanes
    )
    failed = where(error == error, where(error > BALANCED, 1.0, 0.0), math.nan)
    add(run.progress.unbalanced, 0, where(lanes, failed, 0.0))
    measure_inflows(simulation.tanks, run.storage, system, state, lanes)


@kernel
def _follow_rules(simulation: Simulation, run: Run, interval: int, step: Lanes) -> Lanes:
    """Fill the tanks a rule step at a time, until a rule acts. Returns the time that passed."""
    rules, times, system = simulation.rules, simulation.times, simulation.system
    start = now = load(run.progress.time, 0)
    going = step > 0.0
    while some(going):
        part = smaller(times.rule_step - remainder(now, times.rule_step), start + step - now)
        part = where(going, part, 0.0)
        fill(simulation.tanks, run.storage, run.state, part)
        span = now + 1.0, now + part, times.clock_start
        check_rules(
            rules, simulation.tanks, run.storage, system, run.state, run.decisions, interval, span
        )
        now += part
        acted = take_actions(rules, system, run.state, run.decisions, going)
        acted = acted | switch(
            simulation.banded, run.banded_heads, times, system, run.state, (interval, now), going
        )
        going = going & ~acted & (now < start + step)
    return now - start


@kernel
def power_and_cost(simulation: Simulation, state: State, interval: int) -> tuple[Lanes, Lanes]:
    """In kW, and per hour."""
    pumps, total, cost = simulation.pumps, every(0.0), every(0.0)
    for p in range(len(pumps.rows)):
        device = simulation.system.devices.rows[pumps.rows[p].device]
        lift = load(state.head, device.end) - load(state.head, device.start)
        drawn = power(pumps, p, state, load(state.edges.flow, device.edge), lift)
        total, cost = total + drawn, cost + drawn * pumps.price[interval, p]
    for outlet in pumps.outlets:
        drawn = lifting_power(outlet, state)
        total, cost = (
            total + drawn,
            cost + drawn * pumps.price[interval, len(pumps.rows) + outlet.lift],
        )
    return total, cost


@kernel
def advance(simulation: Simulation, run: Run, interval: int, lanes: Mask) -> Lanes:
    """Take the solved lanes to their next steps. Returns the seconds that this took."""
    times, progress, state = simulation.times, run.progress, run.state
    time = load(progress.time, 0)
    drawn, cost = power_and_cost(simulation, state, interval)
    # EPANET leaves the pattern start out of the time to the next interval.
    following = floor((time + times.pattern_start) / times.pattern_step) + 1.0
    step = sooner(every(times.hydraulic_step), following * times.pattern_step - time)
    step = sooner(step, times.report_step - remainder(time, times.report_step))
    step = until_full_or_empty(simulation.tanks, run.storage, step)
    controls = simulation.controls.rows, run.control_values
    step = until_control(*controls, times, run.storage, simulation.system, state, time, step)
    step = where(lanes, smaller(step, load(progress.stop, 0) - time), 0.0)
    if len(simulation.rules.actions) + len(simulation.banded.rows):
        step = _follow_rules(simulation, run, interval, step)
    else:
        fill(simulation.tanks, run.storage, state, step)
    moved, peak = step > 0.0, load(progress.peak_power, 0)
    add(progress.energy_cost, 0, where(moved, cost * step / 3600.0, 0.0))
    store(progress.peak_power, 0, where(moved, larger(drawn, peak), peak))
    add(progress.steps, 0, where(lanes, 1.0, 0.0))
    unbalanced = load(progress.unbalanced, 0)
    unbalanced = where(load(progress.steps, 0) > simulation.most_steps, math.nan, unbalanced)
    store(progress.unbalanced, 0, unbalanced)
    ended = (lanes & ~moved) | ~(unbalanced == unbalanced)
    store(progress.time, 0, where(ended, math.inf, time + step))
    return step


@kernel
def energy_cost(simulation: Simulation, run: Run) -> Lanes:
    """Of the whole period, once it has ended."""
    charge = simulation.pumps.demand_charge * load(run.progress.peak_power, 0)
    return load(run.progress.energy_cost, 0) + charge
