"""The limits as the kernels read them, and how far a solved design is beyond them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.analyses.limits import Limits
from solver.arrays import Floats, Ints, floats, indices
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import Lanes, every, lane_array, larger, load, where
from solver.hydraulics.headloss import SHUT_GRADIENT
from solver.hydraulics.newton import look_up
from solver.hydraulics.system import Places, State, System, Variants
from solver.network.model import LinkKind, Network

SLACK = 1e-7  # so that rounding cannot fail a design that is exactly at a limit


class LimitScales(NamedTuple):
    """By link: what its flow or loss is multiplied by to give 1 at the limit. Empty if unused."""

    max_velocity: Floats
    max_headloss: Floats
    min_velocity: Floats
    pressure_class: Floats  # for the pressure at either end
    ends: Ints  # (link, 2) nodes, if there are classes
    ground: Floats  # their elevations
    pump: Ints  # (link) its device, or -1; if a pump has a limit, which goes by its speed

    @property
    def links(self) -> int:
        return max(map(len, self))

    def lanes(self) -> "LimitScales":
        return self._replace(
            **{name: lane_array(len(getattr(self, name))) for name in self._fields[:4]}
        )


def _pump_flows(
    limits: Sequence[Limits], variants: Variants, judged: Sequence[bool]
) -> tuple[Floats, Floats]:
    """(case, link, option) the least and the most."""
    most = np.where(np.reshape(judged, (-1, 1, 1)), variants.most_flow, np.inf)
    least = np.zeros_like(most)
    for number, case in enumerate(limits):
        if case.pumps:
            least[number], in_range = case.pumps.flows(variants.rated_flow)
            most[number] = np.minimum(most[number], in_range)
    return least, most


def _pump_devices(network: Network, system: System, places: Places) -> Ints:
    device = np.full(len(system.topology.start), -1, np.int64)
    links = system.devices.rows["link"]
    pumps = np.isin(links, places.link[:, network.links.kind == LinkKind.PUMP])
    device[links[pumps]] = np.flatnonzero(pumps)
    return device


class Bounds(NamedTuple):
    low: Floats  # (node) heads
    high: Floats
    tables: LimitScales  # (link, option)

    @classmethod
    def of(
        cls,
        network: Network,
        limits: Sequence[Limits],
        variants: Variants,
        size_mm: Floats,
        system: System,
        places: Places,
        judged: Sequence[bool] = (),
    ) -> "Bounds":
        """A pump's limits on flow count as those on velocity.

        The end of its curve is one in the cases `judged`.
        """
        links = len(system.topology.start)
        nodes = len(system.first_head) + links - len(system.topology.edge_start)
        low, high = np.full(nodes, -np.inf), np.full(nodes, np.inf)
        low[places.node] = [network.nodes.elevation + case.min_pressure - SLACK for case in limits]
        high[places.node] = [network.nodes.elevation + case.max_pressure + SLACK for case in limits]
        built = network.links.is_pipe[:, None] & (variants.diameter > 0)
        area = np.pi * variants.diameter**2 / 4
        km = network.links.length[:, None] / 1000

        def scale(limit: list[Floats], extent: Floats) -> Floats:
            applies = built & np.isfinite(limit) & (np.array(limit) > 0)
            table = applies / np.where(applies, limit, 1.0) / np.where(applies, extent, 1.0)
            return floats(places.spread(table, links, 0.0)[: links if applies.any() else 0])

        speeds = scale([case.max_velocity[:, None] for case in limits], area)
        slowest = scale([case.min_velocity[:, None] for case in limits], area)
        least, most = _pump_flows(limits, variants, judged or [True] * len(limits))
        pump: Ints = np.zeros(0, np.int64)
        if np.isfinite(most).any() or least.any():
            pump = _pump_devices(network, system, places)
            speeds = places.spread(1 / most, links, 0.0) + (speeds if len(speeds) else 0.0)
        if least.any():
            per_flow = np.divide(1, least, np.zeros_like(least), where=least > 0)
            slowest = places.spread(per_flow, links, 0.0) + (slowest if len(slowest) else 0.0)
        rated = scale(
            [case.pressure_class[:, None] + variants.rating for case in limits], np.ones(1)
        )
        ends = indices(np.c_[system.topology.start, system.topology.end][: len(rated)])
        ground = np.zeros(nodes)
        ground[places.node] = network.nodes.elevation
        tables = LimitScales(
            speeds,
            scale([case.headloss_for(size_mm) for case in limits], km),
            slowest,
            rated,
            ends,
            ground[ends],
            pump,
        )
        return cls(low, high, tables)


@kernel
def read_scales(tables: LimitScales, gene: Ints, option: Ints, scales: LimitScales) -> None:
    look_up(tables.max_velocity, gene, option, scales.max_velocity)
    look_up(tables.max_headloss, gene, option, scales.max_headloss)
    look_up(tables.min_velocity, gene, option, scales.min_velocity)
    look_up(tables.pressure_class, gene, option, scales.pressure_class)


@inlined
def limited_links(scales: LimitScales) -> int:
    """All of them, or none if there is no limit on pipes."""
    most = max(len(scales.max_velocity), len(scales.max_headloss))
    return max(most, len(scales.min_velocity), len(scales.pressure_class))


@inlined
def _pressure(scales: LimitScales, state: State, link: int, end: int) -> Lanes:
    """A source's own is taken from its floor, wherever the design puts that."""
    node = scales.ends[link, end]
    raised = load(state.raised, node) if node < len(state.raised) else every(0.0)
    return load(state.head, node) - raised - scales.ground[link, end]


