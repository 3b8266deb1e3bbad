"""Suppliers' price lists, pressure classes, and the rules that make a design buildable."""

import csv
import itertools
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import atoll
from solver.network.model import Formula
from tests.emergencies.test_fires_and_outages import resized
from tests.launch.test_tables import read_catalogue, workbook
from tests.periods.networks import SMALL
from tests.support import (
    HANOI,
    LOOP,
    costs_of,
    epanet,
    epanet_course,
    every_design,
    squeezed,
    true_front,
)

BAR = 100 / 9.80665


def read(text, answers=None):
    data = text if isinstance(text, bytes) else text.encode()
    return read_catalogue(data, "c.csv", Formula.HAZEN_WILLIAMS, [], answers)


@pytest.mark.parametrize(
    ("text", "bores", "prices"),
    [
        (
            "Diameter O.D. (mm),Wall thickness (mm),Price\n110,10.0,20\n160,14.6,35",
            [90, 130.8],
            [20, 35],
        ),
        ("OD mm,SDR,Price/m\n110,SDR 11,20\n110,17,15", [90, 97.058824], [20, 15]),
        ("DE (mm);Espessura (mm);Preço da barra de 6 m\n110;5,0;120,00", [100], [20]),
        ("Diámetro exterior (mm);RDE;Precio rollo 100 m\n63;21;450", [57], [4.5]),
        ('O.D. (in),Wall (in),$/ft\n4.5,1/4",3.048', [101.6], [10]),
        ("diameter_mm,Price per 6 m length\n100,120\n150,210", [100, 150], [20, 35]),
        ("diameter_mm,Price per 5.8m\n100,116", [100], [20]),
        ("diameter_mm,Price per 20 ft\n100,60.96", [100], [10]),
        ("diameter_mm,Coil length (m),Price per coil\n25,100,150\n50,50,200", [25, 50], [1.5, 4]),
        ("Size,Rate\n100,20\n150,35", [100, 150], [20, 35]),
        (
            'diameter_in,unit_cost\n1 1/2",8\n¾,4\n2½,9\n1.1/4,6',
            [19.05, 31.75, 38.1, 63.5],
            [4, 6, 8, 9],
        ),
        ('Size,Price\n3/4",4\n"2""",9', [19.05, 50.8], [4, 9]),
        ("diameter_mm,Supply cost,Laying cost\n100,20,15\n150,35,18", [100, 150], [35, 53]),
        ("DI (mm);Fornecimento (R$/m);Assentamento (R$/m);Total\n100;20;15;35", [100], [35]),
        ("diameter_mm,Price per 6 m,Installation per m\n100,120,7", [100], [27]),
        ("diameter_mm,Price per m,Length (m),Price per length\n100,20,6,120", [100], [20]),
        ("diameter_mm,Price 2026 m\n100,20", [100], [20]),
    ],
)
def test_a_suppliers_list_is_read_as_it_is(text, bores, prices):
    np.testing.assert_allclose(
        [(x.diameter_mm, x.unit_cost) for x in read(text)], np.c_[bores, prices]
    )


@pytest.mark.parametrize(
    ("heading", "cell", "metres"),
    [
        ("PN", "10", 10 * BAR),
        ("Class", "PN 6", 6 * BAR),
        ("Classe (mca)", "75", 75),
        ("Pressão (MPa)", "0.6", 6 * BAR),
        ("Pressure rating", "150 psi", 105.52),
    ],
)
def test_a_class_is_read_in_its_own_unit(heading, cell, metres):
    assert read(f"diameter_mm,{heading},cost\n100,{cell},20")[0].rating == pytest.approx(
        metres, abs=0.01
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Diameter (mm),SDR,Price\n110,11,20", "may be the bore or the outside diameter"),
        ("OD (mm),Price\n110,20", "is not the bore"),
        ("diameter_mm,Classe,Preço\n100,15,20", "numbers its classes differently"),
        ("diameter_mm,Price per coil\n100,20", "whose length is not given"),
        ("diameter_mm,Length (m),Price\n100,6,120", "for a metre or for the whole length"),
        ("diameter_mm,Price per kg\n100,2", "by weight"),
        ("diameter_mm,List price,Net price\n100,20,15", "give the same thing"),
        ("diameter_mm,Supply,Laying,Total\n100,20,15,40", "the other prices come to 35"),
        (workbook(["diameter_mm", "unit_cost"], [100, "=2*10"]), "formula with no saved value"),
        (
            workbook(["diameter_mm", "unit_cost", "roughness"], [100, 20, "=90"]),
            "formula with no saved",
        ),
    ],
)
def test_what_is_in_doubt_is_asked(text, said):
    with pytest.raises(atoll.InputError, match=f"c.csv, line .*{said}"):
        read(text)


