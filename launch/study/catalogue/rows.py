"""From one row of a price list to its product."""

import re
import unicodedata
from contextlib import suppress
from functools import partial
from typing import Any

from launch.study.catalogue.classes import names_pba, pba_class
from launch.study.catalogue.headings import (
    BORE,
    LENGTH,
    OUTSIDE,
    RATING,
    RATIO,
    WALL,
    WEIGHT,
    Column,
)
from launch.study.catalogue.layout import (
    Placed,
    SheetLayout,
    check_basis,
)
from launch.study.prices import basis as bases
from launch.study.prices.roles import PRICES, Price, price_basis
from launch.study.quantities import UNITS, quantity
from launch.study.tables import (
    Sheet,
    SheetRow,
    is_empty,
    is_number,
)
from solver.decisions.catalogue import Item
from solver.network.model import ROUGHNESS_RANGES, Formula

_RANGES = dict.fromkeys(PRICES, (0.0, 1e12)) | {
    BORE: (5.0, 20_000.0),
    OUTSIDE: (5.0, 20_000.0),
    WALL: (0.1, 1000.0),
    RATIO: (3.0, 200.0),
    RATING: (10.0, 5000.0),
    LENGTH: (0.1, 10_000.0),
    WEIGHT: (0.001, 1e5),
    "break_rate": (0.0, 1000.0),
    "repair_cost": (0.0, 1e15),
}
_SURELY_MILLIMETRES = 100  # a list in inches has no size so large
_FRACTION = re.compile(r"(?:(\d+)[ .-]+)?(\d+)/([1-9]\d*)")
_INCH_MARK = re.compile(r"\s*(\"|″|”|''|in\.?|pol\.?)$")


class RowReader:
    def __init__(
        self,
        sheet: Sheet,
        header: SheetRow,
        layout: SheetLayout,
        formula: Formula,
        remarks: list[SheetRow] | None,
    ) -> None:
        """`remarks` are the titles and footnotes; None for a stored run that heeded none."""
        self._remarks = remarks
        self._sheet, self._header, self._layout, self._formula = sheet, header, layout, formula

    def _own_unit(self, line: SheetRow, placed: Placed) -> float | None:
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

    def _number(self, line: SheetRow, placed: Placed) -> float:
        (at, label, column), sheet = placed, self._sheet
        is_roughness = column.field == "roughness"
        meaning, least, most = ROUGHNESS_RANGES[self._formula]
        low, high = (least, most) if is_roughness else _RANGES[column.field]
        factor = 1.0 if (value := self._own_unit(line, placed)) is not None else column.factor
        if value is None and column.field == RATING and not column.sure:
            raise sheet.error(
                line,
                f'"{label}" has no unit, and each standard numbers its classes differently. Write '
                "each class as the working pressure that its maker states, with the unit. If the "
                "numbers are such pressures already, put their unit in the heading. If they are "
                'the classes of NBR 5647, head the column "Classe PBA"',
            )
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

    def _per_metre(self, line: SheetRow, price: Price) -> float:
        fields, unit_at, basis = self._layout.fields, self._layout.unit_at, price.basis
        if not basis.per and unit_at is not None and not is_number(unit := line.text(unit_at)):
            if not unit:
                raise self._sheet.error(line, f"{self._header.text(unit_at)} is empty")
            basis = price_basis(f"per {unit}", of_pipes=True)._replace(scale=basis.scale)
            stated = price._replace(heading=f"{price.heading} / {unit}", basis=basis)
            check_basis(self._sheet, line, stated, fields)
        column = Column(price.role, (basis.scale or 1.0) / basis.amount)
        value = self._number(line, Placed(price.at, price.heading, column))
        if basis.per == bases.WEIGHT:
            value *= self._number(line, fields[WEIGHT])
        if basis.per == bases.PIECE or (
            basis.per == bases.WEIGHT and fields[WEIGHT].column.per_piece
        ):
            value /= self._number(line, fields[LENGTH])
        return value

    def pba_class(self, line: SheetRow) -> tuple[str, float] | None:
        """No PBA pipe holds 12 bar, so its row's 12 is a class even under "PN"."""
        fields = self._layout.fields
        if self._remarks is None or (placed := fields.get(RATING)) is None:
            return None
        material = line.text(fields["material"].at) if "material" in fields else "PVC"
        is_of_list = not placed.column.sure and "pvc" in material.lower()
        lines = [line, *self._remarks, self._header] if is_of_list else [line]
        return pba_class(line.text(placed.at)) if any(map(names_pba, lines)) else None

    def _bore(self, line: SheetRow, values: dict[str, Any]) -> float:
        if BORE in values:
            return values[BORE]
        if WALL not in values and RATIO not in values:
            raise self._sheet.error(line, "the row has neither a wall thickness nor an SDR")
        wall = values.get(WALL) or values[OUTSIDE] / values[RATIO]
        if not 0.003 < wall / values[OUTSIDE] < 0.34:
            cause = f"a wall of {wall:g} mm does not fit a pipe of {values[OUTSIDE]:g} mm"
            raise self._sheet.error(line, cause)
        return values[OUTSIDE] - 2 * wall

    def item(self, line: SheetRow) -> Item:
        layout, values = self._layout, dict[str, Any]()
        self._sheet.check_width(line, len(self._header.cells))
        for field, placed in layout.fields.items():
            if field in ("material", "nominal"):
                values[field] = line.text(placed.at)
            elif field == RATING and (pba := self.pba_class(line)):
                values[field] = pba[1]
            elif field != WEIGHT and (
                field in (BORE, RATING)
                or (field == OUTSIDE and BORE not in layout.fields)
                or not is_empty(line.cell(placed.at))
            ):
                values[field] = self._number(line, placed)
        price = layout.prices.of_row(self._sheet, line, partial(self._per_metre, line))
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

    def _class_name(self, line: SheetRow) -> str:
        if (placed := self._layout.fields.get(RATING)) is None:
            return ""
        if pba := self.pba_class(line):
            return pba[0]
        if not is_number(text := line.text(placed.at)):
            return text
        units = {factor: unit for unit, factor in reversed(UNITS["pressure"].items())}
        unit = units.get(placed.column.factor, "bar").replace("pa", "Pa").replace("mP", "MP")
        return f"PN {text}" if unit == "bar" else f"{text} {unit}"

    def check_units(self, rows: list[SheetRow]) -> None:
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
