"""Catalogues, limit tables and studies as spreadsheets and people write them."""

import io

import numpy as np
import openpyxl
import pytest

import atoll
from launch.study.catalogue.read import read_price_list
from launch.study.value_table import read_values
from solver.network.model import Formula, Names

CLEAN = "diameter_mm,unit_cost\n101.6,24.08\n304.8,137.5\n1016,1250.75\n"
LOCAL = "Diâmetro interno (mm);Preço (R$/m)\n101,6;24,08\n304,8;137,5\n1016;1.250,75\n"


def read_catalogue(data, name, formula, notes, answers=None):
    return read_price_list(data, name, formula, notes, answers or {}).items


def workbook(*rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


CATALOGUES = {
    "clean": CLEAN.encode(),
    "Portuguese, Windows-1252, CRLF": LOCAL.replace("\n", "\r\n").encode("cp1252"),
    "Spanish, UTF-16, tabs": LOCAL.replace("Diâmetro", "Diámetro")
    .replace("Preço (R$/m)", "Costo unitario")
    .replace(";", "\t")
    .encode("utf-16"),
    "a mark, capitals, NULs": CLEAN.upper().encode("utf-8-sig") + b"\0\0",
    "a title, blank rows, a footnote": (
        "Tabela de preços, 2026\n\n" + LOCAL.replace("\n", "\n;\n") + "Fonte: SINAPI"
    ).encode(),
    "a declared separator": ("sep=;\n" + LOCAL).encode(),
    "unsorted, columns swapped": b"unit cost,diameter (mm)\n1250.75,1016\n24.08,101.6\n137.5,304.8",
    "quoted decimal commas": b'diameter_mm,unit_cost\n"101,6","24,08"\n'
    b'"304,8","137,5"\n1016,"R$ 1.250,75"',
    "inches": b"diameter_in,unit_cost\n4,24.08\n12,137.5\n40,1250.75",
    "units in a second row": b"diameter,cost\n(in),(per m)\n4,24.08\n12,137.5\n40,1250.75",
    "outer and nominal sizes too": b"DN,Diametro externo,Diametro interno,Custo\n"
    b"100,110,101.6,24.08\n300,326,304.8,137.5\n1000,1048,1016,1250.75",
    "a workbook": workbook(
        ["Preços"],
        [],
        ["diameter_mm", "unit_cost"],
        [101.6, 24.08],
        [304.8, "137,5"],
        [1016, 1250.75],
    ),
}


@pytest.mark.parametrize("form", CATALOGUES)
def test_every_form_of_a_catalogue_reads_alike(form):
    items = read_catalogue(CATALOGUES[form], "c.csv", Formula.HAZEN_WILLIAMS, [])
    assert [(item.diameter_mm, item.unit_cost) for item in items] == [
        (101.6, 24.08),
        (304.8, 137.5),
        (1016, 1250.75),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "diameter_mm;unit_cost\n500;90\n1,016;278",
            r"line 3: diameter_mm is ambiguous: \"1,016\" could mean 1016 or 1.016",
        ),
        ("diameter_mm;unit_cost\n500,5;90\n1,016;278", r"line 3: diameter_mm is ambiguous"),
        ("diameter_mm;unit_cost\n500;1.250", r"line 2: unit_cost is ambiguous"),
        (
            "diameter_mm;unit_cost\n100;R$ 24,08 /m",
            r'line 2: unit_cost is "R\$ 24,08 /m"; write a plain number, such as 24,08',
        ),
        ("diameter_mm,unit_cost\n100,24,08", r"line 2: the row has 3 cells, not 2"),
        ("diameter_mm,unit_cost\n100,\n150,3", r"line 2: unit_cost is empty"),
        ("diameter_mm,unit_cost\n100,-3", r"line 2: unit_cost is -3"),
        ("diameter_mm,unit_cost\n100,nan", r'line 2: unit_cost is "nan"'),
        ("diameter_mm,unit_cost\n100,3\n100,4", r"line 3: line 2 has 100 mm too"),
        ("diameter,unit_cost\n4,3\n6,4", r"line 1: \"diameter\" has no unit"),
        (
            "diameter_mm,unit_cost,roughnes\n100,3,130",
            r'line 1: unknown column "roughnes"; did you mean "roughness"',
        ),
        (
            "diameter_mm,unit_cost,roughness\n100,3,0.0015",
            r"line 2: roughness is 0.0015; a Hazen-Williams C",
        ),
        ("diameter_mm,weight\n100,3", r"line 1: there is no unit_cost column"),
        ("", r"the file is empty"),
        ("PK\x03\x04 nonsense", r"not a readable .xlsx"),
    ],
)
def test_a_bad_catalogue_names_the_place_and_the_cause(text, message):
    with pytest.raises(atoll.InputError, match=f"c.csv.*{message}"):
        read_catalogue(text.encode(), "c.csv", Formula.HAZEN_WILLIAMS, [])


