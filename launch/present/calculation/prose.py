"""The headings and paragraphs of a PDF document."""

import copy
import io
from collections.abc import Iterable
from typing import TYPE_CHECKING

from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable, Image

from launch.present.drawings.lettering import broken
from launch.present.drawings.pen import colour, write
from launch.present.figures import rendered, texts_of
from launch.present.language import translated

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, SEA, MUTED, ALERT, RULE, SHADE = (
    "#000000",
    "#17405C",
    "#4F5D66",
    "#B34700",
    "#C9D3D9",
    "#EEF3F6",
)
_LEADING = 1.32
_INDENT = 9.0  # pt, after a bullet


class Paragraph(Flowable):
    """A message is put into the reader's language and units."""

    def __init__(
        self, text: str, size: float = 9, is_bold: bool = False, ink: str = INK, bullet: str = ""
    ) -> None:
        super().__init__()
        self._text, self._size, self._is_bold, self._ink = translated(text), size, is_bold, ink
        self._bullet, self._indent = bullet, _INDENT if bullet else 0.0
        self._lines: list[str] = []
        self.spaceAfter = 0.4 * size

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        most = (width - self._indent) / self._size
        self._lines = self._lines or broken(self._text, most, self._is_bold)
        self.width, self.height = width, _LEADING * self._size * len(self._lines)
        return self.width, self.height

    def split(self, width: float, height: float) -> list[Flowable]:
        self.wrap(width, height)
        fitting = int(height / (_LEADING * self._size))
        if fitting < 2 or len(self._lines) < 4:
            return []
        first, rest = copy.copy(self), copy.copy(self)
        first._lines, rest._lines, rest._bullet = self._lines[:fitting], self._lines[fitting:], ""
        return [first, rest]

    def draw(self) -> None:
        size = self._size
        self.canv.setFillColor(colour(self._ink))
        write(self.canv, self._bullet, complex(0, self.height - size), size)
        for row, line in enumerate(self._lines):
            y = self.height - size - row * _LEADING * size
            write(self.canv, line, complex(self._indent, y), size, self._is_bold)


class _Heading(Paragraph):
    """It is among the bookmarks too."""

    def draw(self) -> None:
        super().draw()
        self.canv.bookmarkHorizontal(key := f"heading {id(self)}", 0, self.height)
        self.canv.addOutlineEntry(self._text, key)


def heading(text: str, room_mm: float = 45) -> list[Flowable]:
    """It goes to the next page, unless there is so much room for what follows it."""
    paragraph = _Heading(text, 12.5, True, SEA)
    paragraph.spaceBefore = 14
    return [CondPageBreak(room_mm * mm), paragraph]


def subheading(text: str, room_mm: float = 28) -> list[Flowable]:
    paragraph = Paragraph(text, 9.5, True, SEA)
    paragraph.spaceBefore, paragraph.spaceAfter = 7, 2.5
    return [CondPageBreak(room_mm * mm), paragraph]


def caption(text: str) -> Flowable:
    return Paragraph(text, 7.5, ink=MUTED)


def items(lines: Iterable[str], size: float = 9, ink: str = INK) -> list[Flowable]:
    paragraphs = [Paragraph(line, size, ink=ink, bullet="•") for line in lines]
    for paragraph in paragraphs:
        paragraph.spaceAfter = 0.25 * size
    return [*paragraphs]


class Picture(Image):
    """No larger than some mm. It keeps its `texts`, in case no font has some of their letters."""

    def __init__(self, figure: "Figure", most_mm: tuple[float, float] = (176, 200)) -> None:
        self.texts = texts_of(figure)
        width, height = 72 * figure.get_size_inches()
        shrink = min(1.0, most_mm[0] * mm / width, most_mm[1] * mm / height)
        super().__init__(io.BytesIO(rendered(figure, "png", 200)), shrink * width, shrink * height)
