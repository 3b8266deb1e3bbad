"""The limits of a first study: usual figures, chosen by how the network behaves today."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from launch.study.client_units import ClientUnits
from launch.study.presets import Preset, dimension_of
from launch.study.quantities import quantity
from launch.study.starter_sizes import drawn_sizes, real_pipes, smallest_common_main
from launch.study.starter_text import quoted, remark, setting, table
from launch.study.survey import Survey
from solver import messages
from solver.analyses.limits import KINDS
from solver.analyses.period.limits import RESERVE
from solver.arrays import Flags, Floats
from solver.errors import listing
from solver.hydraulics.peaks import TRICKLE
from solver.network.model import NodeKind
from solver.network.schedule import Tank

# Metric, and US. The strictest comes first.
_USUAL = {
    "min_pressure": (("20 m", "15 m", "10 m"), ("35 psi", "30 psi", "20 psi")),
    "max_pressure": (("60 m", "80 m", "100 m"), ("80 psi", "100 psi", "150 psi")),
    "max_velocity": (("2 m/s", "2.5 m/s", "3 m/s"), ("7 ft/s", "10 ft/s")),
    "max_headloss": (("10 m/km", "20 m/km", "40 m/km"), ("10 ft/kft", "20 ft/kft", "40 ft/kft")),
}
_USUAL_MAIN = ("100 mm", "4 in")
_PUMP_RANGE = 0.5, 1.3
_NEARLY_ALL = {"min_pressure": 0.95}  # of the elements, which must meet a usual figure today
_ALL_BUT_FEW = 0.99  # for the other limits
_PRESSURE_ROOM = 2.0  # m, so that a limit is not met by one design alone
_TANK_RESERVE = 0.1  # of its range
_LEVEL_ROOM = 0.1  # m
_SEVERAL_DAYS = 72  # hours
_DELIVERY = 0.9  # of today's, that a reservoir must still take in
_SHOWN = 4
_PSI = quantity("1 psi", "pressure")

Row = tuple[str, str, str]  # an ID, its value as TOML, and why


class Figure(NamedTuple):
    """A limit, and where it comes from."""

    written: str  # such as "20 m"
    source: str

    def value(self, limit: str) -> float:
        return quantity(self.written, dimension_of(limit))


def _level_below(level: float, tank: Tank) -> str:
    """As TOML, a limit a little below a level that the tank reaches; none if it is near empty."""
    limit = max(level - _LEVEL_ROOM, tank.lowest + 2 * RESERVE)
    return f"{limit:.2f}" if level > limit + RESERVE else '"none"'


class StarterLimits:
    """`today` has the file's own pipes.

    If those are only placeholders, `largest` has every pipe at its largest, and is what the limits
    are drawn from. They are then to be met outright, and not merely as well as today.
    """

    def __init__(self, today: Survey, largest: Survey | None, preset: Preset) -> None:
        self._today, self._preset, self._network = today, preset, today.network
        self._seen, self._is_drawn = largest or today, largest is None
        self._when = "today" if self._is_drawn else "with the largest pipes"
        self._us = int(not self._network.units.metric)
        self._units = ClientUnits.of_file(self._network.units)
        self._figures = {limit: self._figure(limit) for limit in _USUAL}

    def _said(self, value: float, dimension: str, style: str = ".2f") -> str:
        """In a comment."""
        return self._units.converted(messages.figure(value, dimension, style))

    def _lowest(self, node: int) -> str:
        return self._units.converted(self._seen.at_its_lowest(node))

    def _in_file_units(self, rows: list[Row], dimension: str) -> list[Row]:
        """A bare number is metric, so in a file in US units each value gets its unit."""
        if self._units.is_metric:
            return rows
        unit = self._units[dimension]
        symbol = unit.symbol.replace("/day", "/d")

        def written(value: str) -> str:
            is_plain = value.startswith('"') or not float(value)
            return (
                value
                if is_plain
                else quoted(
                    f"{float(value) / unit.size:.3f}".rstrip("0").rstrip(".") + f" {symbol}"
                )
            )

        return [(name, written(value), why) for name, value, why in rows]

    def _values(self, limit: str) -> tuple[Floats, Flags]:
        """Each element's worst, and the elements that the figure is chosen by."""
        seen, pipes = self._seen, real_pipes(self._network) | (not self._is_drawn)
        return {
            "min_pressure": (seen.lowest, seen.customers),
            "max_pressure": (seen.highest, seen.customers),
            "max_velocity": (seen.velocity, pipes & self._network.links.is_pipe),
            "max_headloss": (seen.headloss, pipes & self._network.links.is_pipe),
        }[limit]

    def _missing(self, limit: str, bound: float, room: float = 0.0) -> list[int]:
        """The worst first."""
        values, counted = self._values(limit)
        spare = np.where(counted, KINDS[limit].sign * (values - bound) - room, np.inf)
        return np.argsort(spare, kind="stable")[: np.count_nonzero(spare < -1e-6)].tolist()

    def _figure(self, limit: str) -> Figure:
        """The preset's; or else the strictest usual one that nearly every element meets."""
        if limit in self._preset.figures:
            return Figure(self._preset.figures[limit], f"by {self._preset.name}")
        usual, counted = _USUAL[limit][self._us], self._values(limit)[1].sum()
        needs_room = limit == "max_pressure" or (limit == "min_pressure" and not self._is_drawn)
        noun, share = "customers" if "pressure" in limit else "pipes", _NEARLY_ALL.get(limit)
        figure = Figure(usual[-1], "the mildest of the usual figures")
        for written in usual:
            bound = quantity(written, dimension_of(limit))
            missing = len(self._missing(limit, bound, _PRESSURE_ROOM if needs_room else 0.0))
            if missing <= (1 - (share or _ALL_BUT_FEW)) * counted:
                who = "nearly all" if missing else "all"
                figure = Figure(written, f"a usual figure, which {who} {noun} meet {self._when}")
                break
        law = self._network.demand_law
        if limit == "min_pressure" and law and law.required > figure.value(limit):
            required = f"{math.ceil(100 * law.required) / 100:g} m"
            return Figure(required, "the file's Required Pressure, below which demand is not met")
        return figure

    def _bound(self, limit: str) -> float:
        return self._figures[limit].value(limit)

    def _low_junctions(self) -> Iterator[Row]:
        """Those that need a lower min_pressure than the rest."""
        seen, ids, bound = self._seen, self._network.nodes.ids, self._bound("min_pressure")
        idle = ~seen.customers & ~self._network.is_source & (seen.lowest < bound)
        for node in np.flatnonzero(idle).tolist():
            least = 0 if self._is_drawn else min(math.floor(seen.lowest[node] - _PRESSURE_ROOM), 0)
            yield ids[node], f"{least}", f"no demand; {self._lowest(node)} {self._when}"
        if self._is_drawn:
            return
        for node in self._missing("min_pressure", bound, _PRESSURE_ROOM):
            best, today = seen.lowest[node], self._today.lowest[node]
            least_m = max(best - _PRESSURE_ROOM, min(max(today, 0.0), best - 0.01))
            if least_m < bound:
                why = f"{self._lowest(node)} even {self._when}: look into it"
                yield ids[node], f"{math.floor(100 * least_m) / 100:g}", why

    def _high_junctions(self) -> Iterator[Row]:
        """An inflow is a negative demand, which EPANET would lift to any head for nothing."""
        seen, ids, bound = self._seen, self._network.nodes.ids, self._bound("max_pressure")
        for node in np.flatnonzero(~self._network.is_source).tolist():
            highest = seen.highest[node]
            if seen.peaks.feeds[node] and self._is_drawn:
                most = math.ceil(100 * highest + 0.2) / 100
                yield (
                    ids[node],
                    f"{most:g}",
                    f"an inflow, which is shown to lift to {self._said(highest, 'pressure')}",
                )
            elif highest > bound - _PRESSURE_ROOM and not (seen.customers[node] and self._is_drawn):
                who = "" if seen.customers[node] else "no demand; "
                most = math.ceil(highest + _PRESSURE_ROOM)
                yield (
                    ids[node],
                    f"{most}",
                    f"{who}{self._said(highest, 'pressure', '.1f')} {self._when}",
                )

    def _rows(self, limit: str) -> list[Row]:
        """The elements that need a figure of their own."""
        if limit == "min_pressure":
            return [*self._low_junctions()]
        if limit == "max_pressure":
            return [*self._high_junctions()]
        values, ids = self._values(limit)[0], self._network.links.ids
        missing = [] if self._is_drawn else self._missing(limit, 0.9 * self._bound(limit))
        return [
            (
                ids[k],
                f"{1.2 * values[k]:.3g}",
                f"{self._said(values[k], dimension_of(limit))} even {self._when}",
            )
            for k in missing
        ]

    def _written(self, limit: str) -> str:
        number, unit = self._figures[limit].written.split()
        return number if unit == KINDS[limit].unit else quoted(f"{number} {unit}")

    def _usual_line(self, limit: str) -> str:
        figure = self._figures[limit]
        if limit in self._preset.figures:
            return ""
        if self._rows(limit):
            return setting(f"# {limit}", f"is {figure.written}: see [limits.{limit}], below")
        return setting(f"{limit} = {self._written(limit)}", figure.source)

    def _least_diameter(self) -> tuple[float, str]:
        """In mm, and its line."""
        if "min_diameter" in self._preset.figures:
            return self._preset.limits["min_diameter"], ""
        usual, common = _USUAL_MAIN[self._us], smallest_common_main(self._network)
        usual_mm = quantity(usual, "diameter")
        is_token = not self._is_drawn and len(drawn_sizes(self._network)) < 3
        if common is None or (is_token and common[0] > usual_mm):
            why = "a usual figure, since the file's sizes are placeholders"
            return usual_mm, setting(f"min_diameter = {quoted(usual)}", why)
        size, share = common
        why = f"the file's smallest main in common use: {share:.0%} of its mains are no larger"
        written = quoted(f"{size / 25.4:.8g} in") if self._us else f"{size:.10g}"
        return size, setting(f"min_diameter = {written}", why)

    def _pump_range(self) -> str:
        peaks, (low, high) = self._seen.peaks, _PUMP_RANGE
        if not len(peaks.pumps):
            return ""
        line = f"pump_range = [{low}, {high}]"
        rated = self._seen.period.tariff.rated_flows(self._network)[peaks.pumps]
        within = (peaks.most_pumped.value <= high * rated) & (
            -peaks.least_pumped.value >= low * rated
        )
        if self._is_drawn or within.all():
            return setting(line, "of each pump's rated flow: a usual range")
        return setting(f"# {line}", f"is left off, since a pump is outside it {self._when}")

    def _preset_lines(self) -> str:
        preset = self._preset
        if not preset.name:
            return ""
        figures = ", ".join(f"{limit} {figure}" for limit, figure in preset.figures.items())
        if preset.hydrant_main_mm:
            figures += (
                f"; and once you add [[fire]], {preset.emergency_pressure / _PSI:.0f} psi in it "
                f"and {preset.hydrant_main_mm / 25.4:.0f} in for each pipe at a hydrant"
            )
        return setting(f"preset = {quoted(preset.name)}", f"{preset.source}: {figures}")

    def _misses_today(self, least_mm: float) -> Iterator[str]:
        """For each limit that today's network misses, the worst places."""
        seen, network = self._seen, self._network
        for limit, kind in ((limit, KINDS[limit]) for limit in _USUAL):
            if missing := self._missing(limit, self._bound(limit)):
                values, ids = self._values(limit)[0], kind.ids(network)
                each = (
                    self._lowest(k)
                    if kind.sign > 0
                    else self._said(values[k], dimension_of(limit), ",.1f")
                    for k in missing
                )
                places = (f"{ids[k]} ({has})" for k, has in zip(missing, each, strict=True))
                yield f"{limit} at {kind.element} {listing(places, _SHOWN)}"
        narrow = real_pipes(network) & (1000 * network.links.diameter < least_mm - 0.01)
        if names := listing((network.links.ids[k] for k in np.flatnonzero(narrow)), _SHOWN):
            yield f"min_diameter at pipe {names}"
        for limit, rows in zip(("min_tank_level", "final_tank_level"), self._tanks(), strict=True):
            if rows and seen.peaks.hours and not (self._is_long and limit == "final_tank_level"):
                places = (f"{name} ({why})" for name, _, why in rows)
                yield f"{limit} at tank {listing(places, _SHOWN)}"

    def _today_lines(self, least_mm: float) -> str:
        if not self._is_drawn:
            return setting(
                "no_worse_than_today = false",
                f"the file's sizes are taken for placeholders: {self._today.dry.sum():,} of its "
                f"{self._today.customers.sum():,} customers have no pressure with them",
            )
        line = setting(
            "no_worse_than_today = true",
            'where today\'s network misses a limit, the limit there is "no worse than today". '
            "Set it to false to have such places mended.",
        )
        if misses := [*self._misses_today(least_mm)]:
            line += remark("Today's network misses:")
            line += "".join(remark(f"- {miss}", "  ") for miss in misses)
        return line

    def general(self) -> str:
        """The keys of `[limits]`."""
        least_mm, diameter_line = self._least_diameter()
        lines = self._preset_lines(), *map(self._usual_line, _USUAL), diameter_line
        return "".join([*lines, self._pump_range(), self._today_lines(least_mm)])

    def _tanks(self) -> tuple[list[Row], list[Row]]:
        """Those that fall below their reserve, and those that end below their start."""
        seen, low, final = self._seen, list[Row](), list[Row]()
        for tank, last in zip(seen.peaks.tanks, seen.final_level, strict=True):
            name, least = self._network.nodes.ids[tank.node], seen.lowest[tank.node]
            if least < tank.lowest + _TANK_RESERVE * (tank.highest - tank.lowest) - 1e-6:
                low.append(
                    (name, _level_below(least, tank), f"falls to {self._said(least, 'length')}")
                )
            if last < tank.initial - 1e-6:
                start, end = (self._said(level, "length") for level in (tank.initial, last))
                why = f"starts at {start} and ends at {end}"
                final.append((name, _level_below(last, tank), why))
        return low, final

    @property
    def _is_long(self) -> bool:
        """Then a tank that is being drained shows it, and where its cycle ends is chance."""
        return self._seen.peaks.hours >= _SEVERAL_DAYS

    def _cycling_tanks(self) -> Iterator[Row]:
        """Those whose last day dips below their start, and so may end there."""
        for tank, low in zip(self._seen.peaks.tanks, self._seen.last_days_level, strict=True):
            if (limit := math.floor(100 * (low - _LEVEL_ROOM)) / 100) < tank.initial:
                written = f"{limit:g}" if limit > tank.lowest + RESERVE else '"none"'
                start, least = (self._said(level, "length") for level in (tank.initial, low))
                why = f"it starts at {start}, and falls to {least} on the last day"
                yield self._network.nodes.ids[tank.node], written, why

    def _tank_limits(self) -> Iterator[tuple[str, str, str, list[Row]]]:
        """Each limit's key, its usual value, why, and the tanks that need another."""
        low, final = ([], []) if self._is_drawn else self._tanks()
        if self._is_long:
            final = [*self._cycling_tanks()]
        if self._seen.peaks.hours and len(self._network.tanks):
            yield "min_tank_level", f'"{_TANK_RESERVE:.0%}"', "of its range: a usual reserve", low
            yield "final_tank_level", '"initial"', "so that the next day can be like it", final

    def tank_lines(self) -> str:
        """The keys of `[simulation]`."""
        plain = (limit for limit in self._tank_limits() if not limit[3])
        return "".join(setting(f"{name} = {usual}", why) for name, usual, why, _ in plain)

    def _deliveries(self) -> Iterator[Row]:
        """The cheapest main to a reservoir is one that carries nothing."""
        network, flow = self._network, self._today.mean_flow
        into = np.where(flow > 0, network.links.end, network.links.start)
        taken = (network.nodes.kind[into] == NodeKind.RESERVOIR) & (np.abs(flow) > 10 * TRICKLE)
        for link in np.flatnonzero(taken & self._is_drawn).tolist():
            daily = 86_400 * abs(flow[link])
            brought = self._said(daily, "volume", ",.0f")
            why = f"it brings {brought} to {network.node_name(into[link])} today"
            yield network.links.ids[link], f"{math.floor(_DELIVERY * daily)}", why

    def tables(self) -> Iterator[str]:
        """The limits that differ from element to element."""
        for limit, figure in self._figures.items():
            if rows := self._rows(limit):
                usual = ("*", self._written(limit), figure.source)
                heading = f"Bare numbers are {KINDS[limit].unit}. A row overrides those above it."
                yield table(
                    f"limits.{limit}",
                    heading,
                    [usual, *self._in_file_units(rows, dimension_of(limit))],
                )
        for name, usual_level, why, rows in self._tank_limits():
            if rows:
                heading = f"Above a tank's floor, by what happens {self._when}. Bare numbers are m."
                yield table(
                    f"simulation.{name}",
                    heading,
                    [("*", usual_level, why), *self._in_file_units(rows, "length")],
                )
        if rows := [*self._deliveries()]:
            heading = f"{_DELIVERY:.0%} of what each link delivers to a reservoir."
            heading += " Bare numbers are m³ a day."
            yield table("limits.min_volume", heading, self._in_file_units(rows, "daily volume"))
