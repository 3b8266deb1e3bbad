"""Real MPI jobs, under MPICH and Open MPI."""

import json
import os
import shlex
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

import atoll
from tests.support import ATOLL, CONFIGS, HANOI, execute, finish, mpirun, spawn, wait_for

pytestmark = pytest.mark.mpi
both_vendors = pytest.mark.parametrize(
    "vendor", ["mpich", pytest.param("openmpi", marks=pytest.mark.system)]
)
RUN = [*ATOLL, "run", HANOI, "--out", "run"]


@pytest.fixture(scope="module")
def in_one_process():
    return atoll.optimize(atoll.load_study(HANOI), islands=3, generations=8).diameter_mm


def pid_of(rank):
    """Of the job that runs in this folder."""
    for process in Path("/proc").glob("[0-9]*"):
        try:
            environment = (process / "environ").read_bytes().split(b"\0")
            if (process / "cwd").resolve() == Path.cwd() and {
                b"PMI_RANK=%d" % rank,
                b"OMPI_COMM_WORLD_RANK=%d" % rank,
            } & set(environment):
                return int(process.name)
        except OSError:
            continue
    raise AssertionError(f"no rank {rank}")


@both_vendors
def test_the_front_is_the_same_on_three_ranks_as_in_one_process(vendor, in_one_process):
    result = execute(*mpirun(3, vendor), *RUN, "--generations", 8)
    assert result.status == 0
    assert result.out.count("checked in EPANET") == 1
    np.testing.assert_array_equal(atoll.open_run("run").diameter_mm, in_one_process)


@both_vendors
def test_a_run_resumes_on_fewer_or_more_ranks_than_islands(vendor, in_one_process):
    assert (
        execute(
            *mpirun(2, vendor), *RUN, "--islands", 3, "--generations", 5, "--checkpoint-every", 0
        ).status
        == 0
    )
    assert execute(*mpirun(4, vendor), *RUN, "--resume", "--generations", 8).status == 0
    np.testing.assert_array_equal(atoll.open_run("run").diameter_mm, in_one_process)


def test_even_a_stalled_run_ends_alike(study_file):
    study = study_file("[limits]\nmin_pressure = 25\n[maintenance]\nrepair_cost = 20000\n")
    assert execute(*mpirun(2), *ATOLL, "run", study, "--out", "run", "--islands", 3).status == 0
    ranks = atoll.open_run("run")
    alone = atoll.optimize(atoll.load_study(study))
    assert (
        ranks._result.facts["progress"]["evaluations"]
        == alone._result.facts["progress"]["evaluations"]
    )


@both_vendors
def test_bad_input_gives_one_message(vendor):
    result = execute(*mpirun(2, vendor), *ATOLL, "run", "nothing.toml")
    assert result.status == 2
    assert result.err.count("no such file") == 1


@both_vendors
@pytest.mark.parametrize("guilty", ["island.number == 1", "True"])
def test_an_error_on_any_rank_ends_the_job_with_one_message(vendor, write, guilty):
    write(
        "bad.py",
        "import atoll\nclass Bad(atoll.Strategy):\n    def evolve(self, island):\n        assert "
        f"not ({guilty}), 'mis' + 'hap'\n        return island.population\n",
    )
    result = execute(*mpirun(2, vendor), *RUN, "--strategy", "bad.py:Bad", "--generations", 50)
    assert result.status == 1
    assert result.err.count("mishap") == 1


@both_vendors
@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGKILL])
def test_a_signal_to_one_rank_ends_the_job_resumably(vendor, number):
    job = spawn(*mpirun(2, vendor), *RUN, "--time-limit", 300, "--checkpoint-every", 0.2)
    wait_for(Path("run/checkpoint.zarr.zip").exists)
    os.kill(pid_of(1), number)
    status = finish(job, timeout=10 if number == signal.SIGKILL else 60).status
    assert status == 75 if number == signal.SIGUSR1 else status != 0
    generations = atoll.open_run("run")._result.facts["progress"]["generations"] + 1
    assert (
        atoll.optimize(
            atoll.load_study(HANOI), out="run", resume=True, generations=generations
        ).ending
        == "generation limit"
    )


