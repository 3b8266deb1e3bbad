"""A load case, and how to set EPANET to it."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats
from solver.messages import message
from solver.network.model import LinkKind, Network
from solver.network.toolkit import EN, Project

_CLOSED, _OPEN, _ACTIVE = 2, 3, 2  # the first two as EN_PUMP_STATE, the last as EN_INITSTATUS
_STEADY = "~atoll~steady"


class SharedState(NamedTuple):
    """What load cases must have in common to share one EPANET project, which is slow to open."""

    hour: float = 0.0
    multiplier: float = 1.0
    out_of_service: tuple[int, ...] = ()
    at_rest: bool = False


@dataclass(frozen=True)
class LoadCase:
    """One moment in the life of a network. Nodes and links are indices; flows are m³/s."""

    name: str = "base"
    hour: float = 0.0
    multiplier: float = 1.0
    demand: dict[int, float] = field(default_factory=dict)  # in place of the file's
    fire_flow: dict[int, float] = field(default_factory=dict)  # on top of the demand
    out_of_service: tuple[int, ...] = ()
    roughness: float | None = None
    roughness_factor: float = 1.0
    at_rest: bool = False  # nothing is drawn: no demand, emitter or leak
    design_levels: bool = False  # its hour is reached with each design's pipes, and not the file's

    @property
    def state(self) -> "SharedState":
        return SharedState(self.hour, self.multiplier, self.out_of_service, self.at_rest)

    @property
    def throughout(self) -> "LoadCase":
        """The part of it that holds from time zero, and not only at its hour."""
        aged = LoadCase(roughness=self.roughness, roughness_factor=self.roughness_factor)
        return replace(aged, multiplier=self.multiplier)

    def aged(self, roughness: Floats) -> Floats:
        new = roughness if self.roughness is None else np.full_like(roughness, self.roughness)
        return new * self.roughness_factor


def link_states(project: Project, network: Network) -> tuple[Flags, Floats]:
    """Which links the file and its controls hold shut, and each pump's or valve's setting.

    A valve held open or shut has the setting NaN. One that the flow has shut is not held.
    """
    kind = network.links.kind
    state = project.links(EN.EN_PUMP_STATE)
    setting = project.links(EN.EN_SETTING)
    # EPANET reports a missing setting as zero.
    set_to_zero = (
        (project.links(EN.EN_INITSTATUS) == _ACTIVE)
        & (project.links(EN.EN_INITSETTING) == 0)
        & ~network.links.controlled
    )
    valve = kind > LinkKind.PUMP
    held = valve & (setting == 0) & np.isin(state, (_CLOSED, _OPEN)) & ~set_to_zero
    self_acting = (kind == LinkKind.CHECK_VALVE) | (valve & ~held & (kind != LinkKind.GPV))
    shut = ((state == _CLOSED) & ~self_acting) | ((kind == LinkKind.PUMP) & (setting == 0))
    return shut, np.where(held, np.nan, setting)


class SimpleControl(NamedTuple):
    """As EPANET numbers things, from 1, and in the file's units."""

    number: int
    trigger: int
    link: int
    setting: float
    node: int  # 0 for a control on time
    level: float


def controls(project: Project) -> list[SimpleControl]:
    """The last first, so that they can be deleted in turn."""
    api = project.api
    numbers = range(api.getcount(EN.EN_CONTROLCOUNT), 0, -1)
    return [SimpleControl(number, *api.getcontrol(number)) for number in numbers]


