"""Load cases: judged by our own solver, or by EPANET if the study says so."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from solver.analyses.analysis import EPANET_SLOWER, UNSOLVED, Analysis, Verdicts
from solver.analyses.assumptions import case_in_words, demand_in_words, limits_in_words
from solver.analyses.bounds import Bounds
from solver.analyses.breaches import in_case
from solver.analyses.limits import KINDS, Limits, margins
from solver.analyses.margin import Hold
from solver.analyses.solved import Caution, Solved, at_ends
from solver.analyses.steady.assessment import SteadyAssessment, first_miss
from solver.analyses.steady.batch import Outputs, SteadyModel, SteadyWorkspace, judge_batch
from solver.analyses.steady.district import (
    SolvedCases,
    counted_demand,
    match_limits,
    with_those_beyond,
)
from solver.analyses.steady.guide import SteadyGuide, gene_order, steady_guide
from solver.analyses.steady.impossibilities import beyond_reach, too_high_at_rest
from solver.analyses.steady.resilience import Resilience
from solver.analyses.steady.tapering import Tapering
from solver.arrays import Flags, Floats, Ints, indices
from solver.compiled.dispatch import implementations
from solver.compiled.lanes import LANES
from solver.compiled.packed import packed
from solver.decisions.choices import GENE, Choices
from solver.decisions.district import DistrictChoices
from solver.hydraulics.headloss import Friction
from solver.hydraulics.lifting import describe_lifts, lifting_powers
from solver.hydraulics.newton import TOLERANCE
from solver.hydraulics.settings import Attribute
from solver.hydraulics.solution import Solution
from solver.hydraulics.system import build_system
from solver.messages import joined, message
from solver.network.as_built import AsBuilt
from solver.network.conditions import Conditions, read_all_conditions
from solver.network.inp import InpFile
from solver.network.tariff import Lift
from solver.terms import ENERGY, RESILIENCE

PRESSURE = "pressure"  # a measure: (design, load case × junction), in m
LOOSE_TOLERANCE = 0.05  # m, within a walk
_SOLVING_WORK = 30  # of one design alone, in steps of a walk
_FINE_TOLERANCE = 1e-9  # m, for a design that is shown to the user


class SteadyCases(Analysis):
    """Every study has these load cases, and the first is the base case."""

    name = message("the load cases")
    slopes = Attribute.PIPE, Attribute.RAISED
    most_kept = 0

    def __init__(
        self,
        choices: Choices,
        friction: Friction,
        cases: Sequence[Conditions],
        limits: Sequence[Limits],
        use_epanet: bool = False,
        lifts: Sequence[Lift] = (),
        tapers: bool = False,
        judged: Sequence[Limits] = (),
        followed_draws: Flags | None = None,
    ) -> None:
        """`lifts` are priced by the base case, as if it lasted for their hours of every day.

        Our solver judges by the limits `judged`, if they differ from those that EPANET confirms.
        `followed_draws` are the nodes that ever draw water, if a period follows the base case.
        """
        network, variants = choices.network, choices.variants
        super().__init__(choices, friction)
        self.cases, self.case_limits = list(cases), list(limits)
        self._followed_draws, self.is_followed = followed_draws, followed_draws is not None
        self.measures = [RESILIENCE.name, ENERGY.name] if lifts else [RESILIENCE.name]
        self.use_epanet, self.lifts, self.tapers = use_epanet, tuple(lifts), tapers
        worth = 365 * choices.maintenance.annuity
        self._priced = [
            x._replace(kilowatts=x.kilowatts * x.price * x.hours * worth) for x in lifts
        ]
        # A case that starts from a design's own levels is judged by a period that leads up to it.
        self.elsewhere = np.array([c.case.design_levels and not use_epanet for c in cases])
        self.judged = [
            Limits.none(network) if left else of_case
            for left, of_case in zip(self.elsewhere, judged or limits, strict=True)
        ]
        system, self.places = build_system(network, self.cases, variants, friction)
        self.model = SteadyModel(
            system,
            Bounds.of(
                network,
                self.judged,
                variants,
                choices.size_mm,
                system,
                self.places,
                (~self.elsewhere).tolist(),
            ),
            Resilience.of(network, self.cases[0], limits[0], variants, system, self.places),
            indices(self.places.node[:, : network.junctions].ravel()),
            np.tile(network.nodes.elevation[: network.junctions], len(cases)),
            describe_lifts(network, self._priced, self.places),
            Tapering.of(choices, self.cases, system, self.places) if tapers else Tapering.none(),
        )
        self.link_solves, self.replay_work = len(system.topology.start), 0  # too little to count
        self.size = system.size * (EPANET_SLOWER if self.use_epanet else 1)
        # The error is a sum, so it grows with the edges.
        self.loose_tolerance = LOOSE_TOLERANCE * max(1.0, len(system.topology.edge_start) / 1000)
        # Links with a status of their own can settle in more than one way.
        switching = (
            len(system.devices.rows) or network.links.controlled.any() or self.elsewhere.any()
        )
        self.fallible = bool(switching) and not self.use_epanet

    @cached_property
    def _work(self) -> SteadyWorkspace:
        return SteadyWorkspace.empty(self.model, len(self.choices.count))

    @cached_property
    def _packed(self) -> tuple[SteadyModel, SteadyWorkspace]:
        return packed(self.model), packed(self._work)

    @cached_property
    def _latest_conditions(self) -> dict[InpFile, list[Conditions]]:
        return {}

    def conditions(self, built: AsBuilt) -> list[Conditions]:
        """The load cases, as a design's equipment makes them."""
        network, latest = built.network, self._latest_conditions
        if network is self.network:
            return self.cases
        if network.inp not in latest:
            found = read_all_conditions(network, [conditions.case for conditions in self.cases])
            latest.clear()
            latest[network.inp] = [
                x.with_open(np.flatnonzero(built.optional).tolist()) for x in found
            ]
        return latest[network.inp]

    def measures_of(self, solution: Solution) -> dict[str, float]:
        if not self.lifts:
            return {}
        costs = lifting_powers(self.network, self._priced, solution.head[0], solution.flow[0])
        return {ENERGY.name: float(costs.sum())}

    @cached_property
    def demand(self) -> Floats:
        """(load case, node)."""
        return np.array([case.demand for case in self.cases])

    @property
    def customers(self) -> Flags:
        return self.demand.max(axis=0) > 0

    @cached_property
    def watched(self) -> Flags:
        """(load case, node) those whose least pressure is reported."""
        draws = (
            np.count_nonzero(self.demand, axis=0) > 0
            if self._followed_draws is None
            else self._followed_draws
        )
        return (
            np.array([limits.watched(draws) for limits in self.case_limits])
            & ~self.network.is_source
        )

    @property
    def gene_order(self) -> Ints:
        return gene_order(self.model.system, len(self.choices.count))

    def judge(self, designs: Ints, wanted: Collection[str] = ()) -> Verdicts:
        out = Outputs.empty(self.model, len(designs), RESILIENCE.name in wanted, PRESSURE in wanted)
        if self.use_epanet:
            for first in range(0, len(designs), LANES):
                batch = slice(first, first + LANES)
                part = Outputs(*(values[batch] for values in out))
                self._judge_solved(designs[batch], self.solve_in_epanet(designs[batch]), part)
        else:
            judge_batch(*self._packed, designs, TOLERANCE, out)
        known = {RESILIENCE.name: out.resilience, PRESSURE: out.pressure}
        measures = {name: known[name] for name in wanted if name in known}
        return Verdicts(out.violation, measures | ({ENERGY.name: out.energy} if self.lifts else {}))

    def _judge_solved(self, designs: Ints, solutions: list[Solution], out: Outputs) -> None:
        """At most `LANES` designs."""
        device = self.model.bounds.tables.pump
        if len(device):
            speed = np.ones(len(device))
            speed[self.places.link] = [conditions.speeds()[1] for conditions in self.cases]
            self._work.state.setting[device[device >= 0]] = speed[device >= 0, None]
        for lane, solution in enumerate(solutions):
            solution.to_lane(self.network, self._work.state, self.places, lane)
        judge_batch(*self._packed, designs, 0.0, out)
        out.violation[[not solution.converged for solution in solutions]] = UNSOLVED

    def solve(self, designs: Ints, tolerance: float = _FINE_TOLERANCE) -> list[Solution]:
        """Heads and flows; by default, finely converged."""
        if self.use_epanet:
            return self.solve_in_epanet(designs)
        solutions = []
        for first in range(0, len(designs), LANES):
            batch = np.ascontiguousarray(designs[first : first + LANES], GENE)
            out = Outputs.empty(self.model, len(batch), False, False)
            judge_batch(*self._packed, batch, tolerance, out)
            solutions += [
                Solution.from_lane(self._work.state, self.places, lane, excess < UNSOLVED)
                for lane, excess in enumerate(out.violation.tolist())
            ]
        return solutions

    def solved(
        self, design: Ints, wanted: Collection[str], shares: Sequence[Floats]
    ) -> SolvedCases:
        model, places, is_counted = self.model, self.places, RESILIENCE.name in wanted
        out = Outputs.empty(model, 1, is_counted, False, links=True)
        judge_batch(*self._packed, np.ascontiguousarray(design[None], GENE), TOLERANCE, out)
        head, flow, shut, *_ = Solution.from_lane(self._work.state, places, 0, True)
        above, below = head - model.bounds.low[places.node], model.bounds.high[places.node] - head
        missed = -np.fmin(np.fmin(above, below), 0).sum(axis=0)
        counted: Floats = np.zeros(0)
        if is_counted:
            built = self.choices.with_pipes_of(design, self.choices.original)
            counted = counted_demand(self.network, self.demand[0], built.diameter)
        measures = {RESILIENCE.name: out.resilience[0]} if is_counted else {}
        return SolvedCases(
            network=self.network,
            violation=out.violation[0],
            missed=missed + at_ends(self.network, out.link_miss[places.link].sum(axis=0)),
            work=_SOLVING_WORK * self.size,
            head=head,
            flow=flow,
            shut=shut,
            measures=measures | ({ENERGY.name: out.energy[0]} if self.lifts else {}),
            watches=[watch for case in self.cases for watch in case.watches],
            above_least=above,
            below_most=below,
            resilience=out.powers,
            counted_demand=counted,
        )

    def within(self, solved: Solved, choices: DistrictChoices, caution: Caution) -> "SteadyCases":
        assert isinstance(solved, SolvedCases)
        part = choices.part
        cases = [*map(part.conditions, self.cases, solved.head, solved.flow)]
        excused = caution.excused(solved)
        limits = [of_case.within(part, excused) for of_case in self.judged]
        district = SteadyCases(
            choices, self.friction, cases, limits, lifts=part.lifts(self.lifts), tapers=self.tapers
        )
        if len(solved.resilience):
            index = with_those_beyond(district.model.resilience, solved, part, district.places)
            district.model = district.model._replace(resilience=index)
        here = district.solved(choices.design[choices.genes], solved.measures, ())
        match_limits(district.model, district.places, part, (solved, here), caution)
        return district

    def _solved_in_epanet(self, designs: Sequence[AsBuilt]) -> list[Solution]:
        return self.epanet.solve(designs, [conditions.case for conditions in self.cases])

    def solve_in_epanet(self, designs: Ints) -> list[Solution]:
        return self._solved_in_epanet([*map(self.choices.as_built, designs)])

    def assessment(self, built: AsBuilt, solution: Solution) -> SteadyAssessment:
        return SteadyAssessment(self, built, solution)

    def replay(self, built: AsBuilt) -> SteadyAssessment:
        return self.assessment(built, self._solved_in_epanet([built])[0])

    def confirm(self, designs: Ints) -> Floats:
        built = [*map(self.choices.as_built, designs)]
        assessments = map(self.assessment, built, self._solved_in_epanet(built))
        return np.array([assessment.violation for assessment in assessments], float)

    def excess(self, design: Ints, solution: Solution) -> float:
        """The violation of a solution, measured as the search measures it."""
        out = Outputs.empty(self.model, 1, False, False)
        self._judge_solved(np.ascontiguousarray(design[None], GENE), [solution], out)
        return out.violation[0]

    def differences(self, designs: Ints, solutions: Sequence[Solution]) -> Floats:
        """(design) how far our solver is from these solutions, at the pressures that it limits."""
        junctions = self.network.junctions
        ours = self.judge(np.ascontiguousarray(designs, GENE), [PRESSURE]).measures[PRESSURE]
        theirs = np.reshape(
            [x.pressure(self.network)[:, :junctions] for x in solutions], ours.shape
        )
        limited = np.isfinite([limits.min_pressure[:junctions] for limits in self.case_limits])
        limited &= ~self.elsewhere[:, None]
        return np.abs(theirs - ours)[:, limited.ravel()].max(axis=1, initial=0)

    def _admitting(self, limits: Sequence[Limits], solution: Solution) -> list[Limits]:
        """Loosened for this solution of the file's own pipes, in the cases that ask for that."""
        today = self.choices.original
        spares = margins(limits, solution, today) | self.assessment(today, solution).pump_spares(
            limits
        )
        return [
            of_case.loosened({name: spare[case] for name, spare in spares.items()})
            if of_case.no_worse
            else of_case
            for case, of_case in enumerate(limits)
        ]

    def no_worse_than_today(self) -> "SteadyCases":
        """Each load case has today's value in that case.

        Where links can settle in more than one way, our solver goes by its own solution too.
        """
        if not any(limits.no_worse for limits in self.case_limits):
            return self
        limits = judged = self._admitting(
            self.case_limits, self.replay(self.choices.original).solution
        )
        if self.choices.today is not None and not self.use_epanet:
            (ours,) = self.solve(self.choices.today[None], TOLERANCE)
            judged = self._admitting(limits, ours) if ours.converged else limits
        settings = self.use_epanet, self.lifts, self.tapers, judged, self._followed_draws
        return SteadyCases(self.choices, self.friction, self.cases, limits, *settings)

    def holds(self, design: Ints, trials: Ints) -> tuple[list[Hold | None], int]:
        found = []
        for built, solution in zip(
            map(self.choices.as_built, trials), self.solve(trials), strict=True
        ):
            found.append(first_miss(self, built, solution, margins(self.judged, solution, built)))
        return found, 3 * len(trials) * self.size

    def point_slack(self, designs: Ints) -> Floats:
        """Metres of pressure, at each junction that has a limit."""
        low, high = (
            np.ravel([getattr(case, name)[: self.network.junctions] for case in self.judged])
            for name in ("min_pressure", "max_pressure")
        )
        pressure = np.nan_to_num(self.judge(designs, [PRESSURE]).measures[PRESSURE], nan=-1e12)
        return np.minimum(pressure - low, high - pressure)[:, np.isfinite(low) | np.isfinite(high)]

    def link_slack(self, designs: Ints) -> Floats:
        """m/km or m/s."""
        slack, choices = super().link_slack(designs), self.choices
        if self.model.bounds.tables.links:
            of_pipes = [name for name, kind in KINDS.items() if kind.element == "pipe"]
            for row, design, solution in zip(slack, designs, self.solve(designs), strict=True):
                spares = margins(
                    self.judged, solution, choices.with_pipes_of(design, choices.original)
                )
                row[:] = np.min([spares[name] for name in of_pipes], axis=(0, 1))
        return slack

    def usable_options(self) -> Iterable[tuple[int, Flags]]:
        """All but too weak a class. That is judged from a few designs, so it only steers."""
        choices, links = self.choices, self.network.links
        if choices.equipment or not np.isfinite(choices.variants.rating).any():
            return ()
        samples = np.rint(np.linspace(0.3, 1, 4)[:, None] * choices.largest).astype(GENE)
        pressure = np.array([x.pressure(self.network).max(axis=0) for x in self.solve(samples)])
        needed = np.maximum(pressure[:, links.start], pressure[:, links.end]).min(axis=0)
        return enumerate(choices.variants.rating >= needed[:, None] - 1e-4)

    def assumptions(self, built: AsBuilt | None) -> Iterator[str]:
        for conditions, limits in zip(self.cases, self.case_limits, strict=True):
            terms = [
                demand_in_words(conditions.demand.sum()),
                *case_in_words(self.network, conditions.case),
            ]
            yield message(
                'Load case "{name}" ({terms}): {limits}.',
                name=conditions.case.name,
                terms=joined(", ", terms),
                limits=limits_in_words(limits) or message("only the rules on pipes"),
            )

    def impossibilities(self) -> Iterator[str]:
        names = [conditions.case.name for conditions in self.cases]
        for number, (case, limits) in enumerate(zip(self.cases, self.case_limits, strict=True)):
            for check in () if case.case.design_levels else (beyond_reach, too_high_at_rest):
                yield from check(self.network, case, limits, in_case(names, number))

    def certain_breaches(self, largest: SteadyAssessment) -> list[str]:
        """Those of the largest design that no other could mend: they are on a fixed flow's path."""
        network, topology, places = self.network, self.model.system.topology, self.places
        if network.has_outlets or self.elsewhere.any():
            return []
        branches = np.arange(topology.first[-1], len(topology.start))
        fixed, known = (
            np.zeros(len(topology.start), bool),
            np.zeros(len(self.model.bounds.low), bool),
        )
        known[places.node[:, network.junctions :]] = fixed[branches] = True
        outlets = np.flatnonzero(
            np.maximum(network.links.start, network.links.end) >= network.junctions
        )
        if len(outlets) == 1:  # it carries all the demand, whatever the sizes
            fixed[places.link[:, outlets]] = True
        for link in branches:  # where water runs inward, a smaller pipe raises the heads beyond
            known[topology.end[link]] = known[topology.start[link]] and topology.carried[link] >= 0
        certain = {
            "min_pressure": known[places.node],
            "max_velocity": fixed[places.link],
            "max_headloss": fixed[places.link],
        }
        spares = largest.spares
        return largest.missed_limits(
            {x: np.where(certain.get(x, False), spares[x], np.inf) for x in KINDS}
        )

    def kernels(self, with_guide: bool) -> Sequence[object]:
        return [judge_batch, *implementations(SteadyGuide) * with_guide]

    def guide(self, order: Ints, wanted: Sequence[str]) -> SteadyGuide:
        lifted = bool(self.lifts) and ENERGY.name in wanted
        return steady_guide(
            self.model, self._work, self.friction, order, RESILIENCE.name in wanted, lifted
        )


def solve_as_given(built: AsBuilt, friction: Friction, cases: Sequence[Conditions]) -> Solution:
    """Our own solver on any design, and with no limits."""
    unlimited = [Limits.none(built.network)] * len(cases)
    analysis = SteadyCases(Choices.none(built), friction, cases, unlimited)
    return analysis.solve(np.empty((1, 0), GENE))[0]
