"""From one row of a price list to its product."""

import re
import unicodedata
from contextlib import suppress

from launch.study import measures
from launch.study.catalogue.classes import names_pba, pba_class
from launch.study.catalogue.headings import (
    BORE,
    LEAST_DIAMETER,
    LENGTH,
    MATERIAL,
    NOMINAL_SIZE,
    OUTSIDE,
    RATING,
    RATIO,
    WALL,
    WEIGHT,
)
from launch.study.catalogue.layout import SheetLayout, basis_fault
from launch.study.columns import Column
from launch.study.notation import is_number
from launch.study.prices.roles import price_basis
from launch.study.quantities import UNITS, quantity
from launch.study.table_reader import Entry, HeadedTable
from launch.study.tables import SheetRow
from solver.decisions.catalogue import Item
from solver.messages import message

_SIZES = BORE, OUTSIDE, WALL
_SURELY_MILLIMETRES = 100  # a list in inches has no size so large
_FRACTION = re.compile(r"(?:(\d+)[ .-]+)?(\d+)/([1-9]\d*)")
_INCH_MARK = re.compile(r"\s*(\"|″|”|''|in\.?|pol\.?)$")


def _stated_in_cell(entry: Entry, column: Column) -> float | None:
    """In our units, the value of a cell such as 1 1/2", PN 10 or 0.6 MPa, which says what it is."""
    text, field = entry.text(column), entry.table.fields[column.field]
    if field.name in _SIZES:
        spaced = re.sub(r"(?=[¼-¾⅐-⅞])", " ", bare := _INCH_MARK.sub("", text))
        plain = unicodedata.normalize("NFKC", spaced).replace("⁄", "/").strip()
        if parts := _FRACTION.fullmatch(plain):
            if column.sure and column.factor != 25.4 and bare == text:
                return None
            return 25.4 * (int(parts[1] or 0) + int(parts[2]) / int(parts[3]))
        text = f"{bare} in" if bare != text else text
    elif field.name == RATING and (stated := re.fullmatch(r"(?i)PN[ -]?([\d.,]+)", text)):
        text = f"{stated[1]} {'bar' if column.factor > 1 else 'm'}"
    elif field.name == RATIO and (stated := re.fullmatch(r"(?i)(?:S?DR|RDE)[ -]?([\d.,]+)", text)):
        with suppress(ValueError):
            return quantity(stated[1], "number")
    if field.dimension and not is_number(text):
        with suppress(ValueError):
            return quantity(text, field.dimension)
    return None


def _number(entry: Entry, column: Column) -> float:
    """A unit in the cell overrides the heading's."""
    if (stated := _stated_in_cell(entry, column)) is not None:
        column = column._replace(factor=1.0)
    elif column.field == RATING and not column.sure:
        cause = message(
            '"{heading}" has no unit, and each standard numbers its classes differently. Write '
            "each class as the working pressure that its maker states, with the unit. If the "
            "numbers are such pressures already, put their unit in the heading. If they are "
            'the classes of NBR 5647, head the column "Classe PBA"',
            heading=column.heading,
        )
        raise entry.error(cause)
    if column.field == BORE and entry.figure(column, stated) == 0:
        cause = message(
            "{heading} is 0; to leave pipes unbuilt, list them in [pipes] optional",
            heading=column.heading,
        )
        raise entry.error(cause)
    return entry.number(column, stated)


def _bore(entry: Entry) -> float:
    values = entry.values
    if BORE in values:
        return values[BORE]
    if WALL not in values and RATIO not in values:
        raise entry.error(message("the row has neither a wall thickness nor an SDR"))
    outside = values[OUTSIDE]
    wall = values.get(WALL) or outside / values[RATIO]
    if not 0.003 < wall / outside < 0.34:
        raise entry.error(
            message(
                "a wall of {wall:g} mm does not fit a pipe of {size:g} mm", wall=wall, size=outside
            )
        )
    return outside - 2 * wall


