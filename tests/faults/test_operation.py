"""Tanks, rules, controls and valves mean in Atoll, and in its exports, what they mean in EPANET."""

from pathlib import Path

import numpy as np
import pytest

import atoll
from launch.api.study import model_of
from launch.results.design import Design
from tests.old_epanet import old_heads
from tests.periods.test_simulation import assert_same_course
from tests.support import edit_study, epanet, epanet_course

TANK_ROW = "T 84 2.5 0 4.5 10 0"
SHUT_WHEN_FULL = "RULE 1\nIF TANK T LEVEL > 4\nTHEN VALVE V STATUS IS CLOSED"


def exported_course(**equipment):
    """EPANET's run of an export with wide pipes, which our own simulation must match."""
    study = atoll.load_study("study.toml")
    model = model_of(study)
    chosen = [equipment.get(name.split()[0], 0) for name in study.equipment]
    genes = np.array([len(study.sizes_mm) - 1] * len(study.pipes) + chosen, np.int16)
    design = Design.chosen(model, "", genes, model.base.solve_in_epanet(genes[None])[0], {})
    Path("design.inp").write_bytes(design.inp_bytes())
    course = epanet_course("design.inp", model.sizing.normal.period.hours)
    seconds, heads = model.sizing.normal.heads(genes)
    (tank,) = model.network.tanks
    levels = heads[seconds % 3600 == 0, tank] - model.network.nodes.elevation[tank]
    theirs = course.pressure[model.network.nodes.ids[tank]][course.seconds % 3600 == 0]
    np.testing.assert_allclose(levels, theirs, atol=0.01)
    return course


@pytest.mark.parametrize(
    ("changes", "mend"),
    [
        ([], "and its curve VOLUME will be used"),
        ([("[TANKS]", "[RESERVOIRS]"), ("5 0 0 V", "5 0.0 0 V")], "its curve VOLUME"),
        ([(" VOLUME\n\n[RES", "\n\n[RES")], "Give it its diameter"),
    ],
)
def test_a_tank_with_no_diameter_is_said_never_to_move(fault, say, changes, mend):
    fault("tank-with-no-diameter", *changes)
    said = say("check", "study.toml").out
    assert "line 5: tank T1 has a diameter of 0" in said
    assert mend in said
    assert np.ptp(epanet_course("network.inp").pressure["T1"]) == 0


@pytest.mark.parametrize(
    ("points", "line"),
    [
        ("0 900|5 100", 16),
        ("0 100|5 100", 16),
        ("0 0|2 80|3 60|5 100", 17),
        ("0 0|2 80|3 80|5 100", None),
        ("0 0|5 100|6 90", None),
    ],
)
def test_a_volume_curve_that_falls_between_the_levels_is_named(fault, say, points, line):
    rows = "\n".join(f"VOLUME {point}" for point in points.split("|"))
    fault("falling-volume-curve", ("VOLUME 0 900\nVOLUME 5 100", rows))
    said = say("evaluate", "network.inp").out
    assert (f"line {line}: curve VOLUME is the volume" in said) if line else "VOLUME" not in said


def test_a_tank_may_stand_among_the_reservoirs(fault):
    fault("tank-in-reservoirs")
    exported_course()
    assert "WELL 20\nT 84 2.5 0 4.5 8 0\n" in Path("design.inp").read_text()


@pytest.mark.parametrize("well", ["WELL 20", "WELL 17 3 0 5 0"])
def test_either_header_serves_for_chosen_heads_and_levels(fault, well):
    study = '[[source]]\nnode = "WELL"\nheads = [25]\nlift_from = 9\n'
    study += '[[control]]\nlinks = ["PUMP"]\nlevels = [1, 3]\n'
    swapped = f"[TANKS]\n{well}\n[RESERVOIRS]\n{TANK_ROW}"
    fault("tank-in-reservoirs", (f"[RESERVOIRS]\nWELL 20\n{TANK_ROW}", swapped), study=study)
    assert exported_course().pressure["T"].max() == pytest.approx(3, abs=0.01)
    assert Path("design.inp").read_text().count("LINK PUMP") == 2
    assert epanet("design.inp").head["WELL"] == pytest.approx(25)


