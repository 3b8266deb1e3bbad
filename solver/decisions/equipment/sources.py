"""The head of a reservoir."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from solver.decisions.equipment.base import Equipment, Gene, beside
from solver.hydraulics.fittings import Change, Fit
from solver.network.draft import Draft
from solver.network.model import Network

_HEAD, _LEVEL = 1, 2


@dataclass(frozen=True)
class Source(Equipment):
    kind: ClassVar[str] = "source"
    heads: tuple[float, ...]  # m, ascending
    costs: tuple[float, ...]
    drawn: float  # the file's head
    metres: float  # in the file's unit of length

    @property
    def genes(self) -> list[Gene]:
        apart = [abs(head - self.drawn) for head in self.heads]
        labels, usual = tuple(f"{head:.6g} m" for head in self.heads), apart.index(min(apart))
        return [
            Gene(f"source {self.element}", labels, self.costs, usual, apart[usual] < 1e-4, True)
        ]

    def home(self, network: Network) -> int:
        return beside(network, self.element)[0]

    def fits(self, network: Network, first: int) -> Iterator[Fit]:
        node = network.nodes.ids.find(self.element, "")
        yield Fit(Change.RAISED, first, node, tuple(head - self.drawn for head in self.heads))

    def _write_head(self, draft: Draft, head: float) -> None:
        for row in draft.rows("RESERVOIRS", self.element):
            draft.change(row, {_HEAD: head / self.metres})
        for row in draft.rows("TANKS", self.element):  # one without a diameter is a reservoir
            draft.change(row, {_HEAD: head / self.metres, _LEVEL: 0.0})

    def write(self, draft: Draft, options: Sequence[int] | None, spares: bool) -> None:
        if options is not None:
            self._write_head(draft, self.heads[options[0]])

    def write_for_search(self, draft: Draft) -> None:
        if draft.rows("TANKS", self.element):
            self._write_head(draft, self.drawn)
