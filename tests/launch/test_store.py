"""Whatever a released Atoll stored opens whole. Each sample was written by that release."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray
import zarr

import atoll
from launch.results.decision_table import DecisionTable
from launch.study import decisions
from tests.support import ROOT

SAMPLES = ["format-1-mains", "format-2-mains", "format-3-mains"]


def unpack(sample):
    shutil.unpack_archive(ROOT / "tests/stored" / f"{sample}.zip", ".")


def assert_exports_as_stored(command, run):
    for stored in Path("exports").iterdir():
        assert command("export", run, "--design", stored.stem, "--to", stored.name).status == 0
        assert Path(stored.name).read_bytes() == stored.read_bytes()


def test_the_first_sample_of_format_1_opens_exports_and_resumes(command):
    unpack("format-1")
    front = atoll.open_run("run")
    assert (len(front), front.pipes, front.installation_cost[0]) == (12, [*"12345"], 100_525)
    assert front.to_dataframe("cheapest").installation_cost.sum() == 100_525
    assert command("report", "run").status == command("show", "run").status == 0
    assert command("run", "study.toml", "--out", "run", "--resume", "--generations", 5).status == 0
    assert atoll.open_run("run")._result.facts["progress"]["generations"] == 5


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_stored_run_exports_the_same_bytes_however_it_is_opened(command, sample):
    unpack(sample)
    assert_exports_as_stored(command, "run")
    atoll.open_run("run").save("saved")
    assert_exports_as_stored(command, "saved")
    shutil.rmtree("run/front.zarr")  # leaving only the checkpoint
    assert_exports_as_stored(command, "run")


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_stored_run_merges_and_resumes(command, sample):
    unpack(sample)
    before = atoll.open_run("run")
    command("run", "study.toml", "--generations", 1, "--seed", 2, "--out", "new")
    assert command("merge", "run", "new", "--out", "both").status == 0
    assert command("run", "study.toml", "--out", "run", "--resume", "--generations", 4).status == 0
    for after in map(atoll.open_run, ("both", "run")):  # the study is small, so its front is whole
        np.testing.assert_array_equal(after.diameter_mm, before.diameter_mm)


@pytest.mark.parametrize(
    ("sample", "cost"), [("format-3-districts", 3_400_000), ("format-3-zones", 656_000)]
)
def test_a_stored_run_goes_on_by_district_whether_it_began_so_or_not(command, sample, cost):
    unpack(sample)
    assert command("run", "study.toml", "--out", "run", "--resume", "--generations", 4).status == 0
    front = atoll.open_run("run")
    assert (front.installation_cost[0], front._result.facts["progress"]["generations"]) == (cost, 4)


def test_a_store_says_what_each_gene_and_option_is():
    unpack("format-2-mains")
    front = xarray.open_zarr("run/front.zarr", consolidated=False)
    table = xarray.open_zarr("run/front.zarr", group="decisions", consolidated=False)
    assert front.genes.dims == ("design", "gene")
    (main,) = np.flatnonzero(table.kind == "main")
    assert json.loads(table.elements.values[main]) == ["2-dup", "2"]
    options = table.attrs["menus"][table.menu.values[main]]
    cleaned = [options[k] == "omit + clean" for k in front.genes.values[:, main]]
    assert any(cleaned)
    assert cleaned == front.cleaned.sel(pipe="2-dup").values.tolist()


def test_a_run_opens_and_resumes_when_genes_are_built_in_another_order(command, monkeypatch):
    unpack("format-2-mains")
    before = atoll.open_run("run")
    build = decisions.pipe_decisions
    monkeypatch.setattr("launch.study.model.pipe_decisions", lambda *given: build(*given)[::-1])
    assert_exports_as_stored(command, "run")
    assert command("run", "study.toml", "--out", "run", "--resume", "--generations", 3).status == 0
    np.testing.assert_array_equal(atoll.open_run("run").diameter_mm, before.diameter_mm)


def test_options_are_matched_by_name_and_a_missing_one_is_refused():
    old = DecisionTable(["pipe"], ['["1"]'], [0], [["lay 50 mm", "lay 75 mm"]])
    new = replace(old, menus=[["omit", "lay 75 mm", "lay 50 mm"]])
    assert old.translate(np.array([[0], [1]]), new).tolist() == [[2], [1]]
    with pytest.raises(atoll.InputError, match="is not that of its study"):
        new.translate(np.array([[0]]), old)


def test_a_later_format_or_a_damaged_store_is_refused_plainly(command, taboado_run):
    shutil.copytree(taboado_run / "front.zarr", "run/front.zarr")
    zarr.open_group("run/front.zarr").attrs["format_version"] = 99
    assert "from a later Atoll" in command("show", "run").err
    Path("run/front.zarr/zarr.json").write_text("{")
    assert "damaged" in command("show", "run").err
