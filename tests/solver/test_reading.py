"""Networks as people save them, and as they damage them."""

import random

import numpy as np
import pytest

from solver.errors import InputError
from solver.network import inp
from solver.network.draft import Draft
from solver.network.pipe_rows import set_diameter
from solver.network.read import read_network
from tests.support import LOOP

ACCENTED = "[TITLE]\nSão João\n" + LOOP.replace("A ", "Açude ").replace("500 300", "500.5 300")
SAVED_AS = {
    "Windows-1252": ACCENTED.encode("cp1252"),
    "UTF-8 with a mark": ACCENTED.encode("utf-8-sig"),
    "UTF-16": ACCENTED.encode("utf-16"),
    "UTF-16 big-endian, unmarked": ACCENTED.encode("utf-16-be"),
    "CRLF": ACCENTED.replace("\n", "\r\n").encode(),
    "CR": ACCENTED.replace("\n", "\r").encode(),
    "trailing NULs": ACCENTED.encode() + b"\0" * 999,
    "a DOS end mark": ACCENTED.encode() + b"\x1a",
    "decimal commas": ACCENTED.replace("500.5", "500,5").encode(),
    "lower case": ACCENTED.replace("[PIPES]", "[pipes]").replace("Units LPS", "units lps").encode(),
    "tabs and blank rows": ACCENTED.replace(" 120\n", "\t120\n\n\t\n").encode(),
    "long comments": ACCENTED.replace(" 120\n", " 120 ;" + "é" * 3000 + "\n").encode(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_of_saving_reads_alike_and_is_written_back_alike(form):
    network = read_network(SAVED_AS[form], "n.inp")
    links = network.links
    assert (network.title, network.nodes.ids[0]) == ("São João", "Açude")
    np.testing.assert_allclose(links.length, [500.5, 610, 430, 370, 520])
    draft = Draft(network)
    for pipe, diameter in zip(links.ids, links.diameter, strict=True):
        set_diameter(draft, pipe, diameter)
    assert draft.applied() == SAVED_AS[form]
    old, new = (text.encode(network.inp.text.encoding) for text in ("610 200", "610 250"))
    set_diameter(draft, links.ids[1], 0.25)
    assert draft.applied() == SAVED_AS[form].replace(old, new)


@pytest.mark.parametrize("name", ["ção" * 10, "Rua Nova"])
def test_ids_that_epanet_would_choke_on_are_kept(name):
    network = read_network(LOOP.replace("D ", f'"{name}" ').encode("cp1252"), "n.inp")
    assert network.nodes.ids[3] == name


FAULTS = [
    (LOOP.replace("4 B D", "4 B Z"), r"line 12: undefined node Z"),
    (LOOP.replace("610", "six"), r"line 10: illegal numeric value six"),
    (LOOP.replace("610", "nan"), r'line 10: "nan" is not a usable number'),
    (LOOP.replace("610", "1e999"), r"line 10: .* not a usable number"),
    (LOOP.replace("610", "1,016"), r"line 10: .* could mean 1016 or 1.016"),
    (LOOP.replace("C 8", "B 8"), r"line 4: duplicate ID"),
    (LOOP.replace("[RES", "E 1 1\n[RES"), r"line 6: .*unconnected node.* E"),
    (
        LOOP + "[JUNCTIONS]\nE 1 1\nF 1 1\n[PIPES]\n6 E F 9 100 120\n",
        r"line 17: junction E, F is cut off from every source",
    ),
    (LOOP + "[CORDINATES]\n", r'line 16: invalid section.*did you mean "COORDINATES"'),
    ("hello", r"is this an EPANET file"),
    # Each of these overruns a buffer in EPANET's parser.
    (LOOP.replace("610", "x" * 900), r"line 10: .* too long"),
    (LOOP + "[TIMES]\nDuration 1:1:1:1\n", r"line 17: .* not a time"),
    (LOOP.replace("A B", "A\0B"), r"line 10: there is a NUL"),
]


@pytest.mark.parametrize(("text", "message"), FAULTS, ids=[message for _, message in FAULTS])
def test_a_fault_is_reported_with_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=f"n.inp.*{message}"):
        read_network(text.encode(), "n.inp")


def test_a_network_cannot_make_epanet_write_files(tmp_path):
    text = LOOP + f"Hydraulics Save {tmp_path}/saved\n[REPORT]\nFile {tmp_path}/report\n"
    assert "HYDRAULICS" in read_network(text.encode(), "n.inp").notes[0]
    assert not list(tmp_path.iterdir())


def test_too_many_links_are_refused(monkeypatch):
    monkeypatch.setattr(inp, "MAX_LINKS", 4)
    with pytest.raises(InputError, match="line 13: the network has over 4 links"):
        read_network(LOOP.encode(), "n.inp")


RICH = LOOP + (
    "[TANKS]\nT 44 3 1 5 10 0\n[PUMPS]\nP T D HEAD K PATTERN Q\n[VALVES]\nX B C 100 GPV K\n"
    "[CURVES]\nK 0 40\nK 20 33\nK 40 15\n"
    "[PATTERNS]\nQ 1 2\n[CONTROLS]\nLINK P CLOSED AT TIME 2:30\n[EMITTERS]\nB 1\n[COORDINATES]\n"
    "A 1 2\n[VERTICES]\n1 2 3\n"
    "[RULES]\nRULE 1\nIF TANK T LEVEL ABOVE 4\nTHEN PUMP P STATUS IS CLOSED\n[TIMES]\nDuration "
    "3:00\nPattern Timestep 1:00\n"
)


def mangled(seed):
    draw = random.Random(seed)
    lines = [line.split() for line in RICH.splitlines()]
    junk = [
        "",
        '"',
        "0",
        "-1",
        "1e29",
        "[",
        "[END]",
        "[RULES]",
        "%s%n",
        "é" * 40,
        "1:2:3:4",
        "*",
        "THEN",
        "A " * 45,
    ]
    for _ in range(draw.randint(1, 3)):
        line = draw.choice(lines)
        line[draw.randrange(len(line))] = draw.choice([*junk, draw.choice(draw.choice(lines))])
        if draw.random() < 0.3:
            lines.insert(draw.randrange(len(lines)), lines.pop(draw.randrange(len(lines))))
    return "\n".join(map(" ".join, lines)).encode()


@pytest.mark.parametrize("seed", range(12))
def test_a_mangled_file_is_read_or_refused(seed):
    try:
        assert len(read_network(mangled(seed), "n.inp").links.ids) >= 1
    except InputError as error:
        assert str(error).startswith("n.inp")
