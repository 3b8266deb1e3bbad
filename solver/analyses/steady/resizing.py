"""What resizing a pipe would do to its head loss and to its own limits."""

import math
from typing import NamedTuple

import numpy as np

from solver.analyses.steady.batch import Model, Workspace
from solver.analyses.steady.bounds import SLACK, LimitScales
from solver.arrays import Flags, Floats, Ints, floats, grouped
from solver.compiled.kernel import as_int, inlined, kernel
from solver.compiled.lanes import Lanes, Mask, every, fma, lane_array, larger, load, root, where
from solver.compiled.powers import rough_power
from solver.hydraulics.headloss import SHUT_GRADIENT
from solver.hydraulics.newton import choose, first_branch, measure_curvature
from solver.hydraulics.pipe_laws import pipe_losses
from solver.hydraulics.system import Pipes, State

AT_LIMIT = 1.0 + SLACK
_SHUTTING = 1e9  # ρ − 1 for a move that shuts a pipe


class Resizing(NamedTuple):
    """The links of each gene, and in each lane the moves that they are offered."""

    first: Ints  # (position + 1) into `links`
    links: Ints
    impedance: Floats  # (link, option) head loss per squared flow, roughly; infinite if shut
    shuttable: Flags  # (link)
    up: Floats  # (link) ρ − 1; for a shut pipe, the impedance that it would open with
    down: Floats
    smaller_scale: Floats  # (link) that of the maximum velocity, after the move down

    @classmethod
    def of(cls, pipes: Pipes, impedance: Floats, scales: LimitScales, order: Ints) -> "Resizing":
        links = np.flatnonzero(pipes.gene < len(order))
        return cls(
            *grouped(np.argsort(order)[pipes.gene[links]], links, len(order)),
            floats(impedance),
            np.isinf(impedance.max(axis=1)),
            lane_array(len(impedance), dtype=np.float32),
            lane_array(len(impedance), dtype=np.float32),
            lane_array(len(scales.max_velocity), dtype=np.float32),
        )


@inlined
def _change(resizing: Resizing, link: int, option: int, target: int) -> float:
    now, then = resizing.impedance[link, option], resizing.impedance[link, max(target, 0)]
    if target < 0 or now == then:
        return 0.0
    return then if now == math.inf else min(then / now - 1.0, _SHUTTING)


@inlined
def offer_sizes(
    resizing: Resizing, tables: LimitScales, link: int, lane: int, option: int, down: int, up: int
) -> None:
    resizing.up[link, lane] = _change(resizing, link, option, up)
    resizing.down[link, lane] = _change(resizing, link, option, down)
    if len(resizing.smaller_scale):
        resizing.smaller_scale[link, lane] = tables.max_velocity[link, max(down, 0)]


@kernel
def resize(
    model: Model, work: Workspace, resizing: Resizing, position: int, lane: int, option: int
) -> None:
    """Change all that the solver derives from a gene."""
    system, state, tables, scales = model.system, work.state, model.bounds.tables, work.scales
    for k in range(resizing.first[position], resizing.first[position + 1]):
        link = as_int(resizing.links[k])
        choose(system.pipes, state, link, lane, option)
        if link >= first_branch(system.topology):
            pipe_losses(system.topology, system.pipes, state, link, link + 1)
        else:
            edge = as_int(system.topology.edge[link])
            measure_curvature(system.topology, system.pipes, state, edge, edge + 1)
        if len(scales.max_velocity):
            scales.max_velocity[link, lane] = tables.max_velocity[link, option]
        if len(scales.max_headloss):
            scales.max_headloss[link, lane] = tables.max_headloss[link, option]
        if len(scales.min_velocity):
            scales.min_velocity[link, lane] = tables.min_velocity[link, option]


@inlined
def extra_loss(resizing: Resizing, state: State, link: int, loop: Lanes, change: Lanes) -> Lanes:
    """ε, as `sensitivity` defines it. The flow moves too, so the gradient grows by less than ρ."""
    loss = load(state.loss, link)
    gradient = load(state.gradient, link)
    stiffening = rough_power(change + 1.0, 0.8) - 1.0
    if resizing.shuttable[link]:
        opening = (gradient == SHUT_GRADIENT) & (change > 0.0)
        opened = root(change * abs(loss)) / SHUT_GRADIENT - 1.0
        change = where(opening, opened, change)
        stiffening = where(opening, opened, stiffening)
    return loss * change / fma(loop * gradient, stiffening, 1.0)


@inlined
def overloaded(resizing: Resizing, work: Workspace, link: int, loop: Lanes, extra: Lanes) -> Mask:
    """Whether the move down would make the pipe too fast or too steep."""
    state, scales, share = work.state, work.scales, every(0.0)
    if len(scales.max_velocity):
        share = abs(load(state.flow, link) - loop * extra) * load(resizing.smaller_scale, link)
    if len(scales.max_headloss):
        loss = load(state.loss, link) + extra * (1.0 - loop * load(state.gradient, link))
        share = larger(share, abs(loss) * load(scales.max_headloss, link))
    return share > AT_LIMIT
