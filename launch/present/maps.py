"""A design's maps as pictures."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from launch.jsonish import Json
from launch.present.figures import PALETTE, new_axes
from launch.present.language import spoken_units, translated
from launch.present.layout import layout
from launch.present.wording import Wording
from launch.results.design import Design
from solver.arrays import Floats
from solver.messages import message
from solver.table import MapMarks

_PALE = "#c5ced4"


def _boldest(design: Design) -> float:
    return float(np.clip(130 / np.sqrt(len(design.diameter)), 2.5, 8))


def _mark_sources(axes: Axes, design: Design, points: Floats) -> list[Line2D]:
    sources = points[design.network.is_source].T
    label = Wording().say("Source").lower()
    return axes.plot(*sources, "s", color="#17405C", mec="white", ms=9, label=label)


def _finish(axes: Axes, keys: list[Line2D]) -> Figure:
    axes.figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False)
    axes.set(aspect="equal")
    axes.set_axis_off()
    return axes.figure


def _mark_nodes(axes: Axes, design: Design, points: Floats) -> list[Line2D]:
    """The sources and the critical junction; returns their keys for the legend."""
    network, case = design.network, design.tightest_case
    critical = design.critical(case)
    name = network.nodes.ids[critical].replace("$", r"\$")
    pressure = design.pressure[case, critical]
    words = Wording()
    has = words.say("no water") if np.isnan(pressure) else words.figure(pressure, "pressure")
    label = words.say("critical: {node}, {pressure}", node=name, pressure=has)
    return [
        *_mark_sources(axes, design, points),
        *axes.plot(*points[critical], "o", ms=15, mfc="none", mew=2, color=PALETTE[1], label=label),
    ]


def map_figure(design: Design) -> Figure:
    """Width shows diameter, and colour the pressure in the tightest load case."""
    network = design.network
    case, cases = design.tightest_case, design.study.load_cases
    words = Wording()
    named = ", " + words.say('load case "{name}"', name=cases[case][:30]) if len(cases) > 1 else ""
    which = words.say("design {design}", design=design.label)
    axes = new_axes(
        f"{design.study.title[: 75 - len(named)]}: {which}{named}",
        (8, 7),
    )
    links = network.links
    junctions = network.junctions
    drawing = layout(network)
    pressure = np.nan_to_num(design.pressure[case]) / spoken_units()["pressure"].size
    limited = np.isfinite(design.study.base.case_limits[case].min_pressure)
    shown = pressure[limited if limited.any() else slice(junctions)]
    ends = np.c_[links.start, links.end]
    along = pressure[np.where(ends < junctions, ends, ends[:, ::-1])].mean(axis=1)
    boldest = _boldest(design)

    def width(diameter: Floats) -> Floats:
        return 0.4 + boldest * diameter / max(design.diameter.max(), 1e-9)

    drawn = np.flatnonzero((design.diameter > 0) | ~links.is_pipe)
    colours: Json = {"cmap": "viridis", "norm": Normalize(shown.min(), shown.max())}
    lines = LineCollection(
        [drawing.paths[k] for k in drawn],
        array=along[drawn],
        linewidths=width(design.diameter[drawn]),
        capstyle="round",
        **colours,
    )
    axes.add_collection(lines)
    axes.scatter(
        *drawing.points[:junctions].T,
        c=pressure[:junctions],
        s=boldest**2 * 1.3,
        zorder=2,
        edgecolors="white",
        linewidths=boldest / 12,
        **colours,
    )
    sizes = np.unique(design.diameter[links.is_pipe & (design.diameter > 0)])

    def design_size(bore: float) -> str:
        return translated(design.size_of(int(np.argmax(links.is_pipe & (design.diameter == bore)))))

    keys = _mark_nodes(axes, design, drawing.points) + [
        Line2D([], [], lw=width(size), color="grey", label=design_size(size))
        for size in np.unique(np.r_[sizes[:1], sizes[-1:]])
    ]
    axes.figure.colorbar(lines, label=words.title(message("Pressure"), "pressure"), shrink=0.6)
    return _finish(axes, keys)


def marked_figure(design: Design, marks: MapMarks) -> Figure:
    """The network in grey, with some nodes or links coloured by a figure."""
    network, name = design.network, translated(marks.name)[:25]
    which = Wording().say("Design {label}", label=design.label)
    axes = new_axes(f"{design.study.title[:45]}: {which}, {name}", (8, 7))
    drawing, width, values = layout(network), _boldest(design), marks.values
    if marks.dimension:
        values = values / spoken_units()[marks.dimension].size
    known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    top = float(np.percentile(known, marks.top))
    colours: Json = {"cmap": "viridis", "norm": Normalize(known.min(), top)}
    built = np.flatnonzero((design.diameter > 0) | ~network.links.is_pipe)
    axes.add_collection(
        LineCollection([drawing.paths[k] for k in built], colors=_PALE, lw=width / 3)
    )
    paths = [drawing.points[[k]] if marks.of_nodes else drawing.paths[k] for k in marks.places]
    middles = np.array([(path[(len(path) - 1) // 2] + path[len(path) // 2]) / 2 for path in paths])
    lines = LineCollection(paths, array=np.nan_to_num(values, nan=top), lw=width * 0.7, **colours)
    if marks.of_nodes:
        axes.scatter(*middles.T, c=lines.get_array(), s=1.3 * width**2 + 8, zorder=2, **colours)
    else:
        axes.add_collection(lines)
    keys = _mark_sources(axes, design, drawing.points)
    style: Json = {"color": PALETTE[1], "mfc": "none", "mew": 1.5, "ms": 3 + width}
    for shape, signs in (("x", marks.crossed), ("o", marks.ringed)):
        for words, flags in signs.items():
            if flags.any():
                keys += axes.plot(
                    *middles[flags].T, shape, label=translated(words).lower(), **style
                )
    extend = "max" if marks.top < 100 else "neither"
    axes.figure.colorbar(
        lines,
        ax=axes,
        label=Wording().title(marks.label, marks.dimension),
        shrink=0.6,
        extend=extend,
    )
    return _finish(axes, keys)
