"""The decisions on equipment, and the network that has room for any of their options."""

from collections.abc import Sequence

from launch.study.context import Key, ReadContext
from launch.study.equipment.controls import controls
from launch.study.equipment.pumps import stations
from launch.study.equipment.storage import lifts, sources, tanks
from launch.study.equipment.valves import valves
from launch.study.extensions import Extension
from solver.decisions.decision import Decision
from solver.decisions.writing import with_candidates
from solver.hydraulics.settings import Attribute
from solver.messages import message
from solver.network.period import Period
from solver.network.read import read_network

MOST_OPTIONS = 250

Stated = tuple[Key, Decision]  # with the place in the study that asks for it


def _check_names(context: ReadContext, found: Sequence[Stated]) -> None:
    names: set[str] = set()
    for key, decision in found:
        if decision.name in names:
            raise context.error(key, message("{name} is chosen twice", name=decision.name))
        if decision.count > MOST_OPTIONS:
            cause = message(
                "{name} has {count:,} options; the limit is {most}",
                name=decision.name,
                count=decision.count,
                most=MOST_OPTIONS,
            )
            raise context.error(key, cause)
        names.add(decision.name)


def _check_hours(context: ReadContext) -> None:
    """Without a period, a later hour has the levels that the file's own equipment leads to."""
    if context.spec.simulation or not context.settings(Attribute.PUMP, Attribute.AREA):
        return
    for table in ("load_case", "fire", "outage"):
        for number, case in enumerate(getattr(context.spec, table)):
            if case.hour:
                cause = message("the tanks' levels then depend on the equipment; add [simulation]")
                raise context.error((table, number, "hour"), cause)


def _note_overridden(context: ReadContext) -> None:
    """By the controls that stay, once chosen levels have replaced the others."""
    links = context.network.links
    for link in (setting.element for setting in context.settings(Attribute.SETTING)):
        if links.controlled[link]:
            context.notes.append(
                message(
                    "Valve {valve} has its chosen setting only until a control acts on it.",
                    valve=links.ids[link],
                )
            )


def _of_tables(context: ReadContext) -> list[Stated]:
    """Controls come last, since they follow the pumps."""
    spec = context.spec
    if not (spec.pump or spec.tank or spec.source or spec.valve or spec.control):
        return []
    period = Period.read(context.drawn, 0)
    pumps = [*stations(context, period)]
    others = [*tanks(context, period), *sources(context, period), *valves(context)]
    return [*pumps, *others, *controls(context, period, [station for _, station in pumps])]


def read_equipment(context: ReadContext, extensions: Sequence[Extension]) -> None:
    """The context gains the decisions, and its network every link and node that they may need."""
    found = _of_tables(context)
    for number, extension in enumerate(extensions):
        found += [
            (("extension", number), x) for x in extension.offered("decisions", Decision, context)
        ]
    if not found:
        return
    _check_names(context, found)
    context.equipment = [decision for _, decision in found]
    data = with_candidates(context.drawn, context.equipment)
    context.network = read_network(data, context.spec.network)
    _check_hours(context)
    context.lifts = lifts(context, Period.read(context.drawn, 0))
    _note_overridden(context)
