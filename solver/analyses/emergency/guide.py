"""The active emergencies as the walk sees them."""

import math
from typing import NamedTuple

import numpy as np

from solver.analyses import guidance
from solver.analyses.emergency.cases import solve_jobs
from solver.analyses.emergency.model import CaseSlopes, EmergencyModel, EmergencyWorkspace, unshared
from solver.analyses.emergency.normal import run_normally
from solver.analyses.emergency.tracking import (
    Tracked,
    follow_move,
    predicted,
    stiffening,
    take_slopes,
)
from solver.analyses.guidance import CLIMB, EXACT, GROW, SLOW_DOWN, Aim, Margins
from solver.analyses.resizing import Resizing, offer_sizes, size_change
from solver.arrays import Floats, Ints, Records, indices
from solver.compiled.dispatch import implements
from solver.compiled.kernel import as_int, inlined, kernel
from solver.compiled.lanes import LANES, Lanes, Mask, at, every, lane_array, load
from solver.compiled.rows import fill_rows
from solver.hydraulics.headloss import Friction

_OVERSHOOT = 1.5  # no gain counts beyond this many times a case's deficit
_CAUTION = 4.0  # times its doubt that a case must have to spare, for a design to be kept unsolved
OFFER = np.dtype([("position", "i4"), ("slot", "i4"), ("change", "f4"), ("stiffer", "f4")])


class EmergencyGuide(NamedTuple):
    model: EmergencyModel
    work: EmergencyWorkspace
    slopes: CaseSlopes
    resizing: Resizing
    sized: Ints  # links, in order
    tracked: Tracked
    offers: Records  # (lane, direction, link) of OFFER; down is first
    stale: Ints  # 1 if normal operation must be solved again
    gain: Floats  # (position)
    least: Floats  # (link) the least spare that its move down would leave
    error: Floats  # one row

    @classmethod
    def of(
        cls, model: EmergencyModel, friction: Friction, order: Ints, cases: int
    ) -> "EmergencyGuide":
        system = model.simulation.system
        resizing = Resizing.of(system, friction, model.bounds.tables, order)
        tracked = Tracked.empty(cases, len(resizing.links))
        work = EmergencyWorkspace.empty(model, len(order), tracked.slots.size)
        links = len(system.topology.start)
        return cls(
            unshared(model),
            work,
            CaseSlopes.empty(work, wanted=True),
            resizing,
            indices(np.sort(resizing.links)),
            tracked,
            np.zeros((LANES, 2, links), OFFER),
            np.ones(1, np.int64),
            lane_array(len(order)),
            np.zeros(links),
            lane_array(1),
        )


@implements(guidance.start, EmergencyGuide)
@kernel
def _start(guide: EmergencyGuide, option: Ints, tolerance: float) -> None:
    for lane in range(LANES):
        for gene in range(len(option)):
            guide.work.normal.state.option[gene, lane] = option[gene, lane]
        for s in range(guide.tracked.active[0]):
            slot = guide.tracked.slots[lane, s]
            slot.effects = slot.is_warm = 0
            slot.spare, slot.doubt, slot.cutoff = 0.0, math.inf, 0.0
    guide.stale[0] = 1


@implements(guidance.restart, EmergencyGuide)
@implements(guidance.recover, EmergencyGuide)
@kernel
def _restart(guide: EmergencyGuide, lane: int) -> None:
    for s in range(guide.tracked.active[0]):
        guide.tracked.slots[lane, s].doubt = math.inf
    guide.stale[0] = 1


@implements(guidance.choose, EmergencyGuide)
@kernel
def _choose(guide: EmergencyGuide, position: int, gene: int, lane: int, option: int) -> None:
    resizing, options = guide.resizing, guide.work.normal.state.option
    before, options[gene, lane] = as_int(options[gene, lane]), option
    for k in range(resizing.first[position], resizing.first[position + 1]):
        link = as_int(resizing.links[k])
        now, then = resizing.impedance[link, before], resizing.impedance[link, option]
        if now != then:
            change = size_change(resizing, link, before, option)
            follow_move(guide.tracked, lane, link, change, max(now, then) == math.inf)
    if guide.model.simulation.end:
        guide.stale[0] = 1


@implements(guidance.offer, EmergencyGuide)
@kernel
def _offer(
    guide: EmergencyGuide, position: int, lane: int, option: int, down: int, up: int
) -> None:
    resizing = guide.resizing
    for k in range(resizing.first[position], resizing.first[position + 1]):
        link = resizing.links[k]
        offer_sizes(resizing, guide.model.bounds.tables, link, lane, option, down, up)
        for direction, change in enumerate((resizing.down[link, lane], resizing.up[link, lane])):
            offer = guide.offers[lane, direction, link]
            offer.position = position
            if offer.change != change:
                offer.change, offer.stiffer = change, stiffening(change)


@implements(guidance.anticipate, EmergencyGuide)
@kernel
def _anticipate(guide: EmergencyGuide, position: int, lane: int, up: bool) -> None:
    """`choose` predicts every move."""


