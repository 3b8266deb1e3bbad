"""Renewing old mains, against enumeration in EPANET."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import atoll
from tests.support import HILLSIDE, LOOP, costs_of, epanet, squeezed

OLD = LOOP.replace(" 120\n", " 60\n").replace("500 300", "500 200").replace("610 200", "610 150")
SIZES = {
    "diameter_mm": [150, 200],
    "unit_cost": [43, 68],
    "roughness": [140] * 2,
    "break_rate": [0.1] * 2,
}
ENTRY = {
    "pipes": ["1", "2", "3"],
    "replace": True,
    "clean_cost": 9,
    "clean_roughness": 85,
    "line_cost": {150: 20, 200: 28},
    "line_roughness": 125,
    "fixed_cost": 3000,
    "break_rate": {"*": 0.4, "2": 1.5},
}
PIPES = {"existing": ENTRY, "keep": ["4", "5"]}
MAINS = {"1": ("R A", 500, 200, 0.4), "2": ("A B", 610, 150, 1.5), "3": ("A C", 430, 200, 0.4)}
PER_BREAK = 20 * 20000 / 1000  # for a metre, over the years


def works(name):
    """Each as its rows of [PIPES], and its two costs."""
    ends, length, size, rate = MAINS[name]
    row, old = f"{name} {ends} {length}", rate * length * PER_BREAK
    yield f"{row} {size} 60", 0, old
    yield f"{row} {size} 85", 3000 + 9 * length, old
    yield f"{row} {size} 125", 3000 + ENTRY["line_cost"][size] * length, old
    for new, price in zip(SIZES["diameter_mm"], SIZES["unit_cost"], strict=True):
        cost, upkeep = 3000 + price * length, 0.1 * length * PER_BREAK
        yield f"{row} {new} 140", cost, upkeep
        yield f"{row} {size} 60\nx{row} {new} 140", cost, old + upkeep


def test_the_front_is_that_of_brute_force_in_epanet(study_of):
    before, after = OLD[: OLD.index("1 R A")], OLD[OLD.index("4 B D") :]
    feasible = []
    for choice in itertools.product(*map(works, MAINS)):
        rows, installation, maintenance = zip(*choice, strict=True)
        Path("t.inp").write_text(before + "\n".join(rows) + "\n" + after)
        if min(epanet("t.inp").pressure[node] for node in "ABCD") >= 25:
            feasible.append((sum(installation), sum(maintenance)))
    truth = [min(feasible)]
    for costs in sorted(feasible):
        truth += [costs] * (costs[1] < truth[-1][1] - 1e-6)
    front = atoll.optimize(study_of(OLD, SIZES, pipes=PIPES), generations=4)
    assert len(truth) > 3
    np.testing.assert_allclose(costs_of(front), truth)


def test_exports_say_what_is_done_and_evaluate_to_the_same_costs(write, command):
    write("n.inp", OLD)
    write("c.csv", "diameter_mm,unit_cost,roughness\n150,43,140\n200,68,140\n")
    write("lining.csv", "Diâmetro (mm);Preço\n150;20,0\n200;28,0\n")
    write("ages.csv", "pipe,age\n1,80\n2,120\n3,10\n4,60\n5,60\n")
    path = write(
        "s.toml",
        'network = "n.inp"\ncatalogue = "c.csv"\n[limits]\nmin_pressure = 29\n'
        '[maintenance]\nrepair_cost = 9000\n[[pipes.existing]]\npipes = "*"\nreplace = true\n'
        'line_cost = "lining.csv"\nline_roughness = 125\nage = "ages.csv"\nfixed_cost = 500\n',
    )
    atoll.optimize(atoll.load_study(path), generations=6, out="run")
    front, seen = atoll.open_run("run"), set()
    for index in range(len(front))[:: max(len(front) // 4, 1)]:
        for file in ("d.inp", "d.csv"):
            front.export(file, index)
            result = json.loads(command("evaluate", path, "--design", file, "--json").out)
            costs = result["installation_cost"], result["maintenance_cost"]
            np.testing.assert_allclose(costs, costs_of(front)[index])
        assert min(epanet("d.inp").pressure[node] for node in "ABCD") >= 29 - 1e-3
        table, text = front.to_dataframe(index), Path("d.inp").read_text()
        for work, done in (("line", "lined"), ("replace", "replaced"), ("duplicate", "duplicate")):
            assert text.count(f";Atoll: {done}") == (table.work == work).sum()
        front.export("d.xlsx", index)
        book = openpyxl.load_workbook("d.xlsx", data_only=True)
        _, *jobs, total = book["Jobs"].values
        works = table[~table.work.isin(["", "leave"])]
        assert {row[2]: row[1] for row in jobs} == works.work.to_dict()
        assert total[7] == pytest.approx(front.installation_cost[index])
        fixed = [x[7] for x in book["Bill of quantities"].values if x[2] == "Fixed cost of a job"]
        assert sum(fixed) == 500 * len(works)
        seen |= set(table.work)
    assert seen >= {"leave", "line", "replace"}


def test_a_design_in_python_names_the_work_on_each_main(study_of):
    entry = ENTRY | {"pipes": ["2"], "break_rate": None, "age": 50, "ageing": 0.03}
    study = study_of(OLD, SIZES, pipes={"existing": entry, "size": []})
    assert (study.pipes, study.sizes_mm.tolist()) == (["2", "2-dup"], [0, 150, 200])
    result = study.evaluate(
        [[atoll.LEAVE, 0], [atoll.CLEAN, 0], [atoll.LINE, 0], [2, 0], [atoll.LEAVE, 1]]
    )
    np.testing.assert_allclose(
        result.installation_cost, [0, *(3000 + 610 * x for x in (9, 20, 68, 43))]
    )
    old = np.interp(150, [100, 156.4], [0.19, 0.16]) * math.exp(0.03 * 50)
    np.testing.assert_allclose(
        result.maintenance_cost / 610 / PER_BREAK, [old] * 3 + [0.1, old + 0.1]
    )
    with pytest.raises(atoll.InputError, match="two works on a main"):
        study.evaluate([atoll.LINE, 1])


def test_patterns_and_tags_cover_a_town_and_later_entries_override(study_of):
    network = OLD.replace("520 150 60", "520 150 60 0 CV") + "[TAGS]\nLINK 2 iron\nLINK 3 iron\n"
    existing = [{"pipes": "*"}, {"pipes": "tag:iron", "duplicate": False, "replace": True}]
    study = study_of(network, SIZES, pipes={"existing": existing, "keep": ["1"]})
    assert study.pipes == ["2", "3", "4-dup", "5"]
    assert "Main 5 has a check valve" in " ".join(study.notes)


def test_init_starts_a_renewal_study_that_runs(command):
    assert command("init", HILLSIDE.parent / "network.inp", "--existing").status == 0
    assert command("run", "study.toml", "--generations", 1, "--out", "run").status == 0
    front = atoll.open_run("run")
    assert front.installation_cost[0] == 0 < front.maintenance_cost[0]
    assert set(front.to_dataframe("cheapest").work) == {"", "leave"}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("replace = true", "give new_roughness"),
        ("line_cost = 5", "lining needs both"),
        ("line_roughness = 120\nline_cost = { 152.4 = 5 }", "in quotes"),
        ("age = 1965", "years since it was laid"),
        ('duplicate = "2"', "belongs to one main"),
    ],
)
def test_a_fault_is_named_with_its_line(study_file, command, keys, said):
    result = command("check", study_file(f'[[pipes.existing]]\npipes = ["*"]\n{keys}'))
    assert "study.toml, line" in result.err
    assert said in squeezed(result.err)


def test_an_outage_of_every_old_main_duplicates_just_the_dead_ends(study_of):
    spurs = range(1, 31)
    network = "[JUNCTIONS]\nA 0 1\nB 0 1\n" + "".join(f"S{k} 0 0.1\n" for k in spurs)
    network += "[RESERVOIRS]\nR 50\n[PIPES]\nRA R A 100 200 130\nAB A B 100 200 130\n"
    network += "BR B R 100 200 130\n" + "".join(f"P{k} A S{k} 100 100 130\n" for k in spurs)
    study = study_of(
        network + "[OPTIONS]\nUnits LPS\n",
        pipes={"existing": [{"pipes": "*"}]},
        outage={"pipes": "*"},
    )
    front = atoll.optimize(study, generations=1, islands=1, objectives="installation")
    built = {pipe for pipe, size in zip(front.pipes, front.diameter_mm[0], strict=True) if size}
    assert built == {f"P{k}-dup" for k in spurs}
