"""Drawings, GIS layers and documents show what a design builds, under its owner's names."""

import gc
import json
import sqlite3
import sys
import unicodedata
from contextlib import closing
from pathlib import Path

import ezdxf
import openpyxl
import pytest
from pypdf import PdfReader

import atoll
from launch.present.fonts import missing_letters, other_font
from launch.present.letters import in_drawing_order
from launch.present.names import distinct
from tests.support import edit_study, epanet, require_that, squeezed


def layer(name):
    with closing(sqlite3.connect("d.gpkg")) as base:
        base.row_factory = sqlite3.Row
        return {row["id"]: dict(row) for row in base.execute(f"select * from {name}")}


def export(say, *endings, design="cheapest"):
    results = [say("export", "run", "--design", design, "--to", f"d.{x}") for x in endings]
    assert not any(status for status, *_ in results), results
    return " ".join(result.err for result in results)


def pages():
    return [squeezed(page.extract_text()) for page in PdfReader("d.pdf").pages]


def test_new_equipment_is_marked_as_new_with_its_model_size_and_setting(fault, say):
    fault("new-equipment-drawn-as-existing")
    say("run")
    export(say, "gpkg", "geojson", "dxf", "pdf")
    links, nodes = layer("pipes"), layer("nodes")
    pump, valve, tank, size = links["PU"], links["P4-prv"], nodes["T"], links["P4"]["diameter_mm"]
    assert (pump["change"], pump["model"], pump["installation_cost"]) == ("new", "X", 3000)
    assert (valve["change"], valve["diameter_mm"], valve["setting"]) == ("new", size, "30 m")
    assert (tank["change"], tank["size"], tank["diameter_mm"]) == ("new", "9 m", 9000)
    assert nodes["R"]["change"] == "existing"
    features = [x["properties"] for x in json.loads(Path("d.geojson").read_text())["features"]]
    total = sum(x.get("installation_cost", 0) for x in features)
    assert total == pytest.approx(atoll.open_run("run").installation_cost[0])
    space = ezdxf.readfile("d.dxf").modelspace()
    new = {x.dxf.name for x in space.query("INSERT[layer=='New equipment']")}
    assert new == {"PUMP", "VALVE", "TANK"}
    assert not space.query("*[layer=='Existing pipe']")
    labels = [x.dxf.text for x in space.query("TEXT[layer=='Job labels']")]
    for said in ("pump PU", "install: X, ", "valve P4-prv", f"{size:g} mm, 30 m", "tank T", "Ø9 m"):
        assert any(said in label for label in labels), said
    assert all(label in " ".join(pages()) for label in labels)


def test_a_source_that_is_changed_says_so_and_valves_that_are_not_built_are_not_drawn(fault, say):
    fault("full-disk", study="")
    edit_study("[limits]", 'language = "pt"\n[limits]')
    say("run")
    export(say, "gpkg", "dxf")
    chosen = {name: own[0] for name, own in atoll.open_run("run").equipment.items()}
    source = layer("nodes")["TOWER"]
    assert (source["change"], source["setting"]) == ("changed", chosen["source TOWER"])
    built = {f"{k[-2:]}-prv": x for k, x in chosen.items() if "valve" in k and x != "none"}
    assert {k: x["setting"] for k, x in layer("pipes").items() if x["kind"] == "prv"} == built
    lines = ezdxf.readfile("d.dxf").modelspace().query("INSERT[layer=='Equipamento novo']")
    assert len(lines) - 1 == len(built) > 0  # and one in the legend


SHIFTED = [("378021.49 5026544.244", "-51.000 -20.000"), ("378031 5026544", "-51.0001 -20.000")]
SHIFTED += [("378500 5026800", "-51.005 -20.002"), ("378510 5026800", "-51.0051 -20.002")]
SHIFTED += [("378800 5027000", "-51.008 -20.004"), ("378300 5026544", "-51.003 -20.000")]
SMALL = [(old, new.replace("-51", "15").replace("-20", "45")) for old, new in SHIFTED]


