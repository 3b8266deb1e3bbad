"""From a price list to its products."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from launch.study.catalogue import earlier_headings, headings, plain_headings
from launch.study.catalogue.classes import PBA_NOTE
from launch.study.catalogue.headings import (
    RATING,
    WEIGHT,
    Column,
)
from launch.study.catalogue.layout import (
    SIZES,
    Recogniser,
    SheetLayout,
    read_layout,
)
from launch.study.catalogue.rows import RowReader
from launch.study.prices import basis as bases
from launch.study.prices.roles import PRICES, price_basis, price_role
from launch.study.prices.sums import (
    check_alike,
    check_remarks,
    measure_note,
    scale_notes,
    unit_column,
)
from launch.study.tables import (
    Cell,
    Reading,
    Sheet,
    SheetRow,
    header_words,
    is_number,
    read_sheets,
)
from solver.decisions.catalogue import Item
from solver.errors import listing
from solver.network.model import Formula

MAX_SIZES = 250
PriceColumns = list[tuple[str, Column]]


class PriceList(NamedTuple):
    items: tuple[Item, ...]  # by diameter, and then by class and price
    columns: PriceColumns  # how each heading was understood


def _find_header(sheets: list[Sheet], recognise: Recogniser) -> tuple[Sheet, int]:
    def fields(line: SheetRow) -> set[str]:
        return {column.field for column in map(recognise, line.cells) if column}

    headed = [
        (sheet, at)
        for sheet in sheets
        for at, line in enumerate(sheet.lines[:50])
        if (found := fields(line)).intersection(PRICES) and found.intersection(SIZES)
    ]
    if len({id(sheet) for sheet, _ in headed}) > 1:
        raise headed[-1][0].error(None, "more than one sheet holds a price list; keep only one")
    if headed:
        return headed[0]
    sheet = sheets[0]
    likeliest = max(sheet.lines[:50], key=lambda line: len(fields(line)), default=None)
    if likeliest is None:
        raise sheet.error(None, "the file is empty")
    lacking = "unit_cost" if fields(likeliest) & {*SIZES} else "diameter_mm"
    raise sheet.error(
        likeliest,
        f"there is no {lacking} column among: {listing(likeliest.cells)}. A catalogue needs "
        "diameter_mm or diameter_in, and unit_cost (per metre) or unit_cost_per_ft",
    )


def _is_second_heading(line: SheetRow) -> bool:
    """Such as a row of units."""
    return len(line.cells) > 1 and not any(c.isdigit() for cell in line.cells for c in str(cell))


def _header_and_rows(
    sheet: Sheet, at: int, recognise: Recogniser, notes: list[str]
) -> tuple[SheetRow, list[SheetRow]]:
    header, rows = sheet.headed_at(at)
    if rows and _is_second_heading(rows[0]):
        header = header.continued_by(rows.pop(0))
        _find_header([Sheet(sheet.name, [header])], recognise)
    while rows and len(rows[-1].cells) == 1 and not is_number(str(rows[-1].cells[0])[:1]):
        notes.append(f"{sheet.name}, line {rows.pop().number} is taken as a footnote.")
    if not 0 < len(rows) <= MAX_SIZES:
        cause = f"a catalogue has from 1 to {MAX_SIZES} sizes; this has {len(rows)}"
        raise sheet.error(header, cause)
    return header, rows


def _told_apart(sheet: Sheet, items: dict[Item, SheetRow]) -> list[Item]:
    """Products of one bore are named by what else they differ in."""
    shared, seen = Counter(item.diameter_mm for item in items), dict[tuple[float, str], SheetRow]()
    named = []
    for item, line in items.items():
        if (first := seen.setdefault((item.diameter_mm, item.kind), line)) != line:
            cause = (
                f"line {first.number} has {item.diameter_mm:g} mm too; give each product once, or "
                "tell them apart by material or class"
            )
            raise sheet.error(line, cause)
        named.append(replace(item, variant=item.kind) if shared[item.diameter_mm] > 1 else item)
    return sorted(named, key=lambda item: (item.diameter_mm, item.rating or 0, item.unit_cost))


def _answered(cell: Cell, answer: str | None, reading: Reading) -> Cell:
    """An answer that names no scale or unit of a price leaves the heading's own in force."""
    if answer is None or answer == "unused":
        return cell if answer is None else ""
    if reading.is_earlier or not (price_role(answer) and price_role(str(cell))):
        return answer
    own, said = (price_basis(text, of_pipes=True) for text in (str(cell), answer))
    kept = own._replace(scale=None if said.scale else own.scale, per="" if said.per else own.per)
    return f"{answer} {kept.wording}".strip()


def _understood(
    sheet: Sheet, stated: SheetRow, layout: SheetLayout, notes: list[str]
) -> PriceColumns:
    """What takes more than a factor to explain goes into the notes."""
    prices = [price._replace(heading=stated.text(price.at)) for price in layout.prices.every]
    noted = {price.at for price in prices if price.basis.per == bases.WEIGHT}
    if weight := layout.fields.get(WEIGHT):
        notes += [measure_note(sheet, x, f'"{weight.heading}"') for x in prices if x.at in noted]
        noted.add(weight.at)
    if layout.unit_at is not None:
        by_row = [price for price in prices if not price.basis.per]
        unit = stated.text(layout.unit_at)
        notes += [f'{sheet.name}: "{x.heading}" is for the unit under "{unit}".' for x in by_row]
        noted.update(price.at for price in by_row)
    notes += scale_notes(sheet, prices)
    return [(stated.text(x.at), x.column) for x in layout.placed if x.at not in noted]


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
    if answers is None:
        recognise, reading = plain_headings.recognise, Reading(is_earlier=True)

    def as_meant(cell: Cell) -> Cell:
        return _answered(cell, meant.get(tuple(header_words(cell))), reading)

    sheet, at = _find_header(
        read_sheets(data, name, answers is not None), lambda cell: recognise(as_meant(cell))
    )
    stated, rows = _header_and_rows(sheet, at, lambda cell: recognise(as_meant(cell)), notes)
    remarks = None if reading.is_earlier else sheet.around(stated, rows)
    if answers is not None:
        rows = sheet.without_totals(rows, notes) or rows
    header = stated._replace(cells=[*map(as_meant, stated.cells)])
    unit_at = None if reading.is_earlier else unit_column(header)
    layout = read_layout(sheet, header, recognise, unit_at, notes)
    if remarks is not None:
        check_remarks(sheet, remarks, layout.prices.every, of_pipes=True)
        check_alike(sheet, header, layout.prices.added if layout.unit_at is None else [])
    numeric = [x.at for x in layout.placed if x.column.field not in ("material", "nominal")]
    sheet.learn_decimal_mark(rows, numeric, reading)
    reader = RowReader(sheet, header, layout, formula, remarks)
    items = {reader.item(line): line for line in rows}
    reader.check_units(rows)
    columns = _understood(sheet, stated, layout, notes)
    if classed := [line for line in rows if reader.pba_class(line)]:
        notes.append(f"{sheet.name}: {PBA_NOTE}")
        if len(classed) == len(rows):
            columns = [pair for pair in columns if pair[1].field != RATING]
    return PriceList(tuple(_told_apart(sheet, items)), columns)
