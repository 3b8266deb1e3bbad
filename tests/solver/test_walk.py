"""The walk alone, with no search around it, on networks far too large to sweep."""

import numpy as np
import pytest

import atoll
from benchmarks.towns import town
from solver.sizing.problem import SizingProblem

SIZES = {"diameter_mm": [50, 75, 100, 150, 200, 300], "unit_cost": [16, 26, 38, 67, 100, 180]}
TREE, LOOPED = town(40, 40, 1, 5, demand=1.5), town(40, 56, 2, 5, demand=2)
WALKS = 16


def walked(study, start, weights=(1,), objectives=("installation",), frozen=-1, seed=0):
    """The objectives, violations and genes at which some walks from one design end."""
    problem = SizingProblem(study._model.sizing, objectives)
    genes = np.tile(np.minimum(start, problem.options - 1), (WALKS, 1))
    seeds = np.random.default_rng(seed).integers(2**63, size=WALKS)
    ends, _ = problem.improve(genes, np.tile(weights, (WALKS, 1)), np.full(WALKS, frozen), seeds)
    return *problem.evaluate(ends), ends


@pytest.mark.parametrize("start", [0, 99], ids=["from the smallest", "from the largest"])
@pytest.mark.parametrize(
    "limits", [{}, {"max_velocity": 1.2}, {"max_headloss": 9}, {"monjus": True}]
)
def test_every_walk_ends_feasible_and_near_the_proven_optimum(study_of, start, limits):
    study = study_of(TREE, SIZES, limits={"min_pressure": 15} | limits)
    optimum = atoll.optimize(study, strategy="exact", objectives="installation").installation_cost[
        0
    ]
    costs, violation, _ = walked(study, start)
    assert not violation.any()
    assert optimum <= costs.min() <= 1.05 * optimum
    assert np.median(costs) <= 1.06 * optimum


def test_in_loops_a_walk_ends_where_hardly_a_pipe_can_be_smaller(study_of):
    study = study_of(LOOPED, SIZES, limits={"min_pressure": 20})
    costs, violation, genes = walked(study, 99)
    best = genes[costs.argmin()]
    smaller = (best - np.eye(len(best), dtype=int))[best > 0]
    assert not violation.any()
    assert study.evaluate(smaller).feasible.sum() <= 2


def test_a_walk_speeds_up_pipes_that_are_too_slow(study_of):
    study = study_of(TREE, SIZES, limits={"min_pressure": 10, "min_velocity": 0.08})
    assert study.evaluate([5] * 40).violation[0] > 5
    assert not walked(study, 99)[1].any()


def test_a_walk_eases_a_pressure_that_is_too_high(study_of):
    free = study_of(TREE, SIZES, limits={"min_pressure": 5})
    ceiling = float(free.evaluate([5] * 40).pressure_m.max() - 3)
    study = study_of(TREE, SIZES, limits={"min_pressure": 5, "max_pressure": ceiling})
    assert (walked(study, 99)[1] == 0).mean() > 0.5


def test_each_walk_serves_its_own_weighting_of_the_costs(study_of):
    study = study_of(LOOPED, SIZES, limits={"min_pressure": 20})
    both = ("installation", "maintenance")
    lean, ample = (walked(study, 99, weights, both)[0] for weights in ((1, 0), (1, 2)))
    assert lean[:, 0].max() < ample[:, 0].min()
    assert (ample @ [1, 2]).max() < (lean @ [1, 2]).min()


def test_a_walk_climbs_when_resilience_is_worth_its_price(study_of):
    study = study_of(LOOPED, SIZES, limits={"min_pressure": 20})
    both = ("installation", "resilience")
    lean, _, genes = walked(study, 99, (1, 0), both)
    weights = 1, 3 * lean[0, 0]
    climbed = walked(study, genes[0], weights, both)[0]
    assert (climbed @ weights).max() < lean[0] @ weights
    assert -climbed[:, 1].max() > 0.1 - lean[0, 1]


def test_a_frozen_gene_waits_before_it_moves(study_of):
    study = study_of(catalogue=SIZES, pipes={"size": ["5"]})
    problem = SizingProblem(study._model.sizing, ["installation"])
    (free, free_steps), (frozen, frozen_steps) = (
        problem.improve(np.array([[5]]), np.ones((1, 1)), np.array([gene]), np.array([7]))
        for gene in (-1, 0)
    )
    assert free == frozen < 5
    assert frozen_steps >= free_steps + 10


def test_walks_repeat_by_their_seeds_and_differ_by_them(study_of):
    study = study_of(LOOPED, SIZES, limits={"min_pressure": 20})
    first, again, other = (walked(study, 99, seed=seed)[2] for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert (first != other).any()
    assert len(np.unique(first, axis=0)) > WALKS / 2
