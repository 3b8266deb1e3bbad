"""Giving a lane the equipment of its design, and its devices their first states."""

from solver.compiled.kernel import kernel
from solver.hydraulics.device_options import HEAD, MODEL, STATE
from solver.hydraulics.devices import BLOCKED
from solver.hydraulics.system import State, System


@kernel
def equip(system: System, state: State, lane: int) -> None:
    """What lasts: the pumps' models, and how far the sources are raised."""
    devices, chosen = system.devices, system.device_options
    for d in range(len(devices.rows)):
        state.lift[d, lane], state.first_flow[d, lane] = devices.rows[d].lift, devices.rows[d].flow
    for k in range(len(chosen.rows)):
        row = chosen.rows[k]
        value = chosen.values[k, state.option[row.gene, lane]]
        if row.what == HEAD:
            state.raised[row.place, lane] = value
        elif row.what == MODEL:
            model = devices.models[int(value)]
            state.model[row.place, lane] = value
            state.lift[row.place, lane], state.first_flow[row.place, lane] = (
                model.lift,
                model.flow,
            )


@kernel
def raise_sources(system: System, state: State, lane: int) -> None:
    """Give each source whose height the design chooses its head at time zero."""
    chosen = system.device_options
    for k in range(len(chosen.rows)):
        row = chosen.rows[k]
        if row.what == HEAD:
            raised = chosen.values[k, state.option[row.gene, lane]]
            state.head[row.place, lane] = system.first_head[row.place] + raised


@kernel
def reset_devices(system: System, state: State, lane: int) -> None:
    """Equip a lane, and give its devices their first statuses, settings and flows."""
    devices, chosen = system.devices, system.device_options
    equip(system, state, lane)
    raise_sources(system, state, lane)
    for d in range(len(devices.rows)):
        device = devices.rows[d]
        state.status[d, lane], state.setting[d, lane] = device.status, device.setting
        state.no_forward[d, lane] = device.no_forward
        state.no_backward[d, lane] = device.no_backward
    for k in range(len(chosen.rows)):
        row = chosen.rows[k]
        option = state.option[row.gene, lane]
        if row.what == STATE and chosen.values[k, option] == chosen.values[k, option]:
            state.status[row.place, lane] = chosen.values[k, option]
            state.setting[row.place, lane] = chosen.settings[k, option]
    for d in range(len(devices.rows)):
        flow = state.first_flow[d, lane] if state.status[d, lane] > BLOCKED else 0.0
        state.edges.flow[devices.rows[d].edge, lane] = flow
