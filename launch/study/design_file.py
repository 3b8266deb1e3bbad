"""Reading a design that the user gives: a table of diameters, or another `.inp` file."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from launch.study.value_table import has_column, read_values
from solver.errors import InputError
from solver.network.model import LinkKind, Network
from solver.network.read import read_network
from solver.network.text import read_bytes


class StatedDesign(NamedTuple):
    """By link, for those that the file names."""

    diameter_mm: dict[int, float]  # zero if not built
    roughness: dict[int, float]


def _from_network(network: Network, data: bytes, name: str) -> StatedDesign:
    theirs, stated = read_network(data, name).links, StatedDesign({}, {})
    for k in np.flatnonzero(theirs.is_pipe):
        link = network.links.ids.find(theirs.ids[k], name)
        unbuilt = theirs.closed[k] and not theirs.controlled[k]
        stated.diameter_mm[link] = 0.0 if unbuilt else 1000 * theirs.diameter[k]
        stated.roughness[link] = theirs.roughness[k]
    return stated


def _from_table(network: Network, data: bytes, name: str) -> StatedDesign:
    ids = network.links.ids
    diameters = read_values(data, name, ids, "diameter", "diameter")
    if not has_column(data, name, "roughness"):
        return StatedDesign(diameters, {})
    if not has_column(data, name, "diameter"):
        raise InputError(f"{name}: there is no diameter_mm column")
    roughnesses = read_values(data, name, ids, "roughness", "roughness", blanks=True)
    return StatedDesign(diameters, roughnesses)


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
