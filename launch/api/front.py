"""A run's result, as a program uses it."""

import logging
import os
import warnings
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from launch.present.language import speaking, spoken
from launch.present.made_up import Notice
from launch.results.result import Choice, Result
from launch.store.folder import locked
from launch.study.client_units import ClientUnits
from solver.arrays import Floats
from solver.errors import DesignWarning, InputError
from solver.review.wording import described

if TYPE_CHECKING:  # each is slow to load, and only some methods need it
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from wntr.network import WaterNetworkModel

    from launch.api.study import Study
    from launch.results.design import Design


class Front:
    """The designs that a run found and EPANET confirmed, in order of installation cost.

    `optimize` and `open_run` return one. Wherever a method asks for a design, give its index, or
    "cheapest", "knee" or "life-cycle". The near-best designs of a least-cost run are "alt1", "alt2"
    and so on. If a run found nothing feasible, the front is empty and "nearest" is the design that
    missed by least. A design that does not exist raises `InputError`.

    Attributes:
        pipes: The IDs of the sized pipes.
        diameter_mm: (design, pipe) internal diameters; 0 if a pipe is not built.
        installation_cost: (design), in the currency of the price list.
        maintenance_cost: (design), over the study's years, discounted.
        energy_cost: (design), likewise. Zero without `[simulation]` or a price.
        operation_cost: (design) maintenance plus energy.
        resilience: (design) network resilience in the base load case.
        terms: (design) each of those, and each term that an extension adds, by its name.
        equipment: For each name in `Study.equipment`, the option that each design takes.
        objectives: Those that the search sought.
        ending: Why it stopped, such as "time limit" or "stalled".
        diagnosis: Why no design is feasible; empty if one is.
        made_up: Which of the figures that `atoll init` made up the costs still rest on, as a
            sentence; empty if none. It is also logged as a warning.
    """

    def __init__(self, result: Result, study: "Study | None" = None) -> None:
        self._result, self._study = result, study
        self.pipes: list[str] = result.record.pipes
        self.diameter_mm: Floats = result.front["diameter_mm"]
        self.installation_cost: Floats = result.installation_cost
        self.maintenance_cost: Floats = result.front["maintenance_cost"]
        self.energy_cost: Floats = result.front["energy_cost"]
        self.operation_cost: Floats = result.front["operation_cost"]
        self.resilience: Floats = result.front["resilience"]
        self.terms: dict[str, Floats] = {
            x.name: result.front[x.column] for x in result.all_terms.all
        }
        self.equipment: dict[str, list[str]] = result.equipment(result.front)
        self.objectives: tuple[str, ...] = result.objectives
        self.ending: str = result.ending
        self.diagnosis: str = result.in_units(result.diagnosis)
        self._notice = Notice.of_run(result, "en")
        self.made_up: str = self._notice.sentence
        if self.made_up:
            logging.getLogger("atoll").warning(self.made_up)

    def __len__(self) -> int:
        return len(self._result)

    def __repr__(self) -> str:
        count = len(self.warnings)
        warned = f", {count} {'warning' if count == 1 else 'warnings'}" if count else ""
        made_up = f"; {self._notice.label}" if self._notice else ""
        return f"<Front {self._result.facts['title']!r}: {len(self)} designs{warned}{made_up}>"

    @cached_property
    def study(self) -> "Study":
        """The study of the run. If need be, it is rebuilt from the inputs that the run keeps."""
        from launch.api.study import study_from

        return self._study or study_from(self._result.study)

    @property
    def warnings(self) -> list[str]:
        """Where the cheapest, knee and life-cycle designs fail, or may, beyond the load cases.

        Each sentence names the design, the element, the time, the value and the mend.
        """
        return self._result.warnings

    def review(self, design: Choice = "knee") -> list[str]:
        """Replay any design through the file's period in EPANET, and return its warnings."""
        return [*map(self._result.in_units, self._result.design(design).review.warnings)]

    def findings(self, design: Choice = "knee") -> list[dict[str, Any]]:
        """The warnings of `review` as data, as `atoll evaluate --json` has them."""
        found = map(described, self._result.design(design).review.findings)
        return [finding | {"text": self._result.in_units(finding["text"])} for finding in found]

    def _handed_over(self, choice: Choice, budget: float | None = None) -> "Design":
        design = self._result.design(choice, budget)
        if found := design.review.warnings:
            warnings.warn(
                f"Design {design.label}: {' '.join(map(self._result.in_units, found))}",
                DesignWarning,
                stacklevel=3,
            )
        return design

    def _units(self, stated: str | Mapping[str, str] | None) -> ClientUnits:
        from launch.study.spec import read_units

        try:
            return self._result.units.changed(read_units(stated))
        except ValueError as error:
            raise InputError("units: " + str(error)) from None

    def index(self, design: Choice = "knee", *, budget: float | None = None) -> int:
        """The place of a design in the arrays.

        Args:
            design: A name or an index. A negative index counts from the dearest.
            budget: If given, choose the best design that costs no more than this to install.

        Raises:
            InputError: If there is no such design, or none fits the budget.
        """
        return self._result.index(design, budget)

    def to_dataframe(self, design: Choice | None = None) -> "DataFrame":
        """The front as a pandas table, with a row for each design and a column for each pipe.

        If its prices are made up, the table's `attrs["made_up"]` says so.

        Args:
            design: If given, a row for each pipe of that design instead: its size, costs, flow
                and margins. Each column's name ends in its unit.
        """
        import pandas as pd

        from launch.present.tables import front_table, pipe_table

        if design is None:
            table = front_table(self._result, "front")
        else:
            table = pipe_table(self._result.design(design))
        frame = pd.DataFrame([row[1:] for row in table.rows], columns=table.columns[1:])
        frame.index = pd.Index([row[0] for row in table.rows], name=table.columns[0])
        if self.made_up:
            frame.attrs["made_up"] = self.made_up
        return frame

    def plot(self, design: Choice | None = None) -> "Figure":
        """A matplotlib figure of the front.

        Args:
            design: If given, the map of that design instead.
        """
        from launch.present.figures import front_figure
        from launch.present.maps import map_figure

        result = self._result
        with speaking(result.language, result.units):
            return front_figure(result) if design is None else map_figure(result.design(design))

    def duty_points(self, design: Choice = "knee") -> dict[str, dict[str, Floats]]:
        """For each pump with a curve, its "curve" and the "duty" points at which it works.

        Both are (point, 2) arrays of flow in L/s and head in m, at full speed, from EPANET.
        """
        from launch.results.duties import duties

        found = duties(self._result.design(design))
        return {k: {x: np.reshape(pump[x], (-1, 2)) for x in pump} for k, pump in found.items()}

    def to_wntr(self, design: Choice = "knee") -> "WaterNetworkModel":
        """The network with a design's sizes, as a wntr model.

        It gives a `DesignWarning` if `review` finds anything.

        Raises:
            ImportError: If wntr is not installed.
        """
        from launch.present.exports import wntr_model

        return wntr_model(self._handed_over(design))

    def export(
        self,
        path: str | os.PathLike[str],
        design: Choice = "knee",
        *,
        budget: float | None = None,
        language: str | None = None,
        units: str | Mapping[str, str] | None = None,
        paper: str | None = None,
    ) -> None:
        """Write one design to a file. It gives a `DesignWarning` if `review` finds anything.

        Args:
            path: Ending in .inp, .csv, .xlsx, .pdf, .dxf, .gpkg or .geojson; or, for its map, in
                .png or .svg. An earlier export is replaced.
            design: Which design.
            budget: If given, choose the best design that costs no more than this to install.
            language: Of a workbook, report or drawing: "en" or "pt". Default: the study's.
            units: Of the same: "SI", "US", or some by name, such as {"pressure": "bar"}.
            paper: "A4" or "Letter". Both default to the study's.

        Raises:
            InputError: If the ending is unknown, or the file is an input of the study or cannot
                be written.
        """
        from launch.present.exports import export_design
        from launch.results.proposal import Proposal

        chosen = self._handed_over(design, budget)
        with speaking(language or self._result.language, self._units(units)):
            for note in export_design(Proposal(self._result, chosen, budget), Path(path), paper):
                logging.getLogger("atoll").warning(note)

    def report(
        self,
        path: str | os.PathLike[str],
        language: str | None = None,
        *,
        units: str | Mapping[str, str] | None = None,
    ) -> None:
        """Write the interactive report: one file that works offline.

        Args:
            path: The `.html` file. An earlier one is replaced.
            language: That which it opens in: "en" or "pt". Default: the study's.
            units: As for `export`.

        Raises:
            InputError: If the file cannot be written.
        """
        from launch.present.report import write_report

        with speaking(spoken(), self._units(units)):
            write_report(self._result, Path(path), language)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write a new run folder, which `open_run` and every command can open.

        Raises:
            InputError: If the folder holds anything already, or cannot be written.
        """
        from launch.present.run_folder import write_run

        with locked(Path(folder)):
            write_run(self._result, Path(folder))


def result_of(front: Front) -> Result:
    return front._result
