"""Every document of one renewal, read back by other programs, has the same jobs and totals."""

import re
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import ezdxf
import openpyxl
import pytest
from pypdf import PdfReader

import atoll
from tests.launch.test_report import browser, visit  # noqa: F401
from tests.support import OLD_TOWN, epanet_course, require_tool, squeezed

PSI = 1 / 0.4333  # ft, as EPANET gives the heads of this network
LAYERS = {"replace": "Replaced main", "duplicate": "Duplicate main", "line": "Lined main"}


def number(text):
    return float(text.replace(",", ""))


def pages(folder):
    return [squeezed(page.extract_text()) for page in PdfReader(folder / "d.pdf").pages]


def query(folder, statement):
    with closing(sqlite3.connect(folder / "d.gpkg")) as base:
        return base.execute(statement).fetchall()


def recalculated(book):
    """By LibreOffice. What openpyxl saves has formulas, but none of their values."""
    book.save("bare.xlsx")
    profile = f"-env:UserInstallation={Path('profile').resolve().as_uri()}"
    words = profile, "--headless", "--convert-to", "xlsx", "--outdir", "out", "bare.xlsx"
    subprocess.run([require_tool("soffice"), *words], check=True, capture_output=True)
    return openpyxl.load_workbook("out/bare.xlsx", data_only=True)


@pytest.fixture(scope="module")
def jobs(renewal):
    """By number, from the GeoPackage: the work, the ID, what is built, and the cost."""
    fields = "job, work, id, description, job_cost"
    rows = [
        row
        for layer in ("pipes", "nodes")
        for row in query(renewal, f"select {fields} from {layer} where job is not null")
    ]
    return {int(job): rest for job, *rest in sorted(rows)}


@pytest.fixture(scope="module")
def front(renewal):
    return atoll.open_run(renewal / "run")


def test_the_jobs_are_what_the_exported_network_changes(renewal, jobs, front):
    assert [*jobs] == [*range(1, len(jobs) + 1)]
    assert {work for work, *_ in jobs.values()} == {*LAYERS, "install"}
    noted = re.findall(r"(?m)^\s*(\S+)\s.*;Atoll: (\w+)$", (renewal / "d.inp").read_text())
    done = {"replaced": "replace", "duplicate": "duplicate", "lined": "line"}
    assert {name: done[what] for name, what in noted if what in done} == {
        name: work for work, name, *_ in jobs.values() if work != "install"
    }
    works = sum(cost for *_, cost in jobs.values())
    assert 1.25 * works == pytest.approx(front.installation_cost[0], abs=0.005)
    total = query(renewal, "select line_cost from bill where description = 'Total'")
    assert total == [(pytest.approx(front.installation_cost[0], abs=0.005),)]


def test_a_job_costs_what_the_price_list_and_the_estimate_say(jobs):
    """P2 is 1,200 ft of paved street, and is replaced with 8 in."""
    (cost,) = (cost for _, name, _, cost in jobs.values() if name == "P2")
    fittings = 2 * 2400 + 7500 * 1200 / 500 + 650 * 1200 / 80
    assert cost == pytest.approx(1200 * (25.10 + 96 + 4 + 42) + fittings + 6000)


def test_the_report_has_them_with_a_reason_each(renewal, jobs, front):
    text = pages(renewal)
    whole = " ".join(text)
    for job, (work, name, product, cost) in jobs.items():
        row = rf"\b{job} {work} (?:\w+ )?{name} {re.escape(product)} (?:[\d,.]+ )?([\d,]+\.\d\d) "
        ((shown, why),) = re.findall(row + "(without it|the limits hold|there is no)", whole)
        assert (number(shown), bool(why)) == (pytest.approx(cost, abs=0.00501), True)
        assert f"#{job} " in text[0] + " "
    assert re.search(r"without it, the fire at \w+ is [\d,.]+ psi short", whole)
    assert f"Installation cost {len(jobs)} " in text[0]
    assert f"{front.installation_cost[0]:,.0f}" in text[0]
    assert f"Total {front.installation_cost[0]:,.2f}" in whole
    assert whole.count(f"{front.energy_cost[0]:,.0f}") >= 4
    assert next(k for k, page in enumerate(text) if "Key plan" in page) <= 12
    assert not re.search(r"\d (m|mm|L/s|m/s|m³)\b|\((m|mm|L/s|m/s)\)", whole)
    assert {round(float(page.mediabox.width)) for page in PdfReader(renewal / "d.pdf").pages} == {
        612,
        792,
    }


def test_the_drawings_have_them_on_their_layers(renewal, jobs):
    document = ezdxf.readfile(renewal / "d.dxf")
    assert not document.audit().has_errors
    model, sheets = document.modelspace(), " ".join(x for x in pages(renewal) if "Key plan" in x)
    labels = {x.dxf.text for x in model.query("TEXT[layer=='Job labels']")}
    sizes = dict(query(renewal, "select id, nominal_size from pipes"))
    for job, (work, name, product, _) in jobs.items():
        (label,) = (label for label in labels if label.startswith(f"#{job} "))
        assert label in sheets
        if work == "install":
            assert label.endswith(name)
            assert f"install: {product}" in labels
        else:
            assert label == f"#{job} pipe {name} Ø{sizes[name]}"
            assert product.startswith(f"Ø{sizes[name]}")
    for work, layer in LAYERS.items():
        lines = model.query(f"LWPOLYLINE[layer=='{layer}']")
        assert len(lines) == 1 + sum(job[0] == work for job in jobs.values())  # and its legend
    styles = {document.layers.get(x).dxf.linetype for x in (*LAYERS.values(), "Existing pipe")}
    assert len(styles) == 4
    for space in (model, document.layout("Sheet 1")):
        said = {x.dxf.text for x in space.query("TEXT")}
        assert {"Old Town Water Board", "Legend", "Lined main", "N"} <= said
        assert any(re.fullmatch(r"1:[\d,]+ \(1 in = [\d,]+ ft\) on Letter", x) for x in said)


