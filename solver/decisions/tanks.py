"""A tank's diameter and the height of its floor, or no tank at all."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from solver.decisions.catalogue import Quote
from solver.decisions.decision import NEW, NOT_BUILT, Amount, Decision, PriceBasis, Work, links_at
from solver.decisions.operation import set_status
from solver.hydraulics.settings import Attribute, Setting
from solver.messages import message
from solver.network.as_built import AsBuilt
from solver.network.draft import Draft, Word
from solver.network.model import Network
from solver.terms import INSTALLATION

_FLOOR, _DIAMETER, _LEAST_VOLUME = 1, 5, 6


class TankSize(NamedTuple):
    label: str
    cost: float
    area: float = 1.0  # as a multiple of the file's; zero if it is not built
    raised: float = 0.0  # m above the file's floor
    quote: Quote = Quote()

    @property
    def departure(self) -> float:
        """How far it is from the tank as drawn."""
        return abs(self.area - 1) + abs(self.raised)


@dataclass(frozen=True)
class TankDecision(Decision):
    """Its levels are measured from its floor, and stay as they are."""

    element: str
    options: tuple[TankSize, ...]
    pipes: tuple[str, ...]  # that lead to it, if it may be left unbuilt
    metres: float  # in the file's unit of length

    @property
    def name(self) -> str:
        return message("tank {tank}", tank=self.element)

    @property
    def labels(self) -> list[str]:
        return [size.label for size in self.options]

    @property
    def usual(self) -> int:
        return min(range(len(self.options)), key=lambda option: self.options[option].departure)

    @property
    def as_drawn(self) -> int | None:
        return self.usual if self.options[self.usual].departure < 1e-4 else None

    @property
    def no_work(self) -> int | None:
        return 0 if not self.options[0].area else self.as_drawn

    def home(self, network: Network) -> int:
        return links_at(network, self.element)[0]

    def settings(self, network: Network) -> Iterator[Setting]:
        node = network.nodes.ids.find(self.element, "")
        yield Setting(Attribute.AREA, node, tuple(size.area for size in self.options))
        yield Setting(Attribute.RAISED, node, tuple(size.raised for size in self.options))
        for name in self.pipes:
            link = network.links.ids.find(name, "")
            yield Setting(Attribute.ABSENT, link, tuple(not size.area for size in self.options))

    def amounts(self, basis: PriceBasis) -> Iterator[Amount]:
        yield Amount(INSTALLATION.name, [size.cost for size in self.options])

    def works(self, option: int, built: AsBuilt, cost: float) -> Iterator[Work]:
        size, inp = self.options[option], built.network.inp
        if not size.area:
            yield Work("tank", self.element, NOT_BUILT, is_job=False)
        elif option != self.as_drawn or cost or self.pipes:  # an optional one is not built yet
            (row,) = (row for row in inp.section("TANKS") if row.words[0] == self.element)
            diameter = round(1000 * float(inp.plain(row.words[_DIAMETER])) * self.metres, 1)
            yield Work("tank", self.element, NEW, "", size.label, "", cost, diameter, size.quote)

    def write(self, draft: Draft, option: int) -> None:
        """One that is not built stays in the file, behind closed pipes."""
        size, (row,) = self.options[option], draft.rows("TANKS", self.element)
        if not size.area:
            for name in self.pipes:
                set_status(draft, name, "Closed")
            return
        drawn = [float(draft.inp.plain(word)) for word in row.words[1 : _LEAST_VOLUME + 1]]
        floor, diameter = drawn[_FLOOR - 1], drawn[_DIAMETER - 1]
        fields: dict[int, Word] = {}
        if size.raised:
            fields[_FLOOR] = floor + size.raised / self.metres
        if size.area != 1:
            fields[_DIAMETER] = diameter * size.area**0.5
            if any(drawn[_LEAST_VOLUME - 1 :]):
                fields[_LEAST_VOLUME] = drawn[-1] * size.area
        draft.change(row, fields)
