"""Finding and changing the rows of a file that operate a link."""

from collections.abc import Collection, Iterator

from solver.network.draft import Draft
from solver.network.inp import InpFile, Row
from solver.network.rule_rows import RuleRows, is_idle, rule_rows, watched_node
from solver.network.tank_rows import has_diameter


def level_controls(inp: InpFile, link: str) -> list[Row]:
    """Its simple controls on the levels of tanks, but for those that are disabled."""
    tanks = {row.words[0] for row in inp.section("TANKS") if has_diameter(inp, row)}
    of_link = (row for row in inp.section("CONTROLS") if row.words[1] == link)
    return [row for row in of_link if watched_node(row) in tanks]


def rules_on(inp: InpFile, links: Collection[str]) -> Iterator[RuleRows]:
    """The enabled rules that change one of these links, or that act on no others."""
    for rule in rule_rows(inp):
        actions = [row for row in rule.actions if row.words[2] in links]
        if (
            actions
            and not rule.is_disabled
            and (actions == rule.actions or not all(map(is_idle, actions)))
        ):
            yield rule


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
    for row in (row for rule in rule_rows(draft.inp) for row in rule.actions):
        if (words := draft.words(row))[2:3] == [link]:
            draft.insert(row, "AND", words[1], other, *words[3:])
