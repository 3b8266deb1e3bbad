"""Sizing for a period, against enumeration and an independent EPANET."""

import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import atoll
from solver.sizing.problem import SizingProblem
from tests.periods.networks import SMALL, TOWN
from tests.periods.test_simulation import FREE, laid
from tests.support import ATOLL, HILLSIDE, LOOP, epanet_course, every_design, execute, mpirun

DAY = {"simulation": {"min_tank_level": 2}, "energy": {"price": 0.2}}
AREA = np.pi * np.array([0.1, 0.15, 0.2, 0.3]) ** 2 / 4


def spares(truth, design):
    """By the limits of the test below."""
    speeds = [
        np.abs(truth.flow[k]).max() / 1000 / AREA[x] for k, x in zip("12345", design, strict=True)
    ]
    return [
        min(truth.pressure[node].min() for node in "ABC") - 30,
        62 - truth.pressure["S"].max(),
        truth.pressure["T"].min() - 2,
        truth.pressure["T"][-1] - 3,
        1.9 - max(speeds),
        (truth.flow["4"][:-1] @ np.diff(truth.seconds) / 1000 - 900) / 900,
    ]


def test_feasible_means_that_every_limit_holds_at_every_step_of_epanet(study_of, write):
    limits = {"min_pressure": 30, "max_pressure": 62, "max_velocity": 1.9, "min_volume": {"4": 900}}
    study = study_of(SMALL, limits=limits, **DAY)
    designs = np.random.default_rng(1).permutation(every_design(study))[:150]
    least = np.array([spares(epanet_course(laid(study, x, write)), x) for x in designs])
    clear = np.abs(least.min(axis=1)) > 0.002
    assert (least < 0).any(axis=0).all()
    assert (least.min(axis=1) > 0).sum() > 5
    assert (study.evaluate(designs).feasible == (least.min(axis=1) > 0))[clear].all()


@pytest.mark.parametrize("strategy", ["guided", "nsga2"])
def test_the_front_of_installation_and_operation_is_that_of_enumeration(study_of, strategy):
    study = study_of(SMALL, **DAY)
    every = study.evaluate(every_design(study))
    front = atoll.optimize(study, generations=12, strategy=strategy)
    assert front.objectives == ("installation", "operation")
    for weight in (0, 1, 4):
        best = (every.installation_cost + weight * every.operation_cost)[every.feasible].min()
        assert (front.installation_cost + weight * front.operation_cost).min() == pytest.approx(
            best
        )


@pytest.mark.parametrize("strategy", ["classic", "minpga", "lenhsnet", "gameiro"])
def test_the_published_strategies_size_for_the_period_too(study_of, strategy):
    front = atoll.optimize(study_of(SMALL, **DAY), generations=15, strategy=strategy, islands=1)
    front.export("d.inp", "cheapest")
    truth = epanet_course("d.inp")
    assert truth.pressure["T"].min() > 1.99
    assert min(truth.pressure[node].min() for node in "ABC") > 24.99


@pytest.mark.parametrize("weight", [0, 1])
def test_walks_alone_come_near_the_best_design(study_of, weight):
    """With no breeding, so that only the slopes through time can take them there."""
    study = study_of(TOWN, HILLSIDE.parent / "catalogue.csv", simulation={}, energy={"price": 0.3})
    front = atoll.optimize(study, generations=6)
    best = (front.installation_cost + weight * front.operation_cost).min()
    problem = SizingProblem(study._model.sizing, ("installation", "operation"))
    genes = np.repeat([[0], [8]], 8, axis=0) * np.ones(len(study.pipes), int)
    weights = np.tile([1.0, weight], (16, 1))
    for turn in range(3):
        genes, _ = problem.improve(genes, weights, np.full(16, -1), 16 * turn + np.arange(16))
    costs, violation = problem.evaluate(genes)
    assert not violation.any()
    assert np.median(costs @ weights[0]) < 1.08 * best


