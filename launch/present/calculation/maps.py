"""The small maps of the report: of the works, of what fails, and of figures by colour."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from launch.present.calculation.prose import RULE, SEA
from launch.present.drawings import styles
from launch.present.drawings.border import legend_entries, legend_entry, scale_bar
from launch.present.drawings.captions import job_mark
from launch.present.drawings.labels import Label, Labeller
from launch.present.drawings.lettering import cut_to
from launch.present.drawings.pen import Pen
from launch.present.drawings.plan import SitePlan, along
from launch.present.drawings.shapes import Box, Layer, Line, Mark, Shape, Symbol, Text, View
from launch.present.language import spoken_units, translated
from launch.present.wording import Wording
from solver.analyses.margin import Margin
from solver.arrays import Floats
from solver.messages import message

Key = tuple[str, Layer, Symbol | None]  # an entry of a legend
_LEGEND = 52.0  # mm wide
_FOR_LABELS = 12.0  # mm round a map
_MOST_LABELLED = 60
_VIRIDIS = "#440154", "#414487", "#2A788E", "#22A884", "#7AD151", "#DCE319"
_FRAME, _PALE = Layer("", RULE), Layer("", "#B4BEC5", 0.2)
_FAILS, _FAILS_IN_EVENT = Layer("", "#D55E00", 0.8), Layer("", "#882255", 0.35)
_DOT = Symbol("DOT", (), (styles.circle(1.0),))
_RING = Symbol("RING", (styles.circle(1.7),))


class Panel(NamedTuple):
    """One map. `shapes` gives what it shows, with so many of the plan's units in a mm."""

    plan: SitePlan
    shapes: Callable[[float], Sequence[Shape]]
    title: str = ""


class Maps(Flowable):
    """Side by side, with one legend. It takes the height that is left, within some bounds in mm."""

    def __init__(
        self,
        panels: Sequence[Panel],
        keys: Sequence[Key],
        heights: tuple[float, float],
        leaving: float = 0,
        key_title: str = "",
    ) -> None:
        super().__init__()
        self._panels, self._keys, self._heights, self._leaving = panels, keys, heights, leaving
        self._key_title, self.spaceBefore, self.spaceAfter = key_title, 4, 5

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self.width, self.height = (
            width,
            mm * float(np.clip(height / mm - self._leaving, *self._heights)),
        )
        return self.width, self.height

    def draw(self) -> None:
        width, height, paper = self.width / mm, self.height / mm, Pen(self.canv)
        legend = _LEGEND if len(self._panels) == 1 else 0.7 * _LEGEND
        each = (width - legend) / len(self._panels)
        for place, panel in enumerate(self._panels):
            frame = Box(place * each, 0, (place + 1) * each, height)
            view = View.fitting(panel.plan.extent, frame, 6.0 if panel.title else _FOR_LABELS)
            Pen(self.canv, view).draw(panel.shapes(view.unit))
            title = Text(
                translated(panel.title),
                frame.left + 1.5,
                height - 2.5,
                Layer("", SEA),
                2.7,
                is_bold=True,
            )
            paper.draw([frame.outline(_FRAME), title])
        x, y = width - legend + 2.5, height + 1.5
        for line in cut_to(self._key_title, (legend - 3) / 2.3, 3, True) if self._key_title else ():
            paper.draw([Text(line, x, y := y - 3.4, styles.LEGEND, 2.3, is_bold=True)])
        for words, layer, symbol in self._keys:
            first, *more = cut_to(words, (legend - 16) / 2.3 + 1, 3)
            paper.draw(legend_entry(first, layer, symbol, x, y := y - 4))
            for line in more:
                paper.draw([Text(line, x + 14, y := y - 2.8, styles.LEGEND, 2.3)])
        paper.draw(scale_bar(self._panels[0].plan, view.unit, x, 4.5, legend - 3))


def _labels(plan: SitePlan, unit: float, named: Sequence[tuple[Floats, str]]) -> Iterator[Shape]:
    labeller = Labeller((plan.path(link, unit) for link in plan.link_jobs), plan.paths, unit)
    labeller.keep_clear(np.array([point for point, _ in named]), 0.9)
    labeller.keep_clear(np.array([mark[1:3] for mark in plan.symbols()]), 1.6)
    for point, text in named:
        label = Label([text], 2.2, is_bold=True)
        if found := labeller.with_leader(point, label):
            yield from found.shapes(unit, styles.JOB_LABELS)


def works_map(plan: SitePlan, heights: tuple[float, float], leaving: float) -> Flowable:
    def shapes(unit: float) -> list[Shape]:
        bold, few = plan.boldness, len(plan.jobs) <= _MOST_LABELLED
        drawn = [
            *plan.lines(unit, 1.0 if few and bold > 0.5 else bold),
            *plan.symbols(0.6 * max(bold, 0.6)),
        ]
        named = [(along(plan.course(x, unit), 0.5), job_mark(x)) for x in plan.jobs if few]
        return [*drawn, *(_labels(plan, unit, named) if named else ())]

    return Maps([Panel(plan, shapes)], [*legend_entries(plan)], heights, leaving)


