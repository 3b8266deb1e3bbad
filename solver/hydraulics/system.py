"""The arrays that the Newton kernels work on, built once for a network and all its designs.

Load cases are laid side by side as one network of several unconnected parts, so the kernels know
nothing of them.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints, floats, indices
from solver.compiled.lanes import lane_array
from solver.compiled.powers import Exponent, exponent
from solver.hydraulics.device_options import DeviceOptions, describe_device_options
from solver.hydraulics.devices import PRV, PSV, Devices, describe_devices, device_links
from solver.hydraulics.elimination import Elimination, slots_of
from solver.hydraulics.headloss import SHUT, Coefficients, Friction
from solver.hydraulics.linear import Factor
from solver.hydraulics.outlets import Outlet, find_outlets
from solver.hydraulics.settings import Attribute, Setting
from solver.hydraulics.topology import Graph, Topology, reduce_graph
from solver.network.conditions import Conditions
from solver.network.model import LinkKind, Network

_USUAL_SLOPE = 0.003  # of the hydraulic grade line
_SHORTEST_RUN = 100.0  # m; a shorter pipe's flow must settle as well as one this long


class Variants(NamedTuple):
    """What each link can be. A design picks one option for each gene."""

    gene: Ints  # (link) the gene that decides it, or the number of genes if none does
    diameter: Floats  # (link, option) zero if not built
    roughness: Floats
    genes: int
    settings: tuple[Setting, ...] = ()  # all but those of the pipes, which the tables above hold
    merged: Mapping[int, int] = {}  # links that are one in the system with another
    rating: Floats = np.full((1, 1), np.inf)  # (link, option) as in `AsBuilt`

    @property
    def width(self) -> int:
        return self.diameter.shape[1]

    def settings_of(self, attribute: Attribute) -> list[Setting]:
        return [setting for setting in self.settings if setting.attribute == attribute]

    def _by_link(self, attribute: Attribute, otherwise: float) -> Floats:
        table = np.full(self.diameter.shape, otherwise)
        for setting in self.settings_of(attribute):
            table[setting.element] = setting.padded(self.width)
        return table

    @property
    def most_flow(self) -> Floats:
        """(link, option) at the end of the curve of a pump that must stay within it."""
        return self._by_link(Attribute.MOST_FLOW, np.inf)

    @property
    def rated_flow(self) -> Floats:
        """(link, option) of a pump's chosen model; NaN for any other link."""
        return self._by_link(Attribute.RATED_FLOW, np.nan)


class Pipes(NamedTuple):
    """Each pipe's head loss, for every option of the gene that sizes it."""

    gene: Ints  # (link)
    tables: Coefficients  # (link, option)
    shuttable: Ints  # the links that some option shuts
    exponent: float
    secant_power: Exponent  # one less
    first_secant: Floats  # (link) times r^(1/n), the resistance in the first, linear solve
    curvature: Floats  # (link) times r, bounds the head error per squared step of flow


class System(NamedTuple):
    """All that Newton's method needs to know of a network. Solving never changes it."""

    topology: Topology
    plan: Elimination
    pipes: Pipes
    devices: Devices
    first_head: Floats  # (core node)
    device_options: DeviceOptions

    @property
    def size(self) -> int:
        """The work of one iteration, in links."""
        return len(self.topology.start) + len(self.plan.mesh) // 8


class Places(NamedTuple):
    """Where the network's elements are in the system: (case, element)."""

    node: Ints
    link: Ints
    sign: Floats
    served: Ints  # the junctions whose demand is driven by pressure
    demand_link: Ints  # (case, one of those) its outlet

    def spread(self, values: np.ndarray, count: int, rest: float) -> np.ndarray:
        """Values by (case, link, ...) or (link, ...), in the system's order of links."""
        cases = values.shape[1:] if values.ndim < 3 else values.shape[2:]
        result = np.full((count, *cases), rest, dtype=values.dtype)
        result[self.link] = values
        return result


