"""What resizing a pipe would do to its head loss and to its own limits."""

import math
from typing import NamedTuple

import numpy as np

from solver.analyses.bounds import SLACK, LimitScales
from solver.analyses.guidance import Margins
from solver.arrays import Flags, Floats, Ints, floats, grouped
from solver.compiled.kernel import as_int, inlined, kernel
from solver.compiled.lanes import (
    Lanes,
    Mask,
    add,
    fma,
    lane_array,
    load,
    root,
    some,
    where,
)
from solver.compiled.powers import rough_power
from solver.hydraulics.headloss import SHUT_GRADIENT, Friction
from solver.hydraulics.system import System

AT_LIMIT = 1.0 + SLACK
_SHUTTING = 1e9  # ρ − 1 for a move that shuts a pipe


def _pairs(system: System, links: Ints) -> Ints:
    start, end, gene = system.topology.start, system.topology.end, system.pipes.gene
    keys = np.c_[gene, np.minimum(start, end), np.maximum(start, end)][links]
    order = np.lexsort(keys.T)
    alike = np.flatnonzero((keys[order[1:]] == keys[order[:-1]]).all(axis=1))
    one, other = links[order[alike]], links[order[alike + 1]]
    beside = np.full(len(gene), -1)
    beside[one], beside[other] = other, one
    return beside


class Resizing(NamedTuple):
    """The links of each gene, and in each lane the moves that they are offered."""

    first: Ints  # (position + 1) into `links`
    links: Ints
    impedance: Floats  # (link, option) head loss per squared flow, roughly; infinite if shut
    shuttable: Flags  # (link)
    beside: Ints  # (link) another of its gene between the same nodes, or -1
    up: Floats  # (link) ρ − 1; for a shut pipe, the impedance that it would open with
    down: Floats
    smaller_scale: Floats  # (link) that of the maximum velocity, after the move down

    @classmethod
    def of(cls, system: System, friction: Friction, scales: LimitScales, order: Ints) -> "Resizing":
        pipes, impedance = system.pipes, friction.impedance(system.pipes.tables)
        if len(scales.pressure_class):  # so that a stronger pipe of the same bore is a move up
            impedance = impedance * (1 - 1e-5 * np.arange(impedance.shape[1]))
        links = np.flatnonzero(pipes.gene < len(order))
        return cls(
            *grouped(np.argsort(order)[pipes.gene[links]], links, len(order)),
            floats(impedance),
            np.isinf(impedance.max(axis=1)),
            _pairs(system, links),
            lane_array(len(impedance), dtype=np.float32),
            lane_array(len(impedance), dtype=np.float32),
            lane_array(len(scales.max_velocity), dtype=np.float32),
        )


@kernel
def _in_pair(resizing: Resizing, link: int, option: int, target: int) -> float:
    """The impedance by which one of two parallel pipes stands for a change in both.

    Their effects cannot be predicted apart: either would be taken to meet the other as it is now.
    """
    impedance, other = resizing.impedance, resizing.beside[link]
    itself, beside = (
        1 / math.sqrt(impedance[link, option]),
        1 / math.sqrt(impedance[other, option]),
    )
    total = 1 / math.sqrt(impedance[link, target]) + 1 / math.sqrt(impedance[other, target])
    if total <= min(itself, beside):
        return impedance[link, option] * ((itself + beside) / total) ** 2
    leads = itself > beside or (itself == beside and link < other)
    return 1 / (total - beside) ** 2 if leads else impedance[link, option]


@inlined
def size_change(resizing: Resizing, link: int, option: int, target: int) -> float:
    """As in `Resizing.up`."""
    impedance, other = resizing.impedance, resizing.beside[link]
    now, then = impedance[link, option], impedance[link, max(target, 0)]
    if target < 0 or now == then:
        return 0.0
    if other >= 0 and impedance[other, option] != impedance[other, target]:
        then = _in_pair(resizing, as_int(link), as_int(option), as_int(target))
        if now == then:
            return 0.0
    return then if now == math.inf else min(then / now - 1.0, _SHUTTING)


@inlined
def offer_sizes(
    resizing: Resizing, tables: LimitScales, link: int, lane: int, option: int, down: int, up: int
) -> None:
    resizing.up[link, lane] = size_change(resizing, link, option, up)
    resizing.down[link, lane] = size_change(resizing, link, option, down)
    if len(resizing.smaller_scale):
        resizing.smaller_scale[link, lane] = tables.max_velocity[link, max(down, 0)]


@inlined
def response(
    amount: Lanes, change: Lanes, rerouted: Lanes, shuttable: bool, shut: tuple[Mask, Lanes]
) -> Lanes:
    """amount × ε/h, as `sensitivity` defines them; `rerouted` is Y·g.

    The flow moves too, so the gradient grows by less than ρ. `shut` is the lanes in which the pipe
    is, and the head across it.
    """
    stiffening = rough_power(change + 1.0, 0.8) - 1.0
    if shuttable:
        opening = shut[0] & (change > 0.0)
        opened = root(change * abs(shut[1])) / SHUT_GRADIENT - 1.0
        change = where(opening, opened, change)
        stiffening = where(opening, opened, stiffening)
    return amount * change / fma(rerouted, stiffening, 1.0)


@inlined
def add_pipe_margins(
    resizing: Resizing, link: int, excess: Lanes, lack: Lanes, margins: Margins
) -> None:
    """The shares by which a pipe is above a maximum, and below its minimum velocity."""
    if some((excess > 0.0) | (lack > 0.0)):
        cannot_grow = load(resizing.up, link) == 0.0
        cannot_shrink = load(resizing.down, link) == 0.0
        add(margins.too_fast, 0, where(cannot_grow, 0.0, excess))
        add(margins.too_slow, 0, where(cannot_shrink, 0.0, lack))
        add(margins.stuck, 0, where(cannot_grow, excess, 0.0) + where(cannot_shrink, lack, 0.0))
