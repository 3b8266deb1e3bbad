"""New pipes: one size for a pipe or for a group of them, or none at all."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from solver.decisions.catalogue import Item, MaintenanceModel
from solver.decisions.decision import Action, BillItem, Decision, Menu
from solver.network.edit import Edits
from solver.terms import INSTALLATION, MAINTENANCE


@dataclass(frozen=True)
class Lay(Action):
    name: ClassVar[str] = "lay"
    item: Item

    @property
    def diameter_mm(self) -> float:
        return self.item.diameter_mm

    @property
    def nominal_mm(self) -> float:
        return self.item.nominal_mm

    @property
    def roughness(self) -> float | None:
        return self.item.roughness

    @property
    def rating(self) -> float | None:
        return self.item.rating

    @property
    def bill_item(self) -> BillItem:
        item = self.item
        return BillItem(item.diameter_mm, item.nominal, item.kind, item.unit_cost)

    def rates(self, maintenance: MaintenanceModel) -> dict[str, float]:
        return {
            INSTALLATION.name: self.item.unit_cost,
            MAINTENANCE.name: maintenance.per_metre(self.item),
        }

    def write(self, edits: Edits, link: int) -> None:
        edits.diameter[link], edits.is_built[link] = self.diameter_mm / 1000, True
        if self.roughness:
            edits.roughness[link] = self.roughness
        if self.item.variant:
            edits.product[link] = self.item.variant

    def __str__(self) -> str:
        return f"{self.name} {self.diameter_mm:.10g} mm {self.item.variant}".strip()


@dataclass(frozen=True)
class Omit(Action):
    """An optional pipe is not built."""

    name: ClassVar[str] = "omit"
    is_drawn: bool = True  # in the user's file; if not, Atoll added it, and takes it out again

    @property
    def diameter_mm(self) -> float:
        return 0.0

    def write(self, edits: Edits, link: int) -> None:
        edits.is_built[link] = False
        if not self.is_drawn:
            edits.left_out.add(link)


def new_pipes(links: Sequence[int], menus: Sequence[Menu]) -> Decision:
    return Decision("pipe" if len(links) == 1 else "group", tuple(links), tuple(menus))
