"""The least that each limit has had to spare so far, and the round in which it had."""

import math
from typing import NamedTuple

import numpy as np

from solver.analyses.bounds import (
    SLACK,
    Bounds,
    LimitScales,
    limited_links,
    share_of_maximum,
    velocity_shortfall,
)
from solver.analyses.period.limits import LEVEL_WEIGHT, TRANSFER_WEIGHT
from solver.arrays import Floats, Records
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import (
    Lanes,
    Mask,
    add,
    every,
    floor,
    lane_array,
    larger,
    load,
    smaller,
    some,
    store,
    where,
)
from solver.compiled.rows import fill_rows
from solver.hydraulics.devices import BLOCKED
from solver.hydraulics.system import State
from solver.network.schedule import DAY
from solver.simulation.stepping import Run, Simulation

DEEPEST = 1e5  # m; a junction that is cut off has a head of minus millions
_AMPLE = 100.0  # m

TRANSFER = np.dtype([("link", "i8"), ("direction", "f8"), ("least", "f8"), ("mean", "f8")])
STARTER = np.dtype([("device", "i8"), ("most", "f8")])


class PeriodModel(NamedTuple):
    """All that the kernels know of a period."""

    simulation: Simulation
    bounds: Bounds  # `high` is empty if there is no maximum
    min_head: Floats  # (tank)
    final_head: Floats
    transfers: Records  # of TRANSFER
    starters: Records  # of STARTER: the pumps with a limit on their starts
    only_at_end: float
    lifetime: float  # the present worth of the energy, as a multiple of the period's
    unbalanced_steps: float = 0.0  # that are no violation


class Worst(NamedTuple):
    spare: Floats
    round: Floats

    @classmethod
    def empty(cls, count: int) -> "Worst":
        return cls(lane_array(count), lane_array(count))


class Starts(NamedTuple):
    """Lane arrays, by pump."""

    spare: Floats  # on its worst day
    today: Floats  # how many
    day: Floats
    stopped: Floats  # 1 if it was, in the last step


class Envelope(NamedTuple):
    """Spares are in metres of pressure or what counts as such, but those of pipes are shares."""

    low: Worst  # (node)
    high: Worst
    level: Worst  # (tank)
    final: Floats
    flow: Worst  # (transfer)
    volume: Floats
    fast: Worst  # (link) by velocity or head loss
    slow: Worst
    peak_flow: Floats
    peak_loss: Floats
    starts: Starts

    @classmethod
    def empty(cls, model: PeriodModel) -> "Envelope":
        bounds, tanks, transfers = model.bounds, len(model.min_head), len(model.transfers)
        links = bounds.tables.links
        return cls(
            Worst.empty(len(bounds.low)),
            Worst.empty(len(bounds.high)),
            Worst.empty(tanks),
            lane_array(tanks),
            Worst.empty(transfers),
            lane_array(transfers),
            Worst.empty(links),
            Worst.empty(links),
            lane_array(links),
            lane_array(links),
            Starts(*(lane_array(len(model.starters)) for _ in Starts._fields)),
        )

    def spares(self, lanes: int) -> Floats:
        """(lane, limit) of the first so many, within bounds that keep them finite."""
        worst = self.low, self.high, self.level, self.flow, self.fast, self.slow, self.starts
        rows = np.concatenate([*(x.spare for x in worst), self.final, self.volume])
        return np.nan_to_num(rows.T[:lanes]).clip(-_AMPLE, _AMPLE)


@kernel
def clear(model: PeriodModel, envelope: Envelope) -> None:
    for worst in (envelope.low, envelope.high, envelope.level, envelope.flow):
        fill_rows(worst.spare, math.inf)
    for rows in (envelope.fast.spare, envelope.slow.spare, envelope.final):
        fill_rows(rows, math.inf)
    starts = envelope.starts
    fill_rows(starts.spare, math.inf)
    for rows in (envelope.peak_flow, envelope.peak_loss, starts.today, starts.day, starts.stopped):
        fill_rows(rows, 0.0)
    for k in range(len(model.transfers)):
        store(envelope.volume, k, -TRANSFER_WEIGHT if model.transfers[k].mean else math.inf)


@inlined
def _note(worst: Worst, k: int, spare: Lanes, number: int, lanes: Mask) -> None:
    before = load(worst.spare, k)
    worse = lanes & (spare < before)
    if some(worse):
        store(worst.spare, k, where(worse, spare, before))
        store(worst.round, k, where(worse, number, load(worst.round, k)))


