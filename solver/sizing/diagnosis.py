"""Why no design meets the limits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.analyses.breaches import in_case, worst_first
from solver.analyses.emergency.family import FIRE
from solver.analyses.emergency.fire_flow import available_flows
from solver.analyses.limits import KINDS, Limits
from solver.analyses.period.impossibilities import impossibilities
from solver.arrays import Ints
from solver.decisions.products import too_many_products
from solver.errors import listing
from solver.hydraulics.solution import Solution
from solver.network.conditions import Conditions
from solver.network.model import LinkKind, Network
from solver.network.units import ABSURD_PRESSURE
from solver.sizing.sizing import Sizing


def _others(network: Network, nodes: Ints) -> str:
    names = listing(network.nodes.ids[k] for k in nodes[1:])
    return f" The same holds for {names}." if names else ""


def _beyond_reach(network: Network, case: Conditions, limits: Limits, where: str) -> Iterator[str]:
    nodes, low, high = network.nodes, limits.min_pressure, limits.max_pressure
    if len(clash := np.flatnonzero(low > high)):
        k = clash[0]
        yield (
            f"Junction {nodes.ids[k]} must have at least {low[k]:g} m and at most {high[k]:g} "
            f"m{where}.{_others(network, clash)}"
        )
    is_limited = (case.demand > 0) & (low > ABSURD_PRESSURE)
    if len(dry := np.flatnonzero(~case.supplied(network) & is_limited)):
        names, causes = listing(nodes.ids[k] for k in dry), listing(case.barriers(network, dry[0]))
        yield f"No water can reach junction {names}{where}: {causes}."
    lifts = np.isin(network.links.kind, (LinkKind.PUMP, LinkKind.PBV))
    boosted = lifts.any() or (case.demand < 0).any()
    top = case.head[network.junctions :].max()
    if not boosted and len(worst := worst_first(nodes.elevation + low - top)):
        k = worst[0]
        yield (
            f"No design can give junction {nodes.ids[k]} its {low[k]:g} m{where}: it stands at "
            f"{nodes.elevation[k]:g} m, and the highest source is at {top:g} "
            f"m.{_others(network, worst)}"
        )


def _at_rest(network: Network, case: Conditions, limits: Limits, where: str) -> Iterator[str]:
    """With no demand, and nothing but pipes, no head is below the lowest source's."""
    outflows = network.nodes.emitter.any() or network.links.leaky.any()
    flowing = case.demand.any() or (outflows and not case.case.at_rest)
    if flowing or (network.links.kind != LinkKind.PIPE).any():
        return
    least = case.head[network.junctions :].min() - network.nodes.elevation
    if len(worst := worst_first(least - limits.max_pressure)):
        k = worst[0]
        yield (
            f"No design can keep junction {network.nodes.ids[k]} under "
            f"{limits.max_pressure[k]:.4g} m{where}: "
            f"with no demand it has at least {least[k]:.2f} m.{_others(network, worst)}"
        )


def plain_impossibilities(sizing: Sizing) -> list[str]:
    """What no sizing can mend, found without solving anything."""
    if sizing.max_sizes and (excess := too_many_products(sizing.choices, sizing.products)):
        return excess
    if sizing.choices.equipment:  # it can raise a head, lower one, or stop a tank
        return []
    if sizing.choices.today is not None and sizing.is_no_worse:
        return []
    steady = sizing.steady
    names = [conditions.case.name for conditions in steady.cases]
    return (impossibilities(sizing.period) if sizing.period else []) + [
        sentence
        for number, (case, limits) in enumerate(zip(steady.cases, steady.limits, strict=True))
        for check in (_beyond_reach, _at_rest)
        if not case.case.own_levels
        for sentence in check(sizing.network, case, limits, in_case(names, number))
    ]


def _fixed_flow_breaches(sizing: Sizing, largest: Ints, solution: Solution) -> list[str]:
    """Breaches of the largest design that no other could mend: those on a fixed flow's path."""
    steady = sizing.steady
    topology, places = steady.model.system.topology, steady.places
    branches = np.arange(topology.first[-1], len(topology.start))
    fixed = np.zeros(len(topology.start), bool)
    known = np.zeros(len(steady.model.bounds.low), bool)
    known[places.node[:, sizing.network.junctions :]] = True
    fixed[branches] = fixed[places.link[:, _bridges(sizing)]] = True
    for link in branches:  # where water runs inward, a smaller pipe raises the heads beyond
        known[topology.end[link]] = known[topology.start[link]] and topology.carried[link] >= 0
    margins = steady.settled_margins(sizing.choices.as_built(largest), solution)
    certain = {
        "min_pressure": known[places.node],
        "max_velocity": fixed[places.link],
        "max_headloss": fixed[places.link],
    }
    sure = {name: np.where(certain.get(name, False), margins[name], np.inf) for name in KINDS}
    return steady.missed_limits(sure, solution)