@pytest.mark.parametrize(
    ("crs", "changes", "said"),
    [
        ("EPSG:4326", [], "node S, at (378031, 5026544), is outside"),
        ("4674", [], "is outside"),
        ("EPSG:31982", SHIFTED, "is outside"),  # degrees, taken for UTM
        ("EPSG:32633", SMALL, "times too short"),  # the same, where they fall in the zone
        ("EPSG:4258", SHIFTED, "is outside"),  # Brazil, in Europe's system
        ("EPSG:1", [], "is no reference system"),
        ("EPSG:32633", [], None),
        ("EPSG:4674", SHIFTED, None),
        ("EPSG:4326", SHIFTED, None),
        ("EPSG:4674", [*SHIFTED, ("B -51.008 -20.004", "")], None),
    ],
)
def test_check_says_when_coordinates_do_not_fit_their_system(fault, say, crs, changes, said):
    fault("crs-contradicts-coordinates", *changes)
    edit_study("EPSG:4326", crs)
    status, out, _ = say("check", "study.toml")
    assert status == 0
    assert ("study.toml, line 3" in out) == bool(said)
    assert (said or "") in out


def test_so_does_the_export_for_a_gis(fault, say):
    fault("crs-contradicts-coordinates")
    say("run")
    assert "coordinates do not fit EPSG:4326 (WGS 84)" in export(say, "gpkg")


def test_load_cases_that_differ_only_in_letter_case_keep_their_own_fields(fault, say):
    fault("gpkg-case-names", study='[[load_case]]\nname="FIRE"\nfire_flow={fid=4}\n')
    say("run")
    assert '"flow_lps (fire)" is written as "flow_lps (fire) (2)"' in export(say, "gpkg", "inp")
    pipe, node = layer("pipes")["=Q^J"], layer("nodes")["fid"]
    cases = "", " (Fire)", " (fire) (2)", " (FIRE) (3)"
    assert [pipe[f"flow_lps{x}"] for x in cases] == pytest.approx([2, 3, 5, 6], abs=1e-3)
    assert [node[f"demand_lps{x}"] for x in cases] == pytest.approx([2, 3, 5, 6])
    assert node["pressure_m"] == pytest.approx(epanet("d.inp").pressure["fid"], abs=0.01)


def test_names_stay_apart_when_case_is_ignored():
    assert distinct(["a", "A", "a (2)", "A"]) == ["a", "A (3)", "a (2)", "A (4)"]


def test_only_the_outages_of_links_that_are_built_are_counted(fault, say):
    fault("outage-of-unbuilt-pipe", study='[[outage]]\nname="twins"\npipes=["OLD1-dup"]\n')
    edit_study('pipes=["OLD1-dup"]', 'pipes=["OLD1-dup"]\nlimits={min_pressure=2}')
    assert "(4) count only if it builds them" in say("run").out
    export(say, "pdf", "xlsx", "inp")
    assert "-dup" not in Path("d.inp").read_text()
    assert "each outage (6)" in pages()[0]
    assert "6 in all" in " ".join(pages())
    assert "-dup" not in " ".join(pages())
    book = openpyxl.load_workbook("d.xlsx")
    assert [row[0] for row in book["Outages"].values][1:] == [
        "P2",
        "P5",
        "OLD1",
        "OLD2",
        "OLD3",
        "OLD4",
    ]
    assert "Outages 2" not in book


def test_the_outage_of_a_duplicate_that_is_built_counts(fault, say):
    fault("duplicate-ignores-bends")
    edit_study('pipes=["M1"]', 'pipes=["M1*"]')
    say("run")
    export(say, "pdf")
    assert "each outage (2)" in pages()[0]


def drawn_strings():
    """As they are set down from left to right, since a reader of PDFs reorders them."""
    reader, strings = PdfReader("d.pdf"), []
    for page in reader.pages:
        fonts = {}
        for name, font in page["/Resources"]["/Font"].items():
            lines = (
                font["/ToUnicode"].get_data().decode().splitlines() if "/ToUnicode" in font else []
            )
            pairs = (line.strip("<>").split("> <") for line in lines if len(line) == 11)
            fonts[name] = {int(x[0], 16): chr(int(x[1], 16)) for x in pairs if len(x) == 2}
        for operands, operator in page.get_contents().operations:
            if operator == b"Tf":
                letters = fonts[operands[0]]
            elif operator == b"Tj":
                strings += [letters[code] for code in operands[0].original_bytes]
    return "".join(strings)


