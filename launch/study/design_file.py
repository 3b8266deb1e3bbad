"""Reading a design that the user gives: a table of diameters, or another `.inp` file."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from launch.study.value_table import ValueTable
from solver.messages import message
from solver.network.model import LinkKind, Links, Network
from solver.network.read import read_network
from solver.network.text import error_at, read_bytes


class StatedDesign(NamedTuple):
    """By link, for those that the file names."""

    diameter_mm: dict[int, float]  # zero if not built
    roughness: dict[int, float]
    remarks: dict[int, str]  # the rest of its row, such as a product; each part between semicolons


def _joined(parts: Iterable[str]) -> str:
    """With a semicolon on each side of each part."""
    return "".join(f";{part.strip()}" for part in parts) + ";"


def _from_network(network: Network, data: bytes, name: str) -> StatedDesign:
    read = read_network(data, name)
    theirs, lines = read.links, read.inp.text.lines()
    stated = StatedDesign({}, {}, {})
    for row in read.inp.section("PIPES"):
        if (link := network.links.ids.position(row.words[0])) is not None:
            stated.remarks[link] = _joined(lines[row.line - 1].split(";")[1:])
    for k in np.flatnonzero(theirs.is_pipe):
        link = network.links.ids.find(theirs.ids[k], name)
        unbuilt = theirs.closed[k] and not theirs.controlled[k]
        stated.diameter_mm[link] = 0.0 if unbuilt else 1000 * theirs.diameter[k]
        stated.roughness[link] = theirs.roughness[k]
    return stated


def _from_table(network: Network, data: bytes, name: str) -> StatedDesign:
    ids = network.links.ids
    table = ValueTable(data, name, ids)
    diameters = table.values("diameter", "diameter")
    remarks = {}
    for line in table.sheet.lines:
        if (link := ids.position(line.text(0).removeprefix("'"))) is not None:
            remarks[link] = _joined(map(str, line.cells[1:]))
    if not table.has_column("roughness"):
        return StatedDesign(diameters, {}, remarks)
    if not table.has_column("diameter"):
        raise error_at(name, None, message("there is no diameter_mm column"))
    return StatedDesign(diameters, table.values("roughness", "roughness", blanks=True), remarks)


def _fault(links: Links, link: int, stated: StatedDesign) -> str:
    """Why the link cannot be as the design has it; or nothing."""
    name, diameter = links.ids[link], stated.diameter_mm[link]
    if links.kind[link] > LinkKind.PIPE:
        return message('"{id}" is not a pipe', id=name)
    if diameter < 0:
        return message('"{id}" has a negative diameter', id=name)
    if diameter == 0 and links.kind[link] == LinkKind.CHECK_VALVE:
        return message('"{id}" has a check valve, so it cannot be left unbuilt', id=name)
    if diameter > 0 and stated.roughness.get(link, 1) <= 0:
        return message('"{id}" has a roughness that is not above 0', id=name)
    return ""


def read_design(network: Network, path: Path) -> StatedDesign:
    reader = _from_network if path.suffix.lower() == ".inp" else _from_table
    stated = reader(network, read_bytes(path), str(path))
    for link in stated.diameter_mm:
        if fault := _fault(network.links, link, stated):
            raise error_at(str(path), None, fault)
    return stated
