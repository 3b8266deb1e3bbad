"""A design's emergencies as EPANET solves them."""

from contextlib import closing, suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from solver.analyses.emergency.family import FIRE, Family
from solver.analyses.limits import KINDS
from solver.analyses.spare_reader import SpareReader
from solver.arrays import Flags, Floats, Ints
from solver.errors import InputError
from solver.hydraulics.replay import Replay, Scenario, Step
from solver.network.as_built import AsBuilt
from solver.network.load_case import Standing
from solver.network.model import LinkKind, Network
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


class _Notes:
    """Gathers one design's outcomes from the steps of its cases."""

    def __init__(self, family: Family, built: AsBuilt, cases: int) -> None:
        self._family, self._built, self.outcomes = family, built, Outcomes.empty(cases)
        self._reader = SpareReader(family.limits)
        self._limited = np.isfinite(family.limits.min_pressure)
        ends = built.network.links.curve_end
        self._most_flow = {k: 1.001 * ends[k] for k in np.flatnonzero(np.isfinite(ends)).tolist()}

    def note(self, row: int, event: int, step: Step) -> None:
        family, network, out = self._family, self._built.network, self.outcomes
        pressure, spares = step.pressure, self._reader.read(step, self._built)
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
        out.balanced[row] &= step.converged
        if network.pressure_driven:
            out.undelivered[row] = max(out.undelivered[row], step.undelivered)
        for pump, most in self._most_flow.items():
            flow, _, speed, _ = step.duty_of(pump)
            if flow > most * speed > 0:
                out.overrun[row] = pump


def _standings(replay: Replay, family: Family, built: AsBuilt) -> list[Standing]:
    """Normal operation at each start; fewer, if EPANET cannot get that far."""
    assert family.period is not None
    found, steps = [], replay.steps(built, Scenario(family.shared.throughout, family.starts))
    with suppress(InputError), closing(steps):
        for step in islice(steps, most_steps(family.period)):
            if step.seconds in family.starts:
                found.append(step.standing)
    return found


def _has_one_solution(network: Network) -> bool:
    """Where links have statuses of their own, the last flows might lead to another."""
    is_plain = (network.links.kind == LinkKind.PIPE) & ~network.links.controlled
    return bool(is_plain.all()) and not len(network.tanks)


def replay_cases(replay: Replay, family: Family, built: AsBuilt, cases: Ints) -> Outcomes:
    notes, period = _Notes(family, built, len(cases)), family.period
    standings = _standings(replay, family, built) if period else []
    most, may_start_warm = most_steps(period) if period else 1, _has_one_solution(built.network)
    for row, number in enumerate(cases.tolist()):
        start, event = divmod(number, family.events)
        scenario = family.scenario(event)
        if period:
            if start >= len(standings):
                notes.outcomes.balanced[row] = False
                continue
            begins = family.starts[start]
            stops = (begins + family.duration,)
            scenario = scenario._replace(stops=stops, start=begins, standing=standings[start])
        try:
            with closing(replay.steps(built, scenario, warm=may_start_warm and row > 0)) as steps:
                for step in islice(steps, most):
                    notes.note(row, event, step)
                chatters = next(steps, None) is not None
            notes.outcomes.balanced[row] &= not chatters
        except InputError:
            notes.outcomes.balanced[row] = False
    return notes.outcomes