def test_arabic_and_hebrew_are_joined_and_run_from_right_to_left(fault, say):
    fault("right-to-left-names", ("M1", "צומת"))
    say("run")
    assert "boxes" not in export(say, "pdf")
    drawn = drawn_strings()
    assert "מים"[::-1] in drawn
    assert drawn.count("צומת"[::-1]) >= 3  # on the plan, and among the pipes and the junctions
    assert "צומת" not in drawn
    forms = "TEH MARBUTA FINAL", "KAF INITIAL", "REH FINAL", "SHEEN INITIAL"
    assert "".join(unicodedata.lookup(f"ARABIC LETTER {x} FORM") for x in forms) in drawn


def test_numbers_and_brackets_keep_their_sense_among_such_letters():
    assert in_drawing_order("קו 12 (חדש)") == "(שדח) 12 וק"
    assert in_drawing_order("pipe \u2067קו\u2069 is 12 m") == "pipe וק is 12 m"


@pytest.mark.parametrize(
    ("old", "new", "endings"),
    [
        ("شركة المياه", "水道局", ["pdf"]),
        ("[[fire]]", '[[fire]]\nname = "水"', ["pdf"]),
        ("[limits]", 'title = "水"\n[limits]', ["png", "svg"]),
    ],
)
def test_letters_that_no_font_has_are_named(fault, say, recwarn, monkeypatch, old, new, endings):
    monkeypatch.setattr("launch.present.fonts.other_font", lambda letter: None)
    fault("right-to-left-names")
    edit_study(old, new)
    say("run")
    said = export(say, *endings)
    assert said.count("show as boxes: 水") == said.count("WenQuanYi Micro Hei") == len(endings)
    assert not [x for x in recwarn if "Glyph" in str(x.message)]


def test_chinese_and_cyrillic_names_are_drawn_in_fonts_that_have_them(fault, say):
    require_that(other_font("水"), "no font has Chinese letters")
    fault("right-to-left-names", ("M1", "Узел节点"))
    edit_study("شركة المياه", "北京市自来水集团" * 12)
    say("run")
    assert "boxes" not in export(say, "pdf", "png")
    drawn = drawn_strings()
    assert "北京市自来水集团" * 12 in drawn.replace(" ", "")  # it is broken into lines
    assert drawn.count("Узел节点") >= 3


def test_a_script_that_would_be_misspelt_is_refused():
    assert "no font that can set Devanagari letters" in missing_letters(["जल"])[0]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of a file")
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(
    "ending", ["inp", "csv", "xlsx", "geojson", "gpkg", "dxf", "pdf", "png", "svg"]
)
def test_a_disk_that_fills_at_any_point_gives_one_line_and_keeps_the_old_file(
    fault, say, monkeypatch, ending
):
    import resource

    fault("full-disk")
    say("run")
    export(say, ending)
    front, whole, unraised = atoll.open_run("run"), Path(f"d.{ending}").read_bytes(), []
    monkeypatch.setattr(sys, "unraisablehook", unraised.append)
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    front.review("cheapest")
    for share in (0.1, 0.5, 0.7, 0.8, 0.9, 0.97) if ending in ("gpkg", "xlsx") else (0.9,):
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(share * len(whole)), usual[1]))
        try:
            with pytest.raises(
                atoll.InputError, match=r"^d\.\w+: cannot be written: File too large$"
            ):
                front.export(f"d.{ending}", "cheapest")
            gc.collect()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        assert not unraised
        assert Path(f"d.{ending}").read_bytes() == whole
        assert not [*Path().glob(".d.*")]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of a file")
def test_so_does_a_temporary_folder_with_no_room_for_epanets_copy(fault, say):
    import resource

    fault("full-disk")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, usual[1]))
    try:
        status, _, err = say("check", "study.toml")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert status == 2
    assert err.startswith("A working file cannot be written: File too large.")
