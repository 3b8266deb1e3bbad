"""What the steps of building a study share."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from launch.study.inputs import Inputs
from launch.study.selection import select
from launch.study.settings_text import SettingsText
from launch.study.spec import NO_LIMIT, PerElement, StudySpec
from launch.study.value_table import read_values
from solver.arrays import Flags
from solver.errors import InputError
from solver.network.cautions import odd_roughness
from solver.network.model import Names, Network, NodeKind
from solver.network.period import Period

Key = tuple[str | int, ...]


@dataclass
class ReadContext:
    spec: StudySpec
    text: SettingsText
    inputs: Inputs
    network: Network
    notes: list[str] = field(default_factory=list)
    period: Period | None = None

    def error(self, key: Key, cause: str) -> InputError:
        return InputError(f"{self.text.place(*key)}: {cause}")

    def note_if_odd(self, roughness: float, key: Key) -> None:
        if why := odd_roughness(self.network.formula, roughness):
            self.notes.append(f"A {key[-1]} of {roughness:g} {why}.")

    def _elements(self, kind: str) -> tuple[Names, dict[int, str], Flags]:
        nodes, links = self.network.nodes, self.network.links
        if kind == "junction":
            return nodes.ids, nodes.tags, ~self.network.is_source
        if kind == "tank":
            return nodes.ids, nodes.tags, nodes.kind == NodeKind.TANK
        return links.ids, links.tags, links.is_pipe | (kind == "link")

    def select(self, kind: str, selectors: Iterable[str], key: Key) -> list[int]:
        """Junctions, tanks, pipes or links. A pattern passes over elements of another kind."""
        ids, tags, eligible = self._elements(kind)
        chosen: set[int] = set()
        for selector in selectors:
            try:
                found = [k for k in select(ids, tags, [selector], "") if eligible[k]]
            except InputError as error:  # finding a key's line is slow, so it waits for an error
                raise InputError(f"{self.text.place(*key)}{error}") from None
            if not found:
                raise self.error(key, f'"{selector}" is not a {kind}')
            chosen.update(found)
        return sorted(chosen)

    def one(self, kind: str, selector: str, key: Key) -> int:
        first, *more = self.select(kind, [selector], key)
        if more:
            raise self.error(key, f'"{selector}" names several {kind}s; name one')
        return first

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
            found = read_values(self.inputs.read(given), given, ids, str(key[-1]), dimension)
            if left_out := [ids[k] for k in found if not eligible[k]]:
                self.notes.append(
                    f'{given}: "{left_out[0]}" is not a {kind}, so its row has no effect.'
                )
            return {k: value for k, value in found.items() if eligible[k]}
        if isinstance(given, dict):
            return {
                k: np.nan if isinstance(value, str) else value
                for name, value in given.items()
                for k in self.select(kind, [name], key)
            }
        return {} if given is None else dict.fromkeys(np.flatnonzero(eligible).tolist(), given)
