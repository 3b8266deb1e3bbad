"""Solving emergencies, a case to a lane, each from its own design's normal operation."""

import math

from solver.analyses.bounds import read_scales
from solver.analyses.emergency.model import (
    NO_LINK,
    CaseSlopes,
    EmergencyModel,
    EmergencyWorkspace,
    Readings,
)
from solver.analyses.emergency.normal import run_normally
from solver.analyses.emergency.spares import linearise, observe
from solver.arrays import Floats, Ints, Record, Records
from solver.compiled.kernel import as_bool, as_int, entry, inlined, kernel
from solver.compiled.lanes import LANES, Mask, add, every, larger, load, some, store, where
from solver.compiled.rows import take_up
from solver.hydraulics.devices import OUT_OF_SERVICE
from solver.hydraulics.equipping import equip
from solver.hydraulics.headloss import SHUT
from solver.hydraulics.newton import TOLERANCE, choose, converge, read_options, solve_branches
from solver.simulation.stepping import (
    BALANCED,
    MOST_ITERATIONS,
    advance,
    next_round,
    operate,
    read_equipment,
)
from solver.simulation.tanks import measure_inflows
from solver.simulation.timetable import set_demands

UNBALANCED = 1e5  # the violation of a case that cannot be solved
_ROUGH = 0.2  # m
_SAFETY = 5.0  # times the error, within which a case is too close to call


@inlined
def _event(model: EmergencyModel, job: Record) -> Record:
    return model.events[job.case % len(model.events)]


@kernel
def _copy(kept: Floats, start: int, source: int, rows: Floats, lane: int, count: int) -> None:
    first = start * len(rows)
    for k in range(count):
        rows[k, lane] = kept[first + k, source]


@kernel
def _take_designs(model: EmergencyModel, work: EmergencyWorkspace) -> None:
    system, state, designs = model.simulation.system, work.run.state, work.normal.state.option
    pipes, differs = system.pipes, False
    for lane in range(LANES):
        link = as_int(pipes.shuttable[len(pipes.shuttable) - 1 - lane])
        if link != NO_LINK:
            choose(pipes, state, link, lane, as_int(state.option[pipes.gene[link], lane]))
        source = work.jobs[lane].source
        for gene in range(len(designs)):
            differs |= state.option[gene, lane] != designs[gene, source]
            state.option[gene, lane] = designs[gene, source]
    if differs:
        read_options(system, state)
        for lane in range(LANES):
            equip(system, state, lane)
        read_equipment(model.simulation, work.run)
        read_scales(model.bounds.tables, pipes.gene, state.option, work.scales)


@kernel
def _take_moment(model: EmergencyModel, work: EmergencyWorkspace, lane: int) -> None:
    job, moments, run = work.jobs[lane], work.moments, work.run
    state, storage = run.state, run.storage
    start, source = job.case // len(model.events), job.source
    edges, devices, tanks = len(state.edges.flow), len(state.status), len(storage.volume)
    _copy(moments.head, start, source, state.head, lane, len(state.rise))
    _copy(moments.head, start, source, work.usual_head, lane, len(work.usual_head))
    _copy(moments.setting, start, source, state.setting, lane, devices)
    _copy(moments.no_forward, start, source, state.no_forward, lane, devices)
    _copy(moments.no_backward, start, source, state.no_backward, lane, devices)
    _copy(moments.volume, start, source, storage.volume, lane, tanks)
    _copy(moments.inflow, start, source, storage.inflow, lane, tanks)
    if job.is_warm and job.row >= 0 and job.row < len(work.solved):
        for edge in range(edges):
            state.edges.flow[edge, lane] = work.solved[job.row, edge]
        for d in range(devices):
            state.status[d, lane] = work.solved[job.row, edges + d]
    else:
        _copy(moments.flow, start, source, state.edges.flow, lane, edges)
        _copy(moments.status, start, source, state.status, lane, devices)
    run.progress.time[0, lane] = model.starts[start]
    run.progress.stop[0, lane] = model.starts[start] + model.duration


