"""From `[simulation]`, `[energy]` and the limits on transfers to the periods that a study has."""

from dataclasses import replace

import numpy as np

from launch.study.cases import exempted
from launch.study.context import Key, ReadContext
from launch.study.spec_limits import SimulationSpec
from launch.study.spec_types import INITIAL, NO_LIMIT, PerElement
from solver.analyses.limits import Limits
from solver.analyses.period.analysis import PeriodAnalysis
from solver.analyses.period.limits import RESERVE, PeriodLimits, Transfer
from solver.analyses.steady.analysis import SteadyCases
from solver.arrays import Floats
from solver.hydraulics.replay import Accuracy, Replay, Scenario
from solver.hydraulics.settings import Attribute
from solver.messages import message
from solver.network.conditions import Conditions, read_conditions
from solver.network.load_case import LoadCase
from solver.network.model import LinkKind
from solver.network.period import MOST_LINK_STEPS, MOST_STEPS, Period
from solver.network.schedule import DAY, Tank
from solver.simulation.rule_tables import unreadable

_DEFAULT_HOURS = 24.0  # where nothing in the file changes with time
_ONE_WAY = (LinkKind.CHECK_VALVE, LinkKind.PUMP, LinkKind.PRV, LinkKind.PSV)


def check_length(context: ReadContext, period: Period, hours: float, key: Key) -> None:
    if hours > period.most_hours:
        step = period.schedule.times.hydraulic_step
        raise context.error(
            key,
            message(
                "{hours:g} hours take {ceil:,.0f} steps of {step:g} s. Atoll simulates at most "
                "{most_steps:,} steps, and {most_link_steps:,} steps × links, which here is "
                "{most_hours} hours. Choose fewer hours, or a longer hydraulic time step in the "
                "network.",
                hours=hours,
                ceil=np.ceil(3600 * hours / step),
                step=step,
                most_steps=MOST_STEPS,
                most_link_steps=MOST_LINK_STEPS,
                most_hours=int(period.most_hours),
            ),
        )


def read_period(context: ReadContext) -> Period | None:
    """With no `[simulation]`, a limit on a transfer still has a period, of no length."""
    spec, network = context.spec, context.network
    if spec.simulation is None:
        if spec.energy.price is not None and not context.lifts:
            raise context.error(
                ("energy",), message("energy is counted over a period; add [simulation]")
            )
        has_transfers = spec.limits.min_flow or spec.limits.min_volume
        return Period.read(network, 0) if has_transfers else None
    hours = spec.simulation.hours or network.period_hours or _DEFAULT_HOURS
    period = Period.read(network, 0)
    check_length(context, period, hours, ("simulation", "hours"))
    for number, case in enumerate(spec.load_case):
        check_length(context, period, case.hour, ("load_case", number, "hour"))
    constants = spec.hydraulics.hazen_williams
    if constants and constants.flow_exponent != type(constants)().flow_exponent:
        raise context.error(
            ("hydraulics", "hazen_williams"),
            message(
                "EPANET cannot check a period with another flow_exponent; leave out one or the "
                "other"
            ),
        )
    tariff = period.tariff if spec.energy.price is None else period.tariff.flat(spec.energy.price)
    tariff = replace(tariff, lifts=context.lifts)
    if tariff.pumps and not tariff.is_priced and spec.energy.price is None:
        context.notes.append(
            message("Energy has no price, so it costs nothing; give one under [energy].")
        )
    return replace(period, seconds=max(round(3600 * hours), 1), tariff=tariff)


def _metres(tank: Tank, level: float | str) -> float:
    if not isinstance(level, str):
        return level
    if level.endswith("%"):
        return tank.lowest + float(level[:-1]) / 100 * (tank.highest - tank.lowest)
    return {NO_LIMIT: -np.inf, INITIAL: tank.initial}[level]


def _levels(
    context: ReadContext, tanks: list[Tank], given: PerElement | None, name: str, usual: Floats
) -> Floats:
    key = ("simulation", name)
    stated: dict[int, float | str]
    if isinstance(given, dict):
        stated = {k: x for ids, x in given.items() for k in context.select("tank", [ids], key)}
    elif isinstance(given, str) and given not in (NO_LIMIT, INITIAL) and not given.endswith("%"):
        stated = {**context.values("tank", given, "length", key)}
    else:
        stated = {} if given is None else {tank.node: given for tank in tanks}
    levels = usual.copy()
    for number, tank in enumerate(tanks):
        if tank.node in stated:
            levels[number] = level = _metres(tank, stated[tank.node])
            if level > tank.highest + 1e-9:
                raise context.error(
                    key,
                    message(
                        "{level:g|length} is above the highest level of {node_name}, "
                        "{highest:.4g|length}; a bare number is in metres above the tank's floor",
                        level=level,
                        node_name=context.network.node_name(tank.node),
                        highest=tank.highest,
                    ),
                )
    return np.where(np.isnan(levels), -np.inf, levels)


