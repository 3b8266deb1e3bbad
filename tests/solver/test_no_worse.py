"""`no_worse_than_today` and `pump_range`, against enumeration in an independent EPANET."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import atoll
from tests.support import LOOP, ROOT, epanet, epanet_course, every_design

FAULTS = ROOT / "tests" / "faults" / "inputs"
HIGH = LOOP.replace("D 11 8", "D 38 8")  # D has about 10 m, of the 25 that are asked
AS_TODAY = {"min_pressure": 25, "no_worse_than_today": True}
PUMPED = """[JUNCTIONS]
S 0 0
J 10 5
[RESERVOIRS]
LOW 0
TOP 30
[PIPES]
1 S J 1000 150 130
2 J TOP 500 150 130
[PUMPS]
P LOW S HEAD C
[CURVES]
C 20 45
[OPTIONS]
Units LPS
"""


def laid(write, network, sizes):
    lines, sizes = network.splitlines(), list(sizes)
    first = lines.index("[PIPES]") + 1
    for k, size in enumerate(sizes, first):
        words = lines[k].split()
        lines[k] = " ".join([*words[:4], f"{size:g}", *words[5:]])
    return write("laid.inp", "\n".join(lines))


def test_the_limit_is_todays_value_only_where_today_misses_it(study_of, write):
    study, today = study_of(HIGH, limits=AS_TODAY), epanet(write("today.inp", HIGH)).pressure
    designs = every_design(study)[::7]
    for design, feasible in zip(designs, study.evaluate(designs).feasible, strict=True):
        truth = epanet(laid(write, HIGH, study.sizes_mm[design])).pressure
        spare = min(truth[name] - min(25, today[name]) for name in "ABCD")
        assert feasible == (spare >= 0) or abs(spare) < 0.005
    assert today["D"] < 25


@pytest.mark.parametrize(
    "tables",
    [
        {"load_case": [{"demand_multiplier": 3}]},
        {"fire": [{"flow": 90}]},
        {"outage": [{"pipes": ["2", "3"]}]},
        {"simulation": {"hours": 2}},
        {"pipes": {"existing": [{"pipes": ["*"]}]}},
        {"hydraulics": {"engine": "epanet"}},
    ],
    ids=lambda tables: next(iter(tables)),
)
def test_todays_network_meets_any_such_study(study_of, tables):
    limits = AS_TODAY | {"max_velocity": 0.5, "max_static_pressure": 30, "min_diameter": 200}
    study = study_of(HIGH, limits=limits, **tables)
    sizing, today = study._model.sizing, study._model.choices.today[None]
    assert (sizing.judge(today).violation[0], sizing.confirm(today)[0]) == (0, 0)
    assert len(atoll.optimize(study, generations=1))


def test_a_fire_may_ask_for_its_limit_outright(study_of):
    fire = {"flow": 50, "limits": {"min_pressure": 5, "no_worse_than_today": False}}
    study = study_of(HIGH, limits=AS_TODAY, fire=[fire])
    assert not study.evaluate([3, 2, 2, 1, 1]).feasible[0]
    assert study.evaluate([3] * 5).feasible[0]


def test_the_places_are_named(command, study_file):
    study = study_file("[limits]\nmin_pressure = 25\nno_worse_than_today = true\n", HIGH)
    said = " ".join(command("check", study).out.split())
    assert '"no worse than today": minimum pressure at D.' in said


@pytest.mark.parametrize("tables", [{}, {"simulation": {"hours": 1}}], ids=["steady", "period"])
@pytest.mark.parametrize(
    ("change", "rated"),
    [
        (("", ""), 20),
        (("HEAD C", "HEAD C SPEED 0.9"), 18),
        (("C 20 45", "C 0 60\nC 22 43\nC 40 5"), 22),
        (("C 20 45", "C 20 45\nE 5 40\nE 16 80\nE 30 60\n[ENERGY]\nPump P Effic E"), 16),
    ],
    ids=["one point", "slow", "three points", "efficiency"],
)
def test_a_pump_keeps_to_its_range(study_of, write, tables, change, rated):
    network = PUMPED.replace(*change)
    study = study_of(network, limits={"min_pressure": 0, "pump_range": [0.7, 1.15]}, **tables)
    designs = every_design(study)
    flows = [epanet(laid(write, network, study.sizes_mm[x])).flow["P"] for x in designs]
    within = (np.array(flows) >= 0.7 * rated) & (np.array(flows) <= 1.15 * rated)
    assert 0 < within.sum() < len(designs)
    np.testing.assert_array_equal(study.evaluate(designs).feasible, within)
    np.testing.assert_array_equal(study._model.sizing.confirm(designs) == 0, within)


def test_a_chosen_pump_has_its_own_range(study_of, write):
    write("pumps.csv", "model,cost\nSmall,100\nLarge,200\n")
    write("curves.csv", "model,flow_lps,head_m\nSmall,8,80\nLarge,20,45\n")
    pump = {"link": "P", "models": "pumps.csv", "curves": "curves.csv"}
    limits = {"min_pressure": 0, "pump_range": [0.9, 1.1]}
    front = atoll.optimize(study_of(PUMPED, limits=limits, pump=[pump]), generations=3)
    front.export("design.inp", "cheapest")
    rated = 8 if "Small" in front.equipment["pump P"][0] else 20
    assert 0.9 <= epanet("design.inp").flow["P"] / rated <= 1.1


def test_a_constant_power_pump_lifts_little_more_than_today(study_of, write):
    network = PUMPED.replace("HEAD C", "POWER 8")
    today = epanet(write("today.inp", network)).head["S"]
    free = atoll.optimize(study_of(network, limits={"min_pressure": 0}), generations=2)
    assert "power_pump_lift" in [found["kind"] for found in free.findings("cheapest")]
    study = study_of(network, limits={"min_pressure": 0, "pump_range": [0.5, 1.3]})
    atoll.optimize(study, generations=2).export("design.inp", "cheapest")
    assert epanet("design.inp").head["S"] <= 1.1 * today


@pytest.mark.parametrize(
    ("shares", "said"), [([1.3, 0.5], "less than the second"), ([50, 130], "shares"), (1, "least")]
)
def test_a_range_that_is_none_is_refused(study_of, shares, said):
    with pytest.raises(atoll.InputError, match=said):
        study_of(PUMPED, limits={"pump_range": shares})


@pytest.mark.parametrize("period", ["", "[simulation]\nhours = 1\n"], ids=["steady", "period"])
def test_a_slow_pumps_curve_ends_sooner(command, write, period):
    shutil.copytree(FAULTS / "curve-end-slow-pump", ".", dirs_exist_ok=True)
    study = write("study.toml", Path("study.toml").read_text() + period)
    assert command("run", study, "--generations", 3, "--out", "run").status == 3
    command("export", "run", "--design", "nearest", "--to", "design.inp")
    assert epanet("design.inp").flow["PUMP"] == pytest.approx(17.43, abs=0.005)
    write("curves.csv", Path("curves.csv").read_text() + "M,26,55\n")
    assert command("run", study, "--generations", 3).status == 0


def test_the_demand_charge_is_a_days_however_long_the_period(command):
    shutil.copytree(FAULTS / "demand-charge", ".", dirs_exist_ok=True)
    for study, hours in (("study.toml", 24), ("week.toml", 168)):
        result = json.loads(command("evaluate", study, "--json").out)
        peak = epanet_course("network.inp", hours).kilowatts["PUMP"].max()
        charged = result["period"]["demand_charge"] * 8760 / hours
        assert charged == pytest.approx(5 * peak * 365, rel=1e-3)
        ours = atoll.load_study(study).evaluate([1, 1, 1])
        assert ours.energy_cost[0] == pytest.approx(result["energy_cost"], rel=1e-3)


def test_a_closed_pipe_of_a_token_size_has_no_velocity(study_of):
    network = LOOP.replace("[OPTIONS]", "6 A D 500 0.0001 120 0 Closed\n[OPTIONS]")
    assert study_of(network, limits={"max_velocity": 3}).evaluate([3] * 5).feasible[0]
