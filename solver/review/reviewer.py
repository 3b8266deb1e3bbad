"""A second look at a design, for what its sizing did not cover."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from solver.analyses.breaches import at_hour
from solver.analyses.limits import Limits
from solver.arrays import Flags, Floats
from solver.decisions.choices import Settings
from solver.errors import InputError
from solver.hydraulics.headloss import Friction
from solver.hydraulics.replay import Replay, switchable_pipes
from solver.hydraulics.solution import Solution
from solver.network.conditions import Conditions
from solver.network.model import LinkKind, Network
from solver.review.extremes import ABSURD_PRESSURE, Bounds, Extremes
from solver.review.findings import Findings
from solver.review.moments import of_load_cases, of_period

_MOST_STEPS = 20_000
_MOST_WORK = 10_000_000  # steps × links: about ten seconds of EPANET


@dataclass(frozen=True)
class Review:
    failures: list[str] = field(default_factory=list)  # limits, tanks and customers
    cautions: list[str] = field(default_factory=list)  # what may be wrong, or was not checked
    hours: float = 0.0  # that the design was replayed for

    @property
    def warnings(self) -> list[str]:
        return self.failures + self.cautions


@dataclass(frozen=True)
class Reviewer:
    """`limits` are those that hold through the period, and `original` the file's own pipes."""

    network: Network
    friction: Friction
    cases: list[Conditions]
    limits: Limits
    optional: Flags
    original: Settings
    sized_hours: float = 0.0  # of the study's own simulation

    @property
    def hours(self) -> float:
        """That a design is replayed for."""
        own = self.network.period_hours
        return max(
            self.sized_hours, own if self.network.has_duration or not self.sized_hours else 0
        )

    @property
    def is_steady(self) -> bool:
        """Whether the load cases tell all that matters of a design, so that a proof covers it."""
        network = self.network
        has_pumps = (network.links.kind == LinkKind.PUMP).any()
        return not (self.hours or len(network.tanks) or has_pumps or network.pressure_driven)

    @cached_property
    def _bounds(self) -> Bounds:
        return Bounds.of(self.network)

    def _in_load_cases(self, pipes: Settings, solution: Solution) -> Extremes:
        extremes = Extremes(self.network, self._bounds, None, pipes)
        first, *rest = of_load_cases(self.cases, solution)
        extremes.follow(first._replace(hour=0.0))
        for moment in rest:
            extremes.note(moment)
        return extremes

    def _over_period(self, pipes: Settings, flow: Floats, finely: bool = True) -> Extremes:
        """`flow` is that of the base case, at which a study's own constants are matched."""
        network = self.network
        roughness = np.where(network.links.is_pipe, pipes.roughness, 1.0)
        roughness = self.friction.for_epanet(pipes.diameter, roughness, flow)
        extremes = Extremes(network, self._bounds, self.limits, pipes)
        switchable = switchable_pipes(network, self.optional, pipes.diameter)
        moments = of_period(network, self.hours, (pipes.diameter, roughness), switchable, finely)
        # What a study has simulated is replayed whole, with the steps that its events add.
        most = min(_MOST_STEPS, _MOST_WORK // len(network.links.ids)) * (
            4 if self.sized_hours else 1
        )
        try:
            for _, moment in zip(range(most), moments, strict=False):
                if finely and not moment.solution.converged:
                    return self._over_period(pipes, flow, finely=False)
                extremes.follow(moment)
        except InputError:
            extremes.unbalanced.append(f"after {at_hour(extremes.hours)[3:]}")
        return extremes

    @cached_property
    def _original_solution(self) -> Solution:
        replay = Replay(self.network, [c.case for c in self.cases], self.friction, self.optional)
        return replay.solve(self.original.diameter, self.original.roughness)

    @cached_property
    def _original_in_load_cases(self) -> Extremes:
        return self._in_load_cases(self.original, self._original_solution)

    @cached_property
    def original_over_period(self) -> Extremes:
        return self._over_period(self.original, self._original_solution.flow[0])

    @cached_property
    def _original_is_sized(self) -> bool:
        """Whether its flows are worth comparing with."""
        solution = self._original_solution
        fed = ~solution.cut_off(self.network, np.array([case.demand for case in self.cases]))
        return (
            solution.converged
            and solution.pressure(self.network)[0, fed[0]].min() > ABSURD_PRESSURE
        )

    def _findings(self, pipes: Settings, own: Extremes, original: Extremes) -> Findings:
        diameters = pipes.diameter, self.original.diameter
        return Findings(self.network, self._bounds, own, original, diameters, self.sized_hours)

    def _choked(self, findings: Findings) -> list[str]:
        return [*findings.choked_mains()] if self._original_is_sized else []

    def of_load_cases(self, pipes: Settings, solution: Solution, choking: bool = True) -> Review:
        """Quick: it needs no more than the design's solution."""
        if not solution.converged:
            return Review()
        own = self._in_load_cases(pipes, solution)
        findings = self._findings(pipes, own, self._original_in_load_cases)
        choked = self._choked(findings) if choking else []
        cautions = [*choked, *findings.undelivered_demand(), *findings.overrun_pumps()]
        return Review([*findings.cut_off_customers()], cautions)

    def of(self, pipes: Settings, solution: Solution) -> Review:
        """In the load cases, and through the file's period if it has one."""
        hours = self.hours
        steady = self.of_load_cases(pipes, solution, choking=not hours)
        if not hours:
            return steady
        unchanged = all(map(np.array_equal, pipes[:2], self.original[:2]))
        original = self.original_over_period
        own = original if unchanged else self._over_period(pipes, solution.flow[0])
        findings = self._findings(pipes, own, original)
        failures = [
            *findings.emptied_tanks(),
            *findings.cut_off_customers(),
            *findings.broken_limits(),
        ]
        cautions = [
            *findings.unbalanced(),
            *self._choked(findings),
            *findings.undelivered_demand(),
            *findings.overrun_pumps(),
        ]
        if own.hours < hours - 1e-6 and not own.unbalanced:
            cautions.append(
                f"Only the first {own.hours:.4g} of the {hours:g} hours were replayed, because the "
                "steps are so many. Run the export in EPANET for the rest."
            )
        if len(self.cases) == 1 and not self.cases[0].case.hour:  # the period began with that state
            return Review(failures, cautions, own.hours)
        return Review(steady.failures + failures, steady.cautions + cautions, own.hours)

    def uncovered_peak(self) -> list[str]:
        """A warning, if the period has a greater demand than any load case without a fire."""
        if self.sized_hours or not self.hours:
            return []
        period = self.original_over_period
        sized = max(
            np.maximum(conditions.demand, 0).sum() - sum(conditions.case.fire_flow.values())
            for conditions in self.cases
        )
        if period.peak_demand <= 1.005 * sized:
            return []
        return [
            f"Time zero is not the peak: the demand is {1000 * period.first_demand:,.1f} L/s then, "
            f"and {1000 * period.peak_demand:,.1f} L/s {at_hour(period.peak_hour)}. Pipes sized "
            "for less can fail at the peak; add [simulation] to the study, or a [[load_case]] with "
            f"hour = {np.ceil(100 * period.peak_hour) / 100:g}."
        ]