class Edges(NamedTuple):
    """Newton's working figures for the edges of the reduced network."""

    flow: Floats  # in the edge's last link
    step: Floats  # Newton's next change to it
    conductance: Floats
    curvature: Floats  # the error in head loss per squared step


class State(NamedTuple):
    """Lane arrays: the solution of `LANES` designs, and room to find it."""

    option: Ints  # (gene + 1)
    pipes: Coefficients
    head: Floats  # (node)
    flow: Floats  # (link)
    loss: Floats
    gradient: Floats
    edges: Edges
    inflow: Floats  # (core node)
    rise: Floats  # (core node) Newton's next change to its head
    factor: Factor
    status: Floats  # (device)
    setting: Floats
    no_forward: Floats  # 1 where a full or empty tank forbids flow that way
    no_backward: Floats
    iterations: Ints  # one running count
    carried: Floats  # (link) in place of the topology's, if the lanes' demands differ; else empty
    demand: Floats  # (node) likewise
    model: Floats  # (device) the row of `Devices.models` that a pump is
    lift: Floats  # (device) as in its row, or in that of its model
    first_flow: Floats
    raised: Floats  # (core node) m that the design raises a source by

    @classmethod
    def empty(
        cls,
        system: System,
        genes: int,
        demands_by_lane: bool = False,
        rows: Callable[[int], Floats] = lane_array,
    ) -> "State":
        topology = system.topology
        devices = len(system.devices.rows)
        links = len(topology.start)
        edges = len(topology.edge_start)
        core = len(topology.demand)
        return cls(
            lane_array(genes + 1, dtype=np.int32),
            Coefficients(*(rows(len(table)) for table in system.pipes.tables)),
            rows(core + links - edges),
            rows(links),
            rows(links),
            rows(links),
            Edges(*(rows(edges + 1) for _ in Edges._fields)),
            rows(core),
            rows(core),
            Factor.empty(system.plan, rows),
            rows(devices),
            rows(devices),
            rows(devices),
            rows(devices),
            np.zeros(1, np.int64),
            rows(links if demands_by_lane else 0),
            rows(core + links - edges if demands_by_lane else 0),
            rows(devices),
            rows(devices),
            rows(devices),
            rows(core),
        )


def _case_graph(
    network: Network, conditions: Conditions, outlets: list[Outlet], offset: int
) -> Graph:
    links, count = network.links, len(network.nodes.ids)
    drawn_at = np.array([outlet.node for outlet in outlets], int)
    nodes = np.arange(count + len(outlets))
    held = np.r_[links.end[links.kind == LinkKind.PRV], links.start[links.kind == LinkKind.PSV]]
    demand = conditions.demand * (not network.pressure_driven)
    if conditions.passed_on is not None:
        demand = demand + conditions.passed_on
    return Graph(
        start=np.r_[links.start, drawn_at] + offset * len(nodes),
        end=np.r_[links.end, nodes[count:]] + offset * len(nodes),
        alone=np.r_[device_links(network, conditions), np.ones(len(outlets), bool)],
        fixed=nodes >= network.junctions,
        watched=np.isin(nodes, [switch.node for switch in conditions.switches]),
        grounded=np.isin(nodes, held),
        demand=np.r_[demand, np.zeros(len(outlets))],
    )


