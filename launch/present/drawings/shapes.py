"""What a drawing is made of, whether it goes to a PDF or to a CAD file. Sizes are mm on paper."""

from typing import NamedTuple, TypeAlias

import numpy as np

from solver.arrays import Floats

LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0  # the share of a text's width that lies before its place


class Layer(NamedTuple):
    name: str  # a message, or a user's words
    colour: str
    width: float = 0.18
    dashes: tuple[float, ...] = ()  # on and off in turn


class Line(NamedTuple):
    points: Floats  # (point, 2)
    layer: Layer
    is_closed: bool = False
    fill: str = ""  # a colour


class Text(NamedTuple):
    """Its place is half way up its capitals."""

    text: str  # in the reader's language
    x: float
    y: float
    layer: Layer
    size: float = 2.2  # of the font; a capital is about 0.72 of it
    align: float = LEFT
    degrees: float = 0.0
    is_bold: bool = False


class Symbol(NamedTuple):
    """Some lines about the origin, stored once however often they are drawn."""

    name: str
    lines: tuple[Floats, ...]
    solid: tuple[Floats, ...] = ()  # outlines that are filled with the colour of the layer
    blank: tuple[Floats, ...] = ()  # outlines that hide what lies beneath


class Mark(NamedTuple):
    symbol: Symbol
    x: float
    y: float
    layer: Layer
    degrees: float = 0.0
    scale: float = 1.0

    @classmethod
    def at(cls, point: Floats, symbol: Symbol, layer: Layer, scale: float = 1.0) -> "Mark":
        return cls(symbol, float(point[0]), float(point[1]), layer, 0.0, scale)


Shape: TypeAlias = Line | Text | Mark


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, points: Floats) -> "Box":
        return cls(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())

    @classmethod
    def about(cls, centre: Floats, size: Floats) -> "Box":
        return cls.around(np.array([centre - size / 2, centre + size / 2]))

    @property
    def size(self) -> Floats:
        return np.array([self.right - self.left, self.top - self.bottom])

    @property
    def centre(self) -> Floats:
        return np.array([self.left + self.right, self.bottom + self.top]) / 2

    @property
    def corners(self) -> Floats:
        left, bottom, right, top = self
        return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])

    def outline(self, layer: Layer, fill: str = "") -> Line:
        return Line(self.corners, layer, True, fill)


class View(NamedTuple):
    """How the plan's coordinates lie on paper."""

    centre: Floats  # in the plan
    unit: float  # of the plan's, in a mm
    frame: Box  # on paper

    @classmethod
    def fitting(cls, extent: Box, frame: Box, margin: float) -> "View":
        unit = float((extent.size / (frame.size - 2 * margin)).max())
        return cls(extent.centre, unit or 1.0, frame)

    @property
    def window(self) -> Box:
        """What it shows of the plan."""
        return Box.about(self.centre, self.frame.size * self.unit)

    def on_paper(self, points: Floats) -> Floats:
        return (points - self.centre) / self.unit + self.frame.centre

    def in_plan(self, points: Floats) -> Floats:
        return (points - self.frame.centre) * self.unit + self.centre


def extent_of(shape: Shape) -> Box:
    """Of a text or a mark, only its place."""
    return Box.around(shape.points) if isinstance(shape, Line) else Box(*shape[1:3], *shape[1:3])
