"""What only an older EPANET opens is read as it read it, and exported in a form that 2.3 runs."""

import json
from pathlib import Path

import pytest

from solver.network.read import read_network
from tests.old_epanet import old_heads
from tests.support import epanet, opens_in_epanet

NETWORK = """[TITLE]
Older
[JUNCTIONS]
J1 0 10
J2 0 5
J3 0 1
[RESERVOIRS]
R 50
[TANKS]
T 40 3 0 5 20 0
[PIPES]
P1 R J1 1000 150 130
P2 J1 J2 1000 100 130
P3 T J2 1000 100 130
P4 J3 J2 1000 100 130
[TIMES]
Duration 2:00
[OPTIONS]
Units LPS
Accuracy 0.00001
"""
SHUT = "THEN LINK P2 STATUS IS CLOSED"
TANK = "[PIPES]|X A J3 100 100 100"
# The rows that are added, parted by bars; the version that opens them; and words of the note.
FORMS = [
    ("[CONT|LINK P2 CLOSED AT TIME 1|[ENDE]|junk", "2.0", '"[CONT" is read as [CONTROLS]'),
    ("[demand] ;more|J1 3|[Emitter ]|J2 0.2|[PIPE]|X J1 J3 9 50 99", "2.0", "line 21, 23, 25:"),
    ("Dema Mult 1.5|Pres kPa|[VALVE]|V J1 J3 100 PRV 420", "2.0", '"Dema" is read as DEMAND'),
    (f"[RULES]|RULE 1|IF SYST DEMA > 1|AND NODE J1 PRES > 1|{SHUT}", "2.0", "as SYSTEM"),
    (f"[RULES]|RULE 1|IF TANK T DRAI > 1|OR TANK T FILL > 1|{SHUT}", "2.0", "as DRAINTIME"),
    (f"[RULES]|RULE at night|IF SYSTEM TIME > 1|{SHUT}", "2.0", 'first word, "at"'),
    ("[PUMPS]|U R J1 5", "2.0", "the 5 kW of pump U"),
    ("[PUMPS]|U R J1 5|[OPTIONS]|Units GPM", "2.2", "form of EPANET 1"),
    ("[PUMPS]|U R J1 10 12 ;one point", "2.2", "form of EPANET 1"),
    ("[PUMPS]|U R J1 20 15 9 5 18|[CURVES]|U-curve1 1 1", "2.0", "form of EPANET 1"),
    ("[PUMPS]|U R J1 20 15 9 5 18 25|W R J1 9 9|[STATUS]|U 0.9|[END]", "2.2", "line 22, 23:"),
    ("[PUMPS]|U R J1 POWE 5", "2.0", "as POWER"),
    ("[PUMPS]|U R J1 POWER 5kW", "2.2", '"5kW" is read as 5'),
    ("[PUMP]|U R J1 HEAD C POWER 5|[CURVES]|C 9 9", "2.0", "overrides its curve"),
    ("[DEMANDS]|MULTIPLY 1.4", "2.2", "multiplied by 1.4"),
    ("Demand Multiplier 0.5|[DEMANDS]|Mult 2|Mult 1.2", "2.0", "line 23, 24:"),
    ("[DEMANDS]|MULTIPLY 2|[OPTIONS]|Demand Multiplier 0.5", "2.0", "overrides this row"),
    ("Pressure PSI|[VALVE]|V J1 J3 100 PRV 42", "2.0", "has no effect"),
    ("[PIPES]|X J1 J3 100 100 100 0 0 Closed", "2.2", "first 6 words"),
    ("[PIPE]|X J1 J3 100 100 100 0 Closed 1985", "2.0", "first 6 words"),
    (f"[TANKS]|A 40 3 0 5 20 0 0 0|{TANK}", "2.0", "first 7 words"),
    (f"[TANKS]|A 40 3 0 5 20 -1|{TANK}", "2.0", '"-1" is read as 0'),
    ("[VALVES]|V J1 J3 100 TCV 10 -1", "2.2", '"-1" is read as 0'),
    (f"[PIPES]|{'X' * 36} J1 J3 100 100 100", "2.0", "too long for EPANET"),
    ("[CURVES]|C 5 1|C 3 2", "2.2", "curve C are put in order"),
    ("[PUMPS]|U R J1 HEAD C|[CURVES]|C 0 12|C 5 10|C 5 8|C 30 1", "2.2", "put in order"),
    ("[QUALITY]|Gone 1|J1 -1|[MIXING]|Gone FIFO", "2.0", "line 22, 23, 25:"),
    ("[TAGS]|NODE Gone a|LINK P1|LINK X new|[PIPES]|X J1 J3 9 50 99", "2.2", "this tag"),
    ("[TIMES]|Pattern Start 0:00:00:00", "2.0", "is read as 0:00"),
]


