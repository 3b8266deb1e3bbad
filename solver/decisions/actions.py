"""What may be done to a pipe."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

from solver.decisions.catalogue import MaintenanceModel, Quote
from solver.hydraulics.settings import PipeSetting
from solver.messages import figure, formatted
from solver.network.draft import Draft


class Action(ABC):
    """Something done to a pipe. It is immutable, and many pipes share it."""

    name: ClassVar[str]
    digs: ClassVar[bool] = False  # whether it needs a trench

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
    def unit_price(self) -> float | None:
        """The list price of each metre; None if it is no job."""
        return None

    @property
    def quote(self) -> Quote:
        return Quote()

    @property
    def material(self) -> str:
        """What is bought, as a table of pipes names it."""
        return ""

    @property
    def size_mm(self) -> float:
        """The nominal size of the pipe that a job is done with, or done to."""
        return 0.0

    @property
    def size(self) -> str:
        """That size as documents name it."""
        return figure(self.size_mm, "diameter")

    @property
    def product(self) -> str:
        """Such as "Ø110 mm PVC PN 10"."""
        return formatted("Ø{size}", size=self.size)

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

    @cached_property
    def may_omit(self) -> bool:
        return any(action.diameter_mm == 0 for action in self)
