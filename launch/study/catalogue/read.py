"""From a price list to its products."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from launch.study.catalogue import headings, plain_headings
from launch.study.catalogue.headings import BORE, LENGTH, OUTSIDE, RATING, RATIO, WALL, Column
from launch.study.catalogue.layout import (
    PRICES,
    SIZES,
    Layout,
    Placed,
    Recogniser,
    question,
    read_layout,
)
from launch.study.quantities import UNITS, quantity
from launch.study.tables import Cell, Line, Sheet, header_words, is_empty, is_number, read_sheets
from solver.decisions.catalogue import Item
from solver.errors import listing
from solver.network.model import ROUGHNESS_RANGES, Formula

MAX_SIZES = 250
_RANGES = dict.fromkeys(PRICES, (0.0, 1e12)) | {
    BORE: (5.0, 20_000.0),
    OUTSIDE: (5.0, 20_000.0),
    WALL: (0.1, 1000.0),
    RATIO: (3.0, 200.0),
    RATING: (10.0, 5000.0),
    LENGTH: (0.1, 10_000.0),
    "break_rate": (0.0, 1000.0),
    "repair_cost": (0.0, 1e15),
}
_SURELY_MILLIMETRES = 100  # a list in inches has no size so large
_FRACTION = re.compile(r"(?:(\d+)[ .-]+)?(\d+)/([1-9]\d*)")
_INCH_MARK = re.compile(r"\s*(\"|″|”|''|in\.?|pol\.?)$")


class PriceList(NamedTuple):
    items: tuple[Item, ...]  # by diameter, and then by class and price
    columns: list[tuple[str, Column]]  # how each heading was understood


def _find_header(sheets: list[Sheet], recognise: Recogniser) -> tuple[Sheet, int]:
    def fields(line: Line) -> set[str]:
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


class _Reader:
    def __init__(self, sheet: Sheet, header: Line, layout: Layout, formula: Formula) -> None:
        self._sheet, self._header, self._layout, self._formula = sheet, header, layout, formula

    def _own_unit(self, line: Line, placed: Placed) -> float | None:
        """The value of a cell such as 1 1/2", PN 10 or 0.6 MPa, which says what it is."""
        text, field = line.text(placed.at), placed.column.field
        if field in (BORE, OUTSIDE, WALL):
            spaced = re.sub(r"(?=[¼-¾⅐-⅞])", " ", bare := _INCH_MARK.sub("", text))
            plain = unicodedata.normalize("NFKC", spaced).replace("⁄", "/").strip()
            if parts := _FRACTION.fullmatch(plain):
                if placed.column.sure and placed.column.factor != 25.4 and bare == text:
                    return None
                return 25.4 * (int(parts[1] or 0) + int(parts[2]) / int(parts[3]))
            text = f"{bare} in" if bare != text else text
        elif field == RATING and (stated := re.fullmatch(r"(?i)PN[ -]?([\d.,]+)", text)):
            text = f"{stated[1]} {'bar' if placed.column.factor > 1 else 'm'}"
        elif field == RATIO and (stated := re.fullmatch(r"(?i)(?:S?DR|RDE)[ -]?([\d.,]+)", text)):
            return quantity(stated[1], "number")
        dimension = {RATING: "pressure", LENGTH: "length"}.get(field, "diameter")
        if field in (BORE, OUTSIDE, WALL, RATING, LENGTH) and not is_number(text):
            with suppress(ValueError):
                return quantity(text, dimension)
        return None

    def _number(self, line: Line, placed: Placed) -> float:
        (at, label, column), sheet = placed, self._sheet
        is_roughness = column.field == "roughness"
        meaning, least, most = ROUGHNESS_RANGES[self._formula]
        low, high = (least, most) if is_roughness else _RANGES[column.field]
        factor = 1.0 if (value := self._own_unit(line, placed)) is not None else column.factor
        if value is None and column.field == RATING and not column.sure:
            cause = f'"{label}" has no unit, and each standard numbers its classes differently'
            raise question(sheet, self._header, cause, label, "PN", "class (m)", "class (psi)")
        low, high = (
            low / factor * (column.sure or column.field not in (BORE, OUTSIDE, WALL)),
            high / factor,
        )
        value = sheet.number(line, at, label, (low, high)) if value is None else value
        if column.field == BORE and value == 0:
            raise sheet.error(
                line, f"{label} is 0; to leave pipes unbuilt, list them in [pipes] optional"
            )
        if not low <= value <= high:
            expected = f"{meaning}, as the network has, is" if is_roughness else "it must be"
            raise sheet.error(line, f"{label} is {value:g}; {expected} from {low:.3g} to {high:g}")
        return value * factor

    def _price(self, line: Line, prices: list[Placed]) -> float:
        length = self._layout.fields.get(LENGTH)
        return sum(
            self._number(line, x)
            / (self._number(line, length) if length and x.column.per_piece else 1)
            for x in prices
        )

    def _bore(self, line: Line, values: dict[str, Any]) -> float:
        if BORE in values:
            return values[BORE]
        if WALL not in values and RATIO not in values:
            raise self._sheet.error(line, "the row has neither a wall thickness nor an SDR")
        wall = values.get(WALL) or values[OUTSIDE] / values[RATIO]
        if not 0.003 < wall / values[OUTSIDE] < 0.34:
            cause = f"a wall of {wall:g} mm does not fit a pipe of {values[OUTSIDE]:g} mm"
            raise self._sheet.error(line, cause)
        return values[OUTSIDE] - 2 * wall

    def item(self, line: Line) -> Item:
        layout, values = self._layout, dict[str, Any]()
        self._sheet.check_width(line, len(self._header.cells))
        for field, placed in layout.fields.items():
            if field in ("material", "nominal"):
                values[field] = line.text(placed.at)
            elif (
                field in (BORE, RATING)
                or (field == OUTSIDE and BORE not in layout.fields)
                or not is_empty(line.cell(placed.at))
            ):
                values[field] = self._number(line, placed)
        price = self._price(line, layout.prices)
        if (
            layout.parts
            and abs((parts := self._price(line, layout.parts)) - price) > 0.011 + 0.002 * price
        ):
            total = layout.prices[0].heading
            cause = f'"{total}" is {price:g} a metre, but the other prices come to {parts:g}'
            raise question(self._sheet, line, cause, total, "unused")
        return Item(
            round(self._bore(line, values), 6),
            price,
            values.get("roughness"),
            values.get("break_rate"),
            values.get("repair_cost"),
            values.get("material", ""),
            values.get("nominal") or (f"{values[OUTSIDE]:.6g}" if OUTSIDE in values else ""),
            values.get(RATING),
            self._class_name(line),
        )

    def _class_name(self, line: Line) -> str:
        if (placed := self._layout.fields.get(RATING)) is None:
            return ""
        if not is_number(text := line.text(placed.at)):
            return text
        units = {factor: unit for unit, factor in reversed(UNITS["pressure"].items())}
        unit = units.get(placed.column.factor, "bar").replace("pa", "Pa").replace("mP", "MP")
        return f"PN {text}" if unit == "bar" else f"{text} {unit}"

    def check_units(self, rows: list[Line]) -> None:
        for placed in filter(None, map(self._layout.fields.get, (BORE, OUTSIDE))):
            bare = [
                x
                for x in rows
                if not is_empty(x.cell(placed.at)) and self._own_unit(x, placed) is None
            ]
            sizes = [self._number(line, placed) for line in bare]
            if (
                sizes
                and not placed.column.sure
                and (max(sizes) < _SURELY_MILLIMETRES or min(sizes) < _RANGES[BORE][0])
            ):
                name = placed.column.field.removesuffix("_mm")
                raise self._sheet.error(
                    self._header, f'"{placed.heading}" has no unit; call it {name}_mm or {name}_in'
                )


