"""The demands, water levels and link states of one load case, as EPANET works them out."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats
from solver.network.graph import reached
from solver.network.load_case import LoadCase, controls, link_states, open_case
from solver.network.model import LinkKind, Network, NodeKind
from solver.network.toolkit import EN


class Switch(NamedTuple):
    """A control on a junction's pressure: whether it acts depends on the design."""

    node: int
    above: bool
    head: float
    link: int
    shut: bool
    setting: float


@dataclass(frozen=True)
class Conditions:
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

    def with_open(self, links: list[int]) -> "Conditions":
        """With these links left to the design to open or shut, unless they are out of service."""
        shut = self.shut.copy()
        shut[links] = False
        shut[list(self.case.out_of_service)] = True
        return replace(self, shut=shut)

    def supplied(self, network: Network) -> Flags:
        """The nodes that water can reach."""
        kind = network.links.kind
        regulating = np.isin(kind, (LinkKind.PRV, LinkKind.PSV)) & ~np.isnan(self.setting)
        one_way = regulating | np.isin(kind, (LinkKind.CHECK_VALVE, LinkKind.PUMP))
        usable = ~self.shut
        usable[[switch.link for switch in self.switches if not switch.shut]] = True
        fixed = network.is_source
        return fixed | reached(network, (fixed & ~self.empty) | (self.demand < 0), usable, one_way)


def _setting_units(network: Network) -> Floats:
    kind, units = network.links.kind, network.units
    by_pressure = np.isin(kind, (LinkKind.PRV, LinkKind.PSV, LinkKind.PBV))
    return np.where(by_pressure, units.pressure, np.where(kind == LinkKind.FCV, units.flow, 1.0))


def read_conditions(network: Network, case: LoadCase) -> Conditions:
    project = open_case(network, case)
    units = network.units
    unit = _setting_units(network)
    switches: list[Switch] = []
    for number, kind, link, value, node, level in controls(project):
        if 0 < node <= network.junctions:
            held = abs(value) >= EN.EN_SET_OPEN
            is_pump = network.links.kind[link - 1] == LinkKind.PUMP
            switch = Switch(
                node=node - 1,
                above=kind == EN.EN_HILEVEL,
                head=network.nodes.elevation[node - 1] + level * units.pressure,
                link=link - 1,
                shut=value < 0 if held else is_pump and value == 0,
                setting=np.nan if held else value * unit[link - 1],
            )
            switches.insert(0, switch)
            project.api.deletecontrol(number)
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
        switches=tuple(switches),
    )
