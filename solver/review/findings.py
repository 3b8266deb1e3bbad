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
from solver.messages import capitalized, figure_in, formatted, joined, message
from solver.network.elements import ELEMENT_NAMES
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
    return (
        message(" The same goes for {noun} {rest}.", noun=ELEMENT_NAMES[noun], rest=rest)
        if rest
        else ""
    )


class Inspection:
    """`extremes` are a design's, and `original` those of the file's pipes at the same times."""

    def __init__(
        self,
        network: Network,
        bounds: Ratings,
        extremes: Extremes,
        original: Extremes,
        diameters: tuple[Floats, Floats],
        sized_hours: float,
        no_worse: bool,
    ) -> None:
        self._no_worse = no_worse
        self._sized_hours = sized_hours
        self._network, self._bounds, self._extremes, self._original = (
            network,
            bounds,
            extremes,
            original,
        )
        self._diameter, self._before = diameters

    def _at(self, kind: str, worst: WorstMoment, ids: Sequence[str], places: Ints) -> Finding:
        """The first of `places` is the worst."""
        first, case = places[0], worst.case[places[0]]
        return Finding(
            kind,
            id=ids[first],
            case=case,
            hour=None if case or not self._extremes.hours else float(worst.hour[first]),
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
        return (
            message(" That is so with the file's own pipes too.") if happens and is_changed else ""
        )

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
            return message(
                "Set hours = {hours} under [simulation], and run it again.",
                hours=format(self._extremes.hours, "g"),
            )
        return message("Add [simulation] to the study, and run it again.")

    def _protect(self, source: int) -> str:
        if 0 < self._sized_hours < self._extremes.hours and source in self._network.tanks:
            return self._simulate
        if not (mains := self._narrowed_mains(source)):
            return message(
                "Keep the mains that supply its zone as they are, with keep under [pipes]."
            )
        return message(
            "The design narrows pipe {pipe} on the way to it; to prevent that, write keep = "
            "{mains} under [pipes], or set a min_flow.",
            pipe=", ".join(mains),
            mains=json.dumps(mains, ensure_ascii=False),
        )

    def emptied_tanks(self) -> Iterator[Finding]:
        worst, ids = self._extremes.emptied, self._network.nodes.ids
        tanks = self._new_first(worst.beyond(0), self._original.emptied)
        for place, tank in enumerate(tanks[:_SHOWN].tolist(), 1):
            mend = self._protect(tank)
            if not self._sized_hours:
                mend = formatted("{simulate} {mend}", simulate=self._simulate, mend=mend)
            if also_today := bool(self._original.emptied.excess[tank] > 0):
                mend = message("Look to its supply and its controls.{also}", also=self._also(True))
            start = worst.figures[0, tank]
            rest = _others(ids, tanks[_SHOWN - 1 :], "tank") if place == _SHOWN else ""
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
                remark=message(
                    "Tank {tank} is empty {when}: its level falls from {start:.2f|length} to "
                    "{lowest:.2f|length}. {mend}{rest}",
                    tank=ids[tank],
                    when=worst.when[tank],
                    start=start,
                    lowest=lowest,
                    mend=mend,
                    rest=rest,
                ),
            )

    def cut_off_customers(self) -> Iterator[Finding]:
        worst, ids = self._extremes.cut_off, self._network.nodes.ids
        if len(nodes := self._new_first(worst.beyond(0), self._original.cut_off)):
            first = nodes[0]
            mend = message("Keep a way open to it.")
            if also_today := bool(self._original.cut_off.excess[first] > 0):
                mend += self._also(True)
            elif (
                self._extremes.emptied.hour[self._extremes.emptied.beyond(0)] <= worst.hour[first]
            ).any():
                mend = message("Keep the tanks from emptying.")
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
                remark=message(
                    "Junction {junction} is cut off {when}, and gets none of its "
                    "{demand:.3g|flow}. {mend}{others}",
                    junction=ids[first],
                    when=worst.when[first],
                    demand=demand,
                    mend=mend,
                    others=_others(ids, nodes, "junction"),
                ),
            )

    def broken_limits(self) -> Iterator[Finding]:
        for name, kind in KINDS.items():
            worst, network = self._extremes.limits[name], self._network
            elements, today = worst.beyond(TOLERANCE), self._original.limits[name].excess
            if self._no_worse:
                elements = elements[worst.excess[elements] > today[elements] + TOLERANCE]
            if not len(elements):
                continue
            ids = kind.ids(network)
            first = elements[0]
            value, bound = worst.figures[:, first]
            has = figure_in(value, kind.unit, name, ",.2f")
            if value < ABSURD_PRESSURE:
                has = message(
                    "no pressure at all (EPANET gives {value:,.0f|pressure})", value=value
                )
            since = message(" The limit is first missed {first_when}.", first_when=worst.first_when)
            count = message(
                " In all, {count:,} {element}s miss it.",
                count=len(elements),
                element=ELEMENT_NAMES[kind.element],
            )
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
                remark=message(
                    "{element} {id} has {has} {when}, against a {label} of {bound}.",
                    element=capitalized(ELEMENT_NAMES[kind.element]),
                    id=ids[first],
                    has=has,
                    when=worst.when[first],
                    label=kind.label,
                    bound=figure_in(bound, kind.unit, name, ".4g"),
                )
                + (since if worst.first_when != worst.when[first] else "")
                + (count if len(elements) > 1 else "")
                + also
                + " "
                + self._cover(worst.hour[first]),
            )

    def _cover(self, hour: float) -> str:
        if len(self._extremes.emptied.beyond(0)):
            return message("Keep the tanks from emptying first.")
        if hour <= self._sized_hours:
            return message("Enlarge the pipes, relax the limit, or exempt the element.")
        if self._sized_hours:
            return self._simulate
        return self._simulate + message(
            " Or cover that moment alone, with a [[load_case]] with hour = {hour}.",
            hour=format(math.ceil(hour * 100) / 100, "g"),
        )

    def unbalanced(self) -> Iterator[Finding]:
        if steps := self._extremes.unbalanced:
            yield Finding(
                "unbalanced",
                count=len(steps),
                also_today=bool(self._original.unbalanced),
                remark=message(
                    "EPANET cannot balance the network {when}{later}, so nothing is checked then. "
                    "Run the export in EPANET, and read its status report.",
                    when=steps[0],
                    later=message(" and at {count} later steps", count=len(steps) - 1)
                    if steps[1:]
                    else "",
                ),
            )

    def _choked(self) -> Ints:
        extremes, original, bounds = self._extremes, self._original, self._bounds
        lower = np.minimum(original.last_level, extremes.first_level) - extremes.last_level
        ends_low = lower > np.maximum(_MUCH_LOWER * (bounds.highest - bounds.lowest), TOLERANCE)
        starved = (original.inflow > _LEAST_INFLOW) & (extremes.inflow < _CHOKED * original.inflow)
        if extremes.hours:  # a tank that is drawn on less needs less
            tanks = self._network.tanks
            behind = extremes.last_level < original.last_level - _MUCH_LOWER * bounds.highest
            unlimited = (
                extremes.hours > self._sized_hours
            )  # or else the study says what a tank needs
            starved[tanks] = ((starved & behind) | ends_low)[tanks] & unlimited
        return np.flatnonzero(starved & (extremes.emptied.excess <= 0))

    def choked_mains(self) -> Iterator[Finding]:
        extremes, original, network = self._extremes, self._original, self._network
        sources = self._choked()
        for place, source in enumerate(sources[:_SHOWN].tolist(), 1):
            name, when = (
                network.node_name(source),
                message("on average") if extremes.hours else message("at time zero"),
            )
            now, before = 1000 * extremes.inflow[source], 1000 * original.inflow[source]
            losses = []
            if now < _CHOKED * before:
                losses.append(
                    message(
                        "takes in {now:,.2f|flow} {when}, against {before:,.2f|flow}",
                        now=now,
                        when=when,
                        before=before,
                    )
                )
            if extremes.hours and source in network.tanks:
                losses.append(
                    message(
                        "has {now:.2f|length} left at hour {hour:g}, against {before:.2f|length}",
                        now=extremes.last_level[source],
                        hour=extremes.hours,
                        before=original.last_level[source],
                    )
                )
            text = message(
                "{source} {losses} with the file's own pipes.",
                source=capitalized(name),
                losses=joined(message(", and "), losses),
            )
            rest = (
                _others(network.nodes.ids, sources[_SHOWN - 1 :], "source")
                if place == _SHOWN
                else ""
            )
            yield Finding(
                "choked_main",
                NodeKind(network.nodes.kind[source]).name.lower(),
                network.nodes.ids[source],
                float(now),
                float(before),
                "L/s",
                "min_flow",
                remark=text + " " + self._protect(source) + rest,
            )

    def undelivered_demand(self) -> Iterator[Finding]:
        worst, ids = self._extremes.undelivered, self._network.nodes.ids
        if len(nodes := worst.beyond(0.001)):
            met, asked = 1000 * worst.figures[:, nodes[0]]
            yield replace(
                self._at("undelivered", worst, ids, nodes),
                element="junction",
                value=float(met),
                limit=float(asked),
                unit="L/s",
                key="min_pressure",
                remark=message(
                    "Junction {junction} gets only {met:.3g|bare flow} of its {asked:.3g|flow} "
                    "{when}, because its demand depends on pressure. Set min_pressure to the "
                    "file's Required Pressure to have it all delivered.{others}",
                    junction=ids[nodes[0]],
                    met=met,
                    asked=asked,
                    when=worst.when[nodes[0]],
                    others=_others(ids, nodes, "junction"),
                ),
            )
