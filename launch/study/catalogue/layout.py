"""Which columns of a price list give a pipe's bore, price and class; or what to ask."""

from collections.abc import Callable
from difflib import get_close_matches
from typing import NamedTuple

from launch.study.catalogue.headings import (
    BORE,
    CANONICAL,
    LENGTH,
    OUTSIDE,
    PRICE,
    RATIO,
    TOTAL,
    WALL,
    WEIGHT,
    Column,
    is_internal,
    size_column,
)
from launch.study.prices import basis as bases
from launch.study.prices.roles import PRICES, Price
from launch.study.prices.sums import PriceSum, price_sum
from launch.study.tables import Cell, Sheet, SheetRow, header_words
from launch.study.unit_words import unit_words
from solver.errors import InputError, listing, suggest
from solver.network.units import FOOT

SIZES = BORE, OUTSIDE, "nominal"
_SIZE_UNITS = {1.0: "mm", 10.0: "cm", 25.4: "in", 1000 * FOOT: "ft", 1000.0: "m"}
Recogniser = Callable[[Cell], Column | None]


class Placed(NamedTuple):
    at: int
    heading: str
    column: Column


class SheetLayout(NamedTuple):
    fields: dict[str, Placed]  # but for the prices
    prices: PriceSum
    unit_at: int | None  # the column that says what each row's price is for
    placed: list[Placed]  # every column that is read, but for that one


def question(sheet: Sheet, header: SheetRow, cause: str, heading: str, *answers: str) -> InputError:
    """`answers` are headings that would settle it."""
    either = " or ".join(f'"{answer}"' for answer in answers)
    return sheet.error(
        header,
        f'{cause}. Head it {either}; or say so under [columns], as in "{heading}" = "{answers[0]}"',
    )


def _recognised(sheet: Sheet, header: SheetRow, recognise: Recogniser) -> list[Placed]:
    any_internal, found = any(is_internal(x) and recognise(x) for x in header.cells), []
    for at, heading in enumerate(map(header.text, range(len(header.cells)))):
        column = recognise(heading)
        if column and column.field == BORE and any_internal and not is_internal(heading):
            column = None
        if column is not None:
            found.append(Placed(at, heading, column))
        elif (
            get_close_matches("_".join(header_words(heading)), CANONICAL, cutoff=0.85)
            and not any_internal
        ):
            raise sheet.error(header, f'unknown column "{heading}"{suggest(heading, CANONICAL)}')
    return found


def _settle_bore(
    sheet: Sheet, header: SheetRow, fields: dict[str, Placed], notes: list[str]
) -> None:
    has_wall, size = WALL in fields or RATIO in fields, fields.get(BORE) or fields.get("nominal")
    if BORE in fields and (
        is_internal(fields[BORE].heading) or fields[BORE].heading.lower() in CANONICAL
    ):
        return
    if OUTSIDE in fields and has_wall:
        if BORE in fields:  # a size beside those can only be a name
            fields.setdefault("nominal", fields[BORE]._replace(column=Column("nominal")))
            del fields[BORE]
    elif OUTSIDE in fields:
        cause = f'"{fields[OUTSIDE].heading}" is not the bore; add the wall thickness, '
        cause += "the SDR or the internal diameter"
        raise sheet.error(header, cause)
    elif size and has_wall:
        cause = f'beside a wall or an SDR, "{size.heading}" may be the bore or the outside diameter'
        unit = _SIZE_UNITS[size_column(header_words(size.heading)).factor]
        answers = (f"{field.removesuffix('mm')}{unit}" for field in (OUTSIDE, BORE))
        raise question(sheet, header, cause, size.heading, *answers)
    elif size and BORE not in fields:
        fields[BORE] = size._replace(column=size_column(header_words(size.heading)))
        notes.append(
            f"{sheet.name} has only nominal sizes, so they are taken as internal diameters."
        )


