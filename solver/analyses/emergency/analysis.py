"""A family of emergencies: judged by our own solver, and confirmed by EPANET."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from solver.analyses.analysis import (
    EPANET_SLOWER,
    LINKS_PER_READING,
    QUICK_REPLAY,
    ManyCases,
)
from solver.analyses.emergency.assessment import EmergencyAssessment
from solver.analyses.emergency.case_solver import CaseSolver
from solver.analyses.emergency.cases import solve_cases
from solver.analyses.emergency.district import (
    SolvedEmergencies,
    bearing_events,
    detours,
    event_nodes,
    family_within,
    missed_at,
    read_border,
)
from solver.analyses.emergency.family import FIRE, Family
from solver.analyses.emergency.fire_flow import available_flows
from solver.analyses.emergency.guide import EmergencyGuide
from solver.analyses.emergency.holds import Threats, hold_in
from solver.analyses.emergency.model import Border, WorstStep, build_model
from solver.analyses.emergency.outcomes import replay_cases
from solver.analyses.guidance import Guide
from solver.analyses.margin import Case, Hold
from solver.analyses.solved import Caution, Opinion, Solved
from solver.arrays import Flags, Floats, Ints, floats
from solver.compiled.dispatch import implementations
from solver.compiled.lanes import LANES
from solver.decisions.choices import Choices
from solver.decisions.district import DistrictChoices
from solver.errors import listing
from solver.hydraulics.headloss import Friction
from solver.hydraulics.replay import Replay
from solver.hydraulics.settings import Attribute
from solver.messages import joined, message
from solver.network.as_built import AsBuilt
from solver.network.part import Part

_FEWEST_CONFIRMED = 48  # cases of a design, during a search
_MOST_OPEN = 32  # projects of EPANET, for each family
_USUALLY_SOLVED = 8  # cases in a step of a walk, with its share of the walk's start and its check
_TRIED_FIRST = LANES, 8 * LANES  # cases, of those that a smaller pipe threatens


class Emergencies(ManyCases):
    """One family of fires or outages, each of which a design must survive."""

    name = message("fires or outages")
    slopes = (Attribute.PIPE,)
    loose_tolerance = 0.05

    def __init__(
        self, choices: Choices, friction: Friction, family: Family, use_epanet: bool = False
    ) -> None:
        super().__init__(choices, friction)
        self.family, self.use_epanet, self.all_cases = family, use_epanet, np.arange(family.cases)
        self.case_limits, self.events = [family.limits], {family.kind: family.events}
        self.events_vary = self._optional_links > 0
        self.model, self.places = build_model(family, choices, friction)
        system, lead_up = self.model.simulation.system, family.period.steps if family.period else 1
        links = len(system.topology.start)
        self.link_solves = links * lead_up
        self.size = links * (lead_up + min(family.cases, _USUALLY_SOLVED) * family.steps)
        self.size *= EPANET_SLOWER if use_epanet else 1
        self.work = links * (lead_up + family.cases * family.steps)  # of judging one design whole
        self.replay_work = self.work + LINKS_PER_READING * self.work // links
        switching = len(system.devices.rows) or self.network.links.controlled.any()
        self.fallible = bool(switching) and not use_epanet

    @property
    def _optional_links(self) -> int:
        """How many of its events are outages of links that a design may leave unbuilt."""
        if self.family.kind == FIRE:
            return 0
        return int(
            (self.choices.optional | self.choices.original.absent)[self.family.elements].sum()
        )

    @cached_property
    def solver(self) -> CaseSolver:
        return CaseSolver(self.model, len(self.choices.count))

    @cached_property
    def epanet(self) -> Replay:
        return Replay(self.friction, _MOST_OPEN)

    def replay(self, built: AsBuilt) -> EmergencyAssessment:
        outcomes = replay_cases(self.epanet, self.family, built, self.all_cases)
        return EmergencyAssessment(self.family, self.friction, built, outcomes)

    def no_worse_than_today(self) -> "Emergencies":
        """With each element's worst value today for its limit, if it misses the limit today."""
        if not (limits := self.family.limits).no_worse:
            return self
        today = self.replay(self.choices.original).outcomes
        family = replace(self.family, limits=limits.loosened(today.least))
        return Emergencies(self.choices, self.friction, family, self.use_epanet)

    def violations_in_epanet(self, designs: Ints, cases: Ints) -> Floats:
        found = (
            replay_cases(self.epanet, self.family, x, cases)
            for x in map(self.choices.as_built, designs)
        )
        violations = [outcomes.violation(self.family.tolerance) for outcomes in found]
        return np.reshape(violations, (len(designs), len(cases)))

    def violations(self, designs: Ints, cases: Ints) -> Floats:
        if self.use_epanet:
            return self.violations_in_epanet(designs, cases)
        return self.solver.solve_all(designs, cases).violation

    def worth_activating(self, violations: Floats) -> Floats:
        """Each event counts only at its worst time."""
        by_start = violations.reshape(len(violations), len(self.family.starts), self.family.events)
        is_worst = np.arange(by_start.shape[1])[:, None] == by_start.argmax(axis=1)[:, None]
        return np.where(is_worst, by_start, 0.0).reshape(violations.shape)

    def point_slack(self, designs: Ints) -> Floats:
        return self.spares(designs)[0]

    def spares(self, designs: Ints) -> Floats:
        return np.array(self.solver.solve_all(designs, self.all_cases)[:2])

    def share_of_solving(self, design: Ints, number: int, count: int) -> Floats:
        cases = np.array_split(self.all_cases, count)[number]
        return np.array(self.solver.solve_all(design[None], cases))[:, 0]

    @cached_property
    def _logging_solver(self) -> CaseSolver:
        return CaseSolver(self.model, len(self.choices.count), logged=True)

    def solved(
        self, design: Ints, wanted: Collection[str], shares: Sequence[Floats]
    ) -> SolvedEmergencies:
        worst, period = WorstStep(*np.hstack(shares)), self.family.period
        self._logging_solver.log.clear()
        self._logging_solver.solve_all(design[None], self.all_cases[:1])
        return SolvedEmergencies(
            network=self.network,
            violation=worst.violation.sum(),
            missed=missed_at(self.network, self.places, worst),
            work=self.work // len(shares),
            **self._logging_solver.log.means(self.places)._asdict(),
            watches=[*self.family.conditions.watches, *(period.watches if period else ())],
            design=design,
            spare=worst.spare,
        )

    def opinion(self, design: Ints, solved: Solved) -> Opinion:
        """On as many of the tightest cases as EPANET is quick with."""
        count = max(QUICK_REPLAY * self.family.cases // self.replay_work, _FEWEST_CONFIRMED)
        cases = np.sort(np.argsort(solved.spare, kind="stable")[:count])
        (violation,) = self.violations_in_epanet(design[None], cases)
        nodes = event_nodes(self.family)[cases % self.family.events]
        return Opinion(violation.sum(), floats(np.bincount(nodes, violation, len(solved.missed))))

    def also_needed(self, solved: Solved, part: Part, inside: Flags) -> Ints:
        assert isinstance(solved, SolvedEmergencies)
        return detours(self.family, self.solver, self.places, solved, part, inside)

    def within(
        self, solved: Solved, choices: DistrictChoices, caution: Caution
    ) -> "Emergencies | None":
        assert isinstance(solved, SolvedEmergencies)
        part, family = choices.part, self.family
        if not len(events := bearing_events(family, solved, part, choices.inside)):
            return None
        district = Emergencies(
            choices, self.friction, family_within(family, solved, part, events, caution)
        )
        passed_on, spare = read_border(
            family, self.solver, self.places, solved, part, events, caution
        )
        nodes = district.places.node[0]
        border = Border(nodes, passed_on, np.full(spare.shape, -np.inf))
        district.model = district.model._replace(border=border)
        here = district.solver.read(
            choices.design[choices.genes], district.all_cases, nodes, nodes[:0]
        )
        border.low[:] = np.where(spare < np.inf, here.head - caution.applied(spare), -np.inf)
        return district

    def kernels(self, with_guide: bool) -> Sequence[object]:
        return [solve_cases, *implementations(EmergencyGuide) * with_guide]

    def guide(self, order: Ints, weighed: Sequence[str]) -> EmergencyGuide:
        return EmergencyGuide.of(self.model, self.friction, order, self.family.cases)

    def follow(self, guide: Guide, cases: Ints) -> None:
        tracked = cast(EmergencyGuide, guide).tracked
        cases = np.sort(cases[: len(tracked.binding)])
        tracked.active[: 1 + len(cases)], tracked.binding[:] = np.r_[len(cases), cases], 0

    def binding(self, guide: Guide) -> Ints:
        tracked = cast(EmergencyGuide, guide).tracked
        return tracked.active[1:][tracked.binding > 0]

    def usable_options(self) -> Iterator[tuple[int, Flags]]:
        """All but the lack of a duplicate that an outage needs."""
        for link in self.family.needed_duplicates(self.choices.optional):
            yield link, self.choices.variants.diameter[link] > 0

    @cached_property
    def _latest_threats(self) -> dict[bytes, Threats]:
        return {}

    def _threats(self, design: Ints) -> Threats:
        latest = self._latest_threats
        if (key := design.tobytes()) not in latest:
            latest.clear()
            latest[key] = Threats(self.family, self.model, self.solver, self.friction, design)
        return latest[key]

    def _worst_hold(self, built: AsBuilt, cases: Ints, worst: Floats) -> Hold:
        """The outage of a link that is not built is only the network as it stands."""
        is_real = self.family.possible_events(built)[cases % self.family.events]
        failed = worst[1] > 0
        k = np.where(failed & (is_real | ~(failed & is_real).any()), worst[0], np.inf).argmin()
        hold = hold_in(self.family, self.places, int(cases[k]), worst[:, k], built)
        return hold if is_real[k] else hold._replace(case=Case())

    def holds(self, design: Ints, trials: Ints) -> tuple[list[Hold | None], int]:
        found: list[Hold | None] = [None] * len(trials)
        work = 0
        for number, trial in enumerate(trials):
            for cases in filter(len, np.split(self._threats(design).cases(trial), _TRIED_FIRST)):
                worst = np.array(self.solver.solve_all(trial[None], cases))[:, 0]
                work += self.link_solves + self.work * len(cases) // self.family.cases
                if worst[1].any():
                    found[number] = self._worst_hold(self.choices.as_built(trial), cases, worst)
                    break
        return found, work

    def assumptions(self, built: AsBuilt | None) -> Iterator[str]:
        if built is not None:
            yield self.family.in_words(int(self.family.possible_events(built).sum()))
        elif count := self._optional_links:
            optional = message(
                "Of these links, those that a design may leave unbuilt ({count:,}) count only if "
                "it builds them.",
                count=count,
            )
            yield joined(" ", [self.family.in_words(self.family.events), optional])
        else:
            yield self.family.in_words(self.family.events)

    def beyond_largest(self) -> Iterator[str]:
        """The hydrants that cannot have their fire flow."""
        family, largest = self.family, self.choices.largest
        if family.kind != FIRE or self.choices.equipment:
            return
        failed = (
            self.violations(largest[None], self.all_cases).reshape(-1, family.events).any(axis=0)
        )
        if not failed.any():
            return
        flows = available_flows(family, self.friction, self.choices.as_built(largest))
        flows = np.floor(1e4 * flows.reshape(-1, family.events).min(axis=0)) / 10
        events = np.flatnonzero(failed & (flows < 1000 * family.flow))
        each = [
            message(
                "{id} ({flow:g|bare flow} of {required:g|flow})",
                id=family.element_id(k),
                flow=flows[k],
                required=1000 * family.flow[k],
            )
            for k in events[np.argsort(flows[events], kind="stable")].tolist()
        ]
        if each:
            yield message(
                "Even with every pipe at its largest, hydrant {hydrant} cannot have its fire flow "
                "within the limits. Give it a flow of its own under [[fire]], or leave it out of "
                "the hydrants.",
                hydrant=listing(each, 20),
            )
