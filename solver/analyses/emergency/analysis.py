"""A family of emergencies: judged by our own solver, and confirmed by EPANET."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from solver.analyses.analysis import EPANET_SLOWER, LINKS_PER_READING, Verdicts
from solver.analyses.checks import Check, Checks
from solver.analyses.emergency.cases import solve_cases
from solver.analyses.emergency.family import Family
from solver.analyses.emergency.guide import EmergencyGuide
from solver.analyses.emergency.outcomes import Outcomes, replay_cases
from solver.analyses.emergency.tables import (
    JOB,
    CaseSlopes,
    EmergencyModel,
    EmergencyWorkspace,
    WorstStep,
    build_model,
)
from solver.analyses.emergency.wording import breaches
from solver.analyses.limits import CHECK_TOLERANCE
from solver.analyses.period.limits import TOLERANCE as PERIOD_TOLERANCE
from solver.arrays import Floats, Ints, Records
from solver.compiled.lanes import LANES
from solver.compiled.packed import Unpickled, packed
from solver.decisions.choices import GENE, Choices
from solver.hydraulics.headloss import Friction
from solver.hydraulics.replay import Replay
from solver.network.as_built import AsBuilt

_MOST_JOBS = 200_000  # in one call
_KEPT_OUTCOMES = 32
_MOST_OPEN = 32  # projects of EPANET, for each family
_USUALLY_SOLVED = 8  # cases in a step of a walk, with its share of the walk's start and its check


class CaseSolver:
    """Our own solver on the cases of a model. `rows` solutions may be kept, to start from."""

    def __init__(self, model: EmergencyModel, genes: int, rows: int = 0) -> None:
        self._flow, self._links = model.flow, len(model.simulation.system.topology.start)
        work = EmergencyWorkspace.empty(model, genes, rows)
        self._packed = packed(model), packed(work), packed(CaseSlopes.empty(work, wanted=False))

    def jobs(self, designs: Ints, cases: Ints) -> Records:
        """One for each pair of a design's number and a case, with the study's own fire."""
        jobs = np.zeros(len(cases), JOB)
        jobs["source"], jobs["case"], jobs["row"] = designs, cases, -1
        jobs["flow"] = self._flow[cases % len(self._flow)]
        return jobs

    def solve(self, designs: Ints, jobs: Records, losses: Floats | None = None) -> WorstStep:
        """By job. `losses` is (job, the system's link), to be filled."""
        out = np.empty((len(jobs), len(WorstStep._fields)))
        losses = np.empty((0, self._links), np.float32) if losses is None else losses
        solve_cases(*self._packed, np.ascontiguousarray(designs, GENE), jobs, out, losses)
        return WorstStep(*out.T)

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


class Emergencies(Unpickled):
    """An `Analysis`. Its guide follows only the cases that it is told are active."""

    loose_tolerance = 0.05

    def __init__(
        self, choices: Choices, friction: Friction, family: Family, use_epanet: bool = False
    ) -> None:
        self.choices, self.friction, self.family = choices, friction, family
        self.network, self.use_epanet = choices.network, use_epanet
        self.model, self.places = build_model(family, choices, friction)
        self.all_cases = np.arange(family.cases)
        self.tolerance = PERIOD_TOLERANCE if family.period else CHECK_TOLERANCE
        system, lead_up = self.model.simulation.system, family.period.steps if family.period else 1
        links = len(system.topology.start)
        self.link_solves = links * lead_up
        self.size = links * (lead_up + min(family.cases, _USUALLY_SOLVED) * family.steps)
        self.size *= EPANET_SLOWER if use_epanet else 1
        self.work = links * (lead_up + family.cases * family.steps)  # of judging one design whole
        self.replay_work = self.work + LINKS_PER_READING * self.work // links
        switching = len(system.devices.rows) or self.network.links.controlled.any()
        self.fallible = bool(switching) and not use_epanet

    @cached_property
    def solver(self) -> CaseSolver:
        return CaseSolver(self.model, len(self.choices.count))

    @cached_property
    def _epanet(self) -> Replay:
        return Replay(self.friction, _MOST_OPEN)

    def solve_in_epanet(self, built: AsBuilt, cases: Ints) -> Outcomes:
        return replay_cases(self._epanet, self.family, built, cases)

    @cached_property
    def checks(self) -> Checks:
        return Checks(self._check)

    @cached_property
    def _kept(self) -> dict[object, Outcomes]:
        return {}

    def outcomes(self, settings: AsBuilt) -> Outcomes:
        """Of every case, by EPANET. The first few are kept, for the report to ask for again."""
        key = settings.key
        found = self._kept.get(key) or self.solve_in_epanet(settings, self.all_cases)
        if len(self._kept) < _KEPT_OUTCOMES:
            self._kept[key] = found
        return found

    def no_worse_than_today(self) -> "Emergencies":
        """With each element's worst value today for its limit, if it misses the limit today."""
        limits = self.family.limits
        if not limits.no_worse:
            return self
        limits = limits.loosened(self.outcomes(self.choices.original).least)
        family = replace(self.family, limits=limits)
        return Emergencies(self.choices, self.friction, family, self.use_epanet)

    def _check(self, design: Ints) -> Check:
        found = self.outcomes(self.choices.as_built(design))
        lowest = float(np.fmin.reduce(found.lowest, initial=np.inf))
        violation = float(found.violation(self.tolerance).sum())
        return Check(violation, 0.0, lowest, found.spare.min(axis=0).tolist())

    def by_epanet(self, designs: Ints, cases: Ints) -> Floats:
        """(design, case) violations."""
        found = (self.solve_in_epanet(self.choices.as_built(x), cases) for x in designs)
        return np.reshape([x.violation(self.tolerance) for x in found], (len(designs), len(cases)))

    def violations(self, designs: Ints, cases: Ints) -> Floats:
        """(design, case), by the study's engine."""
        if self.use_epanet:
            return self.by_epanet(designs, cases)
        return self.solver.solve_all(designs, cases).violation

    def judge(self, designs: Ints, wanted: Collection[str] = ()) -> Verdicts:
        return Verdicts(self.violations(designs, self.all_cases).sum(axis=1), {})

    def confirm(self, designs: Ints) -> Floats:
        return self.checks.violation(designs)

    def breaches(self, settings: AsBuilt) -> list[str]:
        return breaches(self.family, self.outcomes(settings), self.tolerance)

    def guide(self, order: Ints, wanted: Collection[str]) -> EmergencyGuide:
        return EmergencyGuide.of(self.model, self.friction, order, self.family.cases)
