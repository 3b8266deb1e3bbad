"""Existing mains: leave one, clean or line it, replace it, or lay a duplicate beside it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.decisions.actions import Action, Menu
from solver.decisions.catalogue import Item, MaintenanceModel, Quote
from solver.decisions.pipes import Lay, Omit, PipeDecision
from solver.hydraulics.headloss import Friction
from solver.network.draft import Draft
from solver.network.model import Network
from solver.network.pipe_rows import pipe_row, set_roughness
from solver.terms import INSTALLATION, MAINTENANCE

REPLACED = "Atoll: replaced"  # the comment on such a main in an exported file


def _name_work(draft: Draft, pipe: str, comment: str) -> None:
    if draft.names_works:
        draft.comment(pipe_row(draft, pipe), comment)


@dataclass(frozen=True)
class _NewPipe(Lay):
    fixed_cost: float = 0.0

    def lump_sums(self) -> dict[str, float]:
        return {INSTALLATION.name: self.fixed_cost}


@dataclass(frozen=True)
class Duplicate(_NewPipe):
    name: ClassVar[str] = "duplicate"

    def write(self, draft: Draft, pipe: str) -> None:
        _name_work(draft, pipe, "Atoll: duplicate")
        super().write(draft, pipe)


@dataclass(frozen=True)
class Replace(_NewPipe):
    name: ClassVar[str] = "replace"

    def write(self, draft: Draft, pipe: str) -> None:
        _name_work(draft, pipe, REPLACED)
        super().write(draft, pipe)


@dataclass(frozen=True)
class Leave(Action):
    """The old pipe stays in the ground."""

    name: ClassVar[str] = "leave"
    bore_mm: float | None = None  # stated if the main is itself among the pipes of a design
    upkeep: Item | None = None  # its size and break rate, if its breaks count

    @property
    def diameter_mm(self) -> float | None:
        return self.bore_mm

    def rates(self, maintenance: MaintenanceModel) -> dict[str, float]:
        return {MAINTENANCE.name: maintenance.per_metre(self.upkeep)} if self.upkeep else {}

    def write(self, draft: Draft, pipe: str) -> None:
        pass


@dataclass(frozen=True)
class Clean(Leave):
    name: ClassVar[str] = "clean"
    done: ClassVar[str] = "cleaned"
    job: ClassVar[str] = "cleaning"
    unit_cost: float = 0.0
    new_roughness: float = 0.0
    fixed_cost: float = 0.0
    main_mm: float = 0.0
    listed: Quote = Quote()  # noqa: RUF009 (it is a tuple)

    @property
    def roughness(self) -> float:
        return self.new_roughness

    @property
    def unit_price(self) -> float:
        return self.unit_cost

    @property
    def quote(self) -> Quote:
        return self.listed

    @property
    def material(self) -> str:
        return self.job

    @property
    def size_mm(self) -> float:
        return self.main_mm

    def rates(self, maintenance: MaintenanceModel) -> dict[str, float]:
        return super().rates(maintenance) | {INSTALLATION.name: self.unit_cost}

    def lump_sums(self) -> dict[str, float]:
        return {INSTALLATION.name: self.fixed_cost}

    def write(self, draft: Draft, pipe: str) -> None:
        _name_work(draft, pipe, f"Atoll: {self.done}")
        set_roughness(draft, pipe, self.new_roughness)


@dataclass(frozen=True)
class Line(Clean):
    name: ClassVar[str] = "line"
    done: ClassVar[str] = "lined"
    job: ClassVar[str] = "lining"


class Works(NamedTuple):
    """What may be done to a main."""

    relinings: tuple[Clean, ...] = ()
    may_replace: bool = False
    fixed_cost: float = 0.0
    upkeep: Item | None = None
    new_roughness: float | None = None  # of a new pipe for which the price list has none


@dataclass(frozen=True)
class Main:
    """An existing pipe, with its duplicate and the works that it may have."""

    link: int
    twin: int | None  # the link of its duplicate
    twin_is_drawn: bool
    works: Works

    @property
    def is_sized(self) -> bool:
        """Whether a design names it. If not, its duplicate's entry says all that is done."""
        lined = any(isinstance(action, Line) for action in self.works.relinings)
        return self.twin is None or self.works.may_replace or lined


class _Pipe(NamedTuple):
    length: float  # as a share of the main's
    diameter_mm: float
    roughness: float


def _conveyances(friction: Friction, pipe: _Pipe, actions: Sequence[Action]) -> Floats:
    """In proportion to the flow that the pipe then carries under a given head."""
    size = np.array([[(action.diameter_mm or pipe.diameter_mm) / 1000 for action in actions]])
    roughness = np.array([[action.roughness or pipe.roughness for action in actions]])
    terms = friction.coefficients(np.array([[1000 * pipe.length]]), size, roughness, np.zeros(1))
    return friction.impedance(terms)[0] ** (-1 / friction.exponent)


@lru_cache(maxsize=1024)  # many mains are alike, and then share their menus
def _menus(
    friction: Friction, old: _Pipe, twin: _Pipe | None, main: Main, sizes: tuple[Action, ...]
) -> tuple[Menu, Menu]:
    """For the duplicate and for the main. Options rank by the flow that they add."""
    works, none = main.works, Omit(main.twin_is_drawn)
    leave = Leave(old.diameter_mm if main.is_sized else None, works.upkeep)
    items = [
        replace(size.item, roughness=size.roughness or works.new_roughness)
        for size in sizes
        if isinstance(size, Lay)
    ]
    twins = tuple(Duplicate(item, works.fixed_cost) for item in items if twin)
    relinings = [replace(x, **vars(leave), fixed_cost=works.fixed_cost) for x in works.relinings]
    renewals = (
        *relinings,
        *(Replace(item, works.fixed_cost) for item in items if works.may_replace),
    )
    before, *after = _conveyances(friction, old, (leave, *renewals))
    added = np.array(after) - before
    added[: len(relinings)] = added[: len(relinings)].clip(0)
    beside = (
        np.maximum.accumulate(_conveyances(friction, twin, twins)) if twin and twins else added[:0]
    )
    options = [(none, leave), *((x, leave) for x in twins), *((none, x) for x in renewals)]
    ranked = [options[k] for k in np.argsort([0.0, *beside, *added], kind="stable")]
    return Menu(pair[0] for pair in ranked), Menu(pair[1] for pair in ranked)


def existing_main(
    network: Network, friction: Friction, main: Main, sizes: tuple[Action, ...]
) -> PipeDecision:
    links = network.links

    def pipe(link: int) -> _Pipe:
        share = float(links.length[link] / links.length[main.link])
        return _Pipe(share, round(1000 * float(links.diameter[link]), 6), links.roughness[link])

    twin = None if main.twin is None else pipe(main.twin)
    anywhere = replace(main, link=0, twin=None if main.twin is None else 0)
    beside, itself = _menus(friction, pipe(main.link), twin, anywhere, sizes)
    if main.twin is None:
        return PipeDecision("main", (main.link,), (itself,), links.ids)
    if set(itself) == {Leave()}:
        return PipeDecision("main", (main.twin,), (beside,), links.ids)
    return PipeDecision("main", (main.twin, main.link), (beside, itself), links.ids)
