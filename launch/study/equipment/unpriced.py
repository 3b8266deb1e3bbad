"""Rows of pump curves that name no priced model: a slip of typing, or a model not on offer."""

import re
from itertools import pairwise

from launch.study.equipment.tables import FLOW, LIFT, MODEL
from launch.study.table_reader import Entry
from solver.errors import listing, suggest
from solver.messages import message
from solver.network.model import fold
from solver.network.text import at_line

_LOOKALIKES = str.maketrans("oil", "011")


def _skeleton(name: str) -> str:
    """Without spaces and dashes, and with a letter that looks like a digit as that digit."""
    return re.sub(r"[\s_–-]|(?<!\d)\W|\W(?!\d)", "", name.casefold()).translate(_LOOKALIKES)


def _continues(stray: Entry, curve: list[Entry]) -> bool:
    """Whether a row stands among those of a curve, and its point lies as one of theirs would."""
    is_beside = curve[0].line.number - 1 <= stray.line.number <= curve[-1].line.number + 1
    points = sorted((x.values[FLOW.name], x.values[LIFT.name]) for x in (*curve, stray))
    falls = all(q1 < q2 and h1 > h2 for (q1, h1), (q2, h2) in pairwise(points))
    return len(curve) > 1 and is_beside and falls


def check_unpriced(
    curves: dict[str, list[Entry]], priced: list[str], table: str, notes: list[str]
) -> None:
    """`curves` are by folded name. `table` is the file of the `priced` models."""
    offered = {fold(name) for name in priced}
    for rows in (rows for folded, rows in curves.items() if folded not in offered):
        first, name = rows[0], rows[0].values[MODEL.name]
        meant = [model for model in priced if _skeleton(model) == _skeleton(name)]
        if len(rows) == 1:
            meant += [model for model in priced if _continues(first, curves.get(fold(model), []))]
        if meant:
            cause = message(
                '{file} has no model "{name}"; did you mean "{meant}"?',
                file=table,
                name=name,
                meant=meant[0],
            )
            raise first.error(cause)
        note = message(
            '{place}: "{name}" has no price in {file}, so it is not used',
            place=at_line(first.table.sheet.name, listing(row.line.number for row in rows)),
            name=name,
            file=table,
        )
        hint = suggest(name, priced) if len(rows) < 3 else ""
        notes.append(note + (hint or "."))
