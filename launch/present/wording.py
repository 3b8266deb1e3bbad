"""Phrases and numbers in either language."""

from launch.present.language import local_number, spoken, translated
from launch.present.vocabulary import COLUMN_NAMES, COLUMN_TITLES
from solver.messages import Message, capitalized, message


class Wording:
    """It writes for a document, in one language."""

    def __init__(self, language: str | None = None) -> None:
        self.language = language or spoken()

    def fixed(self, value: float, digits: int) -> str:
        return local_number(f"{round(value, digits) + 0.0:,.{digits}f}", self.language)

    def number(self, value: float, digits: int = 4) -> str:
        """Without trailing zeros."""
        text = self.fixed(value, digits)
        return text.rstrip("0").rstrip(".,") if digits else text

    def heading(self, name: str) -> str:
        """A column's key, such as "flow_lps (night)", in a sheet. In English it stays a key."""
        if isinstance(name, Message):
            return translated(name, self.language)
        key, bracket, rest = name.partition(" (")
        return translated(COLUMN_NAMES.get(key, key), self.language) + bracket + rest

    def column(self, name: str) -> str:
        """Its heading in a document."""
        title = COLUMN_TITLES.get(name, name)
        return translated(
            capitalized(title) if isinstance(title, Message) else title, self.language
        )

    def say(self, text: str, /, **values: str | float) -> str:
        """A message in this language at once. Its whole numbers are grouped in thousands."""
        shown = {name: x if isinstance(x, str) else float(x) for name, x in values.items()}
        return translated(message(text, **shown), self.language)
