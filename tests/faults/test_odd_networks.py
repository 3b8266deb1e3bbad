"""An export opens in EPANET whenever its input did, and gives the pressures that were reported."""

import random
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import atoll
from solver.network.text import decode
from tests.support import PRICES, epanet, opens_in_epanet

NAMES = ["7", "12", "3b", "-1", "1e5", "1,5", "nan", "OPEN", "ç" * 15, "x" * 31, "a.b/c", "*", "é"]
PER_LITRE = {"LPS": 1, "CMH": 3.6, "MLD": 0.0864, "GPM": 15.85, "CFS": 0.0353}


def odd_network(seed):
    """The file's bytes, and the `[pipes]` table of a study of it."""
    draw = random.Random(seed)
    units = draw.choice(list(PER_LITRE))
    metre, millimetre = (1, 1) if units in ("LPS", "CMH", "MLD") else (3.281, 1 / 25.4)
    nodes, pipes = draw.sample(NAMES, 4), draw.sample([n for n in NAMES if n != "*"], 6)
    written = [f'"{name}"' if draw.random() < 0.05 and len(name) < 9 else name for name in pipes]
    ends = [("R", 0), (0, 1), (1, 2), (2, 3), (0, 3), (0, 2)]
    rows = [
        f"{name} {'R' if a == 'R' else nodes[a]} {nodes[b]} {400 * metre:g} {152.4 * millimetre:g}"
        + draw.choice([" 120", " 120 0.5", " 120 Open", "\t120\t0\tOPEN\t;old", " 120 0 Open 0,5"])
        for name, (a, b) in zip(written, ends, strict=True)
    ]
    spare = pipes[4]
    extras = [
        f"[STATUS]\n{spare} Closed",
        f"[STATUS]\n{spare} {spare} Closed",
        f"[STATUS]\n{spare} Closed\n1 99 Open",
        f"[CONTROLS]\nLINK {pipes[5]} 0 IF NODE {nodes[0]} ABOVE 1",
        f"[CONTROLS]\nLINK {pipes[5]} CLOSED AT TIME 0",
        f"[COORDINATES]\n{nodes[0]} 1,5 2,5",
        f"[VERTICES]\n{spare} 1 2\n[TAGS]\nLINK {spare} old",
        f"[LEAKAGE]\n{spare} 5 0",
        "[PIPES]\nunfinished R",
    ]
    text = "\n".join(
        [
            "[JUNCTIONS]",
            *(f"{name} 0 {6 * PER_LITRE[units]:g}" for name in nodes),
            f"[RESERVOIRS]\nR {40 * metre:g}\n[PIPES]",
            *rows,
            *draw.sample(extras, 3),
            f"[OPTIONS]\nUnits {units}\n",
        ]
    )
    data = text.replace("\n", draw.choice(["\n", "\r\n"])).encode(draw.choice(["utf-8", "cp1252"]))
    return data, {"optional": [spare], "existing": [{"pipe": pipes[draw.randrange(4)]}]}


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(k, marks=pytest.mark.system) for k in range(12, 100))]
)
def test_an_export_opens_and_agrees(write, seed):
    data, pipes = odd_network(seed)
    path = write("network.inp", data)
    prices = PRICES | {"diameter_mm": [63.5, 99.4, 150.2, 200.7]}
    tables = {"limits": {"min_pressure": 20}, "maintenance": {"repair_cost": 9000}, "pipes": pipes}
    opened = opens_in_epanet(path)
    with suppress(() if opened else atoll.InputError):
        front = atoll.optimize(atoll.Study(path, prices, **tables), generations=1, islands=1)
        for design in {0, len(front) - 1} if opened else ():
            front.export("d.inp", design)
            assert opens_in_epanet("d.inp")
            if b'"' not in data:
                plain = decode(Path("d.inp").read_bytes(), "").content.replace("ç" * 15, "ç")
                pressures = list(epanet(write("plain.inp", plain)).pressure.values())[:4]
                worst = front.to_dataframe().worst_pressure_m[design]
                np.testing.assert_allclose(min(pressures), worst, atol=0.002)
