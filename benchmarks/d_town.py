"""D-Town, the Battle of the Water Networks II, as a study: for cost, in normal operation."""

import csv
import json
import os
import re
import sys
from pathlib import Path

import click
import numpy as np
from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

import atoll
from benchmarks.harness import BIN, SHARED, scratch, table, timed

FOLDER = SHARED / "benchmarks" / "d-town"
_WEEKS_A_YEAR = 52 / 1.3  # by the rules, where Atoll counts 8,760 hours
_LEAST_PRESSURE = 25.0  # m
_ROOM = 0.02  # m, for what EPANET's accuracy changes
_CHECKING = 45  # s of the time limit, for what comes before and after the search
_SEARCH, _SEEDS = 120, range(1, 6)  # s
_TIGHT = 1e-5
_STUDY = """network = "network.inp"
catalogue = "{folder}/catalogue_parallel.csv"
title = "D-Town"
currency = "$ a year"

[limits]
min_pressure = "pressures.csv"
exempt = ["N11"]  # behind the valve, on a feed that may be left out

[simulation]
min_tank_level = {room}
final_tank_level = {final}

[maintenance]  # every price is already a year's
years = 1
repair_cost = 0

[pipes]
optional = ["1", "2"]

[[pipes.existing]]
pipes = ["P*"]

[[pipes.rule]]
pipes = {new_pipes}
catalogue = "{folder}/catalogue.csv"

[[pipes.rule]]
pipes = ["2"]
catalogue = "with_valve.csv"

[[pump]]
links = ["PU1", "PU2", "PU3"]
models = "{folder}/pumps.csv"
curves = "{folder}/pump_curves.csv"
existing = true
add = [1]
within_curve = false  # the rules do not ask it

[[pump]]
links = {boosters}
models = "{folder}/pumps.csv"
curves = "{folder}/pump_curves.csv"
existing = true
within_curve = false

[[tank]]
nodes = ["*"]
options = "{folder}/tanks.csv"

[[valve]]
links = ["v1", "V45", "V47", "N15"]
settings = {settings}

[[control]]
links = ["PU*"]
by_tariff = true

[search]
objectives = ["life-cycle"]
"""


def _rows(name: str) -> list[list[str]]:
    return list(csv.reader((FOLDER / name).read_text().splitlines()))[1:]


def _section(text: str, name: str) -> list[list[str]]:
    lines = text.split(f"[{name}]")[1].split("[")[0].splitlines()
    return [words for line in lines if (words := line.partition(";")[0].split())]


def _network(text: str) -> str:
    """With the tanks half full, the old pumps' efficiency and the tariff of the rules."""
    tanks = [[*row[:2], f"{float(row[4]) / 2:g}", *row[3:]] for row in _section(text, "TANKS")]
    price = _WEEKS_A_YEAR * 168 / 8760
    energy = f"Global Efficiency 65\nGlobal Price {price}\nGlobal Pattern Tariff\n"
    tariff = "".join(f"Tariff {row[1]}\n" for row in _rows("tariff.csv"))
    for name, rows in (("TANKS", "\n".join(map(" ".join, tanks))), ("ENERGY", energy)):
        text = re.sub(rf"\[{name}\][^[]*", f"[{name}]\n{rows}\n\n", text)
    return text.replace("[CURVES]", f"{tariff}\n[CURVES]")