@inlined
def share_of_class(scales: LimitScales, state: State, link: int) -> Lanes:
    if not len(scales.pressure_class):
        return every(0.0)
    highest = larger(_pressure(scales, state, link, 0), _pressure(scales, state, link, 1))
    return larger(highest, 0.0) * load(scales.pressure_class, link)


@inlined
def _limited_flow(scales: LimitScales, state: State, link: int) -> Lanes:
    """A pump's is brought to full speed, as its curve is."""
    flow = abs(load(state.flow, link))
    if len(scales.pump) and scales.pump[link] >= 0:
        speed = load(state.setting, scales.pump[link])
        return where(speed > 0.0, flow / speed, 0.0)
    return flow


@inlined
def share_of_maximum(scales: LimitScales, state: State, link: int) -> Lanes:
    """Velocity, head loss or pressure as a share of its maximum, whichever is greatest."""
    share = every(0.0)
    if len(scales.max_velocity):
        share = _limited_flow(scales, state, link) * load(scales.max_velocity, link)
    if len(scales.max_headloss):
        share = larger(share, abs(load(state.loss, link)) * load(scales.max_headloss, link))
    if len(scales.max_velocity) or len(scales.max_headloss):  # a shut link lets a trickle through
        share = where(load(state.gradient, link) == SHUT_GRADIENT, 0.0, share)
    return larger(share_of_class(scales, state, link), share)


@inlined
def velocity_shortfall(scales: LimitScales, state: State, link: int) -> Lanes:
    """The share of its minimum velocity that a link lacks."""
    if not len(scales.min_velocity):
        return every(0.0)
    scale = load(scales.min_velocity, link)
    exempt = (scale == 0.0) | (load(state.gradient, link) == SHUT_GRADIENT)
    lack = 1.0 - SLACK - _limited_flow(scales, state, link) * scale
    return where(exempt, 0.0, larger(lack, 0.0))


@kernel
def violation(bounds: Bounds, scales: LimitScales, state: State) -> Lanes:
    """Metres of pressure out of bounds, plus the shares by which pipes miss their limits."""
    total = every(0.0)
    for node in range(len(bounds.low)):
        head = load(state.head, node)
        total += larger(larger(bounds.low[node] - head, head - bounds.high[node]), 0.0)
    for link in range(limited_links(scales)):
        total += larger(share_of_maximum(scales, state, link) - (1.0 + SLACK), 0.0)
        total += velocity_shortfall(scales, state, link)
    return total
