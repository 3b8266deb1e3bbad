"""The head of a reservoir."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from solver.decisions.decision import CHANGED, Amount, Decision, PriceBasis, Work, links_at
from solver.hydraulics.settings import Attribute, Setting
from solver.messages import formatted, message
from solver.network.as_built import AsBuilt
from solver.network.draft import Draft
from solver.network.model import Network
from solver.terms import INSTALLATION

_HEAD, _LEVEL = 1, 2


@dataclass(frozen=True)
class SourceHead(Decision):
    element: str
    heads: tuple[float, ...]  # m, ascending
    costs: tuple[float, ...]
    drawn: float  # the file's head
    metres: float  # in the file's unit of length

    @property
    def name(self) -> str:
        return message("source {source}", source=self.element)

    @cached_property
    def labels(self) -> list[str]:
        return [formatted("{head:.6g|length}", head=head) for head in self.heads]

    @property
    def usual(self) -> int:
        return min(range(len(self.heads)), key=lambda option: abs(self.heads[option] - self.drawn))

    @property
    def as_drawn(self) -> int | None:
        return self.usual if abs(self.heads[self.usual] - self.drawn) < 1e-4 else None

    def home(self, network: Network) -> int:
        return links_at(network, self.element)[0]

    def settings(self, network: Network) -> Iterator[Setting]:
        node = network.nodes.ids.find(self.element, "")
        yield Setting(Attribute.RAISED, node, tuple(head - self.drawn for head in self.heads))

    def amounts(self, basis: PriceBasis) -> Iterator[Amount]:
        yield Amount(INSTALLATION.name, self.costs)

    def _write_head(self, draft: Draft, head: float) -> None:
        for row in draft.rows("RESERVOIRS", self.element):
            draft.change(row, {_HEAD: head / self.metres})
        for row in draft.rows("TANKS", self.element):  # one without a diameter is a reservoir
            draft.change(row, {_HEAD: head / self.metres, _LEVEL: 0.0})

    def write(self, draft: Draft, option: int) -> None:
        self._write_head(draft, self.heads[option])

    def works(self, option: int, built: AsBuilt, cost: float) -> Iterator[Work]:
        if option != self.as_drawn or cost:
            head = self.labels[option]
            yield Work("source", self.element, CHANGED, setting=head, installation_cost=cost)

    def draw_candidates(self, draft: Draft) -> None:
        if draft.rows("TANKS", self.element):
            self._write_head(draft, self.drawn)
