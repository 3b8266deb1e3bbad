"""The pieces of a PDF document. Users' text is never read as markup."""

import io
from collections.abc import Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import CondPageBreak, Flowable, Image, LongTable, Paragraph

from launch.present.figures import rendered
from launch.present.letters import (
    BOLD,
    PLAIN,
    font_file,
    has_right_to_left,
    in_drawing_order,
    joined,
)
from launch.present.wording import Wording
from solver.table import Cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MARGIN = 16 * mm
WIDTH = A4[0] - 2 * MARGIN
SEA, RULE, SHADE, ALERT = map(HexColor, ("#17405C", "#C9D3D9", "#EEF3F6", "#B34700"))
_SIZE, _PADDING = 8.0, 3.0  # pt, in a table
_WIDEST = 0.42 * WIDTH  # of a column, beyond which its text wraps


@cache
def load_fonts() -> None:
    for name in (PLAIN, BOLD):
        pdfmetrics.registerFont(TTFont(name, font_file(name)))


def _paragraph(words: str, style: ParagraphStyle) -> Paragraph:
    return Paragraph(escape(words).replace("\n", "<br/>"), style)


class _TwoWayText(Flowable):
    """Text with Arabic or Hebrew in it, which is broken into lines before each is put in order."""

    def __init__(self, words: str, style: ParagraphStyle) -> None:
        super().__init__()
        self._words, self.style = joined(words), style

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        style = self.style
        lines = simpleSplit(self._words, style.fontName, style.fontSize, width - style.leftIndent)
        ordered = (in_drawing_order(line, self._words) for line in lines)
        self._lines = _paragraph("\n".join(ordered), style)
        return self._lines.wrap(width, height)

    def split(self, width: float, height: float) -> list[Flowable]:
        self.wrap(width, height)
        return self._lines.split(width, height)

    def draw(self) -> None:
        self._lines.drawOn(self.canv, 0, 0)


def text(words: str, size: float = 9, bold: bool = False, **style: Any) -> Flowable:
    usual = {
        "fontName": BOLD if bold else PLAIN,
        "fontSize": size,
        "leading": 1.3 * size,
        "spaceAfter": 3,
    }
    kind = _TwoWayText if has_right_to_left(words) else _paragraph
    return kind(words, ParagraphStyle("", **usual | style))


def heading(words: str) -> list[Flowable]:
    return [
        CondPageBreak(40 * mm),
        text(words, 12, True, textColor=SEA, spaceBefore=14, spaceAfter=6),
    ]


def items(lines: Iterable[str], **style: Any) -> list[Flowable]:
    return [
        text(f"•\N{NO-BREAK SPACE}{line}", leftIndent=8, firstLineIndent=-8, **style)
        for line in lines
    ]


def picture(figure: "Figure") -> Flowable:
    data = io.BytesIO(rendered(figure, "png", 170))
    width, height = 72 * figure.get_size_inches()
    shrink = min(1.0, WIDTH / width, 200 * mm / height)
    return Image(data, shrink * width, shrink * height)


def table(
    headings: Sequence[str],
    rows: Sequence[Sequence[Cell]],
    digits: Sequence[int | None],
    total: bool = False,
) -> Flowable:
    """`digits` is None for a column of text. It runs over pages, each with the headings."""
    words, measure = Wording(), pdfmetrics.stringWidth

    def shown(cell: Cell, places: int | None) -> str:
        if cell is None or isinstance(cell, str) or places is None:
            return " ".join(str("" if cell is None else cell).split())
        return words.fixed(cell, places) if places >= 0 else words.number(cell, -places)

    cells = [[*map(shown, row, digits)] for row in rows]
    needed = [
        max(
            [
                *(measure(x, BOLD, _SIZE) for x in title.split()),
                *(measure(joined(row[k]), BOLD if total else PLAIN, _SIZE) for row in cells),
                1 if title or k == 0 else _WIDEST,  # a blank heading leaves room to write in
            ]
        )
        for k, title in enumerate(headings)
    ]
    kept = [min(width, _WIDEST) + 1 for width in needed]
    room = WIDTH - 2 * _PADDING * len(kept)
    size = _SIZE * min(1.0, room / sum(kept))
    widths = [width * room / sum(kept) for width in kept]
    wraps = [least * size / _SIZE > width for least, width in zip(needed, widths, strict=True)]
    body = [
        [text(x, size) if wrap else in_drawing_order(x) for x, wrap in zip(row, wraps, strict=True)]
        for row in cells
    ]
    top = [
        text(x, size, True, alignment=0 if places is None else 2)
        for x, places in zip(headings, digits, strict=True)
    ]
    whole, last = ((0, 0), (-1, -1)), ((0, -1), (-1, -1))
    style = [
        ("FONT", *whole, PLAIN, size, 1.25 * size),
        ("VALIGN", *whole, "TOP"),
        ("LINEBELOW", *whole, 0.25, RULE),
        *((side, *whole, _PADDING) for side in ("LEFTPADDING", "RIGHTPADDING")),
        *((side, *whole, 1.5) for side in ("TOPPADDING", "BOTTOMPADDING")),
        *(
            ("ALIGN", (k, 0), (k, -1), "RIGHT")
            for k, places in enumerate(digits)
            if places is not None
        ),
    ]
    if total:
        style += [("FONT", *last, BOLD, size), ("LINEABOVE", *last, 0.8, SEA)]
    if has_headings := any(headings):
        style += [("BACKGROUND", (0, 0), (-1, 0), SHADE), ("VALIGN", (0, 0), (-1, 0), "BOTTOM")]
    heights: list[float | None] = [1.25 * size + 3] * len(body)
    return LongTable(
        [top, *body] if has_headings else body,
        [x + 2 * _PADDING for x in widths],
        None if any(wraps) else [None, *heights] if has_headings else heights,
        style,
        repeatRows=int(has_headings),
        spaceAfter=6,
    )
