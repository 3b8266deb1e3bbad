"""The replay: EPANET runs a design under a scenario, and yields its states step by step.

Limits, findings, tables and plots all read that stream, so memory does not grow with the steps.
"""

from collections.abc import Generator, Iterator, Sequence
from enum import Enum, auto
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats
from solver.errors import InputError
from solver.hydraulics.headloss import Friction
from solver.hydraulics.open_network import OpenNetwork, is_same
from solver.hydraulics.solution import Solution
from solver.network.as_built import AsBuilt
from solver.network.load_case import (
    LoadCase,
    SharedState,
    Standing,
    drawing,
    follow,
    open_state,
    set_state,
)
from solver.network.model import LinkKind, Network
from solver.network.toolkit import EN, Project

_MOST_ROUNDS = 50  # of matching EPANET's roughness to the flows
_MOST_OPEN = 128  # projects; each holds a file open, and a process may have only some hundreds


class Scenario(NamedTuple):
    """What happens to the network: for one moment, or through time if it has `stops`."""

    case: LoadCase = LoadCase()
    stops: tuple[int, ...] = ()  # s; each is a step, and the last is the end
    start: int = 0  # s
    standing: Standing | None = None  # how tanks and links stand at a start that is not time zero
    failed: tuple[int, ...] = ()  # links that are lost, besides those of the case

    @classmethod
    def lasting(cls, hours: float, case: LoadCase = LoadCase()) -> "Scenario":  # noqa: B008
        return cls(case, (round(3600 * hours),))

    @property
    def runs_from_zero(self) -> bool:
        return bool(self.stops) and self.standing is None


class Accuracy(Enum):
    """Of a run through time. A single moment is always solved as finely as EPANET can."""

    FINE = auto()  # 0.0001
    FILE = auto()  # the file's, with some more trials for a step that does not balance
    AS_SAVED = auto()  # the file's, and its rule for such a step: as a user's EPANET runs it


class Step:
    """One solved state, in SI units. It is read from EPANET on demand, and only until the next."""

    def __init__(self, project: Project, network: Network, seconds: int) -> None:
        self._project, self.network = project, network
        self.seconds, self.hour, self.converged = seconds, seconds / 3600, project.converged

    @cached_property
    def head(self) -> Floats:
        return self._project.nodes(EN.EN_HEAD) * self.network.units.length

    @cached_property
    def pressure(self) -> Floats:
        """(node) that of a tank is its level."""
        return self.head - self.network.nodes.elevation

    @cached_property
    def flow(self) -> Floats:
        return self._project.links(EN.EN_FLOW) * self.network.units.flow

    @cached_property
    def solution(self) -> Solution:
        """With this one state as its only case."""
        shut = self._project.links(EN.EN_STATUS) == 0
        delivered = self.delivered[None] if self.network.pressure_driven else None
        return Solution(self.head[None], self.flow[None], shut[None], self.converged, delivered)

    @property
    def demand(self) -> Floats:
        """(node) what is asked for."""
        asked = self._project.nodes(EN.EN_FULLDEMAND)
        return asked * self.network.units.flow * ~self.network.is_source

    @property
    def delivered(self) -> Floats:
        return self._project.nodes(EN.EN_DEMANDFLOW) * self.network.units.flow

    @property
    def undelivered(self) -> float:
        """In all, where pressure drives the demand."""
        lacking = self._project.nodes(EN.EN_DEMANDDEFICIT)[: self.network.junctions]
        return float(lacking.clip(0).sum()) * self.network.units.flow

    @property
    def speed(self) -> Floats:
        """(link) of each pump."""
        return self._project.links(EN.EN_SETTING)

    @property
    def standing(self) -> Standing:
        return Standing.of(self._project, self.network)

    def flow_in(self, link: int) -> float:
        return self._project.api.getlinkvalue(link + 1, EN.EN_FLOW) * self.network.units.flow

    def inflow_of(self, tank: int) -> float:
        return self._project.api.getnodevalue(tank + 1, EN.EN_DEMAND) * self.network.units.flow

    def duty_of(self, pump: int) -> tuple[float, float, float, float]:
        """Its flow, lift, speed and power in kW; all zero if it stands still."""
        if not (flow := self.flow_in(pump)):
            return 0.0, 0.0, 0.0, 0.0
        read = EN.EN_HEADLOSS, EN.EN_SETTING, EN.EN_ENERGY
        loss, speed, power = (self._project.api.getlinkvalue(pump + 1, what) for what in read)
        return abs(flow), abs(loss) * self.network.units.length, speed, power


def _changes_nothing(case: LoadCase) -> bool:
    return case.state == SharedState() and not (case.demand or case.fire_flow)


def _has_drawn_pipes(built: AsBuilt) -> bool:
    links = built.network.links
    same = is_same(built.diameter, links.diameter) & is_same(built.roughness, links.roughness)
    return bool((same | (built.diameter == 0)).all())