class ProductReader:
    """It reads the rows of one price list."""

    def __init__(
        self, table: HeadedTable, layout: SheetLayout, remarks: list[SheetRow] | None
    ) -> None:
        """`remarks` are the titles and footnotes; None for a stored run that heeded none."""
        self._table, self._layout, self._remarks = table, layout, remarks
        # A size with no unit may be in inches, which `check_units` tells better than a range can.
        for name in _SIZES:
            if name in layout.fields and not layout.fields[name].sure:
                table.fields[name] = table.fields[name]._replace(low=0.0)

    def _per_metre(self, entry: Entry, price: Column) -> float:
        """What one of a row's prices comes to for a metre of pipe."""
        fields, unit_at, basis = self._layout.fields, self._layout.unit_at, price.basis
        if (
            not basis.per
            and unit_at is not None
            and not is_number(unit := entry.line.text(unit_at))
        ):
            if not unit:
                raise entry.error(
                    message("{heading} is empty", heading=self._table.header.text(unit_at))
                )
            basis = price_basis(f"per {unit}", of_pipes=True)._replace(scale=basis.scale)
            stated = price._replace(heading=f"{price.heading} / {unit}", basis=basis)
            if fault := basis_fault(stated, fields):
                raise entry.error(fault)
        value = entry.number(price._replace(factor=(basis.scale or 1.0) / basis.amount))
        is_for_piece = basis.per == measures.PIECE
        if basis.per == measures.WEIGHT:
            value *= entry.number(fields[WEIGHT])
            is_for_piece = fields[WEIGHT].per_piece
        return value / _number(entry, fields[LENGTH]) if is_for_piece else value

    def pba_class(self, entry: Entry) -> tuple[str, float] | None:
        """No PBA pipe holds 12 bar, so its row's 12 is a class even under "PN"."""
        fields = self._layout.fields
        if self._remarks is None or (rating := fields.get(RATING)) is None:
            return None
        material = entry.text(fields[MATERIAL]) if MATERIAL in fields else "PVC"
        lines = [entry.line]
        if not rating.sure and "pvc" in material.lower():
            lines += [*self._remarks, self._table.header]
        return pba_class(entry.text(rating)) if any(map(names_pba, lines)) else None

    def item(self, entry: Entry) -> Item:
        fields, values = self._layout.fields, entry.values
        needed = BORE if BORE in fields else OUTSIDE, RATING
        for name, column in fields.items():
            if self._table.fields[name].is_text:
                values[name] = entry.text(column)
            elif name == RATING and (pba := self.pba_class(entry)):
                values[name] = pba[1]
            elif name in needed or (name != WEIGHT and not entry.is_empty(column)):
                values[name] = _number(entry, column)
        price = self._layout.prices.of_row(entry, self._per_metre)
        outside = f"{values[OUTSIDE]:.6g}" if OUTSIDE in values else ""
        return Item(
            round(_bore(entry), 6),
            price,
            values.get("roughness"),
            values.get("break_rate"),
            values.get("repair_cost"),
            values.get(MATERIAL, ""),
            values.get(NOMINAL_SIZE) or outside,
            values.get(RATING),
            self._class_name(entry),
            quote=self._layout.quoted.quote(
                entry, self._layout.prices.parts_of(entry, self._per_metre)
            ),
        )

    def _class_name(self, entry: Entry) -> str:
        if (rating := self._layout.fields.get(RATING)) is None:
            return ""
        if pba := self.pba_class(entry):
            return pba[0]
        if not is_number(text := entry.text(rating)):
            return text
        units = {factor: unit for unit, factor in reversed(UNITS["pressure"].items())}
        unit = units.get(rating.factor, "bar").replace("pa", "Pa").replace("mP", "MP")
        return f"PN {text}" if unit == "bar" else f"{text} {unit}"

    def check_units(self, entries: list[Entry]) -> None:
        """Refuse sizes with no unit that may be in inches. The rows must have been read."""
        for name in (BORE, OUTSIDE):
            if (column := self._layout.fields.get(name)) is None or column.sure:
                continue
            sizes = [
                entry.values[name]
                for entry in entries
                if name in entry.values and _stated_in_cell(entry, column) is None
            ]
            if sizes and (max(sizes) < _SURELY_MILLIMETRES or min(sizes) < LEAST_DIAMETER):
                cause = message(
                    '"{heading}" has no unit; call it {name}_mm or {name}_in',
                    heading=column.heading,
                    name=name.removesuffix("_mm"),
                )
                raise self._table.error(cause)
