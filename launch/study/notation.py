"""From a cell to a number, by the way in which its table writes numbers."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from launch.study.tables import UNSAVED, Cell, Reading
from solver.messages import message
from solver.network.numerals import both_readings, decimal_marks, reads_either_way, with_point

_CURRENCY = re.compile(r"^(?:[A-Z]{0,2}\$|[€£])\s*|\s*[€£$]$")


def _bare(cell: str) -> str:
    """Without a sign of currency."""
    return _CURRENCY.sub("", cell.replace("−", "-"))


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(with_point(_bare(cell), mark) for mark in ".,")


def _not_a_number(cell: str, label: str) -> str:
    if not cell:
        return message("{heading} is empty", heading=label)
    if cell == UNSAVED:
        return message(
            "{heading} is a formula with no saved value; open the workbook, and save it",
            heading=label,
        )
    # The digits of an error such as #DIV/0! are no example.
    example = None if cell.startswith("#") else re.search(r"(?a)\d+(?:[.,]\d+)?", cell)
    return message(
        '{heading} is "{cell}"; write a plain number, such as {example}',
        heading=label,
        cell=cell,
        example=example[0] if example else "100",
    )


class Notation(NamedTuple):
    """What is known of a table's decimal mark."""

    marks: frozenset[str] = frozenset()  # those that some cell can only be read with
    delimiter: str = ""
    is_of_study: bool = False  # then the user can settle a doubt with `decimal_mark`

    @classmethod
    def of(cls, cells: Iterable[Cell], delimiter: str, reading: Reading | None) -> "Notation":
        marks = decimal_marks(_bare(cell) for cell in cells if isinstance(cell, str))
        if reading and reading.decimal_mark and len(marks) != 1:
            marks = {reading.decimal_mark}
        return cls(frozenset(marks), delimiter, reading is not None)

    def in_thousands(self, cell: Cell) -> float | None:
        """A cell such as 26,000 as a whole number, unless the table or the study says otherwise.

        A program that parts columns by commas may write 26.125, but would not end it in a zero.
        """
        if self.marks or not isinstance(cell, str) or not reads_either_way(word := _bare(cell)):
            return None
        if "." in word and self.delimiter == "," and not word.endswith("0"):
            return None
        return float(re.sub("[.,]", "", word))

    def _settle(self, word: str, label: str, plausible: tuple[float, float]) -> str:
        """Which mark is the decimal one in a word such as 1,016."""
        low, high = plausible
        written = "," if "," in word else "."
        small_fits = low <= abs(float(word.replace(",", "."))) <= high
        whole_fits = low <= abs(float(word.replace(written, ""))) <= high
        other = "." if written == "," else ","
        if self.marks == {written} and small_fits:
            return written
        if self.marks == {other} and whole_fits:
            return other
        is_from_program = (written, self.delimiter) == (".", ",")
        if not self.marks and small_fits and (is_from_program or not whole_fits):
            return written
        cause: str = message(
            "{heading} is ambiguous: {readings}", heading=label, readings=both_readings(word)
        )
        if self.is_of_study and len(self.marks) != 1:
            cause += ". " + message(
                'Or say at the top of the study which is the decimal_mark: "." or ","'
            )
        raise ValueError(cause)

    def number(self, cell: Cell, label: str, plausible: tuple[float, float]) -> float:
        """Raises ValueError with the cause; the caller knows the place."""
        if isinstance(cell, str):
            word = _bare(cell)
            marks = self._settle(word, label, plausible) if reads_either_way(word) else ".,"
            plain = next(filter(None, (with_point(word, mark) for mark in marks)), None)
            if plain is None:
                raise ValueError(_not_a_number(cell, label))
            cell = float(plain)
        if not math.isfinite(cell):
            raise ValueError(message("{heading} is not a usable number", heading=label))
        return cell
