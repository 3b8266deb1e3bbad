"""The front as a picture, and what all pictures share."""

import io
import warnings
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

from launch.atomic import publishing
from launch.jsonish import Json
from launch.present.fonts import missing_letters, picture_fonts
from launch.present.language import spoken_units, translated
from launch.present.letters import in_drawing_order
from launch.present.made_up import Notice
from launch.present.terms import title_of
from launch.present.vocabulary import DESIGN_NAMES
from launch.present.wording import Wording
from launch.results.design import Design
from launch.results.record import Columns
from launch.results.result import Result
from solver.arrays import Floats
from solver.errors import InputError
from solver.messages import formatted, joined, message
from solver.terms import INSTALLATION, Objective, Term

# Okabe and Ito's colours, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_MARKS = {"cheapest": ("s", PALETTE[2]), "knee": ("D", PALETTE[1]), "life-cycle": ("^", PALETTE[3])}


def new_panels(title: str, size: tuple[float, float], count: int) -> list[Axes]:
    """One above another."""
    panels = [*Figure(figsize=size, layout="constrained").subplots(count, squeeze=False)[:, 0]]
    panels[0].set_title(title, loc="left", parse_math=False, wrap=False, fontsize=11)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return panels


def new_axes(title: str, size: tuple[float, float] = (8, 5)) -> Axes:
    return new_panels(title, size, 1)[0]


def label_costs(axes: Axes, second: Term, currency: str) -> None:
    axes.set_xlabel(title_of(INSTALLATION, currency), parse_math=False)
    axes.set_ylabel(title_of(second, currency), parse_math=False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda x, _: translated(formatted("{x}", x=x))))
    axes.locator_params(nbins=6)
    axes.grid(alpha=0.25)


def mark_made_up(axes: Axes, notice: Notice) -> None:
    if notice:
        axes.figure.suptitle(notice.label, color=PALETTE[1], weight="bold", fontsize=12)


def texts_of(figure: Figure) -> list[str]:
    return [text.get_text() for text in figure.findobj(Text)]


def rendered(figure: Figure, kind: str, dpi: int) -> bytes:
    """Once for each figure, since it may put the letters of its texts in order."""
    if matplotlib.__version_info__ < (3, 11):  # from which it joins and orders them itself
        for text in figure.findobj(Text):
            text.set_text(in_drawing_order(text.get_text()))
    for text in figure.findobj(Text):
        if others := picture_fonts(text.get_text()):
            text.set_fontfamily([*text.get_fontfamily(), *others])
    with warnings.catch_warnings():
        # `missing_letters` says this once, and plainly.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(data := io.BytesIO(), format=kind, dpi=dpi)
    return data.getvalue()


def save_figure(figure: Figure, path: Path) -> list[str]:
    """Returns what the user should know of the picture."""
    if path.suffix.lower() not in (".png", ".svg"):
        raise InputError(message("{file}: a picture's name must end in .png or .svg", file=path))
    with publishing(path) as draft:
        draft.write_bytes(rendered(figure, path.suffix.lower()[1:], 160))
    return missing_letters(texts_of(figure))


def _open_on_stretch(axes: Axes, points: Floats, count: int) -> None:
    """The designs worth considering fill the chart, and an inset has the whole front."""
    low, high = points[:count].min(axis=0), points[:count].max(axis=0)
    xlim, ylim = np.c_[low - 0.05 * (high - low), high + 0.05 * (high - low)]
    axes.set(xlim=xlim, ylim=ylim)
    inset = axes.inset_axes((0.66, 0.6, 0.32, 0.33), xticks=[], yticks=[])
    inset.plot(*points.T, ".", ms=2, color=PALETTE[7])
    inset.plot(*points[:count].T, ".", ms=2, color=PALETTE[0])
    inset.set_title(translated(message("the whole front")), fontsize=9)


def _plot_front(axes: Axes, result: Result, objective: Objective, chosen: str) -> None:
    record, second = result.record, objective.total

    def heights(designs: Columns) -> Floats:
        return second.sign * objective.values(designs)

    for designs, label, fill in (
        (record.front, message("front"), "full"),
        (record.alternatives, message("near-best"), "none"),
        (record.nearest, message("nearest, infeasible"), "none"),
    ):
        if len(designs["installation_cost"]):
            axes.plot(
                designs["installation_cost"],
                heights(designs),
                "o",
                ms=4,
                color=PALETTE[0],
                fillstyle=fill,
                label=translated(label),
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
            label=translated(
                message(
                    "{names} (design {design})",
                    names=joined(", ", map(DESIGN_NAMES.__getitem__, names)),
                    design=label,
                )
            ),
        )
    if chosen:
        designs, row = result.rows[chosen]
        point, name = (
            (designs["installation_cost"][row], heights(designs)[row]),
            message("this design"),
        )
        axes.plot(*point, "o", ms=17, mfc="none", color=PALETTE[6], label=translated(name))
    label_costs(axes, second, record.facts["currency"])
    is_beyond = chosen.isdecimal() and int(chosen) >= result.stretch
    if 1 < result.stretch < len(result) and not is_beyond:
        _open_on_stretch(axes, result.points(), result.stretch)


def front_figure(result: Result, chosen: str = "", width: float = 8, height: float = 5) -> Figure:
    """A panel for each further objective, against installation.

    In a report, the `chosen` design has a ring, and the figure needs no title.
    """
    others = [result.all_terms.objectives[name] for name in result.axes[1:]]
    size = width, height if len(others) == 1 else 0.64 * height * len(others)
    first, *more = new_panels("" if chosen else result.facts["title"][:90], size, len(others))
    for axes, objective in zip([first, *more], others, strict=True):
        _plot_front(axes, result, objective, chosen)
    mark_made_up(first, Notice.of_run(result))
    place = "lower right" if others[0].total.more_is_better else "lower left"
    if chosen:
        keys = first.get_legend_handles_labels()
        first.figure.legend(*keys, loc="outside lower center", ncols=4, frameon=False, fontsize=8)
    else:
        first.legend(frameon=False, loc="best" if more else place)
    return first.figure


def duty_figure(design: Design, duties: dict[str, Json]) -> Figure:
    """Each pump's curve, with the points at which it works."""
    if not duties:
        raise InputError(message("the network has no pump with a curve"))
    words, columns = Wording(), min(len(duties), 3)
    sizes = np.array([spoken_units()[dimension].size for dimension in ("flow", "length")])
    rows = -(-len(duties) // columns)
    figure = Figure(
        figsize=(max(2.9 * columns, 5.5), max(2.3 * rows, 3.2) + 0.7), layout="constrained"
    )
    for place, (name, pump) in enumerate(duties.items(), 1):
        axes = figure.add_subplot(rows, columns, place)
        axes.plot(*(pump["curve"] / sizes).T, color=PALETTE[0])
        axes.plot(*(np.reshape(pump["duty"], (-1, 2)) / sizes).T, "o", ms=4, color=PALETTE[1])
        axes.set_title(
            name + ("" if pump["duty"] else " (" + words.say("never runs") + ")"),
            loc="left",
            parse_math=False,
            fontsize=10,
        )
        axes.set(xlim=(0, None), ylim=(0, None))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    figure.supxlabel(words.title(message("Flow"), "flow"), fontsize=10)
    figure.supylabel(words.title(message("Head"), "length"), fontsize=10)
    figure.suptitle(
        words.say("Design {label}: duty points", label=design.label),
        fontsize=11,
    )
    return figure
