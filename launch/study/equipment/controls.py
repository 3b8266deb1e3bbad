"""From `[[control]]` to the levels at which links switch."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from launch.study.context import Key, ReadContext
from launch.study.spec_equipment import ControlSpec
from solver.arrays import Floats
from solver.decisions.controls import Band, ControlLevel, LevelControl, TariffBands, clock
from solver.decisions.pumps import PumpDecision
from solver.errors import listing
from solver.messages import formatted, message
from solver.network.conditions import setting_units
from solver.network.model import LinkKind, Network
from solver.network.operation import Command
from solver.network.period import Period
from solver.network.schedule import DAY
from solver.network.toolkit import EN, Project

_SHARES = np.r_[0.02, np.arange(0.05, 0.96, 0.05), 0.98]  # of a tank's working range
_MOST_PRICES = 4  # more are grouped into three
_BEYOND = 2 * DAY  # that rules go on for after the period, for an emergency at its end


def _bands(prices: Floats) -> list[int]:
    """By pattern step. It pays to fill a tank before a dearer time, so that is a band apart."""
    rank = np.unique(prices, return_inverse=True)[1]
    if rank.max() >= _MOST_PRICES:
        rank = np.digitize(prices, prices.min() + np.ptp(prices) * np.array([1, 2]) / 3)
    changes = np.flatnonzero(rank != np.roll(rank, 1))
    following = changes[np.searchsorted(changes, np.arange(len(rank)), "right") % len(changes)]
    return np.unique(2 * rank + (rank[following] < rank), return_inverse=True)[1].tolist()


def _tariff(context: ReadContext, period: Period, link: int, key: Key) -> TariffBands:
    schedule, times = period.schedule, period.schedule.times
    pattern = next((x.pattern for x in period.tariff.pumps if x.link == link), None)
    patterns = [x.pattern for x in period.tariff.pumps if x.pattern]
    prices = schedule.patterns[pattern or period.tariff.usual[1] or [*patterns, 0][0]]
    if context.spec.energy.price is not None or not np.ptp(prices):
        raise context.error(
            (*key, "by_tariff"),
            message(
                "energy has one price at all hours; give a price pattern under [ENERGY] in the "
                "network, and no price under [energy]"
            ),
        )
    bands, a_day = _bands(prices), DAY / times.pattern_step
    is_daily = a_day.is_integer() and np.array_equal(bands, np.roll(bands, int(a_day)))
    hours = max(context.spec.simulation.hours or 0, context.network.period_hours, 24)  # type: ignore[union-attr]
    shift = times.pattern_start - times.clock_start * is_daily
    end = DAY if is_daily else 3600 * hours + _BEYOND
    steps = range(int(shift // times.pattern_step), int(-((-end - shift) // times.pattern_step)))
    windows: dict[int, list[tuple[float, float]]] = {}
    for band, run in groupby(steps, lambda step: bands[step % len(bands)]):
        edges = (
            np.array([(steps_in_band := [*run])[0], steps_in_band[-1] + 1]) * times.pattern_step
            - shift
        )
        until = edges[1] if edges[1] < end else DAY if is_daily else np.inf
        windows.setdefault(band, []).append((float(max(edges[0], 0)), float(until)))
    used = sorted(windows, key=lambda band: windows[band][0])

    def name(begins: float) -> str:
        day, time = divmod(float(begins) + times.clock_start * (not is_daily), DAY)
        start = message("from {time}", time=clock(time))
        return start + message(" of day {day:g}", day=day + 1) if day > 0 else start

    named = tuple(Band(name(windows[k][0][0]), tuple(windows[k])) for k in used)
    return TariffBands(
        named, tuple(used.index(k) if k in used else -1 for k in bands), bool(is_daily)
    )


def _drawn_setting(network: Network, link: int) -> float:
    """A pump's speed or a valve's setting, even if it starts shut. NaN for a link held open."""
    if (kind := network.links.kind[link]) <= LinkKind.PIPE:
        return np.nan
    project = Project(network.inp)
    status, setting = (
        project.api.getlinkvalue(link + 1, what) for what in (EN.EN_INITSTATUS, EN.EN_INITSETTING)
    )
    if kind == LinkKind.PUMP:
        return setting or _row_speed(network, link) or np.nan
    if status == EN.EN_OPEN or not setting:  # zero is how a valve that only isolates is drawn
        return np.nan
    return setting * setting_units(network)[link]


def _row_speed(network: Network, link: int) -> float | None:
    """EPANET forgets the speed of a pump that starts shut."""
    inp = network.inp
    (row,) = (row for row in inp.section("PUMPS") if row.words[0] == network.links.ids[link])
    speeds = [row.words[at] for at in row.pump_values("SPEE")]
    return inp.number(speeds[-1]) if speeds else None


class _DrawnLevels:
    """How the file operates a link. It opens as a control on a tank has it, or else as drawn."""

    def __init__(self, context: ReadContext, period: Period, link: int, key: Key) -> None:
        network, operation = context.network, period.operation
        self.tanks: list[int] = []
        self.levels, self.opening = [np.nan, np.nan], _drawn_setting(network, link)
        for trigger, node, level, command in operation.controls:
            if command.link == link and node in network.tanks:
                if command.shut != (trigger == EN.EN_HILEVEL):
                    cause = message(
                        "opens as its tank rises; only one that fills a tank can be chosen"
                    )
                    raise context.error(
                        key,
                        formatted(
                            "{link_name} {cause}", link_name=network.link_name(link), cause=cause
                        ),
                    )
                self._note(node, command)
                self.levels[command.shut] = round(level, 6)
        for rule in operation.rules:
            if commands := [command for command in rule.commands if command.link == link]:
                for premise in (p for p in rule.premises if p.subject == EN.EN_R_NODE):
                    if premise.element in network.tanks:
                        for command in commands:
                            self._note(premise.element, command)
        if network.links.kind[link] == LinkKind.PUMP and self.opening == 1:
            self.opening = np.nan

    def _note(self, tank: int, command: Command) -> None:
        self.tanks = [*dict.fromkeys([*self.tanks, tank])]
        self.opening = self.opening if command.shut else command.setting


def _control(
    context: ReadContext,
    period: Period,
    stated: ControlSpec,
    link: int,
    links: Sequence[str],
    key: Key,
) -> LevelControl:
    network, drawn = context.network, _DrawnLevels(context, period, link, key)
    if (
        network.links.kind[link] in (LinkKind.CHECK_VALVE, LinkKind.GPV)
        or link in period.schedule.speed_pattern
    ):
        raise context.error(
            key,
            message(
                "{link_name} has a check valve, a curve or a speed pattern, so levels cannot "
                "switch it",
                link_name=network.link_name(link),
            ),
        )
    if stated.tank is None and len(drawn.tanks) != 1:
        raise context.error(
            key,
            message(
                'say which tank switches {link_name}, as in tank = "T1"',
                link_name=network.link_name(link),
            ),
        )
    node = (
        drawn.tanks[0] if stated.tank is None else context.one("tank", stated.tank, (*key, "tank"))
    )
    (tank,) = (tank for tank in period.schedule.tanks if tank.node == node)
    as_drawn = (
        drawn.levels
        if drawn.tanks == [node] and drawn.levels[0] < drawn.levels[1]
        else [np.nan] * 2
    )
    grid = (tank.lowest + _SHARES * (tank.highest - tank.lowest)).round(2).tolist()
    levels = sorted({*(stated.levels or [*grid, *(x for x in as_drawn if not np.isnan(x))])})
    if len(levels) < 2 or (
        stated.levels and not tank.lowest <= levels[0] <= levels[-1] <= tank.highest
    ):
        raise context.error(
            (*key, "levels"),
            message(
                "give two or more, from {lowest:.4g|bare length} to {highest:.4g|length} above "
                "the floor of {node_name}",
                lowest=tank.lowest,
                highest=tank.highest,
                node_name=network.node_name(node),
            ),
        )
    return LevelControl(
        tuple(links),
        network.nodes.ids[node],
        tuple(levels),
        (as_drawn[0], as_drawn[1])
        if as_drawn[0] in levels and as_drawn[1] in levels
        else (np.nan, np.nan),
        (drawn.opening, setting_units(network)[link]),
        _tariff(context, period, link, key) if stated.by_tariff else None,
        network.units.length,
    )


def _check_rules(context: ReadContext, period: Period, chosen: set[int]) -> None:
    """A rule that acts on a chosen link goes, and must take nothing else with it."""
    ids = context.network.links.ids
    for rule in period.operation.rules:
        links = {command.link for command in rule.commands}
        if links & chosen and (others := links - chosen):
            raise context.error(
                ("control",),
                message(
                    "a rule of the network acts on both {id} and {names}; choose the levels of "
                    "all, or split the rule",
                    id=ids[min(links & chosen)],
                    names=listing(ids[k] for k in sorted(others)),
                ),
            )


def controls(
    context: ReadContext, period: Period, stations: Sequence[PumpDecision]
) -> Iterator[tuple[Key, ControlLevel]]:
    """The further units of a station follow its first, unless they are named too."""
    ids, chosen = context.network.links.ids, set[int]()
    units = {station.element: station.units[1:] for station in stations}
    every_unit = {unit for of_station in units.values() for unit in of_station}
    for number, stated in enumerate(context.spec.control):
        key = ("control", number)
        if context.spec.simulation is None:
            raise context.error(key, message("levels act over a period; add [simulation]"))
        apart = every_unit.intersection(stated.links)
        links = context.select("link", [x for x in stated.links if x not in apart], (*key, "links"))
        if lone := apart.difference(unit for link in links for unit in units.get(ids[link], ())):
            raise context.error(
                (*key, "links"), message('name the first unit beside "{lone}" too', lone=min(lone))
            )
        for link in links:
            its_units = units.get(ids[link], ())
            groups = [
                [ids[link], *(x for x in its_units if x not in apart)],
                *([x] for x in its_units if x in apart),
            ]
            for group in groups:
                control = _control(context, period, stated, link, group, key)
                yield from ((key, level) for level in control.decisions())
        chosen.update(links)
    _check_rules(context, period, chosen)
