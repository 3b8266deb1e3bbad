"""Levels of switching that differ by tariff band. They act as their exported rules do."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Records, floats
from solver.compiled.kernel import kernel
from solver.compiled.lanes import Lanes, Mask, everywhere, floor, load, pick, some, store, where
from solver.hydraulics.devices import records
from solver.hydraulics.settings import Attribute
from solver.hydraulics.system import State, System, Variants
from solver.network.period import Period
from solver.network.schedule import Times
from solver.simulation.numbering import Numbering
from solver.simulation.reopening import CHOSEN, commanded_setting, level_command
from solver.simulation.rule_tables import TOLERANCE
from solver.simulation.rules import take_action

SWITCHING = np.dtype(
    [
        ("node", "i8"),
        ("gene", "i8"),
        ("sign", "f8"),  # 1 if it acts above its head, and -1 if below
        ("sets", "i8"),  # and the rest as in `ACTION`
        ("device", "i8"),
        ("status", "i8"),
        ("setting", "f8"),
        *CHOSEN,
    ]
)


class Banded(NamedTuple):
    rows: Records  # of SWITCHING
    heads: Floats  # (row, option) with the file's own floor
    holds: Floats  # (interval + 1, row) 1 in its band

    @classmethod
    def of(cls, period: Period, layout: Numbering, variants: Variants) -> "Banded":
        network, rows, heads, holds = period.network, [], [], []
        intervals = period.schedule.interval(0) + np.arange(len(period.intervals) + 1)
        for setting in (
            setting for setting in variants.settings_of(Attribute.LEVEL) if setting.values[0].bands
        ):
            tank, _, action, (of_interval, band) = setting.values[0]
            sign, fields = 1.0 if action.shut else -1.0, level_command(layout, variants, action)
            sets = "is_chosen" in fields or not np.isnan(action.setting)
            row = {"node": layout.node[tank], "gene": setting.gene, "sign": sign, "sets": sets}
            rows.append(row | fields)
            floor = network.nodes.elevation[tank] - sign * TOLERANCE * network.units.length
            heads.append([floor + chosen.level for chosen in setting.padded(variants.width)])
            holds.append(np.take(of_interval, intervals, mode="wrap") == band)
        return cls(
            records(rows, SWITCHING),
            floats(np.reshape(heads, (len(rows), variants.width))),
            floats(np.reshape(holds, (len(rows), len(intervals))).T),
        )


@kernel
def read_heads(banded: Banded, state: State, heads: Floats) -> None:
    for k in range(len(banded.rows)):
        row = banded.rows[k]
        store(
            heads, k, pick(banded.heads, k, state.option, row.gene) + load(state.raised, row.node)
        )


@kernel
def switch(
    banded: Banded,
    heads: Floats,
    times: Times,
    system: System,
    state: State,
    when: tuple[int, Lanes],
    lanes: Mask,
) -> Mask:
    """`when` is the round's interval and the time. Returns the lanes in which it acted."""
    (interval, time), acted = when, everywhere(0)
    passed = times.pattern_start // times.pattern_step
    later = floor((time + times.pattern_start) / times.pattern_step) - passed > interval
    any_later = some(lanes & later)
    for k in range(len(banded.rows)):
        row, now, then = banded.rows[k], banded.holds[interval, k], banded.holds[interval + 1, k]
        if now or (then and any_later):
            beyond = row.sign * (load(state.head, row.node) - load(heads, k)) >= 0.0
            called = lanes & beyond & (where(later, then, now) > 0.0)
            if some(called):
                setting = commanded_setting(row, system, state)
                acted = acted | take_action(row, setting, system, state, called)
    return acted
