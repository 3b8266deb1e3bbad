"""From a study's settings to its load cases and their limits."""

from dataclasses import replace
from typing import Any

import numpy as np

from launch.study.context import Key, ReadContext
from launch.study.presets import Preset, dimension_of, find_preset, no_such_preset
from launch.study.pump_range import pump_range
from launch.study.spec import CaseSpec
from launch.study.spec_limits import CaseLimits
from launch.study.spec_types import NO_LIMIT
from solver.analyses.limits import KINDS, STATED, Limits
from solver.errors import listing
from solver.messages import message
from solver.network.conditions import Conditions, read_all_conditions
from solver.network.inp import NODE_SECTIONS
from solver.network.load_case import LoadCase

BASE, STATIC, PEAK = "base", "static", "peak"


def preset_of(context: ReadContext) -> Preset:
    if (name := context.spec.limits.preset) is None:
        return Preset()
    if (preset := find_preset(name)) is None:
        raise context.error(("limits", "preset"), no_such_preset(name))
    return preset


def overridden(context: ReadContext, limits: Limits, stated: CaseLimits, key: Key) -> Limits:
    """The limits, with those that are stated under `key` in their place."""
    arrays: dict[str, Any] = {}
    for name, kind in ((name, KINDS[name]) for name in STATED):
        dimension = dimension_of(name)
        values = context.values(kind.element, getattr(stated, name), dimension, (*key, name))
        least = min((value for value in values.values() if not np.isnan(value)), default=1)
        if kind.element == "pipe" and (least < 0 or (least == 0 and kind.sign < 0)):
            raise context.error(
                (*key, name),
                message('must be greater than 0, or "none" for no limit'),
            )
        if getattr(stated, name) == {}:
            context.notes.append(
                message('An empty {key} changes nothing; "none" lifts the limit.', key=name)
            )
        arrays[name] = getattr(limits, name).copy()
        arrays[name][list(values)] = list(values.values())
        arrays[name][np.isnan(arrays[name])] = -kind.sign * np.inf
    below = limits.headloss_below_mm if stated.max_headloss is None else np.inf
    exempt = context.select("junction", stated.exempt, (*key, "exempt"))
    if stated.no_worse_than_today is not None:
        limits = replace(limits, no_worse=stated.no_worse_than_today)
    return exempted(replace(limits, **arrays, headloss_below_mm=below), exempt)


def exempted(limits: Limits, junctions: list[int]) -> Limits:
    """With no limit on the pressure at these junctions."""
    low = limits.min_pressure.copy()
    high = limits.max_pressure.copy()
    low[junctions], high[junctions] = -np.inf, np.inf
    return replace(limits, min_pressure=low, max_pressure=high)


def in_emergency(limits: Limits, preset: Preset) -> Limits:
    """What holds in a fire or an outage, unless it has limits of its own."""
    least = np.minimum(limits.min_pressure, preset.emergency_pressure)
    return replace(limits, min_pressure=least, pumps=None)


def _only_classes(context: ReadContext) -> Limits:
    """No limit but the pressure class of each pipe, if the price list has classes."""
    limits = Limits.none(context.network)
    limits.pressure_class[context.network.links.is_pipe & context.is_rated] = 0.0
    return limits


def study_limits(context: ReadContext, preset: Preset) -> Limits:
    """The preset's limits, overridden by `[limits]`."""
    stated, network = context.spec.limits, context.network
    defaults = {name: value for name, value in preset.limits.items() if name in KINDS}
    if stated.min_pressure is None and not defaults:
        context.notes.append(
            message(
                "No min_pressure is given, so pressures need only stay above {least:|pressure}.",
                least=0,
            )
        )
        defaults = {"min_pressure": 0.0}
    key = ("limits",)
    limits = overridden(context, _only_classes(context), CaseLimits.model_validate(defaults), key)
    limits = replace(limits, headloss_below_mm=preset.headloss_below_mm, pumps=pump_range(context))
    limits = overridden(context, limits, stated, key)
    unlimited = np.isinf(limits.min_pressure) & context.junctions
    unlimited[context.select("junction", stated.exempt, (*key, "exempt"))] = False
    if unlimited.any():
        names = listing(network.nodes.ids[k] for k in np.flatnonzero(unlimited))
        context.notes.append(
            message("No minimum pressure applies at junction {junction}.", junction=names)
        )
    return limits


