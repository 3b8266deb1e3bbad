"""Reading a table of IDs and one value each: limits, demands, or a design's diameters."""

import re

from launch.study.catalogue.plain_headings import recognise
from launch.study.columns import Column, Field
from launch.study.notation import is_number
from launch.study.table_reader import HeadedTable, sheets_headed
from launch.study.tables import Reading, Sheet, SheetRow, header_words, read_sheets
from launch.study.unit_words import any_of
from solver.messages import message
from solver.network.model import Names
from solver.network.text import at_line

_ID_HEADINGS = any_of("id node junction no nodo nudo juncao pipe link tubo trecho tuberia")
_PLAUSIBLE = {
    "pressure": (0.0, 1000.0),
    "velocity": (0.0, 100.0),
    "gradient": (0.0, 1000.0),
    "flow": (0.0, 1e6),
    "diameter": (5.0, 2e4),
    "roughness": (0.0, 200.0),
    "length": (0.0, 1000.0),
    "volume": (0.0, 1e8),
    "age": (0.0, 500.0),
    "break rate": (0.0, 100.0),
}


def _named(line: SheetRow, wanted: str) -> list[int]:
    """The columns headed by those words; or else by any that a catalogue may use for them."""
    words = set(header_words(wanted))
    literal = [at for at, cell in enumerate(line.cells) if words <= set(header_words(cell))]
    meant = [
        at
        for at, column in enumerate(map(recognise, line.cells))
        if column and words <= set(header_words(column.field))
    ]
    return literal or meant


def _header(sheet: Sheet, ids: Names) -> SheetRow:
    """The line above the first row of data. If that is no header, two blank headings stand in."""

    def is_data(line: SheetRow) -> bool:
        filled = [at for at, cell in enumerate(line.cells) if cell != ""]
        first = line.text(filled[0])
        known = ids.position(first) is not None and first.lower() not in _ID_HEADINGS
        return known or (len(filled) > 1 and any(is_number(line.cells[at]) for at in filled))

    first = next((at for at, line in enumerate(sheet.lines) if is_data(line)), None)
    if first is None:
        raise sheet.error(None, message("there is no row of an ID and a number"))
    if first and len(sheet.lines[first - 1].cells) > 1:
        return sheet.lines[first - 1]
    number, cells = sheet.lines[first]
    indent = next(at for at, cell in enumerate(cells) if cell != "")
    return SheetRow(number - 1, [""] * (indent + 2))


def _places(table: HeadedTable, wanted: str) -> tuple[int, int]:
    """Those of the IDs and of the values."""
    cells = table.header.cells
    headings = {at: header_words(cell) for at, cell in enumerate(cells) if cell != ""}
    if not headings:
        return len(cells) - 2, len(cells) - 1
    named = [at for at, words in headings.items() if words and set(words) <= _ID_HEADINGS]
    id_at = named[0] if named else min(headings)
    others = [at for at in headings if at != id_at]
    if len(others) > 1:
        others = [at for at in _named(table.header, wanted) if at in others]
    if len(others) != 1:
        raise table.error(
            message("keep two columns, the ID and the value, or name one {heading}", heading=wanted)
        )
    return id_at, others[0]


class ValueTable:
    """A file of one sheet, with a row for each of some `ids`. A header is optional."""

    def __init__(self, data: bytes, name: str, ids: Names, reading: Reading | None = None) -> None:
        self.sheet, *more = read_sheets(data, name)
        if more:
            raise more[0].error(
                None, message("the workbook has more than one sheet; keep only one")
            )
        self._ids, self._reading, self._header = ids, reading, _header(self.sheet, ids)

    def has_column(self, wanted: str) -> bool:
        def names_it(line: SheetRow) -> bool:
            is_header = len(line.cells) > 1 and not any(map(is_number, line.cells))
            return is_header and bool(_named(line, wanted))

        return bool(sheets_headed([self.sheet], names_it))

    def values(self, wanted: str, dimension: str, blanks: bool = False) -> dict[int, float]:
        """In the study's units, by position in `ids`.

        With `blanks`, an empty cell is no error, and gives no value.
        """
        low, high = _PLAUSIBLE[dimension]
        field = Field(wanted, dimension=dimension, low=low, high=high)
        table = HeadedTable(self.sheet, self._header, [field], self._reading, notes=[])
        id_at, value_at = _places(table, wanted)
        column = table.with_unit(Column(wanted, at=value_at, heading=wanted))
        values: dict[int, float] = {}
        for entry in table.entries([column]):
            name = entry.line.text(id_at)
            if self._ids.position(name) is None:
                # Our own guard against formulas, or an ID saved as a number.
                name = re.sub(r"^'|(?<=\d)[.,]0$", "", name)
            position = self._ids.find(name, at_line(self.sheet.name, entry.line.number))
            if blanks and entry.is_empty(column):
                continue
            value = entry.figure(column) * column.factor
            if values.setdefault(position, value) != value:
                raise entry.error(message('"{id}" already has another value', id=name))
        return values


def read_values(
    data: bytes,
    name: str,
    ids: Names,
    wanted: str,
    dimension: str,
    blanks: bool = False,
    reading: Reading | None = None,
) -> dict[int, float]:
    """The one column of values in a file, as `ValueTable.values` gives it."""
    return ValueTable(data, name, ids, reading).values(wanted, dimension, blanks)
