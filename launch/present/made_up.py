"""How every output that shows money says that its prices are made up."""

import textwrap
from typing import TYPE_CHECKING, NamedTuple

from launch.jsonish import Json
from launch.present.wording import Wording
from launch.results.made_up import made_up_in_run, made_up_in_study
from launch.results.result import Result
from solver.errors import printable

if TYPE_CHECKING:
    from launch.study.model import StudyModel

COLUMN = "made_up"  # the last of a table with money, and only if its prices are made up


class Notice(NamedTuple):
    """Both parts are empty if no figure is made up."""

    label: str = ""  # for a margin, a cell or a plot
    sentence: str = ""  # the label, which figures are made up, and the mend

    def __bool__(self) -> bool:
        return bool(self.label)

    @classmethod
    def of(cls, figures: list[Json], language: str | None = None) -> "Notice":
        if not figures:
            return cls()
        words = Wording(language)
        label, listed = words.say("made_up"), "; ".join(_name(x, words) for x in figures)
        return cls(label, f"{label}. {words.say('made_up_figures', figures=listed)}")

    @classmethod
    def of_study(cls, study: "StudyModel", language: str | None = None) -> "Notice":
        return cls.of(made_up_in_study(study), language)

    @classmethod
    def of_run(cls, result: Result, language: str | None = None) -> "Notice":
        return cls.of(made_up_in_run(result), language)

    @property
    def lines(self) -> list[str]:
        """For the terminal, after a blank line."""
        wrapped = textwrap.wrap(printable(self.sentence), 100, break_on_hyphens=False)
        return ["", *wrapped] if self else []


def _name(figure: Json, words: Wording) -> str:
    name = words.say(f"made_up_{figure['kind']}", file=figure["file"])
    sizes = ", ".join(f"{size:g}" for size in figure["sizes_mm"])
    return f"{name} ({sizes} mm)" if sizes else name
