"""A new decision, analysis and objective, each in one file outside the packages."""

import os
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

import atoll
from tests.support import (
    ATOLL,
    CONFIGS,
    LOOP,
    epanet_course,
    execute,
    mpirun,
    require_tool,
    squeezed,
)

pytestmark = pytest.mark.filterwarnings("ignore::atoll.DesignWarning")
SEARCH = {"islands": 2, "seed": 1}
MOST_SWING = 12  # m, as the study says


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The example, in which the file's own tank and the untrimmed pump are no longer options."""
    folder = tmp_path_factory.mktemp("extended")
    for name in ("hillside", "hillside-extended"):
        shutil.copytree(CONFIGS / name, folder / name)
    study = folder / "hillside-extended" / "study.toml"
    study.write_text(study.read_text().replace("existing = true\n", ""))
    return study


@pytest.fixture(scope="module")
def run(example):
    atoll.optimize(atoll.load_study(example), generations=2, out=example.parent / "run", **SEARCH)
    return example.parent / "run"


def trimmed(front):
    return next(k for k, option in enumerate(front.equipment["trim Pump"]) if option != "none")


def test_no_design_of_the_front_is_beaten_in_all_three_objectives(run):
    front = atoll.open_run(run)
    values = np.c_[front.installation_cost, front.operation_cost, front.terms["carbon"]]
    assert front.objectives == ("installation", "operation", "carbon")
    assert len(front) > 5
    assert not any((values < row).all(axis=1).any() for row in values)


def test_carbon_is_what_the_file_says_and_is_never_added_to_money(run):
    front = atoll.open_run(run)
    pipes = front.to_dataframe(0)
    by_hand = (pipes.length_m * (12 + 0.0009 * pipes.diameter_mm**2)).sum() + 45_000
    assert front.terms["carbon"][0] == pytest.approx(by_hand)
    tank = {"18": 60_000, "20": 75_000}[re.search(r"\d+", front.equipment["tank Tower"][0])[0]]
    trim = 0 if front.equipment["trim Pump"][0] == "none" else 1500
    assert front.installation_cost[0] == pytest.approx(pipes.installation_cost.sum() + tank + trim)


def test_every_exported_design_keeps_the_new_limit_and_has_the_reported_swing(run):
    front = atoll.open_run(run)
    for design in range(len(front)):
        front.export("d.inp", design)
        pressure = epanet_course("d.inp", 24).pressure
        swings = [np.ptp(pressure[node]) for node in "ABCDEFGHIJKLMNO"]
        assert max(swings) <= MOST_SWING + 0.01
        assert np.mean(swings) == pytest.approx(front.terms["swing"][design], abs=0.05)


def test_the_new_limit_rules_out_designs_that_meet_every_other(example):
    study = atoll.load_study(example)
    designs = np.random.default_rng(0).integers(3, 6, (40, len(study.pipes)))
    equipment = {"tank Tower": 0}
    tight = study.replace(extension=[{"file": "swing.py", "settings": {"most": 0.5}}], search=None)
    assert study.replace(extension=None, search=None).evaluate(designs, equipment).feasible.any()
    assert not tight.evaluate(designs, equipment).feasible.any()


def test_our_solver_and_epanet_agree_on_the_energy_of_a_trimmed_pump(run):
    front = atoll.open_run(run)
    sizes = np.searchsorted(front.study.sizes_mm, front.diameter_mm[-1])
    equipment = {"tank Tower": 0, "trim Pump": ["none", "to 96%"]}
    whole, cut = front.study.evaluate([sizes, sizes], equipment).energy_cost
    assert cut != pytest.approx(whole, rel=0.005)
    design = trimmed(front)
    front.export("d.inp", design)
    assert "Trimmed" in Path("d.inp").read_text()
    kwh = epanet_course("d.inp", 24).kwh("Pump").sum()
    front.export("d.xlsx", design)
    cells = [x for sheet in openpyxl.load_workbook("d.xlsx") for row in sheet.values for x in row]
    assert any(x == pytest.approx(kwh, rel=0.002) for x in cells if isinstance(x, float))


def text_of(path):
    if path.suffix == ".pdf":
        return squeezed(" ".join(page.extract_text() for page in PdfReader(path).pages))
    if path.suffix == ".xlsx":
        return str([[*sheet.values] for sheet in openpyxl.load_workbook(path)])
    if path.suffix == ".gpkg":
        with closing(sqlite3.connect(path)) as database:
            return "".join(database.iterdump())
    return path.read_text("utf-8", "replace")


@pytest.mark.parametrize(
    ("ending", "phrases"),
    [
        ("inp", ["Trimmed"]),
        ("csv", ["carbon"]),
        ("xlsx", ["trim Pump", "kg CO2-e", "swing"]),
        ("pdf", ["trim Pump", "kg CO2-e", "Pressure swings", "more than 12 m in the day"]),
        ("dxf", ["trim Pump"]),
        ("gpkg", ["trim Pump", "carbon"]),
        ("geojson", ["trim Pump", "carbon"]),
        ("svg", ["<svg"]),
        ("png", ["PNG"]),
    ],
)
def test_every_export_shows_what_was_added(run, ending, phrases):
    front, path = atoll.open_run(run), Path(f"d.{ending}")
    front.export(path, trimmed(front))
    assert [phrase for phrase in phrases if phrase not in text_of(path)] == []


