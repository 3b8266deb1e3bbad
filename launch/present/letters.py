"""Users' text for a canvas that only sets letters down from left to right, in one font."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from launch.present.wording import Wording
from solver.errors import listing

if TYPE_CHECKING:
    from arabic_reshaper import ArabicReshaper

PLAIN, BOLD = "DejaVuSans", "DejaVuSans-Bold"
_RIGHT_TO_LEFT = ("R", "AL")  # Unicode's classes of Hebrew and Arabic letters


def font_file(name: str) -> Path:
    """They come with matplotlib, and have Latin, Greek, Cyrillic, Hebrew and Arabic letters."""
    import matplotlib

    return Path(matplotlib.get_data_path(), "fonts/ttf", f"{name}.ttf")


def has_right_to_left(text: str) -> bool:
    return not text.isascii() and any(unicodedata.bidirectional(x) in _RIGHT_TO_LEFT for x in text)


@cache
def _reshaper() -> "ArabicReshaper":
    from arabic_reshaper import ArabicReshaper

    # Vowel marks stay, and the font has no single sign for this word.
    return ArabicReshaper({"delete_harakat": False, "ARABIC LIGATURE ALLAH": False})


def joined(text: str) -> str:
    """Each Arabic letter in the form that it takes beside its neighbours."""
    return _reshaper().reshape(text) if has_right_to_left(text) else text


def in_drawing_order(line: str, paragraph: str = "") -> str:
    """One line, joined and from left to right. Its paragraph runs as most of its letters do."""
    if not has_right_to_left(line):
        return line
    from bidi.algorithm import get_display  # unlike the package's other, it mirrors brackets

    classes = Counter(map(unicodedata.bidirectional, paragraph or line))
    is_leftward = sum(classes[name] for name in _RIGHT_TO_LEFT) > classes["L"]
    # Invisible marks of direction are dropped, since that function refuses the newer ones.
    visible = "".join(x for x in joined(line) if unicodedata.category(x) not in ("Cf", "Cn", "Cc"))
    return str(get_display(visible, base_dir="R" if is_leftward else "L"))


@cache
def _letters_of_font() -> set[int]:
    from matplotlib.ft2font import FT2Font

    plain, bold = (FT2Font(str(font_file(name))).get_charmap() for name in (PLAIN, BOLD))
    return plain.keys() & bold.keys()


def missing_letters(texts: Iterable[str]) -> list[str]:
    """A sentence, if the font cannot draw them all."""
    drawn = dict.fromkeys(x for text in texts if not text.isascii() for x in joined(text))
    visible = (x for x in drawn if x.isprintable() and not x.isspace())
    missing = [
        unicodedata.normalize("NFKC", x) for x in visible if ord(x) not in _letters_of_font()
    ]
    return (
        [
            Wording().say(
                "The font lacks some letters of the study's names, so they show as boxes: "
                "{letters}. Spell those names in Latin letters, or use the HTML report or the "
                "workbook.",
                letters=listing(missing),
            )
        ]
        if missing
        else []
    )
