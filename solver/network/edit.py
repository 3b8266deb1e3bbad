"""Changing fields of an `.inp` file while every other byte stays as its owner saved it."""

import hashlib
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from solver.network.inp import MAX_ID, WORD, InpFile, Row
from solver.network.model import Network
from solver.network.toolkit import opens_as_saved

_LENGTH, _DIAMETER, _ROUGHNESS, _MINOR_LOSS, _STATUS = range(3, 8)
_STATUS_WORDS = ("OPEN", "CLOSED", "CV")


def twin_id(inp: InpFile, main: str) -> str:
    """The ID of the duplicate that Atoll lays beside a main. EPANET's limit is in bytes."""
    size = (lambda name: len(name.encode())) if inp.text.encoding == "utf-8" else len
    if size(main) + 4 <= MAX_ID:
        return f"{main}-dup"
    start = next(main[:end] for end in range(20, 0, -1) if size(main[:end]) <= 20)
    return f"{start}-{hashlib.sha256(main.encode()).hexdigest()[:6]}-dup"


def _as_word(name: str) -> str:
    return f'"{name}"' if re.search(r"[ \t]", name) else name


def _followed_by(line: str, row: str) -> str:
    ending = found[0] if (found := re.search(r"[\r\n]+$", line)) else "\n"
    return line.rstrip("\r\n") + ending + row + ending


def _pipe_rows(inp: InpFile) -> dict[str, Row]:
    """EPANET passes over a row without both its nodes."""
    return {row.words[0]: row for row in inp.section("PIPES") if len(row.words) >= _LENGTH}


@lru_cache(maxsize=4)
def _decimal_mark(inp: InpFile) -> str:
    """Commas that EPANET passes over are no reason to write one that it would refuse."""
    return "," if inp.has_decimal_commas and not opens_as_saved(inp) else "."


def _number(inp: InpFile, value: float) -> str:
    return f"{value:.10g}".replace(".", _decimal_mark(inp))


def _rewritten(line: str, fields: Mapping[int, str]) -> str:
    """Fields beyond the row's last are appended, so none may be skipped."""
    spans = [word.span() for word in WORD.finditer(line.partition(";")[0])]
    added = "".join(f" {fields[at]}" for at in sorted(fields) if at >= len(spans))
    line = line[: spans[-1][1]] + added + line[spans[-1][1] :]
    for at in sorted((at for at in fields if at < len(spans)), reverse=True):
        line = line[: spans[at][0]] + fields[at] + line[spans[at][1] :]
    return line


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
        at: _number(network.inp, defaults[at]) for at in range(len(words), max(changes))
    } | changes


def with_twins(network: Network, mains: Iterable[int]) -> bytes:
    """The file with a closed pipe beside each main, on the line after it."""
    inp = network.inp
    links = network.links
    lines = inp.text.lines()
    rows = _pipe_rows(inp)
    for link in set(mains):
        row, name = rows[links.ids[link]], twin_id(inp, links.ids[link])
        if links.ids.position(name) is not None:
            raise inp.error(row.line, f'there is a link "{name}" already; name it as the duplicate')
        start = " ".join(map(_as_word, [name, *row.words[1:3]]))
        twin = _rewritten(
            start,
            _pipe_fields(network, row._replace(words=row.words[:3]), link, {_STATUS: "Closed"}),
        )
        lines[row.line - 1] = _followed_by(lines[row.line - 1], twin)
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
            lines[at] = _rewritten(lines[at], {1: status[row.words[0]]})
            rest.pop(row.words[0], None)
        for name in status if len(row.words) > 2 else ():
            if pipes[name].line < row.line and _in_range(row, name):
                lines[at] = _followed_by(lines[at], f"{_as_word(name)} {status[name]}")
    return rest


def _padded(line: str) -> str:
    """EPANET miscounts the length of a row with quotes; spaces around its end absorb that."""
    row = line.rstrip("\r\n")
    code, _, comment = row.partition(";")
    if '"' not in code:
        return line
    room = " " * min(len(code), 100)
    return f"{code}{room};{room}{comment}{line[len(row) :]}"


def _still_opening(inp: InpFile, lines: list[str]) -> bytes:
    data = inp.text.encode("".join(lines))
    if inp.has_quotes and opens_as_saved(inp) and not opens_as_saved(InpFile(data, inp.name)):
        return inp.text.encode("".join(map(_padded, lines)))
    return data


@dataclass
class Edits:
    """What a design changes, by link. Diameters are in metres."""

    network: Network
    diameter: dict[int, float] = field(default_factory=dict)
    roughness: dict[int, float] = field(default_factory=dict)
    is_built: dict[int, bool] = field(default_factory=dict)  # a pipe that is not is closed
    left_out: set[int] = field(default_factory=set)  # pipes whose rows go

    def _changed_fields(self, link: int) -> dict[int, str]:
        inp, links, units = self.network.inp, self.network.links, self.network.units
        fields = (
            (_DIAMETER, self.diameter.get(link), links.diameter[link], units.diameter),
            (_ROUGHNESS, self.roughness.get(link), links.roughness[link], units.roughness),
        )
        return {
            at: _number(inp, new / unit)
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
                lines[row.line - 1] = _rewritten(lines[row.line - 1], {1: "0", 2: "0"})
        for name, row in _pipe_rows(inp).items():
            link, at = links.ids.find(name, inp.name), row.line - 1
            changes = self._changed_fields(link) | (
                {_STATUS: status[name]} if name in status else {}
            )
            if link in self.left_out:
                lines[at] = ""
            elif changes:
                lines[at] = _rewritten(lines[at], _pipe_fields(network, row, link, changes))
        return _still_opening(inp, lines)
