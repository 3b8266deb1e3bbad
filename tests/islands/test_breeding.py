"""Each of the guided search's ways of making and choosing children, alone."""

import numpy as np
import pytest

from islands import breeding
from islands.population import Population
from islands.strategies.guided import spaced_survivors
from solver.sizing.problem import SizingProblem
from tests.support import PRICES

GENES = 40
CHAIN = (
    "[JUNCTIONS]\n"
    + "".join(f"{k} 0 0.1\n" for k in range(1, GENES + 1))
    + "[RESERVOIRS]\n0 50\n[PIPES]\n"
    + "".join(f"P{k} {k} {k + 1} 100 100 120\n" for k in range(GENES))
    + "[OPTIONS]\nUnits LPS\n"
)


@pytest.fixture
def problem(study_of):
    """Pipes in a row, so that a connected region is a run of genes."""
    return SizingProblem(study_of(CHAIN, PRICES)._model.sizing, ["installation", "maintenance"])


@pytest.fixture
def children_by(problem, monkeypatch):
    def children_by(way, parent):
        monkeypatch.setattr(breeding, "_SHARES", np.eye(5)[way])
        parents, donors = (np.tile(np.broadcast_to(g, GENES), (200, 1)) for g in (parent, 3))
        children, frozen = breeding.offspring(problem, np.random.default_rng(1), parents, donors)
        return children, children != parents, frozen

    return children_by


def is_one_run(changed):
    return (np.abs(np.diff(changed, prepend=0, append=0)).sum(axis=1) == 2).all()


def test_a_region_is_the_genes_nearest_to_its_centre(problem):
    (region,) = problem.regions(np.array([20]), np.array([5]))
    assert np.flatnonzero(region).tolist() == [18, 19, 20, 21, 22]


def test_crossing_takes_one_connected_region_from_the_donor(children_by):
    children, changed, frozen = children_by(0, 1)
    assert is_one_run(changed)
    assert (children[changed] == 3).all()
    assert 2 <= changed.sum(axis=1).min() < 10 < changed.sum(axis=1).max() <= GENES / 2
    assert (frozen == breeding.NO_GENE).all()


def test_opening_gives_one_pipe_its_least_size_and_freezes_it(children_by):
    children, changed, frozen = children_by(1, 2)
    assert (changed == np.eye(GENES)[frozen]).all()
    assert not children[changed].any()


@pytest.mark.parametrize(("parent", "reached"), [(0, {1, 2}), (1, {0, 2, 3}), (3, {1, 2})])
def test_nudging_moves_one_pipe_a_size_or_two_and_freezes_it(children_by, parent, reached):
    children, changed, frozen = children_by(2, parent)
    assert (changed == np.eye(GENES)[frozen]).all()
    assert set(children[changed]) == reached


def test_enlarging_raises_one_region_by_a_size_or_two(children_by):
    children, changed, _ = children_by(3, 0)
    assert is_one_run(changed)
    assert {tuple(np.unique(child)) for child in children} == {(0, 1), (0, 2)}


def test_levelling_gives_one_region_one_size(children_by):
    children, changed, _ = children_by(4, np.arange(GENES) % 4)
    assert changed.sum(axis=1).max() > 5
    assert all(len(set(child[moved])) <= 1 for child, moved in zip(children, changed, strict=True))


def test_the_cheapest_options_follow_the_weights(problem):
    lean, ample = breeding.cheapest_options(problem, np.array([[1, 0], [0, 1]]))
    assert (set(lean), set(ample)) == ({0}, {3})


def test_a_small_study_is_swept_once_and_a_large_one_never(study_of, problem, monkeypatch):
    monkeypatch.setattr(breeding, "_SWEEP_WORK", 2000)
    small = SizingProblem(study_of()._model.sizing, ["installation"])
    swept = np.concatenate([breeding.swept(small, turn) for turn in range(9)])
    assert len(swept) == len(np.unique(swept, axis=0)) == 4**5
    assert not len(breeding.swept(problem, 0))


def test_neighbours_blend_or_barely_change_the_fronts_designs(problem):
    genes = np.repeat([[0], [3]], GENES, axis=1)
    front = Population(genes, *problem.evaluate(genes))
    children = breeding.neighbours(problem, np.random.default_rng(1), front, 300)
    blends, changes = children[:100], children[100:]
    distance = (changes[:, None] != genes).sum(axis=2).min(axis=1)
    assert set(blends.ravel()) == {0, 3}
    assert (np.ptp(blends, axis=1) > 0).mean() > 0.2
    assert 0.5 < distance.mean() < 2


def test_survivors_are_the_best_that_are_far_enough_apart():
    genes = np.array([[0, 0, 0], [0, 0, 1], [1, 1, 1], [2, 2, 2]])
    designs = Population(genes, np.array([[1.0], [2], [3], [0]]), np.array([0, 0, 0, 1.0]))
    costs = [
        spaced_survivors(designs, np.ones(1), 2, r).objectives.ravel().tolist() for r in (0, 1)
    ]
    assert costs == [[1, 2], [1, 3]]
