"""How every output that shows money says that its prices are made up."""

import textwrap
from typing import TYPE_CHECKING, NamedTuple

from launch.jsonish import Json
from launch.present.language import translated
from launch.results.made_up import made_up_in_run, made_up_in_study
from launch.results.result import Result
from solver.errors import printable
from solver.messages import formatted, joined, message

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
        label, listed = (
            message("MADE-UP PRICES: these costs are not real"),
            joined("; ", map(_name, figures)),
        )
        sentence = (
            label
            + ". "
            + message(
                "They rest on figures that `atoll init` made up: {figures}. Put in your own.",
                figures=listed,
            )
        )
        return cls(translated(label, language), translated(sentence, language))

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


def _name(figure: Json) -> str:
    name = {
        "prices": message("the prices in {file}", file=figure["file"]),
        "line_cost": message("the lining prices in line_cost"),
        "fixed_cost": message("the fixed_cost of a job"),
        "repair_cost": message("the repair_cost of a break"),
        "energy_price": message("the price under [energy]"),
    }[figure["kind"]]
    sizes = joined(", ", (formatted("{size:g|bare diameter}", size=x) for x in figure["sizes_mm"]))
    return (
        formatted("{name} ({sizes} {unit:symbol})", name=name, sizes=sizes, unit="diameter")
        if sizes
        else name
    )
