"""The ways in which a study's limits might be eased, each as a change to its settings."""

import copy
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from launch.jsonish import Json
from launch.study.model import StudyModel
from launch.study.presets import dimension_of
from launch.study.spec_types import NO_LIMIT
from solver.analyses.assumptions import span
from solver.analyses.emergency.analysis import Emergencies
from solver.analyses.emergency.family import FIRE, OUTAGE
from solver.analyses.limits import CLASS, KINDS, STATED, Limits
from solver.analyses.margin import Hold
from solver.arrays import Floats
from solver.messages import message

_SHARE = 0.1  # by which a figure is eased
_EMERGENCIES = FIRE, OUTAGE
_RULES = {  # of `[pipes]`: the value that lifts each, and its words
    "max_sizes": (None, message("number of products"), message("any number")),
    "uniform_runs": (False, message("rule of one size along each run"), message("dropped")),
    "tapering": (False, message("rule of tapering"), message("dropped")),
}


class Easing(NamedTuple):
    """One limit or rule, made milder."""

    limit: str  # in words, which read on from "the"
    eased_to: str
    path: tuple[str | int, ...]  # of its key in the study
    value: object
    holds: tuple[str, ...] = ()  # the limits that it eases, by their keys; none for a rule
    case_kind: str = ""  # of the cases in which it does so, unless those are normal operation

    def eases(self, hold: Hold) -> bool:
        in_case = hold.case.kind == self.case_kind if self.case_kind else not hold.case.is_emergency
        return in_case and hold.limit in self.holds

    def applied_to(self, settings: Json) -> Json:
        place = settings = copy.deepcopy(settings)
        for step in self.path[:-1]:
            place = place[step]  # type: ignore[index]
        place[self.path[-1]] = self.value  # type: ignore[index]
        return settings


def _by_id(ids: Sequence[str], values: Floats, among: np.ndarray) -> Json:
    """As a study would give them."""
    return {ids[k]: float(values[k]) if np.isfinite(values[k]) else NO_LIMIT for k in among}


def _figures(
    study: StudyModel, limits: Limits, path: tuple[str | int, ...], where: str = "", kind: str = ""
) -> Iterator[Easing]:
    """Each limit on pressures and pipes, a tenth milder."""
    limits, drawn = limits.stated or limits, study.choices.drawn
    for name in STATED:
        of, values = KINDS[name], getattr(limits, name)
        if not (finite := values[np.isfinite(values)]).any():
            continue
        eased, ids = (
            values - of.sign * _SHARE * np.abs(np.nan_to_num(values)),
            of.ids(study.network),
        )
        count = drawn.junctions if of.element == "junction" else len(drawn.links.ids)
        own = (ids.find(x, "") for x in of.ids(drawn)[:count])
        among = [k for k in own if of.element == "junction" or study.network.links.is_pipe[k]]
        now, then = (span(x[np.isfinite(x)], dimension_of(name)) for x in (finite, eased))
        label = message("{limit} of {figure}{where}", limit=of.label, figure=now, where=where)
        yield Easing(
            label, then, (*path, name), _by_id(ids, eased, np.array(among, int)), (name,), kind
        )


def _of_emergencies(study: StudyModel) -> Iterator[Easing]:
    counts = dict.fromkeys(_EMERGENCIES, 0)
    for family in (x.family for x in study.sizing.analyses if isinstance(x, Emergencies)):
        key = family.kind, counts[family.kind]
        counts[family.kind] += 1
        where = message(' in "{name}"', name=family.name)
        yield from _figures(study, family.limits, (*key, "limits"), where, family.kind)
        if family.kind == FIRE:
            flows = 1000 * family.flow
            less = {
                family.element_id(k): (1 - _SHARE) * flow for k, flow in enumerate(flows.tolist())
            }
            label = message("fire flow of {figure}{where}", figure=span(flows, "flow"), where=where)
            yield Easing(label, span(less.values(), "flow"), (*key, "flow"), less, (*KINDS,), FIRE)


def _of_tanks(study: StudyModel) -> Iterator[Easing]:
    if study.spec.simulation and len(study.network.tanks):
        key = "final_tank_level"
        words = message("final tank level"), message("any level above the minimum")
        yield Easing(*words, ("simulation", key), NO_LIMIT, (key,))
        if study.spec.simulation.min_tank_level is not None:
            key, words = "min_tank_level", (message("minimum tank level"), message("never empty"))
            yield Easing(*words, ("simulation", key), None, (key,))


def _of_rules(study: StudyModel) -> Iterator[Easing]:
    limits, dropped = study.spec.limits, message("dropped")
    for key, (lifted, label, words) in _RULES.items():
        if getattr(study.spec.pipes, key):
            yield Easing(label, words, ("pipes", key), lifted)
    if limits.monjus:
        yield Easing(message("monjus rule"), dropped, ("limits", "monjus"), False)
    if limits.min_diameter or study.preset.limits.get("min_diameter"):
        yield Easing(message("minimum diameter"), dropped, ("limits", "min_diameter"), 0.0)
    if limits.pump_range:
        yield Easing(message("pump range"), dropped, ("limits", "pump_range"), None)
    if limits.surge:
        yield Easing(message("allowance for surge"), dropped, ("limits", "surge"), 0.0, (CLASS,))


def easings(study: StudyModel) -> list[Easing]:
    found = [*_figures(study, study.limits, ("limits",)), *_of_tanks(study)]
    by_name = dict(zip(study.load_cases, study.base.case_limits, strict=True))
    for number, case in enumerate(study.spec.load_case):
        name = case.name or f"case {number + 1}"
        where = message(' in load case "{case}"', case=name)
        of_case = _figures(study, by_name[name], ("load_case", number, "limits"), where)
        found += [x for x in of_case if getattr(case.limits, x.holds[0]) is not None]
    return [*found, *_of_emergencies(study), *_of_rules(study)]
