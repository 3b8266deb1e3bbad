"""A small model of one district of a solved design, with just enough of the rest around it.

It keeps the district's pipes, those near them, and their routes back to the sources. Every other
flow is frozen as a demand. A kept node may lose only as much head as the nodes that it feeds can
spare. So the model is exact for the design itself, and close for others.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from solver.analyses.bounds import Bounds, LimitScales
from solver.analyses.steady.batch import SteadyModel
from solver.analyses.steady.resilience import Resilience
from solver.arrays import Flags, Floats, Ints, floats, indices
from solver.hydraulics.headloss import SHUT, Coefficients
from solver.hydraulics.supply import Supply
from solver.hydraulics.system import Pipes
from solver.hydraulics.topology import Graph, reduce_graph

_HALO = 3  # links beyond the district
_LEAST_MISS = 0.005  # m


def _kept_parts(supply: Supply, in_district: Flags) -> tuple[Flags, Flags]:
    """The nodes and the links of the model, given the district's own links."""
    inside = np.zeros(len(supply.head), bool)
    inside[supply.start[in_district]] = inside[supply.end[in_district]] = True
    for ring in range(_HALO):
        ties = (inside[supply.start] | inside[supply.end]) & ~supply.is_device
        if ring == _HALO - 1:  # what hangs from the last ring adds nothing
            ties &= ~supply.feeds & ~supply.is_shut
        inside[supply.start[ties]] = inside[supply.end[ties]] = True
    nodes = supply.with_routes(np.flatnonzero(inside))
    return nodes, nodes[supply.start] & nodes[supply.end] & ~supply.is_device


def _graph(supply: Supply, nodes: Flags, links: Ints) -> Graph:
    number, count = np.cumsum(nodes) - 1, int(nodes.sum())
    start, end, flow = number[supply.start[links]], number[supply.end[links]], supply.flow[links]
    fixed = (supply.is_source | supply.fed_by_device)[nodes]
    joined = coo_array((np.ones(len(links)), (start, end)), shape=(count, count))
    parts, part = connected_components(joined, directed=False)
    unfed = np.bincount(part, fixed, parts) == 0
    fixed[np.unique(part, return_index=True)[1][unfed]] = True
    demand = floats(np.bincount(end, flow, count) - np.bincount(start, flow, count))
    nothing = np.zeros(count, bool)
    return Graph(start, end, np.zeros(len(links), bool), fixed, nothing, nothing, demand)


def district_model(
    whole: SteadyModel, supply: Supply, design: Ints, genes: Ints, margin: float
) -> SteadyModel:
    """Its genes are `genes`, in that order. None of them may decide a device.

    A limit that the design misses is made stricter by the share `margin` of the miss.
    """
    pipes, number = whole.system.pipes, np.full(len(design) + 1, len(genes))
    number[genes] = np.arange(len(genes))
    nodes, links = _kept_parts(supply, number[pipes.gene] < len(genes))
    reduction = reduce_graph(_graph(supply, nodes, np.flatnonzero(links)))
    link = np.flatnonzero(links)[np.argsort(reduction.link_at)]
    order, topology = np.argsort(reduction.node_at), reduction.topology
    gene, option = number[pipes.gene[link]], np.r_[design, 0][pipes.gene[link]]

    def rows(table: Floats) -> Floats:
        """A pipe outside the district has its present size for every option."""
        if not len(table):
            return table
        return np.where((gene < len(genes))[:, None], table[link], table[link, option][:, None])

    tables = Coefficients(*map(rows, pipes.tables))
    district_pipes = Pipes(
        indices(gene),
        tables,
        indices(np.flatnonzero((tables.resistance == SHUT).any(axis=1))),
        pipes.exponent,
        pipes.secant_power,
        pipes.first_secant[link],
        pipes.curvature[link],
    )
    head, scales = supply.head[nodes][order], whole.bounds.tables
    spare = np.array([supply.head - whole.bounds.low, whole.bounds.high - supply.head])
    spare = np.where(spare < 0, (1 + margin) * spare - margin * _LEAST_MISS, spare)
    low = head - supply.least_below(nodes, spare[0])[order]
    high = head + supply.least_below(nodes, spare[1])[order]
    fixed = slice(len(reduction.plan.first) - 1, len(topology.demand))
    low[fixed], high[fixed] = -np.inf, np.inf
    ends = indices(np.c_[topology.start, topology.end][: len(scales.ends)])
    ground = np.zeros(len(nodes))
    ground[scales.ends] = scales.ground
    of_ends, no_pumps = (ends, ground[nodes][order][ends]), scales.pump[:0]
    devices = whole.system.devices
    system = whole.system._replace(
        topology=topology,
        plan=reduction.plan,
        pipes=district_pipes,
        devices=devices._replace(rows=devices.rows[:0], switches=devices.switches[:0]),
        first_head=head[: len(topology.demand)].copy(),
    )
    return whole._replace(
        system=system,
        bounds=Bounds(low, high, LimitScales._make([*map(rows, scales[:4]), *of_ends, no_pumps])),
        resilience=Resilience._make(part[:0] for part in whole.resilience),
    )
