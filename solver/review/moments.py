"""The states that a design passes through: its load cases, or the steps of the file's period."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from solver.arrays import Flags, Floats
from solver.errors import at_hour
from solver.hydraulics.replay import OpenNetwork
from solver.hydraulics.solution import Solution
from solver.network.conditions import Conditions
from solver.network.load_case import simulate
from solver.network.model import Network
from solver.network.toolkit import EN, Project


class Moment(NamedTuple):
    when: str  # such as "at hour 18"
    hour: float
    solution: Solution  # of this one state
    demand: Floats  # (node)
    speed: Floats  # (link) of each pump
    case: str = ""  # the name of a load case, if that is worth saying


def of_load_cases(cases: Sequence[Conditions], solution: Solution) -> Iterator[Moment]:
    for number, conditions in enumerate(cases):
        row, (_, speed) = slice(number, number + 1), conditions.speeds()
        met = None if solution.delivered is None else solution.delivered[row]
        own = Solution(solution.head[row], solution.flow[row], solution.shut[row], True, met)
        case = conditions.case
        named = len(cases) > 1 or case.hour
        when = f'in load case "{case.name}"' if named else "at time zero"
        yield Moment(when, case.hour, own, conditions.demand, speed, case.name if named else "")


def of_period(
    network: Network, hours: float, pipes: tuple[Floats, Floats], optional: Flags, finely: bool
) -> Iterator[Moment]:
    """Every step of EPANET's simulation, at an accuracy of 1e-4 or else at the file's own."""
    project = Project(network.inp)
    opened = OpenNetwork(project, network, optional)
    opened.lay(*pipes)
    if finely:
        project.refine()
    for time in simulate(project, network, hours):
        demand = project.nodes(EN.EN_FULLDEMAND) * network.units.flow * ~network.is_source
        solution = Solution.stack([opened.solution()])
        hour = time / 3600
        yield Moment(at_hour(hour), hour, solution, demand, project.links(EN.EN_SETTING))
