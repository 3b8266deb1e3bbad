"""Designs solved by EPANET itself: the check on our solver, and the engine for what it lacks."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Flags, Floats
from solver.errors import InputError
from solver.hydraulics.headloss import Friction
from solver.hydraulics.solution import Solution
from solver.network.load_case import LoadCase, SharedState, by_state, drawing, open_state
from solver.network.model import Network
from solver.network.toolkit import EN, Project

_MOST_ROUNDS = 50
MOST_OPEN = 128  # projects; each holds a file open, and a process may have only some hundreds
_LEAKS = (EN.EN_LEAK_AREA, EN.EN_LEAK_EXPAN)


def switchable_pipes(network: Network, optional: Flags, diameter: Floats) -> Flags:
    """A design from a file may leave out a pipe that is not optional."""
    return optional | (network.links.is_pipe & (diameter == 0))


def _is_same(values: Floats, own: Floats) -> Flags:
    """As in an export, the rounding of units changes nothing."""
    return np.abs(values - own) <= 1e-9 * own


def _is_as_drawn(network: Network, diameter: Floats, roughness: Floats) -> bool:
    """Such pipes get a fresh project, which repeats its figures to the last digit.

    In a network that barely balances, the last digit can decide how its links settle.
    """
    links = network.links
    same = _is_same(diameter, links.diameter) & _is_same(roughness, links.roughness)
    return bool((same | (diameter == 0)).all())


class OpenNetwork:
    """A project whose pipes can be changed. A diameter of zero shuts an optional pipe."""

    def __init__(self, project: Project, network: Network, optional: Flags) -> None:
        self.project, self._network, self._optional = project, network, optional
        self._leaks = {what: project.links(what) for what in _LEAKS if network.links.leaky.any()}
        self._sent = {
            EN.EN_DIAMETER: network.links.diameter.copy(),
            EN.EN_ROUGHNESS: network.links.roughness.copy(),
            EN.EN_INITSTATUS: np.full(len(optional), np.nan),
        } | {what: leak.copy() for what, leak in self._leaks.items()}

    def _send(self, what: int, values: Floats, links: Flags, unit: float = 1.0) -> None:
        """To the digit as an export has them, so that EPANET solves both alike."""
        set_value, minor_loss = self.project.api.setlinkvalue, self._network.links.minor_loss
        for link in np.flatnonzero(links & (values != self._sent[what])).tolist():
            set_value(link + 1, what, float(f"{values[link] / unit:.10g}"))
            if what == EN.EN_DIAMETER and minor_loss[link]:  # or it is scaled, and rounding adds up
                set_value(link + 1, EN.EN_MINORLOSS, float(f"{minor_loss[link]:.10g}"))
            self._sent[what][link] = values[link]

    def lay(self, diameter: Floats, roughness: Floats, out_of_service: Sequence[int] = ()) -> None:
        units, switchable = self._network.units, self._optional.copy()
        switchable[list(out_of_service)] = False
        built, own = self._network.links.is_pipe & (diameter > 0), self._network.links.diameter
        diameter = np.where(_is_same(diameter, own), own, diameter)
        self._send(EN.EN_DIAMETER, diameter, built, units.diameter)
        self._send(EN.EN_ROUGHNESS, roughness, built, units.roughness)
        self._send(EN.EN_INITSTATUS, 1.0 * built, switchable)
        for what, leak in self._leaks.items():  # EPANET lets a closed pipe leak
            self._send(what, leak * (built & switchable), self._optional)

    def solve(
        self, friction: Friction, case: LoadCase, diameter: Floats, roughness: Floats
    ) -> Solution:
        """Time zero of a project in the case's state."""
        roughness = case.aged(np.where(self._network.links.is_pipe, roughness, 1.0))
        # Under another flow exponent the equivalent C depends on the flow, so both are iterated.
        equivalent = friction.for_epanet(diameter, roughness, diameter**2)
        for _ in range(_MOST_ROUNDS):
            self.lay(diameter, equivalent, case.out_of_service)
            self.project.solve_finely()
            solution, before = self.solution(), equivalent
            equivalent = friction.for_epanet(diameter, roughness, solution.flow)
            if before is equivalent or np.allclose(before, equivalent, rtol=1e-7):
                break
        return solution

    def solution(self) -> Solution:
        """As the project stands: by node or by link, with no axis of load cases."""
        project, network, units = self.project, self._network, self._network.units
        return Solution(
            project.nodes(EN.EN_HEAD) * units.length,
            project.links(EN.EN_FLOW) * units.flow,
            project.links(EN.EN_STATUS) == 0,
            project.converged,
            project.nodes(EN.EN_DEMANDFLOW) * units.flow if network.pressure_driven else None,
        )


class Replay:
    """`optional` marks the pipes that a diameter of zero shuts, and any other opens."""

    def __init__(
        self, network: Network, cases: Sequence[LoadCase], friction: Friction, optional: Flags
    ) -> None:
        self._network, self._cases = network, cases
        self._friction, self._optional = friction, optional
        self._kept_open: dict[SharedState, OpenNetwork] = {}

    def _open(self, state: SharedState, afresh: bool) -> OpenNetwork:
        if afresh or (opened := self._kept_open.get(state)) is None:
            opened = OpenNetwork(open_state(self._network, state), self._network, self._optional)
            if len(self._kept_open) < MOST_OPEN and not afresh:
                self._kept_open[state] = opened
        return opened

    def _from_own_levels(self, case: LoadCase, diameter: Floats, roughness: Floats) -> Solution:
        network = self._network
        opened = OpenNetwork(Project(network.inp), network, self._optional)
        aged = case.aged(np.where(network.links.is_pipe, roughness, 1.0))
        opened.lay(diameter, self._friction.for_epanet(diameter, aged, diameter**2))
        opened.project.refine()
        try:
            open_state(network, case.state, opened.project)
        except InputError:
            return opened.solution()._replace(converged=False)
        with drawing(opened.project, network, case):
            opened.project.solve_finely()
            return opened.solution()

    def solve_each(self, designs: Sequence[tuple[Floats, Floats]]) -> list[Solution]:
        """Each design is every link's diameter and roughness."""
        by_case: list[list[Solution]] = [[] for _ in self._cases]
        afresh = len(designs) == 1 and _is_as_drawn(self._network, *designs[0])
        for state, numbers in by_state(self._cases if designs else []).items():
            opened = self._open(state, afresh)
            for number in numbers:
                case = self._cases[number]
                if case.own_levels:
                    by_case[number] = [self._from_own_levels(case, *pipes) for pipes in designs]
                    continue
                with drawing(opened.project, self._network, case):
                    by_case[number] = [
                        opened.solve(self._friction, case, *pipes) for pipes in designs
                    ]
        return [Solution.stack(cases) for cases in zip(*by_case, strict=True)]

    def solve(self, diameter: Floats, roughness: Floats) -> Solution:
        return self.solve_each([(diameter, roughness)])[0]
