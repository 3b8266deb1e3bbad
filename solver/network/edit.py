"""Writing the sizes of pipes, and their duplicates, into an `.inp` file."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from solver.network.draft import as_word, derived_id, followed_by, numeral, rewritten, still_opening
from solver.network.inp import InpFile, Row
from solver.network.model import Network

_LENGTH, _DIAMETER, _ROUGHNESS, _MINOR_LOSS, _STATUS = range(3, 8)
_LONGEST_ROW = 200  # characters, so that a comment never takes it past what EPANET reads
_STATUS_WORDS = ("OPEN", "CLOSED", "CV")


def twin_id(inp: InpFile, main: str) -> str:
    """The ID of the duplicate that Atoll lays beside a main."""
    return derived_id(inp, main, "dup")


def product_note(product: str) -> str:
    """In letters that any encoding has."""
    return "Atoll: product " + re.sub(r"[^ -:<-~]", "?", product)[:60]


def _commented(line: str, comment: str) -> str:
    """The comment of an earlier export gives way. A row that `_restate` added stays below."""
    row, *rest = re.split(r"(?=[\r\n])", line, maxsplit=1)
    row = re.sub(r"[ \t]*;Atoll: [^;]*", "", row)
    return "".join([row, f" ;{comment}" * (len(row) < _LONGEST_ROW), *rest])


def _pipe_rows(inp: InpFile) -> dict[str, Row]:
    """EPANET passes over a row without both its nodes."""
    return {row.words[0]: row for row in inp.section("PIPES") if len(row.words) >= _LENGTH}


def _pipe_fields(network: Network, row: Row, link: int, changes: dict[int, str]) -> dict[int, str]:
    """The changes, and whatever the row left to its defaults before them."""
    links, units, words = network.links, network.units, row.words
    if _STATUS in changes and len(words) == _STATUS and words[-1].upper().startswith(_STATUS_WORDS):
        changes[_MINOR_LOSS] = changes.pop(_STATUS)  # the status may stand in for the minor loss
    defaults = {
        _LENGTH: links.length[link] / units.length,
        _DIAMETER: links.diameter[link] / units.diameter,
        _ROUGHNESS: links.roughness[link] / units.roughness,
        _MINOR_LOSS: 0.0,
    }
    return {
        at: numeral(network.inp, defaults[at]) for at in range(len(words), max(changes))
    } | changes


def with_twins(network: Network, mains: Iterable[int]) -> bytes:
    """The file with a closed pipe beside each main, on the line after it and with its bends."""
    inp = network.inp
    links = network.links
    lines = inp.text.lines()
    rows = _pipe_rows(inp)
    twins = {}
    for link in set(mains):
        row, name = rows[links.ids[link]], twin_id(inp, links.ids[link])
        if links.ids.position(name) is not None:
            raise inp.error(row.line, f'there is a link "{name}" already; name it as the duplicate')
        start = " ".join(map(as_word, [name, *row.words[1:3]]))
        twin = rewritten(
            start,
            _pipe_fields(network, row._replace(words=row.words[:3]), link, {_STATUS: "Closed"}),
        )
        lines[row.line - 1] = followed_by(lines[row.line - 1], twin)
        twins[links.ids[link]] = name
    for bend in inp.section("VERTICES"):
        if bend.words[0] in twins:
            copy = " ".join(map(as_word, [twins[bend.words[0]], *bend.words[1:3]]))
            lines[bend.line - 1] = followed_by(lines[bend.line - 1], copy)
    return inp.text.encode("".join(lines))


def _leading_integer(name: str) -> int:
    return int(found[0]) if (found := re.match(r"[-+]?\d+", name, re.ASCII)) else 0


def _in_range(row: Row, name: str) -> bool:
    """Whether a row of [STATUS] with two IDs covers a link: by number if both begin with one."""
    first, last = row.words[:2]
    if _leading_integer(first) > 0 and _leading_integer(last) > 0:
        return _leading_integer(first) <= _leading_integer(name) <= _leading_integer(last)
    return first <= name <= last


def _restate(inp: InpFile, lines: list[str], status: dict[str, str]) -> dict[str, str]:
    """Give the statuses in [STATUS], where it overrides a pipe's own row. Returns the rest."""
    rest, pipes = dict(status), _pipe_rows(inp)
    for row in inp.section("STATUS"):
        at = row.line - 1
        if len(row.words) == 2 and row.words[0] in status:
            lines[at] = rewritten(lines[at], {1: status[row.words[0]]})
            rest.pop(row.words[0], None)
        for name in status if len(row.words) > 2 else ():
            if pipes[name].line < row.line and _in_range(row, name):
                lines[at] = followed_by(lines[at], f"{as_word(name)} {status[name]}")
    return rest


@dataclass
class Edits:
    """What a design changes, by link. Diameters are in metres."""

    network: Network
    diameter: dict[int, float] = field(default_factory=dict)
    roughness: dict[int, float] = field(default_factory=dict)
    is_built: dict[int, bool] = field(default_factory=dict)  # a pipe that is not is closed
    left_out: set[int] = field(default_factory=set)  # pipes whose rows go
    comment: dict[int, str] = field(default_factory=dict)  # added to a pipe's row
    product: dict[int, str] = field(default_factory=dict)  # likewise

    def _changed_fields(self, link: int) -> dict[int, str]:
        inp, links, units = self.network.inp, self.network.links, self.network.units
        fields = (
            (_DIAMETER, self.diameter.get(link), links.diameter[link], units.diameter),
            (_ROUGHNESS, self.roughness.get(link), links.roughness[link], units.roughness),
        )
        return {
            at: numeral(inp, new / unit)
            for at, new, old, unit in fields
            if new is not None and not math.isclose(new, old)
        }

    def applied(self) -> bytes:
        network = self.network
        inp, links, lines = network.inp, network.links, network.inp.text.lines()
        status = {
            links.ids[link]: "Open" if built else "Closed"
            for link, built in self.is_built.items()
            if links.closed[link] == built and link not in self.left_out
        }
        status = _restate(inp, lines, status)
        unbuilt = {links.ids[link] for link, built in self.is_built.items() if not built}
        for row in inp.section("LEAKAGE"):  # EPANET lets a closed pipe leak
            if row.words[0] in unbuilt:
                lines[row.line - 1] = rewritten(lines[row.line - 1], {1: "0", 2: "0"})
        left_out = {links.ids[link] for link in self.left_out}
        for row in inp.section("VERTICES"):
            if row.words[0] in left_out:
                lines[row.line - 1] = ""
        for name, row in _pipe_rows(inp).items():
            link, at = links.ids.find(name, inp.name), row.line - 1
            changes = self._changed_fields(link) | (
                {_STATUS: status[name]} if name in status else {}
            )
            if link in self.left_out:
                lines[at] = ""
            elif changes:
                lines[at] = rewritten(lines[at], _pipe_fields(network, row, link, changes))
            comments = [
                self.comment.get(link),
                link in self.product and product_note(self.product[link]),
            ]
            if any(comments):
                lines[at] = _commented(lines[at], " ;".join(x for x in comments if x))
        return still_opening(inp, lines)
