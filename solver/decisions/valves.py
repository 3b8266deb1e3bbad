"""The setting of a valve in the file, and a new pressure-reducing valve at the end of a pipe."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.decisions.catalogue import Quote
from solver.decisions.decision import (
    NEW,
    Amount,
    Decision,
    PriceBasis,
    Work,
)
from solver.decisions.operation import set_status
from solver.hydraulics.settings import Attribute, Setting
from solver.messages import formatted, in_context, message
from solver.network.as_built import AsBuilt
from solver.network.draft import Draft
from solver.network.model import Network
from solver.terms import INSTALLATION

NO_VALVE = in_context("valve", "none")
_END, _DIAMETER, _SETTING = 2, 4, 5


@dataclass(frozen=True)
class ValveSetting(Decision):
    element: str
    values: tuple[float, ...]  # its settings, as in `Conditions`
    names: tuple[str, ...]  # of those
    drawn: float  # NaN if the file holds it open or shut
    unit: float  # that the file's settings are in

    @property
    def name(self) -> str:
        return message("valve {valve}", valve=self.element)

    @property
    def labels(self) -> tuple[str, ...]:
        return self.names

    @property
    def usual(self) -> int:
        return int(np.nan_to_num(np.abs(np.array(self.values) - self.drawn), nan=np.inf).argmin())

    @property
    def as_drawn(self) -> int | None:
        is_same = abs(self.values[self.usual] - self.drawn) <= 1e-5 * abs(self.drawn)
        return self.usual if is_same else None

    def home(self, network: Network) -> int:
        return network.links.ids.find(self.element, "")

    def settings(self, network: Network) -> Iterator[Setting]:
        yield Setting(Attribute.SETTING, self.home(network), self.values)

    def write(self, draft: Draft, option: int) -> None:
        (row,) = draft.rows("VALVES", self.element)
        draft.settings[self.element] = self.values[option] / self.unit
        draft.change(row, {_SETTING: draft.settings[self.element]})
        set_status(draft, self.element, None)

    def draw_candidates(self, draft: Draft) -> None:
        self.write(draft, self.usual)


@dataclass(frozen=True)
class NewValve(Decision):
    """`element` is the pipe. The valve's setting is the pressure at the pipe's second node."""

    element: str
    values: tuple[float, ...]  # its settings in m; the option after them is no valve
    prices: tuple[tuple[float, float], ...]  # by the pipe's diameter in mm, ascending
    unit: float  # that the file's pressures are in
    links: tuple[str, ...]  # the valve; and an open one after it, where two would share a node
    nodes: tuple[str, ...]  # one before each
    places: tuple[tuple[float, float], ...]  # of those, on the map
    quotes: tuple[tuple[float, Quote], ...] = ()  # as the prices

    @property
    def name(self) -> str:
        return message("valve on {pipe}", pipe=self.element)

    @cached_property
    def labels(self) -> list[str]:
        return [*(formatted("{setting:.6g|pressure}", setting=x) for x in self.values), NO_VALVE]

    @property
    def as_drawn(self) -> int:
        return len(self.values)

    def home(self, network: Network) -> int:
        return network.links.ids.find(self.element, "")

    def settings(self, network: Network) -> Iterator[Setting]:
        link = network.links.ids.find(self.links[0], "")
        yield Setting(Attribute.SETTING, link, (*self.values, math.nan))

    def amounts(self, basis: PriceBasis) -> Iterator[Amount]:
        """It costs as much as the listed valve that is nearest to its pipe's size."""
        (sizes, costs), pipe = np.transpose(self.prices), self.home(basis.network)
        price = costs[np.abs(sizes - 1000 * basis.diameter[pipe, :, None]).argmin(axis=-1)]
        by_option = np.vstack([np.tile(price, (len(self.values), 1)), 0.0 * price])
        yield Amount(INSTALLATION.name, by_option, pipe=pipe)

    def unbuilt(self, option: int | None) -> list[str]:
        return [*self.links] if option in (None, self.as_drawn) else []

    def works(self, option: int, built: AsBuilt, cost: float) -> Iterator[Work]:
        """It has the size of its pipe. A second link, if there is one, is always open."""
        if option == self.as_drawn:
            return
        size = round(1000 * float(built.diameter[self.home(built.network)]), 6)
        bare = Work(
            "valve", "", NEW, size=formatted("{size:g|diameter}", size=size), diameter_mm=size
        )
        quote = min(self.quotes, key=lambda pair: abs(pair[0] - size), default=(0, Quote()))[1]
        yield bare._replace(
            element=self.links[0], setting=self.labels[option], installation_cost=cost, quote=quote
        )
        yield from (bare._replace(element=link, is_job=False) for link in self.links[1:])
        yield from (Work("junction", node, NEW, is_job=False) for node in self.nodes)

    def write_as_drawn(self, draft: Draft) -> None:
        self.write(draft, self.as_drawn)

    def write(self, draft: Draft, option: int) -> None:
        is_built = option != self.as_drawn
        if not (is_built or draft.keeps_unbuilt):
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
        setting = self.values[option] / self.unit if is_built else 0.0
        ends = (*self.nodes, end)
        draft.add(
            "VALVES", self.links[0], *ends[:2], size, "PRV", setting, 0.0, comment="Atoll: new"
        )
        for link in self.links[1:]:
            draft.add("VALVES", link, *ends[1:], size, "TCV", 0.0, 0.0)
        if not is_built:
            draft.add("STATUS", self.links[0], "Open")
