"""What may be done to a pipe."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar, NamedTuple

from solver.decisions.catalogue import MaintenanceModel
from solver.hydraulics.settings import PipeSetting
from solver.network.draft import Draft


class BillItem(NamedTuple):
    """What a line of the bill of quantities is for."""

    diameter_mm: float
    nominal: str
    material: str
    unit_cost: float


class Action(ABC):
    """Something done to a pipe. It is immutable, and many pipes share it."""

    name: ClassVar[str]

    @property
    def diameter_mm(self) -> float | None:
        """The bore that it gives the link: zero if there is no pipe, None if it is left alone."""
        return None

    @property
    def nominal_mm(self) -> float | None:
        return self.diameter_mm

    @property
    def roughness(self) -> float | None:
        """None if it is left alone."""
        return None

    @property
    def rating(self) -> float | None:
        """The metres of pressure that the link then holds; None if that is not known."""
        return None

    @property
    def bill_item(self) -> BillItem | None:
        """None if nothing is bought."""
        return None

    def rates(self, maintenance: MaintenanceModel) -> dict[str, float]:
        """What each metre of the pipe adds to each term, by its name."""
        return {}

    def lump_sums(self) -> dict[str, float]:
        """Likewise, what it adds whatever the length."""
        return {}

    @abstractmethod
    def write(self, draft: Draft, pipe: str) -> None:
        """Put it into the `.inp` file."""

    def __str__(self) -> str:
        """It tells the action from the others of a decision, in a store too."""
        return self.name


class Menu(tuple[Action, ...]):
    """A pipe's action under each option. Most pipes share one, so its settings are kept."""

    @cached_property
    def settings(self) -> tuple[PipeSetting, ...]:
        return tuple(PipeSetting(x.diameter_mm, x.roughness, x.nominal_mm, x.rating) for x in self)
