"""Made-up prices cannot be mistaken for real ones, in any output that shows money."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest
from pypdf import PdfReader

import atoll
from launch.results.made_up import made_up_in_study
from launch.study.made_up import ENERGY_PRICE, REPAIR_COST
from launch.study.model import read_study
from tests.launch.test_report import browser, visit  # noqa: F401
from tests.periods.networks import TOWN
from tests.support import LOOP, squeezed

LABEL = "MADE-UP PRICES"
LIMITS = "[limits]\nmin_pressure = 25\n"
REPAIRS = f"[maintenance]\nrepair_cost = {REPAIR_COST}  # of one break; MADE UP: put in your own\n"
ENERGY = f"[simulation]\n[energy]\nprice = {ENERGY_PRICE}  # per kWh; MADE UP: put in your own\n"
MAINS = '[[pipes.existing]]\npipes = ["*"]\nline_roughness = 125\n'
OLD_HEADING = "# These prices and the age are MADE UP: put in your own.\n"
LINING = "line_cost = { 100 = 16, 150 = 27, 300 = 69 }\nfixed_cost = 1000  # of each job\n"


def figures(path="study.toml"):
    return {x["kind"]: x["sizes_mm"] for x in made_up_in_study(read_study(Path(path)))}


@pytest.fixture
def starter(write, command):
    write("network.inp", LOOP)
    assert command("init", "network.inp").status == 0


@pytest.fixture
def run(starter, command):
    return command("run", "study.toml", "--generations", 2, "--out", "run")


@pytest.mark.parametrize(
    ("rows", "sizes"),
    [
        ("100,33.00\n150,53.93\n200,78.71", []),
        ("100,24\n150,53.93\n200,68\n250,99", [150]),  # one is left among the user's
        ("100,33\n150,53.93\n225,80", [100, 150]),
        ("101.6,33.60\n152.4,55.03", []),
        ("150,53.9\n200,78.7", []),
        ("100,33\n150,50\n200,70", None),  # a round price that a real list may have
        ("100,33.50\n150,53.95\n200,79", None),
    ],
)
def test_any_made_up_row_of_a_price_list_is_noticed(study_file, write, rows, sizes):
    study_file()
    write("catalogue.csv", f"diameter_mm,unit_cost\n{rows}\n")
    assert figures().get("prices") == sizes


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (REPAIRS, {"repair_cost": []}),
        (REPAIRS.replace("10000", "10_000.0"), {"repair_cost": []}),
        (REPAIRS.replace("10000", "9000"), {}),
        (REPAIRS.partition("#")[0], {}),
        (REPAIRS.replace("repair", "repair_cost = 10000\n# repair"), {}),
        (ENERGY, {"energy_price": []}),
        (ENERGY.replace("0.12", "0.125"), {}),
        (MAINS + OLD_HEADING + LINING, {"line_cost": [], "fixed_cost": []}),
        (MAINS + LINING.replace("job", "job; MADE UP"), {"line_cost": [], "fixed_cost": []}),
        (
            MAINS + OLD_HEADING + LINING.replace("27", "30").replace("1000", "5"),
            {"line_cost": [100, 300]},
        ),
        (MAINS + LINING.replace("27", "30"), {}),
    ],
)
def test_a_figure_is_made_up_while_it_stands_beside_its_comment(study_file, text, expected):
    assert figures(study_file(LIMITS + text)) == expected


def test_all_that_init_makes_up_is_noticed(write, command):
    write("network.inp", LOOP)
    command("init", "network.inp", "--existing")
    assert figures() == {"prices": [], "line_cost": [], "fixed_cost": [], "repair_cost": []}


def test_every_command_with_money_says_so(run, command):
    results = [
        run,
        command("show", "run"),
        command("evaluate", "study.toml"),
        command("evaluate", "study.toml", "--json"),
        command(
            "compare", "study.toml", "--vary", "min_pressure=5,9", "--generations", 1, "--out", "v"
        ),
        command("check", "study.toml"),
        command("export", "run", "--to", "d.inp"),
        command("export", "run", "--to", "d.inp", "--budget", 1),
        command("merge", "run", "run", "--out", "merged"),
        command("resize", "run", "--pin", "1", "--out", "pinned"),
        command("show", "pinned"),
        command(
            "compare",
            "study.toml",
            "--strategies",
            "guided",
            "--seeds",
            1,
            "--generations",
            1,
            "--out",
            "c",
        ),
    ]
    for _, out, err in results:
        assert LABEL in out + err
        assert "the prices in catalogue.csv; the repair_cost of a break" in squeezed(out + err)
    assert all(LABEL in Path(folder, "compare.csv").read_text() for folder in "cv")


def test_every_file_with_money_says_so(run, command):
    for ending in ("csv", "pdf", "geojson", "gpkg", "svg"):
        command("export", "run", "--to", f"d.{ending}")
    for name, first in (("d.csv", "pipe"), ("run/front.csv", "design")):
        headings, *rows = csv.reader(Path(name).read_text().splitlines())
        assert (headings[0], headings[-1]) == (first, "made_up")
        assert all(LABEL in row[-1] for row in rows)
    assert all(LABEL in page.extract_text() for page in PdfReader("d.pdf").pages)
    for own in (x["properties"] for x in json.loads(Path("d.geojson").read_text())["features"]):
        assert ("installation_cost" in own) == (LABEL in own.get("made_up", ""))
    assert LABEL.encode() in Path("d.gpkg").read_bytes()
    assert LABEL in Path("d.svg").read_text()


def test_each_sheet_with_money_says_so_in_its_language(study_file, command):
    study_file(f'language = "pt"\n[limits]\nmin_pressure = 5\n{ENERGY}', TOWN)
    command("run", "study.toml", "--generations", 1, "--out", "run")
    said = command("export", "run", "--to", "d.xlsx", "--design", 0).err
    assert "o preço da energia em [energy]. Informe os seus." in squeezed(said)
    book = openpyxl.load_workbook("d.xlsx", data_only=True)
    marked = {sheet.title for sheet in book if "PREÇOS FICTÍCIOS" in str([*sheet.values])}
    assert marked == {"Obras", "Quantitativos", "Levantamento", "Energia", "Resumo"}
    cost = book["Energia"]["D2"]
    assert cost.value > 0
    assert "fictício" in cost.number_format


def test_the_report_says_so_above_the_costs(run, visit):  # noqa: F811
    page = visit(Path("run/report.html").resolve())
    assert LABEL in page.inner_text("#made-up")
    assert page.locator("#made-up + #totals").is_visible()
    page.click("[data-language=pt]")
    assert "PREÇOS FICTÍCIOS" in page.inner_text("#made-up")


def test_a_program_is_told(run, caplog):
    front = atoll.open_run("run")
    for said in (front.made_up, repr(front), front.to_dataframe().attrs["made_up"], caplog.text):
        assert LABEL in said
    study = atoll.load_study("study.toml")
    assert study.made_up == study.evaluate([0] * len(study.pipes)).made_up == front.made_up
    assert front.plot().get_suptitle().startswith(LABEL)


def test_with_real_prices_nothing_is_said_or_added(study_file, command):
    study_file()
    assert LABEL not in command("run", "study.toml", "--generations", 1, "--out", "run").out
    assert "made_up" not in Path("run/front.csv").read_text()
    assert atoll.open_run("run").made_up == ""
