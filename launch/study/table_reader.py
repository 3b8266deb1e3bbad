"""Reading any table: its header, its columns, and the numbers in its rows.

Price lists, tables of equipment and tables of values add only what is particular to each.
"""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from launch.study.columns import Column, Field, unit_factor
from launch.study.notation import Notation
from launch.study.tables import Cell, Reading, Sheet, SheetRow, header_words, is_empty
from solver.errors import InputError, listing
from solver.messages import message

HEADER_DEPTH = 50  # lines of a sheet in which a header is sought
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|totais|totales|sum|soma|suma)( geral| general)?")

Recogniser = Callable[[Cell], Column | None]


class TableKind(NamedTuple):
    """How the header of a kind of table is known."""

    recognise: Recogniser
    needed: Mapping[str, Collection[str]]  # by its name in a message, the fields that will do
    advice: str  # for a table that lacks one of those
    takes_first: bool = False  # the first line with all that is needed, rather than the fullest

    def fields_in(self, line: SheetRow) -> set[str]:
        return {column.field for column in map(self.recognise, line.cells) if column}

    def lacking(self, found: set[str]) -> list[str]:
        return [name for name, fields in self.needed.items() if found.isdisjoint(fields)]

    def likeness(self, line: SheetRow) -> tuple[float, int]:
        """The first line with the greatest is the header."""
        found = self.fields_in(line)
        lacking = len(self.lacking(found))
        if self.takes_first:
            return len(found) if lacking else math.inf, 0
        return len(found), -lacking

    def check(self, sheet: Sheet, header: SheetRow) -> None:
        """Refuse a header that lacks a column."""
        if lacking := self.lacking(self.fields_in(header)):
            cause = message(
                "there is no {column} column among: {headings}. {advice}",
                column=lacking[0],
                headings=listing(header.cells),
                advice=self.advice,
            )
            raise sheet.error(header, cause)


class HeadedTable:
    """A header and the rows below it. What the user should know of the reading goes to `notes`."""

    def __init__(
        self,
        sheet: Sheet,
        header: SheetRow,
        fields: Iterable[Field],
        reading: Reading | None,
        notes: list[str],
    ) -> None:
        """`reading` is None for a table that no study names."""
        self.sheet, self.header, self.reading, self.notes = sheet, header, reading, notes
        self.fields = {field.name: field for field in fields}
        below = (line for line in sheet.lines if line.number > header.number)
        self.rows = [line for line in below if line.cells != header.cells]  # as on each page
        self.notation = Notation()

    def error(self, cause: str) -> InputError:
        """At the header."""
        return self.sheet.error(self.header, cause)

    def note(self, text: str) -> None:
        self.notes.append(self.sheet.name + ": " + text)

    def join_second_heading(self, kind: TableKind) -> None:
        """Take the first row, such as one of units, as the rest of the header."""
        self.header = self.header.continued_by(self.rows.pop(0))
        kind.check(self.sheet, self.header)

    def without_totals(self) -> list[SheetRow]:
        """A row that adds up the others would pass for one more option."""
        kept = []
        for line in self.rows:
            first = next(cell for cell in line.cells if cell != "")
            if _TOTAL.fullmatch(" ".join(header_words(first))):
                file, number = self.sheet.name, line.number
                self.notes.append(
                    message("{file}, line {line} is taken as a total.", file=file, line=number)
                )
            else:
                kept.append(line)
        return kept

    def drop_footnotes(self, is_prose: Callable[[str], bool], least_rows: int = 0) -> None:
        """They are the last rows, with one cell each."""
        rows = self.rows
        while len(rows) > least_rows and len(rows[-1].cells) == 1 and is_prose(rows[-1].text(0)):
            file, number = self.sheet.name, rows.pop().number
            self.notes.append(
                message("{file}, line {line} is taken as a footnote.", file=file, line=number)
            )

    def check_length(self, most: int) -> None:
        if not 0 < len(self.rows) <= most:
            raise self.error(
                message(
                    "the table needs from 1 to {most:,} rows; it has {count}",
                    most=most,
                    count=len(self.rows),
                )
            )

    def remarks(self) -> list[SheetRow]:
        """The titles above the table, and the footnotes below it."""
        lines, last = self.sheet.lines, self.rows[-1].number
        above = [line for line in lines if line.number < self.header.number]
        return above + [line for line in lines if line.number > last and len(line.cells) == 1]

    def columns(self, recognise: Recogniser) -> list[Column]:
        """Those whose headings are understood."""
        return [
            column._replace(at=at, heading=heading)
            for at, heading in enumerate(self.header.texts)
            if (column := recognise(heading))
        ]

    def by_field(
        self, columns: Iterable[Column], mend: Callable[[Column], str]
    ) -> dict[str, Column]:
        """`mend` ends the message on a column that gives the same as an earlier one."""
        found: dict[str, Column] = {}
        for column in columns:
            if (other := found.setdefault(column.field, column)) != column:
                raise self.error(same_thing(other, column) + mend(column))
        return found

    def note_unused(self, used: Collection[int | None]) -> None:
        headings = enumerate(self.header.texts)
        if unused := [f'"{heading}"' for at, heading in headings if heading and at not in used]:
            self.note(message("column {headings} is not used.", headings=listing(unused)))

    def with_unit(self, column: Column) -> Column:
        """With the factor of the unit in its heading."""
        heading, field = self.header.text(column.at), self.fields[column.field]
        try:
            return column._replace(factor=unit_factor(heading, field, self.reading))
        except ValueError as error:
            raise self.error(str(error)) from None

    def entries(self, columns: Iterable[Column]) -> Iterator["Entry"]:
        """Each row. The decimal mark is first learnt from the numbers in these columns."""
        numeric = [column.at for column in columns if not self.fields[column.field].is_text]
        cells = (line.cell(at) for at in numeric for line in self.rows)
        self.notation = Notation.of(cells, self.sheet.delimiter, self.reading)
        width = len(self.header.cells)
        for line in self.rows:
            if len(line.cells) > width:
                cause: str = message(
                    "the row has {count} cells, not {width}", count=len(line.cells), width=width
                )
                if self.sheet.delimiter == ",":
                    cause += message("; with decimal commas, part the columns with semicolons")
                raise self.sheet.error(line, cause)
            yield Entry(self, line, {})


