"""Finding and changing the rows of a file that operate a link."""

from itertools import groupby

from solver.network.draft import Draft
from solver.network.inp import InpFile, Row


def rules(inp: InpFile) -> list[list[Row]]:
    number = 0

    def rule_of(row: Row) -> int:
        nonlocal number
        number += row.words[0].upper().startswith("RULE")
        return number

    return [[*rows] for _, rows in groupby(inp.section("RULES"), rule_of)]


def actions(rule: list[Row]) -> list[Row]:
    """In each, the third word is the link's ID."""
    words = [row.words[0].upper() for row in rule]
    first = next((k for k, word in enumerate(words) if word.startswith("THEN")), len(rule))
    return [row for row in rule[first:] if not row.words[0].upper().startswith("PRIO")]


def level_controls(inp: InpFile, link: str) -> list[Row]:
    """Its simple controls on the levels of tanks."""
    tanks = {row.words[0] for row in inp.section("TANKS")}
    own = (
        row for row in inp.section("CONTROLS") if row.words[1:2] == [link] and len(row.words) > 7
    )
    return [row for row in own if row.words[5] in tanks]


def set_status(draft: Draft, link: str, status: str | float | None) -> None:
    """None leaves the link as its own row has it."""
    for row in draft.rows("STATUS", link):
        if len(row.words) == 2:
            draft.drop(row)
    if status is not None:
        draft.add("STATUS", link, status)


def operate_alike(draft: Draft, link: str, other: str) -> None:
    """Give another link the status, controls and rules that this one has now."""
    for section, at in (("STATUS", 0), ("CONTROLS", 1)):
        for row in draft.rows(section, link, at):
            if words := draft.words(row):
                draft.insert(row, *words[:at], other, *words[at + 1 :])
    for row in (row for rule in rules(draft.inp) for row in actions(rule)):
        if (words := draft.words(row))[2:3] == [link]:
            draft.insert(row, "AND", words[1], other, *words[3:])