@pytest.mark.system
def test_a_launcher_of_another_mpi_is_caught():
    foreign = [word for word in mpirun(2, "openmpi") if word != "-x" and "MPI4PY" not in str(word)]
    result = execute(*foreign, *RUN)
    assert result.status != 0
    assert result.err.count("started 2 copies of Atoll") == 1
    assert not Path("run").exists()


def test_python_calls_and_the_monitoring_ga_work_on_every_rank(write):
    code = f"""
import atoll, pathlib, os
front = atoll.optimize(atoll.load_study({str(HANOI)!r}), generations=2)
network = {str(CONFIGS / "lee-deininger/network.inp")!r}
stations = "".join(sorted(atoll.place_stations(network, coverage=1, method="ga").stations))
pathlib.Path(os.environ["PMI_RANK"]).write_text(f"[{{front.installation_cost[0]}}, {{stations}}]")
"""
    assert execute(*mpirun(2), sys.executable, write("script.py", code)).status == 0
    assert (
        json.loads(Path("0").read_text())
        == json.loads(Path("1").read_text())
        == [pytest.approx(6.1e6, rel=0.05), 56]
    )


def test_an_abort_that_returns_still_ends_the_rank_with_one_message():
    code = """
from types import SimpleNamespace
from atoll import InputError
from launch.run.ranks import MpiRanks
with MpiRanks(SimpleNamespace(rank=0, size=2, Abort=lambda status: None)).failing_together():
    raise InputError("mishap")
"""
    result = execute(sys.executable, "-c", code)
    assert (result.status, result.err) == (2, "mishap\n")


def test_each_rank_writes_its_own_part_and_only_the_latest_are_kept(command, in_one_process):
    execute(*mpirun(3), *RUN, "--generations", 4, "--checkpoint-every", 0)
    (folder,) = Path("run/checkpoint.parts").iterdir()
    assert sorted(part.name for part in folder.iterdir()) == ["1.zarr.zip", "2.zarr.zip"]
    shutil.copytree("run", "torn")
    next(Path("torn").rglob("2.zarr.zip")).unlink()
    shutil.rmtree("torn/front.zarr")
    assert command("show", "torn").status == 0
    assert "2.zarr.zip: it is damaged" in command("run", HANOI, "--out", "torn", "--resume").err
    shutil.copytree(folder, folder.with_name("unfinished"))
    assert command("run", HANOI, "--out", "run", "--resume", "--generations", 8).status == 0
    np.testing.assert_array_equal(atoll.open_run("run").diameter_mm, in_one_process)
    assert not folder.parent.exists()


@pytest.mark.system
def test_a_rank_that_cannot_see_the_run_folder_goes_through_the_root(in_one_process):
    Path("run").mkdir()
    for generations in (4, 8):
        run = [*map(str, RUN), "--resume", "--islands", "3", "--generations", str(generations)]
        blind = ["unshare", "--mount", "sh", "-c", f"mount -t tmpfs none run && {shlex.join(run)}"]
        result = execute(*mpirun(1), *run, ":", "-n", 1, *blind)
        assert result.status == 0, result.err
    assert not [*Path("run").rglob("?.zarr.zip")]
    np.testing.assert_array_equal(atoll.open_run("run").diameter_mm, in_one_process)


@pytest.mark.system
def test_a_rank_killed_as_it_writes_its_part_loses_nothing():
    words = [*mpirun(2), *RUN, "--resume", "--checkpoint-every", 0, "--generations"]
    for _ in range(4):
        old = {*Path("run").glob("checkpoint.parts/*")}
        job = spawn(*words, 1000)
        wait_for(Path("run/checkpoint.zarr.zip").exists)
        wait_for(lambda old=old: {*Path("run").glob("checkpoint.parts/*")} - old, pause=0.002)
        os.kill(pid_of(1), signal.SIGKILL)
        finish(job)
    generations = atoll.open_run("run")._result.facts["progress"]["generations"] + 2
    assert execute(*words, generations).status == 0
    unbroken = atoll.optimize(atoll.load_study(HANOI), islands=2, generations=generations)
    np.testing.assert_array_equal(atoll.open_run("run").diameter_mm, unbroken.diameter_mm)