def follow(
    project: Project, network: Network, start: int, stops: Sequence[int], as_saved: bool = False
) -> Iterator[int]:
    """Yields the time of each of EPANET's steps, once solved; each stop is one, and the last ends.

    Times are in seconds. The project's initial levels and statuses are those at `start`.
    A step that does not balance has some more trials, unless it runs `as_saved` by the file's rule.
    """
    api = project.api
    usual, report = map(api.gettimeparam, (EN.EN_HYDSTEP, EN.EN_REPORTSTEP))
    api.settimeparam(EN.EN_DURATION, stops[-1])
    if not as_saved:
        api.setoption(EN.EN_UNBALANCED, 10)
    api.initH(EN.EN_INITFLOW)
    api.settimeparam(EN.EN_HTIME, start)
    while (time := project.step()) < stops[-1]:
        yield time
        # After a late start, EPANET does not know when the next report is due.
        step = min(usual, stops[bisect_right(stops, time)] - time, report - time % report)
        api.settimeparam(EN.EN_HYDSTEP, step)
        moved = api.nextH()
        api.settimeparam(EN.EN_HYDSTEP, usual)
        if not moved:
            raise network.inp.error(
                None, message("EPANET cannot simulate it beyond hour {hour:g}", hour=time / 3600)
            )
    yield time


class Standing(NamedTuple):
    """How tanks and links stand at some moment of a simulation, in the file's units."""

    levels: Floats  # (tank, 3) its own, its lowest and its highest
    shut: Flags
    setting: Floats

    @classmethod
    def of(cls, project: Project, network: Network) -> "Standing":
        level = project.nodes(EN.EN_HEAD) - project.nodes(EN.EN_ELEVATION)
        levels = np.c_[level, project.nodes(EN.EN_MINLEVEL), project.nodes(EN.EN_MAXLEVEL)]
        return cls(levels[network.tanks], *link_states(project, network))

    def impose(self, project: Project, network: Network, but: Sequence[int] = ()) -> None:
        """Make it the project's initial state, `but` for some links."""
        api, links = project.api, network.links
        for tank, levels in zip(network.tanks.tolist(), self.levels.tolist(), strict=True):
            _set_level(project, tank + 1, *levels)
        changing = np.flatnonzero(links.controlled | ~links.is_pipe)
        for link in np.setdiff1d(changing, but).astype(int).tolist():
            kind, setting = links.kind[link], self.setting[link]
            adjustable = kind >= LinkKind.PUMP and kind != LinkKind.GPV and not np.isnan(setting)
            if adjustable:
                api.setlinkvalue(link + 1, EN.EN_INITSETTING, setting)
            if kind == LinkKind.PUMP or not (adjustable or kind == LinkKind.CHECK_VALVE):
                api.setlinkvalue(link + 1, EN.EN_INITSTATUS, float(not self.shut[link]))


def _start_at_hour(project: Project, network: Network, hour: float) -> None:
    """Simulate the project up to the hour, and make that moment time zero."""
    api = project.api
    api.openH()
    for _ in follow(project, network, 0, [round(hour * 3600)]):
        pass
    standing = Standing.of(project, network)
    api.closeH()
    standing.impose(project, network)
    for link in np.flatnonzero(network.links.kind == LinkKind.PUMP).tolist():
        api.setlinkvalue(link + 1, EN.EN_LINKPATTERN, 0)
    for number, _, _, _, node, _ in controls(project):
        if not 0 < node <= network.junctions:
            api.deletecontrol(number)
    start = api.gettimeparam(EN.EN_PATTERNSTART) + round(hour * 3600)
    api.settimeparam(EN.EN_PATTERNSTART, start)


def _set_level(project: Project, tank: int, level: float, low: float, high: float) -> None:
    """Rounding must neither overfill a full tank, nor leave it room to take water."""
    margin = 1e-7
    inside = float(np.clip(level, low + margin, max(high - margin, low + margin)))
    if high - low > 2 * margin:
        project.api.setnodevalue(tank, EN.EN_TANKLEVEL, inside)
        if level >= high - margin:
            project.api.setnodevalue(tank, EN.EN_MAXLEVEL, inside)
        elif level <= low + margin:
            project.api.setnodevalue(tank, EN.EN_MINLEVEL, inside)


