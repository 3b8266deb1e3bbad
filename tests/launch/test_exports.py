"""Exports and the store."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import wntr
import xarray

import atoll
from tests.support import CONFIGS, LOOP, TABOADO, costs_of, epanet

HOSTILE = "[TITLE]\n=1+1\n" + LOOP.replace("\n2 A", "\n=1+1 A").replace(
    "\n3 A", "\n</script><b> A"
).replace("D ", "@SUM(A1) ")


def test_xarray_opens_the_store(taboado_run):
    front = xarray.open_zarr(taboado_run / "front.zarr", consolidated=False)
    assert front.diameter_mm.dims == ("design", "pipe")
    assert front.diameter_mm.sel(pipe="15").size == front.sizes["design"]
    assert (front.attrs["format_version"], front.attrs["seed"]) == (2, 1)
    assert "numba" in front.attrs["versions"]
    assert (np.diff(front.installation_cost) > 0).all()
    assert (front.worst_pressure_m >= 10 - 1e-3).all()
    assert set(
        xarray.open_zarr(
            taboado_run / "front.zarr", group="history", consolidated=False
        ).island.values
    ) == {0, 1}


def test_every_format_tells_of_the_same_design(command, taboado_run):
    front = atoll.open_run(taboado_run)
    index = front.index("life-cycle")
    cost = front.installation_cost[index]
    assert index == (front.installation_cost + front.maintenance_cost).argmin()
    for suffix in ("inp", "csv", "xlsx", "geojson", "png", "svg"):
        assert (
            command("export", taboado_run, "--design", "life-cycle", "--to", f"d.{suffix}").status
            == 0
        )
    assert min(p for n, p in epanet("d.inp").pressure.items() if n != "R") == pytest.approx(
        front.to_dataframe().worst_pressure_m[index], abs=1e-3
    )
    assert [
        float(row["diameter_mm"]) for row in csv.DictReader(Path("d.csv").read_text().splitlines())
    ] == front.diameter_mm[index].tolist()
    *_, total = openpyxl.load_workbook("d.xlsx", data_only=True)["Bill of quantities"].values
    assert (total[2], total[7]) == ("Total", pytest.approx(cost))
    features = json.loads(Path("d.geojson").read_text())["features"]
    assert sum(f["properties"].get("installation_cost", 0) for f in features) == pytest.approx(cost)
    assert features[0]["geometry"]["coordinates"] == [[620, 1050], [620, 1010]]
    for design in ("d.inp", "d.csv"):
        assert json.loads(command("evaluate", TABOADO, "--design", design, "--json").out)[
            "installation_cost"
        ] == pytest.approx(cost)


def test_a_design_is_chosen_by_budget_and_bad_choices_are_refused(command, taboado_run):
    front = atoll.open_run(taboado_run)
    assert (
        f"design {(front.installation_cost <= 400_000).sum() - 1} "
        in command("export", taboado_run, "--budget", 400_000, "--to", "d.csv").out
    )
    assert "the front" in command("export", taboado_run, "--to", "front.svg").out
    refusals = {
        "the cheapest costs 334,562": ["--budget", 10, "--to", "e.csv"],
        'did you mean "knee"': ["--design", "kne", "--to", "e.csv"],
        "an index from 0 to": ["--design", 9999, "--to", "e.csv"],
        "must end in": ["--to", "e.doc"],
        "own inputs": ["--to", shutil.copy(TABOADO.parent / "network.inp", "mine.inp")],
        "cannot be written": ["--to", "no/e.csv"],
    }
    for message, words in refusals.items():
        result = command("export", taboado_run, *words)
        assert result.status == 2
        assert message in result.err


def test_the_python_views(taboado_run):
    front = atoll.open_run(taboado_run)
    model = front.to_wntr("cheapest")
    assert [model.get_link(pipe).diameter * 1000 for pipe in front.pipes] == pytest.approx(
        front.diameter_mm[0]
    )
    assert wntr.sim.WNTRSimulator(model).run_sim().node["pressure"].loc[
        0, front.study.junctions
    ].min() == pytest.approx(10.15, abs=0.02)
    assert front.to_dataframe().shape == (len(front), 4 + 15)
    np.testing.assert_array_equal(front.plot().axes[0].lines[0].get_xydata(), costs_of(front))


def test_unbuilt_pipes_are_closed_in_the_export_in_the_files_own_units():
    front = atoll.optimize(
        atoll.load_study(CONFIGS / "new-york/study.toml"), objectives="installation", generations=2
    )
    front.export("d.inp", "cheapest")
    flow, text = epanet("d.inp").flow, Path("d.inp").read_text()
    for pipe, size in zip(front.pipes, front.diameter_mm[0], strict=True):
        (row,) = (line.split() for line in text.splitlines() if line.startswith(f"{pipe} "))
        assert (flow[pipe] == 0) == (size == 0)
        assert row[4] == f"{size / 25.4 or 36:.0f}"


def test_users_text_stays_text_in_csv_and_workbook(study_of):
    front = atoll.optimize(study_of(HOSTILE), generations=1, out="run")
    for name in ("d.csv", "d.xlsx", "d.svg"):
        front.export(name)
    cells = [
        cell
        for name in ("d.csv", "run/front.csv")
        for row in csv.reader(Path(name).read_text().splitlines())
        for cell in row
    ]
    assert "'=1+1" in cells
    assert not any(cell.startswith(("=", "@")) for cell in cells)
    stored = [cell for sheet in openpyxl.load_workbook("d.xlsx") for row in sheet for cell in row]
    assert {
        cell.data_type for cell in stored if cell.value in ("=1+1", "@SUM(A1)", "</script><b>")
    } == {"s"}


def test_a_moved_run_needs_none_of_its_inputs(command, study_file, write):
    write("low.csv", "node,m\nD,25\n")
    command(
        "run",
        study_file('[limits]\nmin_pressure = "low.csv"\n'),
        "--generations",
        2,
        "--out",
        "run",
    )
    command("export", "run", "--to", "before.inp")
    shutil.move("run", "elsewhere")
    for name in (
        "study.toml",
        "network.inp",
        "catalogue.csv",
        "low.csv",
        "elsewhere/report.html",
        "elsewhere/checkpoint.zarr.zip",
    ):
        Path(name).unlink()
    assert (
        command("report", "elsewhere").status
        == command("export", "elsewhere", "--to", "after.inp").status
        == 0
    )
    assert Path("after.inp").read_bytes() == Path("before.inp").read_bytes()
