"""Tables as CSV files, in which users' text stays text."""

import csv
import io
from pathlib import Path

from launch.atomic import publishing
from solver.table import Cell, Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _inert(cell: Cell) -> Cell:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell


def write_csv(path: Path, table: Table) -> None:
    text = io.StringIO()
    rows = (map(_inert, row) for row in [table.columns, *table.rows])
    csv.writer(text, lineterminator="\n").writerows(rows)
    # Excel reads UTF-8 only with a mark, which other programs are better off without.
    encoding = "utf-8" if text.getvalue().isascii() else "utf-8-sig"
    with publishing(path) as draft:
        draft.write_bytes(text.getvalue().encode(encoding))
