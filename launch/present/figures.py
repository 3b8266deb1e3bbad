"""The front and the map as pictures."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import StrMethodFormatter

from launch.atomic import publishing
from launch.jsonish import Json
from launch.present.layout import layout
from launch.results.design import Design
from launch.results.record import Columns
from launch.results.result import Result, objective_values
from solver.arrays import Floats
from solver.errors import InputError
from solver.terms import Term, as_term

# Okabe and Ito's colours, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_MARKS = {"cheapest": ("s", PALETTE[2]), "knee": ("D", PALETTE[1]), "life-cycle": ("^", PALETTE[3])}


def new_axes(title: str, size: tuple[float, float] = (8, 5)) -> Axes:
    axes = Figure(figsize=size, layout="constrained").subplots()
    axes.set_title(title, loc="left", parse_math=False, wrap=False, fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def label_costs(axes: Axes, second: Term, currency: str) -> None:
    unit = f" ({currency})" * bool(currency)
    axes.set_xlabel(f"Installation cost{unit}", parse_math=False)
    axes.set_ylabel(second.label.capitalize() + unit * second.is_cost, parse_math=False)
    for axis in [axes.xaxis] + [axes.yaxis] * second.is_cost:
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.locator_params(nbins=6)
    axes.grid(alpha=0.25)


def save_figure(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{path}: a picture's name must end in .png or .svg")
    with publishing(path) as draft:
        figure.savefig(draft, dpi=160)


def _open_on_stretch(axes: Axes, points: Floats, count: int) -> None:
    """The designs worth considering fill the chart, and an inset has the whole front."""
    low, high = points[:count].min(axis=0), points[:count].max(axis=0)
    xlim, ylim = np.c_[low - 0.05 * (high - low), high + 0.05 * (high - low)]
    axes.set(xlim=xlim, ylim=ylim)
    inset = axes.inset_axes((0.66, 0.6, 0.32, 0.33), xticks=[], yticks=[])
    inset.plot(*points.T, ".", ms=2, color=PALETTE[7])
    inset.plot(*points[:count].T, ".", ms=2, color=PALETTE[0])
    inset.set_title("the whole front", fontsize=9)


def front_figure(result: Result) -> Figure:
    record = result.record
    axes = new_axes(record.facts["title"][:90])
    second = as_term(result.second_objective)

    def heights(designs: Columns) -> Floats:
        return second.sign * objective_values(designs, second.name)

    for designs, label, fill in (
        (record.front, "front", "full"),
        (record.alternatives, "near-best", "none"),
        (record.nearest, "nearest, infeasible", "none"),
    ):
        if len(designs["installation_cost"]):
            axes.plot(
                designs["installation_cost"],
                heights(designs),
                "o",
                ms=4,
                color=PALETTE[0],
                fillstyle=fill,
                label=label,
            )
    for label, names in result.names.items():
        point = result.installation_cost[int(label)], heights(record.front)[int(label)]
        shape, colour = _MARKS[names[0]]
        axes.plot(
            *point,
            shape,
            ms=10,
            color=colour,
            mec="white",
            label=f"{', '.join(names)} (design {label})",
        )
    label_costs(axes, second, record.facts["currency"])
    if 1 < result.stretch < len(result):
        _open_on_stretch(axes, result.points(), result.stretch)
    axes.legend(frameon=False, loc="lower left" if second.is_cost else "lower right")
    return axes.figure


def _mark_nodes(axes: Axes, design: Design, points: Floats) -> list[Line2D]:
    """The sources and the critical junction; returns their keys for the legend."""
    network, case = design.study.network, design.tightest_case
    critical = design.critical(case)
    name = network.nodes.ids[critical].replace("$", r"\$")
    pressure = design.pressure[case, critical]
    label = f"critical: {name}, {'no water' if np.isnan(pressure) else f'{pressure:.2f} m'}"
    sources = points[network.is_source].T
    return [
        *axes.plot(*sources, "s", color="#17405C", mec="white", ms=9, label="source"),
        *axes.plot(*points[critical], "o", ms=15, mfc="none", mew=2, color=PALETTE[1], label=label),
    ]


def map_figure(design: Design) -> Figure:
    """Width shows diameter, and colour the pressure in the tightest load case."""
    network = design.study.network
    case, cases = design.tightest_case, design.study.load_cases
    named = f', load case "{cases[case][:30]}"' * (len(cases) > 1)
    axes = new_axes(
        f"{design.study.title[: 75 - len(named)]}: design {design.label}{named}", (8, 7)
    )
    links = network.links
    junctions = network.junctions
    drawing = layout(network)
    pressure = np.nan_to_num(design.pressure[case])
    limited = np.isfinite(design.study.steady.limits[case].min_pressure)
    shown = pressure[limited if limited.any() else slice(junctions)]
    ends = np.c_[links.start, links.end]
    along = pressure[np.where(ends < junctions, ends, ends[:, ::-1])].mean(axis=1)
    boldest = float(np.clip(130 / np.sqrt(len(ends)), 2.5, 8))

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
    keys = _mark_nodes(axes, design, drawing.points) + [
        Line2D([], [], lw=width(size), color="grey", label=f"{1000 * size:g} mm")
        for size in np.unique(np.r_[sizes[:1], sizes[-1:]])
    ]
    axes.figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False)
    axes.figure.colorbar(lines, label="Pressure (m)", shrink=0.6)
    axes.set(aspect="equal")
    axes.set_axis_off()
    return axes.figure
