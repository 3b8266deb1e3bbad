"""A comparison of strategies, as a table and a plot."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from islands.pareto import relative_hypervolumes
from launch.present.csv_files import write_csv
from launch.present.figures import PALETTE, label_costs, mark_made_up, new_axes, save_figure
from launch.present.language import translated
from launch.present.made_up import Notice
from launch.present.tables import marked
from launch.present.text import aligned, bullets
from launch.results.result import Result
from solver.arrays import Floats
from solver.messages import message
from solver.table import Cell, Table

_FORMATS = {"strategy": "s", "feasible_runs": "d", "hypervolume": ".4f", "seconds": ".1f"}
_HEADINGS = (
    message("strategy"),
    message("feasible runs"),
    message("best cost"),
    message("median cost"),
    message("worst cost"),
    message("hypervolume"),
    message("evaluations"),
    message("seconds"),
)
_MARKERS = "os^Dv<>p"


def _cheapest(result: Result) -> float:
    return float(result.installation_cost.min(initial=np.inf))


def _plot(fronts: dict[str, list[Result]], lead: Result) -> Figure:
    """Each strategy's median front; or, with cost alone, every run's cost."""
    axes = new_axes(lead.facts["title"][:90])
    second = lead.all_terms.objectives[lead.axes[1]].total
    label_costs(axes, second, lead.facts["currency"])
    mark_made_up(axes, Notice.of_run(lead))
    for k, (name, runs) in enumerate(fronts.items()):
        style = {
            "color": PALETTE[k % len(PALETTE)],
            "marker": _MARKERS[k % len(_MARKERS)],
            "ls": "",
            "mfc": "none",
            "label": name,
        }
        if len(lead.objectives) == 1:
            axes.plot([_cheapest(result) for result in runs], [-k] * len(runs), ms=8, **style)
        else:
            median = sorted(runs, key=_cheapest)[len(runs) // 2]
            axes.plot(
                median.installation_cost,
                second.sign * median.points(lead.axes)[:, 1],
                ms=4 if len(median) > 1 else 9,
                **style,
            )
    if len(lead.objectives) == 1:
        axes.set_yticks(-np.arange(len(fronts)), list(fronts))
        axes.set(ylabel="", ylim=(0.5 - len(fronts), 0.5))
    else:
        axes.legend(frameon=False, title=translated(message("median run")))
    return axes.figure


def _table(fronts: dict[str, list[Result]], lead: Result) -> Table:
    """Every run is judged on the objectives of `lead`, whichever it sought itself."""
    points = [f.points(lead.axes) for runs in fronts.values() for f in runs]
    volumes = relative_hypervolumes([p[:, : len(lead.objectives)] for p in points])
    costs = np.array([[_cheapest(result) for result in runs] for runs in fronts.values()])
    progress = [[result.facts["progress"] for result in runs] for runs in fronts.values()]

    def median(measure: str) -> Floats:
        return np.median([[run[measure] for run in runs] for runs in progress], axis=1)

    return Table.of(
        [
            ("strategy", list(fronts)),
            ("feasible_runs", np.isfinite(costs).sum(axis=1).tolist()),
            ("best_cost", costs.min(axis=1)),
            ("median_cost", np.median(costs, axis=1)),
            ("worst_cost", costs.max(axis=1)),
            ("hypervolume", np.median(np.reshape(volumes, costs.shape), axis=1)),
            ("evaluations", median("evaluations")),
            ("seconds", median("seconds")),
        ]
    )


def _cell(column: str, value: Cell) -> str:
    return message("none") if value is None else format(value, _FORMATS.get(column, ",.0f"))


def write_comparison(fronts: dict[str, list[Result]], folder: Path) -> str:
    every = [result for runs in fronts.values() for result in runs]
    lead = max(every, key=lambda result: len(result.objectives))
    table = _table(fronts, lead)
    write_csv(folder / "compare.csv", marked(table, Notice.of_run(lead, "en")))
    notes = save_figure(_plot(fronts, lead), folder / "compare.png")
    rows = [list(map(_cell, table.columns, row)) for row in table.rows]
    shown = "\n".join(
        [aligned([_HEADINGS, *rows]), *Notice.of_run(lead).lines, *bullets(message("Notes"), notes)]
    )
    return (
        shown
        + "\n\n"
        + message(
            "Costs are each run's cheapest design. The rest are medians; hypervolume is "
            "relative to all runs together.\nThe table and the plot are in {folder}.",
            folder=folder,
        )
    )
