"""Measuring, breaking and setting text. It is never read as markup, so users' text stays text."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import groupby

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from launch.present.fonts import BOLD, PLAIN, font_file, is_ours, other_font
from launch.present.letters import in_drawing_order, joined

# A line may break after a space, and between the letters of scripts that have no spaces.
_PIECE = re.compile(r"[\u2e80-\ud7ff\uff00-\uffef] *|[^ \u2e80-\ud7ff\uff00-\uffef]+ *| +")


@cache
def _loaded(name: str, path: str) -> str:
    pdfmetrics.registerFont(TTFont(name, path))
    return name


@cache
def _font_of(letter: str, is_bold: bool) -> str:
    if not is_ours(letter) and (path := other_font(letter)):
        return _loaded(path.stem, str(path))
    name = BOLD if is_bold else PLAIN
    return _loaded(name, str(font_file(name)))


def runs(line: str, is_bold: bool = False) -> list[tuple[str, str]]:
    """The stretches of a line that one font draws, each with that font's name."""
    if line.isascii():
        return [(_font_of(" ", is_bold), line)]
    stretches = groupby(line, lambda letter: _font_of(letter, is_bold))
    return [(font, "".join(letters)) for font, letters in stretches]


@lru_cache(maxsize=1 << 16)
def width_of(text: str, is_bold: bool = False) -> float:
    """In sizes of the font."""
    return sum(pdfmetrics.stringWidth(x, font, 1) for font, x in runs(joined(text), is_bold))


def _pieces(text: str, most: float, is_bold: bool) -> Iterator[str]:
    """A word that no line can hold is broken anywhere."""
    for piece in _PIECE.findall(text):
        yield from piece if width_of(piece.rstrip(" "), is_bold) > most else [piece]


def broken(text: str, most: float, is_bold: bool = False) -> list[str]:
    """Into lines no wider than `most` sizes of the font, each in the order in which it is drawn."""
    text = re.sub(r"[\x00-\x20\x7f-\x9f]+", " ", text).strip(" ")
    if width_of(text, is_bold) <= most:
        return [in_drawing_order(text)]
    lines = [""]
    for piece in _pieces(text, most, is_bold):
        if lines[-1] and width_of((lines[-1] + piece).rstrip(" "), is_bold) > most:
            lines.append("")
        lines[-1] += piece
    return [in_drawing_order(line.strip(" "), text) for line in lines]


def cut_to(text: str, most: float, lines: int = 1, is_bold: bool = False) -> list[str]:
    """At most so many lines, in the order of reading. An ellipsis shows that there was more."""
    found = [""]
    for piece in _pieces(" ".join(text.split()), most - 1, is_bold):
        if found[-1] and width_of((found[-1] + piece).rstrip(" "), is_bold) > most - 1:
            found.append("")
        found[-1] += piece
    kept = [line.strip(" ") for line in found[:lines]]
    return [*kept[:-1], kept[-1] + "…"] if found[lines:] else kept
