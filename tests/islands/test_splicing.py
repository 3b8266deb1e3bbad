"""What a host makes of migrants."""

import numpy as np
import pytest

import atoll
from benchmarks.towns import town, write_study
from islands.island import Island, SearchSetup
from islands.splicing import spliced
from islands.strategies.guided import Guided
from launch.api.study import model_of
from solver.sizing.problem import SizingProblem
from tests.support import ATOLL, execute, mpirun

WEIGHTS = np.ones(1)


@pytest.fixture
def path(tmp_path):
    return write_study(tmp_path, town(150, 200, 2, headloss="H-W"))


@pytest.fixture
def island(path):
    problem = SizingProblem(model_of(atoll.load_study(path)).sizing, ["installation"])
    island = Island(SearchSetup(problem, Guided(), 2, 1), 0)
    island.evolve()
    return island


def test_the_gains_of_two_designs_add_up_even_without_a_walk(island, monkeypatch):
    problem, good = island.problem, island.archive[:1]
    ends = problem.regions(np.array([0, len(problem.options) // 2]), np.array([4, 4]))
    host, guest = (
        island.evaluate(np.minimum(good.genes + end, problem.options - 1)) for end in ends
    )
    assert (host + guest).feasible.all() and ((host + guest).objectives > good.objectives).all()
    monkeypatch.setattr(problem, "improve", lambda genes, *_: (genes, 0))
    children = spliced(island, host, guest, WEIGHTS)
    np.testing.assert_array_equal(children.genes[0], good.genes[0])


def test_nothing_comes_of_a_twin_or_of_an_infeasible_migrant(island):
    good, before = island.archive[:1], island.evaluations
    assert not spliced(island, good, good, WEIGHTS)
    assert island.evaluations == before
    assert not spliced(island, good, island.evaluate(np.zeros_like(good.genes)), WEIGHTS)


@pytest.mark.system
def test_a_long_ring_resumes_on_other_ranks_to_the_same_front(path):
    run = [*ATOLL, "run", path, "--out", "run", "--islands", 6, "--generations"]
    assert execute(*mpirun(2), *run, 3).status == 0
    resumed = execute(*mpirun(3), *run, 6, "--resume")
    assert resumed.status == 0, resumed.err
    whole = atoll.optimize(atoll.load_study(path), islands=6, generations=6)
    np.testing.assert_array_equal(atoll.open_run("run").diameter_mm, whole.diameter_mm)
