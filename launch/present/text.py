"""Plain text for a terminal or a log."""

import textwrap
from collections.abc import Iterable, Sequence
from itertools import starmap

from launch.present.columns import shown_table
from launch.present.language import local_number, spoken, translated
from solver.errors import printable
from solver.messages import Message
from solver.table import Table


def aligned(rows: Sequence[Sequence[str]], left: Iterable[int] = (0,)) -> str:
    """Columns flush right, but for those in `left`. The first row has their headings."""
    flush_left, language = set(left), spoken()

    def cell(place: int, text: str) -> str:
        is_words = place in flush_left or isinstance(text, Message)
        return translated(text) if is_words else local_number(text, language)

    body = ([*starmap(cell, enumerate(row))] for row in rows[1:])
    return _in_columns([[*map(translated, rows[0])], *body], flush_left)


def table_text(table: Table) -> str:
    shown = shown_table(table)
    left = {place for place, digits in enumerate(shown.digits) if digits is None}
    return _in_columns([shown.headings, *shown.cells()], left)


def _in_columns(rows: Sequence[Sequence[str]], flush_left: set[int]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            cell.ljust(widths[k]) if k in flush_left else cell.rjust(widths[k])
            for k, cell in enumerate(row)
        )
        for row in rows
    )
    return printable("\n".join(f"  {line}".rstrip() for line in lines))


def bullets(heading: str, items: Iterable[str]) -> list[str]:
    """A heading and its items after a blank line; nothing if there are none."""
    lines = [
        textwrap.fill(
            printable(translated(item)), 100, initial_indent="  - ", subsequent_indent="    "
        )
        for item in items
    ]
    return ["", translated(heading), *lines] if lines else []
