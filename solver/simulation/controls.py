"""Simple controls on tank levels and on time."""

import numpy as np

from solver.arrays import Records
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import Lanes, Mask, every, everywhere, floor, load, some, store, where
from solver.hydraulics.devices import records
from solver.hydraulics.regulation import command, differ
from solver.hydraulics.system import State, System
from solver.network.period import Period
from solver.network.schedule import DAY, Times
from solver.simulation.layout import Layout
from solver.simulation.tanks import NO_FLOW, Storage, rounded, sooner

# The first four are EPANET's. It takes a control on a reservoir's level always to hold.
BELOW, ABOVE, AT_TIME, AT_CLOCK, ALWAYS = range(5)

CONTROL = np.dtype(
    [
        ("trigger", "i8"),
        ("tank", "i8"),
        ("value", "f8"),  # a volume or a time
        ("device", "i8"),
        ("status", "i8"),
        ("setting", "f8"),
    ]
)


def describe_controls(period: Period, layout: Layout) -> Records:
    tanks = period.schedule.tanks
    number_of = {tank.node: number for number, tank in enumerate(tanks)}
    rows = []
    for trigger, node, value, action in period.operation.controls:
        row = {"trigger": ALWAYS if node >= 0 else trigger, "value": value}
        if (t := number_of.get(node)) is not None:
            row = {"trigger": trigger, "tank": t, "value": tanks[t].volume(value)}
        rows.append(row | layout.command(action))
    return records(rows, CONTROL)


@inlined
def remainder(seconds: Lanes, cycle: float) -> Lanes:
    return seconds - cycle * floor(seconds / cycle)


@kernel
def apply_controls(
    controls: Records,
    times: Times,
    storage: Storage,
    system: System,
    state: State,
    time: Lanes,
    lanes: Mask,
) -> None:
    for control in controls:
        holds = everywhere(1)
        if control.trigger <= ABOVE:  # within a second's flow counts
            excess = load(storage.volume, control.tank) - control.value
            excess = excess if control.trigger == ABOVE else -excess
            holds = excess >= -abs(load(storage.inflow, control.tank)) - 1e-9
        elif control.trigger == AT_TIME:
            holds = time == control.value
        elif control.trigger == AT_CLOCK:
            holds = remainder(time + times.clock_start, DAY) == control.value
        if some(lanes & holds):
            status = every(control.status)
            command(system.devices, state, control.device, lanes & holds, status, control.setting)


@kernel
def until_control(
    controls: Records, times: Times, storage: Storage, state: State, time: Lanes, step: Lanes
) -> Lanes:
    """Shorten a step to the first control that would change something."""
    for control in controls:
        changes = ~(load(state.status, control.device) == control.status)
        changes = changes | differ(load(state.setting, control.device), every(control.setting))
        due = every(0.0)
        if control.trigger <= ABOVE:
            inflow = load(storage.inflow, control.tank)
            towards = inflow if control.trigger == ABOVE else -inflow
            due = rounded((control.value - load(storage.volume, control.tank)) / inflow)
            due = where(changes & (towards > NO_FLOW), due, 0.0)
            store(storage.due, control.tank, sooner(load(storage.due, control.tank), due))
        elif control.trigger == AT_TIME:
            due = control.value - time
        elif control.trigger == AT_CLOCK:
            due = remainder(control.value - time - times.clock_start, DAY)
        step = sooner(step, where(changes, due, 0.0))
    return step
