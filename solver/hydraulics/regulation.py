"""The devices' part in a Newton iteration."""

import math

from solver.arrays import Record
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import (
    Lanes,
    Mask,
    add,
    every,
    everywhere,
    larger,
    load,
    smaller,
    some,
    store,
    where,
)
from solver.hydraulics.device_laws import device_loss
from solver.hydraulics.devices import (
    ACTIVE,
    BLOCKED,
    DEMAND,
    FCV,
    HELD_SHUT,
    OPEN,
    PIPE,
    POWER_PUMP,
    PRV,
    Devices,
)
from solver.hydraulics.headloss import SHUT_GRADIENT
from solver.hydraulics.status import (
    HEAD_TOLERANCE,
    is_barred,
    is_pressure_valve,
    link_status,
    pressure_valve_status,
)
from solver.hydraulics.system import State

_HOLD = 1e6  # m²/s, the conductance that ties a regulated node to its set head
_HEAD_PER_FLOW = 1e3  # s/m², to count a regulated flow's error as one of head
_EARLY_ITERATIONS = 10
_NOISE = 2e-6  # of a loss, from the rounding in a power
_LONGEST_STEP = 0.4  # of a full demand; a longer one can leap from none to all and back for ever


@inlined
def _loss(devices: Devices, state: State, d: int, flow: Lanes) -> tuple[Lanes, Lanes]:
    """A device's head loss and gradient, by its law or by that of each lane's model."""
    device, setting = devices.rows[d], load(state.setting, d)
    if device.first_model == device.last_model:
        return device_loss(device, devices.points, setting, flow)
    loss = gradient = every(1.0)
    is_open = load(state.status, d) == OPEN
    for model in range(device.first_model, device.last_model):
        here = is_open & (load(state.model, d) == model)
        if some(here):
            model_loss, slope = device_loss(devices.models[model], devices.points, setting, flow)
            loss, gradient = where(here, model_loss, loss), where(here, slope, gradient)
    return loss, gradient


@inlined
def _status(device: Record, state: State, d: int) -> Lanes:
    """A pipe that is not built does not leak."""
    if device.leaking_pipe < 0:
        return load(state.status, d)
    return where(
        load(state.pipes.resistance, device.leaking_pipe) < 0.0, HELD_SHUT, load(state.status, d)
    )


@kernel
def linearise_devices(devices: Devices, state: State) -> None:
    """Put each device's own law in place of the pipe's, and tie down the regulated nodes."""
    for d in range(len(devices.rows)):
        device = devices.rows[d]
        status, setting = _status(device, state, d), load(state.setting, d)
        flow, active = load(state.edges.flow, device.edge), status == ACTIVE
        loss, gradient = load(state.loss, device.link), load(state.gradient, device.link)
        if device.law > PIPE and some(status == OPEN):
            loss, gradient = _loss(devices, state, d, flow)
        if device.law == FCV:
            loss = where(active, SHUT_GRADIENT * (flow - setting), loss)
        elif is_pressure_valve(device):  # its flow comes from the node that it holds
            loss = where(
                active, load(state.head, device.start) - load(state.head, device.end), loss
            )
            held = device.end if device.law == PRV else device.start
            add(state.factor.share, device.ground_slot, where(active, _HOLD, 0.0))
            add(state.inflow, held, where(active, _HOLD * (setting - load(state.head, held)), 0.0))
        store(state.loss, device.link, where(status <= BLOCKED, SHUT_GRADIENT * flow, loss))
        store(state.gradient, device.link, where(status == OPEN, gradient, SHUT_GRADIENT))


@inlined
def _bounded_step(device: Record, state: State, d: int, flow: Lanes, step: Lanes) -> Lanes:
    """The step, cut short where a full one would leave the range of the device's law."""
    if device.law == POWER_PUMP:
        return where(flow + step < 0.0, -0.5 * flow, step)
    if device.law == DEMAND:
        full = load(state.setting, d)
        within = (flow >= 0.0) & (flow < full)
        return where(
            within, smaller(larger(step, -_LONGEST_STEP * full), _LONGEST_STEP * full), step
        )
    return step