@dataclass
class Entry:
    """A row. Its reader puts in `values` what it has read, by the names of the fields."""

    table: HeadedTable
    line: SheetRow
    values: dict[str, Any]

    def error(self, cause: str) -> InputError:
        return self.table.sheet.error(self.line, cause)

    def text(self, column: Column) -> str:
        return self.line.text(column.at)

    def is_empty(self, column: Column) -> bool:
        return is_empty(self.line.cell(column.at))

    def _bounds(self, column: Column) -> tuple[float, float]:
        field = self.table.fields[column.field]
        return field.low / column.factor, field.high / column.factor

    def figure(self, column: Column, cell: Cell | None = None) -> float:
        """The number as it is written. The field's range only settles what 1,016 means.

        `cell` stands in for the column's, as when a unit has been taken off that.
        """
        cell = self.line.cell(column.at) if cell is None else cell
        try:
            return self.table.notation.number(cell, column.heading, self._bounds(column))
        except ValueError as error:
            raise self.error(str(error)) from None

    def number(self, column: Column, cell: Cell | None = None) -> float:
        """The figure in our units. It must lie in the field's range."""
        figure, (low, high) = self.figure(column, cell), self._bounds(column)
        if low <= figure <= high:
            return figure * column.factor
        expected = message("it must be from {low:.3g} to {high:g}", low=low, high=high)
        if meaning := self.table.fields[column.field].range_of:
            expected = message(
                "{meaning}, as the network has, is from {low:.3g} to {high:g}",
                meaning=meaning,
                low=low,
                high=high,
            )
        raise self.error(
            message(
                "{heading} is {value:g}; {expected}",
                heading=column.heading,
                value=figure,
                expected=expected,
            )
        )


def same_thing(first: Column, second: Column) -> str:
    """The cause of an error at two columns of which only one can be read."""
    return message(
        '"{first}" and "{second}" give the same thing', first=first.heading, second=second.heading
    )


def find_header(sheets: list[Sheet], kind: TableKind) -> tuple[Sheet, SheetRow]:
    """The line that best fits this kind of table, in any of the sheets."""
    lines = [(sheet, line) for sheet in sheets for line in sheet.lines[:HEADER_DEPTH]]
    if not lines:
        raise sheets[0].error(None, message("the file is empty"))
    sheet, header = max(lines, key=lambda pair: kind.likeness(pair[1]))
    kind.check(sheet, header)
    return sheet, header


def sheets_headed(sheets: list[Sheet], is_header: Callable[[SheetRow], bool]) -> list[Sheet]:
    """Those with such a line near their top."""
    return [sheet for sheet in sheets if any(map(is_header, sheet.lines[:HEADER_DEPTH]))]
