"""The devices' part in a Newton iteration, lane by lane."""

import math

from solver.arrays import Floats
from solver.compiled.kernel import kernel
from solver.compiled.lanes import LANES, Mask, at
from solver.hydraulics.device_laws import device_loss
from solver.hydraulics.devices import (
    ACTIVE,
    BLOCKED,
    HELD_SHUT,
    PIPE,
    POWER_PUMP,
    PRV,
    Devices,
)
from solver.hydraulics.status import (
    HEAD_TOLERANCE,
    is_pressure_valve,
    link_status,
    pressure_valve_status,
)
from solver.hydraulics.system import State

_HOLD = 1e6  # m²/s, the conductance that ties a regulated node to its set head
_HEAD_PER_FLOW = 1e3  # s/m², to count a regulated flow's error as one of head
_EARLY_ITERATIONS = 10


@kernel
def reset_devices(devices: Devices, state: State, lane: int) -> None:
    for d in range(len(devices.rows)):
        device = devices.rows[d]
        state.status[d, lane] = device.status
        state.setting[d, lane] = device.setting
        state.edges.flow[device.edge, lane] = device.flow if device.status > BLOCKED else 0.0


@kernel
def linearise_devices(devices: Devices, state: State) -> None:
    """Put each device's own law in place of the pipe's, and tie down the regulated nodes."""
    edges = state.edges
    for d in range(len(devices.rows)):
        device = devices.rows[d]
        for lane in range(LANES):
            status, setting = state.status[d, lane], state.setting[d, lane]
            if device.law <= PIPE and status > BLOCKED:
                continue
            drop = state.head[device.start, lane] - state.head[device.end, lane]
            flow = edges.flow[device.edge, lane]
            loss, gradient = device_loss(device, devices.points, status, setting, flow, drop)
            state.loss[device.link, lane] = loss
            state.gradient[device.link, lane] = gradient
            if status == ACTIVE and is_pressure_valve(device, setting):
                held = device.end if device.law == PRV else device.start
                state.factor.share[device.ground_slot, lane] += _HOLD
                state.inflow[held, lane] += _HOLD * (setting - state.head[held, lane])


@kernel
def step_devices(devices: Devices, state: State, error: Floats) -> None:
    """Finish the devices' steps of flow, and add what they leave unsettled to each lane's error."""
    edges = state.edges
    for d in range(len(devices.rows)):
        device = devices.rows[d]
        for lane in range(LANES):
            status, setting = state.status[d, lane], state.setting[d, lane]
            step, flow = edges.step[device.edge, lane], edges.flow[device.edge, lane]
            if status == ACTIVE and is_pressure_valve(device, setting):
                held = device.end if device.law == PRV else device.start
                supplied = _HOLD * (setting - state.head[held, lane] - state.rise[held, lane])
                step += supplied if device.law == PRV else -supplied
                error[lane] += abs(step) * _HEAD_PER_FLOW
            elif device.law > PIPE and status != ACTIVE and status > BLOCKED:
                if device.law == POWER_PUMP and flow + step < 0.0:
                    step = -flow / 2.0
                loss, _ = device_loss(device, devices.points, status, setting, flow + step, 0.0)
                expected = state.loss[device.link, lane] + state.gradient[device.link, lane] * step
                error[lane] += abs(loss - expected)
            edges.step[device.edge, lane] = step


@kernel
def _apply_switches(devices: Devices, state: State, lane: int) -> bool:
    changed = False
    for s in range(len(devices.switches)):
        switch = devices.switches[s]
        excess = state.head[switch.node, lane] + state.rise[switch.node, lane] - switch.head
        if (excess if switch.above else -excess) < -HEAD_TOLERANCE:
            continue
        status = state.status[switch.device, lane]
        setting = state.setting[switch.device, lane]
        same = setting == switch.setting or (math.isnan(setting) and math.isnan(switch.setting))
        if not same or (status == HELD_SHUT) != (switch.status == HELD_SHUT):
            device = devices.rows[switch.device]
            state.status[switch.device, lane] = switch.status
            state.setting[switch.device, lane] = switch.setting
            state.edges.step[device.edge, lane] = device.flow - state.edges.flow[device.edge, lane]
            changed = True
    return changed


@kernel
def review_statuses(
    devices: Devices, state: State, error: Floats, unsolved: Mask, settled: Mask, iteration: int
) -> None:
    """Change the statuses that the next step contradicts; such a lane's error becomes infinite.

    Reopening, and after the early iterations any change, waits for the flows to settle. That stops
    statuses from flapping.
    """
    for lane in range(LANES):
        calm = at(settled, lane)
        early = iteration < _EARLY_ITERATIONS
        if not at(unsolved, lane):
            continue
        for d in range(len(devices.rows)):
            device = devices.rows[d]
            status, setting = state.status[d, lane], state.setting[d, lane]
            if status == BLOCKED and not calm:
                continue
            flow = state.edges.flow[device.edge, lane] + state.edges.step[device.edge, lane]
            upstream = state.head[device.start, lane] + state.rise[device.start, lane]
            downstream = state.head[device.end, lane] + state.rise[device.end, lane]
            new = status
            if is_pressure_valve(device, setting):
                if calm or early or iteration % 4 == 0:
                    new = pressure_valve_status(device, status, setting, flow, upstream, downstream)
            elif calm or (early and iteration % 2):
                new = link_status(device, status, setting, flow, upstream - downstream)
            if new != status:
                state.status[d, lane], error[lane] = new, math.inf
        if calm and error[lane] < math.inf and _apply_switches(devices, state, lane):
            error[lane] = math.inf
