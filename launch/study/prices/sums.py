"""How the price columns of a table come to the one price of each row."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

from launch.study.prices.basis import BASE_UNITS, LENGTH, PIECE, Basis
from launch.study.prices.roles import PRICES, TOTAL, Price, remarked_basis
from launch.study.tables import Sheet, SheetRow, header_words
from launch.study.unit_words import MONEY, any_of, unit_words
from solver.network.units import FOOT

_UNIT_HEADING = any_of("unit units uom um unidade unidad unid und un ud per")


class PriceSum(NamedTuple):
    added: list[Price]
    parts: list[Price]  # that the first of those, a stated total, must be the sum of

    @property
    def every(self) -> list[Price]:
        return self.added + self.parts

    def of_row(self, sheet: Sheet, line: SheetRow, worth: Callable[[Price], float]) -> float:
        """`worth` gives what one column comes to in this row."""
        first, *others = map(worth, self.added)
        if self.parts and abs((parts := sum(map(worth, self.parts))) - first) > 0.011 + first / 500:
            total = self.added[0]
            cause = f'"{total.heading}" comes to {first:g}, but the other prices come to {parts:g}'
            mend = 'If it is the whole price, head the others "unused"'
            if total.role != TOTAL:
                mend = f'If it is to be added to them, head it "extra {total.heading}". {mend}'
            raise sheet.error(line, f"{cause}. {mend}")
        return sum(others, first)


def _by_length_if_also_by_piece(goods: list[Price]) -> list[Price]:
    by_length = [price for price in goods if price.basis.per == LENGTH]
    others = {price.basis.per for price in goods if price not in by_length}
    return by_length if len(by_length) == 1 and others == {PIECE} else goods


def price_sum(sheet: Sheet, header: SheetRow, prices: list[Price]) -> PriceSum:
    plain, supply, works, total = ([x for x in prices if x.role == role] for role in PRICES)
    if plain and supply and works:
        plain, total = [], total + plain
    goods = _by_length_if_also_by_piece(plain + supply)
    for first, second, *_ in (own for own in (goods, total) if len(own) > 1):
        raise sheet.error(
            header,
            f'"{first.heading}" and "{second.heading}" give the same thing. If they add up, head '
            f'one as in "extra {second.heading}". If not, head the wrong one "unused"',
        )
    if not total:
        return PriceSum(goods + works, [])
    covers_all = total[0].role != TOTAL or "total" in header_words(total[0].heading)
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
    sheet: Sheet, remarks: list[SheetRow], prices: list[Price], of_pipes: bool
) -> None:
    """A scale or a unit that only a title or a footnote gives must not be passed over."""
    usual = (LENGTH, 1.0) if of_pipes else (PIECE, 1.0)
    for line in remarks:
        said = remarked_basis(" ".join(map(line.text, range(len(line.cells)))), of_pipes)
        for price in prices:
            lacks_scale = said.scale not in (None, 1) and price.basis.scale is None
            lacks_unit = said.per and (said.per, said.amount) != usual and not price.basis.per
            if lacks_scale or lacks_unit:
                stated = Basis(said.scale) if lacks_scale else said._replace(scale=None)
                plain = Basis(1.0) if lacks_scale else Basis(None, *usual)
                raise sheet.error(
                    line,
                    f'this line gives prices a unit that "{price.heading}" lacks. If it applies, '
                    f'head the column "{price.heading} {stated.wording}"; if not, '
                    f'"{price.heading} {plain.wording}"',
                )


def check_alike(sheet: Sheet, header: SheetRow, added: list[Price]) -> None:
    """Beside "Supply ($/ft)" or "Supply (k$)", a bare "Laying" may well be in the same unit."""
    marked = [x for x in added if x.basis.scale not in (None, 1) or x.basis.amount == FOOT]
    bare = [x for x in added if x.basis == Basis() and x.heading.lower() not in PRICES]
    for other, price in product(marked, bare):
        if other.basis.per or MONEY not in unit_words(price.heading):
            cause = f'"{price.heading}" has no unit, but "{other.heading}" has; give each its own'
            raise sheet.error(header, cause)


def scale_notes(sheet: Sheet, prices: list[Price]) -> list[str]:
    """What the user should know of figures that are not taken as they stand."""
    notes = []
    for price in prices:
        if (scale := price.basis.scale) not in (None, 1):
            notes.append(f'{sheet.name}: "{price.heading}" is multiplied by {scale:,.10g}.')
        if {"annual", "anual", "yearly"}.intersection(header_words(price.heading)):
            notes.append(f'{sheet.name}: "{price.heading}" is counted once, and not each year.')
    return notes


def measure_note(sheet: Sheet, price: Price, measure: str) -> str:
    amount = f"{price.basis.amount:.6g} {BASE_UNITS[price.basis.per]}"
    return f'{sheet.name}: "{price.heading}" is for {amount}, and is multiplied by {measure}.'
