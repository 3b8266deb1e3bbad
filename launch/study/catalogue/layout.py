"""Which columns of a price list give a pipe's bore, price and class; or what to ask."""

from difflib import get_close_matches
from typing import NamedTuple

from launch.study import measures
from launch.study.catalogue.headings import (
    BORE,
    CANONICAL,
    LENGTH,
    NOMINAL_SIZE,
    OUTSIDE,
    PRICE,
    RATIO,
    TOTAL,
    WALL,
    WEIGHT,
    is_internal,
    size_column,
)
from launch.study.columns import Column
from launch.study.prices.basis import UNKNOWN_UNIT
from launch.study.prices.quotes import QuoteColumns
from launch.study.prices.roles import PRICES
from launch.study.prices.sums import PriceSum, price_sum
from launch.study.table_reader import HeadedTable, Recogniser
from launch.study.tables import header_words
from launch.study.unit_words import unit_words
from solver.errors import suggest
from solver.messages import joined, message
from solver.network.units import FOOT

_SIZE_UNITS = {1.0: "mm", 10.0: "cm", 25.4: "in", 1000 * FOOT: "ft", 1000.0: "m"}


class SheetLayout(NamedTuple):
    """The columns of a price list that are read."""

    fields: dict[str, Column]  # but for the prices
    prices: PriceSum
    unit_at: int | None  # the column that says what each row's price is for
    quoted: QuoteColumns

    @property
    def columns(self) -> list[Column]:
        """From left to right, but for the one at `unit_at`."""
        return sorted([*self.fields.values(), *self.prices.every], key=lambda x: (x.at, x.field))


def _mend(column: Column, *answers: str) -> str:
    """A further sentence, which offers headings that would settle a doubt."""
    return ". " + message(
        'Head it {answers}; or say so under [columns], as in "{heading}" = "{answer}"',
        answers=joined(message(" or "), (f'"{answer}"' for answer in answers)),
        heading=column.heading,
        answer=answers[0],
    )


def _recognised(table: HeadedTable, recognise: Recogniser) -> list[Column]:
    """Beside an internal diameter, any other is not the bore. A misspelt heading is refused."""
    found = table.columns(recognise)
    if any(is_internal(column.heading) for column in found):
        return [column for column in found if column.field != BORE or is_internal(column.heading)]
    known = {column.at for column in found}
    for at, heading in enumerate(table.header.texts):
        spelling = "_".join(header_words(heading))
        if at not in known and get_close_matches(spelling, CANONICAL, cutoff=0.85):
            cause = message('unknown column "{heading}"', heading=heading)
            raise table.error(cause + suggest(heading, CANONICAL))
    return found


def _as_bore(size: Column) -> Column:
    return size_column(header_words(size.heading))._replace(at=size.at, heading=size.heading)


def _settle_bore(table: HeadedTable, fields: dict[str, Column]) -> None:
    """Leave in `fields` either the bore, or the outside diameter and what gives the wall."""
    bore, has_wall = fields.get(BORE), WALL in fields or RATIO in fields
    size = bore or fields.get(NOMINAL_SIZE)
    if bore and (is_internal(bore.heading) or bore.heading.lower() in CANONICAL):
        return
    if OUTSIDE in fields and has_wall:
        if bore:  # a size beside those can only be a name
            fields.setdefault(NOMINAL_SIZE, Column(NOMINAL_SIZE, at=bore.at, heading=bore.heading))
            del fields[BORE]
    elif OUTSIDE in fields:
        cause = message(
            '"{heading}" is not the bore; add the wall thickness, the SDR or the internal diameter',
            heading=fields[OUTSIDE].heading,
        )
        raise table.error(cause)
    elif size and has_wall:
        cause = message(
            'beside a wall or an SDR, "{heading}" may be the bore or the outside diameter',
            heading=size.heading,
        )
        unit = _SIZE_UNITS[_as_bore(size).factor]
        raise table.error(cause + _mend(size, f"outside_diameter_{unit}", f"diameter_{unit}"))
    elif size and not bore:
        fields[BORE] = _as_bore(size)
        table.notes.append(
            message(
                "{file} has only nominal sizes, so they are taken as internal diameters.",
                file=table.sheet.name,
            )
        )


