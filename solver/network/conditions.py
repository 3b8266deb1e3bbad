"""The demands, water levels and link states of one load case, as EPANET works them out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats
from solver.messages import message
from solver.network.graph import fed_only_through, reached
from solver.network.load_case import LoadCase, by_state, controls, drawing, link_states, open_state
from solver.network.model import LinkKind, Network, NodeKind
from solver.network.toolkit import EN, Project


class Switch(NamedTuple):
    """A control on a junction's pressure: whether it acts depends on the design."""

    node: int
    above: bool
    head: float
    link: int
    shut: bool
    setting: float


class Watch(NamedTuple):
    """A link that is operated by what happens at these nodes and in these links."""

    link: int
    nodes: tuple[int, ...]
    links: tuple[int, ...] = ()


@dataclass(frozen=True)
class Conditions:
    """All that one load case fixes, whatever the design."""

    case: LoadCase
    demand: Floats
    head: Floats  # of reservoirs and tanks
    full: Flags  # tanks that can take no more
    empty: Flags
    shut: Flags
    setting: Floats  # speed, pressure in m, flow in m³/s, loss coefficient or percent open
    blocked: Flags  # shut by the flow, with the file's own diameters
    drop: Floats  # of head along each link, likewise
    switches: tuple[Switch, ...]
    timed: tuple[int, ...] = ()  # links whose status changes as time goes on
    passed_on: Floats | None = None  # (node) to the rest of a network, if this is a part of one

    def with_open(self, links: list[int]) -> "Conditions":
        """With these links left to the design to open or shut, unless they are out of service."""
        shut = self.shut.copy()
        shut[links] = False
        shut[list(self.case.out_of_service)] = True
        return replace(self, shut=shut)

    @property
    def watches(self) -> list[Watch]:
        return [Watch(switch.link, (switch.node,)) for switch in self.switches]

    def speeds(self) -> tuple[Floats, Floats]:
        """(link) the slowest and the fastest at which a pump may run, as its controls act."""
        slowest = np.where(self.setting > 0, self.setting, np.nan)
        fastest = slowest.copy()
        for switch in (switch for switch in self.switches if switch.setting > 0):
            slowest[switch.link] = np.fmin(slowest[switch.link], switch.setting)
            fastest[switch.link] = np.fmax(fastest[switch.link], switch.setting)
        return np.nan_to_num(slowest, nan=1.0), np.nan_to_num(fastest, nan=1.0)

    def _ways(self, network: Network) -> tuple[Flags, Flags]:
        """The links that can carry water, and those that carry it only forward."""
        kind = network.links.kind
        regulating = np.isin(kind, (LinkKind.PRV, LinkKind.PSV)) & ~np.isnan(self.setting)
        usable = ~self.shut
        usable[[switch.link for switch in self.switches if not switch.shut]] = True
        return usable, regulating | np.isin(kind, (LinkKind.CHECK_VALVE, LinkKind.PUMP))

    def barriers(self, network: Network, node: int) -> list[str]:
        """What keeps water from a node that it cannot reach, such as "pipe P1 is closed"."""
        links, ids = network.links, network.nodes.ids
        usable, _ = self._ways(network)
        dry = ~self.supplied(network)
        start = np.arange(len(dry)) == node
        zone = reached(network, start, dry[links.start] & dry[links.end])
        causes = []
        for link in np.flatnonzero(zone[links.start] != zone[links.end]).tolist():
            outside = links.end[link] if zone[links.start[link]] else links.start[link]
            name = network.link_name(link)
            if link in self.case.out_of_service:
                causes.append(message("{link} is out of service", link=name))
            elif not usable[link] and links.closed[link]:
                causes.append(message("{link} is closed", link=name))
            elif not usable[link]:
                causes.append(message("{link} is closed by a control or a pattern", link=name))
            elif self.empty[outside]:
                causes.append(message("tank {tank} is empty", tank=ids[outside]))
            else:
                causes.append(message("{link} lets water flow only the other way", link=name))
        return list(dict.fromkeys(causes))

    def _sources(self, network: Network) -> Flags:
        return (network.is_source & ~self.empty) | (self.demand < 0)

    def supplied(self, network: Network) -> Flags:
        """The nodes that water can reach."""
        return network.is_source | reached(network, self._sources(network), *self._ways(network))

    def cut_off_by(self, network: Network) -> dict[int, list[int]]:
        """For each link that is the only way to some junctions, those junctions."""
        return fed_only_through(network, self._sources(network), *self._ways(network))


