"""Three or more objectives, against brute force."""

import itertools
import sys
from copy import deepcopy

import numpy as np
import pytest

from islands import breeding
from islands.archive import keep_best, updated, would_enter
from islands.history import COLUMNS, FIRST, LAST, stalled_at
from islands.niches import niche_count, niche_shares, niche_weights, shares_between_niches
from islands.pareto import covered, front_of, hypervolume, knee, relative_hypervolumes, thin
from islands.population import Population
from islands.pymoo_problem import PymooProblem
from islands.strategies import NAMES, built_in
from islands.strategies.guided import Guided
from islands.strategies.minpga import Minpga
from islands.strategies.nsga2 import Nsga2
from tests.islands.fakes import RowProblem, island_on, run_ring, undominated
from tests.support import ROOT, execute, mpirun

many = pytest.mark.parametrize("objectives", [3, 4, 5])


def feasible(points):
    points = np.array(points, float)
    return Population(np.arange(len(points))[:, None], points, np.zeros(len(points)))


def flat_front(objectives, count, crowding=1.0):
    """Sorted points that add up to one, so that none dominates another."""
    points = np.random.default_rng(1).dirichlet([crowding] + [1] * (objectives - 1), count)
    return np.unique(points, axis=0)


def distances(points, others):
    return np.sqrt(((points[:, None] - others) ** 2).sum(axis=2))


@many
def test_a_front_is_the_first_of_each_undominated_point_sorted_by_each_objective(objectives):
    rng = np.random.default_rng(1)
    for count in [0, 1, 2, *rng.integers(3, 120, 30)]:
        points = rng.integers(4, size=(count, objectives)).astype(float)
        front = front_of(points)
        np.testing.assert_array_equal(points[front], undominated(points))
        assert front.tolist() == [points.tolist().index(p) for p in points[front].tolist()]


@many
def test_a_front_may_hold_infinite_values(objectives):
    rng = np.random.default_rng(1)
    for _ in range(30):
        points = rng.choice([-np.inf, 0, 1, np.inf], (12, objectives))
        np.testing.assert_array_equal(points[front_of(points)], undominated(points))


@many
def test_a_point_is_covered_if_some_point_of_the_front_is_as_good_in_everything(objectives):
    rng = np.random.default_rng(1)
    front = undominated(np.rint(40 * flat_front(objectives, 600)))
    points = front[rng.integers(len(front), size=500)] + rng.integers(-1, 2, (500, objectives))
    points = np.r_[points, front]
    points[rng.random(points.shape) < 0.02] = -np.inf
    truth = (front <= points[:, None]).all(axis=2).any(axis=1)
    assert 0.2 < truth.mean() < 0.9
    np.testing.assert_array_equal(covered(front, points), truth)


@pytest.mark.parametrize("merit", range(3))
def test_a_design_with_no_bound_on_a_merit_may_enter_the_archive(merit):
    bounds = np.full((2, 3), 9.0)
    bounds[0, merit] = -np.inf
    assert would_enter(feasible([[1, 2, 3], [3, 2, 1]]), bounds, 9).tolist() == [True, False]


@many
def test_the_hypervolume_counts_the_dominated_cells_of_a_grid(objectives):
    rng, reference = np.random.default_rng(1), np.full(objectives, 4.0)
    cells = np.array([*itertools.product(range(4), repeat=objectives)])
    for count in (0, 1, 5, 40):
        points = rng.integers(5, size=(count, objectives)).astype(float)
        dominated = (points <= cells[:, None]).all(axis=2).any(axis=1)
        assert hypervolume(points, reference) == dominated.sum()


def test_a_part_of_a_front_has_a_part_of_its_hypervolume():
    front = flat_front(3, 50)
    whole, part, nothing = relative_hypervolumes([front, front[::5], front[:0]])
    assert whole == 1 > part > nothing == 0


def test_the_knee_is_good_in_every_objective_whatever_its_units():
    assert knee(np.array([[0, 900, 9], [2, 200, 2], [9, 0, 9], [9, 900, 0]])) == 1


@many
@pytest.mark.parametrize("size", [1, 2, 5, 6, 40, 299, 300, 400])
def test_thinning_fills_the_room_and_keeps_the_best_in_each_objective(objectives, size):
    front = flat_front(objectives, 300)
    kept = thin(front, size)
    assert len(kept) == min(size, 300)
    assert (np.diff(kept) > 0).all()
    assert {*[*front.argmin(axis=0), knee(front)][:size]} <= {*kept}


@many
def test_thinning_spreads_a_crowded_front_evenly_whatever_its_units(objectives):
    front = flat_front(objectives, 3000, crowding=8)
    kept = thin(front * 1000.0 ** np.arange(objectives), 100)
    points = front / np.ptp(front, axis=0)
    farthest_left_out = distances(points, points[kept]).min(axis=1).max()
    usual_gap = np.quantile(np.sort(distances(points[kept], points[kept]))[:, 1], 0.1)
    assert farthest_left_out < 1.6 * usual_gap