@kernel
def step_devices(devices: Devices, state: State) -> Lanes:
    """Finish the devices' steps of flow. Returns the error that they leave."""
    edges, error = state.edges, every(0.0)
    for d in range(len(devices.rows)):
        device = devices.rows[d]
        if device.law <= PIPE:
            continue
        status, setting = _status(device, state, d), load(state.setting, d)
        step, flow = load(edges.step, device.edge), load(edges.flow, device.edge)
        if is_pressure_valve(device):
            held = device.end if device.law == PRV else device.start
            supplied = _HOLD * (setting - load(state.head, held) - load(state.rise, held))
            step += where(status == ACTIVE, supplied if device.law == PRV else -supplied, 0.0)
            error += where(status == ACTIVE, abs(step) * _HEAD_PER_FLOW, 0.0)
        is_open = status == OPEN
        if some(is_open):
            bounded = _bounded_step(device, state, d, flow, step)
            cut_short = where(bounded == step, 0.0, 1.0)
            step = where(is_open, bounded, step)
            loss, _ = _loss(devices, state, d, flow + step)
            expected = load(state.loss, device.link) + load(state.gradient, device.link) * step
            miss = larger(abs(loss - expected) - _NOISE * (abs(loss) + device.lift), 0.0)
            error += where(is_open, miss + cut_short, 0.0)
        store(edges.step, device.edge, step)
    return error


@inlined
def differ(one: Lanes, other: Lanes) -> Mask:
    """Whether two settings differ; NaN, for a valve held open or shut, equals itself."""
    return ~(one == other) & ((one == one) | (other == other))


@kernel
def command(
    devices: Devices, state: State, d: int, lanes: Mask, status: Lanes, setting: Lanes | float
) -> Mask:
    """Between solves: open, shut or set a device. Returns the lanes in which that changed it."""
    device, before, old = devices.rows[d], load(state.status, d), load(state.setting, d)
    opens = (before == HELD_SHUT) & (status > HELD_SHUT)
    shuts = (before > HELD_SHUT) & (status == HELD_SHUT)
    acts = lanes & (before >= HELD_SHUT) & (opens | shuts | differ(old, every(setting)))
    store(state.status, d, where(acts, status, before))
    store(state.setting, d, where(acts, setting, old))
    flow = load(state.edges.flow, device.edge)
    flow = where(acts & (before <= BLOCKED), load(state.first_flow, d), flow)
    store(state.edges.flow, device.edge, where(acts & (status == HELD_SHUT), 0.0, flow))
    return acts


@kernel
def _apply_switches(devices: Devices, state: State, lanes: Mask) -> Mask:
    """Obey the controls on a junction's head. Returns the lanes in which any acted."""
    changed = everywhere(0)
    for s in range(len(devices.switches)):
        switch = devices.switches[s]
        d, device = switch.device, devices.rows[switch.device]
        excess = load(state.head, switch.node) + load(state.rise, switch.node) - switch.head
        status, setting = load(state.status, d), load(state.setting, d)
        was_shut = status == HELD_SHUT
        flips = ~was_shut if switch.status == HELD_SHUT else was_shut
        acts = lanes & ((excess if switch.above else -excess) >= -HEAD_TOLERANCE)
        acts = acts & (status >= HELD_SHUT) & (flips | differ(setting, every(switch.setting)))
        store(state.status, d, where(acts, switch.status, status))
        store(state.setting, d, where(acts, switch.setting, setting))
        restart = load(state.first_flow, d) - load(state.edges.flow, device.edge)
        store(
            state.edges.step, device.edge, where(acts, restart, load(state.edges.step, device.edge))
        )
        changed = changed | acts
    return changed


@kernel
def review_statuses(
    devices: Devices, state: State, error: Lanes, unsolved: Mask, settled: Mask, iteration: int
) -> Lanes:
    """Change the statuses that the next step contradicts. Returns the errors: infinite if any did.

    Reopening, and after the early iterations any change, waits for the flows to be `settled`.
    That stops statuses from flapping.
    """
    early = iteration < _EARLY_ITERATIONS
    valves_due = settled | everywhere(early or iteration % 4 == 0)
    others_due = settled | everywhere(early and iteration % 2 == 1)
    changed = everywhere(0)
    for d in range(len(devices.rows)):
        device = devices.rows[d]
        status, setting = load(state.status, d), load(state.setting, d)
        flow = load(state.edges.flow, device.edge) + load(state.edges.step, device.edge)
        upstream = load(state.head, device.start) + load(state.rise, device.start)
        downstream = load(state.head, device.end) + load(state.rise, device.end)
        new = link_status(device, status, setting, flow, upstream - downstream, load(state.lift, d))
        barred = load(state.no_forward, d), load(state.no_backward, d)
        new = where(is_barred(device, status, flow, barred) & (status > HELD_SHUT), BLOCKED, new)
        new = where(others_due, new, status)
        if is_pressure_valve(device):
            valve = pressure_valve_status(device, status, setting, flow, upstream, downstream)
            regulates = (setting == setting) & (status > HELD_SHUT)
            new = where(regulates, where(valves_due, valve, status), new)
        changes = unsolved & (settled | ~(status == BLOCKED)) & ~(new == status)
        store(state.status, d, where(changes, new, status))
        changed = changed | changes
    if len(devices.switches):
        changed = changed | _apply_switches(devices, state, unsolved & settled & ~changed)
    return where(changed, math.inf, error)
