"""A period as the walk sees it. Each design is simulated afresh, just as when it is judged."""

import math
from typing import NamedTuple

from solver.analyses import guidance
from solver.analyses.guidance import ENERGY_ROW, Aim, Margins
from solver.analyses.period.adjoint import Sweep, sweep_back
from solver.analyses.period.batch import PeriodWorkspace, simulate
from solver.analyses.period.envelope import (
    PeriodModel,
    deficit,
    shortfall,
    total_deficit,
    unbalanced_steps,
)
from solver.analyses.period.weights import needed_gain
from solver.analyses.raising import offer_heights, raising_gain
from solver.analyses.resizing import AT_LIMIT, Resizing, add_pipe_margins, offer_sizes, response
from solver.arrays import Floats, Ints
from solver.compiled.dispatch import implements
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import (
    LANES,
    Lanes,
    Mask,
    add,
    every,
    everywhere,
    larger,
    load,
    smaller,
    store,
    where,
)
from solver.simulation.stepping import energy_cost


class PeriodGuide(NamedTuple):
    model: PeriodModel
    work: PeriodWorkspace
    resizing: Resizing
    sweep: Sweep
    stale: Ints  # 1 if a design has changed since it was simulated
    merit_weight: Floats  # one row: of a unit of the period's own cost


@implements(guidance.start, PeriodGuide)
@kernel
def _start(guide: PeriodGuide, option: Ints, tolerance: float) -> None:
    for gene in range(len(option)):
        for lane in range(LANES):
            guide.work.run.state.option[gene, lane] = option[gene, lane]
    guide.stale[0] = 1


@implements(guidance.restart, PeriodGuide)
@implements(guidance.recover, PeriodGuide)
@kernel
def _forget(guide: PeriodGuide, lane: int) -> None:
    """Nothing is carried from one simulation to the next."""


@implements(guidance.choose, PeriodGuide)
@inlined
def _choose(guide: PeriodGuide, position: int, gene: int, lane: int, option: int) -> None:
    guide.work.run.state.option[gene, lane] = option
    guide.stale[0] = 1


@implements(guidance.offer, PeriodGuide)
@inlined
def _offer(guide: PeriodGuide, position: int, lane: int, option: int, down: int, up: int) -> None:
    resizing = guide.resizing
    offer_heights(guide.sweep.raising, position, lane, option, down, up)
    for k in range(resizing.first[position], resizing.first[position + 1]):
        offer_sizes(resizing, guide.model.bounds.tables, resizing.links[k], lane, option, down, up)


@implements(guidance.anticipate, PeriodGuide)
@kernel
def _anticipate(guide: PeriodGuide, position: int, lane: int, up: bool) -> None:
    """A simulation has no use for a first guess."""


@implements(guidance.solve, PeriodGuide)
@kernel
def _solve(guide: PeriodGuide, tolerance: Lanes) -> Lanes:
    if guide.stale[0]:
        simulate(guide.model, guide.work)
    guide.stale[0] = 0
    return 0.0 * load(guide.work.run.progress.unbalanced, 0)


@implements(guidance.measure, PeriodGuide)
@kernel
def _measure(guide: PeriodGuide, margins: Margins) -> None:
    """Its verdicts are exact, so it leaves `slack` and `usage`, which ask for finer solves."""
    envelope = guide.work.envelope
    add(margins.short, 0, shortfall(envelope) + unbalanced_steps(guide.model, guide.work.run))
    add(margins.over, 0, total_deficit(envelope.high.spare))
    add(margins.stuck, 0, total_deficit(envelope.starts.spare))
    for link in range(len(envelope.fast.spare)):
        excess, lack = deficit(load(envelope.fast.spare, link)), -load(envelope.slow.spare, link)
        add_pipe_margins(guide.resizing, link, excess, lack, margins)


@implements(guidance.differentiate, PeriodGuide)
@kernel
def _differentiate(guide: PeriodGuide, aim: Aim) -> None:
    model, work = guide.model, guide.work
    add(aim.needed, 0, needed_gain(work.envelope))
    sweep_back(model, work, guide.sweep, aim)
    if len(guide.sweep.merit.slope):
        store(guide.merit_weight, 0, model.lifetime * load(aim.term_weight, ENERGY_ROW))
        add(aim.merit, 0, -load(guide.merit_weight, 0) * energy_cost(model.simulation, work.run))


@inlined
def _relative_loss(guide: PeriodGuide, link: int, change: Lanes) -> tuple[Lanes, Lanes]:
    """ε/h and Y·g, over the period."""
    sweep, loss = guide.sweep, larger(load(guide.sweep.loss, link), 1e-30)
    rerouted = smaller(load(sweep.rerouted, link) / loss, 1.0)
    shut = load(guide.work.run.state.pipes.resistance, link) < 0.0, loss / load(sweep.surveys, 0)
    return response(every(1.0), change, rerouted, guide.resizing.shuttable[link], shut), rerouted


@inlined
def _overloaded(guide: PeriodGuide, link: int, extra: Lanes, rerouted: Lanes) -> Mask:
    """Whether the move down would make the pipe too fast or too steep at its peak."""
    envelope, scales, share = guide.work.envelope, guide.work.scales, every(0.0)
    if len(scales.max_velocity):
        kept = 1.0 - rerouted * extra / guide.model.simulation.system.pipes.exponent
        share = load(envelope.peak_flow, link) * kept * load(guide.resizing.smaller_scale, link)
    if len(scales.max_headloss):
        loss = load(envelope.peak_loss, link) * (1.0 + extra * (1.0 - rerouted))
        share = larger(share, loss * load(scales.max_headloss, link))
    return share > AT_LIMIT


@implements(guidance.gain, PeriodGuide)
@inlined
def _gain(guide: PeriodGuide, position: int, up: Mask, direct: bool) -> tuple[Lanes, Lanes]:
    resizing, envelope = guide.resizing, guide.work.envelope
    gain = raising_gain(guide.sweep.raising, guide.sweep.margins.raised, position, up)
    excess = every(0.0)
    for k in range(resizing.first[position], resizing.first[position + 1]):
        link = resizing.links[k]
        change = where(up, load(resizing.up, link), load(resizing.down, link))
        extra, rerouted = _relative_loss(guide, link, change)
        gain += load(guide.sweep.margins.slope, link) * extra
        if len(envelope.fast.spare):
            gain = where(~up & _overloaded(guide, link, extra, rerouted), -math.inf, gain)
            spare = where(up, load(envelope.fast.spare, link), load(envelope.slow.spare, link))
            excess = larger(excess, where(change == 0.0, 0.0, -spare))
    return gain, excess


@implements(guidance.merit_gain, PeriodGuide)
@inlined
def _merit_gain(guide: PeriodGuide, position: int, up: bool) -> Lanes:
    resizing, slope, gain = guide.resizing, guide.sweep.merit.slope, every(0.0)
    if not len(slope):
        return gain
    gain = raising_gain(guide.sweep.raising, guide.sweep.merit.raised, position, everywhere(up))
    for k in range(resizing.first[position], resizing.first[position + 1]):
        link = resizing.links[k]
        change = load(resizing.up, link) if up else load(resizing.down, link)
        gain += load(slope, link) * _relative_loss(guide, link, change)[0]
    return gain * load(guide.merit_weight, 0)