def assert_read_as_before(text, version):
    Path("old.inp").write_bytes(text.encode())
    network = read_network(text.encode(), "old.inp")
    Path("new.inp").write_bytes(network.inp.data)
    assert opens_in_epanet("new.inp")
    assert epanet("new.inp", 2).head == pytest.approx(old_heads("old.inp", version, 2), abs=0.005)
    return network


@pytest.mark.parametrize(("rows", "version", "note"), FORMS, ids=[rows for rows, *_ in FORMS])
def test_an_older_form_means_what_it_meant(rows, version, note):
    network = assert_read_as_before(NETWORK + rows.replace("|", "\n"), version)
    assert note in " ".join(network.notes)


def test_a_darcy_roughness_of_zero_is_a_smooth_pipe():
    network = assert_read_as_before(NETWORK.replace(" 130", " 0") + "Headloss D-W\n", "2.2")
    assert "smooth pipe" in network.notes[0]


def test_a_file_that_epanet_runs_is_left_as_it_is():
    rows = "[PUMPS]|U R J1 POWER 5 HEAD C|[CURVES]|C 9 9|[PIPES]|X J1 J3 9 50 99 0 Closed 1985"
    rows += "|[RULES]|RULE 1|IF SYSTEM TIME > 1|THEN PUMP U SETT IS 1|[QUALITY]|J1 nan|[END]|[PIPE]"
    data = (NETWORK + rows.replace("|", "\n")).encode()
    network = read_network(data, "n.inp")
    assert network.inp.data == data
    assert "line 26: this row has words after the pipe's status" in network.notes[0]
    assert "line 22: this pump has both a power and a curve" in network.notes[1]


def test_a_moved_tag_still_selects_and_dates_nothing():
    text = "[TAGS]\nLINK p1 old\n" + NETWORK + "[PUMPS]\nU R J1 POWER 5\n"
    network = read_network(text.encode(), "n.inp")
    assert network.links.tags == {0: "old"}
    assert b"POWER 5\n" in network.inp.data


def test_a_mended_file_keeps_its_encoding_commas_and_line_numbers():
    text = (NETWORK.replace("0.00001", "0,00001") + "[PUMP]\nPoço R J1 10,5 12\n[END]\n").replace(
        "\n", "\r\n"
    )
    network = read_network(text.encode("cp1252"), "n.inp")
    assert network.links.curves[4][0] == pytest.approx([0.012, 10.5])
    lines = network.inp.data.decode("cp1252").split("\r\n")
    assert lines[20:] == [
        "[PUMPS]",
        "Poço R J1 HEAD Poço-curve1",
        "",
        "[CURVES]",
        "Poço-curve1 12 10,5",
        "[END]",
        "",
    ]


def test_a_byte_order_mark_before_another_code_page_is_kept():
    data = b"\xef\xbb\xbf" + NETWORK.replace("Older", "São João").encode("cp1252")
    network = read_network(data, "n.inp")
    assert (network.title, network.inp.as_saved()) == ("São João", data)


@pytest.mark.parametrize(
    ("name", "node", "head"),
    [("short-section-names", "J1", 47.36), ("version-1-pump-row", "J2", 39.34)],
)
def test_an_older_file_is_solved_sized_and_exported(fault, say, name, node, head):
    fault(name)
    result = json.loads(say("evaluate", "network.inp", "--json").out)
    assert result["nodes"][node]["head_m"] == pytest.approx(head, abs=0.006)
    assert "as in EPANET 2.0" in result["notes"][0]
    assert say("init", "network.inp").status == say("run").status == 0
    assert say("export", "run", "--to", "design.inp").status == 0
    assert epanet("design.inp").head == pytest.approx(old_heads("design.inp", "2.0"), abs=0.005)
