"""Rows and numbers from a CSV file or a workbook, however a spreadsheet saved it."""

import csv
import io
import math
import re
import unicodedata
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from solver.errors import InputError
from solver.network.numerals import both_readings, decimal_marks, reads_either_way, with_point
from solver.network.text import decode

MAX_ROWS = 1_000_000
_MAX_COLUMNS = 200
_MAX_CELLS = 20_000_000
_DELIMITERS = ";\t,|"
_CURRENCY = re.compile(r"^(?:[A-Z]{0,2}\$|[€£])\s*|\s*[€£$]$")
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|totais|totales|sum|soma|suma)( geral| general)?")
_EMPTY = ("", "-", "–", "—", "n/a", "na", "#n/a")

UNSAVED = "=…"  # in place of a formula that no spreadsheet has worked out

Cell = str | float


class SheetRow(NamedTuple):
    number: int
    cells: list[Cell]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, column: int) -> str:
        cell = self.cell(column)
        return cell if isinstance(cell, str) else f"{cell:.15g}"

    def continued_by(self, below: "SheetRow") -> "SheetRow":
        """Headings that take two rows, as one."""
        joined = (f"{cell} {below.text(k)}".strip() for k, cell in enumerate(self.cells))
        return SheetRow(self.number, [*joined])


class Reading(NamedTuple):
    """How a study has its tables read."""

    decimal_mark: str | None = None  # where a table's own numbers leave it in doubt
    is_earlier: bool = False  # as when a stored run was made, so that its designs keep their costs


