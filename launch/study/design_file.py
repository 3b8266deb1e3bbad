"""Reading a design that the user gives: a table of diameters, or another `.inp` file."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from launch.study.tables import read_sheets
from launch.study.value_table import has_column, read_values
from solver.errors import InputError
from solver.network.model import LinkKind, Network
from solver.network.read import read_network
from solver.network.text import read_bytes


class StatedDesign(NamedTuple):
    """By link, for those that the file names."""

    diameter_mm: dict[int, float]  # zero if not built
    roughness: dict[int, float]
    remarks: dict[int, str]  # the rest of its row, such as a product; each part between semicolons


def _joined(parts: Iterable[str]) -> str:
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
    diameters = read_values(data, name, ids, "diameter", "diameter")
    lines = read_sheets(data, name)[0].lines
    named = ((ids.position(line.text(0).removeprefix("'")), line.cells[1:]) for line in lines)
    remarks = {link: _joined(map(str, cells)) for link, cells in named if link is not None}
    if not has_column(data, name, "roughness"):
        return StatedDesign(diameters, {}, remarks)
    if not has_column(data, name, "diameter"):
        raise InputError(f"{name}: there is no diameter_mm column")
    roughnesses = read_values(data, name, ids, "roughness", "roughness", blanks=True)
    return StatedDesign(diameters, roughnesses, remarks)


def read_design(network: Network, path: Path) -> StatedDesign:
    reader = _from_network if path.suffix.lower() == ".inp" else _from_table
    stated, links = reader(network, read_bytes(path), str(path)), network.links
    is_pipe = links.is_pipe
    for link, diameter in stated.diameter_mm.items():
        faults = {
            "is not a pipe": not is_pipe[link],
            "has a negative diameter": diameter < 0,
            "has a check valve, so it cannot be left unbuilt": (
                diameter == 0 and links.kind[link] == LinkKind.CHECK_VALVE
            ),
            "has a roughness that is not above 0": (
                diameter > 0 and stated.roughness.get(link, 1) <= 0
            ),
        }
        if fault := next((fault for fault, found in faults.items() if found), None):
            raise InputError(f'{path}: "{links.ids[link]}" {fault}')
    return stated
