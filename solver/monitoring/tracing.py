"""Following each node's water downstream, through flows that have no circuit."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from solver.arrays import Floats, Ints, floats
from solver.compiled.kernel import as_int, entry, kernel
from solver.compiled.packed import packed

_ROOM = 32  # fractions for each node, in one call of the kernel


class _Columns(NamedTuple):
    """A sparse matrix, as a kernel reads it."""

    first: Ints
    row: Ints
    value: Floats

    @classmethod
    def of(cls, matrix: csr_array) -> "_Columns":
        columns = csc_array(matrix)
        return cls(columns.indptr.astype(int), columns.indices.astype(int), floats(columns.data))


class _Tracer(NamedTuple):
    onward: _Columns
    seeds: _Columns
    order: Ints  # the nodes, each after all that feed it
    place: Ints  # (node) in that order
    arriving: Floats  # (place) zeros, between traces
    found: _Columns


@kernel
def _sort_by_flow(onward: _Columns, order: Ints, place: Ints) -> None:
    """Kahn's method. Until a node's turn comes, `place` counts the feeders that it waits for."""
    for node in onward.row:
        place[node] += 1
    ready = 0
    for node in range(len(order)):
        if not place[node]:
            order[ready] = node
            ready += 1
    for turn in range(len(order)):
        node = order[turn]
        place[node] = turn
        for k in range(onward.first[node], onward.first[node + 1]):
            place[onward.row[k]] -= 1
            if not place[onward.row[k]]:
                order[ready] = onward.row[k]
                ready += 1


@kernel
def _follow(tracer: _Tracer, origin: int, least: float, filled: int) -> int:
    """Append one column to `found`.

    Mixing never raises a fraction, so the trace ends at the last node that a large one feeds.
    """
    onward, seeds, arriving = tracer.onward, tracer.seeds, tracer.arriving
    place, last = len(arriving), 0
    for k in range(seeds.first[origin], seeds.first[origin + 1]):
        seeded = tracer.place[seeds.row[k]]
        arriving[seeded] = seeds.value[k]
        place, last = min(place, seeded), max(last, seeded)
    farthest = last
    while place <= farthest:
        node, fraction = tracer.order[place], arriving[place]
        arriving[place] = 0.0
        if fraction > 0 and place <= last:
            for k in range(onward.first[node], onward.first[node + 1]):
                fed = tracer.place[onward.row[k]]
                arriving[fed] += onward.value[k] * fraction
                farthest = max(farthest, fed)
                if fraction >= least:
                    last = max(last, fed)
            if fraction >= least:
                tracer.found.row[filled], tracer.found.value[filled] = node, fraction
                filled += 1
        place += 1
    return filled


@entry
def _follow_many(tracer: _Tracer, origin: int, least: float) -> int:
    """From this origin on, while `found` has room. Returns the next origin."""
    found, count = tracer.found, len(tracer.order)
    if origin == 0:
        _sort_by_flow(tracer.onward, tracer.order, tracer.place)
    before, filled = found.first[origin], as_int(0)
    while origin < count and filled + count <= len(found.row):
        filled = _follow(tracer, origin, least, filled)
        origin += 1
        found.first[origin] = before + filled
    return origin


def trace(onward: csr_array, seeds: csr_array, least: float) -> csc_array:
    """(I − onward)⁻¹·seeds, without the entries below `least`. No row of `onward` sums above 1."""
    count = onward.shape[0]
    first = np.zeros(count + 1, int)
    order = np.zeros(count, int)
    place = np.zeros(count, int)
    found = _Columns(first, np.empty(_ROOM * count, np.int32), np.empty(_ROOM * count))
    tracer = packed(
        _Tracer(_Columns.of(onward), _Columns.of(seeds), order, place, np.zeros(count), found)
    )
    origin, rows, values = 0, [], []
    while origin < count:
        before = first[origin]
        origin = _follow_many(tracer, origin, float(least))
        rows.append(found.row[: first[origin] - before].copy())
        values.append(found.value[: first[origin] - before].copy())
    return csc_array((np.concatenate(values), np.concatenate(rows), first), (count, count))
