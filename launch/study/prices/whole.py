"""The whole price of each row of a table of equipment."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from launch.study.prices.basis import LENGTH, PIECE, POWER, VOLUME
from launch.study.prices.roles import (
    COST,
    PRICE,
    ROLE_WORDS,
    TOTAL,
    WORKS,
    Price,
    is_further,
    names_money,
    price_basis,
    price_role,
)
from launch.study.prices.sums import check_alike, measure_note, price_sum, scale_notes, unit_column
from launch.study.tables import Sheet, SheetRow, header_words, is_number
from solver.errors import InputError, listing

Values = dict[str, Any]  # a row's, by the names of its fields
Measures = Mapping[str, Callable[[Values], float | None]]  # how much of each a row has
_MEASURE_NAMES = {VOLUME: "the volume", POWER: "the rated power", LENGTH: "the height raised"}


def price_columns(header: SheetRow, rows: list[SheetRow]) -> list[Price]:
    """Those with a word for cost; and, unless one is a total, any of figures for further work."""
    costs, works = [], []
    for at, heading in enumerate(map(header.text, range(len(header.cells)))):
        role, words = price_role(heading), header_words(heading)
        basis = price_basis(heading, of_pipes=False)
        price = Price(at, heading, role or PRICE, basis, is_further(heading))
        if COST.intersection(words):
            costs.append(price)
        elif role == WORKS and (names_money(heading) or ROLE_WORDS.issuperset(words)):
            works += [price] if any(is_number(line.cell(at)) for line in rows) else []
    has_total = any(price.role == TOTAL and "total" in price.heading.lower() for price in costs)
    return costs if has_total else costs + works


class WholePrices:
    """It adds up a row's prices, each times the measure that it is for."""

    def __init__(
        self,
        sheet: Sheet,
        header: SheetRow,
        prices: list[Price],
        measures: Measures,
        notes: list[str],
    ) -> None:
        self._sheet, self._header, self._measures, self._notes = sheet, header, measures, notes
        self._sum, self._unit_at = price_sum(sheet, header, prices), unit_column(header)
        for price in self._sum.every:
            if price.basis.doubt or price.basis.per not in ("", PIECE, *measures):
                raise self._not_whole(header, price)
        check_alike(sheet, header, self._sum.added)
        notes += scale_notes(sheet, self._sum.every)
        if len(added := [f'"{price.heading}"' for price in self._sum.added]) > 1:
            notes.append(f"{sheet.name}: the prices under {listing(added)} are added.")

    def _not_whole(self, line: SheetRow, price: Price) -> InputError:
        doubt = price.basis.doubt or "is for a measure that the row does not give"
        return self._sheet.error(
            line,
            f'"{price.heading}" {doubt}. Work out the whole price of each row, and head it "cost"',
        )

    def _check_unit(self, line: SheetRow, price: Price) -> None:
        unit = "" if self._unit_at is None else line.text(self._unit_at)
        if unit and price_basis(f"per {unit}", of_pipes=False).per not in ("", PIECE):
            raise self._sheet.error(
                line,
                f'"{price.heading}" may be for each {unit}, or for the whole. Head it '
                f'"{price.heading} per {unit}" or "{price.heading} each"',
            )

    def _worth(self, line: SheetRow, values: Values, price: Price) -> float:
        sheet, basis = self._sheet, price.basis
        if not basis.per:
            self._check_unit(line, price)
        is_whole = basis.per in ("", PIECE)
        # Nothing is sold whole for 26 and three decimals.
        if is_whole and not basis.scale and (figure := sheet.in_thousands(line, price.at)):
            self._notes.append(
                f'{sheet.name}: under "{price.heading}", a mark before three digits is taken to '
                "part the thousands. If it does not, give the study a decimal_mark."
            )
            line = line._replace(cells=[*line.cells[: price.at], figure])
        stated = sheet.bounded(line, price.at, price.heading, (0.0, 1e12)) * (basis.scale or 1.0)
        if is_whole:
            return stated
        if (measure := self._measures[basis.per](values)) is None:
            raise self._not_whole(line, price)
        self._notes.append(measure_note(sheet, price, _MEASURE_NAMES[basis.per]))
        return stated * measure / basis.amount

    def of(self, line: SheetRow, values: Values) -> float:
        return self._sum.of_row(self._sheet, line, partial(self._worth, line, values))
