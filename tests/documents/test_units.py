"""Readers see their own units. Stores and programs keep theirs."""

import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader

import atoll
from launch.present.language import speaking, translated
from launch.study.client_units import ClientUnits, half_up
from solver.messages import as_data, figure, from_data, joined, message
from tests.support import LOOP, OLD_TOWN, squeezed

METRIC = re.compile(r"\d (m|mm|km|L/s|m/s|m³|m3)\b|\((m|mm|L/s|m/s|m/km)\)")


@pytest.mark.parametrize(
    ("stated", "value", "dimension", "shown"),
    [
        ("US", 24.62035541, "pressure", "35 psi"),
        ("US", 94.6352946, "flow", "1,500 gpm"),
        ("US", 0.01, "flow", "0.16 gpm"),
        ("US", 5.21208, "length", "17.1 ft"),
        ("US", 946.352946, "capacity", "250,000 gal"),
        ("US", 304.8, "diameter", "12 in"),
        ("SI", 5.21208, "length", "5.21 m"),
        ({"pressure": "bar"}, 10.19716, "pressure", "1 bar"),
        ({"flow": "m³/h"}, 10.0, "flow", "36 m³/h"),
        ({"system": "US", "flow": "MGD"}, 43.8126, "flow", "1 MGD"),
    ],
)
def test_a_figure_has_the_readers_unit_and_sensible_digits(stated, value, dimension, shown):
    text = from_data(json.loads(json.dumps(as_data(figure(value, dimension, ".6g")))))
    assert ClientUnits().changed(stated).converted(text) == shown


def test_a_message_is_converted_and_then_translated():
    text = joined("; ", ["P1 is 3 m", message("demand {flow:|flow}", flow=94.6352946)])
    assert text == "P1 is 3 m; demand 94.6353 L/s"
    with speaking("pt", ClientUnits().changed("US")):
        assert translated(text) == "P1 is 3 m; demanda de 1.500 gpm"


def test_a_half_is_rounded_as_a_spreadsheet_rounds_it():
    assert [half_up(x, 2) for x in (1.005, 2.675, -0.125, -0.001)] == [1.01, 2.68, -0.13, 0]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("Units CMH", "(demand 45 m³/h): minimum pressure 25 m"),
        ("Units LPS\nPressure KPA", "(demand 45 L/s): minimum pressure 245 kPa"),
        ("Units GPM", "(demand 45 gpm): minimum pressure 35.5 psi"),
    ],
)
def test_the_units_are_the_files_and_a_bare_number_is_still_metres(
    study_file, command, options, said
):
    path = study_file(network=LOOP.replace("Units LPS", options).replace("R 50", "R 150"))
    assert said in squeezed(command("check", path).out)


def test_no_command_speaks_metric_to_a_us_study(renewal, command):
    results = [
        command("check", OLD_TOWN),
        command("evaluate", OLD_TOWN),
        command("evaluate", OLD_TOWN.parent / "network.inp"),
        command("show", renewal / "run"),
        command("export", renewal / "run", "--to", "d.svg", "--design", "0"),
    ]
    for text in (*(x.out + x.err for x in results), Path("d.svg").read_text()):
        assert not METRIC.search(text), METRIC.search(text)
    assert "16 pipes to size" in results[0].out
    assert "Pressure (psi)" in results[1].out
    assert "Pressure (psi)" in Path("d.svg").read_text()


def test_programs_keep_their_units(renewal, command):
    front = atoll.open_run(renewal / "run")
    assert set(front.study.equipment["tank Tower"]) == {
        "as drawn",
        "add 189.271 m3",
        "add 454.249 m3",
    }
    assert front.to_dataframe(0).length_m["P2"] == pytest.approx(1200 * 0.3048)
    result = json.loads(command("evaluate", OLD_TOWN, "--json").out)
    assert result["nodes"]["Well"]["head_m"] == pytest.approx(95 * 0.3048)
    assert {
        row["bound"] for row in result["period"]["limits"] if row["limit"] == "max_velocity"
    } == {2.1336}
    assert "psi" in " ".join(result["breaches"])


def test_an_error_has_them_too(study_of):
    with pytest.raises(atoll.InfeasibleError, match=r"its 80 psi: it stands at 39\.4 ft"):
        atoll.optimize(study_of(units="us", limits={"min_pressure": "80 psi"}))
    with pytest.raises(atoll.InputError, match="no size from 20 to"):
        study_of(units="US", limits={"min_diameter": "20 in"})


def test_an_export_may_choose_others_and_its_paper(renewal):
    front = atoll.open_run(renewal / "run")
    front.export("d.xlsx", 0, units={"system": "si", "pressure": "bar"})
    books = (openpyxl.load_workbook(x)["Junctions"] for x in ("d.xlsx", renewal / "d.xlsx"))
    (heading, *bars), (_, *psis) = (sheet.values for sheet in books)
    assert heading[2] == "Minimum (bar)"
    np.testing.assert_allclose([x[3] for x in bars], [0.068948 * x[3] for x in psis], rtol=1e-3)
    with pytest.raises(atoll.InputError, match="choose A4 or Letter"):
        front.export("d.pdf", paper="A3")


def test_neither_units_nor_paper_bar_resuming(study_of):
    atoll.optimize(study_of(), generations=1, out="run")
    front = atoll.optimize(study_of(units="US", paper="A4"), generations=2, out="run", resume=True)
    front.export("d.pdf")
    first = PdfReader("d.pdf").pages[0]
    assert (round(float(first.mediabox.width)), "Length (ft)" in first.extract_text()) == (
        595,
        True,
    )


@pytest.mark.parametrize(
    ("units", "said"),
    [
        ("imperial", 'give "SI", "US", or a table'),
        ({"presure": "bar"}, 'did you mean "pressure"'),
        ({"flow": "psi"}, 'cannot be shown in "psi"; use one of L/s'),
    ],
)
def test_a_unit_that_is_not_known_is_named(study_of, units, said):
    with pytest.raises(atoll.InputError, match=said):
        study_of(units=units)