def test_the_report_shows_what_was_added(run):
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=require_tool("chromium"))
        page, errors = browser.new_page(), []
        page.on("pageerror", errors.append)
        page.goto((run / "report.html").as_uri())
        text = page.locator("body").inner_text()
    assert not errors
    for phrase in ("trim Pump", "tank Tower", "kg CO2-e", "Pressure swings", "more than 12 m"):
        assert phrase in text


def test_a_resumed_run_ends_where_an_unbroken_one_does(example, run):
    study = atoll.load_study(example)
    atoll.optimize(study, generations=1, out="run", **SEARCH)
    resumed = atoll.optimize(study, generations=2, out="run", resume=True, **SEARCH)
    np.testing.assert_array_equal(resumed.terms["carbon"], atoll.open_run(run).terms["carbon"])
    assert resumed.equipment == atoll.open_run(run).equipment


@pytest.mark.mpi
def test_two_ranks_find_the_same_front(example, run):
    flags = [word for key, value in SEARCH.items() for word in (f"--{key}", value)]
    result = execute(*mpirun(2), *ATOLL, "run", example, "--generations", 2, "--out", "run", *flags)
    assert result.status == 0, result.err
    assert Path("run/front.csv").read_text() == (run / "front.csv").read_text()


def test_code_in_a_run_from_someone_else_runs_only_when_asked_for(run, tmp_path):
    stranger = os.environ | {"ATOLL_CACHE_DIR": str(tmp_path)}
    export = *ATOLL, "export", run, "--to", "d.csv"
    refused = execute(*export, env=stranger)
    assert refused.status == 2
    assert "set ATOLL_RUN_STORED_CODE=1" in squeezed(refused.err)
    assert not Path("d.csv").exists()


EXTENDED = '[limits]\nmin_pressure = 25\n[[extension]]\nfile = "more.py"\n'


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("x = 1\n", "more.py: an extension must define TERMS, decisions or analyses"),
        ("TERMS = [\n", "more.py, line 1: SyntaxError"),
        ("def decisions(context, settings):\n    return settings['n']\n", "line 2: KeyError: 'n'"),
        ("TERMS = ['carbon']\n", "more.py: TERMS must give a list of Term"),
        (
            "from solver.terms import Term\nTERMS = [Term('energy', 'e', 'J')]\n",
            "cannot name a term",
        ),
    ],
)
def test_a_fault_in_an_extension_is_named(command, study_file, write, code, said):
    write("more.py", code)
    result = command("check", study_file(EXTENDED))
    assert result.status == 2
    assert said in squeezed(result.err)


COMPILED = """
import numpy as np
from solver.analyses.analysis import Analysis, Verdicts
from solver.analyses.assessment import Assessment
from solver.analyses.margin import Case, Margin
from solver.compiled.kernel import entry, kernel

@kernel
def spare(diameters):
    return 900.0 - diameters[0] - diameters[1] - diameters[2] - diameters[3] - diameters[4]

@entry
def violations(diameters, found):
    for design in range(len(diameters)):
        found[design] = max(-spare(diameters[design]), 0.0)

class Sum(Assessment):
    def __init__(self, spare):
        self.spare = spare

    def margins(self):
        yield Margin("max_sum", "pipe", "1", 0.0, self.spare, "mm", False, Case(words="all"))

class SumOfDiameters(Analysis):
    name = "the sum"

    def judge(self, designs, wanted=()):
        found = np.zeros(len(designs))
        violations(np.array([100.0, 150.0, 200.0, 300.0])[designs], found)
        return Verdicts(found, {})

    def replay(self, built):
        return Sum(spare.py_func(1000 * built.network.links.diameter))

def analyses(context, base, settings):
    return [SumOfDiameters(base.choices, base.friction)]
"""
VIOLATION = "import atoll; print(atoll.load_study('study.toml').evaluate([3] * 5).violation[0])"


def test_an_edit_to_a_kernel_never_runs_the_old_machine_code(study_file, write):
    """The edit keeps the file's size and time, and is to a kernel that only another one calls."""
    study_file(EXTENDED, LOOP)
    for most in ("900.0", "800.0", "900.0"):
        os.utime(write("more.py", COMPILED.replace("900.0", most)), (0, 0))
        result = execute(ATOLL[0], "-c", VIOLATION)
        assert result.out.strip() == str(1500 - float(most)), result.err


def test_a_run_does_not_resume_with_an_extension_that_was_edited(command, study_file, write):
    code = (CONFIGS / "hillside-extended" / "carbon.py").read_text()
    write("more.py", code)
    study_file(EXTENDED + '[search]\nobjectives = "installation,carbon"\n')
    assert command("run", "study.toml", "--generations", 1, "--out", "run").status == 0
    write("more.py", code.replace("12.0", "13.0"))
    result = command("run", "study.toml", "--generations", 2, "--out", "run", "--resume")
    assert result.status == 2
    assert "more.py" in result.err
