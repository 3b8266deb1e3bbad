"""The states that a design passes through: its load cases, or the steps of the file's period."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from solver.arrays import Floats
from solver.errors import at_hour
from solver.hydraulics.replay import Step
from solver.hydraulics.solution import Solution
from solver.messages import message
from solver.network.conditions import Conditions


class Moment(NamedTuple):
    """One solved state: a load case, or a step of the period."""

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
        state = Solution(solution.head[row], solution.flow[row], solution.shut[row], True, met)
        case = conditions.case
        named = len(cases) > 1 or case.hour
        when = (
            message('in load case "{case}"', case=case.name) if named else message("at time zero")
        )
        yield Moment(when, case.hour, state, conditions.demand, speed, case.name if named else "")


def of_step(step: Step) -> Moment:
    return Moment(at_hour(step.hour), step.hour, step.solution, step.demand, step.speed)