def basis_fault(price: Column, fields: dict[str, Column]) -> str:
    """Why the list cannot turn this into the price of a metre; or nothing."""
    basis, heading = price.basis, price.heading
    if basis.doubt or basis.per not in ("", measures.LENGTH, measures.PIECE, measures.WEIGHT):
        return message(
            '"{heading}" {doubt}. A pipe may be priced by length, by the piece or by weight, and '
            "in thousands or millions",
            heading=heading,
            doubt=basis.doubt or UNKNOWN_UNIT,
        )
    if basis.per == measures.PIECE and LENGTH not in fields:
        return message(
            '"{heading}" is for a piece whose length is not given. Add a column length_m, or end '
            "the heading with that length, in m or ft",
            heading=heading,
        )
    if basis.per != measures.WEIGHT:
        return ""
    if WEIGHT not in fields:
        return message(
            '"{heading}" is a price by weight. Add a column "weight (kg/m)" or "weight (lb/ft)"',
            heading=heading,
        )
    if "lb" in unit_words(fields[WEIGHT].heading) and "ton" in unit_words(heading):
        return message(
            'a ton has several sizes; in "{heading}", write "2000 lb", "2240 lb" or "tonne"',
            heading=heading,
        )
    return ""


def _check_unsaid(table: HeadedTable, prices: list[Column], length: Column | None) -> None:
    """A price with no unit is for a metre, unless something speaks against that."""
    for price in (price for price in prices if not price.basis.per):
        heading = price.heading
        if length and heading.lower().partition(" x ")[0] != PRICE:
            cause = message(
                'beside "{length}", "{heading}" may be for a metre or for the whole length',
                length=length.heading,
                heading=heading,
            )
            raise table.error(cause + _mend(price, f"{heading} per m", f"{heading} per length"))
        if price.field == TOTAL and len(prices) == 1 and set(header_words(heading)) == {"total"}:
            raise table.error(
                message(
                    '"{heading}" may not be a price per metre. If it is, head it "price per m"',
                    heading=heading,
                )
            )


def _weight(found: list[Column]) -> dict[str, Column]:
    """That of a metre; or else that of a piece, if its length is given."""
    has_length = any(x.field == LENGTH for x in found)
    usable = [x for x in found if x.field == WEIGHT and x.sure and (has_length or not x.per_piece)]
    return {WEIGHT: min(usable, key=lambda x: x.per_piece)} if usable else {}


def read_layout(table: HeadedTable, recognise: Recogniser, unit_at: int | None) -> SheetLayout:
    """`unit_at` is the column that says what each row's price is for."""
    found = _recognised(table, recognise)
    properties = [column for column in found if column.field not in (*PRICES, WEIGHT)]
    for column in properties:
        if doubt := column.basis.doubt:
            raise table.error(f'"{column.heading}" ' + doubt + _mend(column, "unused"))
    fields = table.by_field(properties, lambda column: _mend(column, "unused"))
    prices = price_sum(table, [column for column in found if column.field in PRICES])
    if all(price.basis.per for price in prices.every):
        unit_at = None
    if unit_at is not None or any(price.basis.per == measures.WEIGHT for price in prices.every):
        fields |= _weight(found)
    used = [column.at for column in found if column.field != WEIGHT or column in fields.values()]
    quoted = QuoteColumns.of(table, [*used, unit_at])
    table.note_unused([*used, unit_at, *quoted])
    _settle_bore(table, fields)
    for price in prices.every:
        if fault := basis_fault(price, fields):
            raise table.error(fault)
    if unit_at is None:
        _check_unsaid(table, prices.every, fields.get(LENGTH))
    return SheetLayout(fields, prices, unit_at, quoted)
