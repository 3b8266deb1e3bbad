"""Existing mains: leave one, clean it, or lay a duplicate beside it."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from solver.decisions.catalogue import MaintenanceModel
from solver.decisions.decision import Action, BillItem, Decision, Menu
from solver.decisions.pipes import Lay, Omit
from solver.hydraulics.headloss import Friction
from solver.network.edit import Edits
from solver.network.model import Network
from solver.terms import INSTALLATION


@dataclass(frozen=True)
class Duplicate(Lay):
    name: ClassVar[str] = "duplicate"


@dataclass(frozen=True)
class Leave(Action):
    name: ClassVar[str] = "leave"

    def write(self, edits: Edits, link: int) -> None:
        pass


@dataclass(frozen=True)
class Clean(Action):
    name: ClassVar[str] = "clean"
    unit_cost: float
    new_roughness: float

    @property
    def roughness(self) -> float:
        return self.new_roughness

    @property
    def bill_item(self) -> BillItem:
        return BillItem(0.0, "", "cleaning", self.unit_cost)

    def rates(self, maintenance: MaintenanceModel) -> dict[str, float]:
        return {INSTALLATION.name: self.unit_cost}

    def write(self, edits: Edits, link: int) -> None:
        edits.roughness[link] = self.new_roughness


@dataclass(frozen=True)
class Main:
    link: int
    twin: int  # the link of its duplicate
    twin_is_drawn: bool
    cleaning: Clean | None


def _conveyance(network: Network, friction: Friction, link: int, action: Action) -> float:
    """In proportion to the flow that the link then carries under a given head."""
    links = network.links
    diameter = links.diameter[link] if action.diameter_mm is None else action.diameter_mm / 1000
    if not diameter:
        return 0.0
    size, roughness = np.array([[[diameter]], [[action.roughness or links.roughness[link]]]])
    terms = friction.coefficients(links.length[link], size, roughness, np.zeros(1))
    return friction.impedance(terms).item() ** (-1 / friction.exponent)


def existing_main(network: Network, friction: Friction, main: Main, sizes: Menu) -> Decision:
    """Cleaning ranks among the duplicates by the flow that it adds."""
    none = Omit(main.twin_is_drawn)
    twins: Menu = (none, *(Duplicate(size.item) for size in sizes if isinstance(size, Lay)))
    if main.cleaning is None:
        return Decision("main", (main.twin,), (twins,))
    old, new = (_conveyance(network, friction, main.link, a) for a in (Leave(), main.cleaning))
    place = sum(_conveyance(network, friction, main.twin, a) <= max(new - old, 0) for a in twins)
    beside = (*twins[:place], none, *twins[place:])
    itself = tuple(main.cleaning if k == place else Leave() for k in range(len(beside)))
    return Decision("main", (main.twin, main.link), (beside, itself))
