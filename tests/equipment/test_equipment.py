"""Pumps, tanks, sources, valves and controls, against EPANET on the exported files."""

import itertools
import json
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import atoll
from launch.api.study import model_of
from launch.results.design import Design
from tests.periods.networks import SMALL, TOWN
from tests.support import CONFIGS, LOOP, epanet, epanet_course, opens_in_epanet, squeezed

VILLAGE, ZONES = (CONFIGS / name / "study.toml" for name in ("pumped-village", "two-zones"))
TABLES = {
    "pumps.csv": "model,cost\nA,9000\nB,14000\nC,7000\n",
    "curves.csv": "model,flow_lps,head_m,efficiency_percent\nA,0,80,30\nA,35,62,74\nA,60,30,60\n"
    "B,0,85,\nB,40,76,\nB,80,58,\nB,120,20,\nC,30,60,70\n",
    "tanks.csv": "diameter_m,cost\n12,20000\n16,30000\n22,45000\n",
    "floors.csv": "raised_m,cost\n-3,0\n0,4000\n4,9000\n",
}
EVERYTHING = {
    "limits": {"min_pressure": 15},
    "simulation": {"min_tank_level": "none", "final_tank_level": "none"},
    "pump": {
        "link": "Pump",
        "models": "pumps.csv",
        "curves": "curves.csv",
        "units": [1, 2],
        "existing": True,
        "add": [1],
    },
    "tank": {"node": "Tower", "options": "tanks.csv", "floors": "floors.csv"},
    "source": {"node": "Works", "heads": [20, 24, 29], "lift_from": 15},
    "valve": {"pipes": ["P23", "P14", "P17"], "settings": [20, 35], "cost": 900},
}


@pytest.fixture
def tables(write):
    for name, text in TABLES.items():
        write(name, text)


def exported(study, genes):
    model = model_of(study)
    design = Design.chosen(model, "", genes, model.base.solve_in_epanet(genes[None])[0], {})
    Path("d.inp").write_bytes(design.inp_bytes())
    return design


def test_the_village_has_the_feasible_designs_and_optima_of_brute_force():
    study = atoll.load_study(VILLAGE)
    pipes = np.array([*itertools.product(range(4), repeat=5)])
    results = [
        study.evaluate(pipes, dict(zip(study.equipment, choice, strict=True)))
        for choice in itertools.product(*study.equipment.values())
    ]
    feasible = np.concatenate([x.feasible for x in results])
    installation = np.concatenate([x.installation_cost for x in results])[feasible]
    total = installation + np.concatenate([x.energy_cost for x in results])[feasible]
    assert len(feasible) == 40960
    assert installation.min() == 167400
    assert total.min() == pytest.approx(330192.51, rel=1e-5)


def test_the_village_is_found_exported_and_read_back(command):
    atoll.optimize(atoll.load_study(VILLAGE), generations=16, out="run")
    front = atoll.open_run("run")
    best = front.index("life-cycle")
    assert front.installation_cost[0] == 167400
    assert {name: own[best] for name, own in front.equipment.items()} == {
        "pump PUMP": "2 x M2",
        "tank TANK": "6 m",
    }
    front.export("d.inp", best)
    course = epanet_course("d.inp")
    price = np.where((course.seconds >= 7 * 3600) & (course.seconds < 22 * 3600), 0.18, 0.09)[:-1]
    assert (course.kwh("PUMP") + course.kwh("PUMP-2")) @ price == pytest.approx(37.177, abs=1e-3)
    assert course.pressure["TANK"].min() == pytest.approx(1.775, abs=1e-3)
    duty = front.duty_points(best)["PUMP-2"]["duty"]
    assert duty[:, 0].max() == pytest.approx(course.flow["PUMP-2"].max(), abs=0.01)
    result = json.loads(command("evaluate", VILLAGE, "--design", "d.inp", "--json").out)
    assert result["installation_cost"] + result["energy_cost"] == pytest.approx(330192.51, rel=1e-5)
    Path("d.inp").write_text(Path("d.inp").read_text().replace("4.3", "4.1"))
    assert "Evaluate the file alone" in squeezed(
        command("evaluate", VILLAGE, "--design", "d.inp").err
    )
    front.export("d.xlsx", best)
    book = openpyxl.load_workbook("d.xlsx", data_only=True)
    assert [*book["Bill of quantities"].values][-1][7] == 174550
    assert [*book["Equipment"].values][1] == ("pump PUMP", "2 x M2", 13800)
    assert len(front.to_wntr(best).pump_name_list) == 2


