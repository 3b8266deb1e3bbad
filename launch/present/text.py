"""Plain text for a terminal or a log."""

import textwrap
from collections.abc import Iterable, Sequence

from launch.present.language import local_number, spoken, translated
from solver.errors import printable
from solver.messages import Message


def aligned(rows: Sequence[Sequence[str]], left: Iterable[int] = (0,)) -> str:
    """Columns flush right, but for those in `left`. The first row has their headings."""
    flush_left, language = set(left), spoken()
    rows = [
        [*map(translated, rows[0])],
        *(
            [
                translated(x)
                if k in flush_left or isinstance(x, Message)
                else local_number(x, language)
                for k, x in enumerate(row)
            ]
            for row in rows[1:]
        ),
    ]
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
