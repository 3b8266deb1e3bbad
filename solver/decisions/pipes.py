"""New pipes: one size for a pipe or for a group of them, or none at all."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from solver.decisions.catalogue import Item, MaintenanceModel
from solver.decisions.decision import Action, BillItem, Decision, Menu
from solver.network.draft import Draft
from solver.network.pipe_rows import (
    pipe_row,
    product_note,
    remove_pipe,
    set_built,
    set_diameter,
    set_roughness,
)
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

    def write(self, draft: Draft, pipe: str) -> None:
        set_diameter(draft, pipe, self.diameter_mm / 1000)
        if self.roughness:
            set_roughness(draft, pipe, self.roughness)
        set_built(draft, pipe, True)
        if self.item.variant:
            draft.comment(pipe_row(draft, pipe), product_note(self.item.variant))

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

    def write(self, draft: Draft, pipe: str) -> None:
        if self.is_drawn:
            set_built(draft, pipe, False)
        else:
            remove_pipe(draft, pipe)


def new_pipes(links: Sequence[int], menus: Sequence[Menu]) -> Decision:
    return Decision("pipe" if len(links) == 1 else "group", tuple(links), tuple(menus))
