"""Reading the tables of equipment, as tolerantly as a price list."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from launch.study.catalogue.headings import DIAMETER
from launch.study.context import ReadContext
from launch.study.prices.basis import POWER
from launch.study.prices.roles import COST
from launch.study.prices.sums import check_remarks
from launch.study.prices.whole import Measures, WholePrices, price_columns
from launch.study.quantities import UNITS, named_unit
from launch.study.tables import Sheet, SheetRow, header_words, is_empty, is_number, read_sheets
from launch.study.unit_words import any_of
from launch.study.value_table import unit_factor
from solver.errors import InputError, listing

MOST_ROWS = 2000
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]+)\s*([^\d.,].*)")
_ADDED = any_of("added extra additional adicional acrescimo ampliacao ampliacion")
_RAISED = any_of("raised raise elevacao alteamento")
_FLOOR = any_of("floor bottom base invert fundo fondo solera")
_HEAD = any_of("head heads h tdh altura hm hman amt carga cota nivel level")


class Field(NamedTuple):
    name: str  # its heading in the manual
    words: frozenset[str]  # any of which marks it
    dimension: str = ""  # if the heading may end in a unit; bare numbers are in the first
    low: float = 0.0
    high: float = 1e12
    is_text: bool = False
    needs_unit: bool = False


MODEL = Field(
    "model", any_of("model modelo pump bomba name nome nombre id type tipo"), is_text=True
)
PRICE = Field("cost", COST)
EFFICIENCY = Field(
    "efficiency_percent",
    any_of("efficiency eff effic eta rendimento rendimiento eficiencia"),
    high=100.0,
)
FLOW = Field(
    "flow_lps", any_of("flow q vazao caudal gasto discharge"), "flow", high=1e6, needs_unit=True
)
LIFT = Field("head_m", _HEAD, "pressure", high=5000.0)
HEAD = Field("head_m", _HEAD | any_of("elevation"), "length", -1e4, 1e4)
ADDED_VOLUME = Field("added_volume_m3", _ADDED, "capacity", high=1e7)
VOLUME = Field(
    "volume_m3", any_of("volume volumen capacity capacidade capacidad"), "capacity", 1e-3, 1e7
)
TANK_DIAMETER = Field("diameter_m", DIAMETER, "length", 0.1, 500.0)
RAISED = Field("raised_m", _RAISED, "length", -1e3, 1e3)
FLOOR = Field("floor_m", _FLOOR | any_of("elevation cota"), "length", -1e4, 1e4)
RATED_POWER = Field(
    "power_kw", any_of("power potencia kw hp cv"), "power", 1e-3, 1e5, needs_unit=True
)
VALVE_DIAMETER = Field("diameter_mm", DIAMETER | any_of("dn nominal"), "diameter", 5.0, 2e4)


class Entry(NamedTuple):
    """A row. `values` are by the names of its fields, without the cells that are empty."""

    values: dict[str, Any]
    sheet: Sheet
    line: SheetRow

    def error(self, cause: str) -> InputError:
        return self.sheet.error(self.line, cause)


def _field(heading: object, fields: Sequence[Field]) -> Field | None:
    """A price, or else the first that fits; but a name only if nothing else does."""
    words, ranked = (
        header_words(str(heading)),
        sorted(fields, key=lambda x: (x != PRICE, x.is_text)),
    )
    # The h of m³/h is no head.
    marks = {word for at, word in enumerate(words) if word != "h" or not at}
    return next((field for field in ranked if field.words & marks), None)


def _factor(sheet: Sheet, header: SheetRow, at: int, field: Field) -> float:
    factor = unit_factor(sheet, header, at, field.dimension)
    if factor is None and field.needs_unit:
        units = ", ".join(UNITS[field.dimension])
        raise sheet.error(header, f'"{header.cells[at]}" needs one of these units: {units}')
    return factor or 1.0


def _find_header(
    sheets: list[Sheet], fields: Sequence[Field], needed: Sequence[Field]
) -> tuple[Sheet, int]:
    def found(line: SheetRow) -> set[Field | None]:
        return {_field(cell, fields) for cell in line.cells if not is_number(cell)} - {None}

    tried = [(sheet, at) for sheet in sheets for at in range(min(len(sheet.lines), 50))]
    if not tried:
        raise sheets[0].error(None, "the file is empty")
    sheet, at = max(
        tried, key=lambda x: (len(own := found(x[0].lines[x[1]])), len(own & {*needed}))
    )
    if lacking := [field.name for field in needed if field not in found(sheet.lines[at])]:
        raise sheet.error(
            sheet.lines[at],
            f"there is no {lacking[0]} column among: {listing(sheet.lines[at].cells)}. This table "
            f"has the columns {', '.join(field.name for field in fields)}",
        )
    return sheet, at


def _is_second_heading(header: SheetRow, line: SheetRow, fields: Sequence[Field]) -> bool:
    """Such as a row of units. One that names a model is data, however wrong its numbers are."""
    for at, cell in enumerate(line.cells):
        field = _field(header.cell(at), fields)
        if field and field.is_text and not field.words.issuperset(header_words(cell)):
            return False
        if is_number(cell) or re.search(r"(?<![a-z])\d", str(cell)):
            return False
    return len(line.cells) > 1


def _rows(
    sheet: Sheet, at: int, fields: Sequence[Field], notes: list[str]
) -> tuple[SheetRow, list[SheetRow]]:
    header, rows = sheet.headed_at(at)
    if rows[1:] and _is_second_heading(header, rows[0], fields):
        header = header.continued_by(rows.pop(0))
    rows = sheet.without_totals(rows, notes)
    while len(rows) > 1 and len(rows[-1].cells) == 1 and " " in rows[-1].text(0):
        notes.append(f"{sheet.name}, line {rows.pop().number} is taken as a footnote.")
    if not 0 < len(rows) <= MOST_ROWS:
        raise sheet.error(
            header, f"the table needs from 1 to {MOST_ROWS:,} rows; it has {len(rows)}"
        )
    return header, rows


def _columns(
    sheet: Sheet, header: SheetRow, fields: Sequence[Field], taken: set[int], notes: list[str]
) -> dict[Field, int]:
    """Those that are not `taken` for the price."""
    columns: dict[Field, int] = {}
    unused = []
    for at, heading in enumerate(header.cells):
        if at in taken:
            continue
        if (field := _field(heading, fields)) is None or (field.is_text and field in columns):
            unused += [f'"{heading}"'] if heading != "" else []
        elif columns.setdefault(field, at) != at:
            other = header.cells[columns[field]]
            raise sheet.error(header, f'"{other}" and "{heading}" give the same thing; keep one')
    if unused:
        notes.append(f"{sheet.name}: column {listing(unused)} is not used.")
    return columns


def _number(sheet: Sheet, header: SheetRow, line: SheetRow, at: int, field: Field) -> float:
    label, factor = header.text(at), None
    if parts := _WITH_UNIT.fullmatch(line.text(at)):
        is_percent = field == EFFICIENCY and parts[2] == "%"
        factor = 1.0 if is_percent else named_unit(parts[2], field.dimension)
        if factor:
            line = line._replace(cells=[*line.cells[:at], parts[1]])
    factor = factor or _factor(sheet, header, at, field)
    return factor * sheet.bounded(line, at, label, (field.low / factor, field.high / factor))


def _note_other_sheets(
    sheets: list[Sheet], read: Sheet, header: SheetRow, fields: Sequence[Field], notes: list[str]
) -> None:
    def found(line: SheetRow) -> set[Field | None]:
        return {_field(cell, fields) for cell in line.cells} - {None}

    for sheet in sheets:
        if sheet is not read and any(found(line) == found(header) for line in sheet.lines[:50]):
            notes.append(f"{sheet.name} is not read; to use its rows, move them to {read.name}.")


def read_table(
    context: ReadContext,
    name: str,
    fields: Sequence[Field],
    optional: Sequence[Field] = (),
    measures: Measures | None = None,
) -> Iterator[Entry]:
    """A name that is left blank is the one above it, as under a merged cell.

    `measures` are what a price may be for, besides the whole.
    """
    notes, reading = context.notes, context.reading
    every, sheets = [*optional, *fields], read_sheets(context.inputs.read(name), name)
    sheet, at = _find_header(sheets, every, fields)
    header, rows = _rows(sheet, at, every, notes)
    _note_other_sheets(sheets, sheet, header, every, notes)
    prices = price_columns(header, rows) if PRICE in fields and not reading.is_earlier else []
    check_remarks(sheet, sheet.around(header, rows), prices, of_pipes=False)
    pricing = WholePrices(sheet, header, prices, measures or {}, notes) if prices else None
    if any(price.basis.per == POWER for price in prices):
        every.append(RATED_POWER)
    priced = {price.at for price in prices}
    columns = _columns(sheet, header, every, priced, notes)
    numeric = [at for field, at in columns.items() if not field.is_text]
    sheet.learn_decimal_mark(rows, [*numeric, *priced], reading)
    above = ""
    for line in rows:
        sheet.check_width(line, len(header.cells))
        values: dict[str, Any] = {}
        for field, at in columns.items():
            if field.is_text:
                values[field.name] = above = line.text(at) or above
                if not above:
                    raise sheet.error(line, f"{header.text(at)} is empty")
            elif field in fields or not is_empty(line.cell(at)):
                values[field.name] = _number(sheet, header, line, at, field)
        if pricing:
            values[PRICE.name] = pricing.of(line, values)
        yield Entry(values, sheet, line)
