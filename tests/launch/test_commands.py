"""The commands, as a user meets them."""

import csv
import json
import sys
from pathlib import Path

import numpy as np
import pytest

import atoll
from tests.support import (
    CONFIGS,
    LOOP,
    ROOT,
    SHARED,
    TWO_LOOP,
    costs_of,
    epanet,
    execute,
    needs_shared,
)


def test_help_loads_nothing_heavy():
    code = (
        "import sys, atoll, launch.cli; print({'numpy', 'numba', 'zarr', 'mpi4py'} & "
        "set(sys.modules))"
    )
    assert execute(sys.executable, "-c", code).out.strip() == "set()"


def test_a_run_sums_up_and_leaves_its_files(command):
    result = command("run", TWO_LOOP, "--generations", 8)
    assert result.status == 0
    assert "generation 1" in result.err
    assert all(
        words in result.out
        for words in ("419,000", "cheapest", "knee", "life-cycle", "20 years", "runs/two-loop")
    )
    assert "barely conflict" not in result.out
    front = atoll.open_run("runs/two-loop")
    rows = list(csv.DictReader(Path("runs/two-loop/front.csv").read_text().splitlines()))
    np.testing.assert_allclose(
        [float(row["installation_cost"]) for row in rows], front.installation_cost
    )
    assert len(command("show", "runs/two-loop").out.splitlines()) == len(front) + 4


def test_a_run_says_when_the_costs_barely_conflict_and_why(command, study_file):
    out = " ".join(command("run", study_file(), "--generations", 2).out.split())
    assert "barely conflict" in out
    assert "rises with diameter" in out


def test_a_run_folder_is_never_overwritten(command, study_file, tmp_path):
    study = study_file()
    for _ in range(2):
        assert command("run", study, "--generations", 1).status == 0
    first, second = sorted(Path("runs").iterdir())
    assert second.name == f"{first.name}-2"
    before = (first / "front.csv").stat().st_mtime_ns
    for folder, message in ((first, "--resume"), (tmp_path, "holds no run"), (study, "is a file")):
        result = command("run", study, "--out", folder)
        assert result.status == 2
        assert message in result.err
    assert (first / "front.csv").stat().st_mtime_ns == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "nothing.toml"], "nothing.toml: no such file"),
        (["run", "network.inp"], "atoll init"),
        (["run", "study.toml", "--strategy", "gided"], 'did you mean "guided"'),
        (["run", "study.toml", "--objectives", "maintenance"], "choose installation"),
        (["run", "study.toml", "--time-limit", "0"], "--time-limit"),
        (["run", "study.toml", "--time-limit", "nan"], "time_limit"),
        (["show", "nowhere"], "no such run folder"),
        (["evaluate", "study.toml", "--design", "catalogue.csv"], "catalogue.csv, line 2"),
    ],
)
def test_bad_input_exits_2_with_the_cause_and_leaves_nothing(command, study_file, words, message):
    study_file()
    result = command(*words)
    assert result.status == 2
    assert message in result.err
    assert not Path("runs").exists()


def test_a_junction_behind_closed_pipes_exits_2_with_its_line(command, study_file):
    result = command("run", study_file(network=LOOP + "[STATUS]\n4 Closed\n5 Closed\n"))
    assert result.status == 2
    assert "network.inp, line 5: junction D has a demand but is cut off" in result.err


def test_an_infeasible_run_exits_3_and_keeps_the_nearest_design(command, study_file):
    result = command(
        "run", study_file("[limits]\nmin_pressure = 37.9\n"), "--generations", 2, "--out", "run"
    )
    assert result.status == 3
    assert "minimum pressure is missed at junction B by" in result.err
    assert command("export", "run", "--design", "nearest", "--to", "nearest.inp").status == 0
    assert f"B by {37.9 - epanet('nearest.inp').pressure['B']:.3f} m" in result.err


def test_check_says_what_it_understood(command, study_file):
    out = " ".join(command("check", study_file()).out.split())
    assert "4 junctions, 1 reservoir, 5 pipes" in out
    assert "As it came in, it costs 177,990 and meets every limit" in out
    assert command("check", study_file("[limits]\nmin_pressure = 99\n")).status == 3