def write_study(folder: Path) -> Path:
    text = _network((FOLDER / "network.inp").read_text("latin-1"))
    (folder / "network.inp").write_text(text, "latin-1")
    pressures = (
        f"{row[0]},{_ROOM + _LEAST_PRESSURE * (float(row[2]) > 0)}\n"
        for row in _section(text, "JUNCTIONS")
    )
    (folder / "pressures.csv").write_text("".join(["junction,pressure_m\n", *pressures]))
    length = next(float(row[3]) for row in _section(text, "PIPES") if row[0] == "2")
    feeds = zip(_rows("catalogue.csv"), _rows("valves.csv"), strict=True)
    prices = (
        f"{d},{float(cost) + float(valve) / length},{c}\n" for (d, cost, c), (_, valve) in feeds
    )
    (folder / "with_valve.csv").write_text("".join(["diameter_mm,unit_cost,roughness\n", *prices]))
    final = ", ".join(f"{row[0]} = {float(row[2]) + _ROOM:g}" for row in _section(text, "TANKS"))
    study = _STUDY.format(
        folder=FOLDER.as_posix(),
        room=_ROOM,
        final=f"{{ {final} }}",
        new_pipes=json.dumps([str(k) for k in range(1, 15)]),
        boosters=json.dumps([f"PU{k}" for k in range(4, 12)]),
        settings=[*range(26, 61, 2)],
    )
    (folder / "study.toml").write_text(study)
    return folder / "study.toml"


def _holds(path: Path, accuracy: float | None) -> bool:
    """Atoll checks at the file's accuracy and at 1e-4, and the rules allow only a millimetre."""
    api = EpanetAPI(use_project=True, ignore_error_codes=[1, 2, 3, 4, 5, 6])
    api.createproject()
    api.open(str(path), os.devnull, "")
    if accuracy:
        api.setoption(EN.EN_ACCURACY, accuracy)
    api.openH()
    api.initH(0)
    heads: list[list[float]] = []
    while not heads or api.nextH():
        api.runH()
        heads.append(api.getnodevalues(EN.EN_HEAD))
    pressure = np.array(heads) - api.getnodevalues(EN.EN_ELEVATION)
    least = _LEAST_PRESSURE * (np.array(api.getnodevalues(EN.EN_BASEDEMAND)) > 0)
    tanks = [api.getnodetype(k + 1) == EN.EN_TANK for k in range(len(least))]
    least[tanks], least[api.getnodeindex("N11") - 1] = 0.002, -np.inf
    api.deleteproject()
    return bool((pressure >= least - 1e-9).all() and (pressure[-1] >= pressure[0])[tanks].all())


def design(out: Path, seconds: float, seed: int) -> None:
    """The best of the run's near-best designs that holds at both of the judge's accuracies."""
    folder = scratch()
    options = "--time-limit", seconds, "--seed", seed, "--out", folder / "run"
    timed(BIN / "mpirun", "-n", 2, BIN / "atoll", "run", write_study(folder), *options)
    front = atoll.open_run(folder / "run")
    for name in ["life-cycle", *(f"alt{k}" for k in range(1, 21))]:
        try:
            front.export(out, name)
        except atoll.InputError:
            break
        if _holds(out, None) and _holds(out, _TIGHT):
            return
    out.unlink(missing_ok=True)
    raise click.ClickException("no design holds at both accuracies; give it more time")


def _judged(seed: int) -> list[str]:
    design(out := scratch() / "design.inp", _SEARCH, seed)
    (row,) = csv.DictReader(timed(sys.executable, SHARED / "judge_d_town.py", out).out.splitlines())
    figures = (f"{int(row[name]):,}" for name in ("capital", "energy", "total", "tight_total"))
    met = f"{row['normal_operation_met']}, {row['tight_normal_operation_met']}"
    return [f"{seed}", *figures, met]


def d_town() -> str:
    header = ["seed", "capital", "energy", "total", "total at 1e-5", "limits met, at each"]
    return table(header, map(_judged, _SEEDS))


@click.command()
@click.argument("out", type=click.Path(path_type=Path))
@click.option("--time-limit", type=float, default=720.0, metavar="SECONDS")
@click.option("--seed", default=1)
def main(out: Path, time_limit: float, seed: int) -> None:
    """Design D-Town on two ranks, and write the design to OUT, an .inp file."""
    design(out, max(time_limit - _CHECKING, time_limit / 2), seed)
    click.echo(f"Wrote {out}.")


if __name__ == "__main__":
    main()
