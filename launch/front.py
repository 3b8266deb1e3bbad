"""A run's result, as a program or a command uses it."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from islands.pareto import knee
from launch.run.outcome import Outcome
from launch.store.atomic import latest_whole
from launch.store.checkpoint import open_checkpoint
from launch.store.folder import CHECKPOINT, FRONT, held
from launch.store.groups import Origin
from launch.store.record import Columns, Record, read_record, write_record
from solver.arrays import Floats
from solver.errors import InputError, suggest

if TYPE_CHECKING:
    from launch.design import Design
    from launch.study.study import Study

Choice = str | int
NAMED = ("cheapest", "knee", "life-cycle")


def _study_of(origin: Origin) -> "Study":
    from launch.study.inputs import Inputs
    from launch.study.source import Source
    from launch.study.study import Study

    return Study._of(origin.settings, Source("the run's study"), Inputs(files=dict(origin.files)))


class Front:
    """Designs that EPANET has confirmed, in order of installation cost.

    Wherever a design is asked for, give its index, or "cheapest", "knee" or "life-cycle". The
    near-best designs of a least-cost run are "alt1", "alt2" and so on. If a run found nothing
    feasible, the front is empty and "nearest" is the design that missed by least.
    """

    def __init__(
        self, record: Record, solutions: dict[bytes, Any], study: "Study | None" = None
    ) -> None:
        self._record, self._solutions, self._study = record, solutions, study
        self.pipes: list[str] = record.pipes
        self.diameter_mm: Floats = record.front["diameter_mm"]  # (design, pipe), 0 if not built
        self.installation_cost: Floats = record.front["installation_cost"]
        self.maintenance_cost: Floats = record.front["maintenance_cost"]
        self.resilience: Floats = record.front["resilience"]
        self.objectives: tuple[str, ...] = tuple(record.origin.settings["search"]["objectives"])
        self.ending: str = record.facts["progress"]["ending"] or "running"
        self.diagnosis: str = record.facts["diagnosis"]

    def __len__(self) -> int:
        return len(self.installation_cost)

    def __repr__(self) -> str:
        return f"<Front {self._record.facts['title']!r}: {len(self)} designs>"

    @cached_property
    def study(self) -> "Study":
        """Rebuilt, if need be, from the inputs that the run keeps."""
        return self._study or _study_of(self._record.origin)

    @property
    def _points(self) -> Floats:
        """The two minimised objectives; with cost alone, maintenance stands in as the second."""
        second = -self.resilience if "resilience" in self.objectives else self.maintenance_cost
        return np.c_[self.installation_cost, second]

    def index(self, design: Choice = "knee", *, budget: float | None = None) -> int:
        """With a budget, the best design whose installation cost is within it."""
        if not len(self):
            raise InputError(
                'this run found no feasible design; the one that came closest is "nearest"'
            )
        if budget is not None:
            if not budget >= self.installation_cost[0]:
                raise InputError(
                    f"no design fits a budget of {budget:,.2f}: the cheapest costs "
                    f"{self.installation_cost[0]:,.2f}"
                )
            return int(np.searchsorted(self.installation_cost, budget, side="right")) - 1
        name = str(design).lower().replace("_", "-")
        if name in NAMED:
            life_cycle = int((self.installation_cost + self.maintenance_cost).argmin())
            return (0, knee(self._points), life_cycle)[NAMED.index(name)]
        if name.removeprefix("-").isdecimal() and -len(self) <= int(name) < len(self):
            return int(name) % len(self)
        choices = f"; choose {', '.join(NAMED)}, or an index from 0 to {len(self) - 1}"
        raise InputError(f'there is no design "{design}"{suggest(name, NAMED) or choices}')

    def _rows(self) -> dict[str, tuple[Columns, int]]:
        """Every stored design, by its label."""
        record = self._record
        labels = (
            (record.front, "{}", 0),
            (record.alternatives, "alt{}", 1),
            (record.nearest, "nearest", 0),
        )
        return {
            label.format(row + first): (columns, row)
            for columns, label, first in labels
            for row in range(len(columns["diameter_mm"]))
        }

    def _design(self, choice: Choice, budget: float | None = None) -> "Design":
        from launch.design import Design

        rows = self._rows()
        label = str(choice).lower()
        sizing = self.study._sizing
        if budget is not None or label not in rows:
            label = str(self.index(choice, budget=budget))
        columns, row = rows[label]
        genes = sizing.choices.nearest(columns["diameter_mm"][row], columns["cleaned"][row])
        solution = self._solutions.get(genes.tobytes()) or sizing.solve_in_epanet(genes)
        return Design.chosen(self.study, label, genes, solution, columns["resilience"][row])

    def to_dataframe(self, design: Choice | None = None) -> Any:
        """A row for each design; or, for one design, a row for each pipe."""
        import pandas as pd

        from launch.present.tables import front_table, pipe_table

        table = (
            front_table(self.pipes, self._record.front)
            if design is None
            else pipe_table(self._design(design))
        )
        frame = pd.DataFrame([row[1:] for row in table.rows], columns=table.columns[1:])
        return frame.set_axis(pd.Index([row[0] for row in table.rows], name=table.columns[0]))

    def plot(self, design: Choice | None = None) -> Any:
        """A matplotlib figure of the front; or, for one design, of its map."""
        from launch.present.figures import front_figure, map_figure

        return front_figure(self) if design is None else map_figure(self._design(design))

    def to_wntr(self, design: Choice = "knee") -> Any:
        """The network with a design's sizes, as a `wntr.network.WaterNetworkModel`."""
        from launch.present.exports import wntr_model

        return wntr_model(self._design(design))

    def export(
        self, path: str | os.PathLike[str], design: Choice = "knee", *, budget: float | None = None
    ) -> None:
        """Write a design as .inp, .csv, .xlsx or .geojson, or its map as .png or .svg."""
        from launch.present.exports import export_design

        export_design(self._design(design, budget), Path(path))

    def report(self, path: str | os.PathLike[str], language: str | None = None) -> None:
        """Write the interactive report. It opens in English, "en", or Portuguese, "pt"."""
        from launch.present.report import write_report

        write_report(self, Path(path), language)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write a new run folder, which `open_run` and every command can open."""
        with held(Path(folder)):
            self._write(Path(folder))

    def _write(self, folder: Path) -> None:
        from launch.present.sheets import write_csv
        from launch.present.tables import front_table

        record = self._record
        write_record(folder / FRONT, record)
        write_csv(folder / "front.csv", front_table(self.pipes, record.front))
        for name, columns, label in (
            ("alternatives", record.alternatives, "alt{}"),
            ("nearest", record.nearest, "nearest"),
        ):
            if count := len(columns["diameter_mm"]):
                write_csv(
                    folder / f"{name}.csv",
                    front_table(self.pipes, columns, [label.format(k + 1) for k in range(count)]),
                )
            else:
                (folder / f"{name}.csv").unlink(missing_ok=True)
        self.report(folder / "report.html")


def _from_checkpoint(path: Path, newer_than: int) -> Front | None:
    with open_checkpoint(path) as checkpoint:
        if checkpoint.progress["generations"] <= newer_than:
            return None
        origin, progress = checkpoint.origin, checkpoint.progress
        outcome = Outcome(origin.settings["search"]["front_size"]).absorb(checkpoint.islands())
    from launch.run.results import make_record

    study = _study_of(origin)
    return Front(*make_record(study, origin, outcome, progress), study)


def open_run(folder: str | os.PathLike[str]) -> Front:
    """A run folder's front. Of a run in progress, or killed, that of its latest checkpoint."""
    folder = Path(folder)
    store = folder if (folder / "zarr.json").exists() else latest_whole(folder / FRONT)
    front = Front(read_record(store), {}) if store else None
    if (folder / CHECKPOINT).exists():
        try:
            newer = _from_checkpoint(
                folder / CHECKPOINT,
                -1 if front is None else front._record.facts["progress"]["generations"],
            )
        except InputError:
            if front is None:
                raise
            newer = None  # a damaged checkpoint takes nothing from a whole front
        front = front if newer is None else newer
    if front is None:
        cause = (
            "there is no front or checkpoint here yet" if folder.is_dir() else "no such run folder"
        )
        raise InputError(f"{folder}: {cause}")
    return front