@kernel
def _start_event(model: EmergencyModel, work: EmergencyWorkspace, lane: int) -> None:
    event, state = _event(model, work.jobs[lane]), work.run.state
    shuttable = model.simulation.system.pipes.shuttable
    shuttable[len(shuttable) - 1 - lane] = event.pipe if event.pipe >= 0 else NO_LINK
    if event.pipe >= 0:
        state.pipes.resistance[event.pipe, lane] = SHUT
    if event.device >= 0:
        state.status[event.device, lane] = OUT_OF_SERVICE
    for d in model.failed:
        state.status[d, lane] = OUT_OF_SERVICE
    if event.node >= 0:
        work.low[event.node, lane] = event.least_head
    for k, node in enumerate(model.border.nodes):
        work.low[node, lane] = model.border.low[work.jobs[lane].case, k]
    for k in range(event.first_dry, event.last_dry):
        work.low[model.dry[k], lane], work.high[model.dry[k], lane] = -math.inf, math.nan


@kernel
def _draw(model: EmergencyModel, work: EmergencyWorkspace, interval: int) -> None:
    """Give each lane its own demands."""
    system, state = model.simulation.system, work.run.state
    topology, demand = system.topology, state.demand
    for node in range(len(demand)):
        store(demand, node, model.demand[interval, node])
    for lane in range(LANES):
        event = _event(model, work.jobs[lane])
        for k in range(event.first_dry, event.last_dry):
            demand[model.dry[k], lane] = 0.0
        if event.node >= 0:
            demand[event.node, lane] += work.jobs[lane].flow
    for column, watched in enumerate(model.simulation.rules.node):  # rules see the event too
        extra = every(0.0)
        for node in range(len(demand)):
            if watched < 0 or watched == node:
                extra += load(demand, node) - model.demand[interval, node]
        store(work.run.decisions.drawn, column, extra)
    for node in range(len(model.outlet)):
        if model.outlet[node] >= 0:
            store(state.setting, model.outlet[node], load(demand, node))
            store(demand, node, 0.0)
    for lane in range(LANES):
        for k, node in enumerate(model.border.nodes):
            demand[node, lane] += model.border.passed_on[work.jobs[lane].case, k]
    for link in range(len(topology.start) - 1, -1, -1):
        if topology.end[link] >= len(topology.demand):
            store(state.carried, link, load(demand, topology.end[link]))
            add(demand, topology.start[link], load(demand, topology.end[link]))
    solve_branches(system, state)


@kernel
def _note(
    model: EmergencyModel, work: EmergencyWorkspace, slopes: CaseSlopes, balanced: Mask, lanes: Mask
) -> None:
    """Take in the step that has been observed in some lanes."""
    now, worst = work.now, work.worst
    spare = where(balanced, load(now.spare, 0), -UNBALANCED)
    violation = larger(
        where(balanced, load(now.violation, 0), UNBALANCED), load(worst.violation, 0)
    )
    store(worst.violation, 0, where(lanes, violation, load(worst.violation, 0)))
    usage = larger(where(balanced, load(now.usage, 0), UNBALANCED), load(worst.usage, 0))
    store(worst.usage, 0, where(lanes, usage, load(worst.usage, 0)))
    worse = lanes & (spare <= load(worst.spare, 0))
    store(worst.spare, 0, where(worse, spare, load(worst.spare, 0)))
    store(worst.limit, 0, where(worse, load(now.limit, 0), load(worst.limit, 0)))
    store(worst.element, 0, where(worse, load(now.element, 0), load(worst.element, 0)))
    if len(slopes.slope) and some(worse):
        linearise(model, work, slopes, worse)


@kernel
def _solve_step(
    model: EmergencyModel, work: EmergencyWorkspace, slopes: CaseSlopes, lanes: Mask, rough: float
) -> None:
    """Only those lanes are solved finely whose rough solution leaves them near or over a limit."""
    system, state, most = model.simulation.system, work.run.state, as_int(MOST_ITERATIONS)
    # Statuses and tank levels follow only from flows that have settled.
    tolerance = TOLERANCE if len(system.devices.rows) else rough
    error = converge(system, state, as_bool(False), every(tolerance), most, lanes)
    observe(model, work, work.now)
    close = load(work.now.spare, 0) < _SAFETY * error
    close = lanes & close & (error > TOLERANCE) & (error <= tolerance)
    _note(model, work, slopes, error <= max(tolerance, BALANCED), lanes & ~close)
    if some(close):
        error = converge(system, state, as_bool(False), every(TOLERANCE), most, close)
        observe(model, work, work.now)
        _note(model, work, slopes, error <= BALANCED, close)


