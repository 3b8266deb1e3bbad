"""How the price columns of a table come to the one price of each row."""

import math
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

from launch.study.columns import Column
from launch.study.measures import BASE_UNITS, LENGTH, PIECE, Basis
from launch.study.prices.roles import PRICES, TOTAL, remarked_basis
from launch.study.table_reader import Entry, HeadedTable, same_thing
from launch.study.tables import SheetRow, header_words
from launch.study.unit_words import MONEY, any_of, unit_words
from solver.messages import joined, message
from solver.network.units import FOOT

_UNIT_HEADING = any_of("unit units uom um unidade unidad unid und un ud per")


def _not_the_sum(total: Column, stated: float, parts: float) -> str:
    sentences = [
        message(
            '"{heading}" comes to {stated:g}, but the other prices come to {parts:g}',
            heading=total.heading,
            stated=stated,
            parts=parts,
        )
    ]
    if total.field != TOTAL:
        sentences.append(
            message(
                'If it is to be added to them, head it "extra {heading}"', heading=total.heading
            )
        )
    sentences.append(message('If it is the whole price, head the others "unused"'))
    return joined(". ", sentences)


class PriceSum(NamedTuple):
    """The columns that make up the price of a row."""

    added: list[Column]
    parts: list[Column]  # that the first of those, a stated total, must be the sum of

    @property
    def every(self) -> list[Column]:
        return self.added + self.parts

    def of_row(self, entry: Entry, worth: Callable[[Entry, Column], float]) -> float:
        """`worth` gives what one column comes to in a row."""
        first, *others = (worth(entry, price) for price in self.added)
        parts = sum(worth(entry, price) for price in self.parts)
        if self.parts and abs(parts - first) > 0.011 + first / 500:
            raise entry.error(_not_the_sum(self.added[0], first, parts))
        return sum(others, first)

    def parts_of(
        self, entry: Entry, worth: Callable[[Entry, Column], float]
    ) -> list[tuple[Column, float]]:
        """The finest parts that add up to a row's price exactly."""
        (total, stated), *others = ((price, worth(entry, price)) for price in self.added)
        parts = [(price, worth(entry, price)) for price in self.parts]
        is_exact = math.isclose(sum(amount for _, amount in parts), stated, rel_tol=1e-12)
        return [*(parts if parts and is_exact else [(total, stated)]), *others]


def _by_length_if_also_by_piece(goods: list[Column]) -> list[Column]:
    """A list that prices a pipe both ways gives the same price twice."""
    by_length = [price for price in goods if price.basis.per == LENGTH]
    others = {price.basis.per for price in goods if price not in by_length}
    return by_length if len(by_length) == 1 and others == {PIECE} else goods


def price_sum(table: HeadedTable, prices: list[Column]) -> PriceSum:
    """Which of a table's prices add up, and which are only parts of a stated total."""
    plain, supply, works, total = ([x for x in prices if x.field == role] for role in PRICES)
    if plain and supply and works:
        plain, total = [], total + plain
    goods = _by_length_if_also_by_piece(plain + supply)
    for rivals in (goods, total):
        if len(rivals) > 1:
            mend = message(
                'If they add up, head one as in "extra {heading}". If not, head the wrong one '
                '"unused"',
                heading=rivals[1].heading,
            )
            raise table.error(same_thing(rivals[0], rivals[1]) + ". " + mend)
    if not total:
        return PriceSum(goods + works, [])
    covers_all = total[0].field != TOTAL or "total" in header_words(total[0].heading)
    beyond = [price for price in works if price.is_further and not covers_all]
    return PriceSum(total + beyond, [price for price in goods + works if price not in beyond])


def unit_column(header: SheetRow) -> int | None:
    """One that says, row by row, what the price is for."""
    for at, heading in enumerate(header.cells):
        words = set(header_words(heading)) - {"of", "de", "measure", "medida"}
        if words and words <= _UNIT_HEADING:
            return at
    return None


def check_remarks(
    table: HeadedTable, remarks: list[SheetRow], prices: list[Column], of_pipes: bool
) -> None:
    """A scale or a unit that only a title or a footnote gives must not be passed over."""
    usual = (LENGTH, 1.0) if of_pipes else (PIECE, 1.0)
    for line in remarks:
        said = remarked_basis(" ".join(line.texts), of_pipes)
        for price in prices:
            if said.scale not in (None, 1) and price.basis.scale is None:
                stated, plain = Basis(said.scale), Basis(1.0)
            elif said.per and (said.per, said.amount) != usual and not price.basis.per:
                stated, plain = said._replace(scale=None), Basis(None, *usual)
            else:
                continue
            cause = message(
                'this line gives prices a unit that "{heading}" lacks. If it applies, head the '
                'column "{heading} {stated}"; if not, "{heading} {plain}"',
                heading=price.heading,
                stated=stated.wording,
                plain=plain.wording,
            )
            raise table.sheet.error(line, cause)


def check_alike(table: HeadedTable, added: list[Column]) -> None:
    """Beside "Supply ($/ft)" or "Supply (k$)", a bare "Laying" may well be in the same unit."""
    marked = [x for x in added if x.basis.scale not in (None, 1) or x.basis.amount == FOOT]
    bare = [x for x in added if x.basis == Basis() and x.heading.lower() not in PRICES]
    for other, price in product(marked, bare):
        if other.basis.per or MONEY not in unit_words(price.heading):
            raise table.error(
                message(
                    '"{heading}" has no unit, but "{other}" has; give each its own',
                    heading=price.heading,
                    other=other.heading,
                )
            )


def note_scales(table: HeadedTable, prices: list[Column]) -> None:
    """Tell the user of figures that are not taken as they stand."""
    for price in prices:
        heading, scale = price.heading, price.basis.scale
        if scale not in (None, 1):
            table.note(
                message('"{heading}" is multiplied by {scale:,.10g}.', heading=heading, scale=scale)
            )
        if {"annual", "anual", "yearly"}.intersection(header_words(heading)):
            table.note(message('"{heading}" is counted once, and not each year.', heading=heading))


def note_measure(table: HeadedTable, price: Column, measure: str) -> None:
    """Tell the user what a price by weight, volume or power is multiplied by."""
    table.note(
        message(
            '"{heading}" is for {amount:.6g} {unit}, and is multiplied by {measure}.',
            heading=price.heading,
            amount=price.basis.amount,
            unit=BASE_UNITS[price.basis.per],
            measure=measure,
        )
    )
