"""The paper that documents are set for."""

from typing import NamedTuple

from launch.present.language import spoken_units
from solver.errors import InputError
from solver.messages import message


class Paper(NamedTuple):
    name: str
    size: tuple[float, float]  # mm, upright
    code: int  # by which a workbook knows it


_PAPERS = {"a4": Paper("A4", (210.0, 297.0), 9), "letter": Paper("Letter", (215.9, 279.4), 1)}


def paper_named(name: str | None) -> Paper:
    """With no name, Letter goes with US units, and A4 with any other."""
    usual = "a4" if spoken_units().is_metric else "letter"
    if (paper := _PAPERS.get(str(name or usual).lower())) is None:
        raise InputError(message('paper: choose A4 or Letter, not "{paper}"', paper=name))
    return paper
