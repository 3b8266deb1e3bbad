"""A decision is one gene. Each of its options takes one action on each of its links."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from solver.decisions.catalogue import MaintenanceModel
from solver.network.draft import Draft


class BillItem(NamedTuple):
    """What a line of the bill of quantities is for."""

    diameter_mm: float
    nominal: str
    material: str
    unit_cost: float


class Action(ABC):
    """Something done to a link. It is immutable, and many links share it."""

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
        """Its cost for each metre of the link, by the name of a term."""
        return {}

    def lump_sums(self) -> dict[str, float]:
        """What it costs whatever the length, by the name of a term."""
        return {}

    @abstractmethod
    def write(self, draft: Draft, pipe: str) -> None:
        """Put it into the `.inp` file."""

    def __str__(self) -> str:
        """It tells the action from the others of a decision, in a store too."""
        return self.name


Menu = tuple[Action, ...]


@dataclass(frozen=True)
class Decision:
    """`menus[i][option]` is what that option does to `links[i]`.

    Options run from the least capacity to the most.
    """

    kind: str
    links: tuple[int, ...]
    menus: tuple[Menu, ...]

    @property
    def pipes(self) -> list[int]:
        """The links whose size it sets."""
        pairs = zip(self.links, self.menus, strict=True)
        return [link for link, menu in pairs if menu[0].diameter_mm is not None]

    @property
    def optional(self) -> list[int]:
        """The links that it may leave unbuilt."""
        pairs = zip(self.links, self.menus, strict=True)
        return [link for link, menu in pairs if any(a.diameter_mm == 0 for a in menu)]

    def option_names(self) -> list[str]:
        return [" + ".join(dict.fromkeys(map(str, row))) for row in zip(*self.menus, strict=True)]
