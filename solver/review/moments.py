"""The states that a design passes through: its load cases, or the steps of the file's period."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats
from solver.hydraulics.replay import OpenNetwork
from solver.hydraulics.solution import Solution
from solver.network.conditions import Conditions
from solver.network.load_case import simulate
from solver.network.model import Network
from solver.network.toolkit import EN, Project

ACCURACY = 1e-4  # as fine as EPANET reaches at every step of most real files
_TRIALS = 200


class Moment(NamedTuple):
    when: str  # such as "at hour 18"
    hour: float
    solution: Solution  # of this one state
    demand: Floats  # (node)
    speed: Floats  # (link) of each pump


def at_hour(hour: float) -> str:
    return f"at hour {round(hour, 2 if hour > 0.01 else 4):g}"


def of_load_cases(cases: Sequence[Conditions], solution: Solution) -> Iterator[Moment]:
    for number, conditions in enumerate(cases):
        row, speed = slice(number, number + 1), conditions.setting.copy()
        for switch in conditions.switches:  # the fastest that it may run
            speed[switch.link] = np.fmax(speed[switch.link], switch.setting)
        met = None if solution.delivered is None else solution.delivered[row]
        own = Solution(solution.head[row], solution.flow[row], solution.shut[row], True, met)
        case = conditions.case
        named = len(cases) > 1 or case.hour
        when = f'in load case "{case.name}"' if named else "at time zero"
        yield Moment(when, case.hour, own, conditions.demand, speed)


def of_period(
    network: Network, diameter: Floats, roughness: Floats, optional: Flags, finely: bool
) -> Iterator[Moment]:
    """Every step of EPANET's simulation, at `ACCURACY` or else at the file's own."""
    project = Project(network.inp)
    opened, api = OpenNetwork(project, network, optional), project.api
    opened.lay(diameter, roughness)
    if finely:
        api.setoption(EN.EN_ACCURACY, min(ACCURACY, api.getoption(EN.EN_ACCURACY)))
        api.setoption(EN.EN_TRIALS, max(_TRIALS, api.getoption(EN.EN_TRIALS)))
    for time in simulate(project, network, network.period_hours):
        demand = project.nodes(EN.EN_FULLDEMAND) * network.units.flow * ~network.is_source
        solution = Solution.stack([opened.solution()])
        hour = time / 3600
        yield Moment(at_hour(hour), hour, solution, demand, project.links(EN.EN_SETTING))
