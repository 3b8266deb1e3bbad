"""How the price lists of stored runs with `table_reading = 1` are read, to mean the same."""

import re

from launch.study.catalogue import headings
from launch.study.catalogue.headings import METRES, PIECE_WORDS, price_column
from launch.study.columns import Column
from launch.study.measures import LENGTH, PIECE, Basis
from launch.study.prices import roles
from launch.study.tables import Cell


def _price(words: list[str], role: str) -> Column:
    lengths = [
        (float(before.replace("p", ".")) if before[:1].isdigit() else 1.0) * METRES[word]
        for before, word in zip(["", *words], words, strict=False)
        if word in METRES and not re.fullmatch(r"(19|20)\d\d", before)
    ]
    lengths = lengths or [METRES[word] for word in words if word in METRES]
    if lengths and lengths[0]:
        return price_column(role, Basis(None, LENGTH, lengths[0]))
    pieces = PIECE_WORDS if "por" in words else PIECE_WORDS - {"tubo"}
    return price_column(role, Basis(None, PIECE if pieces.intersection(words) else ""))


def recognise(heading: Cell) -> Column | None:
    words = headings.heading_words(heading)

    def has(vocabulary: frozenset[str]) -> bool:
        return not vocabulary.isdisjoint(words)

    if has(headings.REPAIR) or has(headings.BREAK):
        return Column("repair_cost" if has(headings.REPAIR | roles.COST) else "break_rate")
    if has(headings.CLASS) and not has(roles.COST):
        return headings.rating_column(words)
    if (has(roles.LAYING) and has(roles.MATERIALS)) or (
        "total" in words and not has(headings.LENGTH_WORDS)
    ):
        return _price(words, roles.TOTAL)
    if has(roles.LAYING):
        return _price(words, roles.WORKS)
    if has(roles.PRICE_WORDS | roles.SUPPLYING) or re.search(r"[$€£]", str(heading)):
        return _price(words, roles.SUPPLY if has(roles.GOODS) else roles.PRICE)
    return headings.property_column(words)
