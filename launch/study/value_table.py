"""Reading a table of IDs and one value each: limits, demands, or a design's diameters."""

import re

from launch.study.catalogue.plain_headings import recognise
from launch.study.quantities import UNITS, heading_unit
from launch.study.tables import (
    Reading,
    Sheet,
    SheetRow,
    header_words,
    is_empty,
    is_number,
    read_sheets,
)
from launch.study.unit_words import any_of
from solver.network.model import Names

_ID_HEADINGS = any_of("id node junction no nodo nudo juncao pipe link tubo trecho tuberia")
_PLAUSIBLE = {
    "pressure": 1000.0,
    "velocity": 100.0,
    "gradient": 1000.0,
    "flow": 1e6,
    "diameter": 2e4,
    "roughness": 200.0,
    "length": 1000.0,
    "volume": 1e8,
    "age": 500.0,
    "break rate": 100.0,
}


def unit_factor(sheet: Sheet, header: SheetRow, column: int, dimension: str) -> float | None:
    """From a heading such as `min_pressure_psi` or `Vazão (m³/h)`; None if it has no unit."""
    if sheet.reading and sheet.reading.is_earlier:
        words, units = header_words(header.cells[column]), UNITS.get(dimension, {})
        spelt = {tuple(header_words(unit)): factor for unit, factor in units.items()}
        endings = (tuple(words[-length:]) for length in (2, 1))
        return next((spelt[ending] for ending in endings if ending and ending in spelt), None)
    try:
        return heading_unit(header.text(column), dimension)
    except ValueError as error:
        raise sheet.error(header, str(error)) from None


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


def _columns(
    sheet: Sheet, header: SheetRow | None, rows: list[SheetRow], wanted: str
) -> tuple[int, int]:
    """Those of the IDs and of the values."""
    if header is None:
        start = next(at for at, cell in enumerate(rows[0].cells) if cell != "")
        return start, start + 1
    headings = {at: header_words(cell) for at, cell in enumerate(header.cells) if cell != ""}
    named = [at for at, words in headings.items() if words and set(words) <= _ID_HEADINGS]
    key = named[0] if named else min(headings)
    others = [at for at in headings if at != key]
    if len(others) > 1:
        others = [at for at in _named(header, wanted) if at in others]
    if len(others) != 1:
        raise sheet.error(header, f"keep two columns, the ID and the value, or name one {wanted}")
    return key, others[0]


def has_column(data: bytes, name: str, wanted: str) -> bool:
    lines = read_sheets(data, name)[0].lines[:50]
    headers = (line for line in lines if len(line.cells) > 1)
    return any(_named(line, wanted) for line in headers if not any(map(is_number, line.cells)))


def read_values(
    data: bytes,
    name: str,
    ids: Names,
    wanted: str,
    dimension: str,
    blanks: bool = False,
    reading: Reading | None = None,
) -> dict[int, float]:
    """Values in the study's units, by position in `ids`. A header is optional.

    With `blanks`, an empty cell is no error, and gives no value.
    """
    sheet, *more = read_sheets(data, name)
    if more:
        raise more[0].error(None, "the workbook has more than one sheet; keep only one")

    def is_data(line: SheetRow) -> bool:
        filled = [at for at, cell in enumerate(line.cells) if cell != ""]
        first = line.text(filled[0])
        known = ids.position(first) is not None and first.lower() not in _ID_HEADINGS
        return known or (len(filled) > 1 and any(is_number(line.cells[at]) for at in filled))

    first = next((at for at, line in enumerate(sheet.lines) if is_data(line)), None)
    if first is None:
        raise sheet.error(None, "there is no row of an ID and a number")
    header = sheet.lines[first - 1] if first and len(sheet.lines[first - 1].cells) > 1 else None
    rows = [line for line in sheet.lines[first:] if not header or line.cells != header.cells]
    key, column = _columns(sheet, header, rows, wanted)
    sheet.learn_decimal_mark(rows, [column], reading)
    factor = (unit_factor(sheet, header, column, dimension) if header else None) or 1.0
    least = 5.0 if dimension == "diameter" else 0.0
    plausible = least / factor, _PLAUSIBLE[dimension] / factor
    values: dict[int, float] = {}
    for line in rows:
        sheet.check_width(line, len(header.cells) if header else column + 1)
        text = line.text(key)
        if ids.position(text) is None:  # our own guard against formulas, or an ID saved as a number
            text = re.sub(r"^'|(?<=\d)[.,]0$", "", text)
        position = ids.find(text, f"{sheet.name}, line {line.number}")
        if blanks and is_empty(line.cell(column)):
            continue
        value = sheet.number(line, column, wanted, plausible) * factor
        if values.setdefault(position, value) != value:
            raise sheet.error(line, f'"{text}" already has another value')
    return values
