"""Whatever its study asked, a design is looked at as an engineer would look at it."""

import json
from pathlib import Path

import openpyxl
import pytest
from pypdf import PdfReader

import atoll
from launch.present.language import translated
from solver.finding import Finding
from solver.review.wording import _WORDS, sentence
from tests.support import LOOP, epanet, epanet_course, squeezed

STUDY = 'network = "network.inp"\ncatalogue = "catalogue.csv"\n[limits]\nmin_pressure = 10\n'
TOWER = """[JUNCTIONS]
J 10 5
[RESERVOIRS]
R 60
[TANKS]
T 40 2 0 4 10 0
[PIPES]
1 R J 1000 100 130
2 J T 100 100 130
[TIMES]
Duration 24
[OPTIONS]
Units LPS
"""


@pytest.fixture
def findings(say, write):
    """Of a network as it is drawn, by kind."""

    def findings(network):
        write("network.inp", network)
        return {
            x["kind"]: x
            for x in json.loads(say("evaluate", "network.inp", "--json").out)["findings"]
        }

    return findings


@pytest.fixture
def exploited(fault, say, write):
    fault("forced-inflow")
    write("catalogue.csv", "diameter_mm,unit_cost\n50,10\n200,80\n")
    write("study.toml", STUDY)
    return say("run")


def test_an_absurd_design_is_never_said_to_hold(exploited, say):
    exported = say("export", "run", "--design", "cheapest", "--to", "d.inp")
    truth = epanet("d.inp")
    for said in (exploited.out, exported.err):
        assert f"Junction J1 has {truth.pressure['J1']:,.0f} m of pressure" in said
        assert "Pipe P1 runs at 30.56 m/s" in said
        assert f"junction WELL needs {truth.pressure['WELL']:,.0f} m" in said
        assert "against at most 76.1 m today" in said
    assert "It holds" not in exported.out
    assert (
        "Limits checked: minimum pressure. Not set: maximum pressure, maximum vel" in exported.out
    )


def test_each_output_has_the_finding(exploited, say):
    for name in ("d.inp", "d.xlsx", "d.pdf"):
        say("export", "run", "--design", "cheapest", "--to", name)
    result = json.loads(say("evaluate", "study.toml", "--design", "d.inp", "--json").out)
    assert result["warnings"] == [x["text"] for x in atoll.open_run("run").findings("cheapest")]
    (fast,) = (x for x in result["findings"] if x["kind"] == "high_velocity")
    assert (fast["id"], fast["limit"], fast["unit"], fast["key"]) == (
        "P1",
        3.5,
        "m/s",
        "max_velocity",
    )
    assert fast["value"] == pytest.approx(0.06 / (3.14159265 * 0.025**2), rel=1e-4)
    assert "max_velocity" in result["limits_not_set"]
    rows = openpyxl.load_workbook("d.xlsx")["Warnings"].values
    assert (fast["text"], "pipe", "P1") in [row[:3] for row in rows]
    assert fast["text"] in squeezed(PdfReader("d.pdf").pages[0].extract_text())
    assert fast["text"] in Path("run/report.html").read_text()


def test_a_design_with_no_name_is_looked_at_too(study_of):
    network = TOWER.replace("J 10 5", "J 10 5 DAY") + "[PATTERNS]\nDAY 0.1 1\n"
    prices = {"diameter_mm": [40, 50, 60, 75, 100], "unit_cost": [8, 10, 13, 17, 24]}
    study = study_of(
        network, prices, limits={"min_pressure": 1}, simulation={"final_tank_level": "none"}
    )
    result = atoll.optimize(study, generations=3, objectives="installation")._result
    assert len(result.rows) > 3
    for label in result.rows:
        full = [x for x in result.design(label).review.findings if not x.remark]
        assert result.glance(label) == full
    assert any(result.glance(label) for label in result.rows if label not in result.names)


def test_a_sound_network_has_none(findings):
    assert not findings(LOOP)


def test_a_tank_that_never_turns_over_is_named(findings):
    found = findings(TOWER)["tank_stagnant"]
    assert (found["id"], found["value"]) == ("T", 0)
    assert "tank_stagnant" not in findings(TOWER.replace("J 10 5", "J 10 14"))


def test_a_tank_that_overflows_is_named(findings):
    found = findings(TOWER.replace("T 40 2 0 4 10 0", "T 40 4 0 4 10 0 * YES"))["tank_spills"]
    assert found["value"] == pytest.approx(
        86.4 * epanet_course("network.inp").flow["2"][0], rel=1e-3
    )


def test_a_valve_that_pumps_is_named(findings):
    network = LOOP.replace("1 R A 500", "1 R V 500").replace("A 10 10", "A 10 10\nV 10 0")
    found = findings(network + "[VALVES]\nB1 A V 300 PBV 20 0\n")["valve_adds_head"]
    heads = epanet("network.inp").head
    assert found["value"] == pytest.approx(heads["A"] - heads["V"], abs=0.01)
    assert "fast_valve" in findings(network + "[VALVES]\nB1 V A 50 TCV 0 0\n")


@pytest.mark.parametrize(
    ("rated", "kind"), [(20, "pump_beyond_curve"), (26, "pump_off_duty"), (200, "pump_off_duty")]
)
def test_a_pump_off_its_curve_is_named(findings, rated, kind):
    network = (
        LOOP.replace("1 R A 500 300 120\n", "") + f"[PUMPS]\nP R A HEAD C\n[CURVES]\nC {rated} 9\n"
    )
    assert findings(network)[kind]["value"] == pytest.approx(45, abs=0.01)


def test_energy_that_has_no_price_is_not_spent_in_silence(study_of):
    network = (
        TOWER.replace("R 60", "R 0").replace("1 R J", "1 S J").replace("J 10 5", "J 10 12\nS 0 0")
    )
    network = network.replace(" 100 130", " 300 130") + "[PUMPS]\nP R S HEAD C\n[CURVES]\nC 30 60\n"
    network += "[CONTROLS]\nLINK P CLOSED IF NODE T ABOVE 3.5\nLINK P OPEN IF NODE T BELOW 2.5\n"
    for energy, is_warned in (({}, True), ({"price": 0.1}, False)):
        study = study_of(network, limits={"min_pressure": 0}, simulation={}, energy=energy)
        kinds = [x["kind"] for x in atoll.optimize(study, generations=2).findings("cheapest")]
        assert ("unpriced_energy" in kinds) == is_warned


def test_a_source_that_must_give_much_more_is_named(study_of):
    network = LOOP.replace("R 50", "R 50\nR2 50").replace("[OPT", "6 R2 D 4000 300 120\n[OPT")
    network = network.replace("1 R A 500 300", "1 R A 500 100")
    front = atoll.optimize(study_of(network), generations=3)
    front.export("d.inp", "cheapest")
    (found,) = (x for x in front.findings("cheapest") if x["kind"] == "source_draw")
    assert (found["id"], found["value"]) == (
        "R",
        pytest.approx(epanet("d.inp").flow["1"], abs=0.01),
    )


@pytest.mark.parametrize("kind", _WORDS)
def test_each_kind_is_said_in_portuguese(kind):
    finding = Finding(kind, "junction", "N1", 12.5, 7.0, hour=3.0, count=3, others=("N2",))
    for said in (
        sentence(finding),
        sentence(Finding(kind, "pipe", "N1", 1.0, 2.0, also_today=True)),
    ):
        words = set(translated(said, "pt").lower().replace(".", " ").split())
        assert not words & {"the", "is", "at", "its", "has", "and", "under", "today", "more"}, words
