"""Drawing text and shapes on a page of a PDF. Lengths are in mm."""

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
_written: WeakKeyDictionary[Canvas, set[str]] = WeakKeyDictionary()


@cache
def colour(code: str) -> Color:
    return HexColor(code)


def letters_written(canvas: Canvas) -> set[str]:
    """Its texts that are not plain ASCII, in case no font has some of their letters."""
    return _written.setdefault(canvas, set())


def write(
    canvas: Canvas,
    line: str,
    x: float,
    y: float,
    size: float,
    is_bold: bool = False,
    align: float = 0.0,
) -> None:
    """One line, in the order of drawing, from its baseline, and in the canvas's units."""
    if not line:
        return
    text = canvas.beginText(x - align * size * width_of(line, is_bold) if align else x, y)
    for font, letters in runs(line, is_bold):
        text.setFont(font, size)
        text.textOut(letters)
    canvas.drawText(text)
    if not line.isascii():
        letters_written(canvas).add(line)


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

    def _is_cut(self, text: Text, x: float, y: float) -> bool:
        """A label that the frame would cut is left out. A job's is whole on some sheet."""
        if self._view is None:
            return False
        half = (
            text.size
            * width_of(text.text, text.is_bold)
            / 2
            * np.exp(1j * np.radians(text.degrees))
        )
        reach, frame = np.abs([half.real, half.imag]) + text.size / 2, self._view.frame
        return bool((np.abs([x, y] - frame.centre) + reach > frame.size / 2).any())

    def _at_point(self, shape: Text | Mark) -> None:
        canvas, (x, y) = self._canvas, self._placed(np.array(shape[1:3])).tolist()
        if isinstance(shape, Text) and self._is_cut(shape, x, y):
            return
        name = self._form(shape.symbol) if isinstance(shape, Mark) else ""
        canvas.saveState()
        canvas.translate(x, y)
        if shape.degrees:
            canvas.rotate(shape.degrees)
        if isinstance(shape, Mark):
            canvas.scale(shape.scale, shape.scale)
            canvas.doForm(name)
        else:
            line, rise = in_drawing_order(shape.text), -_HALF_CAPITAL * shape.size
            write(canvas, line, 0, rise, shape.size, shape.is_bold, shape.align)
        canvas.restoreState()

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
                self._line(shape) if isinstance(shape, Line) else self._at_point(shape)
        canvas.restoreState()