def test_the_study_can_answer_and_check_says_how_each_column_was_read(study_file, write, command):
    path = study_file('[columns]\n"Size" = "outside_diameter_mm"\n"List price" = "unused"\n')
    write("catalogue.csv", "Size,SDR,List price,Net price per 6 m\n110,11,200,120\n315,11,900,600")
    said = squeezed(command("check", path).out)
    assert '"Size" is the outside diameter, in mm.' in said
    assert '"Net price per 6 m" is the price for 6 m.' in said
    assert "90 20.000" in said


CLASSED = {
    "diameter_mm": [100, 100, 150, 150, 200],
    "PN": [4, 6, 4, 6, 6],
    "unit_cost": [20, 26, 35, 47, 70],
}
ENDS = ("RA", "AB", "AC", "BD", "CD")


@pytest.mark.parametrize("surge", [0, "2%", 1.5])
def test_the_front_with_classes_is_that_of_brute_force_in_epanet(study_of, surge):
    study = study_of(catalogue=CLASSED, limits={"min_pressure": 20, "surge": surge})
    assert study.products[:2] == ["100 PN 4", "100 PN 6"]
    at_rest = {"R": 0, "A": 40, "B": 38, "C": 42, "D": 39}
    needed = np.array([max(at_rest[node] for node in ends) for ends in ENDS])
    needed = needed * 1.02 if surge == "2%" else needed + surge
    holds = {}
    for sizes in itertools.product([100, 150, 200], repeat=5):
        Path("t.inp").write_text(resized(LOOP, sizes))
        holds[sizes] = min(epanet("t.inp").pressure[node] for node in "ABCD") >= 20
    designs = every_design(study)
    strong = (BAR * np.array(CLASSED["PN"])[designs] >= needed).all(axis=1)
    truth = strong & [holds[tuple(sizes)] for sizes in study.sizes_mm[designs].tolist()]
    np.testing.assert_array_equal(study.evaluate(designs).feasible, truth)
    np.testing.assert_allclose(costs_of(atoll.optimize(study, generations=3)), true_front(study))


def test_a_class_holds_the_highest_pressure_of_a_period_and_is_read_back(
    study_file, write, command
):
    path = study_file(
        '[limits]\nmin_pressure = 20\nexempt = ["S"]\n[simulation]\nfinal_tank_level = 1', SMALL
    )
    write(
        "catalogue.csv",
        "diameter_mm,PN,unit_cost\n100,6,20\n100,10,30\n150,6,35\n150,10,50\n200,6,60\n200,10,80",
    )
    front = atoll.optimize(atoll.load_study(path), generations=3, objectives="installation")
    front.export("d.inp")
    pressure, table = epanet_course("d.inp").pressure, front.to_dataframe(0)
    for _, row in table.iterrows():
        assert max(pressure[row["from"]].max(), pressure[row["to"]].max()) <= BAR * int(
            row.material[3:]
        )
    assert set(table.material) == {"PN 6", "PN 10"}
    front.export("d.csv")
    for file in ("d.inp", "d.csv"):
        result = json.loads(command("evaluate", path, "--design", file, "--json").out)
        assert (result["feasible"], result["installation_cost"]) == (
            True,
            front.installation_cost[0],
        )
    assert "pressure class is missed at pipe" in squeezed(command("evaluate", path).out)


def test_a_stored_run_that_knows_no_products_keeps_its_meaning(study_file, write):
    from launch.results.record import Origin
    from launch.results.result import study_of

    path = study_file()
    prices = b"Diameter O.D. (mm),Wall (mm),PN,Price per 6 m length\n110,10,1,120\n300,20,1,600"
    files = {"network.inp": LOOP.encode(), "catalogue.csv": prices}
    study = study_of(
        Origin({"network": "network.inp", "catalogue": "catalogue.csv"}, files, path.name)
    )
    assert sorted((x.diameter_mm, x.unit_cost, x.rating) for x in study.choices.items) == [
        (110, 120, None),
        (300, 600, None),
    ]


