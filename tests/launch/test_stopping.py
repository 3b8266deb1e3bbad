"""A search stops inside a generation, however long that is, and then resumes exactly."""

import os
import signal
import time
from concurrent.futures import CancelledError
from pathlib import Path

import numpy as np
import pytest

import atoll
from launch.run import checking
from launch.run.checking import Allowance
from solver import cancellation
from solver.sizing.problem import SizingProblem
from tests.support import ATOLL, HANOI, HILLSIDE, execute, finish, mpirun, spawn, wait_for

# While the file "endless" says so, one island's generation never ends.
ENDLESS = """
from pathlib import Path
import atoll

class Endless(atoll.Strategy):
    def start(self, island):
        self.hang(island, -1)
        return super().start(island)

    def evolve(self, island):
        self.hang(island, island.generation)
        return island.evaluate(island.random_genes(400) // 3 + 4)

    def hang(self, island, now):
        if Path("endless").exists() and Path("endless").read_text() == f"{island.number} {now}":
            Path("hanging").touch()
            while True:
                island.evaluate(island.random_genes(400) // 3 + 4)
"""
RUN = [*ATOLL, "run", HANOI, "--strategy", "endless.py:Endless", "--islands", 3]
LAUNCHERS = pytest.mark.parametrize(
    "launcher", [[], pytest.param(mpirun(3), marks=pytest.mark.mpi)], ids=["alone", "mpi"]
)


@pytest.fixture(autouse=True)
def _strategy(write):
    write("endless.py", ENDLESS)


@LAUNCHERS
@pytest.mark.parametrize(
    "place", ["1 3", *(pytest.param(x, marks=pytest.mark.system) for x in ("0 -1", "2 0", "0 5"))]
)
def test_a_signal_ends_an_endless_generation_and_the_run_resumes_exactly(write, launcher, place):
    endless, words = write("endless", place), [*RUN, "--generations", 6, "--checkpoint-every", 0.1]
    job = spawn(*launcher, *words, "--out", "run")
    wait_for(Path("hanging").exists)
    job.send_signal(signal.SIGUSR1)
    assert finish(job, timeout=60).status == 75
    assert len(atoll.open_run("run"))
    endless.unlink()
    assert execute(*launcher, *words, "--out", "run", "--resume").status == 0
    unbroken = atoll.optimize(
        atoll.load_study(HANOI), strategy="endless.py:Endless", islands=3, generations=6
    )
    np.testing.assert_array_equal(atoll.open_run("run").diameter_mm, unbroken.diameter_mm)


@LAUNCHERS
def test_a_time_limit_ends_it_too_with_what_it_has_found(write, launcher):
    write("endless", "2 1")
    run = execute(*launcher, *RUN, "--time-limit", 2.5, "--out", "run", timeout=60)
    assert (run.status, "stopped at the time limit" in run.out) == (0, True)
    assert run.err.count(" s  generation") > 1
    assert atoll.open_run("run")._result.facts["progress"]["generations"] <= 4  # a ring ahead


def test_every_kernel_and_epanet_can_be_cancelled_and_then_work_as_before():
    sizing = atoll.load_study(HILLSIDE)._model.sizing
    problem, genes = SizingProblem(sizing, ["installation"]), sizing.choices.largest[None]
    walk = np.ones((1, 1)), np.array([-1]), np.array([1])
    tasks = (
        lambda: sizing.base.judge(genes).violation,
        lambda: sizing.normal.judge(genes).measures["energy"],
        lambda: problem.improve(genes, *walk)[0],
        lambda: sizing.normal.simulate_in_epanet(sizing.choices.as_built(genes[0])).level,
    )
    for task in tasks:
        before = task()
        cancellation.give(cancellation.CANCEL)
        try:
            with pytest.raises(CancelledError):
                task()
        finally:
            cancellation.give(cancellation.GO_ON)
        np.testing.assert_array_equal(task(), before)


def test_a_check_that_is_short_of_time_reports_fewer_designs_and_says_so(monkeypatch):
    study = atoll.load_study(HILLSIDE)
    whole = atoll.optimize(study, generations=1)
    monkeypatch.setattr(Allowance, "after", lambda *_: checking.Allowance(time.monotonic()))
    hurried = atoll.optimize(study, generations=1)
    np.testing.assert_array_equal(hurried.diameter_mm, whole.diameter_mm[:1])
    assert f"time to check only 1 of the {len(whole)} designs" in hurried._result.facts["notes"][-1]


def test_a_signal_ends_a_slow_start_with_nothing_lost(write, study_file):
    study = study_file()
    Path("network.inp").unlink()
    os.mkfifo("network.inp")  # which is never read to its end
    job = spawn(*ATOLL, "run", study, "--out", "run")
    assert "Reading the study" in job.stderr.readline()
    job.send_signal(signal.SIGTERM)
    stopped = finish(job, timeout=60)
    assert (stopped.status, "Nothing is lost" in stopped.err) == (75, True)
    assert not Path("run").exists()
