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
    SUPPLY,
    TOTAL,
    WALL,
    WORKS,
    Column,
    is_internal,
    size_column,
)
from launch.study.tables import Cell, Line, Sheet, header_words
from solver.errors import InputError, listing, suggest

PRICES = PRICE, SUPPLY, WORKS, TOTAL
SIZES = BORE, OUTSIDE, "nominal"
Recogniser = Callable[[Cell], Column | None]


class Placed(NamedTuple):
    at: int
    heading: str
    column: Column


class Layout(NamedTuple):
    fields: dict[str, Placed]  # but for the prices
    prices: list[Placed]  # that add up to a pipe's
    parts: list[Placed]  # that a stated total must be the sum of

    @property
    def placed(self) -> list[Placed]:
        return sorted({*self.fields.values(), *self.prices, *self.parts})


def question(sheet: Sheet, header: Line, cause: str, heading: str, *answers: str) -> InputError:
    """`answers` are headings that would settle it."""
    either = " or ".join(f'"{answer}"' for answer in answers)
    return sheet.error(
        header,
        f'{cause}. Head it {either}; or say so under [columns], as in "{heading}" = "{answers[0]}"',
    )


def _recognised(
    sheet: Sheet, header: Line, recognise: Recogniser, notes: list[str]
) -> list[Placed]:
    any_internal, found, unused = any(is_internal(x) and recognise(x) for x in header.cells), [], []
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
        elif heading:
            unused.append(f'"{heading}"')
    if unused:
        notes.append(f"{sheet.name}: column {listing(unused)} is not used.")
    return found


def _settle_bore(sheet: Sheet, header: Line, fields: dict[str, Placed], notes: list[str]) -> None:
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
        raise question(sheet, header, cause, size.heading, OUTSIDE, BORE)
    elif size and BORE not in fields:
        fields[BORE] = size._replace(column=size_column(header_words(size.heading)))
        notes.append(
            f"{sheet.name} has only nominal sizes, so they are taken as internal diameters."
        )


def _prices(
    sheet: Sheet, header: Line, found: list[Placed], length: Placed | None
) -> list[list[Placed]]:
    """Those that add up, and those that a total must be the sum of."""
    plain, supply, works, total = ([x for x in found if x.column.field == kind] for kind in PRICES)
    if plain and supply and works:
        plain, total = [], total + plain
    per_metre = [x for x in plain + supply if x.column.sure and not x.column.per_piece]
    if (
        len(goods := plain + supply) > 1
        and len(per_metre) == 1
        and all(x.column.per_piece for x in goods if x not in per_metre)
    ):
        goods = per_metre
    for own in (own for own in (goods, total) if len(own) > 1):
        cause = f'"{own[0].heading}" and "{own[1].heading}" give the same thing'
        raise question(sheet, header, cause, own[1].heading, "unused", WORKS)
    for price in total + goods + works:
        column, heading = price.column, price.heading
        if column.doubt or (column.per_piece and not length):
            doubt = column.doubt or "is for a piece whose length is not given"
            raise question(
                sheet, header, f'"{heading}" {doubt}', heading, "price per 6 m", "price per m"
            )
        if length and not (column.sure or column.per_piece or heading.lower() == PRICE):
            cause = (
                f'beside "{length.heading}", "{heading}" may be for a metre or for the whole length'
            )
            raise question(
                sheet, header, cause, heading, f"{column.field} per m", f"{column.field} per length"
            )
    if total and not (
        goods or works or total[0].column.sure or set(header_words(total[0].heading)) != {"total"}
    ):
        cause = f'"{total[0].heading}" may not be a price per metre'
        raise question(sheet, header, cause, total[0].heading, "price per m")
    return [total, goods + works] if total else [goods + works, []]


def read_layout(sheet: Sheet, header: Line, recognise: Recogniser, notes: list[str]) -> Layout:
    found, fields = _recognised(sheet, header, recognise, notes), dict[str, Placed]()
    for placed in (x for x in found if x.column.field not in PRICES):
        if (other := fields.setdefault(placed.column.field, placed)) != placed:
            cause = f'"{other.heading}" and "{placed.heading}" give the same thing'
            raise question(sheet, header, cause, placed.heading, "unused")
    _settle_bore(sheet, header, fields, notes)
    return Layout(fields, *_prices(sheet, header, found, fields.get(LENGTH)))
