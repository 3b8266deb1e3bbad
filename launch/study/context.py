"""What the steps of building a study share."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from launch.study.catalogue.read import PriceList, read_price_list
from launch.study.inputs import Inputs
from launch.study.selection import select
from launch.study.settings_text import SettingsText
from launch.study.spec import StudySpec
from launch.study.spec_types import NO_LIMIT, PerElement, RoughnessHeight
from launch.study.tables import Reading
from launch.study.value_table import read_values
from solver.arrays import Flags
from solver.decisions.actions import Menu
from solver.decisions.catalogue import Item
from solver.decisions.decision import Decision
from solver.decisions.mains import Main
from solver.errors import InputError, listing
from solver.hydraulics.settings import Attribute, Setting
from solver.messages import formatted, message
from solver.network.cautions import odd_roughness
from solver.network.elements import ELEMENT_NAMES
from solver.network.model import Formula, LinkKind, Names, Network, NodeKind
from solver.network.period import Period
from solver.network.tariff import Lift

Key = tuple[str | int, ...]


@dataclass
class ReadContext:
    """`drawn` is the file's network, and `network` also has all that a design may build."""

    spec: StudySpec
    text: SettingsText
    inputs: Inputs
    drawn: Network  # the user's, with the duplicates of its mains
    network: Network  # the same, and once `equipment` is read, with all that it may build
    notes: list[str] = field(default_factory=list)
    period: Period | None = None
    mains: dict[str, int] = field(default_factory=dict)  # by ID: its entry among the existing
    old_mains: list[Main] = field(default_factory=list)  # those, once they are read in full
    equipment: list[Decision] = field(default_factory=list)
    lifts: tuple[Lift, ...] = ()
    price_lists: dict[str, PriceList] = field(default_factory=dict)  # those read, by name
    is_rated: bool = False  # whether any pipe may have a pressure class
    unnarrowed: dict[int, Menu] = field(default_factory=dict)  # by link: before its rules or pin
    pinned: set[int] = field(default_factory=set)  # links

    @property
    def reading(self) -> Reading:
        return Reading(
            self.spec.decimal_mark, self.spec.table_reading == 1, self.spec.table_reading > 2
        )

    def error(self, key: Key, cause: str) -> InputError:
        return InputError(formatted("{place}: {cause}", place=self.text.place(*key), cause=cause))

    def price_list(self, name: str) -> tuple[Item, ...]:
        if name not in self.price_lists:
            data, formula = self.inputs.read(name), self.network.formula
            self.price_lists[name] = read_price_list(
                data, name, formula, self.notes, self.spec.columns, self.reading
            )
        return self.price_lists[name].items

    def note_if_odd(self, roughness: float, key: Key) -> None:
        if (
            isinstance(roughness, RoughnessHeight)
            and self.network.formula != Formula.DARCY_WEISBACH
        ):
            raise self.error(key, message("a roughness has a unit only under Darcy-Weisbach"))
        if why := odd_roughness(self.network.formula, roughness):
            self.notes.append(
                message(
                    "A {key} of {roughness:g} {why}.", key=key[-1], roughness=roughness, why=why
                )
            )

    @property
    def junctions(self) -> Flags:
        """(node) the file's own: the inlet of a new valve has no limits."""
        junctions = ~self.network.is_source
        if self.network is not self.drawn:
            drawn = set(self.drawn.nodes.ids)
            junctions &= [name in drawn for name in self.network.nodes.ids]
        return junctions

    def settings(self, *attributes: Attribute) -> list[Setting]:
        """Those of the equipment."""
        every = (setting for x in self.equipment for setting in x.settings(self.network))
        return [setting for setting in every if setting.attribute in attributes]

    def _elements(self, kind: str) -> tuple[Names, dict[int, str], Flags]:
        nodes, links = self.network.nodes, self.network.links
        if kind == "junction":
            return nodes.ids, nodes.tags, self.junctions
        if kind in ("tank", "reservoir"):
            return nodes.ids, nodes.tags, nodes.kind == NodeKind[kind.upper()]
        if kind == "valve":
            return links.ids, links.tags, links.kind > LinkKind.PUMP
        if kind == "pump":
            return links.ids, links.tags, links.kind == LinkKind.PUMP
        return links.ids, links.tags, links.is_pipe | (kind == "link")

    def select(self, kind: str, selectors: Iterable[str], key: Key) -> list[int]:
        """Elements of one kind, or any links. A pattern passes over those of another kind."""
        ids, tags, eligible = self._elements(kind)
        chosen: set[int] = set()
        for selector in selectors:
            try:
                found = [k for k in select(ids, tags, [selector], "") if eligible[k]]
            except InputError as error:  # finding a key's line is slow, so it waits for an error
                raise InputError(
                    formatted("{place}{error}", place=self.text.place(*key), error=error)
                ) from None
            if not found:
                raise self.error(
                    key,
                    message(
                        '"{selector}" is not a {kind}', selector=selector, kind=ELEMENT_NAMES[kind]
                    ),
                )
            chosen.update(found)
        return sorted(chosen)

    def one(self, kind: str, selector: str, key: Key) -> int:
        first, *more = self.select(kind, [selector], key)
        if more:
            raise self.error(
                key,
                message(
                    '"{selector}" names several {kind}s; name one',
                    selector=selector,
                    kind=ELEMENT_NAMES[kind],
                ),
            )
        return first

    def one_or_more(self, kind: str, stated: object, name: str, key: Key) -> list[int]:
        """Those that a table names under a key such as `link`, or else under `links`."""
        if (one := getattr(stated, name)) is not None:
            return [self.one(kind, one, (*key, name))]
        return self.select(kind, getattr(stated, f"{name}s"), (*key, f"{name}s"))

    def values(
        self, kind: str, given: PerElement | None, dimension: str, key: Key
    ) -> dict[int, float]:
        """A value for some junctions or pipes. In a table, later keys override earlier ones.

        The value of "none" is NaN.
        """
        ids, _, eligible = self._elements(kind)
        if given == NO_LIMIT:
            given = {"*": NO_LIMIT}
        if isinstance(given, str):
            data = self.inputs.read(given)
            found = read_values(data, given, ids, str(key[-1]), dimension, reading=self.reading)
            if left_out := listing(ids[k] for k in found if not eligible[k]):
                self.notes.append(
                    message(
                        '{given}: "{left_out}" is not a {kind}, so its row has no effect.',
                        given=given,
                        left_out=left_out,
                        kind=ELEMENT_NAMES[kind],
                    )
                )
            return {k: value for k, value in found.items() if eligible[k]}
        if isinstance(given, dict):
            return {
                k: np.nan if isinstance(value, str) else value
                for name, value in given.items()
                for k in self.select(kind, [name], key)
            }
        return {} if given is None else dict.fromkeys(np.flatnonzero(eligible).tolist(), given)
