"""One design in the load cases."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from solver.analyses.assessment import Assessment
from solver.analyses.breaches import amount, breaches, in_case, worst_first
from solver.analyses.limits import CHECK_TOLERANCE, KINDS, ROUNDING, Limits, margins
from solver.analyses.margin import UNSOLVABLE, Case, Hold, Margin
from solver.analyses.period.limits import TOLERANCE as PERIOD_TOLERANCE
from solver.analyses.pump_range import TOO_LITTLE, TOO_MUCH
from solver.analyses.steady.tapering import peak_case, too_wide
from solver.arrays import Flags, Floats, Ints
from solver.decisions.choices import Choices
from solver.errors import listing
from solver.hydraulics.newton import TOLERANCE
from solver.hydraulics.solution import Solution
from solver.messages import message
from solver.network.as_built import AsBuilt
from solver.network.conditions import Conditions


class LoadCases(Protocol):
    """What an assessment needs of its analysis."""

    choices: Choices
    cases: list[Conditions]
    case_limits: Sequence[Limits]
    elsewhere: Flags
    is_followed: bool
    tapers: bool

    @property
    def demand(self) -> Floats: ...

    @property
    def watched(self) -> Flags: ...

    def conditions(self, built: AsBuilt) -> list[Conditions]: ...

    def solve(self, designs: Ints, tolerance: float) -> list[Solution]: ...

    def measures_of(self, solution: Solution) -> dict[str, float]: ...

    def excess(self, design: Ints, solution: Solution) -> float: ...


class SteadyAssessment(Assessment):
    """`solution` is EPANET's, or one that agrees with it."""

    def __init__(self, analysis: LoadCases, built: AsBuilt, solution: Solution) -> None:
        self._analysis, self.built, self.solution = analysis, built, solution
        self._network = built.network
        self._names = [conditions.case.name for conditions in analysis.cases]

    @cached_property
    def _spares(self) -> dict[str, Floats]:
        return margins(self._analysis.case_limits, self.solution, self.built)

    @cached_property
    def _lenient_spares(self) -> dict[str, Floats]:
        """With the error that a simulation adds allowed for, in the cases that follow one."""
        leeway = PERIOD_TOLERANCE * self._analysis.elsewhere[:, None]
        return {
            name: np.where((spare < 0) & (spare > -leeway), 0.0, spare)
            for name, spare in self._spares.items()
        }

    @cached_property
    def spares(self) -> dict[str, Floats]:
        """For each kind of limit, (load case, element).

        Wherever the solution is too close to a limit to call, they are by the search's own solver.
        That way every command accepts the same designs.
        """
        if (genes := self.built.genes) is None:
            return self._spares
        spares, here = self._lenient_spares, ~self._analysis.elsewhere[:, None]
        close = {name: here & (np.abs(spare) <= CHECK_TOLERANCE) for name, spare in spares.items()}
        if not any(flags.any() for flags in close.values()):
            return spares
        (solution,) = self._analysis.solve(genes[None], TOLERANCE)
        ours = margins(self._analysis.case_limits, solution, self.built)
        return {
            name: np.where(close[name], ours[name].clip(-CHECK_TOLERANCE, CHECK_TOLERANCE), spare)
            for name, spare in spares.items()
        }

    @cached_property
    def cut_off(self) -> Flags:
        """(load case, node) where no water reaches, so that heads mean nothing."""
        return self.solution.cut_off(self._network, self._analysis.demand)

    @property
    def pressure(self) -> Floats:
        """(load case, node), and NaN where no water reaches."""
        return np.where(self.cut_off, np.nan, self.solution.pressure(self._network))

    def pump_spares(self, by_case: Sequence[Limits]) -> dict[str, Floats]:
        """(load case, link) shares of the pumps' ranges."""
        flow = self.solution.flow
        spares = {name: np.full(flow.shape, np.inf) for name in (TOO_LITTLE, TOO_MUCH)}
        for case, limits in enumerate(by_case):
            if limits.pumps:
                allowed = limits.pumps.of_design(self.built)
                speeds = self._analysis.conditions(self.built)[case].speeds()
                for name, speed in zip(spares, speeds, strict=True):
                    spares[name][case] = allowed.spares(flow[case] / speed)[name]
        return spares

    def _overruns(self) -> Iterator[str]:
        """The pumps that leave their curves or their ranges and may not."""
        ids, flow, limits = self._network.links.ids, self.solution.flow, self._analysis.case_limits
        if np.isfinite(self.built.most_flow).any():
            speed = np.array([x.speeds()[1] for x in self._analysis.conditions(self.built)])
            most = self.built.most_flow * speed
            for case, link in np.argwhere(flow > (1 + CHECK_TOLERANCE) * most).tolist():
                yield message(
                    "curve of pump {pump} is overrun{in_case} by {amount}",
                    pump=ids[link],
                    in_case=in_case(self._names, case),
                    amount=amount(1000 * (flow[case, link] - most[case, link]), "L/s"),
                )
        if any(of_case.pumps for of_case in limits):
            spare = np.minimum(*self.pump_spares(limits).values())
            for case, link in np.argwhere(spare < -CHECK_TOLERANCE).tolist():
                yield message(
                    "range of pump {pump} is missed{in_case} by {percent:.1f}%",
                    pump=ids[link],
                    in_case=in_case(self._names, case),
                    percent=-100 * spare[case, link],
                )

    def broken_rules(self) -> Iterator[str]:
        """As `breaches`, of the rule of tapering."""
        analysis = self._analysis
        if not (analysis.tapers and self.solution.converged):
            return
        case = peak_case(analysis.cases)
        flow = self.solution.flow[case]
        if len(links := too_wide(analysis.choices, analysis.cases[case], self.built.size_mm, flow)):
            names = listing(self._network.links.ids[k] for k in links)
            yield message(
                "tapering is broken: pipe {pipe} is wider than any that feeds it", pipe=names
            )

    def missed_limits(self, spares: dict[str, Floats]) -> list[str]:
        """Those of the junctions and the pipes."""
        if not self.solution.converged:
            return [message("network cannot be balanced by EPANET")]
        return breaches(self._network, self._names, spares, self.cut_off)

    def breaches(self) -> list[str]:
        overruns = self._overruns() if self.solution.converged else ()
        return [*self.missed_limits(self.spares), *overruns]

    @cached_property
    def is_confirmed(self) -> bool:
        """Whether it bears out a design that our own solver finds feasible."""
        least = float(min(map(np.min, self._lenient_spares.values())))
        holds = self.solution.converged and least >= -CHECK_TOLERANCE
        return holds and not any(self.broken_rules()) and not any(self._overruns())

    @property
    def violation(self) -> float:
        if self.is_confirmed:
            return 0.0
        analysis, genes = self._analysis, self.built.genes
        beyond = sum(np.clip(-x[analysis.elsewhere], 0, None).sum() for x in self._spares.values())
        here = 1.0 if genes is None else analysis.excess(genes, self.solution)
        return max(here + beyond, ROUNDING)

    def hold(self) -> Hold | None:
        return first_miss(self._analysis, self.built, self.solution, self._spares)

    @property
    def measures(self) -> Mapping[str, float]:
        return self._analysis.measures_of(self.solution)

    @property
    def lowest_pressure(self) -> float:
        return self.solution.pressure(self._network)[self._analysis.watched].min(initial=np.inf)

    @property
    def least_spare(self) -> Mapping[str, float]:
        return {name: spare.min() for name, spare in self._spares.items()}

    def _margins_at(self, chosen: Callable[[Floats], Iterable[int]]) -> Iterator[Margin]:
        """A period begins with the base case, and tells of it."""
        first = 1 if self._analysis.is_followed else 0
        for case, limits in [*enumerate(self._analysis.case_limits)][first:]:
            for name, kind in KINDS.items():
                spare, when = self.spares[name][case], Case.load_case(self._names[case])
                for k in (k for k in chosen(spare) if spare[k] < np.inf):
                    figures = float(limits.bound(name, self.built)[k]), float(spare[k]), kind.unit
                    place = kind.ids(self._network)[k]
                    yield Margin(name, kind.element, place, *figures, kind.sign > 0, when)

    def margins(self) -> Iterator[Margin]:
        return self._margins_at(lambda spare: [int(spare.argmin())])

    def misses(self) -> Iterator[Margin]:
        return self._margins_at(lambda spare: worst_first(-spare).tolist())

    def usual_velocities(self) -> Iterator[Floats]:
        """But not at rest, when the tanks only level out."""
        by_case = zip(
            self._analysis.cases, self.solution.velocity(self.built.diameter), strict=True
        )
        yield from (velocity for conditions, velocity in by_case if not conditions.case.at_rest)

    def usual_pressures(self) -> Iterator[Floats]:
        yield from self.pressure

    def duty_points(self, pump: int) -> Floats:
        speeds = [case.setting[pump] for case in self._analysis.conditions(self.built)]
        lift = -self.solution.drop(self._network)[:, pump]
        return np.c_[self.solution.flow[:, pump], lift, speeds]


def first_miss(
    analysis: LoadCases, built: AsBuilt, solution: Solution, spares: dict[str, Floats]
) -> Hold | None:
    """The first kind of limit that is missed, at its worst."""
    if not solution.converged:
        return Hold(UNSOLVABLE)
    for name, kind in KINDS.items():
        if (spare := spares[name]).min() < -ROUNDING:
            case, element = np.unravel_index(spare.argmin(), spare.shape)
            hold = Hold.by(name, kind.ids(built.network)[element], float(spare.min()), kind.unit)
            if len(analysis.cases) == 1:
                return hold
            return hold._replace(case=Case.load_case(analysis.cases[case].case.name))
    return None
