"""Inputs that once gave a wrong answer, each with EPANET's or that of arithmetic."""

import json
from pathlib import Path

import numpy as np
import pytest

import atoll
from solver.network import conditions
from tests.support import epanet, opens_in_epanet


def cheapest(**options):
    front = atoll.optimize(atoll.load_study("study.toml"), generations=3, **options)
    front.export("d.inp", "cheapest")
    return front.installation_cost[0]


@pytest.mark.parametrize("rows", ["2 3 Closed", "2 Closed\n2 9 Closed", "2 3 Closed\n2 Closed"])
def test_a_pipe_that_a_range_closes_is_opened_in_the_export(fault, rows):
    fault("status-range-stays-closed", ("2 3 Closed", rows))
    cheapest()
    truth = epanet("d.inp")
    assert (truth.pressure["J1"], truth.flow["3"]) == (pytest.approx(35.56, abs=0.005), 0)


@pytest.mark.parametrize("outflow", ["[EMITTERS]\nJ1 2", "[LEAKAGE]\nP1 90 0"])
def test_nothing_flows_out_at_rest(fault, say, outflow):
    fault("static-with-emitter", ("[EMITTERS]\nJ1 2", outflow))
    result = say("run")
    assert result.status == 3
    assert "at least 60.00 m" in result.err
    at_rest = atoll.load_study("study.toml").evaluate([1]).pressure_by_case_m[0, 1, 0]
    assert at_rest == pytest.approx(60, abs=1e-3)


def test_a_pipe_that_is_not_built_does_not_leak(fault):
    fault("unbuilt-pipe-leaks")
    assert cheapest() == 20_000
    assert epanet("d.inp").pressure["J1"] == pytest.approx(30.95, abs=0.005)


@pytest.mark.parametrize(
    ("name", "cost", "node", "pressure"),
    [
        ("pcv-control", 30_000, "J2", 28.05),
        ("gpv-control", 55_000, "J2", 28.30),
        ("pipe-control-number", 25_000, "J1", 30.95),
        ("commas-in-coordinates", 20_000, "J1", 30.38),
        ("long-id-duplicate", 20_000, "J1", 35.56),
    ],
)
def test_the_cheapest_design_is_epanets(fault, name, cost, node, pressure):
    fault(name)
    assert cheapest() == cost
    assert opens_in_epanet("d.inp")
    assert epanet("d.inp").pressure[node] == pytest.approx(pressure, abs=0.005)


@pytest.fixture
def mistaken_solver(monkeypatch):
    """Our solver overlooks the controls that EPANET obeys."""
    take = conditions._take_switches
    monkeypatch.setattr(conditions, "_take_switches", lambda *given: take(*given)[:0])


@pytest.mark.parametrize("objectives", ["installation", "installation,maintenance"])
def test_what_epanet_rejects_gives_way_to_the_true_best(fault, mistaken_solver, objectives):
    fault("pipe-control-number")
    assert cheapest(objectives=objectives) == 25_000


def test_so_it_does_when_a_run_is_resumed(fault, mistaken_solver):
    fault("pipe-control-number")
    study = atoll.load_study("study.toml")
    atoll.optimize(study, generations=1, out="run")
    resumed = atoll.optimize(study, generations=4, out="run", resume=True)
    np.testing.assert_array_equal(
        resumed.diameter_mm, atoll.optimize(study, generations=4).diameter_mm
    )


def test_a_strategy_that_cannot_go_on_falls_back_on_larger_pipes(fault, mistaken_solver, say):
    fault("pipe-control-number")
    result = say("run", "--strategy", "lenhsnet")
    assert result.status == 0
    assert "EPANET rejected some designs" in result.out
    say("export", "run", "--to", "d.inp")
    assert epanet("d.inp").pressure["J1"] >= 20


@pytest.mark.parametrize(("limit", "status"), [(49.349, 3), (49.3487, 0)])
def test_every_command_draws_the_line_at_the_same_place(fault, say, write, limit, status):
    fault("limit-at-the-edge")
    Path("study.toml").write_text(Path("study.toml").read_text().replace("49.349", str(limit)))
    design = write("d.csv", "pipe,diameter_mm\nP1,200")
    evaluated = json.loads(say("evaluate", "study.toml", "--design", design, "--json").out)
    assert evaluated["feasible"] == atoll.load_study("study.toml").evaluate([3]).feasible[0]
    assert evaluated["feasible"] == (status == 0)
    assert say("check", "study.toml").status == say("run").status == status


def test_check_refuses_what_no_sizing_can_mend(fault, say):
    fault("check-passes-hopeless")
    result = say("check", "study.toml")
    assert result.status == 3
    assert "No sizing can succeed" in result.err
    assert result.err in say("run").err


def test_no_place_is_invented_for_a_gis(fault, say):
    fault("geojson-invented-places", ("[OPTIONS]", "[COORDINATES]\nR1 5 7\n[OPTIONS]"))
    say("run")
    assert "no coordinates for node J1" in say("export", "run", "--to", "d.geojson").err
    shapes = [f["geometry"] for f in json.loads(Path("d.geojson").read_text())["features"]]
    assert shapes == [None, None, {"type": "Point", "coordinates": [5, 7]}]


@pytest.mark.parametrize("none", ["inf", '"none"', "false", '{ P1 = "None" }'])
def test_a_load_case_can_lift_a_limit(fault, none):
    fault("limit-cannot-be-lifted")
    Path("study.toml").write_text(Path("study.toml").read_text().replace("inf", none))
    assert cheapest(out="run") == 35_000
    assert atoll.open_run("run").study.evaluate([2]).feasible[0]