@pytest.mark.parametrize(
    "changes",
    [
        [],
        [("PRIORITY 5\n", "")],
        [("PRIORITY 5", "PRIORITY -1")],
        [("> 3\nTHEN", "< 3\nTHEN PIPE P1 STATUS IS OPEN\nELSE")],
        [("PUMP PUMP STATUS IS ACTIVE", "PIPE P2 STATUS IS active")],
        [
            (
                "PRIORITY 5",
                "PRIORITY 5\nDISABLED\nRULE 9\nIF SYSTEM TIME > 20\nTHEN LINK PUMP STATUS = ACTIVE",
            )
        ],
    ],
)
def test_the_action_active_only_blocks_lesser_rules(fault, say, changes):
    fault("rule-status-active", *changes)
    study = atoll.load_study("study.toml")
    assert_same_course(study, [1, 1, 1], epanet_course("network.inp"))
    assert "ACTIVE changes nothing" in say("check", "study.toml").out


@pytest.mark.parametrize(
    "changes",
    [
        [],
        [("PIPE OLD STATUS IS CLOSED", "PUMP PUMP STATUS IS CLOSED\nPRIORITY 9")],
        [("CLOSED\nDISABLED", "CLOSED\ndisabled\nAND PUMP PUMP SETTING IS 0.5")],
        [("ABOVE 4.3", "ABOVE 4.3\nLINK PUMP CLOSED IF NODE TANK ABOVE 1 DISABLED")],
        [("ABOVE 4.3", "ABOVE 4.3\nLINK PUMP CLOSED AT TIME 0 HOURS DISABLED")],
    ],
)
def test_what_is_disabled_stays_so_in_the_export(fault, changes):
    fault("disabled-rule", *changes)
    course = exported_course(pump=7, tank=1, control=10)
    before, after = (Path(name).read_text().upper() for name in ("network.inp", "design.inp"))
    assert all(line in after for line in before.splitlines() if "DISABLED" in line)
    assert "RULE 1\n" in after
    assert course.flow["OLD"].all()
    assert course.flow["PUMP"].any()


def flows_after_reopening(course, link):
    flow = course.flow[link]
    later = flow[np.flatnonzero(flow < 1e-3)[0] :]
    assert later.max() > 1
    return later[later > 1e-3]


@pytest.mark.parametrize(
    ("changes", "flow"),
    [
        ([], 9),
        ([("[PATTERNS]", "[STATUS]\nV 8.5\n[PATTERNS]")], 8.5),
        ([("[PATTERNS]", "[STATUS]\nV Closed\n[PATTERNS]")], 9),
        ([("[CONTROLS]", "[CONTROLS]\nLINK V 7.5 IF NODE T BELOW 2")], 7.5),
        ([("[CONTROLS]", f"[RULES]\n{SHUT_WHEN_FULL}\nELSE VALVE V SETTING IS 7.5")], 7.5),
    ],
)
def test_a_control_reopens_a_valve_with_its_drawn_setting(fault, changes, flow):
    fault("control-opens-valve", *changes)
    edit_study('[[valve]]\nlinks = ["V"]\nsettings = [8, 9, 10]\n', "")
    assert flows_after_reopening(exported_course(), "V") == pytest.approx(flow, abs=0.01)


@pytest.mark.parametrize("status", ["", "[STATUS]\nV Closed\n"])
def test_a_control_restarts_a_pump_at_its_drawn_speed(fault, status):
    pump = f"[PUMPS]\nV U S HEAD LIFT SPEED 0.9\n{status}"
    fault("control-opens-valve", ("[VALVES]\nV U S 150 FCV 9\n", pump), ("WELL 130", "WELL 20"))
    edit_study('[[valve]]\nlinks = ["V"]\nsettings = [8, 9, 10]\n', "")
    assert flows_after_reopening(exported_course(), "V").max() < 18  # 22 at full speed
    assert "LINK V 0.9 IF" in Path("design.inp").read_text()


@pytest.mark.parametrize(
    ("option", "differs"),
    [
        ("Pressure PSI", True),
        ("Pressure BAR", True),
        ("Specific Gravity 1.2", True),
        ("Pressure KPA", False),
        ("", False),
    ],
)
def test_a_new_valve_has_a_note_if_epanet_versions_differ_on_it(fault, say, option, differs):
    fault("new-valve-pressure-unit", ("Pressure PSI", option))
    assert ("For the settings of new valves" in say("run").out) == differs
    say("export", "run", "--to", "design.inp")
    assert epanet("design.inp").head["A"] == pytest.approx(30, abs=0.01)
    if "BAR" not in option:  # which EPANET 2.2 refuses
        assert (abs(old_heads("design.inp", "2.2")["A"] - 30) > 0.1) == differs
