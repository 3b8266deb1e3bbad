"""The limits as the kernels read them, and how far a solved design is beyond them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, floats
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import Lanes, every, lane_array, larger, load, where
from solver.hydraulics.headloss import SHUT_GRADIENT
from solver.hydraulics.newton import look_up
from solver.hydraulics.system import Places, State, System, Variants
from solver.network.model import Network
from solver.sizing.limits import Limits

SLACK = 1e-7  # so that rounding cannot fail a design that is exactly at a limit


class Gauges(NamedTuple):
    """By link: what its flow or loss is multiplied by to give 1 at the limit. Empty if unused."""

    fast: Floats
    steep: Floats
    slow: Floats

    def lanes(self) -> "Gauges":
        return Gauges(*(lane_array(len(table)) for table in self))


class Bounds(NamedTuple):
    low: Floats  # (node) heads
    high: Floats
    tables: Gauges  # (link, option)

    @classmethod
    def of(
        cls,
        network: Network,
        limits: Sequence[Limits],
        variants: Variants,
        size_mm: Floats,
        system: System,
        places: Places,
    ) -> "Bounds":
        links = len(system.topology.start)
        nodes = len(system.first_head) + links - len(system.topology.edge_start)
        low, high = np.full(nodes, -np.inf), np.full(nodes, np.inf)
        low[places.node] = [network.nodes.elevation + case.min_pressure - SLACK for case in limits]
        high[places.node] = [network.nodes.elevation + case.max_pressure + SLACK for case in limits]
        built = network.links.is_pipe[:, None] & (variants.diameter > 0)
        area = np.pi * variants.diameter**2 / 4
        km = network.links.length[:, None] / 1000

        def gauge(limit: list[Floats], extent: Floats) -> Floats:
            applies = built & np.isfinite(limit) & (np.array(limit) > 0)
            table = applies / np.where(applies, limit, 1.0) / np.where(applies, extent, 1.0)
            return floats(places.spread(table, links, 0.0)[: links if applies.any() else 0])

        tables = Gauges(
            gauge([case.max_velocity[:, None] for case in limits], area),
            gauge([case.headloss_for(size_mm) for case in limits], km),
            gauge([case.min_velocity[:, None] for case in limits], area),
        )
        return cls(low, high, tables)


@kernel
def read_gauges(tables: Gauges, gene: Ints, option: Ints, gauges: Gauges) -> None:
    look_up(tables.fast, gene, option, gauges.fast)
    look_up(tables.steep, gene, option, gauges.steep)
    look_up(tables.slow, gene, option, gauges.slow)


@inlined
def strain(gauges: Gauges, state: State, link: int) -> Lanes:
    """Velocity or head loss as a share of its maximum, whichever is greater."""
    share = every(0.0)
    if len(gauges.fast):
        share = abs(load(state.flow, link)) * load(gauges.fast, link)
    if len(gauges.steep):
        steep = abs(load(state.loss, link)) * load(gauges.steep, link)
        share = larger(share, where(load(state.gradient, link) == SHUT_GRADIENT, 0.0, steep))
    return share


@inlined
def sluggishness(gauges: Gauges, state: State, link: int) -> Lanes:
    """The share of its minimum velocity that a link lacks."""
    if not len(gauges.slow):
        return every(0.0)
    gauge = load(gauges.slow, link)
    exempt = (gauge == 0.0) | (load(state.gradient, link) == SHUT_GRADIENT)
    return where(exempt, 0.0, larger(1.0 - SLACK - abs(load(state.flow, link)) * gauge, 0.0))


@kernel
def violation(bounds: Bounds, gauges: Gauges, state: State) -> Lanes:
    """Metres of pressure out of bounds, plus the shares by which pipes miss their limits."""
    total = every(0.0)
    for node in range(len(bounds.low)):
        head = load(state.head, node)
        total += larger(larger(bounds.low[node] - head, head - bounds.high[node]), 0.0)
    for link in range(max(len(gauges.fast), len(gauges.steep), len(gauges.slow))):
        total += larger(strain(gauges, state, link) - (1.0 + SLACK), 0.0)
        total += sluggishness(gauges, state, link)
    return total
