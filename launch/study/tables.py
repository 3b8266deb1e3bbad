"""Rows of cells from a CSV file or a workbook, however a spreadsheet saved it."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

from solver.errors import InputError
from solver.messages import message
from solver.network.text import decode, error_at

MAX_ROWS = 1_000_000
_MAX_COLUMNS = 200
_MAX_CELLS = 20_000_000
_DELIMITERS = ";\t,|"
_EMPTY = ("", "-", "–", "—", "n/a", "na", "#n/a")

UNSAVED = "=…"  # in place of a formula that no spreadsheet has worked out

Cell = str | float


class SheetRow(NamedTuple):
    """A line of a sheet, without the empty cells at its end."""

    number: int
    cells: list[Cell]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, column: int) -> str:
        cell = self.cell(column)
        return cell if isinstance(cell, str) else f"{cell:.15g}"

    @property
    def texts(self) -> list[str]:
        return [self.text(column) for column in range(len(self.cells))]

    def continued_by(self, below: "SheetRow") -> "SheetRow":
        """Headings that take two rows, as one."""
        cells = (f"{cell} {below.text(k)}".strip() for k, cell in enumerate(self.cells))
        return SheetRow(self.number, [*cells])


class Reading(NamedTuple):
    """How a study has its tables read."""

    decimal_mark: str | None = None  # where a table's own numbers leave it in doubt
    is_earlier: bool = False  # as when a stored run was made, so that its designs keep their costs
    any_length_unit: bool = True  # in a price list's sizes and lengths; older runs knew fewer


def header_words(cell: Cell) -> list[str]:
    """Lower case, without accents or punctuation."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", str(cell).replace('"', " in "))
    letters = unicodedata.normalize("NFKD", spaced.casefold().replace("ø", " diameter "))
    return re.findall(r"[a-z0-9]+", letters.encode("ascii", "ignore").decode())


def is_empty(cell: Cell) -> bool:
    """So is a dash, or n/a."""
    return isinstance(cell, str) and cell.lower() in _EMPTY


class Sheet(NamedTuple):
    name: str
    lines: list[SheetRow]  # without the blank ones
    delimiter: str = ""

    def error(self, line: SheetRow | None, cause: str) -> InputError:
        return error_at(self.name, line.number if line else None, cause)


def _too_long(name: str) -> InputError:
    return error_at(
        name, None, message("the table has over {most:,} rows, the limit", most=MAX_ROWS)
    )


def _cell(value: Any) -> Cell:
    if type(value) in (int, float):  # not a bool
        return float(value)
    return "" if value is None else str(value).strip()


def _lines(rows: Iterable[tuple[int, Iterable[object]]], name: str) -> list[SheetRow]:
    lines = []
    for number, row in rows:
        if number > MAX_ROWS:
            raise _too_long(name)
        cells = [*map(_cell, row)]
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
                label = name
                if len(book.worksheets) > 1:
                    label = message('{file}, sheet "{sheet}"', file=name, sheet=page.title)
                sheets.append(Sheet(label, _lines(enumerate(rows, 1), name)))
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in many ways
        cause = message("this is not a readable .xlsx workbook ({reason})", reason=error)
        raise error_at(name, None, cause) from None
    return [sheet for sheet in sheets if sheet.lines] or [Sheet(name, [])]


def _delimiter(lines: list[str]) -> str:
    """The one that parts the most rows; a comma may be a decimal one, so it loses ties."""
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines[:200]]
    rows = {mark: sum(mark in line.strip() for line in unquoted) for mark in _DELIMITERS}
    return next(mark for mark in _DELIMITERS if rows[mark] >= 0.6 * max(rows.values()))


def read_sheets(data: bytes, name: str, marks_unsaved: bool = True) -> list[Sheet]:
    """A CSV file is one sheet. Without `marks_unsaved`, a formula with no value is empty."""
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, name, marks_unsaved)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise error_at(name, None, message("this is an old .xls workbook; save it as .xlsx or CSV"))
    whole = decode(data, name)
    if whole.line_count > MAX_ROWS:
        raise _too_long(name)
    if max(map(whole.content.count, _DELIMITERS)) > _MAX_CELLS:
        cause = message("the table has over {most:,} cells, the limit", most=_MAX_CELLS)
        raise error_at(name, None, cause)
    text = [line.rstrip("\r\n") + "\n" for line in whole.lines()]
    if text and (declared := re.fullmatch(r'"?sep=(.)"?\s*', text[0], re.IGNORECASE)):
        delimiter, text[0] = declared[1], "\n"
    else:
        delimiter = _delimiter(text)
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    try:
        return [Sheet(name, _lines(((reader.line_num, row) for row in reader), name), delimiter)]
    except csv.Error as error:
        raise error_at(name, reader.line_num, str(error)) from None
