"""The moments that a design's tables of flows and pressures are for."""

from typing import NamedTuple

import numpy as np

from launch.results.design import Design
from solver.analyses.steady.tapering import peak_case
from solver.arrays import Floats
from solver.hydraulics.solution import Solution
from solver.messages import message


class Moment(NamedTuple):
    """One state of a design. Its arrays are by node or by link, in metres and seconds."""

    name: str  # such as 'hour 23' or 'load case "night"'
    demand: Floats
    delivered: Floats | None  # if demand is driven by pressure
    head: Floats  # NaN where no water reaches
    pressure: Floats
    flow: Floats
    velocity: Floats
    loss: Floats
    loss_per_km: Floats


def _moment(design: Design, name: str, solution: Solution, demand: Floats, case: int) -> Moment:
    network = design.network
    dry = solution.cut_off(network, demand)[case]
    return Moment(
        name,
        demand[case],
        None if solution.delivered is None else solution.delivered[case],
        np.where(dry, np.nan, solution.head[case]),
        np.where(dry, np.nan, solution.pressure(network)[case]),
        solution.flow[case],
        solution.velocity(design.diameter)[case],
        np.abs(solution.drop(network)[case]) * ~solution.shut[case],
        solution.headloss_per_km(network)[case],
    )


def load_case_moment(design: Design, case: int) -> Moment:
    """A period begins with the base case."""
    study = design.study
    name = message('load case "{id}"', id=study.load_cases[case])
    if study.sizing.normal.hours and not case:
        name = message("hour {hour:g}", hour=0)
    return _moment(design, name, design.solution, study.base.demand, case)


def peak_moment(design: Design) -> Moment:
    """That of the greatest demand in normal operation, among those that are kept whole."""
    if (frames := design.normal.frames()) is None:
        return load_case_moment(design, peak_case(design.study.base.cases))
    frame = int(frames.demand.clip(0).sum(axis=1).argmax())
    name = message("hour {hour:g}", hour=round(frames.hours[frame], 2))
    return _moment(design, name, frames.solution, frames.demand, frame)


def lowest_pressures(design: Design) -> Floats:
    """(node) in every load case and through any period, but not in fires or outages."""
    return np.fmin.reduce([row for x in design.assessments for row in x.usual_pressures()])


def highest_velocities(design: Design) -> Floats:
    """(link) likewise. Zero for any but a pipe."""
    highest = np.fmax.reduce([row for x in design.assessments for row in x.usual_velocities()])
    return np.where(design.network.links.is_pipe & (design.diameter > 0), highest, 0.0)
