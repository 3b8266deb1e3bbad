"""What is laid beside a link follows its bends, in every export."""

import json
import math
import re
import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import ezdxf
import pytest

import atoll
from launch.api.front import result_of
from launch.present.drawings.plan import SitePlan
from launch.results.site_jobs import site_jobs
from tests.support import opens_in_epanet


def bends():
    rows = re.search(r"\[VERTICES\]([^[]*)", Path("d.inp").read_text())[1].strip().splitlines()
    found = {}
    for name, x, y in map(str.split, rows):
        found.setdefault(name, []).append((float(x), float(y)))
    return found


@pytest.mark.parametrize("way", [[(1500, 400)], [(1500, 400), (2000, -300), (2500, 50)]])
def test_a_duplicate_follows_its_main(fault, say, way):
    rows = "".join(f"M1 {x} {y}\n" for x, y in way)
    fault("duplicate-ignores-bends", ("M1 1500 400\n", f"M2 4000 90\n{rows}"))
    say("run")
    for ending in ("inp", "dxf", "gpkg", "geojson"):
        say("export", "run", "--design", "cheapest", "--to", f"d.{ending}")
    route = [(0, 0), *way, (3000, 0)]
    assert bends() == {"M1": way, "M1-dup": way, "M2": [(4000, 90)]}  # M2 gets no duplicate
    assert opens_in_epanet("d.inp")
    lines = ezdxf.readfile("d.dxf").modelspace().query("LWPOLYLINE[layer=='Duplicate main']")
    assert lines[0].get_points("xy") == route
    with closing(sqlite3.connect("d.gpkg")) as base:
        ((shape,),) = base.execute("select geom from pipes where id = 'M1-dup'")
    assert shape.endswith(b"".join(struct.pack("<2d", *point) for point in route))
    features = json.loads(Path("d.geojson").read_text())["features"]
    (twin,) = (x for x in features if x["properties"]["id"] == "M1-dup")
    assert [*map(tuple, twin["geometry"]["coordinates"])] == route
    design = result_of(atoll.open_run("run")).design("cheapest")
    drawn = SitePlan(design, site_jobs(design)).path(design.network.links.ids.index("M1-dup"), 10)
    assert all(0 < math.dist(*pair) <= 13.001 for pair in zip(drawn, route, strict=True))
    data = re.search(r'type="application/json">(.*?)</script>', Path("run/report.html").read_text())
    network = json.loads(data[1])["network"]
    main, twin = (network["paths"][network["links"].index(x)] for x in ("M1", "M1-dup"))
    assert [point for point in twin if point in main] == main


def test_a_second_pump_follows_the_first(fault, say):
    fault("new-equipment-drawn-as-existing", ("[END]", "[VERTICES]\nPU 500002 5000009\n[END]"))
    Path("study.toml").write_text(Path("study.toml").read_text().replace("[1]", "[2]"))
    say("run")
    front = atoll.open_run("run")
    front.export("d.inp", 0 if len(front) else "nearest")
    assert [*bends().values()] == [[(500002, 5000009)]] * 2
