"""Which emergency holds a pipe at its size."""

import numpy as np

from solver.analyses.emergency.case_solver import CaseSolver
from solver.analyses.emergency.cases import UNBALANCED
from solver.analyses.emergency.family import Family
from solver.analyses.emergency.model import EmergencyModel
from solver.analyses.emergency.spares import PIPE_WEIGHT
from solver.analyses.limits import KINDS
from solver.analyses.margin import UNSOLVABLE, Hold
from solver.arrays import Floats, Ints
from solver.hydraulics.headloss import Friction
from solver.hydraulics.system import Places
from solver.network.as_built import AsBuilt


class Threats:
    """Which emergencies a smaller pipe might break, the likeliest first.

    No head falls by more than the pipe's own loss would rise at its present flow.
    """

    def __init__(
        self,
        family: Family,
        model: EmergencyModel,
        solver: CaseSolver,
        friction: Friction,
        design: Ints,
    ) -> None:
        system = model.simulation.system
        self._design, self._gene = design, system.pipes.gene
        self._impedance = friction.impedance(system.pipes.tables)
        self._losses = np.empty((family.cases, len(self._impedance)), np.float32)
        jobs = solver.jobs(np.zeros(family.cases, int), np.arange(family.cases))
        self._spare = solver.solve(design[None], jobs, self._losses).spare.clip(1e-3)
        others = (np.isfinite(getattr(family.limits, name)).any() for name in [*KINDS][1:])
        self._is_sure = not (len(system.devices.rows) or family.period or any(others))

    def cases(self, trial: Ints) -> Ints:
        links = np.flatnonzero(np.isin(self._gene, np.flatnonzero(trial != self._design)))
        now, then = (self._impedance[links, x[self._gene[links]]] for x in (self._design, trial))
        with np.errstate(invalid="ignore"):
            growth = np.nan_to_num(then / now - 1, posinf=1e9)
        threat = np.abs(self._losses[:, links]) @ np.abs(growth) / self._spare
        order = np.argsort(-threat, kind="stable")
        return (
            order[threat[order] > 0.5]
            if self._is_sure and len(links) and growth.min() >= 0
            else order
        )


def hold_in(family: Family, places: Places, case: int, worst: Floats, built: AsBuilt) -> Hold:
    """`worst` has the fields of the case's `WorstStep`."""
    spare, _, _, limit, element = worst.tolist()
    name, kind = [*KINDS.items()][int(limit)]
    if spare == -UNBALANCED:
        hold = Hold(UNSOLVABLE)
    else:
        numbers = places.node if kind.element == "junction" else places.link
        place = int(np.flatnonzero(numbers[0] == element)[0])
        if kind.element == "pipe":
            spare = spare / PIPE_WEIGHT * family.limits.bound(name, built)[place]
        hold = Hold.by(name, kind.ids(family.network)[place], spare, kind.unit)
    hour = family.hour(case) if family.period or family.hour(case) else None
    return hold._replace(case=family.event_case(case % family.events), hour=hour)
