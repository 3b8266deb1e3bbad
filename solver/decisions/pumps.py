"""A pumping station: its old pump or none, and some new ones of one model, in parallel."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.decisions.catalogue import Quote
from solver.decisions.decision import (
    NEW,
    Amount,
    Decision,
    PriceBasis,
    Work,
)
from solver.hydraulics.settings import Attribute, Curves, Setting
from solver.messages import joined, message
from solver.network.as_built import AsBuilt
from solver.network.draft import Draft, Word
from solver.network.inp import Row
from solver.network.model import Network, curve_end, rated_flow
from solver.network.units import Units
from solver.terms import INSTALLATION


class PumpModel(NamedTuple):
    name: str
    cost: float
    curves: Curves
    quote: Quote = Quote()


class PumpSet(NamedTuple):
    """What a station has."""

    keeps_old: bool
    model: PumpModel | None = None
    new: int = 0

    @property
    def label(self) -> str:
        parts: list[str] = [message("keep")] if self.keeps_old else []
        if self.model:
            parts.append(f"{self.new} x {self.model.name}")
        return joined(" + ", parts)

    @property
    def units(self) -> list[PumpModel | None]:
        """None is the old pump."""
        new = [self.model] * self.new
        return [None, *new] if self.keeps_old else new


def _curve(draft: Draft, name: str, points: list[tuple[float, float]], what: str) -> str:
    """Returns its ID, which no other curve has."""
    stem = re.sub(r"[^A-Za-z0-9.-]", "_", name)[:20] + what
    taken = {row.words[0].upper() for row in draft.inp.section("CURVES")}
    for number in range(1, 10_000):
        curve = f"{stem}-{number}" if number > 1 else stem
        if curve.upper() not in taken and draft.curves.setdefault(curve.upper(), points) == points:
            break
    if draft.curves[curve.upper()] is points:
        for point in points:
            draft.add("CURVES", curve, *point)
    return curve


@dataclass(frozen=True)
class PumpDecision(Decision):
    element: str
    units: tuple[str, ...]  # the IDs of its links, of which the first is `element`
    options: tuple[PumpSet, ...]
    drawn_option: int | None
    file_units: Units
    within_curve: bool = True
    most_starts: float = np.inf  # of each unit, in a day

    @property
    def name(self) -> str:
        return message("pump {pump}", pump=self.element)

    @cached_property
    def labels(self) -> list[str]:
        return [pumps.label for pumps in self.options]

    @property
    def as_drawn(self) -> int | None:
        return self.drawn_option

    @property
    def usual(self) -> int:
        return len(self.options) // 2 if self.drawn_option is None else self.drawn_option

    def home(self, network: Network) -> int:
        return network.links.ids.find(self.element, "")

    def settings(self, network: Network) -> Iterator[Setting]:
        drawn_end = network.links.curve_end[self.home(network)]
        for unit, name in enumerate(self.units):
            link = network.links.ids.find(name, "")
            models = [pumps.units[min(unit, len(pumps.units) - 1)] for pumps in self.options]
            ends = [curve_end(x.curves.head) if x else drawn_end for x in models]
            if not self.within_curve:
                ends = [np.inf] * len(models)
            yield Setting(Attribute.ABSENT, link, tuple(unit >= len(x.units) for x in self.options))
            yield Setting(Attribute.PUMP, link, tuple(x and x.curves for x in models))
            yield Setting(Attribute.MOST_FLOW, link, tuple(ends))
            if self.most_starts < np.inf:
                yield Setting(Attribute.MOST_STARTS, link, (self.most_starts,))

    def amounts(self, basis: PriceBasis) -> Iterator[Amount]:
        costs = [pumps.new * pumps.model.cost if pumps.model else 0.0 for pumps in self.options]
        yield Amount(INSTALLATION.name, costs)

    def works(self, option: int, built: AsBuilt, cost: float) -> Iterator[Work]:
        if option == self.as_drawn and not cost:
            return
        for name, model in zip(self.units, self.options[option].units, strict=False):
            if model:
                rated = rated_flow(*model.curves)
                lift = float(np.interp(rated, *model.curves.head.T))
                duty = message("{flow:|flow} at {lift:|length}", flow=1000 * rated, lift=lift)
                yield Work("pump", name, NEW, model.name, duty, "", model.cost, quote=model.quote)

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

    def unbuilt(self, option: int | None) -> list[str]:
        return [*self.units[1 if option is None else len(self.options[option].units) :]]

    def _write_units(self, draft: Draft, models: list[PumpModel | None]) -> None:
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
        draft.unbuilt.update(unbuilt := self.units[len(models) :])
        for name in unbuilt if draft.keeps_unbuilt else ():
            draft.insert(row, name, *row.words[1:3], "POWER", 1.0)
            draft.add("STATUS", name, "Closed")

    def write(self, draft: Draft, option: int) -> None:
        self._write_units(draft, self.options[option].units)

    def write_as_drawn(self, draft: Draft) -> None:
        self._write_units(draft, [None])

    def draw_candidates(self, draft: Draft) -> None:
        """Every unit is in use, with a curve."""
        model = None if any(x.keeps_old for x in self.options) else self.options[self.usual].model
        self._write_units(draft, [model] * len(self.units))
