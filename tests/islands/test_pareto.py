import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pymoo.indicators.hv import HV

from islands.archive import keep_best, updated
from islands.history import extended, no_history, stalled_at
from islands.pareto import covered, dominance_count, front_of, hypervolume, knee, thin, thin_costs
from islands.population import Population

clouds = st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=40).map(
    lambda x: np.array(x, float)
)


def designs(objectives, violation=None):
    objectives = np.array(objectives, float)
    return Population(
        np.arange(len(objectives))[:, None],
        objectives,
        np.array(violation or [0] * len(objectives), float),
    )


@given(clouds, clouds)
def test_fronts_ranks_and_cover_follow_the_definition(points, others):
    count = [sum(all(q <= p) and any(q < p) for q in points) for p in points]
    front = points[front_of(points)]
    assert dominance_count(designs(points)).tolist() == count
    assert list(map(tuple, front)) == sorted(
        {tuple(p) for p, n in zip(points, count, strict=True) if not n}
    )
    assert covered(front, others).tolist() == [any(all(q <= p) for q in points) for p in others]
    assert hypervolume(points, np.array([8.0, 8.0])) == HV(ref_point=np.array([8.0, 8.0]))(points)


def test_feasible_comes_before_infeasible_however_cheap():
    assert dominance_count(designs([[9, 9], [1, 1], [0, 0]], [0, 1, 2])).tolist() == [0, 1, 2]
    assert updated(designs([[0, 0]], [1]), designs([[9, 9]]), 5).objectives.tolist() == [[9, 9]]
    assert keep_best(designs([[1, 1], [2, 2]], [3, 2]), 5).violation.tolist() == [2]


def test_thinning_keeps_the_ends_and_the_spread():
    x = np.sort(np.r_[0, np.random.default_rng(1).beta(0.3, 1, 3000), 1])
    kept = x[thin(np.c_[x, 1 - x], 50)]
    assert (len(kept), kept[0], kept[-1]) == (50, 0, 1)
    assert np.diff(kept).max() < 2.5 / 50


def test_the_knee_is_where_the_front_bends():
    assert knee(np.array([[0, 1000], [1, 700], [2, 100], [6, 50], [10, 0]])) == 2


def test_a_search_stalls_once_its_latter_half_has_gained_nothing():
    history = no_history()
    for generation in range(1, 5001):
        history = extended(history, generation, 0.0, 0, designs([[max(200 - generation, 170)]]))
    assert (stalled_at(history, patience=10), stalled_at(history[:50], patience=10)) == (60, None)
    assert len(history) < 300


def test_most_room_goes_to_the_stretch_worth_considering_and_weight_four_stays():
    installation = np.linspace(1, 40, 20_000)
    front = np.c_[installation, 2 / installation]
    kept = front[thin_costs(front, 100)]
    assert 95 <= len(kept) <= 100
    assert (kept[:, 0] <= 2.001).sum() >= 70
    for weight in (0, 1, 2, 4, 1e9):
        assert (kept @ [1, weight]).min() == (front @ [1, weight]).min()
