"""The setting of a valve in the file, and a new pressure-reducing valve at the end of a pipe."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from solver.arrays import Floats
from solver.decisions.equipment.base import Equipment, Gene, Surcharge
from solver.decisions.equipment.operation import set_status
from solver.hydraulics.fittings import Change, Fit
from solver.network.draft import Draft
from solver.network.model import Network

NO_VALVE = "none"
_END, _DIAMETER, _SETTING = 2, 4, 5


@dataclass(frozen=True)
class Setting(Equipment):
    kind: ClassVar[str] = "valve"
    settings: tuple[float, ...]  # as in `Conditions`
    labels: tuple[str, ...]
    drawn: float  # NaN if the file holds it open or shut
    unit: float  # that the file's settings are in

    @property
    def genes(self) -> list[Gene]:
        apart = np.nan_to_num(np.abs(np.array(self.settings) - self.drawn), nan=np.inf)
        costs, is_drawn = (0.0,) * len(apart), bool(apart.min() <= 1e-5 * abs(self.drawn))
        return [Gene(f"valve {self.element}", self.labels, costs, int(apart.argmin()), is_drawn)]

    def home(self, network: Network) -> int:
        return network.links.ids.find(self.element, "")

    def fits(self, network: Network, first: int) -> Iterator[Fit]:
        yield Fit(Change.SETTING, first, self.home(network), self.settings)

    def write(self, draft: Draft, options: Sequence[int] | None, spares: bool) -> None:
        if options is not None:
            (row,) = draft.rows("VALVES", self.element)
            draft.settings[self.element] = self.settings[options[0]] / self.unit
            draft.change(row, {_SETTING: draft.settings[self.element]})
            set_status(draft, self.element, None)

    def write_for_search(self, draft: Draft) -> None:
        self.write(draft, [self.genes[0].usual], spares=True)


@dataclass(frozen=True)
class NewValve(Equipment):
    """`element` is the pipe. The valve's setting is the pressure at the pipe's second node."""

    kind: ClassVar[str] = "valve"
    settings: tuple[float, ...]  # m; the option after them is no valve
    prices: tuple[tuple[float, float], ...]  # by the pipe's diameter in mm, ascending
    unit: float  # that the file's pressures are in
    links: tuple[str, ...]  # the valve; and an open one after it, where two would share a node
    nodes: tuple[str, ...]  # one before each
    places: tuple[tuple[float, float], ...]  # of those, on the map

    @property
    def genes(self) -> list[Gene]:
        labels = (*(f"{setting:.6g} m" for setting in self.settings), NO_VALVE)
        least = min(cost for _, cost in self.prices)
        costs = (*[least] * len(self.settings), 0.0)
        return [Gene(f"valve on {self.element}", labels, costs, len(self.settings), True)]

    def home(self, network: Network) -> int:
        return network.links.ids.find(self.element, "")

    def fits(self, network: Network, first: int) -> Iterator[Fit]:
        link = network.links.ids.find(self.links[0], "")
        yield Fit(Change.SETTING, first, link, (*self.settings, math.nan))

    def price(self, diameter_mm: Floats) -> Floats:
        """That of the nearest size listed."""
        sizes, costs = np.transpose(self.prices)
        return costs[np.abs(sizes - diameter_mm[..., None]).argmin(axis=-1)]

    def surcharges(self, network: Network, diameter: Floats) -> Iterator[Surcharge]:
        listed, link = np.array(self.genes[0].costs)[:, None], self.home(network)
        has_valve = np.arange(len(listed))[:, None] < len(self.settings)
        yield Surcharge(0, link, has_valve * self.price(1000 * diameter[link]) - listed)

    def spares(self, options: Sequence[int] | None) -> list[str]:
        return [] if options and options[0] < len(self.settings) else [*self.links]

    def write(self, draft: Draft, options: Sequence[int] | None, spares: bool) -> None:
        is_built = not self.spares(options)
        if not (is_built or spares):
            return
        (pipe,) = draft.rows("PIPES", self.element)
        if not (words := draft.words(pipe)):
            return
        end, size = words[_END], [*words[_DIAMETER:], "100"][0]
        (junction,) = draft.rows("JUNCTIONS", end)
        draft.change(pipe, {_END: self.nodes[0]})
        for node in self.nodes:
            draft.insert(junction, node, [*junction.words[1:], "0"][0], 0.0)
        for node, place in zip(self.nodes, self.places, strict=False):
            draft.add("COORDINATES", node, *place)
        setting = self.settings[options[0]] / self.unit if options and is_built else 0.0
        ends = (*self.nodes, end)
        draft.add(
            "VALVES", self.links[0], *ends[:2], size, "PRV", setting, 0.0, comment="Atoll: new"
        )
        for link in self.links[1:]:
            draft.add("VALVES", link, *ends[1:], size, "TCV", 0.0, 0.0)
        if not is_built:
            draft.add("STATUS", self.links[0], "Open")
