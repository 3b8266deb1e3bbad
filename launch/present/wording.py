"""Phrases and numbers in either language."""

from launch.present.language import local_number, spoken, spoken_units, translated
from launch.study.client_units import half_up
from solver.messages import message, with_unit


class Wording:
    """It writes for a document, in one language."""

    def __init__(self, language: str | None = None) -> None:
        self.language = language or spoken()

    def fixed(self, value: float, digits: int) -> str:
        return local_number(f"{half_up(value, digits):,.{digits}f}", self.language)

    def number(self, value: float, digits: int = 4) -> str:
        """Without trailing zeros."""
        text = self.fixed(value, digits)
        return text.rstrip("0").rstrip(".,") if digits else text

    def in_units(self, value: float, dimension: str) -> float:
        return value / spoken_units()[dimension].size

    def figure(self, value: float, dimension: str) -> str:
        """With the digits that a table gives it, and its unit."""
        unit = spoken_units()[dimension]
        return (
            f"{self.fixed(value / unit.size, unit.digits)} {translated(unit.symbol, self.language)}"
        )

    def money(self, amount: float, currency: str) -> str:
        return f"{currency}\N{NO-BREAK SPACE}{self.fixed(amount, 0)}".strip()

    def length(self, metres: float) -> str:
        """Of a pipe, as the bill has it but for a trailing zero."""
        unit = spoken_units()["length"]
        return f"{self.number(metres / unit.size, 1)} {unit.symbol}"

    def title(self, text: str, dimension: str) -> str:
        """Of an axis, such as "Flow (gpm)"."""
        return translated(with_unit(text, dimension), self.language)

    def say(self, text: str, /, **values: str | float) -> str:
        """A message in this language at once. Its whole numbers are grouped in thousands."""
        shown = {name: x if isinstance(x, str) else float(x) for name, x in values.items()}
        return translated(message(text, **shown), self.language)
