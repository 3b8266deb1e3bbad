"""A tank's diameter and the height of its floor, or no tank at all."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from solver.decisions.equipment.base import Equipment, Gene, beside
from solver.decisions.equipment.operation import set_status
from solver.hydraulics.fittings import Change, Fit
from solver.network.draft import Draft, Word
from solver.network.model import Network

_FLOOR, _DIAMETER, _LEAST_VOLUME = 1, 5, 6


class TankSize(NamedTuple):
    label: str
    cost: float
    area: float = 1.0  # as a multiple of the file's; zero if it is not built
    raised: float = 0.0  # m above the file's floor


@dataclass(frozen=True)
class TankDecision(Equipment):
    """Its levels are measured from its floor, and stay as they are."""

    kind: ClassVar[str] = "tank"
    options: tuple[TankSize, ...]
    pipes: tuple[str, ...]  # that lead to it, if it may be left unbuilt
    metres: float  # in the file's unit of length

    @property
    def genes(self) -> list[Gene]:
        apart = [abs(size.area - 1) + abs(size.raised) for size in self.options]
        labels, costs, areas, _ = zip(*self.options, strict=True)
        usual = apart.index(min(apart))
        only_raised = len(set(areas)) == 1
        return [
            Gene(f"tank {self.element}", labels, costs, usual, apart[usual] < 1e-4, only_raised)
        ]

    def home(self, network: Network) -> int:
        return beside(network, self.element)[0]

    def fits(self, network: Network, first: int) -> Iterator[Fit]:
        node = network.nodes.ids.find(self.element, "")
        yield Fit(Change.AREA, first, node, tuple(size.area for size in self.options))
        yield Fit(Change.RAISED, first, node, tuple(size.raised for size in self.options))
        for name in self.pipes:
            link = network.links.ids.find(name, "")
            yield Fit(Change.ABSENT, first, link, tuple(not size.area for size in self.options))

    def write(self, draft: Draft, options: Sequence[int] | None, spares: bool) -> None:
        """One that is not built stays in the file, behind closed pipes."""
        if options is None:
            return
        size, (row,) = self.options[options[0]], draft.rows("TANKS", self.element)
        if not size.area:
            for name in self.pipes:
                set_status(draft, name, "Closed")
            return
        own = [float(draft.inp.plain(word)) for word in row.words[1 : _LEAST_VOLUME + 1]]
        floor, diameter = own[_FLOOR - 1], own[_DIAMETER - 1]
        fields: dict[int, Word] = {}
        if size.raised:
            fields[_FLOOR] = floor + size.raised / self.metres
        if size.area != 1:
            fields[_DIAMETER] = diameter * size.area**0.5
            if any(own[_LEAST_VOLUME - 1 :]):
                fields[_LEAST_VOLUME] = own[-1] * size.area
        draft.change(row, fields)
