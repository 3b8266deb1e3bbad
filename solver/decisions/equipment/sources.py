"""The head of a reservoir."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from solver.decisions.equipment.base import Equipment, Gene, beside
from solver.hydraulics.fittings import Change, Fit
from solver.network.draft import Draft
from solver.network.model import Network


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

    def write(self, draft: Draft, options: Sequence[int] | None, spares: bool) -> None:
        if options is not None:
            # EPANET takes a short row of [TANKS] for a reservoir too.
            (row,) = draft.rows("RESERVOIRS", self.element) + draft.rows("TANKS", self.element)
            draft.change(row, {1: self.heads[options[0]] / self.metres})
