"""A first study and catalogue for a network, for its owner to edit."""

import json
import os
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np

from launch.atomic import writing
from launch.study.made_up import REPAIR_COST, made_up_price
from solver.arrays import Ints
from solver.errors import InputError
from solver.hydraulics.headloss import Friction
from solver.hydraulics.replay import Replay
from solver.network.conditions import Conditions, read_conditions
from solver.network.load_case import LoadCase
from solver.network.model import Network
from solver.network.read import read_network
from solver.network.text import read_bytes

_SIZES_MM = np.r_[50, 75, 100:400:50, 400:800:100, 800, 1000, 1200, 1500:3000:500, 3000:6001:1000]
_MIN_PRESSURE = 10.0
_VELOCITY = 1.5  # m/s, at which the largest size must carry the whole demand


def _sizes(network: Network, conditions: Conditions) -> Ints:
    for_demand = np.sqrt(4 * np.maximum(conditions.demand, 0).sum() / (np.pi * _VELOCITY))
    needed = 1000 * max(network.links.diameter[network.links.is_pipe].max(initial=0), for_demand)
    return _SIZES_MM[: max(int(np.searchsorted(_SIZES_MM, needed)) + 2, 6)]


def _low_by_nature(network: Network, conditions: Conditions, largest_mm: float) -> list[str]:
    """Junctions without demand that even the largest pipes leave short: beside a tank or a pump."""
    links = network.links
    friction = Friction(network.formula, network.viscosity)
    replay = Replay(network, [conditions.case], friction, np.zeros(len(links.ids), bool))
    largest = replay.solve(np.full(len(links.ids), largest_mm / 1000), links.roughness)
    low = (largest.pressure(network)[0] < _MIN_PRESSURE) & ~network.is_source
    return [network.nodes.ids[k] for k in np.flatnonzero(low & (conditions.demand <= 0))]


def _quoted(text: object) -> str:
    return json.dumps(text, ensure_ascii=False)  # JSON's strings and lists are TOML's too


def write_starter(path: Path, folder: Path) -> tuple[Path, Path]:
    network = read_network(read_bytes(path), str(path))
    study, catalogue = folder / "study.toml", folder / "catalogue.csv"
    for file in (study, catalogue):
        if file.exists():
            raise InputError(
                f"{file}: the file exists; move it, or choose another folder with --to"
            )
    conditions = read_conditions(network, LoadCase())
    sizes = _sizes(network, conditions)
    exempt = _low_by_nature(network, conditions, sizes[-1])
    pipes = [network.links.ids[k] for k in np.flatnonzero(network.links.is_pipe)] or ["P1"]
    if not path.is_absolute():
        path = Path(os.path.relpath(path.resolve(), folder.resolve()))
    text = Template((files("launch.study") / "starter.toml").read_text("utf-8")).substitute(
        network=_quoted(path.as_posix()),
        exempt=f"{'' if exempt else '# '}exempt = {_quoted(exempt or network.nodes.ids[:1])}",
        min_pressure=f"{_MIN_PRESSURE:g}",
        junction=_quoted(network.nodes.ids[network.junctions - 1]),
        repair_cost=REPAIR_COST,
        pipe=_quoted(pipes[-1]),
    )
    prices = "".join(f"{size},{made_up_price(size):.2f}\n" for size in sizes)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        catalogue.write_text(f"diameter_mm,unit_cost\n{prices}", encoding="utf-8")
        study.write_text(text, encoding="utf-8")
    return study, catalogue
