"""A network as plain arrays, in metres and seconds, in the order of EPANET's indices."""

import unicodedata
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.errors import InputError, suggest
from solver.messages import message
from solver.network.inp import InpFile
from solver.network.text import respellings
from solver.network.units import Units


class Formula(IntEnum):
    HAZEN_WILLIAMS = 0
    DARCY_WEISBACH = 1
    CHEZY_MANNING = 2


class RoughnessRange(NamedTuple):
    meaning: str
    low: float
    high: float


ROUGHNESS_RANGES = {
    Formula.HAZEN_WILLIAMS: RoughnessRange(message("a Hazen-Williams C"), 20.0, 200.0),
    Formula.DARCY_WEISBACH: RoughnessRange(message("a Darcy-Weisbach roughness in mm"), 1e-6, 30.0),
    Formula.CHEZY_MANNING: RoughnessRange(message("a Manning n"), 0.001, 0.1),
}


class NodeKind(IntEnum):
    JUNCTION = 0
    RESERVOIR = 1
    TANK = 2


class LinkKind(IntEnum):
    CHECK_VALVE = 0
    PIPE = 1
    PUMP = 2
    PRV = 3
    PSV = 4
    PBV = 5
    FCV = 6
    TCV = 7
    GPV = 8
    PCV = 9


def fold(name: str) -> str:
    """A name without the differences of case and accent encoding that a reader cannot see."""
    return unicodedata.normalize("NFC", name).casefold()


class Names(list[str]):
    """The IDs of one kind of element."""

    def __init__(self, names: list[str], kind: str) -> None:
        super().__init__(names)
        self.kind = kind

    @cached_property
    def _exact(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self)}

    @cached_property
    def _positions(self) -> dict[str, int | None]:
        loose: dict[str, int | None] = {}
        for position, name in enumerate(self):
            loose[fold(name)] = None if fold(name) in loose else position
        return loose | self._exact

    def position(self, name: str) -> int | None:
        """Letter case is ignored, unless it tells two IDs apart."""
        found = self._positions.get(name, self._positions.get(fold(name)))
        if found is None:
            same_bytes = (self._exact.get(spelling) for spelling in respellings(name))
            found = next((position for position in same_bytes if position is not None), None)
        return found

    def find(self, name: str, place: str) -> int:
        """As `position`, but an unknown name is the user's error at that place."""
        if (position := self.position(name)) is None:
            cause = message('the network has no {kind} "{name}"', kind=self.kind, name=name)
            raise InputError(place + ": " + cause + suggest(name, self[:20_000]))
        return position


@dataclass(frozen=True)
class Nodes:
    """Junctions come first."""

    ids: Names
    kind: Ints
    elevation: Floats
    emitter: Floats  # flow at one metre of pressure
    position: Floats  # (node, 2) map coordinates, NaN where the file gives none
    tags: dict[int, str]


def curve_end(curve: Floats) -> float:
    """The last flow of a pump's curve. One point stands for a curve twice as long."""
    return float(curve[-1, 0] * (2 if len(curve) == 1 else 1))


def rated_flow(curve: Floats, efficiency: Floats) -> float:
    """A pump's flow at its best efficiency; or, failing that, at the middle of its curve."""
    if len(efficiency) and np.ptp(efficiency[:, 1]):
        best = float(efficiency[efficiency[:, 1] == efficiency[:, 1].max(), 0].mean())
        if 0 < best <= curve_end(curve):
            return best
    return float(curve[1, 0] if len(curve) == 3 else curve[[0, -1], 0].mean())


@dataclass(frozen=True)
class Links:
    ids: Names
    kind: Ints
    start: Ints
    end: Ints
    length: Floats
    diameter: Floats
    roughness: Floats  # C, millimetres or n
    minor_loss: Floats
    closed: Flags  # as the file leaves it, before any control acts
    controlled: Flags
    power: Floats  # of a constant-power pump, as head × flow
    leak: Floats  # (link, 2) at one metre of pressure: through its fixed area, and its expansion
    curves: dict[int, Floats]  # (point, 2): flow and head, or a PCV's two percentages
    tags: dict[int, str]
    vertices: dict[int, Floats]

    @property
    def built_diameter(self) -> Floats:
        """Zero for a closed pipe."""
        return np.where(self.closed, 0.0, self.diameter)

    @property
    def curve_end(self) -> Floats:
        """The last flow of a pump's curve; infinite for any other link."""
        end = np.full(len(self.ids), np.inf)
        for link, curve in self.curves.items():
            if self.kind[link] == LinkKind.PUMP:
                end[link] = curve_end(curve)
        return end

    @property
    def leaky(self) -> Flags:
        return self.leak.sum(axis=1) > 0

    @property
    def is_pipe(self) -> Flags:
        return self.kind <= LinkKind.PIPE


class DemandLaw(NamedTuple):
    """The share that is delivered is ((p − least) / (required − least))^exponent, in metres."""

    least: float
    required: float
    exponent: float


@dataclass(frozen=True)
class Network:
    inp: InpFile
    title: str
    units: Units
    nodes: Nodes
    links: Links
    formula: Formula
    viscosity: float  # relative to water at 20 °C
    emitter_exponent: float
    emitter_backflow: bool
    demand_law: DemandLaw | None  # if demand is driven by pressure
    period_hours: float  # that a design is replayed for; zero if nothing changes with time
    has_duration: bool  # if not, the period is one cycle of the patterns
    notes: tuple[str, ...]  # what the user should know of how the file was understood

    @property
    def is_source(self) -> Flags:
        """(node) reservoirs and tanks."""
        return self.nodes.kind != NodeKind.JUNCTION

    @property
    def pressure_driven(self) -> bool:
        return self.demand_law is not None

    @property
    def has_outlets(self) -> bool:
        """Whether the water that leaves it depends on the pressures."""
        return bool(self.pressure_driven or self.nodes.emitter.any() or self.links.leaky.any())

    def link_name(self, link: int) -> str:
        """Such as "pump P1"."""
        kind, name = self.links.kind[link], self.links.ids[link]
        if kind <= LinkKind.PIPE:
            return message("pipe {id}", id=name)
        if kind == LinkKind.PUMP:
            return message("pump {id}", id=name)
        return message("valve {id}", id=name)

    def node_name(self, node: int) -> str:
        """Such as "tank T1"."""
        kind, name = self.nodes.kind[node], self.nodes.ids[node]
        if kind == NodeKind.JUNCTION:
            return message("junction {id}", id=name)
        if kind == NodeKind.RESERVOIR:
            return message("reservoir {id}", id=name)
        return message("tank {id}", id=name)

    @property
    def tanks(self) -> Ints:
        return np.flatnonzero(self.nodes.kind == NodeKind.TANK)

    @cached_property
    def junctions(self) -> int:
        return int(np.count_nonzero(self.nodes.kind == NodeKind.JUNCTION))