def check_basis(sheet: Sheet, line: SheetRow, price: Price, fields: dict[str, Placed]) -> None:
    """Whether the list has all that it takes to turn this into the price of a metre."""
    basis, heading, length = price.basis, price.heading, fields.get(LENGTH)
    if basis.doubt or basis.per not in ("", bases.LENGTH, bases.PIECE, bases.WEIGHT):
        raise sheet.error(
            line,
            f'"{heading}" {basis.doubt or "has a unit that is not understood"}. A pipe may be '
            "priced by length, by the piece or by weight, and in thousands or millions",
        )
    if basis.per == bases.PIECE and not length:
        raise sheet.error(
            line,
            f'"{heading}" is for a piece whose length is not given. Add a column length_m, or end '
            "the heading with that length, in m or ft",
        )
    if basis.per == bases.WEIGHT and WEIGHT not in fields:
        raise sheet.error(
            line,
            f'"{heading}" is a price by weight. Add a column "weight (kg/m)" or "weight (lb/ft)"',
        )
    is_in_pounds = WEIGHT in fields and "lb" in unit_words(fields[WEIGHT].heading)
    if basis.per == bases.WEIGHT and is_in_pounds and "ton" in unit_words(heading):
        cause = f'a ton has several sizes; in "{heading}", write "2000 lb", "2240 lb" or "tonne"'
        raise sheet.error(line, cause)


def _check_unsaid(sheet: Sheet, header: SheetRow, prices: PriceSum, length: Placed | None) -> None:
    """A price with no unit is for a metre, unless something speaks against that."""
    for _, heading, role, *_ in (price for price in prices.every if not price.basis.per):
        if length and PRICE not in (heading.lower(), heading.lower().partition(" x ")[0]):
            cause = (
                f'beside "{length.heading}", "{heading}" may be for a metre or for the whole length'
            )
            answers = f"{heading} per m", f"{heading} per length"
            raise question(sheet, header, cause, heading, *answers)
        if role == TOTAL and len(prices.every) == 1 and set(header_words(heading)) == {"total"}:
            raise sheet.error(
                header,
                f'"{heading}" may not be a price per metre. If it is, head it "price per m"',
            )


def _weight(found: list[Placed]) -> dict[str, Placed]:
    """That of a metre; or else that of a piece, if its length is given."""
    has_length = any(x.column.field == LENGTH for x in found)
    usable = [
        x
        for x in found
        if x.column.field == WEIGHT and x.column.sure and (has_length or not x.column.per_piece)
    ]
    return {WEIGHT: min(usable, key=lambda x: x.column.per_piece)} if usable else {}


def read_layout(
    sheet: Sheet, header: SheetRow, recognise: Recogniser, unit_at: int | None, notes: list[str]
) -> SheetLayout:
    """`unit_at` is the column that says what each row's price is for."""
    found, fields = _recognised(sheet, header, recognise), dict[str, Placed]()
    for placed in (x for x in found if x.column.field not in (*PRICES, WEIGHT)):
        if doubt := placed.column.basis.doubt:
            raise question(sheet, header, f'"{placed.heading}" {doubt}', placed.heading, "unused")
        if (other := fields.setdefault(placed.column.field, placed)) != placed:
            cause = f'"{other.heading}" and "{placed.heading}" give the same thing'
            raise question(sheet, header, cause, placed.heading, "unused")
    stated = [
        Price(at, heading, column.field, column.basis, column.is_further)
        for at, heading, column in found
        if column.field in PRICES
    ]
    prices = price_sum(sheet, header, stated)
    if all(price.basis.per for price in prices.every):
        unit_at = None
    if unit_at is not None or any(price.basis.per == bases.WEIGHT for price in prices.every):
        fields |= _weight(found)
    used = {x.at for x in found if x.column.field != WEIGHT or x in fields.values()} | {unit_at}
    if unused := [f'"{header.text(k)}"' for k, x in enumerate(header.cells) if x and k not in used]:
        notes.append(f"{sheet.name}: column {listing(unused)} is not used.")
    _settle_bore(sheet, header, fields, notes)
    for price in prices.every:
        check_basis(sheet, header, price, fields)
    if unit_at is None:
        _check_unsaid(sheet, header, prices, fields.get(LENGTH))
    priced = {price.at for price in prices.every}
    placed_all = sorted([*fields.values(), *(x for x in found if x.at in priced)])
    return SheetLayout(fields, prices, unit_at, placed_all)
