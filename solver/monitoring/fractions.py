"""The water-fraction matrix of Lee and Deininger (1992).

W[i, j] is the fraction of the water at node i that has passed through node j. Let F[i, k] be the
share of i's inflow that comes straight from k. Then N = (I − F)⁻¹ counts the passes through each
node, and W[i, j] = N[i, j] / N[j, j], which holds even where a pump sends water round a loop.
Reservoirs and tanks are origins: nothing is traced through them.
"""

import numpy as np
from scipy.sparse import block_diag, csc_array, csr_array, diags_array, eye_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from solver.arrays import Flags
from solver.monitoring.flows import FlowPattern
from solver.monitoring.tracing import trace
from solver.network.model import Network

_STILL = 1e-6  # of the total demand: less flow than this is the solver's rounding
_LEAK = 1e-12  # keeps I − F invertible when water circulates and none is drawn


def moving(period: FlowPattern) -> Flags:
    """(link) those whose flow is more than rounding."""
    return np.abs(period.flow) > max(_STILL * np.maximum(period.demand, 0).sum(), 1e-9)


def _shares(network: Network, period: FlowPattern) -> csr_array:
    """F."""
    links, count = network.links, len(network.nodes.ids)
    forward = period.flow > 0
    tail = np.where(forward, links.start, links.end)
    head = np.where(forward, links.end, links.start)
    used = moving(period) & (head < network.junctions)
    inflow = csr_array((np.abs(period.flow[used]), (head[used], tail[used])), shape=(count, count))
    total = inflow.sum(axis=1) + np.maximum(-period.demand, 0)
    return csr_array(diags_array((1 - _LEAK) / np.where(total > 0, total, 1)) @ inflow)


def _undo_circuits(shares: csr_array) -> tuple[csr_array, csr_array]:
    """F' and S, such that W = (I − F')⁻¹·S and F' has no circuit.

    With C the part of F within circuits and G = (I − C)⁻¹, F' = G·(F − C); and S is G with each
    column divided by its diagonal.
    """
    _, group = connected_components(shares, connection="strong")
    size = np.bincount(group)
    if size.max() == 1:
        return shares, eye_array(len(group), format="csr")
    members = [np.flatnonzero(size[group] == 1)]
    blocks = [eye_array(len(members[0]))]
    for circuit in np.flatnonzero(size > 1):
        members.append(nodes := np.flatnonzero(group == circuit))
        factor = splu(csc_array(eye_array(len(nodes)) - shares[nodes][:, nodes]))
        blocks.append(csr_array(factor.solve(np.eye(len(nodes)))))
    place = np.argsort(np.concatenate(members))
    passes = csr_array(block_diag(blocks))[place][:, place]
    between = shares.tocoo(copy=True)
    between.data[group[between.row] == group[between.col]] = 0
    between.eliminate_zeros()
    return csr_array(passes @ between), csr_array(passes @ diags_array(1 / passes.diagonal()))


def water_fractions(network: Network, period: FlowPattern, least: float = 1e-9) -> csc_array:
    """Sparse, without the fractions below `least`."""
    return trace(*_undo_circuits(_shares(network, period)), least)
