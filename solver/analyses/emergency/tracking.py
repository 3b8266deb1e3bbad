"""The active emergencies of each walk, followed by their slopes and solved again only in doubt.

A *slot* is one active case in one lane. It has a spare, and an *effect* for each of the links that
bear on it most. A move changes the spare as predicted, and adds to the slot's doubt.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.analyses.emergency.cases import UNBALANCED
from solver.analyses.emergency.model import CaseSlopes, EmergencyModel, EmergencyWorkspace
from solver.analyses.resizing import AT_LIMIT, Resizing
from solver.arrays import Ints, Record, Records
from solver.compiled.kernel import as_int, inlined, kernel
from solver.compiled.lanes import LANES, Lanes, at, every, larger, load, some, store, where
from solver.hydraulics.headloss import SHUT_GRADIENT

MOST_SLOTS = 2048
_MOST_EFFECTS = 128
_LEAST_SLOPE = 0.003  # m, and as a share of the spare
_DOUBT = 0.15  # of a move's effect, were no flow to find another way

SLOT = np.dtype(
    [
        ("spare", "f8"),
        ("doubt", "f8"),  # m; infinite if it must be solved
        ("cutoff", "f8"),  # the greatest slope that was left out
        ("effects", "i8"),
        ("is_excess", "i8"),
        ("is_warm", "i8"),
    ]
)
EFFECT = np.dtype(
    [
        ("link", "u4"),
        ("slope", "f4"),  # as in `CaseSlopes`
        ("kept", "f4"),
        ("opening", "f4"),  # of a shut pipe: √|h| / its gradient
        ("overloads", "i4"),  # whether its move down would break its own limit
    ]
)


class Tracked(NamedTuple):
    active: Ints  # (slot) its case, after a count of them
    binding: Ints  # (slot) 1 once it has held a walk back
    slots: Records  # (lane, slot) of SLOT
    effects: Records  # (lane, slot, effect) of EFFECT, in order of link

    @classmethod
    def empty(cls, cases: int, links: int) -> "Tracked":
        slots = min(cases, MOST_SLOTS)
        return cls(
            np.zeros(1 + slots, np.int64),
            np.zeros(slots, np.int64),
            np.zeros((LANES, slots), SLOT),
            np.zeros((LANES, slots, min(links, _MOST_EFFECTS)), EFFECT),
        )


@inlined
def stiffening(change: float) -> float:
    """About ρ^0.8, by roots, which every processor rounds alike."""
    half = math.sqrt(1.0 + change)
    quarter = math.sqrt(half)
    return half * quarter * math.sqrt(math.sqrt(quarter))


@inlined
def predicted(effect: Record, change: float, stiffer: float) -> float:
    """What a move adds to the spare. `change` is as in `Resizing.up`."""
    if effect.opening:
        stiffer = math.sqrt(max(change, 0.0)) * effect.opening
        return effect.slope / (effect.kept + stiffer) if change > 0.0 else 0.0
    return -effect.slope * change / (effect.kept + (1.0 - effect.kept) * stiffer)


@kernel
def follow_move(tracked: Tracked, lane: int, link: int, change: float, switches: bool) -> None:
    """`switches` if the pipe opens or shuts."""
    stiffer = stiffening(change)
    for s in range(tracked.active[0]):
        slot, effects = tracked.slots[lane, s], tracked.effects[lane, s]
        low, high = 0, slot.effects
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if effects[middle].link < link else (low, middle)
        if low == slot.effects or effects[low].link != link:
            slot.doubt += _DOUBT * slot.cutoff * min(abs(change), 10.0)
        elif switches:
            slot.doubt = math.inf
        else:
            effect = effects[low]
            slot.spare += predicted(effect, change, stiffer)
            slot.doubt += _DOUBT * abs(effect.slope) * max(change, -change / (1.0 + change))
            slot.doubt += math.inf if effect.overloads else 0.0
            share = 1.0 / (effect.kept + (1.0 - effect.kept) * stiffer)
            effect.slope *= (1.0 + change) * share * share
            effect.kept *= share


@kernel
def _overloads(
    model: EmergencyModel,
    work: EmergencyWorkspace,
    slopes: CaseSlopes,
    resizing: Resizing,
    link: int,
    lane: int,
) -> bool:
    source, scales = work.jobs[lane].source, work.scales
    change, kept, share = resizing.down[link, source], slopes.kept[link, lane], 0.0
    if change <= 0.0 or work.run.state.pipes.resistance[link, lane] < 0.0:
        return False
    extra = change / (kept + (1.0 - kept) * stiffening(change))
    if len(scales.max_velocity):
        left = 1.0 - (1.0 - kept) * extra / model.simulation.system.pipes.exponent
        share = abs(slopes.flow[link, lane]) * left * resizing.smaller_scale[link, source]
    if len(scales.max_headloss):
        loss = abs(slopes.loss[link, lane]) * (1.0 + extra * kept)
        share = max(share, loss * scales.max_headloss[link, lane])
    return share > AT_LIMIT


@kernel
def _rank_links(
    model: EmergencyModel, work: EmergencyWorkspace, slopes: CaseSlopes, resizing: Resizing
) -> None:
    """A pipe whose move down would break its own limit always counts."""
    state, bearing = work.run.state, slopes.bearing
    for link in resizing.links:
        slope, shut = abs(load(slopes.slope, link)), load(state.pipes.resistance, link) < 0.0
        store(bearing, link, where(shut, slope / load(slopes.kept, link), slope))
    for lane in range(LANES):
        failed = model.events[work.jobs[lane].case % len(model.events)].pipe
        if failed >= 0:
            bearing[failed, lane] = 0.0
    if len(work.scales.max_velocity) + len(work.scales.max_headloss):
        for link in resizing.links:
            for lane in range(LANES):
                if _overloads(model, work, slopes, resizing, as_int(link), as_int(lane)):
                    bearing[link, lane] = math.inf


@kernel
def _cutoffs(slopes: CaseSlopes, sized: Ints, most: int) -> Lanes:
    """Slopes that no more than `most` links exceed."""
    spare = abs(load(slopes.spare, 0))
    spare = where(spare < UNBALANCED, spare, 0.0)
    cutoff = _LEAST_SLOPE * (1.0 + spare)
    for _ in range(12):
        count = every(0.0)
        for link in sized:
            count += where(load(slopes.bearing, link) > cutoff, 1.0, 0.0)
        if not some(count > most):
            break
        cutoff = where(count > most, cutoff * larger(count / most, 1.3), cutoff)
    return cutoff


@kernel
def take_slopes(
    model: EmergencyModel,
    work: EmergencyWorkspace,
    slopes: CaseSlopes,
    resizing: Resizing,
    tracked: Tracked,
    sized: Ints,
    count: int,
) -> None:
    """Fill the slots of the jobs that have just been solved. A job's row names its slot."""
    _rank_links(model, work, slopes, resizing)
    most, bearing = tracked.effects.shape[2], slopes.bearing
    cutoff = _cutoffs(slopes, sized, most)
    for lane in range(count):
        job, balanced = work.jobs[lane], work.worst.spare[0, lane] != -UNBALANCED
        slot = tracked.slots[job.source, job.row // LANES]
        effects = tracked.effects[job.source, job.row // LANES]
        slot.spare = slopes.spare[0, lane] if balanced else -1.0
        slot.is_excess, slot.is_warm = slopes.is_excess[0, lane] > 0.0, balanced
        slot.doubt, slot.cutoff, slot.effects = 0.0, at(cutoff, lane) if balanced else math.inf, 0
        for link in sized:
            if bearing[link, lane] > slot.cutoff and slot.effects < most:
                effect, shut = (
                    effects[slot.effects],
                    work.run.state.pipes.resistance[link, lane] < 0,
                )
                effect.link, effect.overloads = link, bearing[link, lane] == math.inf
                effect.slope, effect.kept = slopes.slope[link, lane], slopes.kept[link, lane]
                effect.opening = math.sqrt(abs(slopes.loss[link, lane])) / SHUT_GRADIENT * shut
                slot.effects += 1
