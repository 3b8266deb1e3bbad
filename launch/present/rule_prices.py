"""What a rule or a limit costs, as a table and a plot."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import FuncFormatter

from launch.jsonish import Json
from launch.present.csv_files import write_csv
from launch.present.figures import PALETTE, mark_made_up, new_axes, save_figure
from launch.present.language import translated
from launch.present.made_up import Notice
from launch.present.tables import marked
from launch.present.text import aligned, bullets
from launch.present.wording import Wording
from solver.messages import message
from solver.table import Table

_HEADINGS = message("cost"), message("difference"), message("percent"), message("for each unit")


class RulePrice(NamedTuple):
    label: str
    cost: float  # NaN if no design was found
    made_up: Sequence[Json] = ()  # the figures of its study that are


def _number(label: str) -> float:
    try:
        return float(label.split()[0])
    except (ValueError, IndexError):
        return np.nan


def write_prices(
    rows: list[RulePrice], varied: str, objective: str, title: str, folder: Path
) -> str:
    labels, costs, words = (
        [row.label for row in rows],
        np.array([row.cost for row in rows]),
        Wording(),
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.diff(costs, prepend=np.nan) / np.diff([*map(_number, labels)], prepend=np.nan)
        columns = [
            ("cost", costs),
            ("difference", costs - costs[0]),
            ("percent", 100 * (costs / costs[0] - 1)),
        ]
    if np.isfinite(steps).any():
        columns.append(("for_each_unit", steps))
    table = Table.of([(varied or "study", labels), *columns])
    made_up = max(([*row.made_up] for row in rows), key=len)
    write_csv(folder / "compare.csv", marked(table, Notice.of(made_up, "en")))
    axes = new_axes(title[:90])
    mark_made_up(axes, Notice.of(made_up))
    axes.plot(costs, "o-" if varied else "o", color=PALETTE[0])
    axes.set_xticks(range(len(rows)), [*map(translated, labels)], parse_math=False)
    axes.set_xlim(-0.5, len(rows) - 0.5)
    axes.set_xlabel(varied, parse_math=False)
    axes.set_ylabel(
        words.say("Installation cost")
        if objective == "installation"
        else words.say("Life-cycle cost")
    )
    axes.yaxis.set_major_formatter(FuncFormatter(lambda x, _: words.fixed(x, 0)))
    axes.grid(alpha=0.25)
    notes = save_figure(axes.figure, folder / "compare.png")
    lines = [[varied or message("study"), *_HEADINGS[: len(columns)]]]
    for label, *figures in table.rows:
        cells = ["" if x is None else f"{x:,.{2 if k == 2 else 0}f}" for k, x in enumerate(figures)]
        lines.append([label, cells[0] or message("none found"), *cells[1:]])
    shown = "\n".join(
        [aligned(lines), *Notice.of(made_up).lines, *bullets(message("Notes"), notes)]
    )
    return (
        shown
        + "\n\n"
        + message(
            "Each cost is that of the best design found, which EPANET has checked; none is "
            "proven least.\nThe table and the plot are in {folder}.",
            folder=folder,
        )
    )
