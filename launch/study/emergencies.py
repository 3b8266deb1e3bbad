"""From `[[fire]]` and `[[outage]]` to the families of emergencies that a study has."""

import math
from dataclasses import replace

import numpy as np

from launch.study.cases import exempted, in_emergency, load_case, overridden, preset_of
from launch.study.context import Key, ReadContext
from launch.study.periods import check_length, needs_epanet, time_zero
from launch.study.spec import EmergencySpec, FireSpec, OutageSpec
from launch.study.spec_types import WORST
from solver.analyses.emergency.analysis import Emergencies
from solver.analyses.emergency.family import FIRE, OUTAGE, Family
from solver.analyses.limits import Limits
from solver.analyses.steady.analysis import SteadyCases
from solver.arrays import Flags
from solver.errors import listing
from solver.messages import formatted, message
from solver.network.conditions import Conditions, read_conditions
from solver.network.period import Period


def _starts(context: ReadContext, stated: EmergencySpec, key: Key) -> tuple[int, ...] | None:
    """In seconds; None if no design need be simulated."""
    if (period := context.period) is None or context.spec.simulation is None:
        if stated.duration or stated.hour == WORST:
            what = "duration" if stated.duration else "hour"
            raise context.error(
                (*key, what), message("that needs the tanks followed; add [simulation]")
            )
        return None
    if isinstance(stated.hour, float):
        starts: tuple[int, ...] = (round(3600 * stated.hour),)
    else:
        step = int(period.schedule.times.hydraulic_step)
        starts = tuple(range(0, period.seconds + 1, step * math.ceil(3600 / step)))
    what = "duration" if stated.duration else "hour"
    check_length(context, period, starts[-1] / 3600 + stated.duration, (*key, what))
    return starts if starts[-1] or stated.duration else None


def _with_every_way_open(
    conditions: Conditions, period: Period | None, shut: list[int]
) -> Conditions:
    """Over a period a tank may refill, and a control open its link."""
    if period is None:
        return conditions
    closed = conditions.shut.copy()
    closed[[*period.operation.links, *period.schedule.speed_pattern]] = False
    closed[shut] = True
    return replace(conditions, shut=closed, empty=np.zeros_like(conditions.empty))


def _hydrants(context: ReadContext, stated: FireSpec, dry: Flags, key: Key) -> dict[int, float]:
    ids = context.network.nodes.ids
    flows = context.values("junction", stated.flow, "flow", (*key, "flow"))
    if any(flow < 0 for flow in flows.values()) or not any(flows.values()):
        raise context.error((*key, "flow"), message("must be greater than 0"))
    chosen = sorted(flows)
    if stated.hydrants is not None:
        chosen = context.select("junction", stated.hydrants, (*key, "hydrants"))
    named = {ids.position(name) for name in stated.hydrants or []}
    if missing := [ids[k] for k in chosen if k not in flows and k in named]:
        raise context.error(
            (*key, "flow"),
            message("it gives no flow for hydrant {hydrant}", hydrant=listing(missing)),
        )
    if missing := [ids[k] for k in chosen if k not in flows]:
        context.notes.append(
            message(
                "No fire flow is given for junction {junction}, so it has no fire.",
                junction=listing(missing),
            )
        )
    chosen = [k for k in chosen if flows.get(k)]
    if unfed := [k for k in chosen if dry[k]]:
        names = listing(ids[k] for k in unfed)
        if named.intersection(unfed) or len(unfed) == len(chosen):
            raise context.error(
                (*key, "hydrants"), message("no water can reach hydrant {hydrant}", hydrant=names)
            )
        context.notes.append(
            message("No water can reach junction {junction}, so it has no fire.", junction=names)
        )
    if not chosen:
        raise context.error((*key, "hydrants"), message("none of these has a fire flow"))
    return {k: flows[k] / 1000 for k in chosen if not dry[k]}