def test_thinning_copes_with_a_constant_objective_and_points_that_all_but_coincide():
    x = np.r_[np.arange(50) * 1e-12, 0.5, 1]
    kept = thin(np.c_[x, np.ones(52), -x], 4)
    assert len(kept) == 4 and {0, 50, 51} <= {*kept}


@many
def test_an_archive_fed_in_batches_is_the_front_of_all_or_keeps_its_best_values(objectives):
    rng = np.random.default_rng(1)
    points = np.rint(30 * rng.permutation(flat_front(objectives, 400)))
    roomy = tight = keep_best(feasible(points[:1]), 1)
    for batch in np.split(points, 10):
        roomy, tight = updated(roomy, feasible(batch), 400), updated(tight, feasible(batch), 20)
    np.testing.assert_array_equal(roomy.objectives, undominated(points))
    np.testing.assert_array_equal(tight.objectives, undominated(tight.objectives))
    np.testing.assert_array_equal(tight.objectives.min(axis=0), points.min(axis=0))
    assert len(tight) == 20


def weightings_of(objectives, islands, **options):
    """(island, niche, objective)."""
    problem = RowProblem.random(objectives, 4)
    ring = [island_on(problem, number=k, islands=islands) for k in range(islands)]
    shares = np.array([niche_shares(island, **options) for island in ring])
    assert {niche_count(island) for island in ring} == {shares.shape[1]}
    return np.concatenate([1 - shares.sum(axis=2, keepdims=True), shares], axis=2)


@many
def test_every_island_has_the_cheap_end_and_a_niche_that_leans_to_each_objective(objectives):
    weightings = weightings_of(objectives, 50)
    assert (weightings[:, 0] == np.eye(objectives)[0]).all()
    assert (weightings.max(axis=1) > 0.85).all()
    assert (weightings >= 0).all() and (weightings[..., 0] > 0).all()


@many
def test_more_islands_cover_the_weightings_more_closely_unless_they_must_be_alike(objectives):
    anywhere = flat_front(objectives, 500)
    gaps = [
        distances(anywhere, weightings_of(objectives, n).reshape(-1, objectives)).min(axis=1).mean()
        for n in (1, 4, 16)
    ]
    assert gaps[2] < 0.8 * gaps[1] < 0.64 * gaps[0] < 0.2
    assert not np.ptp(weightings_of(objectives, 4, alike=True), axis=0).any()


@many
def test_children_from_the_front_reach_every_corner_and_always_weigh_the_first_objective(
    objectives,
):
    island = island_on(RowProblem.random(objectives, 4))
    shares = shares_between_niches(island, np.zeros((2000, objectives - 1)))
    assert (shares.max(axis=0) > 0.9).all() and (shares >= 0).all()
    assert shares.sum(axis=1).min() < 0.1 and shares.sum(axis=1).max() < 0.9991


def test_each_objective_is_weighted_by_its_range_or_else_by_its_value():
    island = island_on(RowProblem.random(3, 4))
    island.archive = feasible([[10, -5, 0], [12, -5, -100]])
    weights = niche_weights(island, np.array([[0.25, 0.25]]))
    assert weights.tolist() == [[0.5 / 2, 0.25 / 5, 0.25 / 100]]


@pytest.mark.parametrize("merit", [None, 0, 1, 2])
def test_a_problem_is_additive_only_if_every_objective_has_a_table(merit):
    assert breeding.is_additive(RowProblem.random(3, 4, merit=merit)) == (merit is None)


def test_blends_are_of_designs_near_on_the_front_and_not_of_those_next_in_its_order():
    """Two far groups take turns in the first objective. Each design has one option throughout."""
    k = np.arange(40)
    points = np.c_[k, 1000 * (k % 2) - k, -1000 * (k % 2)].astype(float)
    front = Population(np.tile(k[:, None], 20), points, np.zeros(40))
    problem = RowProblem.plain(20, 40, objectives=3)
    blends = breeding.neighbours(problem, np.random.default_rng(1), front, 600)[:200]
    assert (np.ptp(blends, axis=1) > 0).mean() > 0.8
    assert not np.ptp(blends % 2, axis=1).any()


@pytest.mark.parametrize("gaining", range(4))
def test_a_search_has_not_stalled_while_any_one_objective_gains(gaining):
    island = island_on(RowProblem.random(4, 4))
    for generation in range(1, 64):
        point = np.array([1e6, 1.0, -0.5, 300])
        point[gaining] -= abs(point[gaining]) * min(generation, 20) / 100
        island.archive = feasible([point])
        island.end_generation(0.0)
    assert stalled_at(island.history, patience=5) == 40
    assert island.history.shape[1] == len(COLUMNS)
    assert island.history[-1, [FIRST, LAST]].tolist() == [point[0], point[-1]]


