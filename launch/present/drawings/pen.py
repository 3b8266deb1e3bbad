"""Drawing text and shapes on a page of a PDF. Lengths are in mm."""

import cmath
import math
from collections.abc import Iterable
from functools import cache
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np
from reportlab.lib.colors import Color, HexColor
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from launch.present.drawings.lettering import runs, width_of
from launch.present.drawings.shapes import Layer, Line, Mark, Shape, Symbol, Text, View
from launch.present.letters import in_drawing_order
from solver.arrays import Floats

_HALF_CAPITAL = 0.36  # of the size of a font
_REACH = 1000  # mm about its origin, within which a symbol lies
_written: WeakKeyDictionary[Canvas, dict[tuple[str, float, bool], str]] = WeakKeyDictionary()


@cache
def colour(code: str) -> Color:
    return HexColor(code)


def texts_written(canvas: Canvas) -> list[str]:
    """In case no font has some of their letters."""
    return sorted({line for line, *_ in _written.get(canvas, ())})


def _code(canvas: Canvas, line: str, size: float, is_bold: bool) -> str:
    """The operators that write it at the origin. Long tables repeat most of their cells."""
    known = _written.setdefault(canvas, {})
    if (key := (line, size, is_bold)) not in known:
        text = canvas.beginText()
        for font, letters in runs(line, is_bold):
            text.setFont(font, size)
            text.textOut(letters)
        known[key] = text.getCode()
    return known[key]


def write(
    canvas: Canvas,
    line: str,
    place: complex,
    size: float,
    is_bold: bool = False,
    align: float = 0.0,
    way: complex = 1,
) -> None:
    """One line, in the order of drawing, from its baseline, and in the canvas's units."""
    if line:
        place -= way * align * size * width_of(line, is_bold) if align else 0
        turn = (
            f"{way.real:.4f} {way.imag:.4f} {-way.imag:.4f} {way.real:.4f}"
            if way != 1
            else "1 0 0 1"
        )
        code = _code(canvas, line, size, is_bold)
        canvas.addLiteral(f"q {turn} {place.real:.2f} {place.imag:.2f} cm {code} Q")


def _path(points: Floats, is_closed: bool = False) -> str:
    """In the operators of PDF, which is many times faster than a call for each point."""
    first, *rest = (f"{x:.2f} {y:.2f}" for x, y in points.tolist())
    return f"{first} m {' l '.join(rest)} l" + (" h" if is_closed else "")


class Pen:
    """With a `view`, the shapes are in the plan's coordinates, and are cut off at its frame."""

    def __init__(self, canvas: Canvas, view: View | None = None) -> None:
        self._canvas, self._view = canvas, view

    def _placed(self, points: Floats) -> Floats:
        return self._view.on_paper(points) if self._view else points

    def _take_up(self, layer: Layer) -> None:
        canvas = self._canvas
        canvas.setStrokeColor(colour(layer.colour))
        canvas.setFillColor(colour(layer.colour))
        canvas.setLineWidth(layer.width)
        canvas.setDash([*layer.dashes])
        canvas.setLineCap(0 if layer.dashes else 1)

    def _line(self, line: Line) -> None:
        canvas, path = self._canvas, _path(self._placed(line.points), line.is_closed)
        if line.fill:
            canvas.addLiteral(
                f"q {' '.join(f'{x:.3f}' for x in colour(line.fill).rgb())} rg {path} B Q"
            )
        else:
            canvas.addLiteral(f"{path} S")

    def _form(self, symbol: Symbol) -> str:
        """It has no colour or width of its own, and so takes those of the layer."""
        canvas = self._canvas
        if not canvas.hasForm(symbol.name):
            canvas.beginForm(symbol.name, -_REACH, -_REACH, _REACH, _REACH)
            steps = [f"q 1 g {_path(outline)} f Q" for outline in symbol.blank]
            steps += [f"{_path(outline)} f" for outline in symbol.solid]
            canvas.addLiteral("\n".join([*steps, *(f"{_path(line)} S" for line in symbol.lines)]))
            canvas.endForm()
        return symbol.name

    def _text(self, text: Text) -> None:
        """A label that the frame would cut is left out. A job's is whole on some sheet."""
        place, way = (
            complex(*self._placed(np.array(text[1:3]))),
            cmath.rect(1, math.radians(text.degrees)),
        )
        if self._view:
            half, frame = text.size * width_of(text.text, text.is_bold) / 2 * way, self._view.frame
            x, y = abs(half.real) + text.size / 2, abs(half.imag) + text.size / 2
            if not (
                frame.left + x <= place.real <= frame.right - x
                and frame.bottom + y <= place.imag <= frame.top - y
            ):
                return
        place -= 1j * way * _HALF_CAPITAL * text.size
        write(
            self._canvas,
            in_drawing_order(text.text),
            place,
            text.size,
            text.is_bold,
            text.align,
            way,
        )

    def _mark(self, mark: Mark) -> None:
        canvas, name = self._canvas, self._form(mark.symbol)
        (x, y), way = (
            self._placed(np.array(mark[1:3])).tolist(),
            cmath.rect(mark.scale, math.radians(mark.degrees)),
        )
        canvas.addLiteral(
            f"q {way.real:.4f} {way.imag:.4f} {-way.imag:.4f} {way.real:.4f} {x:.2f} {y:.2f} cm"
        )
        canvas.doForm(name)
        canvas.addLiteral("Q")

    def draw(self, shapes: Iterable[Shape]) -> None:
        canvas = self._canvas
        canvas.saveState()
        canvas.scale(mm, mm)
        canvas.setLineJoin(1)
        if self._view:
            canvas.addLiteral(f"{_path(self._view.frame.corners, True)} W n")
        for layer, of_layer in groupby(shapes, lambda shape: shape.layer):
            self._take_up(layer)
            for shape in of_layer:
                if isinstance(shape, Line):
                    self._line(shape)
                elif isinstance(shape, Text):
                    self._text(shape)
                else:
                    self._mark(shape)
        canvas.restoreState()
