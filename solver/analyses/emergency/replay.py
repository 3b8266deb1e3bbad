"""A design's emergencies as EPANET solves them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from solver.analyses.checks import SpareReader
from solver.analyses.emergency.family import FIRE, Family
from solver.analyses.limits import KINDS
from solver.arrays import Flags, Floats, Ints
from solver.decisions.choices import Settings
from solver.errors import InputError
from solver.hydraulics.headloss import Friction
from solver.hydraulics.replay import MOST_OPEN, OpenNetwork, switchable_pipes
from solver.network.load_case import LoadCase, SharedState, Standing, drawing, follow, open_state
from solver.network.model import LinkKind
from solver.network.toolkit import EN
from solver.simulation.stepping import most_steps

_PLACE = {name: place for place, name in enumerate(KINDS)}


class Outcomes(NamedTuple):
    """By case, each at its worst step. NaN pressures are those of a case that was not solved."""

    spare: Floats  # (case, kind of limit)
    element: Ints  # (case, kind of limit) that has least to spare
    critical: Floats  # the pressure at the junction with least to spare over its minimum
    lowest: Floats  # the lowest pressure that has a limit
    residual: Floats  # the pressure at the hydrant
    undelivered: Floats  # m³/s, where pressure drives the demand
    overrun: Ints  # a pump that is beyond the end of its curve, or -1
    balanced: Flags
    least: dict[str, Floats]  # by kind of limit: each element's least spare, in any case

    @classmethod
    def empty(cls, cases: int) -> "Outcomes":
        return cls(
            np.full((cases, len(KINDS)), np.inf),
            np.zeros((cases, len(KINDS)), int),
            np.full(cases, np.nan),
            np.full(cases, np.nan),
            np.full(cases, np.nan),
            np.zeros(cases),
            np.full(cases, -1),
            np.ones(cases, bool),
            {},
        )

    def violation(self, tolerance: float) -> Floats:
        missed = np.where(self.spare < -tolerance, np.minimum(-self.spare, 1e5), 0.0)
        return missed.sum(axis=1) + ~self.balanced


class EmergencyReplay:
    """`optional` marks the pipes that a diameter of zero shuts."""

    def __init__(self, family: Family, friction: Friction, optional: Flags) -> None:
        self._family, self._friction, self._optional = family, friction, optional
        self._network = network = family.network
        self._reader = SpareReader(network, family.limits)
        self._limited = np.isfinite(family.limits.min_pressure)
        self._kept: dict[tuple[SharedState, bool], OpenNetwork] = {}
        self._plain = (network.links.kind == LinkKind.PIPE) & ~network.links.controlled
        ends = enumerate(network.links.curve_end.tolist())
        self._most_flow = {pump: 1.001 * end for pump, end in ends if np.isfinite(end)}
        # Where links have statuses of their own, the last flows might lead to another solution.
        self._may_start_warm = bool(self._plain.all() and not len(network.tanks))
        self._matches_flow = friction.depends_on_flow

    def _open(self, case: LoadCase, pipes: Settings, leads_up: bool = False) -> OpenNetwork:
        """With the pipes laid. One that `leads_up` to the starts is kept apart from the others."""
        network, timed = self._network, self._family.period is not None
        state = case.state._replace(hour=0.0) if timed else case.state
        switchable = switchable_pipes(network, self._optional, pipes.diameter)
        usual = np.array_equal(switchable, self._optional)
        if not usual or (opened := self._kept.get((state, leads_up))) is None:
            opened = OpenNetwork(open_state(network, state), network, switchable)
            if timed:
                opened.project.refine()
            if usual and len(self._kept) < MOST_OPEN // 4:
                self._kept[state, leads_up] = opened
        roughness = case.aged(np.where(network.links.is_pipe, pipes.roughness, 1.0))
        roughness = self._friction.for_epanet(pipes.diameter, roughness, pipes.diameter**2)
        opened.lay(pipes.diameter, roughness, case.out_of_service)
        return opened

    def _standings(self, pipes: Settings) -> list[Standing]:
        """Normal operation at each start; fewer, if EPANET cannot get that far."""
        family, found = self._family, []
        if family.period is not None:
            project = self._open(replace(family.shared, out_of_service=()), pipes, True).project
            steps = follow(project, self._network, 0, family.starts)
            try:
                for _, time in zip(range(most_steps(family.period)), steps, strict=False):
                    if time in family.starts:
                        found.append(Standing.of(project, self._network))
            except InputError:
                pass
        return found

    @contextmanager
    def _during(self, usual: OpenNetwork, case: LoadCase, pipes: Settings) -> Iterator[OpenNetwork]:
        """A plain pipe is simply shut. Any other link must be taken out of a project's controls."""
        failed = case.out_of_service[len(self._family.shared.out_of_service) :]
        opened = usual if self._plain[list(failed)].all() else self._open(case, pipes)
        api, shut = opened.project.api, failed if opened is usual else ()
        statuses = {link + 1: api.getlinkvalue(link + 1, EN.EN_INITSTATUS) for link in shut}
        for link in statuses:
            api.setlinkvalue(link, EN.EN_INITSTATUS, 0.0)
        try:
            with drawing(opened.project, self._network, case):
                yield opened
        finally:
            for link, status in statuses.items():
                api.setlinkvalue(link, EN.EN_INITSTATUS, status)

    def _note(
        self, out: Outcomes, row: int, event: int, opened: OpenNetwork, pipes: Settings
    ) -> None:
        family, network, project = self._family, self._network, opened.project
        pressure, spares = self._reader.read(opened, pipes)
        dry = np.zeros(len(pressure), bool)
        dry[family.cut_off.get(event, [])] = True
        if family.kind == FIRE:
            hydrant = family.elements[event]
            out.residual[row] = np.fmin(out.residual[row], pressure[hydrant])
            if "min_pressure" in spares:
                spares["min_pressure"][hydrant] = pressure[hydrant] - family.least_at_hydrant(event)
        for name, spare in spares.items():
            by_node, place = KINDS[name].element == "junction", _PLACE[name]
            spare[dry if by_node else dry[network.links.start] | dry[network.links.end]] = np.inf
            out.least[name] = np.minimum(out.least.get(name, np.inf), spare)
            if spare[element := spare.argmin()] < out.spare[row, place]:
                out.spare[row, place], out.element[row, place] = spare[element], element
                if name == "min_pressure":
                    out.critical[row] = pressure[element]
        out.lowest[row] = np.fmin(
            out.lowest[row], pressure[self._limited & ~dry].min(initial=np.inf)
        )
        out.balanced[row] &= project.converged
        if network.pressure_driven:
            lacking = project.nodes(EN.EN_DEMANDDEFICIT)[: network.junctions].clip(0).sum()
            out.undelivered[row] = max(out.undelivered[row], lacking * network.units.flow)
        for pump, most in self._most_flow.items():
            flow, speed = (
                project.api.getlinkvalue(pump + 1, x) for x in (EN.EN_FLOW, EN.EN_SETTING)
            )
            if flow * network.units.flow > most * speed > 0:
                out.overrun[row] = pump

    def _steps(
        self, opened: OpenNetwork, case: LoadCase, pipes: Settings, start: int, is_first: bool
    ) -> Iterator[object]:
        family = self._family
        if family.period is not None:
            steps = follow(opened.project, self._network, start, [start + family.duration])
            yield from islice(steps, most_steps(family.period))
            if next(steps, None) is not None:
                raise InputError("its controls chatter")
        elif self._matches_flow:
            yield opened.solve(self._friction, case, pipes.diameter, pipes.roughness)
        else:
            opened.project.solve_finely(self._may_start_warm and not is_first)
            yield None

    def run(self, pipes: Settings, cases: Ints, flows: Floats | None = None) -> Outcomes:
        """`flows` are those of the fires, if not the study's."""
        family, out = self._family, Outcomes.empty(len(cases))
        usual, standings = self._open(family.shared, pipes), self._standings(pipes)
        imposed = -1
        for row, number in enumerate(cases.tolist()):
            start, event = divmod(number, family.events)
            case = family.load_case(event, None if flows is None else flows[row])
            if family.period is not None and start >= len(standings):
                out.balanced[row] = False
                continue
            try:
                with self._during(usual, case, pipes) as opened:
                    if family.period is not None and (start != imposed or opened is not usual):
                        standings[start].impose(opened.project, self._network, case.out_of_service)
                        imposed = start if opened is usual else imposed
                    for _ in self._steps(opened, case, pipes, family.starts[start], not row):
                        self._note(out, row, event, opened, pipes)
            except InputError:
                out.balanced[row] = False
        return out
