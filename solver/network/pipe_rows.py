"""Changing the rows of a draft that describe a pipe. Pipes are named by ID, and sizes are in SI."""

import math
import re
from collections.abc import Iterable

from solver.messages import message
from solver.network.draft import Draft, Word, derived_id
from solver.network.inp import InpFile, Row
from solver.network.model import Network

_LENGTH, _DIAMETER, _ROUGHNESS, _MINOR_LOSS, _STATUS = range(3, 8)
_STATUS_WORDS = ("OPEN", "CLOSED", "CV")


def twin_id(inp: InpFile, main: str) -> str:
    """The ID of the duplicate that Atoll lays beside a main."""
    return derived_id(inp, main, "dup")


def product_note(product: str) -> str:
    """In letters that any encoding has."""
    return "Atoll: product " + re.sub(r"[^ -:<-~]", "?", product)[:60]


def pipe_row(draft: Draft, pipe: str) -> Row:
    """EPANET passes over a row without both its nodes."""
    return [row for row in draft.rows("PIPES", pipe) if len(row.words) >= _LENGTH][-1]


def _fields_as_read(network: Network, pipe: str) -> dict[int, Word]:
    """As EPANET has read them, whether the row states them or leaves them to its defaults."""
    links, units = network.links, network.units
    link = links.ids.find(pipe, network.inp.name)
    return {
        _LENGTH: links.length[link] / units.length,
        _DIAMETER: links.diameter[link] / units.diameter,
        _ROUGHNESS: links.roughness[link] / units.roughness,
        _MINOR_LOSS: 0.0,
    }


def _change_field(draft: Draft, pipe: str, field: int, value: Word) -> None:
    """Any field before it that the row leaves out is written too."""
    row = pipe_row(draft, pipe)
    words = draft.words(row)
    if field == len(words) == _STATUS and words[-1].upper().startswith(_STATUS_WORDS):
        field = _MINOR_LOSS  # the status may stand in for it
    stated = _fields_as_read(draft.network, pipe)
    draft.change(row, {at: stated[at] for at in range(len(words), field)} | {field: value})


def set_diameter(draft: Draft, pipe: str, diameter: float) -> None:
    network = draft.network
    if not math.isclose(diameter, network.links.diameter[network.links.ids.find(pipe, "")]):
        _change_field(draft, pipe, _DIAMETER, diameter / network.units.diameter)


def set_roughness(draft: Draft, pipe: str, roughness: float) -> None:
    network = draft.network
    if not math.isclose(roughness, network.links.roughness[network.links.ids.find(pipe, "")]):
        _change_field(draft, pipe, _ROUGHNESS, roughness / network.units.roughness)


def _leading_integer(name: str) -> int:
    return int(found[0]) if (found := re.match(r"[-+]?\d+", name, re.ASCII)) else 0


def _in_range(row: Row, name: str) -> bool:
    """Whether a row of [STATUS] with two IDs covers a link: by number if both begin with one."""
    first, last = row.words[:2]
    if _leading_integer(first) > 0 and _leading_integer(last) > 0:
        return _leading_integer(first) <= _leading_integer(name) <= _leading_integer(last)
    return first <= name <= last


def set_built(draft: Draft, pipe: str, is_built: bool) -> None:
    """A pipe that is not built is closed. Rows of [STATUS] override its own row."""
    links = draft.network.links
    if not is_built:
        for row in draft.rows("LEAKAGE", pipe):  # EPANET lets a closed pipe leak
            draft.change(row, {1: "0", 2: "0"})
    if links.closed[links.ids.find(pipe, "")] != is_built:
        return
    status = "Open" if is_built else "Closed"
    overriding = [row for row in draft.rows("STATUS", pipe) if len(row.words) == 2]
    for row in overriding:
        draft.change(row, {1: status})
    for row in draft.status_ranges:
        if pipe_row(draft, pipe).line < row.line and _in_range(row, pipe):
            draft.insert(row, pipe, status)
    if not overriding:
        _change_field(draft, pipe, _STATUS, status)


def remove_pipe(draft: Draft, pipe: str) -> None:
    for row in (pipe_row(draft, pipe), *draft.rows("VERTICES", pipe)):
        draft.drop(row)


def with_twins(network: Network, mains: Iterable[int]) -> bytes:
    """The file with a closed pipe beside each main, on the line after it and with its bends."""
    draft, ids = Draft(network), network.links.ids
    for main in (ids[link] for link in set(mains)):
        row, twin = pipe_row(draft, main), twin_id(network.inp, main)
        if ids.position(twin) is not None:
            cause = message('there is a link "{link}" already; name it as the duplicate', link=twin)
            raise network.inp.error(row.line, cause)
        draft.insert(row, twin, *row.words[1:3], *_fields_as_read(network, main).values(), "Closed")
        for bend in draft.rows("VERTICES", main):
            draft.insert(bend, twin, *bend.words[1:3])
    return draft.applied()
