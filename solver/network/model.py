"""A network as plain arrays, in metres and seconds, in the order of EPANET's indices."""

import unicodedata
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.errors import InputError, suggest
from solver.network.inp import InpFile
from solver.network.units import Units


class Formula(IntEnum):
    HAZEN_WILLIAMS = 0
    DARCY_WEISBACH = 1
    CHEZY_MANNING = 2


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
    def _positions(self) -> dict[str, int | None]:
        loose: dict[str, int | None] = {}
        for position, name in enumerate(self):
            loose[fold(name)] = None if fold(name) in loose else position
        return loose | {name: position for position, name in enumerate(self)}

    def position(self, name: str) -> int | None:
        """Letter case is ignored, unless it tells two IDs apart."""
        return self._positions.get(name, self._positions.get(fold(name)))

    def find(self, name: str, place: str) -> int:
        if (position := self.position(name)) is None:
            hint = suggest(name, self[:20_000])
            raise InputError(f'{place}: the network has no {self.kind} "{name}"{hint}')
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
    curves: dict[int, Floats]  # (point, 2): flow and head, or a PCV's two percentages
    tags: dict[int, str]
    vertices: dict[int, Floats]

    @property
    def built_diameter(self) -> Floats:
        """Zero for a closed pipe."""
        return np.where(self.closed, 0.0, self.diameter)

    @property
    def is_pipe(self) -> Flags:
        return self.kind <= LinkKind.PIPE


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
    needs_epanet: tuple[str, ...]  # what our solver does not model
    notes: tuple[str, ...]  # what the user should know of how the file was understood

    @property
    def is_source(self) -> Flags:
        """(node) reservoirs and tanks."""
        return self.nodes.kind != NodeKind.JUNCTION

    @cached_property
    def junctions(self) -> int:
        return int(np.count_nonzero(self.nodes.kind == NodeKind.JUNCTION))