@pytest.mark.parametrize(("objectives", "merit"), [(3, None), (3, 1), (5, None), (5, 2)])
@pytest.mark.parametrize("strategy", [Guided(), Nsga2(population=60)], ids=["guided", "nsga2"])
def test_a_search_finds_the_enumerated_front(strategy, objectives, merit, monkeypatch):
    monkeypatch.setattr(breeding, "ENUMERABLE", 0)
    problem = RowProblem.random(objectives, 6, merit=merit)
    ring = [island_on(problem, strategy, number, 2) for number in range(2)]
    truth = problem.enumerated_front()
    assert len(truth) > 15
    for _ in range(60):
        run_ring(ring, 1)
        found = keep_best(ring[0].archive + ring[1].archive, 400).objectives
        if np.array_equal(found, truth):
            break
    np.testing.assert_array_equal(found, truth)


def test_every_niche_begins_with_two_walked_designs_however_large_the_problem(monkeypatch):
    problem, weighed = RowProblem.random(5, 6), []
    problem.size = 10**6
    monkeypatch.setattr(
        Guided, "_select", lambda _, island, new, afresh: weighed.extend(map(len, new))
    )
    island_on(problem, Guided()).evolve()
    assert len(weighed) == 11 and min(weighed) == 2


@pytest.mark.parametrize(
    ("strategy", "kind"),
    [
        (Guided(), {}),
        (Guided(), {"divisible": True}),
        (Guided(), {"tuned": np.array([0, 1]), "size": 10**7}),
        (Nsga2(population=12), {}),
        (Minpga(population=12), {}),
    ],
    ids=["guided", "districts", "annealed", "nsga2", "minpga"],
)
def test_a_resumed_search_with_a_full_archive_ends_as_an_unbroken_one(strategy, kind):
    problem = RowProblem.random(4, 14)
    vars(problem).update(kind)

    def ring(saved):
        return [island_on(problem, strategy, k, 2, saved[k], archive_size=5) for k in range(2)]

    run_ring(whole := ring([None, None]), 12 if problem.divisible else 2)
    resumed = ring([deepcopy(island.snapshot()) for island in whole])
    for islands in (whole, resumed):
        run_ring(islands, 4)
    for a, b in zip(whole, resumed, strict=True):
        assert len(a.archive) == 5
        a, b = a.snapshot(), b.snapshot()
        np.testing.assert_equal(
            *([vars(x.archive), x.history, x.memory, x.counters] for x in (a, b))
        )


ON_RANKS = """
from unittest.mock import MagicMock
from mpi4py.MPI import COMM_WORLD as world
from islands.archive import keep_best
from islands.island import SearchSetup
from islands.mpi_ring import MpiRing
from islands.ring import LocalRing
from islands.search import Search
from islands.stopping import Budget
from islands.strategies.guided import Guided
from tests.islands.fakes import RowProblem

def front(ring):
    observer = MagicMock(interrupted=lambda: False, wants_save=lambda: False)
    setup = SearchSetup(RowProblem.random(4, 14), Guided(), 3, 1, archive_size=20)
    (search := Search(setup, ring, Budget(3), observer)).run()
    return ring.reduce([x.archive for x in search.islands], lambda a, b: keep_best(a + b, 20))

if merged := front(MpiRing(3, world, world)):
    print(len(merged), (merged.genes == front(LocalRing(3)).genes).all())
"""


@pytest.mark.mpi
def test_the_front_is_the_same_on_two_ranks_as_in_one_process():
    result = execute(*mpirun(2), sys.executable, "-c", ON_RANKS, cwd=ROOT)
    assert result.out.split() == ["20", "True"], result.err


def test_strategies_say_how_many_objectives_they_can_serve():
    most = {name: built_in(name).most_objectives for name in NAMES}
    assert {name for name in NAMES if most[name] is None} == {"guided", "minpga", "nsga2"}
    assert most["exact"] == 2
    assert all(most[name] == 1 for name in NAMES if built_in(name).least_cost)


def test_pymoo_sees_every_objective():
    assert PymooProblem(RowProblem.random(5, 4)).n_obj == 5


def test_the_libraries_for_many_objectives_are_not_loaded_with_the_search():
    code = "import sys, islands.strategies.guided, islands.search; print(*sys.modules)"
    loaded = execute(sys.executable, "-c", code, cwd=ROOT).out.split()
    assert "islands.pareto" in loaded
    assert not {"moocore", "scipy.spatial"} & {*loaded}
