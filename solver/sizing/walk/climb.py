"""The walk's moves when resilience counts too: a feasible design takes whichever pays best.

A move changes resilience through the heads and the power put in, which one adjoint solve gives for
all pipes, and through the uniformity of the diameters at the pipe's two ends.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, indices
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import Lanes, add, every, lane_array, larger, load, smaller, store, where
from solver.hydraulics.newton import look_up
from solver.hydraulics.sensitivity import adjoint_flow
from solver.sizing.batch import Model
from solver.sizing.resilience import resilience, spare_power, uniformity
from solver.sizing.sizing import Sizing
from solver.sizing.walk.ranking import extra_loss, overloaded
from solver.sizing.walk.terrain import BLOCK, CLIMB, SHRINK, Moves, Walks


class Climb(NamedTuple):
    """By junction with a demand; a last, spare row stands for any other node."""

    ends: Ints  # (link, 2)
    surplus: Floats  # Q·(H − Hmin), in cost for each unit of uniformity
    uniformity: Floats
    total: Floats
    built: Floats
    widest: Floats
    second: Floats

    @classmethod
    def of(cls, sizing: Sizing) -> "Climb":
        index, topology = sizing.model.resilience, sizing.model.system.topology
        row = np.full(len(sizing.model.bounds.low), len(index.node))
        row[index.node] = np.arange(len(index.node))
        ends = indices(np.c_[row[topology.start], row[topology.end]])
        return cls(ends, *(lane_array(len(index.node) + 1) for _ in cls._fields[1:]))


@kernel
def weigh_resilience(model: Model, walks: Walks, climb: Climb) -> None:
    """In the feasible lanes that value resilience, put its weights in place of the walk's own."""
    index = model.resilience
    state = walks.work.state
    diameter = walks.work.diameter
    standing = walks.survey
    look_up(index.diameter, model.system.pipes.gene, state.option, diameter)
    value = resilience(index, state, diameter)
    worth = load(standing.resilience_weight, 0)
    store(standing.bonus, 0, worth * value)
    climbing = (load(standing.mode, 0) == SHRINK) & (worth > 0.0)
    store(standing.mode, 0, where(climbing, CLIMB, load(standing.mode, 0)))
    scale = where(climbing, worth / spare_power(index, state), 0.0)
    weight = walks.adjoint.weight
    for node in range(len(weight)):
        store(weight, node, where(climbing, 0.0, load(weight, node)))
    for junction in range(len(index.node)):
        node = index.node[junction]
        even = uniformity(index, junction, diameter)
        add(weight, node, scale * index.demand[junction] * even)
        spare = load(state.head, node) - index.least_head[junction]
        store(climb.surplus, junction, scale * index.demand[junction] * spare)
        store(climb.uniformity, junction, even)
        total = built = widest = second = every(0.0)
        for k in range(index.first[junction], index.first[junction + 1]):
            size = load(diameter, index.pipes[k])
            total = total + size
            built = built + where(size > 0.0, 1.0, 0.0)
            widest, second = larger(size, widest), larger(smaller(size, widest), second)
        store(climb.total, junction, total)
        store(climb.built, junction, built)
        store(climb.widest, junction, widest)
        store(climb.second, junction, second)
    for k in range(len(index.outlet)):
        store(walks.adjoint.drive, model.system.topology.edge[index.outlet[k]], 0.0)
    for k in range(len(index.outlet)):
        edge = model.system.topology.edge[index.outlet[k]]
        add(walks.adjoint.drive, edge, -scale * value * index.outlet_head[k])


@inlined
def _evening_out(climb: Climb, junction: int, old: Lanes, new: Lanes) -> Lanes:
    widest = load(climb.widest, junction)
    others = where(old == widest, load(climb.second, junction), widest)
    built = load(climb.built, junction) + where(new > 0.0, 1.0, 0.0) - where(old > 0.0, 1.0, 0.0)
    most = built * larger(new, others)
    even = where(most > 0.0, (load(climb.total, junction) + new - old) / most, 1.0)
    return load(climb.surplus, junction) * (even - load(climb.uniformity, junction))


@kernel
def rank_climbs(model: Model, walks: Walks, climb: Climb, moves: Moves, up: float) -> None:
    """The moves of one direction, by net gain. Call it for `up` 1, and then for 0."""
    topology = model.system.topology
    terrain = walks.terrain
    state = walks.work.state
    climbing = load(walks.survey.mode, 0) == CLIMB
    for block in range(len(walks.block_score)):
        best = load(walks.block_score, block)
        best_turn = load(walks.block_turn, block)
        if up:
            best = where(climbing, -math.inf, best)
            best_turn = where(climbing, -1.0, best_turn)
        direction = load(walks.block_up, block)
        for turn in range(block * BLOCK, min((block + 1) * BLOCK, len(terrain.gene))):
            gain = every(0.0)
            for k in range(terrain.first[turn], terrain.first[turn + 1]):
                link = terrain.links[k]
                loop = load(walks.loops, topology.edge[link])
                extra = extra_loss(terrain, state, link, loop, load(moves.change, link))
                old = load(walks.work.diameter, link)
                new = load(moves.diameter, link)
                gain -= adjoint_flow(topology, walks.adjoint, link) * extra
                at_start = _evening_out(climb, climb.ends[link, 0], old, new)
                gain += at_start + _evening_out(climb, climb.ends[link, 1], old, new)
                if not up:
                    vetoed = overloaded(walks.work.gauges, state, walks, link, loop, extra)
                    gain = where(vetoed, -math.inf, gain)
            worth = load(moves.worth, turn)
            noise = load(walks.noise, turn)
            net = gain + (1.0 - 2.0 * up) * noise / worth
            score = where(net > 0.0, net * noise, net / noise)
            better = climbing & (abs(worth) > 0.0) & (score > best)
            best = where(better, score, best)
            best_turn = where(better, turn, best_turn)
            direction = where(better, up, direction)
        store(walks.block_score, block, best)
        store(walks.block_turn, block, best_turn)
        store(walks.block_up, block, direction)
