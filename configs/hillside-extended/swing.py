"""A new analysis: how far each customer's pressure swings in a day, which tires old pipes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from launch.study.context import ReadContext
from solver.analyses.analysis import Analysis
from solver.analyses.assessment import Assessment
from solver.analyses.margin import Case, Margin
from solver.arrays import Floats
from solver.hydraulics.replay import Scenario
from solver.network.as_built import AsBuilt
from solver.table import Table
from solver.terms import Term

TERMS = [Term("swing", "mean pressure swing", "m", is_measured=True)]


@dataclass
class Swings(Assessment):
    junctions: list[str]
    swing: Floats  # m
    most: float

    def margins(self) -> Iterator[Margin]:
        worst, day = int(self.swing.argmax()), Case(words="the day")
        spare = self.most - float(self.swing[worst])
        yield Margin(
            "maximum swing", "junction", self.junctions[worst], self.most, spare, "m", False, day
        )

    @property
    def measures(self) -> dict[str, float]:
        return {"swing": float(self.swing.mean())}

    def tables(self) -> list[Table]:
        return [
            Table.of([("Junction", self.junctions), ("Swing (m)", self.swing)], "Pressure swings")
        ]


class PressureSwing(Analysis):
    name = "the pressure swing"
    measures = ("swing",)

    def __init__(self, base: Analysis, most: float) -> None:
        super().__init__(base.choices, base.friction, solves=25)
        self._most, self._customers = most, np.flatnonzero(base.customers)

    def replay(self, built: AsBuilt) -> Swings:
        steps = self.epanet.steps(built, Scenario.lasting(24))
        pressures = [step.pressure[self._customers] for step in steps]
        junctions = [self.network.nodes.ids[node] for node in self._customers]
        return Swings(junctions, np.ptp(pressures, axis=0), self._most)

    def limit_keys(self) -> list[str]:
        return ["maximum swing"]

    def assumptions(self, built: AsBuilt | None) -> list[str]:
        return [f"No customer's pressure swings by more than {self._most:g} m in the day."]


def analyses(context: ReadContext, base: Analysis, settings: dict[str, Any]) -> list[Analysis]:
    return [PressureSwing(base, settings["most"])]
