"""Simple controls on tank levels and on time."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Records, floats
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import (
    Lanes,
    Mask,
    every,
    everywhere,
    floor,
    load,
    pick,
    some,
    store,
    where,
)
from solver.hydraulics.devices import OUT_OF_SERVICE, records
from solver.hydraulics.regulation import command, differ
from solver.hydraulics.settings import Attribute
from solver.hydraulics.status import NO_FLOW
from solver.hydraulics.system import State, System, Variants
from solver.network.period import Period
from solver.network.schedule import DAY, Times
from solver.simulation.numbering import Numbering
from solver.simulation.reopening import CHOSEN, commanded_setting, level_command
from solver.simulation.tanks import Storage, rounded, sooner

# The first four are EPANET's. It takes a control on a reservoir's level always to hold.
BELOW, ABOVE, AT_TIME, AT_CLOCK, ALWAYS = range(5)

CONTROL = np.dtype(
    [
        ("trigger", "i8"),
        ("tank", "i8"),
        ("gene", "i8"),  # that chooses its value
        ("device", "i8"),
        ("status", "i8"),
        ("setting", "f8"),
        *CHOSEN,
    ]
)


class Controls(NamedTuple):
    rows: Records  # of CONTROL
    values: Floats  # (control, option) a volume or a time

    @classmethod
    def of(cls, period: Period, layout: Numbering, variants: Variants) -> "Controls":
        tanks = period.schedule.tanks
        number_of = {tank.node: number for number, tank in enumerate(tanks)}
        stated = [
            (trigger, node, variants.genes, [value] * variants.width, layout.command(action))
            for trigger, node, value, action in period.operation.controls
        ]
        for setting in variants.settings_of(Attribute.LEVEL):
            node, _, action, bands = setting.values[0]
            levels = [chosen.level for chosen in setting.padded(variants.width)]
            if not bands:
                fields = level_command(layout, variants, action)
                stated.append((ABOVE if action.shut else BELOW, node, setting.gene, levels, fields))
        rows, table = [], []
        for trigger, node, gene, values, fields in stated:
            row = {"trigger": ALWAYS if node >= 0 else trigger, "gene": gene}
            if (t := number_of.get(node)) is not None:
                row, values = row | {"trigger": trigger, "tank": t}, [*map(tanks[t].volume, values)]
            rows.append(row | fields)
            table.append(values)
        return cls(records(rows, CONTROL), floats(np.reshape(table, (len(rows), variants.width))))


@kernel
def read_values(controls: Controls, state: State, values: Floats) -> None:
    for c in range(len(controls.rows)):
        store(values, c, pick(controls.values, c, state.option, controls.rows[c].gene))


@inlined
def remainder(seconds: Lanes, cycle: float) -> Lanes:
    return seconds - cycle * floor(seconds / cycle)


@kernel
def apply_controls(
    controls: Records,
    values: Floats,
    times: Times,
    storage: Storage,
    system: System,
    state: State,
    time: Lanes,
    lanes: Mask,
) -> None:
    for c in range(len(controls)):
        control, value = controls[c], load(values, c)
        holds = everywhere(1)
        if control.trigger <= ABOVE:  # within a second's flow counts
            excess = load(storage.volume, control.tank) - value
            excess = excess if control.trigger == ABOVE else -excess
            holds = excess >= -abs(load(storage.inflow, control.tank)) - 1e-9
        elif control.trigger == AT_TIME:
            holds = time == value
        elif control.trigger == AT_CLOCK:
            holds = remainder(time + times.clock_start, DAY) == value
        if some(lanes & holds):
            status, setting = every(control.status), commanded_setting(control, system, state)
            command(system.devices, state, control.device, lanes & holds, status, setting)


@kernel
def until_control(
    controls: Records,
    values: Floats,
    times: Times,
    storage: Storage,
    system: System,
    state: State,
    time: Lanes,
    step: Lanes,
) -> Lanes:
    """Shorten a step to the first control that would change something."""
    for c in range(len(controls)):
        control, value = controls[c], load(values, c)
        status, setting = load(state.status, control.device), load(state.setting, control.device)
        commanded = commanded_setting(control, system, state)
        changes = ~(status == control.status) | differ(setting, commanded)
        changes = changes & (status > OUT_OF_SERVICE)
        due = every(0.0)
        if control.trigger <= ABOVE:
            inflow = load(storage.inflow, control.tank)
            towards = inflow if control.trigger == ABOVE else -inflow
            due = rounded((value - load(storage.volume, control.tank)) / inflow)
            due = where(changes & (towards > NO_FLOW), due, 0.0)
            store(storage.due, control.tank, sooner(load(storage.due, control.tank), due))
        elif control.trigger == AT_TIME:
            due = value - time
        elif control.trigger == AT_CLOCK:
            due = remainder(value - time - times.clock_start, DAY)
        step = sooner(step, where(changes, due, 0.0))
    return step