def test_a_transfer_is_protected_with_or_without_a_period(study_of):
    network = LOOP.replace("R 50", "R 50\nLow 40").replace("[OPT", "6 Low D 900 200 120\n[OPT")
    for tables in ({}, {"simulation": {"hours": 2}}):
        flows = []
        for least in ({}, {"min_flow": {"6": 20}}):
            study = study_of(network, limits={"min_pressure": 25, **least}, **tables)
            atoll.optimize(study, generations=4).export("d.inp", "cheapest")
            flows.append(-epanet_course("d.inp").flow["6"][0])
        assert flows[0] < 19 < 19.99 < flows[1]


@pytest.mark.system
def test_a_load_case_with_an_hour_starts_from_each_designs_own_levels(study_of, write):
    fires = [
        {"hour": hour, "fire_flow": {"C": 30}, "limits": {"min_pressure": 31}} for hour in (9, 19)
    ]
    study = study_of(SMALL, simulation=FREE, load_case=fires, limits={"min_pressure": 0})
    designs = np.random.default_rng(2).integers(1, 4, (24, 5))
    lacks = np.zeros(len(designs))
    for hour in (9, 19):
        for k, design in enumerate(designs):
            factors = " ".join(str(int(h == hour)) for h in range(24))
            hourly = " ".join(np.repeat(["0.4", "0.6", "1.5", "1.2", "1.6", "0.7"], 4))
            text = laid(study, design, write).read_text().replace("Timestep 4:00", "Timestep 1:00")
            text = re.sub(r"(?m)^Day .*", f"Day {hourly}\nFire {factors}", text)
            truth = epanet_course(write("fire.inp", text + "[DEMANDS]\nC 8 Day\nC 30 Fire\n"), hour)
            lacks[k] += sum(max(31 - truth.pressure[node][-1], 0) for node in "SABC")
    assert 0 < np.count_nonzero(lacks) < len(lacks)
    np.testing.assert_allclose(study.evaluate(designs).violation, lacks, atol=0.01)
    every, front = study.evaluate(every_design(study)), atoll.optimize(study, generations=6)
    assert front.installation_cost[0] == every.installation_cost[every.feasible].min()


def test_ranks_and_a_resumed_run_give_the_front_of_one_process():
    study, options = atoll.load_study(HILLSIDE), {"islands": 2, "seed": 4}
    whole = atoll.optimize(study, generations=4, **options)
    words = "run", HILLSIDE, "--out", "run", "--seed", 4
    assert execute(*mpirun(2), *ATOLL, *words, "--generations", 2).status == 0
    assert execute(*mpirun(2), *ATOLL, *words, "--generations", 4, "--resume").status == 0
    stored = atoll.open_run("run")
    np.testing.assert_array_equal(stored.diameter_mm, whole.diameter_mm)
    np.testing.assert_array_equal(stored.energy_cost, whole.energy_cost)


def test_the_workbook_and_evaluate_show_epanets_own_period(command):
    front = atoll.optimize(atoll.load_study(HILLSIDE), generations=2)
    for name in ("d.inp", "d.xlsx"):
        front.export(name, "cheapest")
    truth, book = epanet_course("d.inp"), openpyxl.load_workbook("d.xlsx")
    course = {column[0]: column[1:] for column in zip(*book["Period"].values, strict=True)}
    np.testing.assert_allclose(course["Tank level, Tower (m)"], truth.pressure["Tower"], atol=1e-3)
    np.testing.assert_allclose(course["Power (kW), Pump"], truth.kilowatts["Pump"], atol=1e-2)
    assert list(book["Energy"].values)[-1][-1] == pytest.approx(front.energy_cost[0], rel=1e-12)
    result = json.loads(command("evaluate", HILLSIDE, "--design", "d.inp", "--json").out)
    assert result["feasible"]
    assert result["period"]["epanet_difference_m"] < 0.01
    assert result["energy_cost"] == pytest.approx(front.energy_cost[0], rel=1e-3)
    tightest = result["period"]["limits"][0]
    pressures = truth.pressure[tightest["id"]]
    assert tightest["value"] == pytest.approx(pressures.min(), abs=1e-3)
    assert 3600 * tightest["hour"] == pytest.approx(truth.seconds[pressures.argmin()], abs=1)


