"""The linear system in the heads, factorised and solved by following an elimination plan."""

from typing import NamedTuple

from solver.arrays import Floats
from solver.compiled.kernel import kernel
from solver.compiled.lanes import add, every, fma, lane_array, load, store
from solver.hydraulics.elimination import Plan


class Factor(NamedTuple):
    share: Floats  # (slot) its conductance, which `factorize` makes a share of its earlier node's
    resistance: Floats  # (node) the inverse of the node's total conductance

    @classmethod
    def empty(cls, plan: Plan) -> "Factor":
        slots = len(plan.neighbour) + 1
        return cls(lane_array(slots), lane_array(len(plan.first)))


@kernel
def factorize(plan: Plan, factor: Factor) -> None:
    """Removing a node joins its neighbours e and f by p_e·p_f / Σp.

    Nothing is subtracted, so conductances many orders of magnitude apart lose no precision.
    """
    first, mesh = plan.first, plan.mesh
    conductance, resistances = factor.share, factor.resistance
    pair = 0
    for node in range(len(first) - 1):
        last = first[node + 1]
        total = every(0.0)
        for slot in range(first[node], last):
            total += load(conductance, slot)
        resistance = 1.0 / total
        store(resistances, node, resistance)
        for slot in range(first[node], last):
            share = load(conductance, slot) * resistance
            store(conductance, slot, share)
            for other in range(slot + 1, last):
                joint = mesh[pair]
                joined = fma(share, load(conductance, other), load(conductance, joint))
                store(conductance, joint, joined)
                pair += 1


@kernel
def substitute(plan: Plan, factor: Factor, inflow: Floats, head: Floats) -> None:
    """The heads that the inflows raise, with the ground's at zero. `inflow` is consumed."""
    first, neighbour = plan.first, plan.neighbour
    count = len(first) - 1
    for node in range(count):
        passed_on = load(inflow, node)
        for slot in range(first[node], first[node + 1]):
            add(inflow, neighbour[slot], load(factor.share, slot) * passed_on)
    for node in range(count - 1, -1, -1):
        total = load(inflow, node) * load(factor.resistance, node)
        for slot in range(first[node], first[node + 1]):
            total = fma(load(factor.share, slot), load(head, neighbour[slot]), total)
        store(head, node, total)


@kernel
def effective_resistances(plan: Plan, factor: Factor, across: Floats) -> None:
    """The resistance of the whole network between the two nodes of each slot.

    Takahashi's recurrence, rewritten for resistances. With shares s over node j's neighbours,
    R(j, e) = 1/Σp + Σ_f s_f·R(e, f) − Σ_{e<f} s_e·s_f·R(e, f).
    """
    first, mesh = plan.first, plan.mesh
    end = len(mesh)
    for node in range(len(first) - 2, -1, -1):
        begin, last = int(first[node]), int(first[node + 1])
        end -= (last - begin) * (last - begin - 1) // 2
        pair = end
        for slot in range(begin, last):
            store(across, slot, 0.0)
        common = load(factor.resistance, node)
        for slot in range(begin, last):
            share, mean = load(factor.share, slot), every(0.0)
            for other in range(slot + 1, last):
                between = load(across, mesh[pair])
                mean = fma(load(factor.share, other), between, mean)
                store(across, other, fma(share, between, load(across, other)))
                pair += 1
            add(across, slot, mean)
            common -= share * mean
        for slot in range(begin, last):
            add(across, slot, common)
