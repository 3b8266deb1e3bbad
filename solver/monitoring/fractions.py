"""The water-fraction matrix of Lee and Deininger (1992).

W[i, j] is the fraction of the water at node i that has passed through node j. Let F[i, k] be the
share of i's inflow that comes straight from k. Then N = (I − F)⁻¹ counts the passes through each
node, and W[i, j] = N[i, j] / N[j, j], which holds even where a pump sends water round a loop.
Reservoirs and tanks are origins: nothing is traced through them.
"""

from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, eye_array, hstack
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from solver.arrays import Flags
from solver.monitoring.flows import Period
from solver.network.model import Network

_STILL = 1e-6  # of the total demand: less flow than this is the solver's rounding
_LEAK = 1e-12  # keeps I − F invertible when water circulates and none is drawn
_BLOCK_ELEMENTS = 16_000_000


def moving(period: Period) -> Flags:
    return np.abs(period.flow) > max(_STILL * np.maximum(period.demand, 0).sum(), 1e-9)


def _shares(network: Network, period: Period) -> csr_array:
    """F."""
    links, count = network.links, len(network.nodes.ids)
    forward = period.flow > 0
    tail = np.where(forward, links.start, links.end)
    head = np.where(forward, links.end, links.start)
    used = moving(period) & (head < network.junctions)
    inflow = csr_array((np.abs(period.flow[used]), (head[used], tail[used])), shape=(count, count))
    total = inflow.sum(axis=1) + np.maximum(-period.demand, 0)
    return csr_array(diags_array((1 - _LEAK) / np.where(total > 0, total, 1)) @ inflow)


def _downstream(shares: csr_array) -> list[tuple[list[int], list[tuple[int, int, float]]]]:
    """Each node, or set that water circulates in, after all that feed it; and those feeds."""
    count, labels = connected_components(shares, connection="strong")
    label, entries = labels.tolist(), shares.tocoo()
    members: list[list[int]] = [[] for _ in range(count)]
    feeds: list[list[tuple[int, int, float]]] = [[] for _ in range(count)]
    for node, group in enumerate(label):
        members[group].append(node)
    for i, k, share in zip(*(x.tolist() for x in (*entries.coords, entries.data)), strict=True):
        if label[i] != label[k]:
            feeds[label[i]].append((i, k, share))
    upstream = {group: [label[k] for _, k, _ in feeds[group]] for group in range(count)}
    return [(members[g], feeds[g]) for g in TopologicalSorter(upstream).static_order()]


def water_fractions(network: Network, period: Period, least: float = 1e-9) -> csc_array:
    """Sparse, without the fractions below `least`. Columns are found a block at a time."""
    shares, count = _shares(network, period), len(network.nodes.ids)
    groups, blocks, width = _downstream(shares), [], max(_BLOCK_ELEMENTS // count, 1)
    for first in range(0, count, width):
        columns = np.arange(first, min(first + width, count))
        passes = np.zeros((count, len(columns)))
        passes[columns, columns - first] = 1
        for members, feeds in groups:
            for node, feeder, share in feeds:
                passes[node] += share * passes[feeder]
            if len(members) > 1:
                circuit = csc_array(eye_array(len(members)) - shares[members][:, members])
                passes[members] = splu(circuit).solve(passes[members])
        returns = passes[columns, columns - first]
        i, j = np.divmod(np.flatnonzero(passes >= least * returns), len(columns))
        blocks.append(csc_array((passes[i, j] / returns[j], (i, j)), shape=passes.shape))
    return csc_array(hstack(blocks))
