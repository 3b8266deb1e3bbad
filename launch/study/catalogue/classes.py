"""Pressure classes whose number is not a pressure."""

import re

from launch.study.quantities import UNITS
from launch.study.tables import SheetRow, header_words
from solver.messages import message

# The PVC "PBA" pipes of NBR 5647, in metres of water.
_PBA = {
    number: megapascals * UNITS["pressure"]["mpa"]
    for number, megapascals in (("12", 0.6), ("15", 0.75), ("20", 1.0))
}
_NUMBER = re.compile(r"(?i)(?:PBA)?[ .-]*(?:class?e?|cl|c|PN)?[ .-]*(\d\d)(?:[.,]0)?")
PBA_NOTE = message(
    "PVC PBA classes 12, 15 and 20 are taken to hold 0.6, 0.75 and 1 MPa (NBR 5647)."
)


def names_pba(line: SheetRow) -> bool:
    """Whether any cell speaks of PBA pipes, or of their standard."""
    return any({"pba", "5647", "nbr5647"}.intersection(header_words(x)) for x in line.cells)


def pba_class(text: str) -> tuple[str, float] | None:
    """The name and the rating of a class written as "15" or "CL 15", if PBA pipes have it."""
    found = _NUMBER.fullmatch(text)
    return (f"CL {found[1]}", _PBA[found[1]]) if found and found[1] in _PBA else None
