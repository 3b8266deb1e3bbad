"""The emergencies of one solved design, and those that bear on a district of it.

Each case has its own flows across the border, and its own limits there. So an emergency outside the
district is one that does nothing but draw water at the border.
"""

from dataclasses import dataclass, replace

import numpy as np

from solver.analyses.emergency.case_solver import CaseSolver
from solver.analyses.emergency.family import FIRE, Family
from solver.analyses.emergency.model import WorstStep
from solver.analyses.emergency.spares import TOO_HIGH
from solver.analyses.solved import Caution, Solved, at_ends
from solver.arrays import Flags, Floats, Ints
from solver.hydraulics.supply import Supply
from solver.hydraulics.system import Places
from solver.network.graph import fed_only_through
from solver.network.model import Network
from solver.network.part import Part

_TIGHT = 3.0  # m to spare, beyond which an emergency outside a district is left out
_MOST_OUTSIDE = 96  # events


@dataclass(kw_only=True)
class SolvedEmergencies(Solved):
    design: Ints


def missed_at(network: Network, places: Places, worst: WorstStep) -> Floats:
    """(node) each case's violation, at the element that has least to spare in it."""
    size = int(max(places.node.max(), places.link.max(), worst.element.max())) + 1
    at_nodes, in_links = (
        np.bincount(worst.element.astype(int), worst.violation * here, size)
        for here in (worst.limit <= TOO_HIGH, worst.limit > TOO_HIGH)
    )
    return at_nodes[places.node[0]] + at_ends(network, in_links[places.link[0]])


def event_nodes(family: Family) -> Ints:
    """(event) the hydrant, or an end of the link."""
    return family.elements if family.kind == FIRE else family.network.links.end[family.elements]


def _cases_of(family: Family, events: Ints) -> Ints:
    return (family.events * np.arange(len(family.starts))[:, None] + events).ravel()


def _cutting(family: Family, part: Part, solved: Solved) -> Flags:
    """(event) outages that leave more of a part without water than they do in the whole."""
    network, shut = part.network, np.flatnonzero(solved.shut[:, part.links].all(axis=0))
    is_open = ~np.isin(np.arange(len(part.links)), shut)
    behind = fed_only_through(network, network.is_source, is_open, np.zeros_like(is_open))
    link = part.link_at[family.elements]
    cutting = np.isin(link, [*behind])
    for event in np.flatnonzero(cutting).tolist():
        cutting[event] = not {*part.nodes[behind[link[event]]]} <= {*family.cut_off.get(event, ())}
    return cutting


def detours(
    family: Family,
    solver: CaseSolver,
    places: Places,
    solved: SolvedEmergencies,
    part: Part,
    inside: Flags,
) -> Ints:
    """The nodes by which water goes round the links that fail `inside`, if the part lacks them."""
    if family.kind == FIRE:
        return np.zeros(0, int)
    links, found = family.network.links, np.zeros(len(inside), bool)
    events = np.flatnonzero(_cutting(family, part, solved) & inside[event_nodes(family)])
    read = solver.read(solved.design, events, np.zeros(0, int), places.link[0])
    for link, flow in zip(family.elements[events], read.flow * places.sign[0], strict=True):
        supply = Supply(family.network, flow, solved.shut[0] | (np.arange(len(flow)) == link))
        found |= supply.with_routes(np.r_[links.start[link], links.end[link]])
    return np.flatnonzero(found)


def bearing_events(family: Family, solved: SolvedEmergencies, part: Part, inside: Flags) -> Ints:
    """Those `inside`; and of those whose water comes by way of the part, the tightest."""
    nodes, kept = event_nodes(family), part.real_at >= 0
    is_junction = kept & ~family.network.is_source
    near = (kept | is_junction[solved.supplies[0].anchors(kept)])[nodes]
    if family.kind != FIRE:
        near &= ~_cutting(family, part, solved)
    spare = solved.spare.reshape(-1, family.events).min(axis=0)
    outside = np.flatnonzero(near & ~inside[nodes] & (spare < _TIGHT))
    outside = outside[np.argsort(spare[outside], kind="stable")[:_MOST_OUTSIDE]]
    return np.sort(np.r_[np.flatnonzero(near & inside[nodes]), outside])


def family_within(
    family: Family, solved: Solved, part: Part, events: Ints, caution: Caution
) -> Family:
    """An event outside the part has the element -1."""
    elements = (part.real_at if family.kind == FIRE else part.link_at)[family.elements[events]]
    zones = (part.real_at[family.cut_off.get(event, [])] for event in events.tolist())
    return replace(
        family,
        network=part.network,
        shared=part.load_case(family.shared),
        limits=family.limits.within(part, caution.excused(solved)),
        conditions=part.conditions(family.conditions, solved.head[0], solved.flow[0]),
        elements=elements,
        flow=family.flow[events] * (elements >= 0),
        cut_off={k: zone[zone >= 0].tolist() for k, zone in enumerate(zones) if (zone >= 0).any()},
        period=family.period and part.period(family.period, solved.head, solved.flow),
    )


def read_border(
    family: Family,
    solver: CaseSolver,
    places: Places,
    solved: SolvedEmergencies,
    part: Part,
    events: Ints,
    caution: Caution,
) -> tuple[Floats, Floats]:
    """(case, node of the part) what it passes on, and what it and all that it feeds can spare."""
    anchor = part.node_at[solved.supplies[0].anchors(part.node_at >= 0)]
    fed = np.flatnonzero(anchor >= 0)
    fed = fed[np.argsort(anchor[fed], kind="stable")]
    cases, cut = _cases_of(family, events), places.link[0, part.cut]
    read = solver.read(solved.design, cases, places.node[0, fed], cut)
    spare = np.minimum.reduceat(
        caution.of_own(read.spare, fed), np.unique(anchor[fed], return_index=True)[1], axis=1
    )
    spare[:, part.network.is_source] = np.inf
    return part.passed_on(read.flow * places.sign[0, part.cut]), spare
