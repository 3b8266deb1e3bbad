"""Charts of a network before and after its works."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from launch.present.figures import PALETTE
from launch.present.language import spoken_units, translated
from launch.present.wording import Wording
from solver.analyses.assessment import Profile
from solver.messages import message, with_unit

_MOST_BARS = 24
_HIGHEST_BAR = 3.0  # times the greatest that is asked for
_BEFORE, _AFTER, _LEAST = PALETTE[7], PALETTE[0], PALETTE[1]

Pair = tuple[Profile | None, Profile]  # before, and after


def is_by_element(profile: Profile) -> bool:
    return isinstance(profile.along[0], str)


def _size(profile: Profile) -> float:
    return spoken_units()[profile.dimension].size if profile.dimension else 1.0


def _through_time(axes: Axes, before: Profile | None, after: Profile, names: Sequence[str]) -> None:
    size = _size(after)
    if before:
        axes.plot(before.along, np.array(before.values) / size, "--", color=_BEFORE, label=names[0])
    axes.plot(after.along, np.array(after.values) / size, color=_AFTER, label=names[1])
    if len(after.least) and np.isfinite(after.least).all():
        axes.plot(after.along, np.array(after.least) / size, ":", color=_LEAST, label=names[2])
    axes.set(xlim=(0, after.along[-1]), ylim=(0, None))
    axes.set_xlabel(translated(message("Hour")), fontsize=7.5, labelpad=1)


def _by_element(axes: Axes, before: Profile | None, after: Profile, names: Sequence[str]) -> None:
    """Those that fall shortest of what is asked before the works, and then after them."""
    size, least = _size(after), np.array(after.least)
    shown = np.lexsort([np.array(x.values) - least for x in (after, before or after)])[:_MOST_BARS]
    places = np.arange(len(shown))
    top = max(_HIGHEST_BAR * least.max(), 1.3 * np.median(np.array(after.values)[shown]))
    bars = [(after, _AFTER, names[1], 0.2 if before else 0.0)]
    for profile, colour, name, shift in (
        [(before, _BEFORE, names[0], -0.2), *bars] if before else bars
    ):
        heights = np.clip(profile.values, 0, 2 * top)[shown] / size
        axes.bar(places + shift, heights, 0.4, color=colour, label=name)
    axes.hlines(least[shown] / size, places - 0.45, places + 0.45, _LEAST, ":", label=names[2])
    is_long = max(len(str(after.along[k])) for k in shown) > 4
    axes.set_xticks(
        places, [after.along[k] for k in shown], parse_math=False, rotation=60 * is_long
    )
    axes.set_ylim(0, min(axes.get_ylim()[1], top / size))


def profile_figure(pairs: Sequence[Pair], names: Sequence[str]) -> Figure:
    """`names` are those of before and after. A chart by element has a row to itself."""
    words, names = Wording(), [*map(translated, (*names, message("Least allowed")))]
    wide = [pair for pair in pairs if is_by_element(pair[1])]
    small = [pair for pair in pairs if not is_by_element(pair[1])]
    columns = 2 if len(small) in (2, 4) else int(np.clip(len(small), 1, 3))
    rows = len(wide) - (-len(small) // columns)
    figure = Figure(figsize=(7, 0.3 + 1.65 * rows), layout="constrained")
    cells, keys = figure.add_gridspec(rows, columns), dict[str, object]()
    for place, pair in enumerate([*wide, *small]):
        row, column = divmod(place - len(wide), columns)
        axes = figure.add_subplot(
            cells[place, :] if place < len(wide) else cells[len(wide) + row, column]
        )
        (_by_element if place < len(wide) else _through_time)(axes, *pair, names)
        title = translated(with_unit(pair[1].title, pair[1].dimension))
        axes.set_title(title, loc="left", fontsize=8, parse_math=False)
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: words.number(y, 2)))
        axes.tick_params(labelsize=7)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.25)
        keys |= {
            name: handle for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
        }
    shown = [name for name in names if name in keys]
    figure.legend(
        [keys[x] for x in shown],
        shown,
        loc="outside lower center",
        ncols=3,
        frameon=False,
        fontsize=8,
    )
    return figure
