"""The linear system in the heads, factorised and solved by following an elimination plan."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.compiled.kernel import as_index, as_int, inlined, kernel
from solver.compiled.lanes import Lanes, add, every, fetch, fma, lane_array, load, store
from solver.hydraulics.elimination import LARGE_STAR, Elimination


class Factor(NamedTuple):
    share: Floats  # (slot) its conductance, which `factorize` makes a share of its earlier node's
    resistance: Floats  # (node) the inverse of the node's total conductance

    @classmethod
    def empty(cls, plan: Elimination, rows: Callable[[int], Floats] = lane_array) -> "Factor":
        return cls(rows(len(plan.neighbour) + 1), rows(len(plan.first)))


@inlined
def _size(plan: Elimination, node: int) -> int:
    """How many neighbours a node has when it is removed."""
    return as_int(plan.first[as_index(node + 1)]) - plan.first[as_index(node)]


@inlined
def _remove(plan: Elimination, factor: Factor, node: int, size: int, slots: int, pair: int) -> None:
    """Deal with the first so many of the node's slots. Its pairs start at `pair`."""
    conductance, first = factor.share, plan.first[as_index(node)]
    total = fetch(conductance, first)
    for k in range(1, size):
        total += fetch(conductance, first + k)
    resistance = 1.0 / total
    store(factor.resistance, node, resistance)
    for k in range(slots):
        share = fetch(conductance, first + k) * resistance
        store(conductance, first + k, share)
        for other in range(k + 1, size):
            joint = plan.mesh[as_index(pair)]
            joined = fma(share, fetch(conductance, first + other), fetch(conductance, joint))
            store(conductance, joint, joined)
            pair += 1


@inlined
def _nested(plan: Elimination, node: int, size: int) -> int:
    """How many nodes in a row, up to four, have just the next and its neighbours for theirs."""
    count = 1
    while (
        count < 4
        and plan.neighbour[plan.first[as_index(node + count - 1)]] == node + count
        and _size(plan, node + count) == size - count
    ):
        count += 1
    return count


@inlined
def _make_share(factor: Factor, node: int, slot: int) -> Lanes:
    """Turn a slot's conductance into its share of the node's total, and return that."""
    share = fetch(factor.share, slot) * fetch(factor.resistance, node)
    store(factor.share, slot, share)
    return share


@inlined
def _join_common(
    plan: Elimination, factor: Factor, node: int, count: int, size: int, pair: int
) -> None:
    """Join the `size` neighbours that two to four nested nodes have in common."""
    conductance = factor.share
    a = plan.first[as_index(node + 1)] - size
    b = a + size + count - 2
    c = b + size + count - 3
    d = c + size
    for k in range(size):
        of_a, of_b = _make_share(factor, node, a + k), _make_share(factor, node + 1, b + k)
        of_c = _make_share(factor, node + 2, c + k) if count > 2 else of_b
        of_d = _make_share(factor, node + 3, d + k) if count > 3 else of_b
        for other in range(k + 1, size):
            joint = plan.mesh[as_index(pair)]
            joined = fma(of_a, fetch(conductance, a + other), fetch(conductance, joint))
            joined = fma(of_b, fetch(conductance, b + other), joined)
            if count > 2:
                joined = fma(of_c, fetch(conductance, c + other), joined)
            if count > 3:
                joined = fma(of_d, fetch(conductance, d + other), joined)
            store(conductance, joint, joined)
            pair += 1


@kernel
def factorize(plan: Elimination, factor: Factor) -> None:
    """Removing a node joins its neighbours e and f by p_e·p_f / Σp.

    Nothing is subtracted, so conductances many orders of magnitude apart lose no precision.
    """
    node = pair = as_int(0)
    while node < len(plan.first) - 1:
        size, count = _size(plan, node), as_int(1)
        # Told a size or a count, the compiler writes its loops out.
        if size == 3:
            _remove(plan, factor, node, as_int(3), as_int(3), pair)
        elif size == 2:
            _remove(plan, factor, node, as_int(2), as_int(2), pair)
        elif size == 4:
            _remove(plan, factor, node, as_int(4), as_int(4), pair)
        elif size == 5:
            _remove(plan, factor, node, as_int(5), as_int(5), pair)
        elif size:
            count = _nested(plan, node, size) if size >= LARGE_STAR else 1
            for k in range(count):
                if k:
                    pair += size * (size - 1) // 2
                    size -= 1
                _remove(plan, factor, node + k, size, size if count == 1 else count - 1 - k, pair)
            if count == 4:
                _join_common(plan, factor, node, as_int(4), size, pair)
            elif count > 1:
                _join_common(plan, factor, node, count, size, pair)
        else:
            store(factor.resistance, node, np.inf)
        node, pair = node + count, pair + size * (size - 1) // 2


@inlined
def _pass_on(
    plan: Elimination, factor: Factor, inflow: Floats, node: int, first: int, size: int
) -> None:
    """Share a node's inflow among its neighbours."""
    passed_on = fetch(inflow, node)
    for k in range(size):
        slot = as_index(first + k)
        add(inflow, plan.neighbour[slot], fetch(factor.share, slot) * passed_on)


@inlined
def _mean(
    plan: Elimination, factor: Factor, head: Floats, total: Lanes, first: int, size: int
) -> Lanes:
    """`total`, plus the mean of the neighbours' heads, weighted by their shares."""
    for k in range(size):
        slot = as_index(first + k)
        total = fma(fetch(factor.share, slot), fetch(head, plan.neighbour[slot]), total)
    return total


@kernel
def substitute(plan: Elimination, factor: Factor, inflow: Floats, head: Floats) -> None:
    """The heads that the inflows raise, with the ground's at zero. `inflow` is consumed."""
    count, first = len(plan.first) - 1, as_int(0)
    for node in range(count):
        size = plan.first[as_index(node + 1)] - first
        if size == 3:
            _pass_on(plan, factor, inflow, node, first, as_int(3))
        elif size == 2:
            _pass_on(plan, factor, inflow, node, first, as_int(2))
        elif size == 4:
            _pass_on(plan, factor, inflow, node, first, as_int(4))
        else:
            _pass_on(plan, factor, inflow, node, first, size)
        first += size
    for back in range(count):
        node = as_index(count - 1 - back)
        size = first - plan.first[node]
        first -= size
        total = fetch(inflow, node) * fetch(factor.resistance, node)
        if size == 3:
            total = _mean(plan, factor, head, total, first, as_int(3))
        elif size == 2:
            total = _mean(plan, factor, head, total, first, as_int(2))
        elif size == 4:
            total = _mean(plan, factor, head, total, first, as_int(4))
        else:
            total = _mean(plan, factor, head, total, first, size)
        store(head, node, total)


@kernel
def effective_resistances(plan: Elimination, factor: Factor, across: Floats) -> None:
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
