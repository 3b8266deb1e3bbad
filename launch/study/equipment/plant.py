"""All the equipment of a study, and the network that has room for any choice of it."""

from collections.abc import Callable, Iterable

from launch.study.context import Key, ReadContext
from launch.study.equipment.controls import controls
from launch.study.equipment.pumps import stations
from launch.study.equipment.storage import lifts, sources, tanks
from launch.study.equipment.valves import valves
from solver.decisions.equipment.base import Equipment
from solver.decisions.equipment.plant import Plant
from solver.decisions.equipment.pumps import Station
from solver.decisions.equipment.valves import Setting
from solver.network.period import Period
from solver.network.read import read_network

MOST_OPTIONS = 250

# Each reads its own table of the study. Controls are read last, since they follow the pumps.
EQUIPMENT: list[Callable[[ReadContext, Period], Iterable[tuple[Key, Equipment]]]] = [
    stations,
    tanks,
    sources,
    valves,
]


def _check(context: ReadContext, found: list[tuple[Key, Equipment]]) -> None:
    names: set[str] = set()
    for key, gene in ((key, gene) for key, piece in found for gene in piece.genes):
        if gene.name in names:
            raise context.error(key, f"{gene.name} is chosen twice")
        if len(gene.labels) > MOST_OPTIONS:
            cause = f"{gene.name} has {len(gene.labels):,} options; the limit is {MOST_OPTIONS}"
            raise context.error(key, cause)
        names.add(gene.name)
    for table in ("load_case", "fire", "outage") * (context.spec.simulation is None):
        for number, case in enumerate(getattr(context.spec, table)):
            if case.hour and any(piece.kind in ("pump", "tank") for _, piece in found):
                cause = "the tanks' levels then depend on the equipment; add [simulation]"
                raise context.error((table, number, "hour"), cause)


def _note_overridden(context: ReadContext, plant: Plant) -> None:
    """By the controls that stay, once chosen levels have replaced the others."""
    for valve in (piece for piece in plant.equipment if isinstance(piece, Setting)):
        if context.network.links.controlled[valve.home(context.network)]:
            context.notes.append(
                f"Valve {valve.element} has its chosen setting only until a control acts on it."
            )


def equip(context: ReadContext) -> Plant:
    """The context's network gains every link and node that a design may need."""
    spec, drawn = context.spec, context.network
    if not (spec.pump or spec.tank or spec.source or spec.valve or spec.control):
        return Plant(drawn)
    period = Period.read(drawn, 0)
    found = [pair for read in EQUIPMENT for pair in read(context, period)]
    found += controls(context, period, [piece for _, piece in found if isinstance(piece, Station)])
    _check(context, found)
    plant = Plant(drawn, [piece for _, piece in found])
    context.network = read_network(plant.for_search(), spec.network)
    context.plant, context.lifts = plant, lifts(context, period)
    _note_overridden(context, plant)
    return plant
