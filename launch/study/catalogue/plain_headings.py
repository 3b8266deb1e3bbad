"""How the price lists of stored runs that know no products are read, so that they mean the same."""

from launch.study.catalogue import headings
from launch.study.catalogue.headings import PRICE, price_column, size_column
from launch.study.columns import Column, unit_among
from launch.study.measures import LENGTH, Basis
from launch.study.prices.roles import COST
from launch.study.tables import Cell, header_words
from launch.study.unit_words import any_of
from solver.network.units import FOOT

_LENGTHS = dict.fromkeys(headings.FEET, FOOT) | {"km": 1000.0}
_OTHER_LENGTHS = any_of("barra bar stick yd yard mile 100m 6m total")


def recognise(heading: Cell) -> Column | None:
    words = header_words(heading)

    def has(vocabulary: frozenset[str]) -> bool:
        return not vocabulary.isdisjoint(words)

    if has(headings.REPAIR) or has(headings.BREAK):
        return Column("repair_cost" if has(headings.REPAIR | COST) else "break_rate")
    if has(COST) and not has(_OTHER_LENGTHS):
        metres = unit_among(words, _LENGTHS) or 1.0
        return price_column(PRICE, Basis(None, LENGTH, metres))
    if has(headings.ROUGHNESS) or words in (["c"], ["coeficiente", "c"]):
        return Column("roughness")
    if has(headings.NOMINAL):
        return Column("nominal")
    if has(headings.DIAMETER) and not has(headings.EXTERNAL):
        return size_column(words)
    return Column("material") if "material" in words else None
