"""The levels of a tank at which a link opens and shuts: one pair, or one for each tariff band."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.decisions.equipment.base import Equipment, Gene
from solver.decisions.equipment.operation import level_controls, rules_on
from solver.hydraulics.fittings import Bands, Change, Fit, Level
from solver.network.draft import Draft, Word
from solver.network.model import Network
from solver.network.operation import Command
from solver.network.schedule import DAY


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}" + f":{rest:02}" * bool(rest)


class Band(NamedTuple):
    name: str
    windows: tuple[tuple[float, float], ...]  # s: from, and until


class TariffBands(NamedTuple):
    bands: tuple[Band, ...]
    of_interval: tuple[int, ...]  # the band in each pattern step, repeating
    is_daily: bool  # if so the windows are by the clock; if not, from the start of the period

    def premises(self, band: int) -> list[tuple[Word, ...]]:
        """EPANET binds OR more tightly than AND, so each gap between windows is ruled out."""
        time = "SYSTEM", "CLOCKTIME" if self.is_daily else "TIME"
        edges = [edge for window in self.bands[band].windows for edge in window]
        rows: list[tuple[Word, ...]] = [("AND", *time, ">=", clock(edges[0]))] * bool(edges[0])
        for until, again in zip(edges[1::2], edges[2::2], strict=False):
            rows += [("AND", *time, "<", clock(until)), ("OR", *time, ">=", clock(again))]
        if edges[-1] < (DAY if self.is_daily else np.inf):
            rows.append(("AND", *time, "<", clock(edges[-1])))
        return rows


@dataclass(frozen=True)
class Control(Equipment):
    """Its genes are the level of opening and that of shutting, for each band in turn."""

    kind: ClassVar[str] = "control"
    links: tuple[str, ...]  # `element`, and the units that follow it
    tank: str
    levels: tuple[float, ...]  # m, ascending; it opens at one, and shuts at a higher one
    drawn: tuple[float, float]  # the file's own levels, or NaN
    opening: tuple[float, float]  # its setting when open, unless one is chosen; and its unit
    tariff: TariffBands | None
    metres: float  # in the file's unit of length

    @property
    def _ranges(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        return self.levels[:-1], self.levels[1:]

    @property
    def genes(self) -> list[Gene]:
        genes = []
        for band in [f", {band.name}" for band in self.tariff.bands] if self.tariff else [""]:
            for word, levels, drawn, share in zip(
                ("on", "off"), self._ranges, self.drawn, (0.6, 0.9), strict=True
            ):
                is_drawn, labels = drawn in levels, tuple(f"{x:.6g} m" for x in levels)
                usual = levels.index(drawn) if is_drawn else int(share * len(levels))
                name = f"control {self.element} {word}{band}"
                genes.append(Gene(name, labels, (0.0,) * len(levels), usual, is_drawn))
        return genes

    def home(self, network: Network) -> int:
        return network.links.ids.find(self.element, "")

    def repair(self, options: Ints) -> None:
        on, off = options[:, ::2], options[:, 1::2]
        on[:], off[:] = np.minimum(on, off), np.maximum(on, off)

    def fits(self, network: Network, first: int) -> Iterator[Fit]:
        tank = network.nodes.ids.find(self.tank, "")
        for link in (network.links.ids.find(name, "") for name in self.links):
            for gene in range(len(self.genes)):
                band, shuts = divmod(gene, 2)
                command = Command(link, bool(shuts), np.nan if shuts else self.opening[0])
                bands = Bands(self.tariff.of_interval, band) if self.tariff else None
                levels = (Level(tank, level, command, bands) for level in self._ranges[shuts])
                yield Fit(Change.LEVEL, first + gene, link, tuple(levels))

    def write_for_search(self, draft: Draft) -> None:
        """Without the controls and rules that it takes the place of."""
        for row in level_controls(draft.inp, self.element):
            draft.drop(row)
        for rule in rules_on(draft.inp, self.links):
            for row in rule.rows:
                draft.drop(row)

    def _setting(self, draft: Draft) -> float:
        """That it opens with, in the file's units; or NaN."""
        return draft.settings.get(self.element, self.opening[0] / self.opening[1])

    def _write_rule(self, draft: Draft, links: list[str], gene: int, level: float) -> None:
        assert self.tariff is not None
        (band, shuts), setting = divmod(gene, 2), self._setting(draft)
        action: tuple[Word, ...] = "STATUS", "IS", "CLOSED" if shuts else "OPEN"
        if not (shuts or np.isnan(setting)):
            action = "SETTING", "IS", setting
        draft.rules += 1
        draft.add("RULES", "RULE", f"Atoll-{draft.rules}", comment=self.genes[gene].name)
        draft.add("RULES", "IF", "TANK", self.tank, "LEVEL", ">" if shuts else "<", level)
        for premise in self.tariff.premises(band):
            draft.add("RULES", *premise)
        for link in links:
            draft.add("RULES", "THEN" if link == links[0] else "AND", "LINK", link, *action)

    def write(self, draft: Draft, options: Sequence[int] | None, spares: bool) -> None:
        if options is None:
            return
        self.write_for_search(draft)
        links, setting = [k for k in self.links if k not in draft.unbuilt], self._setting(draft)
        commands: tuple[Word, Word] = "OPEN" if np.isnan(setting) else setting, "CLOSED"
        for gene, option in enumerate(options if links else ()):
            level, side = self._ranges[gene % 2][option] / self.metres, ("BELOW", "ABOVE")[gene % 2]
            if self.tariff:
                self._write_rule(draft, links, gene, level)
            for link in () if self.tariff else links:
                draft.add(
                    "CONTROLS", "LINK", link, commands[gene], "IF", "NODE", self.tank, side, level
                )
