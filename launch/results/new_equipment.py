"""What a design does to each pump, valve, tank and source, by the elements of its network."""

from collections.abc import Iterator
from typing import NamedTuple

from launch.results.design import Design
from solver.decisions.equipment.base import Equipment
from solver.decisions.equipment.pumps import Station
from solver.decisions.equipment.sources import Source
from solver.decisions.equipment.tanks import TankDecision
from solver.decisions.equipment.valves import NewValve, Setting

NEW, CHANGED, NOT_BUILT = "new", "changed", "not built"
_TANK_DIAMETER = 5  # in its row


class Installation(NamedTuple):
    kind: str  # "pump", "valve", "tank", "source", or the "junction" before a new valve
    element: str
    change: str
    model: str = ""
    size: str = ""
    setting: str = ""
    installation_cost: float = 0.0
    diameter_mm: float | None = None


def _pumps(station: Station, option: int) -> Iterator[Installation]:
    for name, model in zip(station.units, station.options[option].units, strict=False):
        if model:
            yield Installation("pump", name, NEW, model=model.name, installation_cost=model.cost)


def _new_valve(
    design: Design, valve: NewValve, setting: str, cost: float
) -> Iterator[Installation]:
    """It has the size of its pipe. A second link, if there is one, is always open."""
    size = round(1000 * float(design.diameter[valve.home(design.network)]), 6)
    bare = Installation("valve", "", NEW, size=f"{size:g} mm", diameter_mm=size)
    yield bare._replace(element=valve.links[0], setting=setting, installation_cost=cost)
    yield from (bare._replace(element=link) for link in valve.links[1:])
    yield from (Installation("junction", node, NEW) for node in valve.nodes)


def _tank(design: Design, tank: TankDecision, option: int, cost: float) -> Installation:
    size, inp = tank.options[option], design.network.inp
    if not size.area:
        return Installation("tank", tank.element, NOT_BUILT)
    (row,) = (row for row in inp.section("TANKS", "RESERVOIRS") if row.words[0] == tank.element)
    diameter = round(1000 * float(inp.plain(row.words[_TANK_DIAMETER])) * tank.metres, 1)
    return Installation("tank", tank.element, NEW, "", size.label, "", cost, diameter)


def _of_piece(design: Design, piece: Equipment, option: int, cost: float) -> Iterator[Installation]:
    gene = piece.genes[0]
    is_optional = (
        isinstance(piece, TankDecision) and piece.pipes
    )  # so it is drawn, but not yet built
    if gene.is_drawn and option == gene.usual and not (cost or is_optional):
        return
    label = gene.labels[option]
    if isinstance(piece, Station):
        yield from _pumps(piece, option)
    elif isinstance(piece, NewValve):
        yield from _new_valve(design, piece, label, cost)
    elif isinstance(piece, TankDecision):
        yield _tank(design, piece, option, cost)
    elif isinstance(piece, Setting | Source):
        yield Installation(
            piece.kind, piece.element, CHANGED, setting=label, installation_cost=cost
        )


class EquipmentChanges(NamedTuple):
    links: dict[int, Installation]
    nodes: dict[int, Installation]

    @classmethod
    def of(cls, design: Design) -> "EquipmentChanges":
        """What stays as it is, or is only operated otherwise, is left out."""
        network, (plant, options, costs) = design.network, design.equipment
        found = cls({}, {})
        for (piece, own), first in zip(plant.pieces(options), plant.first, strict=False):
            for change in _of_piece(design, piece, own[0], float(costs[first])) if own else ():
                if change.kind in ("pump", "valve"):
                    found.links[network.links.ids.find(change.element, "")] = change
                else:
                    found.nodes[network.nodes.ids.find(change.element, "")] = change
        return found