def test_evaluate_prices_and_judges_a_design_file(command, study_file, write):
    result = json.loads(
        command(
            "evaluate",
            study_file(),
            "--design",
            write("d.csv", "pipe,diameter_mm\n1,100\n"),
            "--json",
        ).out
    )
    truth = epanet(write("truth.inp", LOOP.replace("500 300", "500 100")))
    assert result["nodes"]["D"]["pressure_m"] == pytest.approx(truth.pressure["D"], abs=1e-3)
    assert (result["installation_cost"], result["feasible"], result["engine"]) == (
        177_990 - 500 * 113.5,
        False,
        "atoll",
    )
    assert "It meets every limit" in command("evaluate", "study.toml").out


@pytest.mark.parametrize(
    "header",
    ["pipe,diameter_mm,roughness", "Pipe,Diameter (mm),Roughness", "Trecho,Diâmetro,Rugosidade"],
)
def test_a_design_files_roughness_counts_however_it_is_headed(command, study_file, write, header):
    design = write("d.csv", f"{header}\n1,200,80\n2,200,\n")
    result = json.loads(command("evaluate", study_file(), "--design", design, "--json").out)
    truth = epanet(write("truth.inp", LOOP.replace("500 300 120", "500 200 80")))
    assert result["nodes"]["D"]["pressure_m"] == pytest.approx(truth.pressure["D"], abs=1e-3)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("pipe,roughness\n1,130", "no diameter_mm column"),
        ("pipe,diameter_mm,roughness\n1,200,0", '"1" has a roughness that is not above 0'),
        ("pipe,diameter_mm\n1,-200", '"1" has a negative diameter'),
    ],
)
def test_a_bad_design_file_exits_2(command, study_file, write, table, message):
    result = command("evaluate", study_file(), "--design", write("d.csv", table))
    assert result.status == 2
    assert message in result.err


def test_init_writes_a_study_that_runs_and_overwrites_nothing(command, write):
    assert command("init", write("rede çã.inp", LOOP), "--to", "work").status == 0
    assert command("run", "work/study.toml", "--generations", 2).status == 0
    assert command("init", "rede çã.inp", "--to", "work").status == 2


def test_merge_keeps_the_best_of_both_and_refuses_another_study(command, study_file):
    for seed in (1, 2):
        command(
            "run",
            TWO_LOOP,
            "--strategy",
            "minpga",
            "--generations",
            3,
            "--seed",
            seed,
            "--out",
            f"seed-{seed}",
        )
    assert command("merge", "seed-1", "seed-2", "--out", "both").status == 0
    points = {tuple(point) for seed in (1, 2) for point in costs_of(atoll.open_run(f"seed-{seed}"))}
    best = sorted(
        p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)
    )
    assert list(map(tuple, costs_of(atoll.open_run("both")))) == best
    command("run", study_file(), "--generations", 1, "--out", "other")
    result = command("merge", "seed-1", "other", "--out", "mixed")
    assert result.status == 2
    assert "differ in network.inp" in result.err


def test_compare_tabulates_each_strategy(command):
    result = command(
        "compare",
        TWO_LOOP,
        "--strategies",
        "guided,minpga,gameiro",
        "--seeds",
        2,
        "--generations",
        6,
        "--out",
        "c",
    )
    guided, minpga, _ = csv.DictReader(Path("c/compare.csv").read_text().splitlines())
    assert result.status == 0
    assert Path("c/compare.png").read_bytes().startswith(b"\x89PNG")
    assert float(guided["best_cost"]) == 419_000
    assert float(guided["hypervolume"]) > float(minpga["hypervolume"])


@pytest.mark.parametrize(
    "path", sorted(CONFIGS.glob("*/*.toml")), ids=lambda path: str(path.relative_to(ROOT))
)
def test_every_shipped_study_passes_its_check(command, path):
    assert command("check", path).status == 0


@needs_shared
@pytest.mark.parametrize(
    "name",
    [
        "cases/taboado",
        "cases/new-york",
        "benchmarks/pescara",
        "benchmarks/balerma",
        "benchmarks/goyang",
    ],
)
def test_the_independent_judge_accepts_a_run(command, name):
    study = SHARED / name / "study.toml"
    assert command("run", study, "--generations", 1, "--islands", 1, "--out", "run").status == 0
    verdict = execute(sys.executable, SHARED / "judge.py", study, "run")
    assert verdict.status == 0, verdict.err
