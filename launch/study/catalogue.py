"""Reading a price list."""

from difflib import get_close_matches
from typing import Any

from launch.study.catalogue_columns import (
    CANONICAL,
    Column,
    is_internal,
    nominal_as_diameter,
    recognise,
)
from launch.study.tables import Line, Sheet, header_words, is_empty, is_number, read_sheets
from solver.decisions.catalogue import Item
from solver.errors import listing, suggest
from solver.network.model import ROUGHNESS_RANGES, Formula

MAX_SIZES = 250
_RANGES = {
    "diameter_mm": (5.0, 20_000.0),
    "unit_cost": (0.0, 1e12),
    "break_rate": (0.0, 1000.0),
    "repair_cost": (0.0, 1e15),
}
_SURELY_MILLIMETRES = 100  # a list in inches has no size so large

Layout = dict[str, tuple[int, Column]]


def _find_header(sheets: list[Sheet]) -> tuple[Sheet, int]:
    def fields(line: Line) -> set[str]:
        return {column.field for column in map(recognise, line.cells) if column}

    headed = [
        (sheet, at)
        for sheet in sheets
        for at, line in enumerate(sheet.lines[:50])
        if "unit_cost" in (found := fields(line)) and found & {"diameter_mm", "nominal"}
    ]
    if len({id(sheet) for sheet, _ in headed}) > 1:
        raise headed[-1][0].error(None, "more than one sheet holds a price list; keep only one")
    if headed:
        return headed[0]
    sheet = sheets[0]
    likeliest = max(sheet.lines[:50], key=lambda line: len(fields(line)), default=None)
    if likeliest is None:
        raise sheet.error(None, "the file is empty")
    lacking = "unit_cost" if fields(likeliest) & {"diameter_mm", "nominal"} else "diameter_mm"
    raise sheet.error(
        likeliest,
        f"there is no {lacking} column among: {listing(likeliest.cells)}. A catalogue needs "
        "diameter_mm or diameter_in, and unit_cost (per metre) or unit_cost_per_ft",
    )


def _layout(sheet: Sheet, header: Line, notes: list[str]) -> Layout:
    layout: Layout = {}
    any_internal = any(map(is_internal, header.cells))
    unused = []
    for at, heading in enumerate(header.cells):
        column = recognise(heading)
        if column and column.field == "diameter_mm" and any_internal and not is_internal(heading):
            column = None
        if column is None:
            misspelt = get_close_matches("_".join(header_words(heading)), CANONICAL, cutoff=0.85)
            if misspelt and not any_internal:
                hint = suggest(str(heading), CANONICAL)
                raise sheet.error(header, f'unknown column "{heading}"{hint}')
            if heading != "":
                unused.append(f'"{heading}"')
        elif column.field in layout:
            other = header.cells[layout[column.field][0]]
            raise sheet.error(header, f'"{other}" and "{heading}" give the same thing; keep one')
        else:
            layout[column.field] = at, column
    if "diameter_mm" not in layout:
        at = layout["nominal"][0]
        layout["diameter_mm"] = at, nominal_as_diameter(header.cells[at])
        notes.append(
            f"{sheet.name} has only nominal sizes, so they are taken as internal diameters."
        )
    if unused:
        notes.append(f"{sheet.name}: column {listing(unused)} is not used.")
    return layout


def _item(sheet: Sheet, header: Line, line: Line, layout: Layout, formula: Formula) -> Item:
    sheet.check_width(line, len(header.cells))
    values: dict[str, Any] = {}
    for field, (at, column) in layout.items():
        label = header.text(at)
        if field in ("material", "nominal"):
            values[field] = line.text(at)
        elif field in ("diameter_mm", "unit_cost") or not is_empty(line.cell(at)):
            meaning, low, high = (
                ROUGHNESS_RANGES[formula] if field == "roughness" else ("", *_RANGES[field])
            )
            low, high = low / column.factor * column.sure, high / column.factor
            value = sheet.number(line, at, label, (low, high))
            if field == "diameter_mm" and value == 0:
                raise sheet.error(
                    line, f"{label} is 0; to leave pipes unbuilt, list them in [pipes] optional"
                )
            if not low <= value <= high:
                expected = f"{meaning}, as the network has, is" if meaning else "it must be"
                raise sheet.error(
                    line, f"{label} is {value:g}; {expected} from {low:.3g} to {high:g}"
                )
            values[field] = value * column.factor
    return Item(**values | {"diameter_mm": round(values["diameter_mm"], 6)})


def _is_second_heading(line: Line) -> bool:
    """Such as a row of units."""
    return len(line.cells) > 1 and not any(c.isdigit() for cell in line.cells for c in str(cell))


def _header_and_rows(sheet: Sheet, at: int, notes: list[str]) -> tuple[Line, list[Line]]:
    header = sheet.lines[at]
    rows = [line for line in sheet.lines[at + 1 :] if line.cells != header.cells]
    if rows and _is_second_heading(rows[0]):
        second = rows.pop(0)
        joined = (f"{cell} {second.text(k)}".strip() for k, cell in enumerate(header.cells))
        header = Line(header.number, [*joined])
        _find_header([Sheet(sheet.name, [header])])
    while rows and len(rows[-1].cells) == 1 and not is_number(str(rows[-1].cells[0])[:1]):
        notes.append(f"{sheet.name}, line {rows.pop().number} is taken as a footnote.")
    if not 0 < len(rows) <= MAX_SIZES:
        cause = f"a catalogue has from 1 to {MAX_SIZES} sizes; this has {len(rows)}"
        raise sheet.error(header, cause)
    return header, rows


def read_catalogue(data: bytes, name: str, formula: Formula, notes: list[str]) -> tuple[Item, ...]:
    """In order of diameter. What the user should know of the reading is added to `notes`."""
    sheet, at = _find_header(read_sheets(data, name))
    header, rows = _header_and_rows(sheet, at, notes)
    layout = _layout(sheet, header, notes)
    numeric = [at for field, (at, _) in layout.items() if field in (*_RANGES, "roughness")]
    sheet.learn_decimal_mark(rows, numeric)
    items: dict[float, tuple[Item, Line]] = {}
    for line in rows:
        item = _item(sheet, header, line, layout, formula)
        if item.diameter_mm in items and items[item.diameter_mm][0] != item:
            first = items[item.diameter_mm][1].number
            cause = f"line {first} has {item.diameter_mm:g} mm too; give each diameter once"
            raise sheet.error(line, cause)
        items[item.diameter_mm] = item, line
    at, column = layout["diameter_mm"]
    surely_mm = max(items) >= _SURELY_MILLIMETRES and min(items) >= _RANGES["diameter_mm"][0]
    if not (column.sure or surely_mm):
        cause = f'"{header.cells[at]}" has no unit; call it diameter_mm or diameter_in'
        raise sheet.error(header, cause)
    return tuple(items[diameter][0] for diameter in sorted(items))