def _scale_demands(project: Project, network: Network, multiplier: float) -> None:
    """Each on its own: EPANET's multiplier cannot be zero, and would scale a fire flow too."""
    api = project.api
    scale = multiplier * api.getoption(EN.EN_DEMANDMULT)
    if scale != 1:
        api.setoption(EN.EN_DEMANDMULT, 1)
        for node in range(1, network.junctions + 1):
            for category in range(1, api.getnumdemands(node) + 1):
                api.setbasedemand(node, category, scale * api.getbasedemand(node, category))


def _stop_outflows(project: Project, network: Network) -> None:
    for node in np.flatnonzero(network.nodes.emitter).tolist():
        project.api.setnodevalue(node + 1, EN.EN_EMITTER, 0.0)
    for link in np.flatnonzero(network.links.leaky).tolist():
        for what in (EN.EN_LEAK_AREA, EN.EN_LEAK_EXPAN):
            project.api.setlinkvalue(link + 1, what, 0.0)


@contextmanager
def drawing(project: Project, network: Network, case: LoadCase) -> Iterator[None]:
    """Within this, a project in the case's state has the case's own demands and fire flows."""
    api = project.api
    replaced = {
        (node + 1, category): api.getbasedemand(node + 1, category)
        for node in case.demand
        for category in range(1, api.getnumdemands(node + 1) + 1)
    }
    added = [*case.demand.items(), *case.fire_flow.items()]
    for place in replaced:
        api.setbasedemand(*place, 0.0)
    for node, flow in added:
        api.adddemand(node + 1, flow / network.units.flow, _STEADY, "")
    try:
        yield
    finally:
        for node, _ in added:
            api.deletedemand(node + 1, api.getnumdemands(node + 1))
        for place, demand in replaced.items():
            api.setbasedemand(*place, demand)


def _take_out_of_service(project: Project, network: Network, link: int) -> None:
    api = project.api
    for number, _, controlled, *_ in controls(project):
        if controlled == link + 1:
            api.deletecontrol(number)
    for rule in range(1, api.getcount(EN.EN_RULECOUNT) + 1):
        clauses = (api.getthenaction, api.setthenaction), (api.getelseaction, api.setelseaction)
        for count, (read, write) in zip(api.getrule(rule)[1:3], clauses, strict=True):
            for action in range(1, count + 1):
                if read(rule, action)[0] == link + 1:
                    write(rule, action, link + 1, EN.EN_R_IS_CLOSED, EN.EN_MISSING)
    if network.links.kind[link] == LinkKind.CHECK_VALVE:
        api.setlinktype(link + 1, EN.EN_PIPE, EN.EN_UNCONDITIONAL)
    if network.links.kind[link] == LinkKind.PUMP:
        api.setlinkvalue(link + 1, EN.EN_LINKPATTERN, 0)
    api.setlinkvalue(link + 1, EN.EN_INITSTATUS, 0)


def set_state(project: Project, network: Network, state: SharedState) -> None:
    """Make the state the project's time zero. Whoever sets the pipes ages them."""
    _scale_demands(project, network, state.multiplier)
    if state.at_rest:
        _stop_outflows(project, network)
    if state.hour:
        _start_at_hour(project, network, state.hour)
    project.api.addpattern(_STEADY)  # a demand with no pattern would follow the default one
    for link in state.out_of_service:
        _take_out_of_service(project, network, link)
    project.api.settimeparam(EN.EN_DURATION, 0)


def open_state(network: Network, state: SharedState, project: Project | None = None) -> Project:
    """EPANET, ready to solve the state. A `project` has the pipes that lead up to its hour."""
    project = project or Project(network.inp)
    set_state(project, network, state)
    project.api.openH()
    return project


def by_state(cases: Sequence[LoadCase]) -> dict[SharedState, list[int]]:
    """The numbers of the cases that share each state."""
    shared = defaultdict(list)
    for number, case in enumerate(cases):
        shared[case.state].append(number)
    return shared
