"""Users' text for a canvas that only sets letters down from left to right."""

import unicodedata
from collections import Counter
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from arabic_reshaper import ArabicReshaper

_RIGHT_TO_LEFT = ("R", "AL")  # Unicode's classes of Hebrew and Arabic letters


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