def load_case(context: ReadContext, stated: CaseSpec, name: str, hour: float, key: Key) -> LoadCase:
    def flows(setting: str) -> dict[int, float]:
        litres = context.values("junction", getattr(stated, setting), "flow", (*key, setting))
        return {node: flow / 1000 for node, flow in litres.items()}

    if stated.roughness:
        context.note_if_odd(stated.roughness, (*key, "roughness"))
    return LoadCase(
        name=name,
        hour=hour,
        multiplier=stated.demand_multiplier,
        demand=flows("demands"),
        fire_flow=flows("fire_flow"),
        out_of_service=tuple(
            context.select("link", stated.out_of_service, (*key, "out_of_service"))
        ),
        roughness=stated.roughness,
        roughness_factor=stated.roughness_factor,
        design_levels=context.spec.simulation is not None and round(3600 * hour) > 0,
    )


def _peak_hour(context: ReadContext) -> float:
    """Of the period, if there is one."""
    if (period := context.period) is None or not period.seconds:
        return 0.0
    times = period.schedule.times
    interval = period.intervals[period.demand.clip(0).sum(axis=1).argmax()]
    return max(float(interval * times.pattern_step - times.pattern_start), 0.0) / 3600


def _stated_cases(
    context: ReadContext, preset: Preset, limits: Limits
) -> list[tuple[LoadCase, Limits]]:
    """The base case, those of the study, and any that its rules call for."""
    spec = context.spec
    cases = {BASE: (LoadCase(BASE), limits)}
    names: set[str] = set()
    for number, stated in enumerate(spec.load_case):
        key, name = ("load_case", number), stated.name or f"case {number + 1}"
        if name in names or name == STATIC:
            raise context.error((*key, "name"), message('the name "{name}" is taken', name=name))
        names.add(name)
        usual = (
            in_emergency(limits, preset) if stated.fire_flow or stated.out_of_service else limits
        )
        cases[name] = (
            load_case(context, stated, name, stated.hour, key),
            overridden(context, usual, stated.limits, (*key, "limits")),
        )
    if (static := spec.limits.max_static_pressure) is None:
        static = preset.limits.get("max_static_pressure")
    if spec.pipes.tapering and (hour := _peak_hour(context)):
        if PEAK in names:
            raise context.error(("load_case",), message('the name "{name}" is taken', name=PEAK))
        cases[PEAK] = LoadCase(PEAK, hour), Limits.none(context.network)
    if static not in (None, NO_LIMIT) or context.is_rated:
        at_rest = replace(_only_classes(context), no_worse=limits.no_worse)
        values = context.values("junction", static, "pressure", ("limits", "max_static_pressure"))
        at_rest.max_pressure[list(values)] = np.nan_to_num([*values.values()], nan=np.inf)
        cases[STATIC] = LoadCase(STATIC, multiplier=0.0, at_rest=True), at_rest
    exempt = context.select("junction", spec.limits.exempt, ("limits", "exempt"))
    return [(case, exempted(limits, exempt)) for case, limits in cases.values()]


def build_cases(
    context: ReadContext, preset: Preset, general: Limits, optional: list[int]
) -> tuple[list[Conditions], list[Limits]]:
    """A junction that no water can reach has no limits if it has no demand."""
    network, all_conditions, all_limits = context.network, [], []
    ids = network.nodes.ids
    cases, stated_limits = zip(*_stated_cases(context, preset, general), strict=True)
    for solved, limits in zip(read_all_conditions(network, cases), stated_limits, strict=True):
        conditions, case = solved.with_open(optional), solved.case
        dry = ~conditions.supplied(network)
        thirsty = np.flatnonzero(dry & (conditions.demand > 0) & np.isfinite(limits.min_pressure))
        if len(thirsty) and case == LoadCase(BASE) and not limits.no_worse:
            raise network.inp.error(
                network.inp.line_of(ids[thirsty[0]], NODE_SECTIONS),
                message(
                    "junction {junction} has a demand but is cut off from every source: {barriers}",
                    junction=listing(ids[k] for k in thirsty),
                    barriers=listing(conditions.barriers(network, thirsty[0])),
                ),
            )
        idle = np.flatnonzero(dry & (conditions.demand == 0)).tolist()
        if idle and case.name != STATIC:
            names = listing(ids[k] for k in idle)
            context.notes.append(
                message(
                    'In load case "{case}" no water reaches junction {junction}, which has no '
                    "demand; its pressure is not limited.",
                    case=case.name,
                    junction=names,
                )
            )
        all_conditions.append(conditions)
        all_limits.append(exempted(limits, idle))
    return all_conditions, all_limits
