"""The calculation report, the drawings, and Portuguese, read back by other libraries."""

import re
import sqlite3
import struct
from itertools import combinations
from pathlib import Path

import ezdxf
import numpy as np
import openpyxl
import pytest
from matplotlib.path import Path as Outline
from pypdf import PdfReader

import atoll
from tests.periods.networks import TOWN
from tests.support import CONFIGS, LOOP, epanet, squeezed

PLACED = (
    LOOP
    + "[COORDINATES]\nR 0 0\nA 500 0\nB 1000 300\nC 800 -300\nD 1250 0\n[VERTICES]\n2 700 250\n"
)
ODD = "<b>&amp;%%c^J=1+1"


@pytest.fixture(scope="module")
def town():
    study = atoll.load_study(CONFIGS / "town" / "study.toml")
    return atoll.optimize(study, generations=1, islands=1, objectives="installation")


def pages(path):
    return [squeezed(page.extract_text()) for page in PdfReader(path).pages]


def test_the_report_has_every_row_under_its_headings(town):
    town.export("d.pdf")
    town.export("d.inp")
    text, truth, table = pages("d.pdf"), epanet("d.inp"), town.to_dataframe(0)
    of_pipes = " ".join(page for page in text if "Roughness" in page)
    for pipe, row in table.iterrows():
        (line,) = re.findall(
            rf"(?<!\S){pipe} {row['from']} {row['to']} \d+ Ø\d+ mm \S+ "
            rf"{row.length_m:,.1f} \S+ (\S+) ",
            of_pipes,
        )
        assert float(line.replace(",", "")) == pytest.approx(truth.flow[pipe], abs=0.03)
    whole = " ".join(text)
    assert whole.count(f"{town.installation_cost[0]:,.2f}") >= 2
    for part in (
        "Signature",
        "Darcy-Weisbach",
        "--seed 1",
        " on A4",
        f"atoll {atoll.__version__}",
    ):
        assert part in whole or part.replace("atoll", "atoll-wdn") in whole


def test_no_two_labels_of_a_drawing_overlap(town):
    town.export("d.dxf")
    document, boxes = ezdxf.readfile("d.dxf"), []
    assert not document.audit().has_errors
    texts = [x for x in document.modelspace().query("TEXT") if x.dxf.layer.endswith(" labels")]
    numbers = {x.dxf.text.split()[0] for x in texts if x.dxf.text.startswith("#")}
    assert numbers == {f"#{k + 1}" for k in range(len(town.pipes))}
    assert sum("Ø" in x.dxf.text for x in texts) >= 0.99 * len(town.pipes)
    for text in (x for x in texts if x.dxf.layer != "Crowded labels"):
        half = text.dxf.height / 2 * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
        corners = (half.real * 0.9 * len(text.dxf.text) + 1j * half.imag) * np.exp(
            1j * np.radians(text.dxf.rotation)
        )
        boxes.append(corners + complex(*text.dxf.align_point.vec2))
    for a, b in combinations(boxes, 2):
        if abs(a[0] - b[0]) < 2 * (abs(a[0] - a[2]) + abs(b[0] - b[2])):
            assert not Outline(np.c_[a.real, a.imag]).intersects_path(
                Outline(np.c_[b.real, b.imag])
            )


def test_users_text_stays_text_and_places_are_the_files(study_of):
    prices = {"diameter_mm": [100, 200], "unit_cost": [20, 60], "material": [ODD, "PVC"]}
    study = study_of(PLACED, prices, title=ODD, crs="EPSG:31982", project={"client": ODD})
    front = atoll.optimize(study, generations=1, objectives="installation")
    for name in ("d.pdf", "d.dxf", "d.gpkg"):
        front.export(name)
    assert pages("d.pdf")[0].count(ODD) == 3
    space = ezdxf.readfile("d.dxf").modelspace()
    assert [(500, 0), (700, 250), (1000, 300)] in [
        x.get_points("xy") for x in space.query("LWPOLYLINE")
    ]
    assert {"#1 pipe 1 Ø200 mm", "lay PVC, 500 m"} <= {x.dxf.text for x in space.query("TEXT")}
    assert any("%%%%%%c" in x.dxf.text for x in space.query("TEXT"))
    with sqlite3.connect("d.gpkg") as base:
        assert base.execute("select srs_id from gpkg_geometry_columns").fetchall() == [(31982,)] * 2
        ((shape, size),) = base.execute("select geom, diameter_mm from pipes where id = '2'")
        assert (struct.unpack("<6d", shape[-48:]), size) == (
            (500, 0, 700, 250, 1000, 300),
            front.diameter_mm[0, 1],
        )
        assert (ODD,) in base.execute("select material from pipes").fetchall()
    with pytest.raises(atoll.InputError, match="no reference system"):
        atoll.optimize(study_of(PLACED, crs="EPSG:1"), generations=1).export("d.gpkg")


ENGLISH = re.compile(
    r"\b(the|is|and|with|of|at|by|from|has|pipe|hour|junction|pressure|cost)\b", re.IGNORECASE
)


@pytest.mark.system
def test_a_portuguese_study_is_answered_in_portuguese(study_file, command):
    title = "A town with a pump and a tank"
    fire = "[[fire]]\nflow = 5\nlimits = { min_pressure = 5 }\n"
    fire += "[[outage]]\npipes = '*'\nlimits = { min_pressure = 1 }"
    path = study_file(
        f'language = "pt"\ntitle = "{title}"\n[limits]\nmin_pressure = 20\n{fire}', TOWN
    )
    results = [
        command("check", path),
        command("run", path, "--generations", 1, "--out", "run"),
        command("show", "run"),
        command("evaluate", path),
        *(
            command("export", "run", "--design", "cheapest", "--to", f"d.{x}")
            for x in ("xlsx", "pdf", "svg")
        ),
    ]
    assert title in results[0].out
    assert "O reservatório Tower esvazia na hora" in squeezed(results[1].out)
    cells = [
        x
        for sheet in openpyxl.load_workbook("d.xlsx")
        for row in sheet.values
        for x in (sheet.title, *row)
    ]
    texts = [
        *(x.out + x.err for x in results),
        *pages("d.pdf"),
        *(x for x in cells if isinstance(x, str)),
    ]
    for text in texts:
        own = re.sub(r"hour = |\S+\.pdf", "", squeezed(text).replace(title, ""))
        assert not (found := ENGLISH.search(own)), own[
            max(found.start() - 80, 0) : found.end() + 80
        ]
    assert "Pressão (m)" in Path("d.svg").read_text()
    assert "Wrote design" in command("export", "run", "--to", "d.xlsx", "--language", "en").out
    path = study_file('language = "pt"\n[pipes]\nkeep = ["X9"]')
    assert 'a rede não tem o elemento "X9"' in command("check", path).err
