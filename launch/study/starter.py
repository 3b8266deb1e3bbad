"""A first study and catalogue for a network, for its owner to edit."""

import os
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np

from launch.atomic import writing
from launch.study.made_up import REPAIR_COST, made_up_price
from launch.study.starter_period import best_trial, quoted
from solver.arrays import Ints
from solver.errors import InputError
from solver.hydraulics.headloss import Friction
from solver.hydraulics.replay import Replay
from solver.network.conditions import Conditions, read_conditions
from solver.network.load_case import LoadCase
from solver.network.model import Formula, Network
from solver.network.read import read_network
from solver.network.text import read_bytes

_SIZES_MM = np.r_[50, 75, 100:400:50, 400:800:100, 800, 1000, 1200, 1500:3000:500, 3000:6001:1000]
_MIN_PRESSURE = 10.0
_NEW_AND_LINED = {  # roughnesses
    Formula.HAZEN_WILLIAMS: (140, 125),
    Formula.DARCY_WEISBACH: (0.02, 0.2),
    Formula.CHEZY_MANNING: (0.009, 0.012),
}
_LINING_SHARE = 0.5  # of the price of a new pipe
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


def _period(network: Network, data: bytes, prices: str) -> dict[str, str]:
    """The parts of the study that a file with a duration changes."""
    try:
        trial = best_trial(network, data, prices, _MIN_PRESSURE)
    except InputError:  # `atoll check` says what is wrong
        return {}
    if trial.failings[0]:
        why = "EPANET cannot balance this network at every step, so this is left off"
        return {"simulation": f"# [simulation]               # {why}\n"}
    parts = {"simulation": trial.tables()}
    if exempt := trial.exemptions():
        parts["exempt"] = exempt
    if lower := trial.lower_pressures():
        parts |= {"one_pressure": "# ", "lower_pressures": lower}
    return parts


def _renewal(network: Network, sizes: Ints) -> str:
    def prices(share: float) -> str:
        return ", ".join(f"{size} = {share * made_up_price(size):.0f}" for size in sizes)

    new, lined = _NEW_AND_LINED[network.formula]
    return f"""
[[pipes.existing]]           # each main is left, lined, replaced or duplicated
pipes = ["*"]                # a later entry overrides this one for its own pipes
replace = true
new_roughness = {new:<12g} # of a new pipe
line_roughness = {lined:g}
# Per metre, by the main's diameter. These prices and the age are MADE UP: put in your own.
line_cost = {{ {prices(_LINING_SHARE)} }}
fixed_cost = 1000            # of each job
age = 40                     # years; or a file of pipe and age; or give break_rate
# clean_cost = 10
# clean_roughness = {lined:g}
# duplicate = false
"""


def write_starter(path: Path, folder: Path, existing: bool = False) -> tuple[Path, Path]:
    network = read_network(data := read_bytes(path), str(path))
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
    prices = "diameter_mm,unit_cost\n" + "".join(f"{x},{made_up_price(x):.2f}\n" for x in sizes)
    parts = {
        "network": quoted(path.as_posix()),
        "exempt": f"{'' if exempt else '# '}exempt = {quoted(exempt or network.nodes.ids[:1])}",
        "one_pressure": "",
        "min_pressure": f"{_MIN_PRESSURE:g}",
        "lower_pressures": "",
        "simulation": "# [simulation]               # every limit at every step\n# hours = 24\n",
        "mains": _renewal(network, sizes) if existing else "",
        "repair_cost": str(REPAIR_COST),
        "pipe": quoted(pipes[-1]),
    }
    if network.has_duration:
        parts |= _period(network, data, prices)
    text = Template((files("launch.study") / "starter.toml").read_text("utf-8")).substitute(parts)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        catalogue.write_text(prices, encoding="utf-8")
        study.write_text(text, encoding="utf-8")
    return study, catalogue