def _tank_levels(context: ReadContext, tanks: list[Tank], stated: SimulationSpec) -> list[Floats]:
    """A tank that starts empty cannot be asked never to be."""
    reserve = np.array([tank.lowest + RESERVE for tank in tanks])
    initial = np.array([tank.initial for tank in tanks])
    never_empty = np.where(initial >= reserve, reserve, -np.inf)
    return [
        _levels(context, tanks, stated.min_tank_level, "min_tank_level", never_empty),
        _levels(context, tanks, stated.final_tank_level, "final_tank_level", initial),
    ]


def _transfers(context: ReadContext, period: Period, steady: SteadyCases) -> list[Transfer]:
    """Each is in the direction in which the file's own pipes carry most water."""
    limits, network, stated = context.spec.limits, context.network, []
    for name, dimension, unit in (("min_flow", "flow", 1000), ("min_volume", "volume", DAY)):
        values = context.values("link", getattr(limits, name), dimension, ("limits", name))
        if any(value < 0 for value in values.values()):
            raise context.error(("limits", name), message("must not be negative"))
        stated.append({link: value / unit for link, value in values.items() if value > 0})
    least, mean = stated
    if not (links := sorted(least | mean)):
        return []
    scenario = Scenario.lasting(period.hours)
    steps = Replay(steady.friction).steps(steady.choices.original, scenario, Accuracy.FILE)
    hours, flows = zip(*((step.hour, step.flow[links]) for step in steps), strict=True)
    net = np.diff(hours) @ np.array(flows)[:-1] if period.seconds else flows[0]
    backward = (net < 0) & ~np.isin(network.links.kind[links], _ONE_WAY)
    return [
        Transfer(link, -1.0 if against else 1.0, least.get(link, 0.0), mean.get(link, 0.0))
        for link, against in zip(links, backward, strict=True)
    ]


def needs_epanet(context: ReadContext, period: Period) -> bool:
    asked = (unreadable(context.network, premise) for premise in period.operation.premises)
    if what := next(filter(None, asked), ""):
        context.notes.append(
            message(
                "A rule depends on {what}, so EPANET simulates every design, and the run is "
                "slower.",
                what=what,
            )
        )
    return bool(what)


def time_zero(steady: SteadyCases, case: LoadCase) -> Conditions:
    """Of a period that leads up to a load case."""
    start = read_conditions(steady.network, case.throughout)
    return start.with_open(np.flatnonzero(steady.choices.optional).tolist())


def _leading_to(
    steady: SteadyCases, period: Period, conditions: Conditions, limits: Limits
) -> PeriodAnalysis:
    case, choices = conditions.case, steady.choices
    start = time_zero(steady, case)
    at_end = PeriodLimits.at_end(period, limits)
    return PeriodAnalysis(choices, steady.friction, period.leading_to(case), start, at_end)


def build_periods(
    context: ReadContext, steady: SteadyCases, limits: Limits
) -> list[PeriodAnalysis]:
    if (period := context.period) is None:
        return []
    network, base, stated = context.network, steady.cases[0], context.spec.simulation
    if base.case != LoadCase():
        raise context.error(
            ("load_case",),
            message(
                'with [simulation] or a limit on a transfer, "{name}" is the file\'s own demand; '
                "give this load case another name",
                name=base.case.name,
            ),
        )
    transfers = _transfers(context, period, steady)
    if stated is None:
        unlimited = replace(Limits.none(network), no_worse=limits.no_worse)
        held = PeriodLimits.with_free_tanks(period, unlimited)
    else:
        idle = np.flatnonzero(~base.supplied(network) & ~period.draws).tolist()
        lowest, final = _tank_levels(context, period.schedule.tanks, stated)
        held = PeriodLimits(exempted(limits, idle), lowest, final)
    by_epanet = steady.use_epanet or (stated is not None and needs_epanet(context, period))
    starts = {x.element: x.values[0] for x in context.settings(Attribute.MOST_STARTS)}
    held = replace(held, transfers=transfers, most_starts=starts)
    later = [
        _leading_to(steady, period, steady.cases[k], steady.case_limits[k])
        for k in np.flatnonzero(steady.elsewhere).tolist()
    ]
    return [PeriodAnalysis(steady.choices, steady.friction, period, base, held, by_epanet), *later]
