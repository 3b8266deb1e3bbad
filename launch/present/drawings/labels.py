"""Placing labels along pipes and beside points, so that none overlaps another."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from launch.present.drawings.lettering import width_of
from launch.present.drawings.shapes import CENTRE, Box, Layer, Line, Shape, Text
from solver.arrays import Floats

_CELL = 0.8  # mm
_LEADING = 1.15  # sizes of the font
_GAP = 1.3  # mm from a pipe to its label
_SHARES = (0.5, 0.35, 0.65, 0.2, 0.8)  # of the way along a pipe
_REACHES = (5.0, 9.0, 14.0, 20.0, 28.0)  # mm, of a leader
_WAYS = np.exp(1j * np.radians([40, 140, -40, -140, 90, -90, 0, 180, 65, 115, -65, -115])).round(6)
# Each with the corner of a label that lies that way.
_AROUND = [(way, complex(np.sign(way.real), np.sign(way.imag))) for way in _WAYS.tolist()]
_PROBES = [*product((0.0, 0.9, -0.9, 0.45, -0.45), (0.0, 0.9, -0.9))]  # in half a label
_CLEAR = 4.0  # mm
_MOST_SAMPLES = 3000  # along one pipe


class Label(NamedTuple):
    """Places are complex numbers, in mm."""

    lines: Sequence[str]
    size: float  # of its font
    middle: complex = 0j
    direction: complex = 1 + 0j
    target: complex | None = None  # that a leader points to
    is_bold: bool = False  # its first line

    @property
    def half(self) -> complex:
        """Of its width and its height."""
        widths = (width_of(line, self.is_bold and not k) for k, line in enumerate(self.lines))
        return complex(max(widths), _LEADING * len(self.lines)) * self.size / 2

    @property
    def edge(self) -> complex:
        """Where its leader begins."""
        way, half = (self.target or 0j) - self.middle, self.half
        x, y = min(max(way.real, -half.real), half.real), min(max(way.imag, -half.imag), half.imag)
        return self.middle + complex(x, y)

    def box(self, unit: float) -> Box:
        """In the plan, which has so many of its units in a mm."""
        half = self.half
        corners = np.array([half, -half, half.conjugate(), -half.conjugate()])
        points = (self.middle + corners * self.direction) * unit
        return Box.around(np.c_[points.real, points.imag])

    def shapes(self, unit: float, layer: Layer) -> Iterator[Shape]:
        degrees = math.degrees(math.atan2(self.direction.imag, self.direction.real))
        for row, line in enumerate(self.lines):
            rise = ((len(self.lines) - 1) / 2 - row) * _LEADING * self.size
            place = (self.middle + 1j * rise * self.direction) * unit
            is_bold = self.is_bold and not row
            yield Text(line, place.real, place.imag, layer, self.size, CENTRE, degrees, is_bold)
        if self.target is not None:
            ends = np.array([self.edge, self.target]) * unit
            yield Line(np.c_[ends.real, ends.imag], layer)


@cache
def _grid(wide: int, high: int) -> np.ndarray:
    """Points in a label of so many cells, close enough that every cell it touches has one."""
    along, across = (np.linspace(-n / 2, n / 2, math.ceil(1.5 * n) + 1) for n in (wide, high))
    return (along[:, None] + 1j * across).ravel()


def _cells(points: np.ndarray) -> list[int]:
    """From places that are counted in cells."""
    column, row = (np.floor(part).astype(np.int64) for part in (points.real, points.imag))
    return ((column << 32) + row).tolist()


def _outline(middle: complex, radius: float) -> np.ndarray:
    side = math.ceil(2 * radius / _CELL)
    return middle / _CELL + _grid(side, side)


def _leader(label: Label) -> list[int]:
    """The cells of its leader, but for those at its target, where a symbol may be."""
    if label.target is None or (length := abs(label.edge - label.target)) <= _CLEAR:
        return []
    shares = np.linspace(_CLEAR / length, 1, int(2 * length / _CELL))
    return _cells((label.target + shares * (label.edge - label.target)) / _CELL)


class Labeller:
    """It marks square cells as taken. It is given the plan, with so many of its units in a mm."""

    def __init__(self, works: Iterable[Floats], others: Iterable[Floats], unit: float) -> None:
        """A label never lies on the paths of `works`. It avoids the `others` if it can."""
        self._unit, self._written = unit, set[int]()
        self._works, self._drawn = self._crossed(works), self._crossed(others)

    def _crossed(self, paths: Iterable[Floats]) -> set[int]:
        cells = set[int]()
        for path in map(self._in_mm, paths):
            distance = np.r_[0, np.abs(np.diff(path)).cumsum()]
            steps = np.linspace(0, distance[-1], min(int(distance[-1] / _CELL) + 2, _MOST_SAMPLES))
            cells.update(_cells(np.interp(steps, distance, path) / _CELL))
        return cells

    def _in_mm(self, points: Floats) -> np.ndarray:
        return points @ [1, 1j] / self._unit

    def keep_clear(self, points: Floats, radius: float) -> None:
        """Such as for symbols."""
        middles = self._in_mm(points.reshape(-1, 2))[:, None] / _CELL
        self._written.update(_cells((middles + _outline(0j, radius)).ravel()))

    def _is_plainly_taken(self, label: Label, half: complex, strictly: bool) -> bool:
        """A look at a few points, which is much quicker than a look at every cell."""
        start, step = label.middle / _CELL, half.real * label.direction / _CELL
        rise = 1j * half.imag * label.direction / _CELL
        for share, height in _PROBES:
            point = start + share * step + height * rise
            cell = (math.floor(point.real) << 32) + math.floor(point.imag)
            if cell in self._written or cell in self._works or (strictly and cell in self._drawn):
                return True
        return False

    def _first_free(
        self, places: Iterable[Label], half: complex, strictly: bool = False
    ) -> Label | None:
        """Clear of the pipes too, if any place is; or, `strictly`, only then."""
        grid = _grid(math.ceil(2 * half.real / _CELL + 0.5), math.ceil(2 * half.imag / _CELL))
        chosen = None
        for label in places:
            if self._is_plainly_taken(label, half, strictly):
                continue
            cells = _cells(label.middle / _CELL + grid * label.direction)
            crosses = not self._drawn.isdisjoint(cells)
            if (
                not (strictly and crosses)
                and self._works.isdisjoint(cells)
                and self._written.isdisjoint(cells)
                and self._written.isdisjoint(_leader(label))
            ):
                chosen, strictly = (label, cells), True  # only a clear place is better
                if not crosses:
                    break
        if chosen is None:
            return None
        self._written.update(chosen[1])
        return chosen[0]

    def along(self, path: Floats, label: Label, overhang: float = np.inf) -> Label | None:
        """`overhang` is how many mm wider than the pipe is long it may be."""
        points, half = self._in_mm(path), label.half
        distance = np.r_[0, np.abs(np.diff(points)).cumsum()]
        if 2 * half.real > distance[-1] + overhang:
            return None

        def places() -> Iterator[Label]:
            for share, side in product(_SHARES, (1, -1)):
                end = min(max(int(distance.searchsorted(share * distance[-1])), 1), len(points) - 1)
                way = complex(points[end] - points[end - 1]) or 1
                way *= (1 if way.real >= 0 else -1) / abs(way)  # so that it reads upright
                middle = complex(np.interp(share * distance[-1], distance, points))
                aside = 1j * side * (half.imag + _GAP) * way
                yield label._replace(middle=middle + aside, direction=way)

        return self._first_free(places(), half)

    def _around(self, point: Floats, label: Label, reach: float) -> Iterator[Label]:
        target, half = complex(self._in_mm(point)), label.half
        for way, corner in _AROUND:
            middle = (
                target + reach * way + complex(corner.real * half.real, corner.imag * half.imag)
            )
            yield label._replace(middle=middle)

    def beside(self, point: Floats, label: Label, gap: float) -> Label | None:
        return self._first_free(self._around(point, label, gap), label.half)

    def with_leader(self, point: Floats, label: Label) -> Label | None:
        label = label._replace(target=complex(self._in_mm(point)))
        for strictly, reaches in ((True, _REACHES[:3]), (False, _REACHES)):
            places = (place for reach in reaches for place in self._around(point, label, reach))
            if found := self._first_free(places, label.half, strictly):
                self._works.update(_leader(found))
                return found
        return None

    def anyway(self, point: Floats, label: Label) -> Label:
        """Over whatever is there."""
        return label._replace(middle=complex(self._in_mm(point)))
