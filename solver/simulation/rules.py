"""Checking the rules between hydraulic steps, with EPANET's tolerances."""

import math
from typing import NamedTuple

from solver.arrays import Floats, Record
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import Lanes, Mask, every, everywhere, load, some, store, where
from solver.hydraulics.devices import ACTIVE, BLOCKED, HELD_SHUT, PBV, TCV
from solver.hydraulics.regulation import command
from solver.hydraulics.system import State, System
from solver.network.schedule import DAY
from solver.simulation import rule_tables as tables
from solver.simulation.controls import remainder
from solver.simulation.rule_tables import Rules
from solver.simulation.tanks import NO_FLOW, Storage, Tanks

_EQ, _NE, _LE, _GE, _LT, _GT = range(6)
_IS_OPEN, _IS_CLOSED, _IS_ACTIVE = 1, 2, 3


class Decisions(NamedTuple):
    """Lane arrays of what the rules have decided at one check."""

    holds: Floats  # (rule) 0 or 1
    claimed: Floats  # (device) by a rule of higher priority
    drawn: Floats  # (column of `Rules.demand`) what an emergency adds to it


@inlined
def _compare(premise: Record, reading: Lanes) -> Mask:
    """EPANET's "<" allows for the tolerance, and its "<=" does not."""
    excess = (reading - premise.offset) / premise.unit - premise.value
    if premise.relation == _EQ:
        return abs(excess) <= tables.TOLERANCE
    if premise.relation == _NE:
        return abs(excess) >= tables.TOLERANCE
    margin = tables.TOLERANCE if premise.relation >= _LT else -tables.TOLERANCE
    below = premise.relation == _LT or premise.relation == _LE
    return (excess if below else -excess) <= margin


@inlined
def _on_time(premise: Record, first: Lanes, last: Lanes) -> Mask:
    """Whether a premise on time holds; an equality does if its moment is within the span."""
    value, relation = premise.value, premise.relation
    if relation >= _LT:
        return last < value if relation == _LT else last > value
    if relation >= _LE:
        return last <= value if relation == _LE else last >= value
    after, before = first <= value, last >= value
    passed = (after & before) | ((last < first) & (after | before))
    return passed if relation == _EQ else ~passed


@inlined
def _has_status(premise: Record, system: System, state: State) -> Mask:
    status, law = load(state.status, premise.place), system.devices.rows[premise.place].law
    setting = load(state.setting, premise.place)
    active = (status == ACTIVE) | (everywhere((law == TCV) | (law == PBV)) & (setting == setting))
    same = (
        where(status <= BLOCKED, _IS_CLOSED, where(active, _IS_ACTIVE, _IS_OPEN)) == premise.value
    )
    return same if premise.relation == _EQ else ~same & everywhere(premise.relation == _NE)


@inlined
def _of_tank(premise: Record, tanks: Tanks, storage: Storage) -> Lanes:
    """A tank's inflow, or its time to fill or to drain; NaN if it is not doing so."""
    tank, inflow = tanks.rows[premise.place], load(storage.inflow, premise.place)
    volume = load(storage.volume, premise.place)
    if premise.reads == tables.INFLOW:
        return inflow * load(storage.area, premise.place)
    if premise.reads == tables.FILL_TIME:
        return where(inflow > NO_FLOW, (tank.most - volume) / inflow, math.nan)
    return where(inflow < -NO_FLOW, (tank.bottom - volume) / inflow, math.nan)


@kernel
def check_rules(
    rules: Rules,
    tanks: Tanks,
    storage: Storage,
    system: System,
    state: State,
    decisions: Decisions,
    interval: int,
    span: tuple[Lanes, Lanes, float],
) -> None:
    """`span` is the first and last second since they were checked, and the clock at time zero."""
    first, last, clock = span
    holds = settled = everywhere(0)
    for k in range(len(rules.premises)):
        premise = rules.premises[k]
        reads, place, true = premise.reads, premise.place, everywhere(0)
        if reads == tables.TIME:
            true = _on_time(premise, first, last)
        elif reads == tables.CLOCK:
            true = _on_time(premise, remainder(first + clock, DAY), remainder(last + clock, DAY))
        elif reads == tables.STATUS:
            true = _has_status(premise, system, state)
        elif reads == tables.HEAD:
            true = _compare(premise, load(state.head, place))
        elif reads == tables.LEVEL:
            true = _compare(premise, load(state.head, place) - load(state.raised, place))
        elif reads == tables.FLOW:
            true = _compare(premise, abs(load(state.flow, system.devices.rows[place].link)))
        elif reads == tables.SETTING:
            true = _compare(premise, load(state.setting, place))
        elif reads == tables.DEMAND:
            true = _compare(premise, rules.demand[interval, place] + load(decisions.drawn, place))
        elif reads != tables.NOTHING:
            true = _compare(premise, _of_tank(premise, tanks, storage))
        if k == 0 or premise.rule != rules.premises[k - 1].rule:
            holds, settled = true, everywhere(0)
        elif premise.is_or:
            holds = holds | true
        else:  # an AND after something false ends the rule, whatever ORs follow
            holds, settled = true, settled | ~holds
        store(decisions.holds, premise.rule, where(holds & ~settled, 1.0, 0.0))


@inlined
def take_action(action: Record, setting: Lanes, system: System, state: State, called: Mask) -> Mask:
    """Returns the lanes in which it changed anything."""
    d, status = action.device, load(state.status, action.device)
    if action.sets:
        called = called & ~(load(state.setting, d) == setting)
    else:  # EPANET takes a link that the flow has shut for a closed one
        called = called & (status > BLOCKED if action.status == HELD_SHUT else status <= BLOCKED)
    called = called & (status >= HELD_SHUT)
    if some(called):
        command(system.devices, state, d, called, every(action.status), setting)
    return called


@kernel
def take_actions(
    rules: Rules, system: System, state: State, decisions: Decisions, lanes: Mask
) -> Mask:
    """Returns the lanes in which any was taken."""
    acted = everywhere(0)
    for action in rules.actions:
        store(decisions.claimed, action.device, 0.0)
    for action in rules.actions:
        d = action.device
        free = load(decisions.claimed, d) == 0.0
        called = lanes & free & (load(decisions.holds, action.rule) == action.when)
        if not some(called):
            continue
        store(decisions.claimed, d, where(called | ~free, 1.0, 0.0))
        if not action.is_idle:
            acted = acted | take_action(action, every(action.setting), system, state, called)
    return acted
