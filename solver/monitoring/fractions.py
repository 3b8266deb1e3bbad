"""The water-fraction matrix of Lee and Deininger (1992).

W[i, j] is the fraction of the water at node i that has passed through node j. Let F[i, k] be the
share of i's inflow that comes straight from k. Then N = (I − F)⁻¹ counts the passes through each
node, and W[i, j] = N[i, j] / N[j, j], which holds even where a pump sends water round a loop.
Reservoirs and tanks are origins: nothing is traced through them.
"""

import numpy as np
from scipy.sparse import coo_array, csc_array, diags_array, eye_array, hstack
from scipy.sparse.linalg import splu

from solver.arrays import Flags
from solver.monitoring.flows import Period
from solver.network.model import Network

_STILL = 1e-6  # of the total demand: less flow than this is the solver's rounding
_LEAK = 1e-12  # keeps I − F invertible when water circulates and none is drawn
_BLOCK_ELEMENTS = 2_000_000


def moving(period: Period) -> Flags:
    return np.abs(period.flow) > max(_STILL * np.maximum(period.demand, 0).sum(), 1e-9)


def water_fractions(network: Network, period: Period, least: float = 1e-9) -> csc_array:
    """Sparse, without the fractions below `least`."""
    links, count = network.links, len(network.nodes.ids)
    forward = period.flow > 0
    tail, head = (
        np.where(forward, links.start, links.end),
        np.where(forward, links.end, links.start),
    )
    used = moving(period) & (head < network.junctions)
    inflow = coo_array(
        (np.abs(period.flow[used]), (head[used], tail[used])), shape=(count, count)
    ).tocsr()
    total = inflow.sum(axis=1) + np.maximum(-period.demand, 0)
    shares = diags_array((1 - _LEAK) / np.where(total > 0, total, 1)) @ inflow
    factor = splu(csc_array(eye_array(count) - shares))
    blocks, width = [], max(_BLOCK_ELEMENTS // count, 1)
    for first in range(0, count, width):
        columns = np.arange(first, min(first + width, count))
        unit = np.zeros((count, len(columns)), order="F")
        unit[columns, columns - first] = 1
        passes = factor.solve(unit).T
        returns = passes[columns - first, columns]
        j, i = np.nonzero(passes >= (least * returns)[:, None])
        blocks.append(csc_array((passes[j, i] / returns[j], (i, j)), shape=unit.shape))
    return csc_array(hstack(blocks))
