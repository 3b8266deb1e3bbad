"""How resilience responds to the size of each pipe.

A move changes resilience through the heads and the power put in, which one adjoint solve gives for
all pipes, and through the uniformity of the diameters at the pipe's two ends.
"""

from typing import NamedTuple

import numpy as np

from solver.analyses.guidance import CLIMB, RESILIENCE_ROW, Aim
from solver.analyses.steady.batch import SteadyModel, SteadyWorkspace
from solver.analyses.steady.resilience import resilience, spare_power, uniformity
from solver.arrays import Floats, Ints, indices
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import Lanes, add, every, lane_array, larger, load, smaller, store, where
from solver.hydraulics.newton import look_up
from solver.hydraulics.sensitivity import Adjoint


class Uniformity(NamedTuple):
    """The pipes at each junction with a demand; a last, spare row stands for any other node."""

    ends: Ints  # (link, 2)
    larger_size: Floats  # (link) its diameter after the move up; empty unless resilience counts
    smaller_size: Floats
    surplus: Floats  # Q·(H − Hmin), in cost for each unit of uniformity
    value: Floats
    total: Floats
    built: Floats
    widest: Floats
    second: Floats

    @classmethod
    def of(cls, model: SteadyModel, counts: bool) -> "Uniformity":
        index, topology = model.resilience, model.system.topology
        row = np.full(len(model.bounds.low), len(index.node))
        row[index.node] = np.arange(len(index.node))
        return cls(
            indices(np.c_[row[topology.start], row[topology.end]]),
            *(lane_array(len(topology.start) * counts) for _ in range(2)),
            *(lane_array(len(index.node) + 1) for _ in cls._fields[3:]),
        )


@kernel
def weigh_resilience(
    model: SteadyModel, work: SteadyWorkspace, adjoint: Adjoint, aim: Aim, pipes: Uniformity
) -> None:
    """In the lanes that climb, put the weights of resilience in place of those of the margins."""
    index = model.resilience
    state, diameter = work.state, work.diameter
    look_up(index.diameter, model.system.pipes.gene, state.option, diameter)
    value = resilience(index, state, diameter)
    worth, climbing = load(aim.term_weight, RESILIENCE_ROW), load(aim.mode, 0) == CLIMB
    add(aim.merit, 0, worth * value)
    scale = where(climbing, worth / spare_power(index, state), 0.0)
    weight = adjoint.weight
    for node in range(len(weight)):
        store(weight, node, where(climbing, 0.0, load(weight, node)))
    for junction in range(len(index.node)):
        node = index.node[junction]
        even = uniformity(index, junction, diameter)
        add(weight, node, scale * index.demand[junction] * even)
        spare = load(state.head, node) - index.least_head[junction]
        store(pipes.surplus, junction, scale * index.demand[junction] * spare)
        store(pipes.value, junction, even)
        total = built = widest = second = every(0.0)
        for k in range(index.first[junction], index.first[junction + 1]):
            size = load(diameter, index.pipes[k])
            total = total + size
            built = built + where(size > 0.0, 1.0, 0.0)
            widest, second = larger(size, widest), larger(smaller(size, widest), second)
        store(pipes.total, junction, total)
        store(pipes.built, junction, built)
        store(pipes.widest, junction, widest)
        store(pipes.second, junction, second)
    for k in range(len(index.outlet)):
        store(adjoint.drive, model.system.topology.edge[index.outlet[k]], 0.0)
    for k in range(len(index.outlet)):
        edge = model.system.topology.edge[index.outlet[k]]
        head = index.outward[k] * load(work.state.head, index.outlet_node[k])
        add(adjoint.drive, edge, -scale * value * head)


@inlined
def _evening_out(pipes: Uniformity, junction: int, old: Lanes, new: Lanes) -> Lanes:
    widest = load(pipes.widest, junction)
    others = where(old == widest, load(pipes.second, junction), widest)
    built = load(pipes.built, junction) + where(new > 0.0, 1.0, 0.0) - where(old > 0.0, 1.0, 0.0)
    most = built * larger(new, others)
    even = where(most > 0.0, (load(pipes.total, junction) + new - old) / most, 1.0)
    return load(pipes.surplus, junction) * (even - load(pipes.value, junction))


@inlined
def uniformity_gain(pipes: Uniformity, work: SteadyWorkspace, link: int, up: bool) -> Lanes:
    old = load(work.diameter, link)
    new = load(pipes.larger_size, link) if up else load(pipes.smaller_size, link)
    at_start = _evening_out(pipes, pipes.ends[link, 0], old, new)
    return at_start + _evening_out(pipes, pipes.ends[link, 1], old, new)
