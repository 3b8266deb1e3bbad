"""Changing fields of an `.inp` file while every other byte stays as its owner saved it."""

import hashlib
import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

import numpy as np

from solver.arrays import Floats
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


def with_design(
    network: Network,
    diameter: Floats,
    roughness: Floats,
    optional: Collection[int],
    twins: Collection[str],
) -> bytes:
    """An optional pipe is closed if its diameter is zero, or left out if it is one of our twins."""
    inp = network.inp
    links = network.links
    units = network.units
    lines = inp.text.lines()
    status = {
        links.ids[k]: "Open" if diameter[k] else "Closed"
        for k in optional
        if links.closed[k] == bool(diameter[k])
    }
    unbuilt = {links.ids[k] for k in optional if not diameter[k]}
    left_out = unbuilt.intersection(twins)
    status = _restate(inp, lines, {name: status[name] for name in status if name not in left_out})
    for row in inp.section("LEAKAGE"):  # EPANET lets a closed pipe leak
        if row.words[0] in unbuilt:
            lines[row.line - 1] = _rewritten(lines[row.line - 1], {1: "0", 2: "0"})
    resized = (diameter > 0) & ~np.isclose(diameter, links.diameter, rtol=1e-9, atol=0)
    relined = (diameter > 0) & ~np.isclose(roughness, links.roughness, rtol=1e-9, atol=0)
    for name, row in _pipe_rows(inp).items():
        link = links.ids.find(name, inp.name)
        changes = {_STATUS: status[name]} if name in status else {}
        if resized[link]:
            changes[_DIAMETER] = _number(inp, diameter[link] / units.diameter)
        if relined[link]:
            changes[_ROUGHNESS] = _number(inp, roughness[link] / units.roughness)
        if name in left_out:
            lines[row.line - 1] = ""
        elif changes:
            lines[row.line - 1] = _rewritten(
                lines[row.line - 1], _pipe_fields(network, row, link, changes)
            )
    return _still_opening(inp, lines)
