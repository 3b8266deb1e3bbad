"""Placing labels along pipes and beside nodes, so that none overlaps another."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints

_CELLS = 3  # to the height of a label
_SHARES = (0.5, 0.35, 0.65, 0.2, 0.8)  # of the way along a pipe
_ROWS = (0.9, -0.9, 2.5, -2.5)  # heights from the pipe to a label's middle


class Label(NamedTuple):
    text: str
    x: float  # its middle
    y: float
    degrees: float


@cache
def _grid(cells: int) -> Floats:
    """Points in a label that is so many cells wide, with a margin; at most half a cell apart."""
    half, high = cells / 2 + 0.5, _CELLS / 2 + 0.3
    along, across = np.linspace(-half, half, 2 * cells + 3), np.linspace(-high, high, 9)
    return (along[:, None] + 1j * across).ravel()


class Labeller:
    """It marks square cells as taken. Lengths are in the drawing's units, and widths in heights."""

    def __init__(self, paths: list[Floats], points: Floats, height: float) -> None:
        self._height, self._cell = height, height / _CELLS
        self._written: set[int] = set()
        self._drawn: set[int] = set()
        for path in (path @ [1, 1j] for path in paths):
            distance = np.r_[0, np.abs(np.diff(path)).cumsum()]
            steps = np.linspace(0, distance[-1], min(int(distance[-1] / self._cell) + 2, 3000))
            self._drawn.update(self._cells(np.interp(steps, distance, path) / self._cell))
        dots = (points @ [1, 1j] / self._cell)[:, None] + [0, 0.7, -0.7, 0.7j, -0.7j]
        self._written.update(self._cells(dots.ravel()))

    @staticmethod
    def _cells(points: np.ndarray) -> list[int]:
        cells: Ints = (np.floor(points.real).astype(np.int64) << 32) + np.floor(points.imag).astype(
            np.int64
        )
        return cells.tolist()

    def _first_free(
        self, text: str, width: float, places: list[tuple[complex, complex]]
    ) -> Label | None:
        """Clear of the pipes too, if any place is."""
        grid, chosen = _grid(math.ceil(width * _CELLS)), None
        for middle, direction in places:
            cells = self._cells(middle / self._cell + grid * direction)
            if self._written.isdisjoint(cells):
                is_clear = self._drawn.isdisjoint(cells)
                chosen = (middle, direction, cells) if is_clear or not chosen else chosen
                if is_clear:
                    break
        if chosen is None:
            return None
        middle, direction, cells = chosen
        self._written.update(cells)
        return Label(text, middle.real, middle.imag, math.degrees(np.angle(direction)))

    def _beside(self, path: Floats) -> Iterator[tuple[complex, complex]]:
        points = path @ [1, 1j]
        distance = np.r_[0, np.abs(np.diff(points)).cumsum()]
        for rows in (_ROWS[:2], _ROWS[2:]):
            for share, row in product(_SHARES, rows):
                end = int(
                    np.clip(np.searchsorted(distance, share * distance[-1]), 1, len(points) - 1)
                )
                along = complex(points[end] - points[end - 1]) or 1
                along *= (1 if along.real >= 0 else -1) / abs(along)  # so that it reads upright
                middle = complex(np.interp(share * distance[-1], distance, points))
                yield middle + 1.2j * row * self._height * along, along

    def along(self, path: Floats, text: str, width: float) -> Label | None:
        return self._first_free(text, width, [*self._beside(path)])

    def at_node(self, point: Floats, text: str, width: float, side: float = 0.0) -> Label | None:
        """It tries the right first if `side` is positive, and the left if it is negative."""
        corners = [(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1.4), (0, -1.4), (1.2, 0), (-1.2, 0)]
        corners.sort(key=lambda corner: -np.sign(side * corner[0]))
        steps = (complex(x * (width / 2 + 0.8), y * 1.2) * self._height for x, y in corners)
        return self._first_free(text, width, [(complex(*point) + step, 1) for step in steps])
