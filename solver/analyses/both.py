"""Two guides as one, so that the walk serves any number of analyses."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from solver.analyses import guidance
from solver.analyses.guidance import Aim, Guide, Margins
from solver.arrays import Ints
from solver.compiled.dispatch import implements
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import Lanes, Mask, larger, where


class Both(NamedTuple):
    first: Guide
    second: Guide


def combined(guides: Sequence[Guide]) -> Guide:
    return reduce(Both, guides)


@implements(guidance.start, Both)
@kernel
def _start(both: Both, option: Ints, tolerance: float) -> None:
    guidance.start(both.first, option, tolerance)
    guidance.start(both.second, option, tolerance)


@implements(guidance.restart, Both)
@kernel
def _restart(both: Both, lane: int) -> None:
    guidance.restart(both.first, lane)
    guidance.restart(both.second, lane)


@implements(guidance.recover, Both)
@kernel
def _recover(both: Both, lane: int) -> None:
    guidance.recover(both.first, lane)
    guidance.recover(both.second, lane)


@implements(guidance.choose, Both)
@kernel
def _choose(both: Both, position: int, gene: int, lane: int, option: int) -> None:
    guidance.choose(both.first, position, gene, lane, option)
    guidance.choose(both.second, position, gene, lane, option)


@implements(guidance.offer, Both)
@inlined
def _offer(both: Both, position: int, lane: int, option: int, down: int, up: int) -> None:
    guidance.offer(both.first, position, lane, option, down, up)
    guidance.offer(both.second, position, lane, option, down, up)


@implements(guidance.anticipate, Both)
@kernel
def _anticipate(both: Both, position: int, lane: int, up: bool) -> None:
    guidance.anticipate(both.first, position, lane, up)
    guidance.anticipate(both.second, position, lane, up)


@implements(guidance.solve, Both)
@kernel
def _solve(both: Both, tolerance: Lanes) -> Lanes:
    one, other = guidance.solve(both.first, tolerance), guidance.solve(both.second, tolerance)
    return where(one == one, larger(one, other), one)


@implements(guidance.measure, Both)
@kernel
def _measure(both: Both, margins: Margins) -> None:
    guidance.measure(both.first, margins)
    guidance.measure(both.second, margins)


@implements(guidance.differentiate, Both)
@kernel
def _differentiate(both: Both, aim: Aim) -> None:
    guidance.differentiate(both.first, aim)
    guidance.differentiate(both.second, aim)


@implements(guidance.gain, Both)
@inlined
def _gain(both: Both, position: int, up: Mask, direct: bool) -> tuple[Lanes, Lanes]:
    one, one_excess = guidance.gain(both.first, position, up, direct)
    other, other_excess = guidance.gain(both.second, position, up, direct)
    return one + other, larger(one_excess, other_excess)


@implements(guidance.merit_gain, Both)
@inlined
def _merit_gain(both: Both, position: int, up: bool) -> Lanes:
    one = guidance.merit_gain(both.first, position, up)
    return one + guidance.merit_gain(both.second, position, up)