@kernel
def _update_normal(guide: EmergencyGuide) -> None:
    model, shift, tracked = guide.model, guide.work.moments.shift, guide.tracked
    fill_rows(shift, 0.0)
    run_normally(model, guide.work)
    guide.stale[0] = 0
    for s in range(tracked.active[0] if model.simulation.end else 0):
        for lane in range(LANES):
            tracked.slots[lane, s].doubt += shift[tracked.active[1 + s] // len(model.events), lane]


@kernel
def _solve_slots(guide: EmergencyGuide, count: int) -> None:
    model, work, slopes = guide.model, guide.work, guide.slopes
    solve_jobs(model, work, slopes, count, EXACT)
    take_slopes(model, work, slopes, guide.resizing, guide.tracked, guide.sized, count)


@implements(guidance.solve, EmergencyGuide)
@kernel
def _solve(guide: EmergencyGuide, tolerance: Lanes) -> Lanes:
    """Only the cases that may be on either side of their limits."""
    tracked, jobs, count = guide.tracked, guide.work.jobs, as_int(0)
    fill_rows(guide.error, 0.0)
    if guide.stale[0] and tracked.active[0]:
        _update_normal(guide)
    for s in range(tracked.active[0]):
        for lane in range(LANES):
            slot, allowed = tracked.slots[lane, s], at(tolerance, lane)
            if allowed == math.inf or _CAUTION * slot.doubt < abs(slot.spare):
                continue
            if allowed > EXACT and slot.doubt < max(abs(slot.spare), allowed):
                guide.error[0, lane] = 2.0 * EXACT
                continue
            job = jobs[count]
            job.case, job.source, job.row = tracked.active[1 + s], lane, s * LANES + lane
            job.flow, job.is_warm = guide.model.flow[job.case % len(guide.model.flow)], slot.is_warm
            count += 1
            if count == LANES:
                _solve_slots(guide, count)
                count = 0
    if count:
        _solve_slots(guide, count)
    return load(guide.error, 0)


@implements(guidance.measure, EmergencyGuide)
@kernel
def _measure(guide: EmergencyGuide, margins: Margins) -> None:
    for lane in range(LANES):
        for s in range(guide.tracked.active[0]):
            slot = guide.tracked.slots[lane, s]
            if _CAUTION * slot.doubt >= abs(slot.spare):
                margins.slack[0, lane] = 0.0
            (margins.over if slot.is_excess else margins.short)[0, lane] -= min(slot.spare, 0.0)


@inlined
def _strain(spare: float, softness: float) -> float:
    """Its slope is the weight that a load case gives a junction."""
    return 1.0 / (spare + softness) if spare > 0.0 else (1.0 - spare / softness) / softness


@kernel
def _weigh_shrinking(guide: EmergencyGuide, lane: int, softness: float) -> None:
    """A case binds if it would be the worst broken by some pipe's move down."""
    tracked, offers = guide.tracked, guide.offers[lane, 0]
    for link in guide.sized:
        guide.least[link] = 0.0
    for s in range(tracked.active[0]):
        slot, effects = tracked.slots[lane, s], tracked.effects[lane, s]
        strain = _strain(slot.spare, softness)
        for k in range(slot.effects):
            effect = effects[k]
            offer = offers[effect.link]
            if offer.change and slot.spare < math.inf:
                spare = slot.spare + predicted(effect, offer.change, offer.stiffer)
                spare = -math.inf if effect.overloads else spare
                guide.gain[offer.position, lane] += strain - _strain(spare, softness)
                if spare < guide.least[effect.link]:
                    guide.least[effect.link], offer.slot = spare, s
    for link in guide.sized:
        if guide.least[link] < 0.0:
            tracked.binding[offers[link].slot] = 1


@kernel
def _weigh_mending(guide: EmergencyGuide, lane: int, up: bool) -> float:
    """Returns the gain that would mend every deficit. The case with the greatest binds."""
    tracked, offers = guide.tracked, guide.offers[lane, 1 if up else 0]
    needed, greatest, worst = 0.0, 0.0, -1
    for s in range(tracked.active[0]):
        slot, effects = tracked.slots[lane, s], tracked.effects[lane, s]
        deficit = -slot.spare
        if deficit <= 0.0:
            continue
        needed += deficit * deficit
        if deficit > greatest:
            greatest, worst = deficit, s
        for k in range(slot.effects):
            offer = offers[effects[k].link]
            if offer.change:
                mended = predicted(effects[k], offer.change, offer.stiffer)
                guide.gain[offer.position, lane] += deficit * min(mended, _OVERSHOOT * deficit)
    if worst >= 0:
        tracked.binding[worst] = 1
    return needed


@implements(guidance.differentiate, EmergencyGuide)
@kernel
def _differentiate(guide: EmergencyGuide, aim: Aim) -> None:
    fill_rows(guide.gain, 0.0)
    for lane in range(LANES):
        mode = aim.mode[0, lane]
        if guide.tracked.slots[lane, 0].doubt == math.inf:  # an idle lane
            continue
        if mode <= CLIMB:
            _weigh_shrinking(guide, as_int(lane), aim.softness[0, lane])
        else:
            up = (mode == GROW) | (mode == SLOW_DOWN)
            aim.needed[0, lane] += _weigh_mending(guide, as_int(lane), up)


@implements(guidance.gain, EmergencyGuide)
@inlined
def _gain(guide: EmergencyGuide, position: int, up: Mask, direct: bool) -> tuple[Lanes, Lanes]:
    return load(guide.gain, position), every(0.0)


@implements(guidance.merit_gain, EmergencyGuide)
@inlined
def _merit_gain(guide: EmergencyGuide, position: int, up: bool) -> Lanes:
    return every(0.0)
