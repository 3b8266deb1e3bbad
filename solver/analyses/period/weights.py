"""How much each limit of a period counts in the walk's next move, and in which round."""

from solver.analyses.guidance import CLIMB, Aim
from solver.analyses.period.envelope import Envelope, PeriodModel, Worst, deficit
from solver.analyses.period.limits import TRANSFER_WEIGHT
from solver.arrays import Floats, Ints
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import LANES, Lanes, Mask, add, at, every, fma, load, some, store, where
from solver.hydraulics.sensitivity import Adjoint
from solver.hydraulics.system import State

_NEAR = 0.1  # of τ: a mend must take care not to break the limits that have less to spare
_NEGLIGIBLE = 20.0  # m to spare, beyond which a limit's round is not worth a visit of its own


@inlined
def weight_of(spare: Lanes, aim: Aim) -> Lanes:
    """The deficit or, in a feasible design, 1/(spare + τ)²."""
    eased = spare + load(aim.softness, 0)
    return where(
        load(aim.mode, 0) <= CLIMB,
        1.0 / (eased * eased),
        deficit(spare - _NEAR * load(aim.softness, 0)),
    )


@inlined
def in_round(worst: Worst, k: int, weight: Lanes, number: int) -> Lanes:
    return where(load(worst.round, k) == number, weight, 0.0)


@kernel
def _mark(worst: Worst, below: Lanes, marked: Ints) -> None:
    for k in range(len(worst.spare)):
        counts = load(worst.spare, k) < below
        if some(counts):
            for lane in range(LANES):
                if at(counts, lane):
                    marked[min(int(worst.round[k, lane]), len(marked) - 1)] = 1


@kernel
def mark_rounds(envelope: Envelope, aim: Aim, marked: Ints) -> None:
    """Those in which a limit that counts was at its worst."""
    for number in range(len(marked)):
        marked[number] = 0
    below = where(load(aim.mode, 0) <= CLIMB, _NEGLIGIBLE, 0.0)
    _mark(envelope.low, below, marked)
    _mark(envelope.flow, below, marked)
    for worst in (envelope.high, envelope.fast, envelope.slow):
        _mark(worst, every(0.0), marked)


@kernel
def _squared(spare: Floats) -> Lanes:
    total = every(0.0)
    for k in range(len(spare)):
        lack = deficit(load(spare, k))
        total = fma(lack, lack, total)
    return total


@kernel
def needed_gain(envelope: Envelope) -> Lanes:
    total = _squared(envelope.final) + _squared(envelope.volume)
    for worst in (envelope.low, envelope.high, envelope.level, envelope.flow):
        total += _squared(worst.spare)
    return total


@kernel
def weigh_round(
    model: PeriodModel,
    envelope: Envelope,
    state: State,
    aim: Aim,
    adjoint: Adjoint,
    visit: tuple[int, Mask, Lanes],
) -> None:
    """`visit` is the round's number, its lanes, and the seconds that it stands for."""
    number, lanes, seconds = visit
    topology, low, high = model.simulation.system.topology, envelope.low, envelope.high
    for node in range(len(low.spare)):
        here = lanes & (load(low.round, node) == number)
        weight = where(here, weight_of(load(low.spare, node), aim), 0.0) if some(here) else every(0)
        store(adjoint.weight, node, weight)
    for node in range(len(high.spare)):
        add(adjoint.weight, node, -in_round(high, node, deficit(load(high.spare, node)), number))
    for k in range(len(model.transfers)):
        transfer, drive = model.transfers[k], every(0.0)
        if transfer.least:
            weight = weight_of(load(envelope.flow.spare, k), aim)
            drive += in_round(envelope.flow, k, weight, number) / transfer.least
        if transfer.mean:
            share = seconds / max(model.simulation.end, 1.0)
            drive += share * weight_of(load(envelope.volume, k), aim) / transfer.mean
        drive = where(lanes, TRANSFER_WEIGHT * transfer.direction * drive, 0.0)
        add(adjoint.drive, topology.edge[transfer.link], drive)
    for link in range(len(envelope.fast.spare)):  # as in a steady state, by the head across it
        excess = in_round(envelope.fast, link, deficit(load(envelope.fast.spare, link)), number)
        excess -= in_round(envelope.slow, link, deficit(load(envelope.slow.spare, link)), number)
        if some(abs(excess) > 0.0):
            drop = excess * load(state.loss, link)
            add(adjoint.weight, topology.start[link], -drop)
            add(adjoint.weight, topology.end[link], drop)
            add(aim.needed, 0, drop * drop)
