"""From `[[valve]]` to the settings of the file's valves, and to new ones."""

from collections.abc import Iterator

import numpy as np

from launch.study.context import Key, ReadContext
from launch.study.equipment.tables import PRICE, QUOTE, VALVE_DIAMETER, read_table
from launch.study.quantities import quantity
from launch.study.spec_equipment import ValveSpec
from solver.decisions.catalogue import Quote
from solver.decisions.decision import Decision
from solver.decisions.valves import NewValve, ValveSetting
from solver.errors import listing
from solver.messages import figure, formatted, message
from solver.network.cautions import differing_pressure_unit
from solver.network.conditions import setting_units
from solver.network.draft import derived_id
from solver.network.load_case import SharedState, open_state
from solver.network.model import LinkKind
from solver.network.toolkit import EN, Project

_REGULATING = LinkKind.PRV, LinkKind.PSV, LinkKind.FCV
_ALONG = 0.08  # of a pipe's last stretch, that a valve takes on the map


def _settings(context: ReadContext, stated: ValveSpec, dimension: str, key: Key) -> list[float]:
    try:
        settings = sorted({quantity(setting, dimension) for setting in stated.settings})
    except ValueError as error:
        raise context.error((*key, "settings"), str(error)) from None
    if settings[0] <= 0:
        raise context.error((*key, "settings"), message("must be greater than 0"))
    return settings


def _of_file(context: ReadContext, stated: ValveSpec, key: Key) -> Iterator[ValveSetting]:
    network = context.network
    project, units = Project(network.inp), setting_units(network)
    regulates = project.links(EN.EN_INITSTATUS) == 2
    drawn = np.where(regulates, project.links(EN.EN_INITSETTING) * units, np.nan)
    for link in context.select("valve", stated.links, (*key, "links")):
        kind, name = network.links.kind[link], network.links.ids[link]
        if kind == LinkKind.GPV:
            raise context.error(
                (*key, "links"), message("valve {valve} has a curve, and no setting", valve=name)
            )
        dimension, scale = "pressure", 1.0
        if kind == LinkKind.FCV:
            dimension, scale = "flow", 1e-3
        elif kind in (LinkKind.TCV, LinkKind.PCV):
            dimension = "number"
        settings = _settings(context, stated, dimension, key)
        labels = tuple(
            formatted("{setting:.6g}", setting=x)
            if dimension == "number"
            else figure(x, dimension, ".6g")
            for x in settings
        )
        yield ValveSetting(
            name, tuple(scale * x for x in settings), labels, drawn[link], units[link]
        )


def _prices(context: ReadContext, stated: ValveSpec) -> list[tuple[float, float, Quote]]:
    """By size."""
    if stated.prices is None:
        return [(0.0, stated.cost or 0.0, Quote())]
    prices: dict[float, tuple[float, Quote]] = {}
    for entry in read_table(context, stated.prices, (VALVE_DIAMETER, PRICE)):
        size, cost = entry.values[VALVE_DIAMETER.name], entry.values[PRICE.name]
        if prices.setdefault(size, (cost, entry.values[QUOTE]))[0] != cost:
            raise entry.error(message("{size:g|diameter} is listed twice", size=size))
    return [(size, *prices[size]) for size in sorted(prices)]


def _new(context: ReadContext, stated: ValveSpec, held: set[int], key: Key) -> Iterator[NewValve]:
    """`held` are the nodes that have a regulating valve: EPANET allows them no second."""
    network, links = context.network, context.network.links
    settings, listed = tuple(_settings(context, stated, "pressure", key)), _prices(context, stated)
    prices = tuple((size, cost) for size, cost, _ in listed)
    quotes = tuple((size, quote) for size, _, quote in listed)
    pipes = context.select("pipe", stated.pipes, (*key, "pipes"))
    pipes = [k for k in pipes if not links.closed[k] or links.ids[k] in stated.pipes]
    at_source = [links.ids[k] for k in pipes if network.is_source[links.end[k]]]
    if set(at_source) & set(stated.pipes) or 0 < len(at_source) == len(pipes):
        cause = message(
            "pipe {pipe} ends at a tank or a reservoir, which no valve can hold",
            pipe=listing(at_source),
        )
        raise context.error((*key, "pipes"), cause)
    context.notes.extend(
        differing_pressure_unit(
            network.units, message("the settings of new valves"), network.units.pressure
        )
    )
    project = open_state(network, SharedState())
    project.solve()
    flow = project.links(EN.EN_FLOW)
    if backward := [links.ids[k] for k in pipes if flow[k] < -1e-6]:
        context.notes.append(
            message(
                "Water flows from the second node to the first in pipe {pipe}, so a valve would "
                "shut it; swap its nodes in the network to put one at the other end.",
                pipe=listing(backward),
            )
        )
    for link in (k for k in pipes if links.ids[k] not in at_source):
        name, end, count = links.ids[link], int(links.end[link]), 1 + (links.end[link] in held)
        new_links = tuple(derived_id(network.inp, name, x) for x in ("prv", "tie")[:count])
        new_nodes = tuple(derived_id(network.inp, name, x) for x in ("in", "out")[:count])
        if taken := [x for x in new_links if x in links.ids] + [
            x for x in new_nodes if x in network.nodes.ids
        ]:
            raise context.error(
                (*key, "pipes"), message('the network has "{taken}" already', taken=taken[0])
            )
        before, last = (
            [network.nodes.position[links.start[link]], *links.vertices.get(link, [])][-1],
            network.nodes.position[end],
        )
        places = [last + share * _ALONG * (before - last) for share in (1, 0.5)]
        known = tuple((x, y) for x, y in np.round(places, 6).tolist() if np.isfinite(x + y))
        held.add(end)
        yield NewValve(
            name, settings, prices, network.units.pressure, new_links, new_nodes, known, quotes
        )


def valves(context: ReadContext) -> Iterator[tuple[Key, Decision]]:
    links = context.network.links
    regulating = np.isin(links.kind, _REGULATING)
    held = {*links.start[regulating].tolist(), *links.end[regulating].tolist()}
    for number, stated in enumerate(context.spec.valve):
        key = ("valve", number)
        found = _of_file(context, stated, key) if stated.links else _new(context, stated, held, key)
        yield from ((key, valve) for valve in found)
