"""Any number of guides as one.

Each kind of guide is compiled by itself, and the walk calls it by address. So no mix of analyses
needs machine code of its own. What a guide gives for one gene is gathered here for all at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.analyses import guidance
from solver.analyses.guidance import Aim, Guide, Margins
from solver.arrays import Floats, Ints
from solver.compiled.addresses import address_of, call_at
from solver.compiled.kernel import as_bool, as_int, entry, inlined, kernel
from solver.compiled.lanes import (
    Lanes,
    Mask,
    add,
    every,
    everywhere,
    lane_array,
    larger,
    load,
    store,
    where,
)
from solver.compiled.packed import address, packed
from solver.compiled.rows import fill_rows

# The columns of `Guides.table`.
(
    _GUIDE,
    _START,
    _RESTART,
    _RECOVER,
    _CHOOSE,
    _OFFER,
    _ANTICIPATE,
    _SOLVE,
    _MEASURE,
    _DIFFERENTIATE,
    _GAINS,
    _MERIT_GAINS,
) = _COLUMNS = range(12)


class Gains(NamedTuple):
    """Lane arrays by position: what `guidance.gain` and `guidance.merit_gain` give, summed."""

    margin: Floats
    excess: Floats
    merit_up: Floats
    merit_down: Floats

    @classmethod
    def empty(cls, genes: int) -> "Gains":
        return cls(*(lane_array(genes) for _ in cls._fields))


@kernel
def _start(guide: Guide, option: Ints, tolerance: float) -> None:
    guidance.start(guide, option, tolerance)


@kernel
def _restart(guide: Guide, lane: int) -> None:
    guidance.restart(guide, lane)


@kernel
def _recover(guide: Guide, lane: int) -> None:
    guidance.recover(guide, lane)


@kernel
def _choose(guide: Guide, position: int, gene: int, lane: int, option: int) -> None:
    guidance.choose(guide, position, gene, lane, option)


@kernel
def _offer(guide: Guide, position: int, lane: int, option: int, down: int, up: int) -> None:
    guidance.offer(guide, position, lane, option, down, up)


@kernel
def _anticipate(guide: Guide, position: int, lane: int, up: bool) -> None:
    guidance.anticipate(guide, position, lane, up)


@kernel
def _solve(guide: Guide, tolerance: Lanes) -> Lanes:
    return guidance.solve(guide, tolerance)


@kernel
def _measure(guide: Guide, margins: Margins) -> None:
    guidance.measure(guide, margins)


@kernel
def _differentiate(guide: Guide, aim: Aim) -> None:
    guidance.differentiate(guide, aim)


@kernel
def _add_gains(guide: Guide, gains: Gains, up: Mask, direct: bool, is_first: bool) -> None:
    for position in range(len(gains.margin)):
        gain, excess = guidance.gain(guide, position, up, direct)
        store(gains.margin, position, gain if is_first else gain + load(gains.margin, position))
        if direct:
            store(gains.excess, position, larger(load(gains.excess, position), excess))


@kernel
def _add_merit_gains(guide: Guide, gains: Gains, up: bool) -> None:
    merit = gains.merit_up if up else gains.merit_down
    for position in range(len(merit)):
        add(merit, position, guidance.merit_gain(guide, position, up))


@entry
def list_kernels(
    guide: Guide, option: Ints, margins: Margins, aim: Aim, gains: Gains, row: Ints
) -> None:
    """The arguments serve only for their types."""
    k, truth = as_int(0), as_bool(True)
    row[_START] = address_of(_start, (guide, option, 0.0))
    row[_RESTART] = address_of(_restart, (guide, k))
    row[_RECOVER] = address_of(_recover, (guide, k))
    row[_CHOOSE] = address_of(_choose, (guide, k, k, k, k))
    row[_OFFER] = address_of(_offer, (guide, k, k, k, k, k))
    row[_ANTICIPATE] = address_of(_anticipate, (guide, k, k, truth))
    row[_SOLVE] = address_of(_solve, (guide, every(0.0)))
    row[_MEASURE] = address_of(_measure, (guide, margins))
    row[_DIFFERENTIATE] = address_of(_differentiate, (guide, aim))
    row[_GAINS] = address_of(_add_gains, (guide, gains, everywhere(1), truth, truth))
    row[_MERIT_GAINS] = address_of(_add_merit_gains, (guide, gains, truth))


class Guides:
    """`table` has a row of addresses for each guide. They hold for as long as this lives."""

    def __init__(self, guides: Sequence[Guide]) -> None:
        self._packed = [packed(guide) for guide in guides]
        self.table: Ints = np.zeros((len(guides), len(_COLUMNS)), np.int64)
        examples = packed(Margins.empty()), packed(Aim.empty(1)), packed(Gains.empty(1))
        for guide, row in zip(self._packed, self.table, strict=True):
            row[_GUIDE] = address(guide)
            list_kernels(guide, lane_array(1, dtype=np.int32), *examples, row)


@inlined
def start(table: Ints, option: Ints, tolerance: float) -> None:
    for k in range(len(table)):
        call_at(table[k, _START], None, (table[k, _GUIDE], option, tolerance))


@inlined
def restart(table: Ints, lane: int) -> None:
    for k in range(len(table)):
        call_at(table[k, _RESTART], None, (table[k, _GUIDE], as_int(lane)))


@inlined
def recover(table: Ints, lane: int) -> None:
    for k in range(len(table)):
        call_at(table[k, _RECOVER], None, (table[k, _GUIDE], as_int(lane)))


@inlined
def choose(table: Ints, position: int, gene: int, lane: int, option: int) -> None:
    for k in range(len(table)):
        place = as_int(position), as_int(gene), as_int(lane)
        call_at(table[k, _CHOOSE], None, (table[k, _GUIDE], *place, as_int(option)))


@inlined
def offer(table: Ints, position: int, lane: int, option: int, down: int, up: int) -> None:
    for k in range(len(table)):
        place, options = (
            (as_int(position), as_int(lane)),
            (as_int(option), as_int(down), as_int(up)),
        )
        call_at(table[k, _OFFER], None, (table[k, _GUIDE], *place, *options))


@inlined
def anticipate(table: Ints, position: int, lane: int, up: bool) -> None:
    for k in range(len(table)):
        call_at(
            table[k, _ANTICIPATE],
            None,
            (table[k, _GUIDE], as_int(position), as_int(lane), as_bool(up)),
        )


@inlined
def solve(table: Ints, tolerance: Lanes) -> Lanes:
    """The greatest error; NaN if any is."""
    error = every(-np.inf)
    for k in range(len(table)):
        its = call_at(table[k, _SOLVE], error, (table[k, _GUIDE], tolerance))
        error = where(error == error, larger(error, its), error)
    return error


@inlined
def measure(table: Ints, margins: Margins) -> None:
    for k in range(len(table)):
        call_at(table[k, _MEASURE], None, (table[k, _GUIDE], margins))


@inlined
def differentiate(table: Ints, aim: Aim) -> None:
    for k in range(len(table)):
        call_at(table[k, _DIFFERENTIATE], None, (table[k, _GUIDE], aim))


@kernel
def find_gains(table: Ints, gains: Gains, up: Mask, direct: bool) -> None:
    """`excess` is found only if `direct`."""
    if direct:
        fill_rows(gains.excess, 0.0)
    for k in range(len(table)):
        call_at(table[k, _GAINS], None, (table[k, _GUIDE], gains, up, as_bool(direct), k == 0))


@kernel
def find_merit_gains(table: Ints, gains: Gains) -> None:
    fill_rows(gains.merit_up, 0.0)
    fill_rows(gains.merit_down, 0.0)
    for k in range(2 * len(table)):
        call_at(table[k // 2, _MERIT_GAINS], None, (table[k // 2, _GUIDE], gains, k % 2 == 0))
