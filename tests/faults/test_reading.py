"""Ordinary files are read as EPANET reads them, and a doubtful one gets a note or its cause."""

import json
import sys
from pathlib import Path

import pytest

import atoll
from launch.study import settings_text
from tests.support import ATOLL, execute

NOTED = [
    ("emitter-kpa-versions", [], "J1", 45.47, "0.102 m in EPANET 2.2"),
    ("valve-psi-versions", [], "J2", 28.14, "but 1 m in EPANET 2.2"),
    ("valve-psi-versions", [("Pressure PSI", "Specific Gravity 1.25")], "J2", 40, "0.8 m in EPANET"),
    ("long-pattern-line", [], "J1", 47.36, "line 11: as in EPANET, only the first 39"),
    ("rule-named-nantes", [], "J1", 47.36, "[RULES]"),
    ("rule-named-nantes", [("Nantes_night", "inf"), ("LPS", "LPS\nQuality NaN")], "J1", 47.36, "[RULES]"),
    ("comma-coordinate-ambiguous", [], "J1", 47.35, "bears only on the map"),
    ("truncated-pipe-row", [], "J1", 47.36, "line 9: this row of [PIPES] is incomplete"),
    ("truncated-pipe-row", [("P2 R1", "[VALVES]\nV R1 J1")], "J1", 47.36, "of [VALVES] is incomplete"),
    ("truncated-pipe-row", [(" 130\nP2 R1", "")], "J1", 47.36, "line 8: P1 has no roughness"),
    ("no-units-line", [], "J1", 15.24, "150 inches wide"),
    ("no-units-line", [("[END]", "[OPTIONS]\nUnits GPM")], "J1", 15.24, "That looks wrong"),
    ("quoted-ids", [], "High Street", 47.36, "IDs in quotes, which EPANET itself will refuse"),
    ("c-value-under-darcy", [], "J1", None, "130, looks like a Hazen-Williams C"),
    ("c-value-under-darcy", [(" 130", " 0.1"), ("D-W", "H-W")], "J1", None, "looks like a Darcy"),
    ("length-no-break-space", [], "J1", 45.77, "reads it as 1600, but EPANET will read it as 1;"),
    ("length-no-break-space", [("\u00a0", "\u202f")], "J1", 45.77, "reads it as 1600"),
    ("geojson-invented-places", [("J1 0 10", "J1 \u22125 10")], "J1", 52.36, "will read it as 0;"),
]  # fmt: skip


@pytest.mark.parametrize(("name", "changes", "node", "pressure", "note"), NOTED)
def test_a_file_is_solved_with_a_note(fault, say, name, changes, node, pressure, note):
    fault(name, *changes)
    result = json.loads(say("evaluate", "network.inp", "--json").out)
    assert note in " ".join(result["notes"])
    if pressure is not None:
        assert result["nodes"][node]["pressure_m"] == pytest.approx(pressure, abs=0.006)


REFUSED = [
    ("old-pump-line", [("40 10", "53 40 10")], "line 12: pump Pump1 has 3 numbers"),
    ("old-pump-line", [("40 10", "20 40 10 53 15")], "line 12: invalid head curve for pump"),
    ("old-demand-multiply", [("MULTIPLY 2", "MULTIPLY 0")], "write a number above 0"),
    ("cut-off-by-closed-pipe", [], "pipe P1 is closed"),
    ("cut-off-by-closed-pipe", [("R1 J1", "J1 R1"), ("Closed", "CV")], "P1 lets water flow only the other way"),
    ("tank-drains", [("45 3 0", "45 0 0"), ("[CURVES]", "[STATUS]\nPump1 Closed\n[CURVES]")], "tank T1 is empty"),
]  # fmt: skip


@pytest.mark.parametrize(("name", "changes", "cause"), REFUSED)
def test_a_refusal_names_the_cause(fault, say, name, changes, cause):
    fault(name, *changes)
    result = say(
        *(["check", "study.toml"] if Path("study.toml").exists() else ["init", "network.inp"])
    )
    assert result.status == 2
    assert cause in result.err


@pytest.mark.parametrize("name", ["evaluate", "init", "check", "run"])
def test_an_epanet_project_is_known_for_one(fault, command, name):
    fault("binary-project")
    result = command(name, "network.net")
    assert result.status == 2
    assert "this is an EPANET project" in result.err


@pytest.mark.parametrize(
    ("page", "name"),
    [("cp1251", "Узел"), ("cp1250", "Węzeł"), ("cp1253", "Κόμβος"), ("gbk", "节点")],
)
@pytest.mark.parametrize("ending", ["1", "*"])
def test_an_id_is_found_in_any_code_page(fault, write, page, name, ending):
    fault("geojson-invented-places", study=f'exempt = ["{name}{ending}"]\n')
    write("network.inp", Path("network.inp").read_text().replace("J1", f"{name}1"), page)
    assert atoll.load_study("study.toml").evaluate([0]).feasible[0]


def test_the_way_to_lift_a_limit_is_named(fault, say):
    fault("limit-cannot-be-lifted")
    Path("study.toml").write_text(Path("study.toml").read_text().replace("inf", "0"))
    assert '"none" for no limit' in say("check", "study.toml").err


@pytest.mark.parametrize("package", ["solver", "launch", "islands"])
def test_a_users_own_module_is_named_and_not_run(write, package):
    write(f"{package}.py", "print('my own script ran')")
    library = execute(sys.executable, "-c", "import atoll; atoll.load_study('study.toml')")
    program = execute(*ATOLL, "--help")
    assert library.out == program.out == ""
    assert f"{package}.py hides" in library.err.splitlines()[-1]
    assert (program.status, program.err.count("\n")) == (2, 1)


def test_many_load_cases_cost_no_search_of_the_text_and_few_projects(fault, say, monkeypatch):
    fires = "".join(f"[[load_case]]\nfire_flow = {{ J1 = {k / 100} }}\n" for k in range(1, 300))
    fault("geojson-invented-places", study=fires)
    monkeypatch.setattr(settings_text.SettingsText, "place", None)
    study = atoll.load_study("study.toml")
    lowest = study.evaluate([1]).pressure_by_case_m[0, :, 0]
    assert (lowest[1:] < lowest[:-1]).all()
    assert len({conditions.case.state for conditions in study._model.base.cases}) == 1


@pytest.mark.parametrize("ending", ["\n", "\r"])
def test_a_huge_table_is_refused_before_its_lines_are_made(fault, say, write, monkeypatch, ending):
    fault("geojson-invented-places", study='max_pressure = "many.csv"\n')
    write("many.csv", f"J1,99{ending}" * 1_000_001)
    monkeypatch.setattr("launch.study.tables._delimiter", lambda lines: len(lines) < 99 and ",")
    assert "over 1,000,000 rows, the limit" in say("check", "study.toml").err


@pytest.mark.parametrize(
    "line",
    [
        "exempt = " + "[" * 500 + "]" * 500,
        "exempt = " + "[" * 100 + "]" * 100,
        "exempt = " + "{ a = " * 500 + "1" + " }" * 500,
        "a." * 3000 + "b = 1",
    ],
    ids=["lists", "fewer lists", "tables", "a dotted key"],
)
def test_a_deeply_nested_study_gets_one_line(fault, say, line):
    fault("geojson-invented-places", study=line)
    result = say("check", "study.toml")
    assert result == (2, "", "study.toml: its lists or tables are nested too deeply")