def header_words(cell: Cell) -> list[str]:
    """Lower case, without accents or punctuation."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", str(cell).replace('"', " in "))
    letters = unicodedata.normalize("NFKD", spaced.casefold().replace("ø", " diameter "))
    return re.findall(r"[a-z0-9]+", letters.encode("ascii", "ignore").decode())


def _bare(cell: str) -> str:
    return _CURRENCY.sub("", cell.replace("−", "-"))


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(with_point(_bare(cell), mark) for mark in ".,")


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _EMPTY


@dataclass
class Sheet:
    name: str
    lines: list[SheetRow]  # without the blank ones
    delimiter: str = ""
    marks: frozenset[str] = frozenset()
    reading: Reading | None = None  # if a study names the table

    def error(self, line: SheetRow | None, cause: str) -> InputError:
        return InputError(
            f"{self.name}, line {line.number}: {cause}" if line else f"{self.name}: {cause}"
        )

    def headed_at(self, at: int) -> tuple[SheetRow, list[SheetRow]]:
        """A header, and the lines below it that do not repeat it."""
        header = self.lines[at]
        return header, [line for line in self.lines[at + 1 :] if line.cells != header.cells]

    def around(self, header: SheetRow, rows: list[SheetRow]) -> list[SheetRow]:
        """The titles above a table, and the footnotes below it."""
        below = [x for x in self.lines if x.number > rows[-1].number and len(x.cells) == 1]
        return [line for line in self.lines if line.number < header.number] + below

    def without_totals(self, rows: list[SheetRow], notes: list[str]) -> list[SheetRow]:
        """A row that adds up the others would pass for one more option."""
        kept = []
        for line in rows:
            first = next(cell for cell in line.cells if cell != "")
            if _TOTAL.fullmatch(" ".join(header_words(first))):
                notes.append(f"{self.name}, line {line.number} is taken as a total.")
            else:
                kept.append(line)
        return kept

    def learn_decimal_mark(
        self, lines: list[SheetRow], columns: Iterable[int], reading: Reading | None
    ) -> None:
        cells = (line.cell(column) for column in columns for line in lines)
        self.marks = frozenset(
            decimal_marks(_bare(cell) for cell in cells if isinstance(cell, str))
        )
        self.reading = reading
        if reading and reading.decimal_mark and len(self.marks) != 1:
            self.marks = frozenset(reading.decimal_mark)

    def in_thousands(self, line: SheetRow, column: int) -> float | None:
        """A cell such as 26,000 as a whole number, unless the table or the study says otherwise.

        A program that parts columns by commas may write 26.125, but would not end it in a zero.
        """
        cell = line.cell(column)
        if self.marks or not isinstance(cell, str) or not reads_either_way(word := _bare(cell)):
            return None
        if "." in word and self.delimiter == "," and not word.endswith("0"):
            return None
        return float(re.sub("[.,]", "", word))

    def check_width(self, line: SheetRow, width: int) -> None:
        if len(line.cells) > width:
            mend = (
                "; with decimal commas, part the columns with semicolons"
                if self.delimiter == ","
                else ""
            )
            raise self.error(line, f"the row has {len(line.cells)} cells, not {width}{mend}")

    def _settle(self, line: SheetRow, label: str, word: str, plausible: tuple[float, float]) -> str:
        """Which mark is the decimal one in a word such as 1,016."""
        written = "," if "," in word else "."
        small = float(word.replace(",", "."))
        whole = float(word.replace(written, ""))
        fits = [plausible[0] <= abs(value) <= plausible[1] for value in (small, whole)]
        if len(self.marks) == 1 and fits[written not in self.marks]:
            return next(iter(self.marks))
        if not self.marks and fits[0] and (not fits[1] or (written, self.delimiter) == (".", ",")):
            return written
        cause = f"{label} is ambiguous: {both_readings(word)}"
        if self.reading and len(self.marks) != 1:
            cause += '. Or say at the top of the study which is the decimal_mark: "." or ","'
        raise self.error(line, cause)

    def number(
        self, line: SheetRow, column: int, label: str, plausible: tuple[float, float]
    ) -> float:
        cell = line.cell(column)
        if isinstance(cell, str):
            word = _bare(cell)
            marks = self._settle(line, label, word, plausible) if reads_either_way(word) else ".,"
            if cell == UNSAVED:
                raise self.error(
                    line,
                    f"{label} is a formula with no saved value; open the workbook, and save it",
                )
            plain = next(filter(None, (with_point(word, mark) for mark in marks)), None)
            if plain is None:
                example = re.search(r"(?a)\d+(?:[.,]\d+)?", "" if cell[:1] == "#" else cell)
                mend = f"write a plain number, such as {example[0] if example else 100}"
                raise self.error(
                    line, f'{label} is "{cell}"; {mend}' if cell else f"{label} is empty"
                )
            cell = float(plain)
        if not math.isfinite(cell):
            raise self.error(line, f"{label} is not a usable number")
        return cell

    def bounded(
        self, line: SheetRow, column: int, label: str, bounds: tuple[float, float]
    ) -> float:
        """A number that must lie within its plausible range."""
        low, high = bounds
        if not low <= (value := self.number(line, column, label, bounds)) <= high:
            raise self.error(line, f"{label} is {value:g}; it must be from {low:.3g} to {high:g}")
        return value


def _too_long(name: str) -> InputError:
    return InputError(f"{name}: the table has over {MAX_ROWS:,} rows, the limit")


def _lines(rows: Iterable[tuple[int, Iterable[object]]], name: str) -> list[SheetRow]:
    lines = []
    for number, row in rows:
        if number > MAX_ROWS:
            raise _too_long(name)
        cells: list[Cell] = [
            float(cell) if type(cell) in (int, float) else str("" if cell is None else cell).strip()  # type: ignore[arg-type]
            for cell in row
        ]
        while cells and cells[-1] == "":
            cells.pop()
        if cells and not str(cells[0]).startswith("# "):
            lines.append(SheetRow(number, cells))
    return lines


def _values(page: Any) -> Iterable[tuple[object, ...]]:
    """A formula whose saved value is empty text gives that, and one with none gives None."""
    page.reset_dimensions()  # some programs record them wrongly
    for row in page.iter_rows(max_col=_MAX_COLUMNS):
        yield tuple("" if x.value is None and x.data_type == "str" else x.value for x in row)


def _workbook(data: bytes, name: str, marks_unsaved: bool) -> list[Sheet]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles that we do not read
            book, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only)
                for only in (True, False)
            )
            sheets = []
            for page, written in zip(book.worksheets, formulas.worksheets, strict=True):
                rows = (
                    [
                        UNSAVED if x is None and y is not None and marks_unsaved else x
                        for x, y in zip(*pair, strict=True)
                    ]
                    for pair in zip(_values(page), _values(written), strict=True)
                )
                label = f'{name}, sheet "{page.title}"' if len(book.worksheets) > 1 else name
                sheets.append(Sheet(label, _lines(enumerate(rows, 1), name)))
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways
        raise InputError(f"{name}: this is not a readable .xlsx workbook ({error})") from None
    return [sheet for sheet in sheets if sheet.lines] or [Sheet(name, [])]


def _delimiter(lines: list[str]) -> str:
    """The one that parts the most rows; a comma may be a decimal one, so it loses ties."""
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines[:200]]
    rows = {mark: sum(mark in line.strip() for line in unquoted) for mark in _DELIMITERS}
    return next(mark for mark in _DELIMITERS if rows[mark] >= 0.6 * max(rows.values()))


def read_sheets(data: bytes, name: str, marks_unsaved: bool = True) -> list[Sheet]:
    """A CSV file is one sheet."""
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, name, marks_unsaved)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name}: this is an old .xls workbook; save it as .xlsx or CSV")
    whole = decode(data, name)
    if whole.line_count > MAX_ROWS:
        raise _too_long(name)
    if max(map(whole.content.count, _DELIMITERS)) > _MAX_CELLS:
        raise InputError(f"{name}: the table has over {_MAX_CELLS:,} cells, the limit")
    text = [line.rstrip("\r\n") + "\n" for line in whole.lines()]
    if text and (declared := re.fullmatch(r'"?sep=(.)"?\s*', text[0], re.IGNORECASE)):
        delimiter, text[0] = declared[1], "\n"
    else:
        delimiter = _delimiter(text)
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    try:
        return [Sheet(name, _lines(((reader.line_num, row) for row in reader), name), delimiter)]
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}") from None
