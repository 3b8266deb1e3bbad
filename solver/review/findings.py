"""What a replay shows against the study's limits, and against the file's own pipes."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from solver.analyses.limits import KINDS
from solver.arrays import Floats, Ints
from solver.errors import listing
from solver.finding import CAUTION, FAILURE, Finding
from solver.network.graph import upstream_links
from solver.network.model import Network, NodeKind
from solver.network.units import ABSURD_PRESSURE
from solver.review.extremes import TOLERANCE, Extremes, Ratings, WorstMoment

_SHOWN = 3  # elements that get a sentence each
_CHOKED = 0.5  # of the inflow that the file's own pipes give
_LEAST_INFLOW = 1e-4  # m³/s
_MUCH_LOWER = 0.1  # of a tank's range
_MOST_MAINS = 5


def _others(ids: Sequence[str], elements: Ints, noun: str) -> str:
    rest = listing((ids[k] for k in elements[1:]), 5)
    return f" The same goes for {noun} {rest}." if rest else ""


class Inspection:
    """`own` are a design's extremes, and `original` those of the file's pipes at the same times."""

    def __init__(
        self,
        network: Network,
        bounds: Ratings,
        own: Extremes,
        original: Extremes,
        diameters: tuple[Floats, Floats],
        sized_hours: float,
        no_worse: bool,
    ) -> None:
        self._no_worse = no_worse
        self._sized_hours = sized_hours
        self._network, self._bounds, self._own, self._original = network, bounds, own, original
        self._diameter, self._before = diameters

    def _at(self, kind: str, worst: WorstMoment, ids: Sequence[str], places: Ints) -> Finding:
        """The first of `places` is the worst."""
        first, case = places[0], worst.case[places[0]]
        return Finding(
            kind,
            id=ids[first],
            case=case,
            hour=None if case or not self._own.hours else float(worst.hour[first]),
            count=len(places),
            others=tuple(ids[k] for k in places[1:6]),
        )

    def _new_first(self, places: Ints, today: WorstMoment) -> Ints:
        """Where today's faults are allowed, any other must be the one that is told."""
        if not self._no_worse:
            return places
        return places[np.argsort(today.excess[places] > 0, kind="stable")]

    def _severity(self, also_today: bool) -> str:
        """What a study allows because it is so today is no failure, but it must be said."""
        return CAUTION if also_today and self._no_worse else FAILURE

    def _also(self, happens: bool) -> str:
        is_changed = not np.array_equal(self._diameter, self._before)
        return " That is so with the file's own pipes too." * bool(happens and is_changed)

    def _narrowed_mains(self, source: int) -> list[str]:
        """Those on the way to a source that take most of the head that its inflow has lost."""
        links, flow = self._network.links, self._original.peak_flows.get(source)
        if flow is None:
            return []
        narrowed = links.is_pipe & (self._diameter < self._before)
        pipes = np.flatnonzero(upstream_links(self._network, source, flow) & narrowed)
        growth = np.maximum(self._diameter[pipes], 1e-3) ** -5.0 - self._before[pipes] ** -5.0
        loss = links.length[pipes] * flow[pipes] ** 2 * growth
        order = np.argsort(-loss)
        enough = np.searchsorted(np.cumsum(loss[order]), 0.9 * loss.sum()) + 1
        return [links.ids[k] for k in pipes[order[: min(enough, _MOST_MAINS)]]]

    @property
    def _simulate(self) -> str:
        if self._sized_hours:
            return f"Set hours = {self._own.hours:g} under [simulation], and run it again."
        return "Add [simulation] to the study, and run it again."

    def _protect(self, source: int) -> str:
        if 0 < self._sized_hours < self._own.hours and source in self._network.tanks:
            return self._simulate
        if not (mains := self._narrowed_mains(source)):
            return "Keep the mains that supply its zone as they are, with keep under [pipes]."
        return (
            f"The design narrows pipe {', '.join(mains)} on the way to it; to prevent that, write "
            f"keep = {json.dumps(mains, ensure_ascii=False)} under [pipes], or set a min_flow."
        )

    def emptied_tanks(self) -> Iterator[Finding]:
        worst, ids = self._own.emptied, self._network.nodes.ids
        tanks = self._new_first(worst.beyond(0), self._original.emptied)
        for place, tank in enumerate(tanks[:_SHOWN].tolist(), 1):
            mend = self._protect(tank)
            if not self._sized_hours:
                mend = f"{self._simulate} {mend}"
            if also_today := bool(self._original.emptied.excess[tank] > 0):
                mend = f"Look to its supply and its controls.{self._also(True)}"
            start = worst.figures[0, tank]
            rest = _others(ids, tanks[_SHOWN - 1 :], "tank") * (place == _SHOWN)
            lowest = float(self._bounds.lowest[tank])
            yield replace(
                self._at(
                    "tank_empty", worst, ids, tanks[place - 1 : place if place < _SHOWN else None]
                ),
                element="tank",
                value=lowest,
                limit=lowest,
                unit="m",
                key="min_tank_level",
                also_today=also_today,
                severity=self._severity(also_today),
                remark=f"Tank {ids[tank]} is empty {worst.when[tank]}: its level falls from "
                f"{start:.2f} m to {lowest:.2f} m. {mend}{rest}",
            )

    def cut_off_customers(self) -> Iterator[Finding]:
        worst, ids = self._own.cut_off, self._network.nodes.ids
        if len(nodes := self._new_first(worst.beyond(0), self._original.cut_off)):
            first = nodes[0]
            mend = "Keep a way open to it."
            if also_today := bool(self._original.cut_off.excess[first] > 0):
                mend += self._also(True)
            elif (self._own.emptied.hour[self._own.emptied.beyond(0)] <= worst.hour[first]).any():
                mend = "Keep the tanks from emptying."
            demand = 1000 * float(worst.figures[0, first])
            yield replace(
                self._at("cut_off", worst, ids, nodes),
                element="junction",
                value=0.0,
                limit=demand,
                unit="L/s",
                key="min_pressure",
                also_today=also_today,
                severity=self._severity(also_today),
                remark=f"Junction {ids[first]} is cut off {worst.when[first]}, and gets none of "
                f"its {demand:.3g} L/s. {mend}{_others(ids, nodes, 'junction')}",
            )

    def broken_limits(self) -> Iterator[Finding]:
        for name, kind in KINDS.items():
            worst, network = self._own.limits[name], self._network
            elements, today = worst.beyond(TOLERANCE), self._original.limits[name].excess
            if self._no_worse:
                elements = elements[worst.excess[elements] > today[elements] + TOLERANCE]
            if not len(elements):
                continue
            ids = kind.ids(network)
            first = elements[0]
            value, bound = worst.figures[:, first]
            has = f"{value:,.2f} {kind.unit}"
            if value < ABSURD_PRESSURE:
                has = f"no pressure at all (EPANET gives {value:,.0f} m)"
            since = f" The limit is first missed {worst.first_when}."
            count = f" In all, {len(elements):,} {kind.element}s miss it."
            also = self._also(also_today := bool(today[first] > TOLERANCE))
            yield replace(
                self._at(name, worst, ids, elements),
                element=kind.element,
                value=float(value),
                limit=float(bound),
                unit=kind.unit,
                key=name,
                also_today=also_today,
                severity=FAILURE,
                remark=f"{kind.element.title()} {ids[first]} has {has} {worst.when[first]}, "
                f"against a {kind.label} of {bound:.4g} {kind.unit}."
                f"{since * (worst.first_when != worst.when[first])}{count * (len(elements) > 1)}"
                f"{also} {self._cover(worst.hour[first])}",
            )

    def _cover(self, hour: float) -> str:
        if len(self._own.emptied.beyond(0)):
            return "Keep the tanks from emptying first."
        if hour <= self._sized_hours:
            return "Enlarge the pipes, relax the limit, or exempt the element."
        case = f"a [[load_case]] with hour = {math.ceil(hour * 100) / 100:g}"
        return self._simulate + f" Or cover that moment alone, with {case}." * (
            not self._sized_hours
        )

    def unbalanced(self) -> Iterator[Finding]:
        if steps := self._own.unbalanced:
            yield Finding(
                "unbalanced",
                count=len(steps),
                also_today=bool(self._original.unbalanced),
                remark=f"EPANET cannot balance the network {steps[0]}"
                f"{f' and at {len(steps) - 1} later steps' * (len(steps) > 1)}, so nothing is "
                "checked then. Run the export in EPANET, and read its status report.",
            )

    def _choked(self) -> Ints:
        own, original, bounds = self._own, self._original, self._bounds
        lower = np.minimum(original.last_level, own.first_level) - own.last_level
        ends_low = lower > np.maximum(_MUCH_LOWER * (bounds.highest - bounds.lowest), TOLERANCE)
        starved = (original.inflow > _LEAST_INFLOW) & (own.inflow < _CHOKED * original.inflow)
        if own.hours:  # a tank that is drawn on less needs less
            tanks = self._network.tanks
            behind = own.last_level < original.last_level - _MUCH_LOWER * bounds.highest
            unlimited = own.hours > self._sized_hours  # or else the study says what a tank needs
            starved[tanks] = ((starved & behind) | ends_low)[tanks] & unlimited
        return np.flatnonzero(starved & (own.emptied.excess <= 0))

    def choked_mains(self) -> Iterator[Finding]:
        own, original, network = self._own, self._original, self._network
        sources = self._choked()
        for place, source in enumerate(sources[:_SHOWN].tolist(), 1):
            name, when = network.node_name(source), "on average" if own.hours else "at time zero"
            now, before = 1000 * own.inflow[source], 1000 * original.inflow[source]
            losses = [f"takes in {now:,.2f} L/s {when}, against {before:,.2f} L/s"] * bool(
                now < _CHOKED * before
            )
            if own.hours and source in network.tanks:
                losses.append(
                    f"has {own.last_level[source]:.2f} m left at hour {own.hours:g}, against "
                    f"{original.last_level[source]:.2f} m"
                )
            text = f"{name[0].upper()}{name[1:]} {', and '.join(losses)} with the file's own pipes."
            rest = _others(network.nodes.ids, sources[_SHOWN - 1 :], "source") * (place == _SHOWN)
            yield Finding(
                "choked_main",
                NodeKind(network.nodes.kind[source]).name.lower(),
                network.nodes.ids[source],
                float(now),
                float(before),
                "L/s",
                "min_flow",
                remark=f"{text} {self._protect(source)}{rest}",
            )

    def undelivered_demand(self) -> Iterator[Finding]:
        worst, ids = self._own.undelivered, self._network.nodes.ids
        if len(nodes := worst.beyond(0.001)):
            met, asked = 1000 * worst.figures[:, nodes[0]]
            yield replace(
                self._at("undelivered", worst, ids, nodes),
                element="junction",
                value=float(met),
                limit=float(asked),
                unit="L/s",
                key="min_pressure",
                remark=f"Junction {ids[nodes[0]]} gets only {met:.3g} of its {asked:.3g} L/s "
                f"{worst.when[nodes[0]]}, because its demand depends on pressure. Set min_pressure "
                "to the file's Required Pressure to have it all delivered."
                f"{_others(ids, nodes, 'junction')}",
            )