def test_the_workbook_has_them_whether_or_not_it_is_calculated_again(renewal, jobs, front):
    saved = openpyxl.load_workbook(renewal / "d.xlsx", data_only=True)
    again = recalculated(openpyxl.load_workbook(renewal / "d.xlsx"))
    for title in ("Summary", "Jobs", "Bill of quantities", "Quantities"):
        for ours, theirs in zip(saved[title].values, again[title].values, strict=True):
            assert ours == pytest.approx(theirs, abs=1e-6)
    _, *rows, _ = again["Jobs"].values
    assert {row[0]: [row[1], row[2].split()[-1], row[5], row[7]] for row in rows} == {
        job: pytest.approx(rest) for job, rest in jobs.items()
    }
    summary = dict(again["Summary"].values)
    assert summary["Installation cost (USD)"] == pytest.approx(
        front.installation_cost[0], abs=0.005
    )
    assert [*again["Energy"].values][-1][-1] == pytest.approx(summary["Energy cost (USD)"])
    bill = {row[2]: row for row in again["Bill of quantities"].values}
    assert bill["Replace with Ø8 in PVC: Trench"][1::5] == ("W-108", 96)


def test_a_changed_rate_or_length_reaches_every_total(renewal, front):
    book = openpyxl.load_workbook(renewal / "d.xlsx")
    rate = next(x[6] for x in book["Bill of quantities"] if x[2].value == "Fixed cost of a job")
    length = next(row[6] for row in book["Jobs"] if row[2].value == "P8")
    count = sum(row[1] in LAYERS for row in book["Jobs"].values)
    rate.value, length.value = rate.value + 100, length.value + 80
    more = 100 * count + 80 * 38 + 650  # a lined main has one more service
    total = dict(recalculated(book)["Summary"].values)["Installation cost (USD)"]
    assert total == pytest.approx(front.installation_cost[0] + 1.25 * more)


def test_the_page_has_them(renewal, jobs, front, visit):  # noqa: F811
    page = visit(renewal / "run" / "report.html")
    page.click("[data-name=cheapest]")
    rows = [x.locator("td").all_text_contents() for x in page.locator("#jobs tbody tr").all()]
    assert {int(x[0]): [x[1], x[2].split()[-1], x[3], number(x[5])] for x in rows} == {
        job: pytest.approx(rest, abs=0.00501) for job, rest in jobs.items()
    }
    assert page.text_content("#bill tfoot").endswith(f"{front.installation_cost[0]:,.2f}")
    energy = f"{front.energy_cost[0]:,.0f}"
    assert page.text_content("#energy") == f"USD {energy}"
    assert page.text_content("#energy-bill tfoot").endswith(energy)
    assert "16 pipes sized" in page.text_content("#overview")
    assert not re.search(r"\d (m|mm|km|L/s|m/s)\b|\((m|mm|L/s|m/s)\)", page.inner_text("body"))


def test_each_says_its_moment_and_has_epanets_pressures_for_it(renewal, visit):  # noqa: F811
    whole, truth = " ".join(pages(renewal)), epanet_course(renewal / "d.inp")
    (hour,) = set(re.findall(r"Figures are for hour ([\d.]+),", whole))
    assert 16 <= float(hour) < 20
    step = abs(truth.seconds - 3600 * float(hour)).argmin()
    heading, *rows = openpyxl.load_workbook(renewal / "d.xlsx")["Junctions"].values
    in_book = {row[0]: row[heading.index(f"Pressure, hour {hour} (psi)")] for row in rows}
    in_gis = dict(query(renewal, f'select id, "pressure_m (hour {hour})" from nodes'))
    page = visit(renewal / "run" / "report.html")
    page.click("[data-name=cheapest]")
    for frame in range(int(page.get_attribute("#time", "max")) + 1):
        page.fill("#time", str(frame))
        if page.locator(".moment").last.text_content() == f"Figures are for hour {hour}.":
            break
    cells = (x.locator("td").all_text_contents() for x in page.locator("#junctions tbody tr").all())
    in_page = {row[0]: row[3] for row in cells}
    table = whole.rpartition("Appendix C: Junctions")[2]
    for name, psi in in_book.items():
        assert psi * PSI == pytest.approx(truth.pressure[name][step], abs=0.02)
        assert 0.3048 * psi * PSI == pytest.approx(in_gis[name], abs=1e-5)
        assert re.search(rf" {name} \S+ \S+ \S+ (\S+) ", table)[1] == in_page[name] == f"{psi:.1f}"


def test_the_report_says_what_fails_today_as_epanet_finds_it(renewal):
    today = epanet_course(OLD_TOWN.parent / "network.inp")
    lowest = {name: today.pressure[name].min() / PSI for name in "ABCDEFGHIJKL"}
    worst, whole = min(lowest, key=lowest.get), " ".join(pages(renewal))
    assert f"at {sum(psi < 40 for psi in lowest.values())} junctions" in pages(renewal)[0]
    (shown,) = re.findall(rf"Lowest pressure (\S+) psi at {worst} ", whole)
    assert number(shown) == pytest.approx(lowest[worst], abs=0.06)