def test_two_zones_need_a_valve_whose_price_follows_its_pipe():
    study = atoll.load_study(ZONES)
    pipes, feasible = np.array([*itertools.product(range(5), repeat=5)]), {}
    for pipe, setting, head in itertools.product(("P3", "P4", "P5"), range(5), range(6)):
        result = study.evaluate(pipes, {f"valve on {pipe}": setting, "source TOWER": head})
        feasible[pipe] = feasible.get(pipe, 0) + result.feasible.sum()
    assert feasible == {"P3": 1782, "P4": 2469, "P5": 0}
    front = atoll.optimize(study, generations=12)
    assert front.installation_cost[0] == 235200
    front.export("d.inp", "cheapest")
    assert epanet("d.inp").pressure["H3"] == pytest.approx(10.218, abs=1e-3)
    assert [*epanet("d.inp").flow][-2:] == ["OLD4", "P4-prv"]


@pytest.mark.parametrize("by_tariff", [False, True])
@pytest.mark.parametrize("units", ["LPS", "GPM"])
def test_any_design_runs_in_epanet_as_in_our_simulation(study_of, tables, by_tariff, units):
    network = TOWN
    if units == "GPM":
        import wntr

        Path("si.inp").write_text(TOWN)
        wntr.network.write_inpfile(wntr.network.WaterNetworkModel("si.inp"), "us.inp", "GPM")
        network = Path("us.inp").read_text()
    study = study_of(network, **EVERYTHING, control={"links": "Pump", "by_tariff": by_tariff})
    sizing, rng, apart = model_of(study).sizing, np.random.default_rng(3), []
    for genes in sizing.repair(
        rng.integers(0, sizing.choices.count, (12, len(sizing.choices.count)))
    ):
        genes[: len(study.pipes)] = genes[: len(study.pipes)].clip(1)
        design = exported(study, genes)
        course, metre = epanet_course("d.inp"), 0.3048 if units == "GPM" else 1
        times, heads = sizing.normal.heads(genes)
        ours = heads[times % 3600 == 0] - design.network.nodes.elevation
        theirs = {k: metre * x[course.seconds % 3600 == 0] for k, x in course.pressure.items()}
        ids = sizing.network.nodes.ids
        apart.append(
            max(
                abs(ours[:, ids.index(k)].clip(-9) - theirs[k].clip(-9)).max()
                for k in ("Tower", "O", "J")
            )
        )
        energy = sizing.columns(genes[None])["energy_cost"][0]
        assert apart[-1] > 0.02 or energy == pytest.approx(design.terms["energy"], rel=2e-3)
    assert np.sort(apart)[-2] < 0.02  # one may part at a control's threshold
    assert opens_in_epanet("d.inp")


def test_a_source_head_is_priced_by_the_energy_of_lifting(study_of):
    source = {
        "node": "R",
        "heads": [*range(38, 60, 3)],
        "lift_from": 5,
        "hours": 20,
        "efficiency": 70,
    }
    study = study_of(source=source, energy={"price": 0.02}, maintenance={"repair_cost": 0})
    pipes, least = np.array([*itertools.product(range(4), repeat=5)]), np.inf
    for option, head in enumerate(source["heads"]):
        result = study.evaluate(pipes, {"source R": option})
        energy = 9.81 * 0.045 * (head - 5) / 0.7 * 20 * 365 * 20 * 0.02
        np.testing.assert_allclose(result.energy_cost[result.feasible], energy, rtol=1e-3)
        least = (result.installation_cost + result.energy_cost)[result.feasible].min(initial=least)
    front = atoll.optimize(study, generations=4, objectives="life-cycle")
    assert front.installation_cost + front.energy_cost == pytest.approx([least])
    assert front.equipment["source R"][0] not in ("38 m", "59 m")


def test_a_pump_must_work_within_its_curve_and_its_starts(study_of, tables):
    pump = {"link": "P", "models": "pumps.csv", "curves": "curves.csv"}
    common = {"limits": {"exempt": ["S"]}, "simulation": {"final_tank_level": "none"}}
    low_tank = SMALL.replace("T 55", "T 30")
    pipes, choice = [3] * 5, {"pump P": "1 x A"}
    free = study_of(low_tank, pump=pump | {"within_curve": False}, **common)
    assert free.evaluate(pipes, choice).feasible
    held = study_of(low_tank, pump=pump, **common)
    assert not held.evaluate(pipes, choice).feasible
    genes = np.array([*pipes, held.equipment["pump P"].index("1 x A")], np.int16)
    assert "end of the curve is missed at pump P" in " ".join(exported(held, genes).breaches)
    flow = epanet_course("d.inp").flow["P"]
    assert flow.max() > 60
    starts = int((np.diff(1 * (flow > 0)) > 0).sum())
    assert starts > 0
    for most in (starts - 1, starts):
        study = study_of(
            low_tank, pump=pump | {"within_curve": False, "max_starts": most}, **common
        )
        assert study.evaluate(pipes, choice).feasible == (most == starts)
        assert exported(study, genes).feasible == (most == starts)