def limits_in(data):
    return read_values(data, "p.csv", Names(["7", "Açude"], "node"), "min_pressure", "pressure")


@pytest.mark.parametrize(
    "data",
    [
        "node,min_pressure_m\n7,30.48\nAçude,77.724".encode(),
        "7.0,30.48\nAçude,77.724".encode("utf-16"),
        "Pressões mínimas\n\nNó;Pressão (mca)\r\naçude;77,724\r\n7;30,48".encode("cp1252"),
        "pressure_ft,node\n100,7\n255,Açude".encode(),
        workbook(["nudo", "presión"], [7, 30.48], ["Açude", 77.724]),
    ],
)
def test_every_form_of_a_limit_table_reads_alike(data):
    assert limits_in(data) == pytest.approx({0: 30.48, 1: 77.724})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,p\nAcude,3", 'line 2: the network has no node "Acude"; did you mean "Açude"'),
        ("7,abc\nAçude,3", "line 1"),
        ("7,3\n7,4", "line 2"),
        ("7,3\nAçude,", "line 2: min_pressure is empty"),
    ],
)
def test_a_bad_limit_table_names_the_line(text, message):
    with pytest.raises(atoll.InputError, match=message):
        limits_in(text.encode())


@pytest.mark.parametrize(
    "line",
    [
        "min_pressure = 28,5",
        "MIN_PRESSURE = 28.5",
        'min_pressure = "28,5 mca"',
        'min_pressure = "279.49 kPa"',
    ],
)
@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_every_form_of_a_study_reads_alike(study_file, write, tmp_path, line, encoding):
    text = study_file(f"# Estação\n[Limits]\n{line}\n").read_text()
    (tmp_path / "ação").mkdir()
    (tmp_path / "network.inp").rename(tmp_path / "ação" / "network.inp")
    path = write(
        "study.toml",
        text.replace("network.inp", "Ação\\network.INP").replace("\n", "\r\n"),
        encoding,
    )
    np.testing.assert_allclose(
        atoll.load_study(path)._model.base.case_limits[0].min_pressure[:4], 28.5, atol=1e-3
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[limits]\nmin_presure = 1",
            'line 4: limits.min_presure: unknown key; did you mean "min_pressure"',
        ),
        ("[limit]\nmin_pressure = 1", 'line 3: limit: unknown key; did you mean "limits"'),
        (
            '[limits]\nmin_pressure = "40 pis"',
            'line 4: limits.min_pressure: "pis" is not a unit of pressure',
        ),
        ("[limits]\nmin_pressure = nan", "line 4: limits.min_pressure"),
        ("[limits]\nmin_pressure = 1,016", "line 4: .*could mean"),
        ("[limits]\nmin_pressure = ", "line 4: .*TOML"),
        ("[limits]\nmax_velocity = 0", "line 4: limits.max_velocity: must be greater than 0"),
        ('[limits]\nmonjus = [["1", "9"]]', 'line 4: limits.monjus: the network has no link "9"'),
        (
            "[maintenance]\nyears = 0",
            "line 4: maintenance.years: should be greater than or equal to 1",
        ),
        ('[pipes]\nsize = ["Z*"]', 'line 4: pipes.size: no link matches "Z'),
        ("[[load_case]]\nhour = 1\n[[load_case]]\nhour = -1", "line 6: load_case.hour"),
        (
            "[[load_case]]\nfire_flow = { R = 1 }",
            'line 4: load_case.fire_flow: "R" is not a junction',
        ),
        ('[search]\nobjectives = ["instalation"]', 'line 4: .*did you mean "installation"'),
    ],
)
def test_a_bad_study_names_the_line_and_the_cause(study_file, text, message):
    with pytest.raises(atoll.InputError, match=f"study.toml, {message}"):
        atoll.load_study(study_file(text))
