"""Our own solver on the cases of a family."""

import numpy as np

from solver.analyses.emergency.cases import solve_cases
from solver.analyses.emergency.model import (
    JOB,
    CaseSlopes,
    EmergencyModel,
    EmergencyWorkspace,
    Readings,
    WorstStep,
    unshared,
)
from solver.arrays import Floats, Ints, Records
from solver.compiled.lanes import LANES
from solver.compiled.packed import packed
from solver.decisions.choices import GENE

_MOST_JOBS = 200_000  # in one call
_NOTHING = Readings.empty(0, np.zeros(0, int), np.zeros(0, int))


class CaseSolver:
    """`rows` solutions may be kept, to start from."""

    def __init__(
        self, model: EmergencyModel, genes: int, rows: int = 0, logged: bool = False
    ) -> None:
        self._flow, self._links = model.flow, len(model.simulation.system.topology.start)
        model = unshared(model)
        work = EmergencyWorkspace.empty(model, genes, rows, logged)
        self.log = work.log
        self._packed = packed(model), packed(work), packed(CaseSlopes.empty(work, wanted=False))

    def jobs(self, designs: Ints, cases: Ints) -> Records:
        """One for each pair of a design's number and a case, with the study's own fire."""
        jobs = np.zeros(len(cases), JOB)
        jobs["source"], jobs["case"], jobs["row"] = designs, cases, -1
        jobs["flow"] = self._flow[cases % len(self._flow)]
        return jobs

    def solve(
        self,
        designs: Ints,
        jobs: Records,
        losses: Floats | None = None,
        readings: Readings = _NOTHING,
    ) -> WorstStep:
        """By job. `losses` is (job, the system's link), to be filled."""
        out = np.empty((len(jobs), len(WorstStep._fields)))
        losses = np.empty((0, self._links), np.float32) if losses is None else losses
        solve_cases(
            *self._packed, np.ascontiguousarray(designs, GENE), jobs, out, losses, packed(readings)
        )
        return WorstStep(*out.T)

    def read(self, design: Ints, cases: Ints, nodes: Ints, links: Ints) -> Readings:
        """Of one design, by case."""
        readings = Readings.empty(len(cases), nodes, links)
        self.solve(design[None], self.jobs(np.zeros(len(cases), int), cases), readings=readings)
        return readings

    def solve_all(self, designs: Ints, cases: Ints) -> WorstStep:
        """By (design, case)."""
        parts = [np.empty((len(WorstStep._fields), 0))]
        count = max(_MOST_JOBS // max(len(cases), 1) // LANES, 1) * LANES
        for first in range(0, max(len(designs), 1), count):
            batch = designs[first : first + count]
            jobs = self.jobs(np.arange(len(batch)).repeat(len(cases)), np.tile(cases, len(batch)))
            parts.append(np.array(self.solve(batch, jobs)))
        return WorstStep(
            *np.hstack(parts).reshape(len(WorstStep._fields), len(designs), len(cases))
        )