def _is_second_heading(line: Line) -> bool:
    """Such as a row of units."""
    return len(line.cells) > 1 and not any(c.isdigit() for cell in line.cells for c in str(cell))


def _header_and_rows(
    sheet: Sheet, at: int, recognise: Recogniser, notes: list[str]
) -> tuple[Line, list[Line]]:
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


def _told_apart(sheet: Sheet, items: dict[Item, Line]) -> list[Item]:
    """Products of one bore are named by what else they differ in."""
    shared, seen = Counter(item.diameter_mm for item in items), dict[tuple[float, str], Line]()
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


def read_price_list(
    data: bytes, name: str, formula: Formula, notes: list[str], answers: Mapping[str, str] | None
) -> PriceList:
    """`answers` say how to read some headings; None is for a stored run that knows no products.

    What the user should know of the reading is added to `notes`.
    """
    meant = {tuple(header_words(heading)): answer for heading, answer in (answers or {}).items()}

    def as_meant(cell: Cell) -> Cell:
        answer = meant.get(tuple(header_words(cell)), cell)
        return "" if answer == "unused" else answer

    recognise = plain_headings.recognise if answers is None else headings.recognise
    sheet, at = _find_header(
        read_sheets(data, name, answers is not None), lambda cell: recognise(as_meant(cell))
    )
    stated, rows = _header_and_rows(sheet, at, lambda cell: recognise(as_meant(cell)), notes)
    if answers is not None:
        rows = sheet.without_totals(rows, notes) or rows
    header = stated._replace(cells=[*map(as_meant, stated.cells)])
    layout = read_layout(sheet, header, recognise, notes)
    numeric = [x.at for x in layout.placed if x.column.field not in ("material", "nominal")]
    sheet.learn_decimal_mark(rows, numeric)
    reader = _Reader(sheet, header, layout, formula)
    items = {reader.item(line): line for line in rows}
    reader.check_units(rows)
    columns = [(stated.text(placed.at), placed.column) for placed in layout.placed]
    return PriceList(tuple(_told_apart(sheet, items)), columns)
