"""Designs solved by EPANET itself: the check on our solver, and the engine for what it lacks."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Flags, Floats
from solver.hydraulics.headloss import Friction, HazenWilliams
from solver.hydraulics.solution import Solution
from solver.network.load_case import LoadCase, open_case
from solver.network.model import Formula, Network
from solver.network.toolkit import EN

_MOST_ROUNDS = 50


class _Case:
    def __init__(self, network: Network, case: LoadCase, optional: Flags) -> None:
        self.network = network
        self.case = case
        self.project = open_case(network, case)
        self.switchable = optional.copy()
        self.switchable[list(case.out_of_service)] = False
        self.sent = {
            EN.EN_DIAMETER: network.links.diameter.copy(),
            EN.EN_ROUGHNESS: network.links.roughness.copy(),
            EN.EN_INITSTATUS: np.full(len(optional), np.nan),
        }

    def _send(self, what: int, values: Floats, links: Flags, unit: float) -> None:
        for link in np.flatnonzero(links & (values != self.sent[what])).tolist():
            self.project.api.setlinkvalue(link + 1, what, float(values[link] / unit))
            self.sent[what][link] = values[link]

    def solve(self, diameter: Floats, roughness: Floats) -> Solution:
        project, units = self.project, self.network.units
        built = self.network.links.is_pipe & (diameter > 0)
        self._send(EN.EN_DIAMETER, diameter, built, units.diameter)
        self._send(EN.EN_ROUGHNESS, roughness, built, units.roughness)
        self._send(EN.EN_INITSTATUS, built, self.switchable, 1)
        project.solve_finely()
        head = project.nodes(EN.EN_HEAD) * units.length
        flow = project.links(EN.EN_FLOW) * units.flow
        return Solution(head, flow, project.links(EN.EN_STATUS) == 0, project.converged)


class Replay:
    """`optional` marks the pipes that a diameter of zero shuts, and any other opens."""

    def __init__(
        self, network: Network, cases: Sequence[LoadCase], friction: Friction, optional: Flags
    ) -> None:
        self._cases = [_Case(network, case, optional) for case in cases]
        self._is_pipe = network.links.is_pipe
        custom = (
            network.formula == Formula.HAZEN_WILLIAMS and friction.hazen_williams != HazenWilliams()
        )
        self._constants = friction.hazen_williams if custom else None

    def _solve_case(self, case: _Case, diameter: Floats, roughness: Floats) -> Solution:
        roughness = case.case.aged(np.where(self._is_pipe, roughness, 1.0))
        if self._constants is None:
            return case.solve(diameter, roughness)
        # Under another flow exponent the equivalent C depends on the flow, so both are iterated.
        sized = np.where(diameter > 0, diameter, 1.0)
        equivalent = self._constants.as_epanet_roughness(sized, roughness, sized**2)
        for _ in range(_MOST_ROUNDS):
            solution = case.solve(diameter, equivalent)
            before = equivalent
            equivalent = self._constants.as_epanet_roughness(sized, roughness, solution.flow)
            if np.allclose(before, equivalent, rtol=1e-7):
                break
        return solution

    def solve(self, diameter: Floats, roughness: Floats) -> Solution:
        head, flow, shut, converged = zip(
            *(self._solve_case(case, diameter, roughness) for case in self._cases), strict=True
        )
        return Solution(np.array(head), np.array(flow), np.array(shut), all(converged))
