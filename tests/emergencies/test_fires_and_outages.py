"""Fires and outages, against EPANET on files that the tests edit themselves."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import atoll
from launch.api.study import model_of
from tests.periods.networks import SMALL, generated
from tests.support import (
    ATOLL,
    HANOI,
    LOOP,
    PRICES,
    costs_of,
    epanet,
    epanet_course,
    every_design,
    execute,
    mpirun,
    squeezed,
    true_front,
)

FIRE = {"hydrants": ["*"], "flow": 30, "limits": {"min_pressure": 14}}
OUTAGE = {"pipes": ["*"], "limits": {"min_pressure": 20}}
BOTH = """[limits]
min_pressure = 25
[[fire]]
hydrants = ["*"]
flow = 30
limits = { min_pressure = 14 }
[[outage]]
pipes = ["*"]
limits = { min_pressure = 20 }
"""
DEMAND = {"A": 10, "B": 15, "C": 12, "D": 8}


def resized(text, sizes):
    rows = text.splitlines()
    for pipe, size in enumerate(sizes, rows.index("[PIPES]") + 1):
        words = rows[pipe].split()
        rows[pipe] = " ".join([*words[:4], f"{size:g}", *words[5:]])
    return "\n".join(rows) + "\n"


def lowest(text):
    Path("truth.inp").write_text(text)
    return min(epanet("truth.inp").pressure[node] for node in DEMAND)


def in_fire(text, node, flow):
    return lowest(f"{text}[DEMANDS]\n{node} {DEMAND[node] + flow}\n")


def in_outage(text, pipe):
    return lowest(f"{text}[STATUS]\n{pipe} Closed\n")


def evaluated(command, study, *words):
    return json.loads(command("evaluate", study, "--json", *words).out)


def test_feasibility_is_epanets_in_every_fire_and_outage(study_of):
    study = study_of(fire=FIRE, outage=OUTAGE)
    designs = np.random.default_rng(0).choice(4, (60, 5), p=[0.1, 0.3, 0.3, 0.3])
    truth = []
    for design in designs:
        text = resized(LOOP, study.sizes_mm[design])
        fires = min(in_fire(text, node, 30) for node in DEMAND)
        bursts = min(in_outage(text, pipe) for pipe in "2345")
        truth.append(lowest(text) >= 25 and fires >= 14 and bursts >= 20)
    assert 5 < sum(truth) < 55
    assert study.evaluate(designs).feasible.tolist() == truth
    assert "outage of pipe 1 (45.00 L/s)" in " ".join(study.notes)


def test_the_front_is_that_of_enumeration_and_of_the_same_load_cases(study_of):
    study = study_of(fire=FIRE, outage=OUTAGE)
    cases = [{"fire_flow": {node: 30}, "limits": FIRE["limits"]} for node in DEMAND]
    cases += [{"out_of_service": [pipe], "limits": OUTAGE["limits"]} for pipe in "2345"]
    truth = true_front(study_of(load_case=cases))
    np.testing.assert_allclose(costs_of(atoll.optimize(study, generations=6)), truth)


def test_available_flows_and_outages_are_epanets(study_file, command):
    result = evaluated(command, study_file(BOTH))["emergencies"]
    for event in result["fire"]["events"]:
        node, flow = event["id"], event["available_lps"]
        assert in_fire(LOOP, node, 0.998 * flow) > 14 > in_fire(LOOP, node, 1.002 * flow)
        assert event["critical_pressure_m"] == pytest.approx(in_fire(LOOP, node, 30), abs=2e-3)
    first, *others = result["outage"]["events"]
    assert (first["junctions_cut_off"], first["demand_lost_lps"], first["missed"]) == (4, 45, [])
    for event in others:
        truth = in_outage(LOOP, event["id"])
        assert event["critical_pressure_m"] == pytest.approx(truth, abs=2e-3)
        assert event["missed"] == ["min_pressure"] * bool(truth < 20)


def test_what_holds_each_pipe_is_what_epanet_finds_with_one_size_less(study_file, command):
    front = atoll.optimize(atoll.load_study(path := study_file(BOTH)), generations=6)
    front.export("d.inp", "cheapest")
    holds, sizes = evaluated(command, path, "--design", "d.inp")["holds"], PRICES["diameter_mm"]
    assert {hold["kind"] for hold in holds.values()} >= {"fire", "outage"}
    for pipe, size in enumerate(front.diameter_mm[0]):
        hold, less = holds[str(pipe + 1)], front.diameter_mm[0].copy()
        less[pipe] = sizes[sizes.index(size) - 1]
        text = resized(LOOP, less)
        if size == sizes[0]:
            assert hold["limit"] == "smallest"
        elif hold["kind"] == "fire":
            assert hold["amount"] == pytest.approx(14 - in_fire(text, hold["case"], 30), abs=0.01)
        elif hold["kind"] == "outage":
            assert hold["amount"] == pytest.approx(20 - in_outage(text, hold["case"]), abs=0.01)
        else:
            assert hold["amount"] == pytest.approx(25 - lowest(text), abs=0.01)
    front.export("d.xlsx", "cheapest")
    book = openpyxl.load_workbook("d.xlsx")
    assert [row[0] for row in book["Fires"].values] == ["Hydrant", *DEMAND]
    assert len(book["Outages"]._images) == 1
    assert any("one size less, and the fire at" in row[-1] for row in book["Pipes"].values)


def test_a_hydrant_that_no_sizing_can_serve_is_named_with_its_flow(study_file, command):
    path = study_file(BOTH.replace("flow = 30", 'flow = { "*" = 30, D = 900 }'))
    said = squeezed(command("check", path).out)
    flow = float(said.split("hydrant D (")[1].split()[0])
    largest = resized(LOOP, [300] * 5)
    assert in_fire(largest, "D", flow) > 14 > in_fire(largest, "D", flow + 0.3)
    result = command("run", path, "--generations", 1, "--out", "run")
    assert result.status == 3
    assert f"hydrant D ({flow:g} of 900 L/s)" in squeezed(result.out + result.err)


def through(text, start, hours):
    Path("truth.inp").write_text(text)
    course = epanet_course("truth.inp", start + hours)
    return min(course.pressure[node][course.seconds >= 3600 * start].min() for node in "ABC")


def with_fire(node, start):
    """From its start to the end of the simulation."""
    factors = " ".join(str(int(4 * k >= start)) for k in range(8))
    usual = {"A": 10, "B": 12, "C": 8}[node]
    return f"{SMALL}[PATTERNS]\nF {factors}\n[DEMANDS]\n{node} {usual} Day\n{node} 25 F\n"


@pytest.mark.parametrize(("hour", "duration"), [(8, 0), (12, 3), (0, 2)])
def test_a_fire_or_an_outage_in_a_period_draws_on_the_tank(study_file, command, hour, duration):
    when = f"hour = {hour}\nduration = {duration}\n"
    text = (
        '[limits]\nmin_pressure = 10\nexempt = ["S"]\n[simulation]\n'
        f'[[fire]]\nhydrants = ["A", "B", "C"]\nflow = 25\n{when}'
        f'[[outage]]\npipes = ["2", "4", "5"]\n{when}'
    )
    result = evaluated(command, study_file(text, SMALL))["emergencies"]
    for event in result["fire"]["events"]:
        truth = through(with_fire(event["id"], hour), hour, duration)
        assert event["critical_pressure_m"] == pytest.approx(truth, abs=0.01)
    for event in result["outage"]["events"]:
        closed = f"{SMALL}[CONTROLS]\nLINK {event['id']} CLOSED AT TIME {hour}\n"
        assert event["critical_pressure_m"] == pytest.approx(
            through(closed, hour, duration), abs=0.01
        )


def test_by_default_a_fire_in_a_period_is_at_its_worst_hour(study_file, command):
    text = '[limits]\nexempt = ["S"]\n[simulation]\n[[fire]]\nhydrants = ["C"]\nflow = 25\n'

    def fire(hour):
        result = evaluated(command, study_file(text + hour, SMALL))
        return result["emergencies"]["fire"]["events"][0]

    worst = fire("")
    assert fire(f"hour = {worst['hour']}") == worst
    for hour in (0, 8, 16, 20):
        assert worst["critical_pressure_m"] <= through(with_fire("C", hour), hour, 0) + 0.005


def test_a_pump_that_fails_leaves_the_tank_to_supply_the_town(study_file, command):
    text = '[limits]\nexempt = ["S"]\n[simulation]\n[[outage]]\npumps = ["*"]\nhour = 0\n'
    stopped = SMALL.replace("LINK P", ";") + "[STATUS]\nP Closed\n"
    (event,) = evaluated(command, study_file(f"{text}duration = 5", SMALL))["emergencies"][
        "outage"
    ]["events"]
    assert event["critical_pressure_m"] == pytest.approx(through(stopped, 0, 5), abs=0.01)
    result = evaluated(command, study_file(f"{text}duration = 12", SMALL))
    assert "outage of pump P at hour 0 (no water" in " ".join(result["breaches"])


@pytest.mark.parametrize("seed", range(12))
def test_our_solver_agrees_with_epanet_in_towns_of_every_kind(study_of, seed):
    when = {"hour": 5 + seed % 3, "duration": seed % 3} if seed % 4 else {}
    tables = {"simulation": {}} if when else {}
    limits = {"min_pressure": 10, "exempt": ["S"]}
    fire, outage = {"hydrants": [*"ABCE"], "flow": 6} | when, {"links": [*"2457V"]} | when
    study = study_of(generated(seed), limits=limits, fire=fire, outage=outage, **tables)
    design = np.full((1, len(study.pipes)), 1)
    for own in model_of(study).sizing.screened:
        ours = own.solver.solve_all(design, own.all_cases).spare[0]
        theirs = own.replay(own.choices.as_built(design[0])).outcomes.spare.min(axis=1)
        np.testing.assert_allclose(ours.clip(-100), theirs.clip(-100), atol=0.03)


@pytest.mark.system
def test_a_search_through_a_period_finds_the_enumerated_optimum(study_of):
    fire = {"hydrants": [*"ABC"], "flow": 25, "duration": 2, "limits": {"min_pressure": 14}}
    limits = {"min_pressure": 20, "exempt": ["S"]}
    study = study_of(SMALL, limits=limits, simulation={"final_tank_level": 1}, fire=fire)
    result = study.evaluate(every_design(study))
    front = atoll.optimize(study, generations=4, objectives="installation")
    assert front.installation_cost[0] == result.installation_cost[result.feasible].min()


@pytest.mark.mpi
@pytest.mark.system
def test_runs_repeat_and_resume_exactly_on_any_number_of_ranks(write):
    text = HANOI.read_text().replace('= "network', f'= "{HANOI.parent}/network')
    text = text.replace('= "catalogue', f'= "{HANOI.parent}/catalogue')
    path = write("s.toml", f"{text}\n[[fire]]\nflow = 60\nlimits = {{ min_pressure = 25 }}\n")
    whole = atoll.optimize(atoll.load_study(path), islands=3, generations=7)
    atoll.optimize(atoll.load_study(path), islands=3, generations=3, out="run")
    words = "run", path, "--out", "run", "--resume", "--generations", 7
    assert execute(*mpirun(2), *ATOLL, *words).status == 0
    np.testing.assert_array_equal(atoll.open_run("run").diameter_mm, whole.diameter_mm)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("[[fire]]\nflow = 0", "must be greater than 0"),
        ('[[fire]]\nflow = 5\nhydrants = ["R"]', '"R" is not a junction'),
        ("[[fire]]\nflow = 5\nduration = 2", "add [simulation]"),
        ('[[fire]]\nflow = 5\nhour = "noon"', 'or "worst"'),
        ("[[outage]]\nname = 'x'", "say what fails"),
    ],
)
def test_a_fault_is_named_with_its_line(study_file, command, table, said):
    result = command("check", study_file(table))
    assert result.status == 2
    assert "study.toml, line" in result.err
    assert said in squeezed(result.err)
