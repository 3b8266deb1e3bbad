"""Rule-based controls, as tables for the kernels."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Records, floats
from solver.hydraulics.devices import records
from solver.hydraulics.headloss import minor_resistance
from solver.messages import message
from solver.network.conditions import setting_units
from solver.network.model import LinkKind, Network, NodeKind
from solver.network.operation import Idle, Premise
from solver.network.period import Period
from solver.network.toolkit import EN
from solver.simulation.numbering import Numbering

TOLERANCE = 1e-3  # of a comparison, in the file's units

# What a premise reads. DEMAND is one that is known beforehand, and LEVEL is that of a source.
NOTHING, TIME, CLOCK, STATUS, HEAD, FLOW, SETTING, DEMAND, INFLOW, FILL_TIME, DRAIN_TIME = range(11)
LEVEL = 11

PREMISE = np.dtype(
    [
        ("rule", "i8"),
        ("is_or", "i8"),
        ("reads", "i8"),
        ("place", "i8"),  # a node, device, tank or column of `demand`
        ("relation", "i8"),
        ("value", "f8"),  # in the file's units: (what is read − offset) / unit
        ("offset", "f8"),
        ("unit", "f8"),
    ]
)
ACTION = np.dtype(
    [
        ("rule", "i8"),
        ("when", "f8"),  # 1 if the rule holds, or 0
        ("is_idle", "i8"),  # it only keeps later actions from its device
        ("sets", "i8"),  # a setting, rather than opening or shutting
        ("device", "i8"),
        ("status", "i8"),
        ("setting", "f8"),
    ]
)


class Rules(NamedTuple):
    premises: Records  # of PREMISE, rule by rule
    actions: Records  # of ACTION; of those on one device, the first that is called for counts
    demand: Floats  # (interval, column)
    node: Ints  # (column) whose demand it is, or -1 for that of all


def unreadable(network: Network, premise: Premise) -> str:
    """What a premise asks that the kernels cannot answer, if anything."""
    element = premise.element
    if premise.subject == EN.EN_R_NODE and premise.variable == EN.EN_R_DEMAND:
        kind = network.nodes.kind[element]
        if kind == NodeKind.RESERVOIR or (kind == NodeKind.JUNCTION and network.has_outlets):
            return message("the demand of {node_name}", node_name=network.node_name(element))
    if premise.subject == EN.EN_R_LINK and premise.variable == EN.EN_R_SETTING:
        kind = network.links.kind[element]
        if kind <= LinkKind.PIPE or kind >= LinkKind.GPV:
            return message("the setting of {link_name}", link_name=network.link_name(element))
    return ""


def _of_link(numbering: Numbering, premise: Premise) -> dict[str, float]:
    """The fields of PREMISE that say what it reads of a link."""
    network, link = numbering.network, premise.element
    links, place = network.links, {"place": numbering.device(link)}
    if premise.status:
        return place | {"reads": STATUS, "value": premise.status}
    if premise.variable == EN.EN_R_FLOW:
        return place | {"reads": FLOW, "unit": network.units.flow}
    if premise.variable != EN.EN_R_SETTING:
        return {}
    unit, offset = setting_units(network)[link], 0.0
    if links.kind[link] in (LinkKind.PRV, LinkKind.PSV):
        held = links.end if links.kind[link] == LinkKind.PRV else links.start
        offset = network.nodes.elevation[held[link]]
    elif links.kind[link] == LinkKind.TCV:
        unit = minor_resistance(1.0, links.diameter[link])
    return place | {"reads": SETTING, "unit": unit, "offset": offset}


def _of_node(numbering: Numbering, premise: Premise) -> dict[str, float]:
    """The fields of PREMISE that say what it reads of a node."""
    network, node, variable = numbering.network, premise.element, premise.variable
    units = network.units
    if variable in (EN.EN_R_HEAD, EN.EN_R_GRADE, EN.EN_R_LEVEL, EN.EN_R_PRESSURE):
        is_above_ground = variable >= EN.EN_R_LEVEL
        return {
            "reads": LEVEL if network.is_source[node] and is_above_ground else HEAD,
            "place": numbering.node[node],
            "offset": network.nodes.elevation[node] if is_above_ground else 0.0,
            "unit": units.pressure if variable == EN.EN_R_PRESSURE else units.length,
        }
    if node not in network.tanks:
        return {}
    place: dict[str, float] = {"place": network.tanks.tolist().index(node)}
    if variable == EN.EN_R_DEMAND:
        return place | {"reads": INFLOW, "unit": units.flow}
    return place | {"reads": FILL_TIME if variable == EN.EN_R_FILLTIME else DRAIN_TIME}


def describe_rules(period: Period, numbering: Numbering) -> Rules:
    """The period's rules as tables, from the highest priority down."""
    network, premises, actions = period.network, [], []
    demands: list[Floats] = []
    nodes: list[int] = []
    operated = period.operation.links  # an idle action on any other link has nothing to block
    for number, rule in enumerate(sorted(period.operation.rules, key=lambda rule: -rule.priority)):
        for premise in rule.premises:
            row = {"rule": number, "is_or": premise.is_or, "relation": premise.relation}
            whole = premise.subject == EN.EN_R_SYSTEM
            reading: dict[str, float]
            if premise.variable in (EN.EN_R_TIME, EN.EN_R_CLOCKTIME):
                reads = TIME if premise.variable == EN.EN_R_TIME else CLOCK
                reading = {"reads": reads, "value": int(premise.value)}
            elif premise.subject == EN.EN_R_LINK:
                reading = _of_link(numbering, premise)
            elif premise.variable == EN.EN_R_DEMAND and (
                whole or not network.is_source[premise.element]
            ):
                reading = {"reads": DEMAND, "place": len(demands), "unit": network.units.flow}
                demand = period.demand
                demands.append(demand.clip(0).sum(axis=1) if whole else demand[:, premise.element])
                nodes.append(-1 if whole else int(numbering.node[premise.element]))
            else:
                reading = _of_node(numbering, premise)
            premises.append({"value": premise.value, "unit": 1.0, **row, **reading})
        for when, commands in ((1.0, rule.then), (0.0, rule.otherwise)):
            actions += [
                {"rule": number, "when": when, "sets": not np.isnan(action.setting)}
                | {"is_idle": isinstance(action, Idle)}
                | numbering.command(action)
                for action in commands
                if action.link in operated
            ]
    columns = np.reshape(demands, (len(demands), len(period.intervals))).T
    return Rules(
        records(premises, PREMISE),
        records(actions, ACTION),
        floats(columns),
        np.array(nodes, np.int64),
    )