@kernel
def _count_starts(model: PeriodModel, run: Run, starts: Starts, lanes: Mask) -> None:
    day = floor(load(run.progress.time, 0) / DAY)
    for k in range(len(model.starters)):
        pump, stopped = model.starters[k], load(starts.stopped, k)
        running = load(run.state.status, pump.device) > BLOCKED
        today = where(day == load(starts.day, k), load(starts.today, k), 0.0)
        today = where(lanes, today + where(running, stopped, 0.0), load(starts.today, k))
        store(starts.today, k, today)
        store(starts.day, k, where(lanes, day, load(starts.day, k)))
        store(starts.stopped, k, where(lanes, where(running, 0.0, 1.0), stopped))
        store(starts.spare, k, smaller(pump.most - today, load(starts.spare, k)))


@kernel
def observe(
    model: PeriodModel, scales: LimitScales, run: Run, envelope: Envelope, number: int, lanes: Mask
) -> None:
    """Take in the lanes that the round of this `number` has solved."""
    bounds, tanks, state = model.bounds, model.simulation.tanks.rows, run.state
    _count_starts(model, run, envelope.starts, lanes)
    for node in range(len(bounds.low)):
        _note(envelope.low, node, load(state.head, node) - bounds.low[node], number, lanes)
    for node in range(len(bounds.high)):
        _note(envelope.high, node, bounds.high[node] - load(state.head, node), number, lanes)
    for t in range(len(tanks)):
        head = load(state.head, tanks[t].node) - load(state.raised, tanks[t].node)
        head = where(load(run.storage.area, t) > 0.0, head, math.inf)
        _note(envelope.level, t, LEVEL_WEIGHT * (head - model.min_head[t]), number, lanes)
        final = LEVEL_WEIGHT * (head - model.final_head[t])
        store(envelope.final, t, where(lanes, final, load(envelope.final, t)))
    for k in range(len(model.transfers)):
        transfer = model.transfers[k]
        if transfer.least:
            share = transfer.direction * load(state.flow, transfer.link) / transfer.least
            _note(envelope.flow, k, TRANSFER_WEIGHT * (share - 1.0 + SLACK), number, lanes)
    for link in range(limited_links(scales)):
        _note(envelope.fast, link, 1 + SLACK - share_of_maximum(scales, state, link), number, lanes)
        _note(envelope.slow, link, -velocity_shortfall(scales, state, link), number, lanes)
        flow, loss = abs(load(state.flow, link)), abs(load(state.loss, link))
        greatest = lanes & (flow > load(envelope.peak_flow, link))
        store(envelope.peak_flow, link, where(greatest, flow, load(envelope.peak_flow, link)))
        store(envelope.peak_loss, link, where(greatest, loss, load(envelope.peak_loss, link)))


@kernel
def add_volumes(model: PeriodModel, state: State, envelope: Envelope, share: Lanes) -> None:
    """`share` is that of the whole period which the step took."""
    for k in range(len(model.transfers)):
        transfer = model.transfers[k]
        if transfer.mean:
            flow = transfer.direction * load(state.flow, transfer.link)
            passed = TRANSFER_WEIGHT * share * (flow / transfer.mean + SLACK)
            add(envelope.volume, k, where(share > 0.0, passed, 0.0))


@inlined
def deficit(spare: Lanes) -> Lanes:
    return -larger(where(spare < 0.0, spare, 0.0), -DEEPEST)


@kernel
def total_deficit(spare: Floats) -> Lanes:
    total = every(0.0)
    for k in range(len(spare)):
        total += deficit(load(spare, k))
    return total


@kernel
def shortfall(envelope: Envelope) -> Lanes:
    """Of all that more capacity tends to mend."""
    total = total_deficit(envelope.low.spare)
    for spare in (envelope.level.spare, envelope.final, envelope.flow.spare, envelope.volume):
        total += total_deficit(spare)
    return total


@inlined
def unbalanced_steps(model: PeriodModel, run: Run) -> Lanes:
    """Beyond those that are allowed; NaN if the simulation broke down."""
    beyond = load(run.progress.unbalanced, 0) - model.unbalanced_steps
    return where(beyond < 0.0, 0.0, beyond)


@kernel
def violation(envelope: Envelope) -> Lanes:
    total = shortfall(envelope) + total_deficit(envelope.starts.spare)
    for worst in (envelope.high, envelope.fast, envelope.slow):
        total += total_deficit(worst.spare)
    return total
