"""Nothing is lost when a job is stopped, killed or short of disk."""

import errno
import os
import shutil
import signal
import time
from pathlib import Path

import numpy as np
import pytest

import atoll
from launch import atomic
from launch.store.folder import locked
from tests.support import ATOLL, HANOI, execute, finish, spawn, wait_for

CHECKPOINT = Path("run/checkpoint.zarr.zip")


def progress():
    return atoll.open_run("run")._result.facts["progress"]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1, signal.SIGINT])
def test_a_signal_saves_the_front_so_far_and_exits_75(command, number):
    job = spawn(
        *ATOLL, "run", HANOI, "--out", "run", "--time-limit", 300, "--checkpoint-every", 0.2
    )
    wait_for(CHECKPOINT.exists)
    assert "as of its latest checkpoint" in command("show", "run").out
    assert "another job is writing" in command("run", HANOI, "--out", "run", "--resume").err
    job.send_signal(number)
    result = finish(job)
    assert result.status == 75
    assert "--resume" in result.err
    assert Path("run/front.zarr").exists()
    reached = progress()["generations"]
    assert (
        command("run", HANOI, "--out", "run", "--resume", "--generations", reached + 2).status == 0
    )
    assert progress()["generations"] == reached + 2


@pytest.mark.system
def test_twenty_kills_change_nothing():
    """The job saves every generation, and some of the kills wait for it to be writing."""
    rng = np.random.default_rng(5)
    draft = Path("run/.checkpoint.zarr.draft.zip")
    torn = 0
    words = [
        *ATOLL,
        "run",
        HANOI,
        "--out",
        "run",
        "--resume",
        "--islands",
        2,
        "--checkpoint-every",
        0,
    ]
    for kill in range(20):
        draft.unlink(missing_ok=True)
        job = spawn(*words, "--generations", 1000)
        wait_for(draft.exists, pause=0.002)
        time.sleep(rng.uniform(0, 0.3) * (kill % 4 > 0))
        job.kill()
        finish(job)
        torn += draft.exists()
    generations = progress()["generations"] + 3
    assert torn
    assert execute(*words, "--generations", generations).status == 0
    unbroken = atoll.optimize(atoll.load_study(HANOI), islands=2, generations=generations)
    np.testing.assert_array_equal(atoll.open_run("run").diameter_mm, unbroken.diameter_mm)


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("catalogue.csv", "43", "44", "catalogue.csv"),
        ("network.inp", "610", "611", "network.inp"),
        ("study.toml", "25", "26", "limits.min_pressure"),
    ],
)
def test_resuming_refuses_changed_inputs_by_name(command, study_file, file, old, new, named):
    command("run", study_file(), "--out", "run", "--generations", 1)
    assert (
        "seed (1 before, 2 now)"
        in command("run", "study.toml", "--out", "run", "--resume", "--seed", 2).err
    )
    Path(file).write_text(Path(file).read_text().replace(old, new))
    result = command("run", "study.toml", "--out", "run", "--resume")
    assert result.status == 2
    assert named in result.err


def test_under_slurm_it_stops_before_the_allocation_ends(command, study_file, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_END_TIME", str(int(time.time()) + 3))
    assert command("run", study_file(), "--time-limit", 300).status == 75


def test_a_full_disk_keeps_the_last_checkpoint_and_rescues_the_front(
    command, study_file, monkeypatch, tmp_path
):
    command("run", study_file(), "--out", "run", "--generations", 1)
    before, sync = CHECKPOINT.read_bytes(), atomic._sync

    def sync_unless_in_the_run(path):
        if path.parts[0] == "run":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(path)

    monkeypatch.setattr(atomic, "_sync", sync_unless_in_the_run)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    result = command("run", "study.toml", "--out", "run", "--resume", "--generations", 3)
    assert result.status == 2
    assert "No space left on device" in result.err
    assert CHECKPOINT.read_bytes() == before
    assert progress()["generations"] == 1
    assert (
        atoll.open_run(next(tmp_path.glob("atoll-*")))._result.facts["progress"]["generations"] == 3
    )


def test_a_front_survives_where_folders_cannot_be_swapped(command, study_file, monkeypatch):
    monkeypatch.setattr(atomic, "_exchange", lambda a, b: False)
    for generations in (1, 2):
        command("run", study_file(), "--out", "run", "--resume", "--generations", generations)
    CHECKPOINT.unlink()
    shutil.move(
        "run/front.zarr", "run/.front.zarr.previous"
    )  # as if killed between the two renames
    assert progress()["generations"] == 2


def test_the_lock_is_released_with_its_holder():
    with (
        locked(Path("run")),
        pytest.raises(atoll.InputError, match="another job"),
        locked(Path("run")),
    ):
        pass
    with locked(Path("run")):
        assert Path("run").is_dir()
