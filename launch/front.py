"""A run's result, as a program or a command uses it."""

import logging
import os
import warnings
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from islands.pareto import knee, stretch_end
from launch.store.folder import FRONT, held
from launch.store.groups import Origin
from launch.store.record import Columns, Record, write_record
from solver.arrays import Floats
from solver.errors import DesignWarning, InputError, suggest

if TYPE_CHECKING:
    from launch.design import Design
    from launch.study.study import Study

Choice = str | int
NAMED = ("cheapest", "knee", "life-cycle")


def study_of(origin: Origin) -> "Study":
    from launch.study.inputs import Inputs
    from launch.study.source import Source
    from launch.study.study import Study

    source = Source("the run's study", origin.study_text)
    return Study._of(origin.settings, source, Inputs(files=dict(origin.files)))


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
        count = len(self.warnings)
        warned = f", {count} warning{'s' * (count > 1)}" * bool(count)
        return f"<Front {self._record.facts['title']!r}: {len(self)} designs{warned}>"

    @cached_property
    def study(self) -> "Study":
        """Rebuilt, if need be, from the inputs that the run keeps."""
        return self._study or study_of(self._record.origin)

    def _points_for(self, objectives: tuple[str, ...]) -> Floats:
        """The two minimised objectives; with cost alone, maintenance stands in as the second."""
        second = -self.resilience if "resilience" in objectives else self.maintenance_cost
        return np.c_[self.installation_cost, second]

    @property
    def _points(self) -> Floats:
        return self._points_for(self.objectives)

    @property
    def _stretch(self) -> int:
        """How many of the first designs are worth considering."""
        two_costs = "maintenance" in self.objectives and len(self)
        return stretch_end(self._points) + 1 if two_costs else len(self)

    @property
    def _names(self) -> dict[str, list[str]]:
        """The names of the named designs, by their labels."""
        names: dict[str, list[str]] = {}
        for name in NAMED[: 3 if len(self) > 1 else len(self)]:
            names.setdefault(str(self.index(name)), []).append(name)
        return names

    @cached_property
    def _review(self) -> dict[str, Any]:
        """What a second look at the named designs found. Older stores do not have it."""
        if "review" in self._record.facts:
            return self._record.facts["review"]
        network = self.study._sizing.network
        return {
            "designs": {label: asdict(self._design(label).review) for label in self._names},
            "steady": self.study._reviewer.is_steady,
            "period_hours": network.period_hours,
            "has_duration": network.has_duration,
            "has_tanks": bool(len(network.tanks)),
            "load_cases": len(self.study.load_cases),
        }

    @property
    def warnings(self) -> list[str]:
        """Where the cheapest, knee and life-cycle designs fail, or may, beyond the load cases."""
        return [
            f"Design {label} ({', '.join(self._names[label])}): {warning}"
            for label, review in self._review["designs"].items()
            for warning in review["failures"] + review["cautions"]
        ]

    def review(self, design: Choice = "knee") -> list[str]:
        """Replay any design through the file's period in EPANET, and return its warnings."""
        return self._design(design).review.warnings

    def _handed_over(self, choice: Choice, budget: float | None = None) -> "Design":
        design = self._design(choice, budget)
        if found := design.review.warnings:
            warnings.warn(f"Design {design.label}: {' '.join(found)}", DesignWarning, stacklevel=3)
        return design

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
            return (0, knee(self._points[: self._stretch]), life_cycle)[NAMED.index(name)]
        if name.removeprefix("-").isdecimal() and -len(self) <= int(name) < len(self):
            return int(name) % len(self)
        choices = f"; choose {', '.join(NAMED)}, or an index from 0 to {len(self) - 1}"
        raise InputError(f'there is no design "{design}"{suggest(name, NAMED) or choices}')

    def _groups(self) -> dict[str, tuple[Columns, list[Any]]]:
        """The stored designs and their labels, by the name of their group."""
        record = self._record
        alternatives = [f"alt{k + 1}" for k in range(len(record.alternatives["diameter_mm"]))]
        return {
            "front": (record.front, list(range(len(self)))),
            "alternatives": (record.alternatives, alternatives),
            "nearest": (record.nearest, ["nearest"] * len(record.nearest["diameter_mm"])),
        }

    def _rows(self) -> dict[str, tuple[Columns, int]]:
        """Every stored design, by its label."""
        return {
            str(label): (columns, row)
            for columns, labels in self._groups().values()
            for row, label in enumerate(labels)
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

        if design is None:
            table = front_table(self.pipes, *self._groups()["front"])
        else:
            table = pipe_table(self._design(design))
        frame = pd.DataFrame([row[1:] for row in table.rows], columns=table.columns[1:])
        return frame.set_axis(pd.Index([row[0] for row in table.rows], name=table.columns[0]))

    def plot(self, design: Choice | None = None) -> Any:
        """A matplotlib figure of the front; or, for one design, of its map."""
        from launch.present.figures import front_figure, map_figure

        return front_figure(self) if design is None else map_figure(self._design(design))

    def to_wntr(self, design: Choice = "knee") -> Any:
        """The network with a design's sizes, as a `wntr.network.WaterNetworkModel`."""
        from launch.present.exports import wntr_model

        return wntr_model(self._handed_over(design))

    def export(
        self, path: str | os.PathLike[str], design: Choice = "knee", *, budget: float | None = None
    ) -> None:
        """Write a design as .inp, .csv, .xlsx or .geojson, or its map as .png or .svg."""
        from launch.present.exports import export_design

        for note in export_design(self._handed_over(design, budget), Path(path)):
            logging.getLogger("atoll").warning(note)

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

        self._record.facts["review"] = self._review
        write_record(folder / FRONT, self._record)
        for name, (columns, labels) in self._groups().items():
            if labels or name == "front":
                write_csv(folder / f"{name}.csv", front_table(self.pipes, columns, labels))
            else:
                (folder / f"{name}.csv").unlink(missing_ok=True)
        self.report(folder / "report.html")
