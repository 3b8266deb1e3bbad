"""A second look at a design, for what its sizing did not cover."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import numpy as np

from solver.analyses.limits import STATED, Limits
from solver.arrays import Floats
from solver.errors import InputError, at_hour
from solver.finding import CAUTION, FAILURE, Finding
from solver.hydraulics.headloss import Friction
from solver.hydraulics.peaks import Peaks, When
from solver.hydraulics.replay import Accuracy, Replay, Scenario
from solver.hydraulics.solution import Solution
from solver.messages import message
from solver.network.as_built import AsBuilt
from solver.network.conditions import Conditions
from solver.network.model import LinkKind, Network
from solver.network.units import ABSURD_PRESSURE
from solver.review.extremes import Extremes, Ratings
from solver.review.findings import Inspection
from solver.review.glance import EMERGENCY, NORMAL, Glance, Practice, Seen, first_of_each_kind
from solver.review.moments import of_load_cases, of_step
from solver.review.wording import NO_WORSE, sentence

_MOST_STEPS = 20_000
_MOST_WORK = 10_000_000  # steps × links: about ten seconds of EPANET
# For a missed limit, the kind of finding in which the glance would say it again.
_SAID_BY = {
    "cut_off": "no_water",
    "min_pressure": "low_pressure",
    "max_pressure": "high_pressure",
    "max_velocity": "high_velocity",
    "max_headloss": "high_headloss",
}


@dataclass(frozen=True)
class Review:
    """What was found in a design, and for how many hours it was replayed."""

    findings: list[Finding] = field(default_factory=list)
    hours: float = 0.0  # that the design was replayed for

    def _sentences(self, severity: str) -> list[str]:
        return [sentence(finding) for finding in self.findings if finding.severity == severity]

    @property
    def failures(self) -> list[str]:
        """Of limits, tanks and customers."""
        return self._sentences(FAILURE)

    @property
    def cautions(self) -> list[str]:
        """What may be wrong, or was not checked."""
        return self._sentences(CAUTION)

    @property
    def warnings(self) -> list[str]:
        return self.failures + self.cautions

    def with_more(self, findings: Iterable[Finding]) -> "Review":
        """But for those that say again what it has."""
        said = {_SAID_BY.get(finding.kind) for finding in self.findings}
        more = [finding for finding in findings if finding.kind not in said]
        return replace(self, findings=self.findings + more)


@dataclass(frozen=True)
class Reviewer:
    """`limits` are those that hold through the period, and `original` the file's own pipes."""

    network: Network
    friction: Friction
    cases: list[Conditions]
    limits: Limits
    original: AsBuilt
    sized_hours: float = 0.0  # of the study's own simulation
    prices_energy: bool = False
    as_drawn: "Reviewer | None" = None  # with the file's own equipment, if this has a design's

    @property
    def hours(self) -> float:
        """That a design is replayed for."""
        of_file = self.network.period_hours
        return max(
            self.sized_hours, of_file if self.network.has_duration or not self.sized_hours else 0
        )

    @property
    def is_steady(self) -> bool:
        """Whether the load cases tell all that matters of a design, so that a proof covers it."""
        network = self.network
        has_pumps = (network.links.kind == LinkKind.PUMP).any()
        return not (self.hours or len(network.tanks) or has_pumps or network.pressure_driven)

    @cached_property
    def _bounds(self) -> Ratings:
        return Ratings.of(self.network)

    def _in_load_cases(self, pipes: AsBuilt, solution: Solution) -> Extremes:
        extremes = Extremes(self.network, self._bounds, None, pipes)
        first, *rest = of_load_cases(self.cases, solution)
        extremes.follow(first._replace(hour=0.0))
        for moment in rest:
            extremes.note(moment)
        return extremes

    def _over_period(
        self, pipes: AsBuilt, flow: Floats, accuracy: Accuracy = Accuracy.FINE
    ) -> Extremes:
        """`flow` is that of the base case, at which a study's own constants are matched."""
        extremes = Extremes(self.network, self._bounds, self.limits, pipes)
        scenario = Scenario.lasting(self.hours)
        steps = Replay(self.friction).steps(pipes, scenario, accuracy, usual_flow=flow)
        most = min(_MOST_STEPS, _MOST_WORK // len(self.network.links.ids))
        if self.sized_hours:  # it is replayed whole, with the steps that its events add
            most *= 4
        try:
            for step in islice(steps, most):
                if accuracy is Accuracy.FINE and not step.converged:
                    return self._over_period(pipes, flow, Accuracy.FILE)
                extremes.follow(of_step(step))
        except InputError:
            extremes.unbalanced.append(f"after {at_hour(extremes.hours)[3:]}")
        return extremes

    @cached_property
    def _original_solution(self) -> Solution:
        return Replay(self.friction).solve([self.original], [x.case for x in self.cases])[0]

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

    def _findings(self, pipes: AsBuilt, extremes: Extremes, original: Extremes) -> Inspection:
        diameters = pipes.diameter, self.original.diameter
        study = self.sized_hours, self.limits.no_worse
        return Inspection(self.network, self._bounds, extremes, original, diameters, *study)

    def _choked(self, findings: Inspection) -> list[Finding]:
        return [*findings.choked_mains()] if self._original_is_sized else []

    def _seen(self, pipes: AsBuilt, peaks: Peaks) -> Seen:
        return Seen(self.network, peaks, pipes.diameter, self._bounds.rated_flow)

    def _seen_in_load_cases(self, pipes: AsBuilt, solution: Solution) -> dict[Practice, Seen]:
        """A fire or an outage is judged by milder figures."""
        peaks: dict[Practice, Peaks] = {}
        for conditions, moment in zip(self.cases, of_load_cases(self.cases, solution), strict=True):
            case = conditions.case
            practice = EMERGENCY if case.fire_flow or case.out_of_service else NORMAL
            if practice not in peaks:
                peaks[practice] = Peaks(self.network, self._bounds.tanks)
            of_practice = peaks[practice]
            of_practice.note_demands(moment.demand[None])
            if solution.converged:
                of_practice.note(
                    moment.solution, moment.speed[of_practice.pumps], When(moment.case, None)
                )
        return {practice: self._seen(pipes, of_practice) for practice, of_practice in peaks.items()}

    @cached_property
    def glances_in_load_cases(self) -> dict[Practice, Glance]:
        today = self._seen_in_load_cases(self.original, self._original_solution)
        return {key: Glance(seen, key, self.prices_energy) for key, seen in today.items()}

    @cached_property
    def glance_over_period(self) -> Glance:
        today = self._seen(self.original, self.original_over_period.peaks)
        return Glance(today, NORMAL, self.prices_energy)

    def _glanced(
        self, pipes: AsBuilt, solution: Solution, period: Peaks | None
    ) -> Iterator[Finding]:
        today = self.as_drawn or self
        if period:
            yield from today.glance_over_period.at(self._seen(pipes, period))
        if not period or len(self.cases) > 1 or self.cases[0].case.hour:
            for practice, seen in self._seen_in_load_cases(pipes, solution).items():
                yield from today.glances_in_load_cases[practice].at(seen)

    def glance(self, pipes: AsBuilt, solution: Solution, period: Peaks | None) -> list[Finding]:
        """In the load cases; and through a period, if its peaks are given."""
        findings = first_of_each_kind([*self._glanced(pipes, solution, period)])
        return [replace(x, key=NO_WORSE) if self._is_allowed(x) else x for x in findings]

    def _is_allowed(self, finding: Finding) -> bool:
        """Whether the study has a limit against it, which today's value stands in for."""
        limits, key = self.limits, finding.key
        if not (limits.no_worse and finding.also_today and finding.value is not None):
            return False
        if key == "pump_range":
            return limits.pumps is not None
        return key in STATED and bool(np.isfinite(getattr(limits, key)).any())

    def of_load_cases(self, pipes: AsBuilt, solution: Solution, choking: bool = True) -> Review:
        """Quick: it needs no more than the design's solution. It has no glance."""
        if not solution.converged:
            return Review()
        extremes = self._in_load_cases(pipes, solution)
        findings = self._findings(pipes, extremes, self._original_in_load_cases)
        choked = self._choked(findings) if choking else []
        return Review([*findings.cut_off_customers(), *choked, *findings.undelivered_demand()])

    def of(self, pipes: AsBuilt, solution: Solution) -> Review:
        """In the load cases, and through the file's period if it has one."""
        hours = self.hours
        steady = self.of_load_cases(pipes, solution, choking=not hours)
        if not hours:
            return steady.with_more(self.glance(pipes, solution, None))
        original = self.original_over_period
        is_changed = not pipes.has_pipes_of(self.original)
        extremes = self._over_period(pipes, solution.flow[0]) if is_changed else original
        findings = self._findings(pipes, extremes, original)
        found = [
            *findings.emptied_tanks(),
            *findings.cut_off_customers(),
            *findings.broken_limits(),
            *findings.unbalanced(),
            *self._choked(findings),
            *findings.undelivered_demand(),
        ]
        if extremes.hours < hours - 1e-6 and not extremes.unbalanced:
            remark = message(
                "Only the first {replayed:.4g} of the {hours:g} hours were replayed, because the "
                "steps are so many. Run the export in EPANET for the rest.",
                replayed=extremes.hours,
                hours=hours,
            )
            found.append(
                Finding("partly_replayed", "", "", extremes.hours, hours, "h", remark=remark)
            )
        if len(self.cases) > 1 or self.cases[0].case.hour:  # or else the period began with it
            found = steady.findings + found
        return Review(found, extremes.hours).with_more(self.glance(pipes, solution, extremes.peaks))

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
            message(
                "Time zero is not the peak: the demand is {first_demand:,.1f|flow} then, and "
                "{peak_demand:,.1f|flow} {when}. Pipes sized for less can fail at the peak; add "
                "[simulation] to the study, or a [[load_case]] with hour = {hour}.",
                first_demand=1000 * period.first_demand,
                peak_demand=1000 * period.peak_demand,
                when=at_hour(period.peak_hour),
                hour=format(np.ceil(100 * period.peak_hour) / 100, "g"),
            )
        ]
