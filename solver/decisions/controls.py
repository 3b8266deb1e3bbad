"""The levels of a tank at which a link opens and shuts: one pair, or one for each tariff band."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.decisions.decision import Decision, Work
from solver.decisions.operation import level_controls, rules_on
from solver.hydraulics.settings import Attribute, Bands, Level, Setting
from solver.messages import formatted, joined, message
from solver.network.as_built import AsBuilt
from solver.network.draft import Draft, Word
from solver.network.model import Network
from solver.network.operation import Command
from solver.network.schedule import DAY


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    time = f"{minutes // 60}:{minutes % 60:02}"
    return f"{time}:{rest:02}" if rest else time


class Band(NamedTuple):
    """The times at which energy has one price."""

    name: str
    windows: tuple[tuple[float, float], ...]  # s: from, and until


class TariffBands(NamedTuple):
    """The bands of a pump's tariff, and the band of each pattern interval."""

    bands: tuple[Band, ...]
    of_interval: tuple[int, ...]  # the band in each pattern step, repeating
    is_daily: bool  # if so the windows are by the clock; if not, from the start of the period

    def premises(self, band: int) -> list[tuple[Word, ...]]:
        """EPANET binds OR more tightly than AND, so each gap between windows is ruled out."""
        time = "SYSTEM", "CLOCKTIME" if self.is_daily else "TIME"
        edges = [edge for window in self.bands[band].windows for edge in window]
        rows: list[tuple[Word, ...]] = []
        if edges[0]:
            rows.append(("AND", *time, ">=", clock(edges[0])))
        for until, again in zip(edges[1::2], edges[2::2], strict=False):
            rows += [("AND", *time, "<", clock(until)), ("OR", *time, ">=", clock(again))]
        if edges[-1] < (DAY if self.is_daily else np.inf):
            rows.append(("AND", *time, "<", clock(edges[-1])))
        return rows


class LevelControl(NamedTuple):
    """A link that a tank's level switches."""

    links: tuple[str, ...]  # itself, and the units that follow it
    tank: str
    levels: tuple[float, ...]  # m, ascending; it opens at one, and shuts at a higher one
    drawn: tuple[float, float]  # the file's own levels, or NaN
    opening: tuple[float, float]  # its setting when open, unless one is chosen; and its unit
    tariff: TariffBands | None
    metres: float  # in the file's unit of length

    def decisions(self) -> list["ControlLevel"]:
        """The level of opening and then that of shutting, for each band in turn."""
        bands = range(len(self.tariff.bands) if self.tariff else 1)
        return [ControlLevel(self, band, shuts) for band in bands for shuts in (False, True)]


@dataclass(frozen=True)
class ControlLevel(Decision):
    control: LevelControl
    band: int
    shuts: bool

    @property
    def _link(self) -> str:
        return self.control.links[0]

    @property
    def _levels(self) -> tuple[float, ...]:
        return self.control.levels[1:] if self.shuts else self.control.levels[:-1]

    @cached_property
    def name(self) -> str:
        name: str = message("control {link} on", link=self._link)
        if self.shuts:
            name = message("control {link} off", link=self._link)
        if tariff := self.control.tariff:
            return joined(", ", [name, tariff.bands[self.band].name])
        return name

    @cached_property
    def labels(self) -> list[str]:
        return [formatted("{level:.6g|length}", level=level) for level in self._levels]

    @property
    def as_drawn(self) -> int | None:
        drawn = self.control.drawn[1 if self.shuts else 0]
        return self._levels.index(drawn) if drawn in self._levels else None

    @property
    def usual(self) -> int:
        if self.as_drawn is not None:
            return self.as_drawn
        return int((0.9 if self.shuts else 0.6) * len(self._levels))

    @property
    def rule(self) -> str:
        return message("must be below the level at which it shuts")

    def home(self, network: Network) -> int:
        return network.links.ids.find(self._link, "")

    def repair(self, designs: Ints, gene: int) -> None:
        if self.shuts:
            designs[:, gene - 1 : gene + 1].sort(axis=1)

    def settings(self, network: Network) -> Iterator[Setting]:
        control = self.control
        tank = network.nodes.ids.find(control.tank, "")
        bands = Bands(control.tariff.of_interval, self.band) if control.tariff else None
        for link in (network.links.ids.find(name, "") for name in control.links):
            command = Command(link, self.shuts, np.nan if self.shuts else control.opening[0])
            levels = (Level(tank, level, command, bands) for level in self._levels)
            yield Setting(Attribute.LEVEL, link, tuple(levels))

    def works(self, option: int, built: AsBuilt, cost: float) -> Iterable[Work]:
        """Nothing is built."""
        return ()

    def draw_candidates(self, draft: Draft) -> None:
        """Without the controls and rules that the link's chosen levels take the place of."""
        if self.band or self.shuts:
            return
        for row in level_controls(draft.inp, self._link):
            draft.drop(row)
        for rule in rules_on(draft.inp, self.control.links):
            for row in rule.rows:
                draft.drop(row)

    def _write_rule(self, draft: Draft, links: list[str], level: float, setting: float) -> None:
        tank, tariff = self.control.tank, self.control.tariff
        assert tariff is not None
        action: tuple[Word, ...] = "STATUS", "IS", "CLOSED" if self.shuts else "OPEN"
        if not (self.shuts or np.isnan(setting)):
            action = "SETTING", "IS", setting
        draft.rules += 1
        draft.add("RULES", "RULE", f"Atoll-{draft.rules}", comment=self.name)
        draft.add("RULES", "IF", "TANK", tank, "LEVEL", ">" if self.shuts else "<", level)
        for premise in tariff.premises(self.band):
            draft.add("RULES", *premise)
        for link in links:
            draft.add("RULES", "THEN" if link == links[0] else "AND", "LINK", link, *action)

    def write(self, draft: Draft, option: int) -> None:
        self.draw_candidates(draft)
        control = self.control
        if not (links := [link for link in control.links if link not in draft.unbuilt]):
            return
        level = self._levels[option] / control.metres
        setting = draft.settings.get(self._link, control.opening[0] / control.opening[1])
        if control.tariff:
            self._write_rule(draft, links, level, setting)
            return
        opens: Word = "OPEN" if np.isnan(setting) else setting
        command, side = ("CLOSED", "ABOVE") if self.shuts else (opens, "BELOW")
        for link in links:
            draft.add("CONTROLS", "LINK", link, command, "IF", "NODE", control.tank, side, level)
