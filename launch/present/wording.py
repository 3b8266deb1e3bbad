"""Phrases and numbers in either language."""

import json
from functools import cache
from importlib.resources import files

from launch.present.language import local_number, spoken, translated


@cache
def phrases(language: str) -> dict[str, str]:
    return json.loads(
        (files("launch.present") / "templates" / f"{language}.json").read_text("utf-8")
    )


class Wording:
    def __init__(self, language: str | None = None) -> None:
        self.language = language or spoken()

    def fixed(self, value: float, digits: int) -> str:
        return local_number(f"{round(value, digits) + 0.0:,.{digits}f}", self.language)

    def number(self, value: float, digits: int = 4) -> str:
        """Without trailing zeros."""
        text = self.fixed(value, digits)
        return text.rstrip("0").rstrip(".,") if digits else text

    def heading(self, name: str) -> str:
        """That of a column or a sheet, such as "flow_lps (night)". English ones stay."""
        own, bracket, rest = name.partition(" (")
        return phrases(self.language).get(f"heading_{own}", own) + bracket + rest

    def column(self, name: str) -> str:
        """Its heading in a document."""
        key = {"critical_junction": "critical", "pressure_margin": "low_margin"}.get(name, name)
        return phrases(self.language).get(key) or translated(name, self.language)

    def say(self, phrase: str, **values: str | float) -> str:
        shown = {
            name: value if isinstance(value, str) else self.number(value)
            for name, value in values.items()
        }
        return phrases(self.language)[phrase].format(**shown)
