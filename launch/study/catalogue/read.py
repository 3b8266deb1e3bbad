"""From a price list to its products."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from launch.study import measures
from launch.study.catalogue import earlier_headings, headings, plain_headings
from launch.study.catalogue.classes import PBA_NOTE
from launch.study.catalogue.headings import BORE, NOMINAL_SIZE, OUTSIDE, PRICE, RATING, WEIGHT
from launch.study.catalogue.layout import SheetLayout, read_layout
from launch.study.catalogue.rows import ProductReader
from launch.study.columns import Column
from launch.study.notation import is_number
from launch.study.prices.roles import PRICES, price_basis, price_role
from launch.study.prices.sums import (
    check_alike,
    check_remarks,
    note_measure,
    note_scales,
    unit_column,
)
from launch.study.table_reader import (
    Entry,
    HeadedTable,
    Recogniser,
    TableKind,
    find_header,
    sheets_headed,
)
from launch.study.tables import Cell, Reading, Sheet, SheetRow, header_words, read_sheets
from solver.decisions.catalogue import Item, Quote
from solver.messages import message
from solver.network.model import Formula

MAX_SIZES = 250
_NEEDED = {BORE: (BORE, OUTSIDE, NOMINAL_SIZE), PRICE: PRICES}
_ADVICE = message(
    "A catalogue needs diameter_mm or diameter_in, and unit_cost (per metre) or unit_cost_per_ft"
)
PriceColumns = list[tuple[str, Column]]


class PriceList(NamedTuple):
    items: tuple[Item, ...]  # by diameter, and then by class and price
    columns: PriceColumns  # how each heading was understood


def _is_second_heading(line: SheetRow) -> bool:
    """Such as a row of units."""
    return len(line.cells) > 1 and not any(c.isdigit() for cell in line.cells for c in str(cell))


def _table(
    sheets: list[Sheet], recognise: Recogniser, formula: Formula, reading: Reading, notes: list[str]
) -> HeadedTable:
    """Without its footnotes."""
    kind = TableKind(recognise, _NEEDED, _ADVICE, takes_first=True)
    sheet, header = find_header(sheets, kind)
    if rivals := sheets_headed(sheets, lambda line: not kind.lacking(kind.fields_in(line)))[1:]:
        raise rivals[-1].error(
            None, message("more than one sheet holds a price list; keep only one")
        )
    table = HeadedTable(sheet, header, headings.fields_for(formula), reading, notes)
    if table.rows and _is_second_heading(table.rows[0]):
        table.join_second_heading(kind)
    table.drop_footnotes(lambda text: not is_number(text[:1]))
    table.check_length(MAX_SIZES)
    return table


def _told_apart(items: dict[Item, Entry]) -> list[Item]:
    """Products of one bore are named by what else they differ in."""
    shared, lines = Counter(item.diameter_mm for item in items), dict[tuple[float, str], int]()
    named = []
    for item, entry in items.items():
        first = lines.setdefault((item.diameter_mm, item.kind), entry.line.number)
        if first != entry.line.number:
            cause = message(
                "line {line} has {size:g} mm too; give each product once, or tell them apart by "
                "material or class",
                line=first,
                size=item.diameter_mm,
            )
            raise entry.error(cause)
        named.append(replace(item, variant=item.kind) if shared[item.diameter_mm] > 1 else item)
    return sorted(named, key=lambda item: (item.diameter_mm, item.rating or 0, item.unit_cost))


def _answered(cell: Cell, answer: str | None, reading: Reading) -> Cell:
    """A heading as `[columns]` says to read it.

    An answer that names no scale or unit of a price leaves the heading's own in force.
    """
    if answer is None:
        return cell
    if answer == "unused":
        return ""
    if reading.is_earlier or not (price_role(answer) and price_role(str(cell))):
        return answer
    kept, said = (price_basis(text, of_pipes=True) for text in (str(cell), answer))
    if said.scale:
        kept = kept._replace(scale=None)
    if said.per:
        kept = kept._replace(per="")
    return f"{answer} {kept.wording}".strip()


def _understood(table: HeadedTable, written: SheetRow, layout: SheetLayout) -> PriceColumns:
    """By the headings that are `written`. What takes more than a factor to explain is a note."""
    prices = [price._replace(heading=written.text(price.at)) for price in layout.prices.every]
    noted = {price.at for price in prices if price.basis.per == measures.WEIGHT}
    if weight := layout.fields.get(WEIGHT):
        for price in (price for price in prices if price.at in noted):
            note_measure(table, price, f'"{weight.heading}"')
        noted.add(weight.at)
    if layout.unit_at is not None:
        unit = written.text(layout.unit_at)
        for price in (price for price in prices if not price.basis.per):
            table.note(
                message(
                    '"{heading}" is for the unit under "{unit}".', heading=price.heading, unit=unit
                )
            )
            noted.add(price.at)
    note_scales(table, prices)
    return [
        (written.text(column.at), column) for column in layout.columns if column.at not in noted
    ]


def read_price_list(
    data: bytes,
    name: str,
    formula: Formula,
    notes: list[str],
    answers: Mapping[str, str] | None,
    reading: Reading = Reading(),  # noqa: B008
) -> PriceList:
    """`answers` say how to read some headings; None is for a stored run that knows no products.

    What the user should know of the reading is added to `notes`.
    """
    meant = {tuple(header_words(heading)): answer for heading, answer in (answers or {}).items()}
    recognise = earlier_headings.recognise if reading.is_earlier else headings.recognise
    if reading.any_length_unit and not reading.is_earlier:
        recognise = headings.recognise_in_any_unit
    if answers is None:
        recognise, reading = plain_headings.recognise, Reading(is_earlier=True)

    def as_meant(cell: Cell) -> Cell:
        return _answered(cell, meant.get(tuple(header_words(cell))), reading)

    sheets = read_sheets(data, name, marks_unsaved=answers is not None)
    table = _table(sheets, lambda cell: recognise(as_meant(cell)), formula, reading, notes)
    remarks = None if reading.is_earlier else table.remarks()
    if answers is not None:
        table.rows = table.without_totals() or table.rows
    written = table.header
    table.header = written._replace(cells=[*map(as_meant, written.cells)])
    layout = read_layout(
        table, recognise, None if reading.is_earlier else unit_column(table.header)
    )
    if remarks is not None:
        check_remarks(table, remarks, layout.prices.every, of_pipes=True)
        if layout.unit_at is None:
            check_alike(table, layout.prices.added)
    reader, entries = ProductReader(table, layout, remarks), [*table.entries(layout.columns)]
    products: dict[Item, tuple[Item, Entry]] = {}
    for entry in entries:  # a product may be listed again, under another item number
        item = reader.item(entry)
        products.setdefault(replace(item, quote=Quote()), (item, entry))
    items = dict(products.values())
    reader.check_units(entries)
    columns = _understood(table, written, layout)
    if classed := [entry for entry in entries if reader.pba_class(entry)]:
        table.note(PBA_NOTE)
        if len(classed) == len(entries):
            columns = [pair for pair in columns if pair[1].field != RATING]
    return PriceList(tuple(_told_apart(items)), columns)
