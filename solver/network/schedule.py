"""What a file says of time: its steps and patterns, and the tanks that carry water through it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.network.model import LinkKind, Network, NodeKind
from solver.network.toolkit import EN, Project
from solver.network.units import CFS, FOOT

DAY = 86_400.0  # s
_ROUNDED_VOLUME = CFS / FOOT**3  # so that a volume over a flow is EPANET's own time


class Times(NamedTuple):
    """In seconds."""

    hydraulic_step: float
    pattern_step: float
    pattern_start: float
    report_step: float
    rule_step: float
    clock_start: float


class Tank(NamedTuple):
    """Levels are in metres above its floor."""

    node: int
    lowest: float
    highest: float
    initial: float
    overflows: bool
    curve: Floats  # (point, 2) level and volume

    def volume(self, level: float) -> float:
        return float(np.interp(level, *self.curve.T))


@dataclass(frozen=True)
class Schedule:
    """Pattern 0 is constant. An *interval* is a pattern step, counted from the pattern start."""

    times: Times
    patterns: list[Floats]
    base_demand: dict[int, dict[int, float]]  # by pattern and node, in m³/s
    head_pattern: dict[int, int]  # by reservoir
    speed_pattern: dict[int, int]  # by pump
    tanks: list[Tank]

    def interval(self, time: float) -> int:
        return int((time + self.times.pattern_start) // self.times.pattern_step)

    def factors(self, pattern: int, intervals: Ints) -> Floats:
        return self.patterns[pattern][intervals % len(self.patterns[pattern])]

    def demand(self, intervals: Ints, nodes: int) -> Floats:
        """(interval, node)."""
        demand = np.zeros((len(intervals), nodes))
        for pattern, bases in self.base_demand.items():
            demand[:, list(bases)] += np.outer(self.factors(pattern, intervals), [*bases.values()])
        return demand


def curve_points(project: Project, curve: int) -> Floats:
    points = range(1, project.api.getcurvelen(curve) + 1)
    return np.array([project.api.getcurvevalue(curve, point) for point in points])


def _tank(project: Project, network: Network, node: int) -> Tank:
    metres = network.units.length

    def value(what: int) -> float:
        return project.api.getnodevalue(node + 1, what)

    low, high, initial = map(value, (EN.EN_MINLEVEL, EN.EN_MAXLEVEL, EN.EN_TANKLEVEL))
    if number := int(value(EN.EN_VOLCURVE)):
        curve = curve_points(project, number)
    else:
        level = np.array([low - 1e3, high + 1e3])
        area = np.pi * value(EN.EN_TANKDIAM) ** 2 / 4
        curve = np.c_[level, value(EN.EN_MINVOLUME) + area * (level - low)]
    curve = curve * (metres, metres**3 * _ROUNDED_VOLUME)
    overflows = bool(value(EN.EN_CANOVERFLOW))
    return Tank(node, low * metres, high * metres, initial * metres, overflows, curve)


def _base_demand(project: Project, network: Network) -> dict[int, dict[int, float]]:
    api = project.api
    usual = int(api.getoption(EN.EN_DEMANDPATTERN))
    unit = network.units.flow * api.getoption(EN.EN_DEMANDMULT)
    by_pattern: dict[int, dict[int, float]] = {}
    for node in range(network.junctions):
        for category in range(1, api.getnumdemands(node + 1) + 1):
            if base := api.getbasedemand(node + 1, category):
                bases = by_pattern.setdefault(api.getdemandpattern(node + 1, category) or usual, {})
                bases[node] = bases.get(node, 0.0) + base * unit
    return by_pattern


def read_schedule(project: Project, network: Network) -> Schedule:
    api = project.api
    steps = (EN.EN_HYDSTEP, EN.EN_PATTERNSTEP, EN.EN_PATTERNSTART, EN.EN_REPORTSTEP, EN.EN_RULESTEP)
    patterns = [
        np.array([api.getpatternvalue(number, k + 1) for k in range(api.getpatternlen(number))])
        for number in range(1, api.getcount(EN.EN_PATCOUNT) + 1)
    ]
    heads = np.where(network.nodes.kind == NodeKind.RESERVOIR, project.nodes(EN.EN_PATTERN), 0)
    speeds = np.where(network.links.kind == LinkKind.PUMP, project.links(EN.EN_LINKPATTERN), 0)
    return Schedule(
        times=Times(*(float(api.gettimeparam(what)) for what in (*steps, EN.EN_STARTTIME))),
        patterns=[np.ones(1), *patterns],
        base_demand=_base_demand(project, network),
        head_pattern={node: int(heads[node]) for node in np.flatnonzero(heads > 0).tolist()},
        speed_pattern={link: int(speeds[link]) for link in np.flatnonzero(speeds > 0).tolist()},
        tanks=[_tank(project, network, node) for node in network.tanks.tolist()],
    )
