"""Reading the tables of equipment, as tolerantly as a price list."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from launch.study.catalogue.headings import DIAMETER
from launch.study.columns import Column, Field, marked_field
from launch.study.context import ReadContext
from launch.study.measures import POWER
from launch.study.notation import is_number
from launch.study.prices.quotes import QuoteColumns
from launch.study.prices.roles import COST, PRICE_FIELDS
from launch.study.prices.sums import check_remarks
from launch.study.prices.whole import Measures, WholePrices, price_columns
from launch.study.quantities import named_unit
from launch.study.table_reader import Entry, HeadedTable, TableKind, find_header, sheets_headed
from launch.study.tables import Cell, SheetRow, header_words, read_sheets
from launch.study.unit_words import any_of
from solver.messages import message

MOST_ROWS = 2000
QUOTE = "quote"  # among the values of every row
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]+)\s*([^\d.,].*)")
_ADDED = any_of("added extra additional adicional acrescimo ampliacao ampliacion")
_RAISED = any_of("raised raise elevacao alteamento")
_FLOOR = any_of("floor bottom base invert fundo fondo solera")
_HEAD = any_of("head heads h tdh altura hm hman amt carga cota nivel level")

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


def _field(heading: Cell, fields: Sequence[Field]) -> Field | None:
    """A price, or else the first that fits; but a name only if nothing else does."""
    # The h of m³/h is no head.
    words = {word for at, word in enumerate(header_words(heading)) if word != "h" or not at}
    return marked_field(words, sorted(fields, key=lambda field: (field != PRICE, field.is_text)))


def _recognise(fields: Sequence[Field], heading: Cell) -> Column | None:
    field = None if is_number(heading) else _field(heading, fields)
    return Column(field.name) if field else None


def _is_second_heading(header: SheetRow, line: SheetRow, fields: Sequence[Field]) -> bool:
    """Such as a row of units. One that names a model is data, however wrong its numbers are."""
    for at, cell in enumerate(line.cells):
        field = _field(header.cell(at), fields)
        if field and field.is_text and not field.words.issuperset(header_words(cell)):
            return False
        if is_number(cell) or re.search(r"(?<![a-z])\d", str(cell)):
            return False
    return len(line.cells) > 1


def _table(
    context: ReadContext, name: str, needed: Sequence[Field], every: Sequence[Field]
) -> HeadedTable:
    """With only its rows of data."""
    advice = message("This table has the columns {names}", names=", ".join(x.name for x in every))
    kind = TableKind(partial(_recognise, every), {x.name: [x.name] for x in needed}, advice)
    sheets = read_sheets(context.inputs.read(name), name)
    sheet, header = find_header(sheets, kind)
    fields = [*every, RATED_POWER, *PRICE_FIELDS]
    table = HeadedTable(sheet, header, fields, context.reading, context.notes)
    if len(table.rows) > 1 and _is_second_heading(header, table.rows[0], every):
        table.join_second_heading(kind)
    table.rows = table.without_totals()
    table.drop_footnotes(lambda text: " " in text, least_rows=1)
    table.check_length(MOST_ROWS)
    found = kind.fields_in(table.header)
    for other in sheets_headed(sheets, lambda line: kind.fields_in(line) == found):
        if other is not sheet:
            context.notes.append(
                message(
                    "{other} is not read; to use its rows, move them to {sheet}.",
                    other=other.name,
                    sheet=sheet.name,
                )
            )
    return table


def _columns(
    table: HeadedTable, fields: Sequence[Field], prices: list[Column]
) -> tuple[list[Column], QuoteColumns]:
    """Those besides the prices. Of several names, only the first is read."""
    if any(price.basis.per == POWER for price in prices):
        fields = [*fields, RATED_POWER]
    priced = {price.at for price in prices}
    found = [x for x in table.columns(partial(_recognise, fields)) if x.at not in priced]
    names = [column for column in found if table.fields[column.field].is_text]
    columns = [column for column in found if column not in names[1:]]
    table.by_field(columns, lambda _: message("; keep one"))
    used = priced | {column.at for column in columns}
    quoted = QuoteColumns.of(table, used) if prices else QuoteColumns()
    table.note_unused([*used, *quoted])
    return columns, quoted


def _number(entry: Entry, column: Column) -> float:
    """A unit in the cell, as in "10 L/s", overrides the heading's."""
    field = entry.table.fields[column.field]
    if parts := _WITH_UNIT.fullmatch(entry.text(column)):
        is_percent = field == EFFICIENCY and parts[2] == "%"
        if factor := 1.0 if is_percent else named_unit(parts[2], field.dimension):
            return entry.number(column._replace(factor=factor), parts[1])
    return entry.number(entry.table.with_unit(column))


def read_table(
    context: ReadContext,
    name: str,
    fields: Sequence[Field],
    optional: Sequence[Field] = (),
    measures: Measures | None = None,
) -> Iterator[Entry]:
    """Each row with its `values`, but for the optional cells that are empty.

    A name that is left blank is the one above it, as under a merged cell. `measures` are what a
    price may be for, besides the whole.
    """
    every = [*optional, *fields]
    table = _table(context, name, fields, every)
    prices = price_columns(table) if PRICE in fields and not context.reading.is_earlier else []
    check_remarks(table, table.remarks(), prices, of_pipes=False)
    pricing = WholePrices(table, prices, measures or {}) if prices else None
    columns, quoted = _columns(table, every, prices)
    above = ""
    for entry in table.entries([*columns, *prices]):
        for column in columns:
            field = table.fields[column.field]
            if field.is_text:
                entry.values[field.name] = above = entry.text(column) or above
                if not above:
                    raise entry.error(message("{heading} is empty", heading=column.heading))
            elif field in fields or not entry.is_empty(column):
                entry.values[field.name] = _number(entry, column)
        quote = quoted.quote(entry, pricing.parts_of(entry) if pricing else ())
        if pricing:
            entry.values[PRICE.name] = pricing.of(entry)
        entry.values[QUOTE] = quote
        yield entry
