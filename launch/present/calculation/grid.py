"""A table in a PDF document. It runs over pages, in a time that grows only with its rows."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from reportlab.platypus import Flowable

from launch.present.calculation.prose import INK, RULE, SEA, SHADE
from launch.present.columns import shown_table
from launch.present.drawings.lettering import broken, width_of
from launch.present.drawings.pen import colour, write
from launch.present.language import translated
from solver.arrays import Floats
from solver.table import Table

_SIZE, _LEADING, _PADDING = 7.8, 1.22, 3.0  # pt, sizes and pt
_NARROWEST = 9.0  # sizes of the font, to which a column of text may be squeezed
_LONGEST_WORD = 14.0  # likewise, beyond which a word may be broken
_MOST_LINES = 30  # of a cell, so that a row always fits a page
_FEW = 8  # rows, which are kept on one page


class _Row(NamedTuple):
    cells: list[list[str]]  # the lines of each
    height: float
    is_bold: bool


class _Layout(NamedTuple):
    size: float
    edges: Floats
    is_right: Sequence[bool]
    indents: list[float]  # of text that follows a number
    head: _Row | None
    rows: list[_Row]
    tops: Floats  # of each row, and of the end, from the first


def _widths(natural: Floats, least: Floats, room: float) -> Floats:
    """The widest columns of text give way first."""
    if natural.sum() <= room:
        return natural
    low, high = 0.0, float(natural.max())
    for _ in range(30):
        cap = (low + high) / 2
        low, high = (cap, high) if np.clip(cap, least, natural).sum() <= room else (low, cap)
    return np.clip(low, least, natural)


class Grid(Flowable):
    """Its cells are text. `bold` are the numbers of some rows; `is_right` goes by column."""

    def __init__(
        self,
        headings: Sequence[str],
        rows: Sequence[Sequence[str]],
        is_right: Sequence[bool],
        bold: Collection[int] = (),
    ) -> None:
        super().__init__()
        self._headings, self._cells, self._is_right = [*map(translated, headings)], rows, is_right
        self._bold = {number % len(rows) for number in bold}
        self._layout: _Layout | None = None
        self._span = 0, len(rows)
        self.spaceAfter = 7

    def _measured(self, column: int) -> tuple[float, float]:
        """The width of its widest cell, and the least that it can have; in sizes of the font."""
        cells = {(row[column], k in self._bold) for k, row in enumerate(self._cells)}
        words = [width_of(word, True) for word in self._headings[column].split()]
        natural = max([1.0, *words, *(width_of(*cell) for cell in cells)]) + 0.05
        if self._is_right[column] or natural <= _NARROWEST:
            return natural, natural
        longest = max(width_of(word, bold) for cell, bold in cells for word in cell.split(" "))
        return natural, max(*words, _NARROWEST, min(longest + 0.05, _LONGEST_WORD))

    def _laid_out(self, width: float) -> _Layout:
        count = len(self._headings)
        natural, least = np.transpose([*map(self._measured, range(count))])
        indents = [0.0, *(_PADDING * 2 * (a and not b) for a, b in pairwise(self._is_right))]
        room = width - 2 * _PADDING * count - sum(indents)
        size = min(_SIZE, room / least.sum())
        widths = _widths(natural, least, room / size)
        # What is left over goes first to headings that would wrap.
        wanted = np.maximum([width_of(x, True) + 0.05 for x in self._headings] - widths, 0)
        widths = widths + wanted * min(
            1.0, max(room / size - widths.sum(), 0) / (wanted.sum() or 1)
        )
        widths = widths * room / size / widths.sum()
        most = (widths + 1e-6).tolist()

        def row(cells: Sequence[str], is_bold: bool) -> _Row:
            lines = [
                broken(x, limit, is_bold)[:_MOST_LINES]
                for x, limit in zip(cells, most, strict=True)
            ]
            return _Row(lines, _LEADING * size * max(map(len, lines)) + _PADDING, is_bold)

        rows = [row(cells, k in self._bold) for k, cells in enumerate(self._cells)]
        edges = np.r_[0, np.cumsum(widths * size + 2 * _PADDING + indents)]
        head = row(self._headings, True) if any(self._headings) else None
        return _Layout(
            size,
            edges,
            self._is_right,
            indents,
            head,
            rows,
            np.r_[0, np.cumsum([x.height for x in rows])],
        )

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        layout = self._layout = self._layout or self._laid_out(width)
        first, end = self._span
        self.width = width
        self.height = (
            layout.tops[end] - layout.tops[first] + (layout.head.height if layout.head else 0)
        )
        return self.width, self.height

    def _part(self, first: int, end: int) -> "Grid":
        part = Grid([], [], [])
        part._layout, part._span = self._layout, (first, end)
        return part

    def split(self, width: float, height: float) -> list[Flowable]:
        self.wrap(width, height)
        assert self._layout is not None
        tops, (first, end) = self._layout.tops, self._span
        room = height - (self.height - tops[end] + tops[first])
        cut = min(int(tops.searchsorted(tops[first] + room, "right")) - 1, end - 2)
        is_short = end - first <= _FEW and self.height < 250
        return [] if is_short or cut < first + 1 else [self._part(first, cut), self._part(cut, end)]

    def _draw_row(self, layout: _Layout, row: _Row, top: float) -> None:
        edges, size = layout.edges.tolist(), layout.size
        for k, (lines, is_right) in enumerate(zip(row.cells, layout.is_right, strict=True)):
            x = edges[k + 1] - _PADDING if is_right else edges[k] + _PADDING + layout.indents[k]
            for place, line in enumerate(lines):
                y = top - _PADDING / 2 - size * (0.95 + _LEADING * place)
                write(self.canv, line, complex(x, y), size, row.is_bold, float(is_right))

    def draw(self) -> None:
        canvas, layout, top = self.canv, self._layout, self.height
        assert layout is not None
        if layout.head:
            canvas.setFillColor(colour(SHADE))
            canvas.rect(0, top - layout.head.height, self.width, layout.head.height, 0, 1)
        canvas.setFillColor(colour(INK))
        canvas.setStrokeColor(colour(RULE))
        canvas.setLineWidth(0.25)
        for row in (*filter(None, [layout.head]), *layout.rows[slice(*self._span)]):
            self._draw_row(layout, row, top)
            if row.is_bold and row is not layout.head:
                canvas.saveState()
                canvas.setStrokeColor(colour(SEA))
                canvas.line(0, top, self.width, top)
                canvas.restoreState()
            top -= row.height
            canvas.line(0, top, self.width, top)


def grid_of(table: Table, bold: Collection[int] = ()) -> Grid:
    """In the reader's language and units. A column that is empty is left out."""
    shown = shown_table(table)
    cells = shown.cells()
    kept = [k for k in range(len(shown.headings)) if not cells or any(row[k] for row in cells)]
    return Grid(
        [shown.headings[k] for k in kept],
        [[row[k] for k in kept] for row in cells],
        [shown.digits[k] is not None for k in kept],
        bold,
    )