@pytest.mark.parametrize("most", [1, 2])
def test_the_search_chooses_which_few_sizes(study_of, most):
    free, limited = study_of(), study_of(pipes={"max_sizes": most})
    designs = every_design(free)
    result, few = (
        free.evaluate(designs),
        np.array([len({*row}) <= most for row in designs.tolist()]),
    )
    np.testing.assert_array_equal(limited.evaluate(designs).feasible, result.feasible & few)
    np.testing.assert_allclose(
        costs_of(atoll.optimize(limited, generations=3)), true_front(limited)
    )


def hanoi(**pipes):
    return atoll.Study(
        HANOI.parent / "network.inp",
        HANOI.parent / "catalogue.csv",
        limits={"min_pressure": 30},
        pipes=pipes,
    )


def test_a_walk_keeps_to_its_sizes_runs_and_tapering():
    front = atoll.optimize(hanoi(max_sizes=3, uniform_runs=True, tapering=True), generations=10)
    for index in (0, len(front) - 1):
        front.export("d.inp", index)
        table, flow = front.to_dataframe(index), epanet("d.inp").flow
        assert table.diameter_mm.nunique() <= 3
        assert table.diameter_mm[["3", "4", "5", "6", "7", "8", "9"]].nunique() == 1
        assert not too_wide(table, flow, "1")


def too_wide(table, flow, source):
    into, out = {}, {}
    for pipe, row in table.iterrows():
        upper, lower = (row["from"], row["to"])[:: 1 if flow[pipe] > 0 else -1]
        into[lower], out[upper] = (
            max(own.get(k, 0), row.diameter_mm) for own, k in ((into, lower), (out, upper))
        )
    return [node for node in out if node != source and out[node] > into[node]]


def test_tapering_goes_by_each_designs_own_flows(study_of):
    free, tapered = (
        study_of(limits={"min_pressure": -1e5}),
        study_of(limits={"min_pressure": -1e5}, pipes={"tapering": True}),
    )
    table = atoll.optimize(free, generations=1).to_dataframe(0)
    designs, truth = np.random.default_rng(1).integers(0, 4, (150, 5)), []
    for sizes in free.sizes_mm[designs]:
        Path("t.inp").write_text(resized(LOOP, sizes))
        truth.append(not too_wide(table.assign(diameter_mm=sizes), epanet("t.inp").flow, "R"))
    assert 5 < sum(truth) < 100
    assert tapered.evaluate(designs).feasible.tolist() == truth


def test_pipes_of_a_result_are_pinned_and_the_rest_sized_again(study_file, command):
    study = atoll.load_study(study_file())
    first = atoll.optimize(study, generations=3, objectives="installation", out="run")
    assert command("resize", "run", "--pin", "2=300", "--pin", "5", "--out", "new").status == 0
    designs = every_design(study)
    result, sizes = study.evaluate(designs), study.sizes_mm[designs]
    allowed = result.feasible & (sizes[:, 1] == 300) & (sizes[:, 4] == first.diameter_mm[0, 4])
    assert atoll.open_run("new").installation_cost[0] == result.installation_cost[allowed].min()
    atoll.open_run("new").export("d.xlsx")
    assert any(
        "pinned: 2, 5" in str(row[1]) for row in openpyxl.load_workbook("d.xlsx")["Summary"].values
    )
    assert (
        "pipe 2 cannot be 123; it can be 100, 150" in command("resize", "run", "--pin", "2=123").err
    )


def test_compare_puts_a_price_on_a_rule_and_on_each_metre(study_file, study_of, command):
    def least(pressure, **pipes):
        return true_front(study_of(limits={"min_pressure": pressure}, pipes=pipes))[0, 0]

    def compared(*words):
        path = study_file("[limits]\nmin_pressure = 25\n[pipes]\nmax_sizes = 1\n")
        assert (
            command(
                "compare", path, *words, "--generations", 2, "--seeds", 1, "--out", words[0][2:]
            ).status
            == 0
        )
        return [*csv.DictReader(Path(words[0][2:], "compare.csv").read_text().splitlines())]

    assert float(compared("--without", "max_sizes")[1]["difference"]) == least(25) - least(
        25, max_sizes=1
    )
    _, higher, impossible = compared("--vary", "min_pressure=20,35,45")
    assert float(higher["for_each_unit"]) == pytest.approx(
        (least(35, max_sizes=1) - least(20, max_sizes=1)) / 15
    )
    assert impossible["cost"] == ""
    assert (
        'the study has no "tapering"'
        in command("compare", "study.toml", "--without", "tapering").err
    )