def _failing_links(context: ReadContext, stated: OutageSpec, shut: Flags, key: Key) -> list[int]:
    """Under `pipes`, an ID may be that of any link."""
    ids = context.network.links.ids
    named = [name for name in stated.pipes if ids.position(name) is not None]
    chosen = {
        *context.select("link", named, (*key, "pipes")),
        *context.select("pipe", [x for x in stated.pipes if x not in named], (*key, "pipes")),
        *context.select("pump", stated.pumps, (*key, "pumps")),
        *context.select("link", stated.links, (*key, "links")),
    }
    if not (failing := sorted(link for link in chosen if not shut[link])):
        raise context.error(
            key, message("all of these are shut already, so their outage changes nothing")
        )
    return failing


def _family(
    context: ReadContext, steady: SteadyCases, limits: Limits, stated: EmergencySpec, key: Key
) -> Family:
    network, kind, starts = context.network, str(key[0]), _starts(context, stated, key)
    numbered = len(getattr(context.spec, kind)) > 1
    name = stated.name or (f"{kind} {int(key[1]) + 1}" if numbered else kind)
    hour = stated.hour if isinstance(stated.hour, float) else 0.0
    shared, period = replace(load_case(context, stated, name, hour, key), design_levels=False), None
    duration = round(3600 * stated.duration)
    if starts is None or context.period is None:
        optional = np.flatnonzero(steady.choices.optional).tolist()
        conditions = read_conditions(network, shared).with_open(optional)
    else:
        period = replace(context.period, seconds=starts[-1] + duration, case=shared.throughout)
        conditions = time_zero(steady, shared)
    at_best = _with_every_way_open(conditions, period, list(shared.out_of_service))
    dry, none = ~at_best.supplied(network), np.zeros(0, int)
    limits = in_emergency(limits, preset_of(context))
    limits = overridden(context, limits, stated.limits, (*key, "limits"))
    exempt = context.select("junction", context.spec.limits.exempt, ("limits", "exempt"))
    limits = exempted(limits, [*exempt, *np.flatnonzero(dry).tolist()])
    family = Family(network, kind, shared, limits, conditions, none, 0.0 * none, {}, period)
    family = replace(family, starts=starts or (0,), duration=duration)
    if len(thirsty := np.flatnonzero(dry & (family.demand > 0).any(axis=0))):
        names, why = (
            listing(network.nodes.ids[k] for k in thirsty),
            at_best.barriers(network, thirsty[0]),
        )
        raise context.error(
            key,
            message(
                "no water can reach junction {junction}: {why}", junction=names, why=listing(why)
            ),
        )
    if isinstance(stated, FireSpec):
        flows = _hydrants(context, stated, dry, key)
        return replace(family, elements=np.array([*flows]), flow=np.array([*flows.values()]))
    assert isinstance(stated, OutageSpec)
    links, behind = _failing_links(context, stated, at_best.shut, key), at_best.cut_off_by(network)
    cut_off = {event: behind[link] for event, link in enumerate(links) if link in behind}
    return replace(family, elements=np.array(links), flow=np.zeros(len(links)), cut_off=cut_off)


def _note_losses(context: ReadContext, family: Family) -> None:
    lost = {event: flow for event in family.cut_off if (flow := family.lost_demand(event))}
    losses = (
        formatted(
            "{link} ({flow:,.2f|flow})",
            link=family.network.link_name(family.elements[event]),
            flow=1000 * lost[event],
        )
        for event in sorted(lost, key=lambda event: -lost[event])
    )
    if lost:
        context.notes.append(
            message(
                "Whatever the sizes, customers lose their water in the outage of {losses}. They "
                "have no limits then, and the rest of the network is judged without their demand.",
                losses=listing(losses),
            )
        )


def build_emergencies(
    context: ReadContext, steady: SteadyCases, limits: Limits
) -> list[Emergencies]:
    found: dict[str, Emergencies] = {}
    for kind in (FIRE, OUTAGE):
        for number, stated in enumerate(getattr(context.spec, kind)):
            family = _family(context, steady, limits, stated, (kind, number))
            if family.name in found:
                raise context.error(
                    (kind, number, "name"), message('the name "{name}" is taken', name=family.name)
                )
            _note_losses(context, family)
            by_epanet = steady.use_epanet or bool(
                family.period and needs_epanet(context, family.period)
            )
            found[family.name] = Emergencies(steady.choices, steady.friction, family, by_epanet)
    return [*found.values()]
