"""A pumping station: its old pump or none, and some new ones of one model, in parallel."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from solver.decisions.equipment.base import Equipment, Gene
from solver.hydraulics.fittings import Change, Curves, Fit
from solver.network.draft import Draft, Word
from solver.network.inp import Row
from solver.network.model import Network, curve_end
from solver.network.units import Units


class PumpModel(NamedTuple):
    name: str
    cost: float
    curves: Curves


class PumpSet(NamedTuple):
    """What a station has."""

    keeps_old: bool
    model: PumpModel | None = None
    new: int = 0

    @property
    def label(self) -> str:
        new = [f"{self.new} x {self.model.name}"] if self.model else []
        return " + ".join(["keep"] * self.keeps_old + new)

    @property
    def units(self) -> list[PumpModel | None]:
        """None is the old pump."""
        return [*[None] * self.keeps_old, *[self.model] * self.new]


def _curve(draft: Draft, name: str, points: list[tuple[float, float]], what: str) -> str:
    """Returns its ID, which no other curve has."""
    stem = re.sub(r"[^A-Za-z0-9.-]", "_", name)[:20] + what
    taken = {row.words[0].upper() for row in draft.inp.section("CURVES")}
    for number in range(1, 10_000):
        own = stem + f"-{number}" * (number > 1)
        if own.upper() not in taken and draft.curves.setdefault(own.upper(), points) == points:
            break
    if draft.curves[own.upper()] is points:
        for point in points:
            draft.add("CURVES", own, *point)
    return own


@dataclass(frozen=True)
class Station(Equipment):
    kind: ClassVar[str] = "pump"
    units: tuple[str, ...]  # the IDs of its links, of which the first is `element`
    options: tuple[PumpSet, ...]
    usual: int
    is_drawn: bool
    file_units: Units
    within_curve: bool = True
    most_starts: float = np.inf  # of each unit, in a day

    @property
    def genes(self) -> list[Gene]:
        labels = tuple(pumps.label for pumps in self.options)
        costs = tuple(x.new * x.model.cost if x.model else 0.0 for x in self.options)
        return [Gene(f"pump {self.element}", labels, costs, self.usual, self.is_drawn)]

    def home(self, network: Network) -> int:
        return network.links.ids.find(self.element, "")

    def fits(self, network: Network, first: int) -> Iterator[Fit]:
        own_end = network.links.curve_end[self.home(network)]
        for unit, name in enumerate(self.units):
            link = network.links.ids.find(name, "")
            models = [pumps.units[min(unit, len(pumps.units) - 1)] for pumps in self.options]
            ends = [curve_end(x.curves.head) if x else own_end for x in models]
            if not self.within_curve:
                ends = [np.inf] * len(models)
            yield Fit(Change.ABSENT, first, link, tuple(unit >= len(x.units) for x in self.options))
            yield Fit(Change.PUMP, first, link, tuple(x and x.curves for x in models))
            yield Fit(Change.MOST_FLOW, first, link, tuple(ends))

    def _parameters(self, draft: Draft, row: Row, model: PumpModel | None) -> list[Word]:
        """Its speed and pattern stay."""
        if model is None:
            return [*row.words[3:]]
        units, pairs = self.file_units, zip(row.words[3::2], row.words[4::2], strict=False)
        points = [(q / units.flow, h / units.length) for q, h in model.curves.head.tolist()]
        kept = [pair for pair in pairs if pair[0].upper().startswith(("SPEE", "PATT"))]
        return ["HEAD", _curve(draft, model.name, points, "-head"), *sum(kept, ())]

    def _write_energy(self, draft: Draft, name: str, model: PumpModel | None) -> None:
        for row in draft.rows("ENERGY", self.element, 1):
            is_efficiency = row.words[2].upper().startswith("EFFI")
            if name == self.element and model and is_efficiency:
                draft.drop(row)
            elif name != self.element and not is_efficiency:
                draft.insert(row, row.words[0], name, *row.words[2:])
        if model and len(model.curves.efficiency):
            points = [(q / self.file_units.flow, x) for q, x in model.curves.efficiency.tolist()]
            draft.add(
                "ENERGY", "Pump", name, "Efficiency", _curve(draft, model.name, points, "-eff")
            )

    def spares(self, options: Sequence[int] | None) -> list[str]:
        return [*self.units[len(self.options[options[0]].units) if options else 1 :]]

    def _write_units(self, draft: Draft, models: list[PumpModel | None], spares: bool) -> None:
        (row,) = draft.rows("PUMPS", self.element)
        if models[0]:
            draft.drop(row)
        for name, model in zip(self.units, models, strict=False):
            if model or name != self.element:
                made = f"Atoll: {model.name}" if model else ""
                draft.insert(
                    row, name, *row.words[1:3], *self._parameters(draft, row, model), comment=made
                )
            if name != self.element:
                draft.followers.append((self.element, name))
                for bend in draft.rows("VERTICES", self.element):
                    draft.insert(bend, name, *bend.words[1:3])
            self._write_energy(draft, name, model)
        for name in self.units[len(models) :] * spares:
            draft.insert(row, name, *row.words[1:3], "POWER", 1.0)
            draft.add("STATUS", name, "Closed")

    def write(self, draft: Draft, options: Sequence[int] | None, spares: bool) -> None:
        draft.unbuilt.update(self.spares(options))
        self._write_units(draft, self.options[options[0]].units if options else [None], spares)

    def write_for_search(self, draft: Draft) -> None:
        """Every unit is in use, with a curve."""
        model = None if any(x.keeps_old for x in self.options) else self.options[self.usual].model
        self._write_units(draft, [model] * len(self.units), spares=False)