@kernel
def _keep_solutions(work: EmergencyWorkspace) -> None:
    state, edges = work.run.state, len(work.run.state.edges.flow)
    for lane in range(LANES):
        row = work.jobs[lane].row
        if row >= 0 and row < len(work.solved):
            for edge in range(edges):
                work.solved[row, edge] = state.edges.flow[edge, lane]
            for d in range(len(state.status)):
                work.solved[row, edges + d] = state.status[d, lane]


@kernel
def solve_jobs(
    model: EmergencyModel, work: EmergencyWorkspace, slopes: CaseSlopes, count: int, rough: float
) -> None:
    """The first `count` of `work.jobs`. `rough` is the tolerance for those with much to spare."""
    simulation, run, worst = model.simulation, work.run, work.worst
    for lane in range(count, LANES):
        work.jobs[lane] = work.jobs[count - 1]
    _take_designs(model, work)
    for node in range(len(work.low)):
        store(work.low, node, model.bounds.low[node])
        store(work.high, node, model.bounds.high[node])
    for lane in range(LANES):
        _take_moment(model, work, as_int(lane))
        _start_event(model, work, as_int(lane))
    for row in (run.progress.steps, run.progress.unbalanced, worst.violation, worst.usage):
        store(row, 0, 0.0)
    store(worst.spare, 0, math.inf)
    before = as_int(-1)
    while True:
        interval, lanes = next_round(simulation, run)
        if not some(lanes):
            break
        if interval != before:
            if simulation.end:
                set_demands(simulation.timetable, simulation.system, run.state, interval)
            _draw(model, work, interval)
        operate(simulation, run, interval, lanes)
        _solve_step(model, work, slopes, lanes, rough)
        measure_inflows(simulation.tanks, run.storage, simulation.system, run.state, lanes)
        advance(simulation, run, interval, lanes)
        before = interval
    chatters = ~(load(run.progress.unbalanced, 0) == 0.0)
    if some(chatters):
        _note(model, work, slopes, ~chatters, chatters)
    _keep_solutions(work)


@kernel
def _read(work: EmergencyWorkspace, lane: int, readings: Readings, job: int) -> None:
    for k, node in enumerate(readings.nodes):
        readings.head[job, k] = work.run.state.head[node, lane]
        readings.spare[job, k] = readings.head[job, k] - work.low[node, lane]
    for k, link in enumerate(readings.links):
        readings.flow[job, k] = work.run.state.flow[link, lane]


@entry
def solve_cases(
    model: EmergencyModel,
    work: EmergencyWorkspace,
    slopes: CaseSlopes,
    designs: Ints,
    jobs: Records,
    out: Floats,
    losses: Floats,
    readings: Readings,
) -> None:
    """Each job's `source` is its design, and they are in that order.

    `out` is (job, field of `Outcome`). `losses` is (job, link), or empty.
    """
    first, loaded = 0, -1
    rough = TOLERANCE if len(readings.head) else _ROUGH  # what is read becomes a limit
    while first < len(jobs):
        group = jobs[first].source // LANES
        if group != loaded:
            take_up(designs, as_int(group * LANES), work.normal.state.option)
            run_normally(model, work)
            loaded = group
        count = as_int(0)
        while (
            count < min(LANES, len(jobs) - first) and jobs[first + count].source // LANES == group
        ):
            work.jobs[count] = jobs[first + count]
            work.jobs[count].source %= LANES
            count += 1
        solve_jobs(model, work, slopes, count, rough)
        worst = work.worst
        for lane in range(count):
            for k, row in enumerate(
                (worst.spare, worst.violation, worst.usage, worst.limit, worst.element)
            ):
                out[first + lane, k] = row[0, lane]
            for link in range(losses.shape[1] if len(losses) else 0):
                losses[first + lane, link] = work.run.state.loss[link, lane]
            _read(work, as_int(lane), readings, as_int(first + lane))
        first += count
