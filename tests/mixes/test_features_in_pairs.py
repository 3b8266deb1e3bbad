"""Every feature works with every other."""

import sys

import numpy as np
import pytest

import atoll
from launch.api.study import model_of
from solver.analyses.emergency.cases import solve_cases
from solver.analyses.period import batch as period
from solver.analyses.steady import batch as steady
from solver.sizing.problem import SizingProblem
from solver.walk.guides import list_kernels
from solver.walk.steps import walk
from tests.mixes import checker
from tests.mixes.studies import mixes, write_study
from tests.support import end, execute, finish, mpirun, spawn, wait_for

ENTRIES = steady.judge_batch, period.judge_batch, solve_cases, list_kernels, walk
# These make three villages count as a city.
AS_A_CITY = {
    "solver.sizing.dividing.SMALLEST_DIVIDED": 1,
    "solver.sizing.districts._SIZES": (5, 14),
    "solver.sizing.partition._SMALLEST_SYSTEM": 5,
    "islands.visits._BROODS": 1,
}
COMMAND = """
from unittest.mock import patch
from launch.cli import main
for name, value in {}.items():
    patch(name, value).start()
main()
"""


def drawn(seed):
    if seed < len(mixes()):
        return mixes()[seed]
    rng = np.random.default_rng(seed)
    return [x for x in mixes()[0] + mixes()[1] + mixes()[2] if rng.random() < 0.3] + ["districts"]


def check_designs(front, features):
    assert len(front)
    for design in {0, len(front) // 2, len(front) - 1}:
        front.export("design.inp", design)
        assert not checker.faults("design.inp", features)
        assert checker.cost("design.inp", features) == pytest.approx(
            front.installation_cost[design]
        )


def assert_same(front, other):
    np.testing.assert_array_equal(front.diameter_mm, other.diameter_mm)
    assert front.equipment == other.equipment


@pytest.fixture
def mix(seed, tmp_path, monkeypatch):
    path, features = write_study(tmp_path, drawn(seed), seed)
    for name, value in AS_A_CITY.items() if "districts" in features else ():
        monkeypatch.setattr(name, value)
    return path, features


@pytest.mark.filterwarnings("ignore::atoll.DesignWarning")
@pytest.mark.parametrize(
    "seed", [pytest.param(k, marks=[pytest.mark.system] * (k >= 3)) for k in range(len(mixes()))]
)
def test_designs_hold_in_epanet_cost_what_is_reported_and_resume_exactly(mix):
    path, features = mix
    study, last = atoll.load_study(path), 6 if "districts" in features else 2
    whole = atoll.optimize(study, generations=last, islands=2)
    check_designs(whole, features)
    atoll.optimize(study, generations=last // 2, islands=2, out="run")
    assert_same(atoll.optimize(study, generations=last, out="run", resume=True), whole)


def test_no_mix_needs_code_that_another_has_not_compiled(tmp_path):
    def compiled_after(features, seed):
        model = model_of(atoll.load_study(write_study(tmp_path, features, seed)[0]))
        SizingProblem(model.sizing, ["installation"]).compile(walking=True)
        return [len(entry.signatures) for entry in ENTRIES]

    first = compiled_after(["period", "fire"], 0)
    assert all(first)
    for seed, features in enumerate([[], ["period"], ["outage"], *mixes()]):
        assert compiled_after(features, seed) == first, features


@pytest.mark.system
@pytest.mark.filterwarnings("ignore::atoll.DesignWarning")
@pytest.mark.parametrize("seed", range(len(mixes()) + 4))
def test_the_front_is_the_same_after_a_kill_and_on_other_ranks(mix, tmp_path):
    path, features = mix
    last = 12 if "districts" in features else 4
    atoll_run = [sys.executable, "-c", COMMAND.format(AS_A_CITY if "districts" in features else {})]
    atoll_run += ["run", path, "--out", "run", "--islands", 3, "--generations", last]
    first = spawn(*mpirun(2), *atoll_run, "--checkpoint-every", 0)
    wait_for(
        lambda: (tmp_path / "run" / "checkpoint.zarr.zip").exists() or first.poll() is not None
    )
    end(first)
    finish(first)
    resumed = execute(*mpirun(3), *atoll_run, "--resume")
    assert resumed.status == 0, resumed.err
    whole = atoll.optimize(atoll.load_study(path), generations=last, islands=3)
    assert_same(atoll.open_run("run"), whole)
    check_designs(whole, features)
