"""Giving a lane the equipment of its design, and its devices their first states."""

from solver.compiled.kernel import kernel
from solver.hydraulics.devices import BLOCKED
from solver.hydraulics.refits import HEAD, MODEL, STATE
from solver.hydraulics.system import State, System


@kernel
def equip(system: System, state: State, lane: int) -> None:
    """What lasts: the pumps' models, and how far the sources are raised."""
    devices, refits = system.devices, system.refits
    for d in range(len(devices.rows)):
        state.lift[d, lane], state.first_flow[d, lane] = devices.rows[d].lift, devices.rows[d].flow
    for k in range(len(refits.rows)):
        refit = refits.rows[k]
        value = refits.values[k, state.option[refit.gene, lane]]
        if refit.what == HEAD:
            state.raised[refit.place, lane] = value
        elif refit.what == MODEL:
            model = devices.models[int(value)]
            state.model[refit.place, lane] = value
            state.lift[refit.place, lane], state.first_flow[refit.place, lane] = (
                model.lift,
                model.flow,
            )


@kernel
def raise_sources(system: System, state: State, lane: int) -> None:
    """At time zero."""
    refits = system.refits
    for k in range(len(refits.rows)):
        refit = refits.rows[k]
        if refit.what == HEAD:
            raised = refits.values[k, state.option[refit.gene, lane]]
            state.head[refit.place, lane] = system.first_head[refit.place] + raised


@kernel
def reset_devices(system: System, state: State, lane: int) -> None:
    devices, refits = system.devices, system.refits
    equip(system, state, lane)
    raise_sources(system, state, lane)
    for d in range(len(devices.rows)):
        device = devices.rows[d]
        state.status[d, lane], state.setting[d, lane] = device.status, device.setting
        state.no_forward[d, lane] = device.no_forward
        state.no_backward[d, lane] = device.no_backward
    for k in range(len(refits.rows)):
        refit = refits.rows[k]
        option = state.option[refit.gene, lane]
        if refit.what == STATE and refits.values[k, option] == refits.values[k, option]:
            state.status[refit.place, lane] = refits.values[k, option]
            state.setting[refit.place, lane] = refits.settings[k, option]
    for d in range(len(devices.rows)):
        flow = state.first_flow[d, lane] if state.status[d, lane] > BLOCKED else 0.0
        state.edges.flow[devices.rows[d].edge, lane] = flow
