"""Numbers written with a decimal point or a decimal comma."""

import re
import unicodedata
from collections.abc import Iterable

from solver.messages import message

_EXPONENT = r"(?:[eE][-+]?\d+)?"
# One mark and three digits: a thousand and sixteen, or one and a little?
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_SPACES = " '\u00a0\u2007\u2009\u202f’"
_GROUPING = {".": f",{_SPACES}", ",": f".{_SPACES}"}
_DASHES = dict.fromkeys(map(ord, "−–‐‑‒"), "-")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\u00ad"))
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{grouping}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        + _EXPONENT,
        re.ASCII,
    )
    for mark, grouping in _GROUPING.items()
}


def reads_either_way(word: str) -> bool:
    """Whether its one mark may be a decimal one or may part the thousands."""
    return bool(_EITHER_WAY.fullmatch(word))


def decimal_marks(words: Iterable[str]) -> set[str]:
    """The decimal marks that some word can only be read with."""
    marks: set[str] = set()
    for word in words:
        fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(word)]
        if len(fitting) == 1:
            marks.update(fitting)
    return marks


def with_point(word: str, mark: str) -> str | None:
    """The word as Python and EPANET write numbers; None if it is no number with this mark."""
    if not _FORMS[mark].fullmatch(word):
        return None
    return word.translate(dict.fromkeys(map(ord, _GROUPING[mark]))).replace(",", ".")


def in_ascii(word: str) -> str | None:
    """A number typed with typographic spaces, dashes or digits; None if it is no number."""
    digits = (str(unicodedata.decimal(letter, letter)) for letter in word)
    bare = "".join(digits).translate(_DASHES | _INVISIBLE).strip()
    return with_point(bare, ".") or with_point(bare, ",")


def both_readings(word: str) -> str:
    """What to tell the user of a word such as 1,016."""
    whole = re.sub("[.,]", "", word)
    small = word.replace(",", ".")
    return message(
        '"{word}" could mean {whole} or {small}; write {whole}, or {word}0 for the fraction',
        word=word,
        whole=whole,
        small=small,
    )
