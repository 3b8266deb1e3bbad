"""What a price list says beside its prices: item numbers, descriptions, and each part's name."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from launch.study.columns import Column
from launch.study.table_reader import Entry, HeadedTable
from launch.study.tables import header_words
from launch.study.unit_words import any_of
from solver.decisions.catalogue import Quote

_NUMBERED = any_of("item code codigo cod sku ref reference referencia part article articulo sinapi")
_DESCRIBED = any_of("description descricao descripcion desc discriminacao especificacao")
_UNIT = re.compile(r"(?i)\s*(?:[(\[].*|\b(?:per|por)\b.*|\S*[$€£/].*)")


def part_name(heading: str) -> str:
    """Without its unit, which may not be the reader's: "Install" for "Install $/LF"."""
    return _UNIT.sub("", heading.replace("_", " ")).removeprefix("extra ").strip() or heading


class QuoteColumns(NamedTuple):
    """The places of the columns, where a table has them."""

    item_number: int | None = None
    description: int | None = None

    @classmethod
    def of(cls, table: HeadedTable, taken: Collection[int | None]) -> "QuoteColumns":
        """`taken` are the columns that are read as something else."""
        headings = enumerate(table.header.cells)
        free = {at: set(header_words(cell)) for at, cell in headings if at not in taken}
        described = [at for at, words in free.items() if words & _DESCRIBED]
        numbered = [at for at, words in free.items() if words & _NUMBERED and at not in described]
        # Beside a code, "Item" only counts the rows.
        numbered.sort(key=lambda at: free[at] == {"item"})
        return cls(next(iter(numbered), None), next(iter(described), None))

    def quote(self, entry: Entry, parts: Sequence[tuple[Column, float]]) -> Quote:
        number, description = ("" if at is None else entry.line.text(at) for at in self)
        named = [(part_name(column.heading), worth) for column, worth in parts]
        return Quote(number, description, tuple(named) if named[1:] else ())