def test_init_turns_the_period_on_with_limits_that_can_be_met(command, write):
    high = TOWN.replace("N                45", "N                68").replace("BELOW 4", "BELOW 1")
    assert command("init", write("town.inp", high)).status == 0
    study = atoll.load_study("study.toml")
    assert study._model.spec.simulation.hours == 24
    assert "min_pressure at junction N (" in Path("study.toml").read_text()
    front = atoll.optimize(study, generations=2)
    assert len(front)
    assert not any(found["failures"] for found in front._result.review["designs"].values())


@pytest.mark.parametrize(
    ("network", "simulation", "words"),
    [
        (SMALL, "min_tank_level = 4", "keep tank T at 4 m or more: the file starts it at 3 m"),
        (
            SMALL.replace("[RESERVOIRS]\nR 12\n[TANKS]", "[TANKS]\nR 10 2 0 3 10 0"),
            "",
            "the junctions draw 2,592 m³",
        ),
        (
            SMALL.replace("H 42 56", "H 18 56"),
            "",
            r"level is missed at tank T by [\d.]+ m at hour 24",
        ),
    ],
)
def test_a_period_that_cannot_be_met_is_diagnosed(command, study_file, network, simulation, words):
    result = command("run", study_file(f"[simulation]\n{simulation}", network), "--generations", 2)
    assert result.status == 3
    assert re.search(words, " ".join((result.out + result.err).split()))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[simulation]\nhours = 30000", "line 4.*30,000 steps.*at most 20,000"),
        ("[simulation]\nhours = 0", "line 4.*greater than 0"),
        ("[simulation]\nmin_tank_level = 58", "line 4.*above the highest level of tank T, 6 m"),
        ('[simulation]\nmin_tank_level = "120%"', "line 4.*between 0% and 100%"),
        ('[simulation]\nfinal_tank_level = "full"', 'line 4.*"initial" or "none"'),
        ("[simulation]\nmin_tank_level = { A = 1 }", 'line 4.*"A" is not a tank'),
        ("[energy]\nprice = 0.1", r"line 3.*add \[simulation\]"),
        ("[limits]\nmin_flow = 3", "line 4.*name the link"),
        ('[limits]\nmin_volume = { "1" = -3 }', "line 4.*negative"),
        ('[simulation]\n[[load_case]]\nname = "base"\nhour = 3', "line 4.*another name"),
        ('[simulation]\n[search]\nstrategy = "exact"', "exact cannot weigh a period"),
    ],
)
def test_a_fault_in_a_period_is_named(command, study_file, text, words):
    result = command("run", study_file(text, SMALL))
    assert result.status == 2
    assert re.search(words, result.err)


def test_a_design_that_holds_only_at_a_fine_accuracy_says_so(command, study_file, write):
    network = TOWN.replace("Units LPS", "Units LPS\nAccuracy 0.1\nTrials 1\nUnbalanced Continue")
    lowest = min(
        x.min() for k, x in epanet_course(write("n.inp", network)).pressure.items() if k == "N"
    )
    study = study_file(f"[limits]\nmin_pressure = {{ N = {lowest} }}\n[simulation]\n", network)
    result = json.loads(command("evaluate", study, "--json").out)
    assert result["feasible"]
    assert any("but at the file's own accuracy" in line for line in result["warnings"])


def test_a_period_without_tanks_or_pumps_is_reported_too(command, study_file):
    study = study_file("[limits]\nmin_pressure = 25\n[simulation]\nhours = 2\n")
    assert (
        "at every step of 2 hours" in command("run", study, "--generations", 1, "--out", "run").out
    )
    assert command("export", "run", "--to", "d.xlsx").status == 0
    assert [row[0] for row in openpyxl.load_workbook("d.xlsx")["Period"].values] == [
        "Hour",
        0,
        1,
        2,
    ]
    assert "Through 2 hours" in command("evaluate", study).out
