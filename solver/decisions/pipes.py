"""The decision on one pipe or on several together; and laying a new pipe, or none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

from solver.decisions.actions import Action, Menu
from solver.decisions.catalogue import Item, MaintenanceModel, Quote
from solver.decisions.decision import Amount, Decision, PriceBasis
from solver.hydraulics.settings import Attribute, Setting
from solver.messages import joined
from solver.network.draft import Draft
from solver.network.model import Names, Network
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
    digs: ClassVar[bool] = True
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
    def unit_price(self) -> float:
        return self.item.unit_cost

    @property
    def quote(self) -> Quote:
        return self.item.quote

    @property
    def material(self) -> str:
        return self.item.kind

    @property
    def size_mm(self) -> float:
        return self.item.trade_mm

    @property
    def size(self) -> str:
        return self.item.size

    @property
    def product(self) -> str:
        return joined(" ", filter(None, (super().product, self.item.kind)))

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


@dataclass(frozen=True)
class PipeDecision(Decision):
    """`menus[i][option]` is what that option does to `links[i]`."""

    kind: str  # "pipe", "group" or "main"
    links: tuple[int, ...]
    menus: tuple[Menu, ...]
    ids: Names = field(repr=False, compare=False)  # of all the links of the study's network
    once_optional: frozenset[int] = frozenset()  # links that a dropped option left unbuilt

    @property
    def name(self) -> str:
        return ""

    @property
    def labels(self) -> list[str]:
        return [" + ".join(dict.fromkeys(map(str, row))) for row in zip(*self.menus, strict=True)]

    @property
    def count(self) -> int:
        return len(self.menus[0])

    @property
    def pipes(self) -> list[int]:
        """The links whose size it sets."""
        pairs = zip(self.links, self.menus, strict=True)
        return [link for link, menu in pairs if menu[0].diameter_mm is not None]

    @property
    def optional(self) -> list[int]:
        """The links that the file may have closed, and that are open if they are built."""
        pairs = zip(self.links, self.menus, strict=True)
        return [k for k, menu in pairs if k in self.once_optional or menu.may_omit]

    @property
    def no_work(self) -> int | None:
        options = enumerate(zip(*self.menus, strict=True))
        return next((k for k, row in options if all(x.unit_price is None for x in row)), None)

    def with_options(self, kept: Sequence[int]) -> "PipeDecision":
        menus = tuple(Menu(menu[k] for k in kept) for menu in self.menus)
        return replace(self, menus=menus, once_optional=frozenset(self.optional))

    def home(self, network: Network) -> int:
        return self.links[0]

    def settings(self, network: Network) -> Iterator[Setting]:
        for link, menu in zip(self.links, self.menus, strict=True):
            yield Setting(Attribute.PIPE, link, menu.settings)

    def amounts(self, basis: PriceBasis) -> Iterator[Amount]:
        for link, menu in zip(self.links, self.menus, strict=True):
            rates, lump_sums = basis.pricing.of_menu(menu, link)
            for term, values in rates.items():
                yield Amount(term, values, basis.network.links.length[link])
            for term, values in lump_sums.items():
                yield Amount(term, values)

    def write(self, draft: Draft, option: int) -> None:
        for link, menu in zip(self.links, self.menus, strict=True):
            menu[option].write(draft, self.ids[link])


def new_pipes(network: Network, links: Sequence[int], menus: Sequence[Menu]) -> PipeDecision:
    kind = "pipe" if len(links) == 1 else "group"
    return PipeDecision(kind, tuple(links), tuple(menus), network.links.ids)
