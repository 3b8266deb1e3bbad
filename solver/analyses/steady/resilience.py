"""Network resilience (Prasad and Park, 2004), in the first load case:

    Σ U·Q·(H − Hmin) / (source power + pump power − Σ Q·Hmin)

summed over junctions, where U is the mean over the largest diameter of the built pipes there.
"""

from typing import NamedTuple

import numpy as np

from solver.analyses.limits import Limits
from solver.arrays import Floats, Ints, floats, grouped, indices
from solver.compiled.kernel import kernel
from solver.compiled.lanes import Lanes, every, fma, larger, load, where
from solver.hydraulics.system import Places, State, System, Variants
from solver.network.conditions import Conditions
from solver.network.model import LinkKind, Network


class Resilience(NamedTuple):
    """Nodes and links are the system's."""

    node: Ints  # the junctions with a demand
    demand: Floats
    least_head: Floats
    first: Ints
    pipes: Ints  # that meet at each
    diameter: Floats  # (link, option)
    outlet: Ints  # the links at sources
    outlet_node: Ints
    outward: Floats  # 1 if the link's flow leaves the source, or -1
    pumps: Ints
    inlet: Ints  # the junctions with a negative demand, which are sources too
    inflow: Floats
    rest: Floats  # of the numerator and of the denominator, if this is a district

    @classmethod
    def of(
        cls,
        network: Network,
        conditions: Conditions,
        limits: Limits,
        variants: Variants,
        system: System,
        places: Places,
    ) -> "Resilience":
        links = network.links
        served = np.flatnonzero(conditions.demand > 0)
        link_at, sign = places.link[0], places.sign[0]
        ends = np.r_[links.start, links.end]
        both = np.tile(np.arange(len(link_at)), 2)
        meeting = links.is_pipe[both] & (conditions.demand[ends] > 0)
        source = ends >= network.junctions
        least = limits.min_pressure[served]
        return cls(
            places.node[0, served],
            conditions.demand[served],
            network.nodes.elevation[served] + np.where(np.isfinite(least), least, 0),
            *grouped(np.searchsorted(served, ends[meeting]), link_at[both[meeting]], len(served)),
            floats(places.spread(variants.diameter, len(system.topology.start), 0.0)),
            indices(link_at[both[source]]),
            indices(places.node[0, ends[source]]),
            np.r_[sign, -sign][source],
            indices(link_at[links.kind == LinkKind.PUMP]),
            indices(places.node[0, conditions.demand < 0]),
            -conditions.demand[conditions.demand < 0],
            np.zeros(2),
        )


@kernel
def uniformity(index: Resilience, junction: int, diameter: Floats) -> Lanes:
    total = widest = built = every(0.0)
    for k in range(index.first[junction], index.first[junction + 1]):
        size = load(diameter, index.pipes[k])
        total = total + size
        widest = larger(size, widest)
        built = built + where(size > 0.0, 1.0, 0.0)
    return where(built > 0.0, total / (built * widest), 1.0)


@kernel
def spare_power(index: Resilience, state: State) -> Lanes:
    """The denominator."""
    power = every(index.rest[1])
    for k in range(len(index.outlet)):
        head = index.outward[k] * load(state.head, index.outlet_node[k])
        power = fma(load(state.flow, index.outlet[k]), head, power)
    for k in range(len(index.inlet)):
        power = fma(load(state.head, index.inlet[k]), index.inflow[k], power)
    for k in range(len(index.pumps)):
        power -= load(state.flow, index.pumps[k]) * load(state.loss, index.pumps[k])
    for junction in range(len(index.node)):
        power -= index.demand[junction] * index.least_head[junction]
    return power


@kernel
def surplus_power(index: Resilience, state: State, diameter: Floats) -> Lanes:
    """The numerator. `diameter` is a lane array by link."""
    surplus = every(index.rest[0])
    for junction in range(len(index.node)):
        spare = load(state.head, index.node[junction]) - index.least_head[junction]
        surplus = fma(
            uniformity(index, junction, diameter) * index.demand[junction], spare, surplus
        )
    return surplus


@kernel
def resilience(index: Resilience, state: State, diameter: Floats) -> Lanes:
    power = spare_power(index, state)
    return where(power > 0.0, surplus_power(index, state, diameter) / power, 0.0)