def describe_pipes(
    network: Network,
    cases: Sequence[Conditions],
    variants: Variants,
    friction: Friction,
    places: Places,
    count: int,
) -> Pipes:
    links, is_pipe = network.links, network.links.is_pipe[:, None]
    built = is_pipe & (variants.diameter > 0)
    aged = np.array([np.where(is_pipe, c.case.aged(variants.roughness), 1.0) for c in cases])
    length = places.spread(np.where(links.is_pipe, links.length, 1.0), count, 1.0)
    tables = friction.coefficients(
        length[:, None],
        places.spread(np.where(built, variants.diameter, 1.0), count, 1.0),
        places.spread(aged, count, 1.0),
        places.spread(np.where(is_pipe, links.minor_loss[:, None], 0.0), count, 0.0),
    )
    shut = np.array(
        [is_pipe & (~built | (c.shut & ~device_links(network, c))[:, None]) for c in cases]
    )
    tables.resistance[places.spread(shut, count, False)] = SHUT
    # Other designs lose head somewhat as the file's own does.
    slope = places.spread(np.array([c.drop for c in cases])[..., None], count, 0.0)[:, 0] / length
    slope = np.sqrt(
        _USUAL_SLOPE * np.clip(np.nan_to_num(slope), _USUAL_SLOPE / 300, _USUAL_SLOPE * 10)
    )
    n, factor = friction.exponent, friction.typical_factor
    return Pipes(
        gene=indices(places.spread(variants.gene, count, variants.genes)),
        tables=Coefficients(*map(floats, tables)),
        shuttable=indices(np.flatnonzero((tables.resistance == SHUT).any(axis=1))),
        exponent=float(n),
        secant_power=exponent(n - 1),
        first_secant=factor ** (1 / n) * (slope * length) ** (1 - 1 / n),
        curvature=places.spread(links.is_pipe, count, False)
        * factor
        * np.maximum(1.0, _SHORTEST_RUN / length),
    )


def _place_devices(devices: Devices, topology: Topology, plan: Elimination) -> None:
    rows = devices.rows
    rows["edge"] = topology.edge[rows["link"]]
    rows["start"], rows["end"] = topology.start[rows["link"]], topology.end[rows["link"]]
    for law, side in ((PRV, "end"), (PSV, "start")):
        held = rows[side][rows["law"] == law]
        rows["ground_slot"][rows["law"] == law] = slots_of(plan, held, held + len(plan.first))


def build_system(
    network: Network,
    cases: Sequence[Conditions],
    variants: Variants,
    friction: Friction,
    draws: Flags | None = None,
) -> tuple[System, Places]:
    """`draws` marks junctions that have a demand at other times than those of the cases."""
    switched = [
        setting.element
        for setting in variants.settings
        if setting.attribute in (Attribute.ABSENT, Attribute.LEVEL)
    ]
    cases = [replace(case, timed=(*case.timed, *switched)) for case in cases]
    ever = np.any([case.demand for case in cases], axis=0) | (False if draws is None else draws)
    outlets = find_outlets(network, ever, (variants.diameter == 0).any(axis=1))
    demands = np.flatnonzero([outlet.is_demand for outlet in outlets])
    graphs = [_case_graph(network, conditions, outlets, k) for k, conditions in enumerate(cases)]
    same = np.arange(len(graphs[0].start))
    same[[*variants.merged]] = [*variants.merged.values()]
    kept, place = np.unique(same, return_inverse=True)
    graphs = [g._replace(start=g.start[kept], end=g.end[kept], alone=g.alone[kept]) for g in graphs]
    reduction = reduce_graph(Graph(*map(np.concatenate, zip(*graphs, strict=True))))
    topology, plan = reduction.topology, reduction.plan
    node_at, link_at = (part.reshape(len(cases), -1) for part in reduction[2:4])
    link_at, sign = link_at[:, place], reduction.link_sign.reshape(len(cases), -1)[:, place]
    nodes = len(network.nodes.ids)
    links = len(network.links.ids)
    places = Places(
        indices(node_at[:, :nodes]),
        indices(link_at[:, :links]),
        floats(sign[:, :links]),
        indices([outlets[k].node for k in demands]),
        indices(link_at[:, links + demands]),
    )
    devices = describe_devices(network, cases, outlets, node_at, link_at)
    _place_devices(devices, topology, plan)
    head = np.empty(node_at.size)
    head[places.node] = [conditions.head for conditions in cases]
    head[node_at[:, nodes:]] = [outlet.head for outlet in outlets]
    head[node_at[:, : network.junctions]] = head[places.node[:, network.junctions :]].max()
    pipes = describe_pipes(network, cases, variants, friction, places, len(topology.start))
    devices, device_options = describe_device_options(
        network, cases, variants.settings, devices, *places[:2], variants.width
    )
    first_head = head[: len(topology.demand)].copy()
    return System(topology, plan, pipes, devices, first_head, device_options), places
