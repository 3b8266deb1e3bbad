"""A design that fails where it was not sized is never handed over in silence."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import atoll
from tests.support import epanet, epanet_period


def test_a_failure_at_the_peak_comes_first_everywhere(fault, say):
    fault("daily-peak-ignored")
    sentence = "Junction J1 has -18.79 m at hour 18"
    assert "4.0 L/s then, and 20.0 L/s at hour 18" in say("check", "study.toml").out[:120]
    for result in (say("run"), say("show", "run")):
        assert result.out.startswith("WARNING: design 0 (cheapest) FAILS")
        assert sentence in result.out
        assert "hour = 18" in result.out
    assert sentence in say("export", "run", "--to", "d.inp").err
    assert epanet_period("d.inp").lowest["J1"] == (pytest.approx(-18.79, abs=0.005), 18)
    assert sentence in say("evaluate", "study.toml", "--design", "d.inp").out
    say("export", "run", "--to", "d.xlsx")
    book = openpyxl.load_workbook("d.xlsx")
    assert sentence in book.worksheets[0]["A2"].value
    assert ("Meets every limit", "no") in book["Summary"].values


def test_python_is_warned_too(fault):
    fault("daily-peak-ignored")
    with pytest.warns(atoll.DesignWarning, match="-18.79 m at hour 18"):
        front = atoll.optimize(atoll.load_study("study.toml"), generations=2)
    assert "2 warnings" in repr(front)
    assert [found["kind"] for found in front.findings()] == ["min_pressure", "high_headloss"]
    assert front.warnings == [f"Design 0 (cheapest): {line}" for line in front.review("cheapest")]
    with pytest.warns(atoll.DesignWarning, match="hour 18"):
        front.export("d.csv")


def test_the_mend_that_is_named_works(fault, say):
    fault("daily-peak-ignored", study="[[load_case]]\nhour = 18\n")
    assert "not the peak" not in say("check", "study.toml").out
    out = say("run").out
    assert "WARNING" not in out
    assert "also hold through the file's 24 hours" in out
    say("export", "run", "--to", "d.inp")
    assert epanet_period("d.inp").lowest["J1"][0] == pytest.approx(40.46, abs=0.005)


def test_patterns_are_replayed_even_without_a_duration(fault, say):
    fault("daily-peak-ignored", ("Duration 24:00\n", ""))
    assert "-18.79 m at hour 18" in say("run").out


def test_a_limit_on_pipes_is_replayed_too(fault, say):
    fault("daily-peak-ignored", study="max_velocity = 1\n")
    assert "Pipe P1 has 2.55 m/s at hour 18, against a maximum velocity of 1" in say("run").out


def test_a_drained_tank_its_customer_and_its_main_are_named(fault, say):
    fault("tank-drains")
    out = say("run").out
    assert "Tank T1 is empty at hour 7.94" in out
    assert "Junction J2 is cut off" in out
    assert 'keep = ["P1"]' in out
    fault("tank-drains", study='[pipes]\nkeep = ["P1"]\n')
    assert not atoll.optimize(atoll.load_study("study.toml"), generations=2).warnings


def test_a_tank_that_is_draining_but_not_yet_empty_is_named(fault, say):
    fault("tank-drains", ("24:00", "6:00"))
    assert "has 0.73 m left at hour 6, against 3.55 m" in say("run").out


@pytest.mark.parametrize(
    ("changes", "name"),
    [([], "Tank T1"), ([("[TANKS]\nT1 40 2 0 4 20 0", "T1 42")], "Reservoir T1")],
)
def test_a_choked_main_is_pointed_out_and_nothing_is_called_optimal(fault, say, changes, name):
    fault("rising-main-choked", *changes)
    out = say("run").out
    assert f"{name} takes in 1.69 L/s at time zero, against 30.01 L/s" in out
    assert "proven" not in out
    assert np.isnan(atoll.open_run("run")._result.front["optimality_gap"]).all()


def test_a_gravity_transfer_is_protected_too(study_of):
    network = "[JUNCTIONS]\nJ 0 0\n[RESERVOIRS]\nA 50\nB 40\n[PIPES]\n1 A J 900 300 120\n"
    front = atoll.optimize(study_of(network + "2 J B 100 300 120\n[OPTIONS]\nUnits LPS\n"))
    assert "Reservoir B takes in" in front.warnings[0]
    assert np.isnan(front._result.front["optimality_gap"][0])


def test_demand_that_pressure_does_not_deliver_is_shown(fault, say):
    fault("pressure-driven-shortfall")
    assert "J1 gets only 7.53 of its 10 L/s" in say("run").out
    say("export", "run", "--to", "d.xlsx")
    junction = dict(zip(*openpyxl.load_workbook("d.xlsx")["Junctions"].values, strict=True))
    flows = (junction[f'{name}, load case "base" (L/s)'] for name in ("Demand", "Delivered"))
    assert [round(flow, 2) for flow in flows] == [10, 7.53]


@pytest.mark.parametrize(
    ("changes", "end"),
    [([], 30), ([("HEAD c", "HEAD c SPEED 1.2")], 36), ([("c 10 58\n", "")], 30)],
)
def test_a_pump_beyond_its_curve_is_named(fault, say, changes, end):
    fault("pump-past-its-curve", *changes)
    sentence = f'Pump PU gives 45 L/s in load case "fire", but its curve ends at {end} L/s'
    assert sentence in say("run").out
    assert sentence in say("evaluate", "study.toml").out


def test_a_junction_that_is_cut_off_has_no_pressure(fault, say):
    fault("cut-off-junction-shown-supplied")
    result = json.loads(say("evaluate", "study.toml", "--json").out)
    junction, pipe = (
        result["load_cases"]["burst"][k][n] for k, n in (("nodes", "B"), ("links", "P2"))
    )
    assert (junction["supplied"], junction["pressure_m"]) == (False, None)
    assert (pipe["open"], pipe["flow_lps"]) == (False, 0)
    assert "no water can reach junction B" in result["breaches"][0]


def test_so_has_one_behind_a_stopped_pump_and_an_empty_tank(fault, say):
    fault("tank-drains", ("45 3 0", "45 0 0"), ("[CURVES]", "[STATUS]\nPump1 Closed\n[CURVES]"))
    result = json.loads(say("evaluate", "network.inp", "--json").out)
    assert result["nodes"]["J2"]["pressure_m"] is None
    assert [link["flow_lps"] for link in result["links"].values()] == [0, 0, 0]


def test_the_default_design_is_one_that_someone_would_build(fault, say):
    fault("knee-far-from-cheapest")
    say("init", "network.inp")
    assert "rests on a made-up repair cost" in say("run").out
    exported = say("export", "run", "--to", "d.inp")
    assert "installation 33,000" in exported.out
    assert "made-up repair cost" in exported.err
    Path("study.toml").write_text(Path("study.toml").read_text().replace("10000", "9000"))
    assert "made-up repair cost" not in say("run", "--out", "own").out


@pytest.mark.parametrize(
    ("maintenance", "columns", "said", "unsaid"),
    [
        ("", "", "set [maintenance] repair_cost", "same to keep"),
        ("repair_cost = 0", "", "every size costs the same to keep", "set [maintenance]"),
        ("", "repair_cost", "rises with diameter", "set [maintenance]"),
        ("repair_cost = 900", "break_rate", "rises with diameter", "set [maintenance]"),
    ],
)
def test_the_advice_on_repair_costs_is_true(fault, say, maintenance, columns, said, unsaid):
    fault("geojson-invented-places", study=f"[maintenance]\n{maintenance}\n")
    if columns:
        Path("catalogue.csv").write_text(f"diameter_mm,unit_cost,{columns}\n100,20,1\n200,55,9\n")
    out = say("run").out
    assert said in out
    assert unsaid not in out


def test_a_multiplier_acts_from_hour_zero(fault, write):
    case = "[[load_case]]\nhour = 6\ndemand_multiplier = 1.5\n"
    fault("tank-drains", study=case)
    result = atoll.load_study("study.toml").evaluate([2, 2])
    text = Path("network.inp").read_text().replace("LPS", "LPS\nDemand Multiplier 1.5")
    truth = epanet(write("truth.inp", text), hour=6)
    assert result.pressure_by_case_m[0, 1, 1] == pytest.approx(truth.pressure["J2"], abs=0.002)
