"""Load cases: judged by our own solver, or by EPANET if the study says so."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from solver.analyses.analysis import EPANET_SLOWER, UNSOLVED, Verdicts
from solver.analyses.bounds import Bounds
from solver.analyses.breaches import amount, breaches, in_case
from solver.analyses.limits import CHECK_TOLERANCE, ROUNDING, Limits, margins
from solver.analyses.period.limits import TOLERANCE as PERIOD_TOLERANCE
from solver.analyses.pump_range import TOO_LITTLE, TOO_MUCH
from solver.analyses.steady.batch import Outputs, SteadyModel, SteadyWorkspace, judge_batch
from solver.analyses.steady.guide import SteadyGuide, gene_order, steady_guide
from solver.analyses.steady.resilience import Resilience
from solver.analyses.steady.tapering import Tapering, peak_case, too_wide
from solver.arrays import Floats, Ints, indices
from solver.compiled.lanes import LANES
from solver.compiled.packed import Unpickled, packed
from solver.decisions.choices import GENE, Choices
from solver.errors import listing
from solver.hydraulics.headloss import Friction
from solver.hydraulics.lifting import describe_lifts, lifting_powers
from solver.hydraulics.newton import TOLERANCE
from solver.hydraulics.replay import Replay
from solver.hydraulics.solution import Solution
from solver.hydraulics.supply import Supply
from solver.hydraulics.system import build_system
from solver.network.as_built import AsBuilt
from solver.network.conditions import Conditions, read_all_conditions
from solver.network.inp import InpFile
from solver.network.tariff import Lift
from solver.terms import ENERGY, RESILIENCE

PRESSURE = "pressure"  # a measure: (design, load case × junction), in m
LOOSE_TOLERANCE = 0.05  # m, within a walk
_FINE_TOLERANCE = 1e-9  # m, for a design that is shown to the user


class SteadyCases(Unpickled):
    """An `Analysis`. Every study has one, whose first case is the base case."""

    def __init__(
        self,
        choices: Choices,
        friction: Friction,
        cases: Sequence[Conditions],
        limits: Sequence[Limits],
        use_epanet: bool = False,
        lifts: Sequence[Lift] = (),
        tapers: bool = False,
        own_limits: Sequence[Limits] = (),
    ) -> None:
        """`lifts` are priced by the base case, as if it lasted for their hours of every day.

        Our own solver judges by `own_limits`, if they differ from those that EPANET confirms.
        """
        network, variants = choices.network, choices.variants
        self.network, self.friction, self.choices = network, friction, choices
        self.cases, self.limits = list(cases), list(limits)
        self.use_epanet, self.lifts, self.tapers = use_epanet, tuple(lifts), tapers
        worth = 365 * choices.maintenance.annuity
        self._priced = [
            x._replace(kilowatts=x.kilowatts * x.price * x.hours * worth) for x in lifts
        ]
        # A case that starts from a design's own levels is judged by a period that leads up to it.
        self.elsewhere = np.array([c.case.own_levels and not use_epanet for c in cases])
        self.judged = [
            Limits.none(network) if left else own
            for left, own in zip(self.elsewhere, own_limits or limits, strict=True)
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
        self.link_solves = len(system.topology.start)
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
    def _epanet(self) -> Replay:
        return Replay(self.friction)

    def solve_in_epanet(self, built: AsBuilt) -> Solution:
        return self._epanet.solve([built], [conditions.case for conditions in self.cases])[0]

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

    def energy_cost(self, solution: Solution) -> float:
        return float(
            lifting_powers(self.network, self._priced, solution.head[0], solution.flow[0]).sum()
        )

    @property
    def demand(self) -> Floats:
        """(load case, node)."""
        return np.array([case.demand for case in self.cases])

    @property
    def gene_order(self) -> Ints:
        return gene_order(self.model.system, len(self.choices.count))

    def judge(self, designs: Ints, wanted: Collection[str] = ()) -> Verdicts:
        out = Outputs.empty(self.model, len(designs), RESILIENCE.name in wanted, PRESSURE in wanted)
        if self.use_epanet:
            for first in range(0, len(designs), LANES):
                batch = slice(first, first + LANES)
                part = Outputs(*(values[batch] for values in out))
                self._judge_solved(designs[batch], self.replay(designs[batch]), part)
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
            return self.replay(designs)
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

    def supply(self, design: Ints) -> Supply:
        out = Outputs.empty(self.model, 1, False, False)
        judge_batch(*self._packed, np.ascontiguousarray(design[None], GENE), TOLERANCE, out)
        return Supply(self.model.system, self._work.state)

    def replay(self, designs: Ints) -> list[Solution]:
        """EPANET's heads and flows."""
        return self._epanet.solve(
            [*map(self.choices.as_built, designs)], [x.case for x in self.cases]
        )

    def margins(
        self, settings: AsBuilt, solution: Solution, limits: Sequence[Limits] = ()
    ) -> dict[str, Floats]:
        return margins(limits or self.limits, solution, settings)

    def _leniently(self, settings: AsBuilt, solution: Solution) -> dict[str, Floats]:
        """With the error that a simulation adds allowed for, in the cases that follow one."""
        leeway = PERIOD_TOLERANCE * self.elsewhere[:, None]
        return {
            name: np.where((spare < 0) & (spare > -leeway), 0.0, spare)
            for name, spare in self.margins(settings, solution).items()
        }

    def settled_margins(self, built: AsBuilt, solution: Solution) -> dict[str, Floats]:
        """With the search's own verdict wherever a solution is too close to a limit to call.

        That way every command accepts the same designs.
        """
        if built.genes is None:
            return self.margins(built, solution)
        spare, here = self._leniently(built, solution), ~self.elsewhere[:, None]
        close = {name: here & (np.abs(values) <= CHECK_TOLERANCE) for name, values in spare.items()}
        if not any(flags.any() for flags in close.values()):
            return spare
        ours = self.margins(built, self.solve(built.genes[None], TOLERANCE)[0])
        return {
            name: np.where(close[name], ours[name].clip(-CHECK_TOLERANCE, CHECK_TOLERANCE), values)
            for name, values in spare.items()
        }

    def confirms(self, built: AsBuilt, solution: Solution) -> bool:
        """Whether EPANET's solution bears out that a design is feasible."""
        spare = self._leniently(built, solution)
        holds = solution.converged and float(min(map(np.min, spare.values()))) >= -CHECK_TOLERANCE
        holds = holds and not self.widenings(built, solution)
        return holds and not self.overruns(built, solution)

    def widenings(self, pipes: AsBuilt, solution: Solution) -> list[str]:
        """Where the rule of tapering is broken, as a line that reads on from "the"."""
        if not (self.tapers and solution.converged):
            return []
        case = peak_case(self.cases)
        links = too_wide(self.choices, self.cases[case], pipes.size_mm, solution.flow[case])
        names = listing(self.network.links.ids[k] for k in links)
        return [f"tapering is broken: pipe {names} is wider than any that feeds it"] * bool(names)

    def _pump_spares(
        self, built: AsBuilt, solution: Solution, by_case: Sequence[Limits]
    ) -> dict[str, Floats]:
        """(load case, link) shares of the pumps' ranges."""
        spares = {name: np.full(solution.flow.shape, np.inf) for name in (TOO_LITTLE, TOO_MUCH)}
        for case, limits in enumerate(by_case):
            if limits.pumps:
                allowed = limits.pumps.of_design(built)
                for name, speed in zip(spares, self.conditions(built)[case].speeds(), strict=True):
                    spares[name][case] = allowed.spares(solution.flow[case] / speed)[name]
        return spares

    def overruns(self, built: AsBuilt, solution: Solution) -> list[str]:
        """The pumps that leave their curves or their ranges and may not."""
        ids, names = self.network.links.ids, [conditions.case.name for conditions in self.cases]
        lines = []
        if np.isfinite(built.most_flow).any():
            most = built.most_flow * np.array([x.speeds()[1] for x in self.conditions(built)])
            lines += [
                f"curve of pump {ids[link]} is overrun{in_case(names, case)} by "
                f"{amount(1000 * (solution.flow[case, link] - most[case, link]))} L/s"
                for case, link in np.argwhere(solution.flow > (1 + CHECK_TOLERANCE) * most).tolist()
            ]
        if any(limits.pumps for limits in self.limits):
            spare = np.minimum(*self._pump_spares(built, solution, self.limits).values())
            lines += [
                f"range of pump {ids[link]} is missed{in_case(names, case)} by "
                f"{-100 * spare[case, link]:.1f}%"
                for case, link in np.argwhere(spare < -CHECK_TOLERANCE).tolist()
            ]
        return lines

    def admitting(self, limits: Sequence[Limits], solution: Solution) -> list[Limits]:
        """Loosened for this solution of the file's own pipes, in the cases that ask for that."""
        spares = self.margins(self.choices.original, solution, limits)
        spares |= self._pump_spares(self.choices.original, solution, limits)
        return [
            own.loosened({name: spare[case] for name, spare in spares.items()})
            if own.no_worse
            else own
            for case, own in enumerate(limits)
        ]

    def no_worse_than_today(self) -> "SteadyCases":
        """Each load case has today's value in that case.

        Where links can settle in more than one way, our solver goes by its own solution too.
        """
        if not any(limits.no_worse for limits in self.limits):
            return self
        limits = own_limits = self.admitting(
            self.limits, self.solve_in_epanet(self.choices.original)
        )
        if self.choices.today is not None and not self.use_epanet:
            (ours,) = self.solve(self.choices.today[None], TOLERANCE)
            own_limits = self.admitting(limits, ours) if ours.converged else limits
        settings = self.use_epanet, self.lifts, self.tapers
        return SteadyCases(self.choices, self.friction, self.cases, limits, *settings, own_limits)

    def confirm(self, designs: Ints) -> Floats:
        violation = np.zeros(len(designs))
        built = [*map(self.choices.as_built, designs)]
        for k, solution in enumerate(self._epanet.solve(built, [x.case for x in self.cases])):
            if not self.confirms(built[k], solution):
                out = Outputs.empty(self.model, 1, False, False)
                self._judge_solved(designs[k : k + 1], [solution], out)
                spare = self.margins(built[k], solution).values()
                beyond = sum(np.clip(-x[self.elsewhere], 0, None).sum() for x in spare)
                violation[k] = max(out.violation[0] + beyond, ROUNDING)
        return violation

    def missed_limits(self, spare: dict[str, Floats], solution: Solution) -> list[str]:
        """Those of the junctions and the pipes."""
        if not solution.converged:
            return ["network cannot be balanced by EPANET"]
        dry = solution.cut_off(self.network, self.demand)
        return breaches(self.network, [case.case.name for case in self.cases], spare, dry)

    def describe(self, built: AsBuilt, spare: dict[str, Floats], solution: Solution) -> list[str]:
        """As `breaches`, from margins at hand."""
        overruns = self.overruns(built, solution) if solution.converged else []
        return self.missed_limits(spare, solution) + overruns

    def breaches(self, settings: AsBuilt) -> list[str]:
        solution = self.solve_in_epanet(settings)
        spare = self._leniently(settings, solution)
        missed = self.describe(
            settings, {name: x + CHECK_TOLERANCE for name, x in spare.items()}, solution
        )
        return missed + self.widenings(settings, solution)

    def guide(self, order: Ints, wanted: Collection[str]) -> SteadyGuide:
        lifted = bool(self.lifts) and ENERGY.name in wanted
        return steady_guide(
            self.model, self._work, self.friction, order, RESILIENCE.name in wanted, lifted
        )


def solve_as_given(built: AsBuilt, friction: Friction, cases: Sequence[Conditions]) -> Solution:
    """Our own solver on any design, and with no limits."""
    unlimited = [Limits.none(built.network)] * len(cases)
    analysis = SteadyCases(Choices.none(built), friction, cases, unlimited)
    return analysis.solve(np.empty((1, 0), GENE))[0]
