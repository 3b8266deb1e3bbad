"""The ways in which a user's problem can be at fault, and help in wording them."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from solver.messages import Message, joined, message

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class InputError(ValueError):
    """A file or an argument is at fault. The message names the place, the cause and the mend."""


class InfeasibleError(Exception):
    """No design meets the limits. The message says where, and by how much.

    Attributes:
        front: After a search, an empty `Front` that holds the design "nearest". None if the
            limits were plainly impossible, so that no search was made.
    """

    def __init__(self, message: str, front: Any = None) -> None:
        super().__init__(message)
        self.front = front


class DesignWarning(UserWarning):
    """A design meets its study's limits, but fails, or may fail, in what the study left out."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A clause that offers the nearest known word, or nothing."""
    spellings = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(word.casefold(), spellings, n=1)
    return message('; did you mean "{word}"?', word=spellings[nearest[0]]) if nearest else ""


def listing(names: Iterable[object], most: int = 8) -> str:
    """The first few names, and a count of the rest."""
    words = [str(name) for name in names]
    shown = joined(", ", words[:most])
    if len(words) <= most:
        return shown
    return message("{names} and {count:,} more", names=shown, count=len(words) - most)


def at_hour(hour: float) -> str:
    return message("at hour {hour:g}", hour=round(hour, 2 if hour > 0.01 else 4))


def printable(text: str) -> str:
    """A title or an ID must not be able to drive the terminal."""
    if isinstance(text, Message):
        values = {
            name: printable(x) if isinstance(x, str) else x for name, x in text.values.items()
        }
        return Message(text.template, values)
    return _CONTROL.sub(" ", text)
