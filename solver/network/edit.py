"""Changing fields of an `.inp` file while every other byte stays as its owner saved it."""

import hashlib
import re
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from solver.arrays import Floats
from solver.network.inp import MAX_ID, WORD, InpFile, Row
from solver.network.model import Network

_LENGTH, _DIAMETER, _ROUGHNESS, _MINOR_LOSS, _STATUS = range(3, 8)
_STATUS_WORDS = ("OPEN", "CLOSED", "CV")


def twin_id(main: str) -> str:
    """The ID of the duplicate that Atoll lays beside a main."""
    fits = len(main) + 4 <= MAX_ID
    return (
        f"{main}-dup"
        if fits
        else f"{main[:20]}-{hashlib.sha256(main.encode()).hexdigest()[:6]}-dup"
    )


def _number(inp: InpFile, value: float) -> str:
    text = f"{value:.10g}"
    return text.replace(".", ",") if inp.has_decimal_commas else text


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
    rows = {row.words[0]: row for row in inp.section("PIPES")}
    for link in set(mains):
        row, name = rows[links.ids[link]], twin_id(links.ids[link])
        if links.ids.position(name) is not None:
            raise inp.error(row.line, f'there is a link "{name}" already; name it as the duplicate')
        line = lines[row.line - 1]
        ending = found[0] if (found := re.search(r"[\r\n]+$", line)) else "\n"
        start = " ".join(f'"{word}"' if " " in word else word for word in [name, *row.words[1:3]])
        twin = _rewritten(
            start,
            _pipe_fields(network, row._replace(words=row.words[:3]), link, {_STATUS: "Closed"}),
        )
        lines[row.line - 1] = line.rstrip("\r\n") + ending + twin + ending
    return inp.text.encode("".join(lines))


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
    restated = [
        row for row in inp.section("STATUS") if row.words[0] in status and len(row.words) == 2
    ]
    for row in restated:
        lines[row.line - 1] = _rewritten(lines[row.line - 1], {1: status[row.words[0]]})
    for row in restated:
        status.pop(row.words[0], None)
    resized = (diameter > 0) & ~np.isclose(diameter, links.diameter, rtol=1e-9, atol=0)
    relined = (diameter > 0) & ~np.isclose(roughness, links.roughness, rtol=1e-9, atol=0)
    for row in inp.section("PIPES"):
        name = row.words[0]
        link = links.ids.find(name, inp.name)
        changes = {_STATUS: status[name]} if name in status else {}
        if resized[link]:
            changes[_DIAMETER] = _number(inp, diameter[link] / units.diameter)
        if relined[link]:
            changes[_ROUGHNESS] = _number(inp, roughness[link] / units.roughness)
        if name in twins and not diameter[link]:
            lines[row.line - 1] = ""
        elif changes:
            lines[row.line - 1] = _rewritten(
                lines[row.line - 1], _pipe_fields(network, row, link, changes)
            )
    return inp.text.encode("".join(lines))
