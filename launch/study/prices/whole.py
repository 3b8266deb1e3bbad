"""The whole price of each row of a table of equipment."""

from collections.abc import Callable, Mapping
from typing import Any

from launch.study.columns import Column
from launch.study.measures import LENGTH, PIECE, POWER, VOLUME
from launch.study.notation import is_number
from launch.study.prices.roles import (
    COST,
    PRICE,
    ROLE_WORDS,
    TOTAL,
    WORKS,
    is_further,
    names_money,
    price_basis,
    price_role,
)
from launch.study.prices.sums import check_alike, note_measure, note_scales, price_sum, unit_column
from launch.study.table_reader import Entry, HeadedTable
from launch.study.tables import Cell, header_words
from solver.errors import listing
from solver.messages import message

Values = dict[str, Any]  # a row's, by the names of its fields
Measures = Mapping[str, Callable[[Values], float | None]]  # how much of each a row has
_MEASURE_NAMES = {
    VOLUME: message("the volume"),
    POWER: message("the rated power"),
    LENGTH: message("the height raised"),
}


def _as_price(heading: Cell) -> Column:
    text = str(heading)
    basis = price_basis(text, of_pipes=False)
    return Column(price_role(text) or PRICE, basis=basis, is_further=is_further(text))


def price_columns(table: HeadedTable) -> list[Column]:
    """Those with a word for cost; and, unless one is a total, any of figures for further work."""
    costs, works = [], []
    for price in table.columns(_as_price):
        words = header_words(price.heading)
        is_work = price.field == WORKS and (
            names_money(price.heading) or ROLE_WORDS.issuperset(words)
        )
        if COST.intersection(words):
            costs.append(price)
        elif is_work and any(is_number(line.cell(price.at)) for line in table.rows):
            works.append(price)
    has_total = any(price.field == TOTAL and "total" in price.heading.lower() for price in costs)
    return costs if has_total else costs + works


def _not_whole(price: Column) -> str:
    return message(
        '"{heading}" {doubt}. Work out the whole price of each row, and head it "cost"',
        heading=price.heading,
        doubt=price.basis.doubt or message("is for a measure that the row does not give"),
    )


class WholePrices:
    """It adds up a row's prices, each times the measure that it is for."""

    def __init__(self, table: HeadedTable, prices: list[Column], measures: Measures) -> None:
        self._table, self._measures = table, measures
        self._sum, self._unit_at = price_sum(table, prices), unit_column(table.header)
        for price in self._sum.every:
            if price.basis.doubt or price.basis.per not in ("", PIECE, *measures):
                raise table.error(_not_whole(price))
        check_alike(table, self._sum.added)
        note_scales(table, self._sum.every)
        if len(added := [f'"{price.heading}"' for price in self._sum.added]) > 1:
            table.note(message("the prices under {headings} are added.", headings=listing(added)))

    def _check_unit(self, entry: Entry, price: Column) -> None:
        """Refuse a price with no unit, in a row whose unit is a measure such as m3."""
        unit = "" if self._unit_at is None else entry.line.text(self._unit_at)
        if unit and price_basis(f"per {unit}", of_pipes=False).per not in ("", PIECE):
            cause = message(
                '"{heading}" may be for each {unit}, or for the whole. Head it "{heading} per '
                '{unit}" or "{heading} each"',
                heading=price.heading,
                unit=unit,
            )
            raise entry.error(cause)

    def _in_thousands(self, entry: Entry, price: Column) -> float | None:
        """Nothing is sold whole for 26 and three decimals."""
        if figure := self._table.notation.in_thousands(entry.line.cell(price.at)):
            self._table.note(
                message(
                    'under "{heading}", a mark before three digits is taken to part the thousands. '
                    "If it does not, give the study a decimal_mark.",
                    heading=price.heading,
                )
            )
        return figure

    def _worth(self, entry: Entry, price: Column) -> float:
        """What one of a row's prices comes to for the whole."""
        basis = price.basis
        if not basis.per:
            self._check_unit(entry, price)
        is_whole = basis.per in ("", PIECE)
        figure = self._in_thousands(entry, price) if is_whole and not basis.scale else None
        stated = entry.number(price, figure) * (basis.scale or 1.0)
        if is_whole:
            return stated
        if (measure := self._measures[basis.per](entry.values)) is None:
            raise entry.error(_not_whole(price))
        note_measure(self._table, price, _MEASURE_NAMES[basis.per])
        return stated * measure / basis.amount

    def of(self, entry: Entry) -> float:
        """Once the row's other values are read."""
        return self._sum.of_row(entry, self._worth)

    def parts_of(self, entry: Entry) -> list[tuple[Column, float]]:
        return self._sum.parts_of(entry, self._worth)