class Replay:
    """It keeps its projects open for the next design, since a project is slow to open.

    What a design leaves behind in one can change the last digits of the next. Where that matters,
    use a new replay.
    """

    def __init__(self, friction: Friction, most_open: int = _MOST_OPEN) -> None:
        self._friction, self._most_open = friction, most_open
        self._open: dict[object, OpenNetwork] = {}
        self._built: AsBuilt | None = None
        self._switchable: Flags = np.zeros(0, bool)

    def _take_up(self, built: AsBuilt) -> None:
        """A design from a file may leave out a pipe that is not optional."""
        if built is self._built:
            return
        links = built.network.links
        switchable = built.optional | (links.is_pipe & (built.diameter == 0))
        is_alike = self._built is not None and built.network is self._built.network
        if not (is_alike and np.array_equal(switchable, self._switchable)):
            self._open.clear()
        self._built, self._switchable = built, switchable
        self._is_plain = (links.kind == LinkKind.PIPE) & ~links.controlled

    def _opened(
        self, network: Network, scenario: Scenario, state: SharedState, accuracy: Accuracy
    ) -> OpenNetwork:
        is_untouched = scenario.runs_from_zero and _changes_nothing(scenario.case)
        is_untouched = is_untouched and not state.out_of_service
        key = state, scenario.runs_from_zero, is_untouched, accuracy if scenario.stops else None
        if key not in self._open:
            project = Project(network.inp)
            if not is_untouched:
                set_state(project, network, state)
            if not scenario.runs_from_zero:
                project.api.openH()
            if scenario.stops and accuracy is Accuracy.FINE:
                project.refine()
            if len(self._open) >= self._most_open:
                self._open.popitem()
            self._open[key] = OpenNetwork(project, network, self._switchable)
        return self._open[key]

    def _roughness(self, built: AsBuilt, case: LoadCase, flow: Floats | None = None) -> Floats:
        """That which gives EPANET the study's losses, at these flows or at a guess."""
        aged = case.aged(np.where(built.network.links.is_pipe, built.roughness, 1.0))
        flow = built.diameter**2 if flow is None else flow
        return self._friction.for_epanet(built.diameter, aged, flow)

    def _lay(
        self, opened: OpenNetwork, built: AsBuilt, case: LoadCase, flow: Floats | None = None
    ) -> None:
        pipes = built, case.roughness, case.roughness_factor
        if opened.laid != pipes or self._friction.depends_on_flow:
            opened.lay(built.diameter, self._roughness(built, case, flow), case.out_of_service)
            opened.laid = pipes

    def _moment(self, opened: OpenNetwork, built: AsBuilt, case: LoadCase, warm: bool) -> Step:
        """Under another flow exponent, the equivalent C and the flows are iterated together."""
        project, network = opened.project, built.network
        if not self._friction.depends_on_flow:
            project.solve_finely(warm)
            return Step(project, network, 0)
        roughness = self._roughness(built, case)
        for _ in range(_MOST_ROUNDS):
            project.solve_finely()
            step = Step(project, network, 0)
            before, roughness = roughness, self._roughness(built, case, step.solution.flow[0])
            if np.allclose(before, roughness, rtol=1e-7):
                break
            opened.lay(built.diameter, roughness, case.out_of_service)
        return step

    def _after_leading_up(self, built: AsBuilt, case: LoadCase) -> Step:
        """The design's own pipes bring the tanks to their levels at the case's hour."""
        network = built.network
        opened = OpenNetwork(project := Project(network.inp), network, self._switchable)
        opened.lay(built.diameter, self._roughness(built, case))
        project.refine()
        try:
            open_state(network, case.state, project)
        except InputError:
            project.converged = False
            return Step(project, network, 0)
        with drawing(project, network, case):
            project.solve_finely()
        return Step(project, network, 0)

    def _through_time(
        self, opened: OpenNetwork, network: Network, scenario: Scenario, accuracy: Accuracy
    ) -> Iterator[Step]:
        project, as_saved = opened.project, accuracy is Accuracy.AS_SAVED
        if scenario.runs_from_zero:
            project.api.openH()
        try:
            for time in follow(project, network, scenario.start, scenario.stops, as_saved):
                yield Step(project, network, time)
        finally:
            if scenario.runs_from_zero:
                project.api.closeH()

    def steps(
        self,
        built: AsBuilt,
        scenario: Scenario,
        accuracy: Accuracy = Accuracy.FINE,
        *,
        warm: bool = False,
        usual_flow: Floats | None = None,
    ) -> Generator[Step, None, None]:
        """It raises `InputError` where EPANET will go no further.

        A `warm` moment starts from the last flows. `usual_flow` are those at which a study's own
        flow exponent is matched through time.
        """
        self._take_up(built)
        network, case = built.network, scenario.case
        if case.design_levels and not scenario.stops:
            yield self._after_leading_up(built, case)
            return
        # A plain pipe is simply shut. Any other link must be taken out of a project's controls.
        shut = scenario.failed if self._is_plain[list(scenario.failed)].all() else ()
        lost = case.out_of_service if shut else (*case.out_of_service, *scenario.failed)
        state = case.state._replace(out_of_service=lost, hour=0.0 if scenario.stops else case.hour)
        opened = self._opened(network, scenario, state, accuracy)
        self._lay(opened, built, case, usual_flow)
        if scenario.standing is not None:
            opened.start_from(scenario.standing, lost)
        with opened.without(shut), drawing(opened.project, network, case):
            if scenario.stops:
                yield from self._through_time(opened, network, scenario, accuracy)
            else:
                yield self._moment(opened, built, case, warm)

    def solve(self, designs: Sequence[AsBuilt], cases: Sequence[LoadCase]) -> list[Solution]:
        """Each design in all the load cases.

        A lone design with the file's own pipes gets new projects, which repeat its figures to the
        last digit. In a network that barely balances, that digit can decide how its links settle.
        """
        solutions: list[Solution] = []
        for _, group in groupby(designs, lambda built: id(built.network)):
            alike = list(group)
            is_drawn = len(alike) == 1 and _has_drawn_pipes(alike[0])
            replay = Replay(self._friction, self._most_open) if is_drawn else self
            by_case = [
                [step.solution for built in alike for step in replay.steps(built, Scenario(case))]
                for case in cases
            ]
            solutions += map(Solution.stack, zip(*by_case, strict=True))
        return solutions