@pytest.mark.parametrize(("cost", "built"), [(1000, True), (900000, False)])
def test_a_tank_is_built_only_if_it_pays(study_of, cost, built):
    network = LOOP + "[TANKS]\nT 40 2 0 4 10 0\n[PIPES]\n6 T D 100 150 120\n"
    study = study_of(network, tank={"node": "T", "optional": True, "cost": cost})
    front = atoll.optimize(study, generations=4, objectives="installation")
    assert front.equipment["tank T"] == ["as drawn" if built else "not built"]
    front.export("d.inp")
    assert bool(epanet("d.inp").flow["6"]) == built == bool(front.diameter_mm[0, -1])
    assert (
        built
        or front.installation_cost == atoll.optimize(study_of(), generations=4).installation_cost[0]
    )


def test_only_the_setting_of_a_valve_may_be_chosen(study_of):
    network = (
        LOOP.replace("D 11 8", "D 11 8\nE 0 0\nF 0 5")
        + "[PIPES]\n6 E F 900 75 120\n[VALVES]\nV D E 100 PRV 45\n"
    )
    limits = {"min_pressure": 12, "max_pressure": {"E": 36}}
    study = study_of(
        network,
        limits=limits,
        pipes={"keep": "*"},
        valve={"links": "V", "settings": [25, "50 psi", 40]},
    )
    front = atoll.optimize(study, generations=2)
    front.export("d.inp")
    assert epanet("d.inp").pressure["E"] == pytest.approx(35.17, abs=0.01)


@pytest.mark.system
def test_a_standby_pump_is_chosen_for_the_outage_of_another(study_of, tables):
    network = (
        SMALL[: SMALL.index("[TANKS]")] + SMALL[SMALL.index("[PIPES]") : SMALL.index("[CONTROLS]")]
    )
    network = network.replace("3 B T 400 200 130\n", "") + "[OPTIONS]\nUnits LPS\n"
    pump = {"link": "P", "models": "pumps.csv", "curves": "curves.csv", "units": [1, 2]}
    study = study_of(network, limits={"min_pressure": 20}, pump=pump, outage={"pumps": "*"})
    assert atoll.optimize(study, generations=3).equipment["pump P"][0] == "2 x C"


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("pumps.csv", "6900", "abc", 'pumps.csv, line 3: cost is "abc"'),
        ("pumps.csv", "5200", "n/a", 'pumps.csv, line 2: cost is "n/a"'),
        ("pumps.csv", "5200", "#DIV/0!", 'pumps.csv, line 2: cost is "#DIV/0!"'),
        ("tanks.csv", "4,26000", "4 psi,26000", 'tanks.csv, line 2: diameter_m is "4 psi"'),
        ("pumps.csv", "M2", "M9", 'pumps.csv, line 3: pump_curves.csv has no curve for "M9"'),
        ("pump_curves.csv", "5.5,82", "5.5,182", 'line 6: the head of "M2" must fall'),
        ("pump_curves.csv", "flow_lps", "flow", 'line 1: "flow" needs one of these units'),
        ("tanks.csv", "diameter_m", "colour", "tanks.csv, line 2: give one size"),
        ("study.toml", '"PUMP"', '"P1"', '"P1" is not a pump'),
        ("study.toml", "units = [1, 2]", "add = [1]", "say existing = true"),
    ],
)
def test_a_fault_is_named_with_its_cell(command, file, old, new, said):
    shutil.copytree(VILLAGE.parent, "v")
    Path("v", file).write_text(Path("v", file).read_text().replace(old, new))
    assert said in squeezed(command("check", "v/study.toml").err)


def test_cells_may_have_units_and_tables_a_row_of_totals():
    shutil.copytree(VILLAGE.parent, "v")
    Path("v/tanks.csv").write_text("diameter_m,cost\n4 m,26000\n20 ft,34000\nTotal,60000")
    Path("v/catalogue.csv").write_text("material,ID (mm),cost\nPE,75,22\nPE,100,29\nTotal:,175,51")
    study = atoll.load_study("v/study.toml")
    assert list(study.sizes_mm) == [75, 100]
    assert study.equipment["tank TANK"] == ["4 m", "6.096 m"]


def test_tables_may_be_in_portuguese_with_other_units():
    shutil.copytree(VILLAGE.parent, "v")
    rows = [line.split(",") for line in Path("v/pump_curves.csv").read_text().splitlines()[1:]]
    lines = (
        f"{m * (q == '0')};{3.6 * float(q):.2f};{h};{e}%".replace(".", ",") for m, q, h, e in rows
    )
    heading = "Curvas\n\nModelo;Vazão;Altura manométrica;Rendimento\n;(m³/h);(mca);(%)\n"
    Path("v/pump_curves.csv").write_text(heading + "\n".join(lines), "cp1252")
    ours, theirs = (
        atoll.load_study(path).evaluate([2] * 5, {"pump PUMP": "2 x M2"})
        for path in ("v/study.toml", VILLAGE)
    )
    assert ours.energy_cost == pytest.approx(theirs.energy_cost)