def _bridges(sizing: Sizing) -> Ints:
    """The only link out of the only source carries all the demand, whatever the sizes."""
    network = sizing.network
    outlets = np.flatnonzero(
        np.maximum(network.links.start, network.links.end) >= network.junctions
    )
    return outlets if len(outlets) == 1 else outlets[:0]


def all_breaches(sizing: Sizing, design: Ints, solution: Solution) -> list[str]:
    """By every analysis. `solution` is EPANET's of the load cases."""
    steady, settings = sizing.steady, sizing.choices.as_built(design)
    beyond = [line for analysis in sizing.others for line in analysis.breaches(settings)]
    return (
        steady.describe(settings, steady.settled_margins(settings, solution), solution)
        + steady.widenings(settings, solution)
        + beyond
    )


def lost_limits(sizing: Sizing) -> list[str]:
    """A warning, if customers may be left with no pressure at all."""
    period, steady = sizing.period, sizing.steady
    limits = period.limits.general if period else steady.limits[0]
    customers = ((period.period.demand if period else steady.demand) > 0).any(axis=0)
    stated = (limits.stated or limits).min_pressure
    as_today = customers & (limits.min_pressure < 0) & (stated >= 0)
    is_kept = np.any([x.min_pressure >= 0 for x in (limits, *sizing.case_limits[1:])], axis=0)
    if as_today.any():
        names = listing((sizing.network.nodes.ids[k] for k in np.flatnonzero(as_today)), 5)
        where = "at any customer" if as_today.sum() == customers.sum() else "at some customers"
        return [
            f"No pressure limit is left {where}: today's network leaves junction {names} without "
            "pressure, and no_worse_than_today allows a design the same."
        ]
    if customers.any() and not is_kept[customers].any():
        return [
            "No pressure limit is left at any customer: the study exempts each of them, or its "
            'min_pressure is "none" or below zero. The search may leave them all without water.'
        ]
    return []


def unserved_hydrants(sizing: Sizing) -> list[str]:
    """Those that cannot have their fire flow even with every pipe at its largest."""
    largest, lines = sizing.choices.largest, []
    fires = [own for own in sizing.emergencies if own.family.kind == FIRE]
    for own in () if sizing.choices.equipment else fires:
        family = own.family
        failed = own.violations(largest[None], own.all_cases).reshape(-1, family.events).any(axis=0)
        if not failed.any():
            continue
        flows = available_flows(own, sizing.choices.as_built(largest))
        flows = np.floor(1e4 * flows.reshape(-1, family.events).min(axis=0)) / 10
        events = np.flatnonzero(failed & (flows < 1000 * family.flow))
        each = [
            f"{family.element_id(k)} ({flows[k]:g} of {1000 * family.flow[k]:g} L/s)"
            for k in events[np.argsort(flows[events], kind="stable")].tolist()
        ]
        if each:
            lines.append(
                f"Even with every pipe at its largest, hydrant {listing(each, 20)} cannot have its "
                "fire flow within the limits. Give it a flow of its own under [[fire]], or leave "
                "it out of the hydrants."
            )
    return lines


class Prospects(NamedTuple):
    """Whether any sizing could succeed."""

    sentence: str
    hopeless: bool = False  # proven so


def prospects(sizing: Sizing) -> Prospects:
    if (
        sizing.choices.equipment
        or sizing.steady.tapers
        or np.isfinite(sizing.choices.variants.rating).any()
    ):
        return Prospects(
            "That is no proof that none exists. Search for longer, offer more options, or relax "
            "the limit."
        )
    largest = sizing.choices.largest
    (solution,) = sizing.steady.replay(largest[None])
    if not solution.converged:
        return Prospects(
            "EPANET cannot balance this network even with every pipe at its largest, so check it "
            "there first."
        )
    if not (missed := all_breaches(sizing, largest, solution)):
        return Prospects(
            "With every pipe at its largest the limits hold, so a longer or guided search can "
            "succeed."
        )
    as_it_came = sizing.choices.nearest(
        1000 * sizing.choices.original.diameter[sizing.choices.pipes]
    )
    if sizing.period and sizing.confirm(as_it_came[None])[0] == 0:
        return Prospects(
            "With the file's own sizes the limits hold, so a longer or guided search can succeed."
        )
    unsure = sizing.network.has_outlets or sizing.steady.elsewhere.any()
    certain = [] if unsure else _fixed_flow_breaches(sizing, largest, solution)
    if certain:
        return Prospects(
            "No sizing can succeed: where the flow is fixed, and even at the largest sizes, the "
            f"{certain[0]}.",
            hopeless=True,
        )
    if sizing.period:
        return Prospects(
            f"With every pipe at its largest, the {missed[0]}. So pipes alone probably cannot mend "
            "it, though that is no proof: a smaller pipe can hold water back for a tank. Look to "
            "the pumps and their controls, or relax the limit."
        )
    return Prospects(
        f"With every pipe at its largest, the {missed[0]}. So probably no sizing can succeed, "
        "though that is no proof: in loops a smaller pipe can help. Relax the limit, exempt the "
        "element, or add sizes."
    )