def _background(plan: SitePlan) -> list[Shape]:
    layer = _PALE._replace(width=0.25 * plan.boldness)
    return [Line(plan.paths[link], layer) for link in plan.links]


def failure_map(plan: SitePlan, misses: Sequence[Margin]) -> Flowable:
    """An emergency is marked where it happens, and any other miss where the limit is missed."""
    network, bold = plan.network, plan.boldness
    places: dict[tuple[bool, bool, int], str] = {}
    for miss in misses:
        is_event = miss.case.is_emergency
        is_link = (
            miss.case.kind == "outage"
            if is_event
            else miss.element in ("pipe", "pump", "valve", "link")
        )
        name = miss.case.name if is_event else miss.id
        if (place := (network.links if is_link else network.nodes).ids.position(name)) is not None:
            places[is_event, is_link, place] = name

    def shapes(unit: float) -> list[Shape]:
        drawn: list[Shape] = [*_background(plan), *plan.symbols(0.6 * max(bold, 0.6), False)]
        for is_event, is_link, place in sorted(places):
            point = plan.place_of(is_link, place)
            if is_event:
                drawn.append(Mark.at(point, _RING, _FAILS_IN_EVENT, scale=max(bold, 0.5)))
            elif is_link:
                drawn.append(Line(plan.paths[place], _FAILS._replace(width=0.8 * bold)))
            else:
                drawn.append(Mark.at(point, _DOT, _FAILS, scale=bold))
        named = {
            (is_link, k): (plan.place_of(is_link, k), x) for (_, is_link, k), x in places.items()
        }
        return [
            *drawn,
            *(_labels(plan, unit, [*named.values()]) if len(named) <= _MOST_LABELLED else ()),
        ]

    kinds = {(is_event, is_link and not is_event) for is_event, is_link, _ in places}
    keys: dict[tuple[bool, bool], Key] = {
        (False, False): (
            translated(message("A junction or a tank that misses a limit")),
            _FAILS,
            _DOT,
        ),
        (False, True): (translated(message("A pipe or a pump that misses a limit")), _FAILS, None),
        (True, False): (
            translated(message("A fire or an outage that fails")),
            _FAILS_IN_EVENT,
            _RING,
        ),
    }
    return Maps(
        [Panel(plan, shapes)], [key for kind, key in keys.items() if kind in kinds], (70, 100)
    )


def _classes(values: Floats) -> Floats:
    """Round bounds between a few classes. The outer ones are open, so outliers take no room."""
    low, high = np.percentile(values, [3, 97]) if len(values) else (0.0, 1.0)
    bounds = MaxNLocator(len(_VIRIDIS) - 1, steps=[1, 2, 2.5, 5, 10]).tick_values(
        low, max(high, low + 0.1)
    )
    return bounds[1:-1][: len(_VIRIDIS) - 1] if len(bounds) > 2 else bounds[:1]


def coloured_maps(
    figures: Sequence[tuple[str, SitePlan, Floats]], title: str, dimension: str, of_nodes: bool
) -> Flowable:
    """Each has its title, and a figure by node or by link, which is NaN where there is none."""
    words, size = Wording(), spoken_units()[dimension].size
    every = np.concatenate([values for *_, values in figures]) / size
    bounds = _classes(every[np.isfinite(every) & (every > -100)].clip(0))
    colours = [
        _VIRIDIS[k] for k in np.linspace(0, len(_VIRIDIS) - 1, len(bounds) + 1).round().astype(int)
    ]
    colours = colours if of_nodes else colours[::-1]  # so that dark is the worse in both

    def panel(name: str, plan: SitePlan, values: Floats) -> Panel:
        bold, classes = plan.boldness, np.searchsorted(bounds, values / size, "right")
        layers = [Layer("", colour, 0.65 * bold) for colour in colours]
        shown = sorted(
            np.flatnonzero(np.isfinite(values)).tolist(),
            key=lambda k: classes[k] * (-1) ** of_nodes,
        )

        def shapes(unit: float) -> list[Shape]:
            if of_nodes:
                dots = (
                    Mark.at(plan.points[k], _DOT, layers[classes[k]], scale=0.75 * bold)
                    for k in shown
                )
                return [*_background(plan), *dots]
            return [
                *_background(plan),
                *(Line(plan.path(k, 0.6 * unit), layers[classes[k]]) for k in shown),
            ]

        return Panel(plan, shapes, name)

    edges = [words.number(bound, 3) for bound in bounds]
    names = [
        f"< {edges[0]}",
        *(f"{a}–{b}" for a, b in pairwise(edges)),
        f"≥ {edges[-1]}",
    ]
    keys = [
        (name, Layer("", colour, 0.9), _DOT if of_nodes else None)
        for name, colour in zip(names, colours, strict=True)
    ]
    panels = [panel(*figure) for figure in figures]
    return Maps(panels, keys, (66, 76), key_title=words.title(title, dimension))