def setting_units(network: Network) -> Floats:
    """(link) what one of the file's units of its setting is in ours."""
    kind, units = network.links.kind, network.units
    by_pressure = np.isin(kind, (LinkKind.PRV, LinkKind.PSV, LinkKind.PBV))
    return np.where(by_pressure, units.pressure, np.where(kind == LinkKind.FCV, units.flow, 1.0))


def commanded(network: Network, link: int, value: float) -> tuple[bool, float]:
    """Whether a control with the toolkit's `value` shuts its link, and the setting it gives."""
    if abs(value) >= EN.EN_SET_OPEN:
        return value < 0, np.nan
    shut = network.links.kind[link] <= LinkKind.PUMP and value == 0
    return bool(shut), value * setting_units(network)[link]


def _take_switches(project: Project, network: Network) -> list[Switch]:
    """Take the controls on junctions' pressures out of the project, in the file's order."""
    switches = []
    for number, trigger, link, value, node, level in controls(project):
        if not 0 < node <= network.junctions:
            continue
        # EPANET sees no change in a GPV, whose setting is its curve.
        if project.api.getcontrolenabled(number) and network.links.kind[link - 1] != LinkKind.GPV:
            head = network.nodes.elevation[node - 1] + level * network.units.pressure
            command = commanded(network, link - 1, value)
            switches.append(Switch(node - 1, trigger == EN.EN_HILEVEL, head, link - 1, *command))
        project.api.deletecontrol(number)
    return switches[::-1]


def _as_epanet_sets(switch: Switch, project: Project, network: Network, setting: Floats) -> Switch:
    """Such a control changes a PCV's setting, but not the loss that follows from it."""
    if network.links.kind[switch.link] != LinkKind.PCV or np.isnan(switch.setting):
        return switch
    earlier = setting[switch.link]
    if np.isnan(earlier):
        earlier = project.api.getlinkvalue(switch.link + 1, EN.EN_INITSETTING)
    return switch._replace(setting=earlier)


def read_all_conditions(network: Network, cases: Sequence[LoadCase]) -> list[Conditions]:
    found = {}
    for state, numbers in by_state(cases).items():
        project = open_state(network, state)
        switches = _take_switches(project, network)
        for number in numbers:
            with drawing(project, network, cases[number]):
                found[number] = _solved(project, network, cases[number], switches)
    return [found[number] for number in range(len(cases))]


def read_conditions(network: Network, case: LoadCase) -> Conditions:
    return read_all_conditions(network, [case])[0]


def _solved(
    project: Project, network: Network, case: LoadCase, switches: list[Switch]
) -> Conditions:
    units = network.units
    unit = setting_units(network)
    project.solve()
    shut, setting = link_states(project, network)
    junction, tank = (network.nodes.kind == kind for kind in (NodeKind.JUNCTION, NodeKind.TANK))
    depth = project.nodes(EN.EN_TANKLEVEL)
    spills = project.nodes(EN.EN_CANOVERFLOW) > 0
    return Conditions(
        case=case,
        demand=np.where(junction, project.nodes(EN.EN_FULLDEMAND) * units.flow, 0.0),
        head=np.where(junction, 0.0, project.nodes(EN.EN_HEAD) * units.length),
        full=tank & (depth >= project.nodes(EN.EN_MAXLEVEL)) & ~spills,
        empty=tank & (depth <= project.nodes(EN.EN_MINLEVEL)),
        shut=shut,
        setting=setting * unit,
        blocked=(project.links(EN.EN_STATUS) == 0) & ~shut & project.converged,
        drop=project.links(EN.EN_HEADLOSS) * units.length * project.converged,
        switches=tuple(_as_epanet_sets(s, project, network, setting) for s in switches),
    )
