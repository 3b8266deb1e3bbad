"""Whole searches, against enumeration and known optima."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

import atoll
from benchmarks.towns import town
from islands.island import SearchSetup
from islands.strategies import NAMES
from islands.strategies.guided import Guided
from launch.results.decision_table import DecisionTable
from launch.run.checkpointer import Checkpointer
from launch.store.checkpoint import open_checkpoint
from tests.solver.test_walk import SIZES
from tests.support import CONFIGS, HANOI, LOOP, TWO_LOOP, costs_of, every_design, true_front

TREE = LOOP.replace("5 C D 520 150 120\n", "")
SMALL_SIZES = {"diameter_mm": [50, 75, 100, 150], "unit_cost": [16, 26, 38, 67]}


@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"max_velocity": 1.2},
        {"max_headloss": 9},
        {"min_velocity": 0.1},
    ],
)
@pytest.mark.parametrize("seed", [1, 2])
def test_the_guided_front_equals_the_enumerated_one(study_of, seed, limits):
    study = study_of(
        town(6, 8, 2, seed, demand=4), SMALL_SIZES, limits={"min_pressure": 20} | limits
    )
    np.testing.assert_array_equal(costs_of(atoll.optimize(study, generations=2)), true_front(study))


def test_the_resilience_front_equals_the_enumerated_one(study_of):
    study = study_of()
    result = study.evaluate(every_design(study))
    front = atoll.optimize(study, objectives="installation,resilience", generations=10)
    best = [
        result.resilience[result.feasible & (result.installation_cost <= cost)].max()
        for cost in front.installation_cost
    ]
    np.testing.assert_allclose(front.resilience, best)
    assert front.resilience[-1] == result.resilience[result.feasible].max()


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("two-loop/study", 419_000),
        ("hanoi/study", 6_081_115.4),
        ("hanoi/monjus", 6_263_600.9),
        ("new-york/study", 38_637_600),
    ],
)
def test_guided_finds_the_best_known_least_cost_and_keeps_runners_up(name, cost):
    front = atoll.optimize(
        atoll.load_study(CONFIGS / f"{name}.toml"), objectives="installation", generations=30
    )
    others = front._result.record.alternatives
    assert front.installation_cost.tolist() == [pytest.approx(cost)]
    assert len(np.unique(others["diameter_mm"], axis=0)) == 20
    assert (others["installation_cost"] >= cost - 0.01).all()


def test_provably_optimal_designs_are_on_the_front_that_no_limit_binds(study_of):
    front = atoll.optimize(study_of(), generations=8)
    unlimited = true_front(study_of(limits={"min_pressure": -1e6}))
    proven = costs_of(front)[front._result.front["optimality_gap"] == 0]
    assert 0 < len(proven) < len(front)
    assert set(map(tuple, proven)) <= set(map(tuple, unlimited))


@pytest.mark.parametrize("name", NAMES)
def test_every_strategy_finds_a_feasible_design(study_of, name):
    study = study_of(TREE)
    front = atoll.optimize(study, strategy=name, generations=12)
    assert front.installation_cost[0] <= 1.3 * true_front(study)[0, 0]


def last_state(folder):
    """Every array and counter of each island, but for those that depend on the clock."""
    with open_checkpoint(Path(folder, "checkpoint.zarr.zip")) as checkpoint:
        table = DecisionTable.of(atoll.open_run(folder)._result.study.choices)
        return [
            [vars(s.population), vars(s.archive), s.counters, s.memory | {"spent": 0}]
            for s in checkpoint.islands(table)
        ]


@pytest.mark.parametrize("name", NAMES)
def test_every_strategy_resumes_exactly_from_the_middle_of_its_work(study_of, monkeypatch, name):
    study = study_of(town(12, 12, 1, 5, demand=3), SIZES, limits={"min_pressure": 15})
    options = {"strategy": name, "generations": 8, "islands": 2}

    def run(**more):
        with suppress(atoll.InfeasibleError):
            atoll.optimize(study, **options, **more)
        return last_state(more["out"])

    whole = run(out="whole")
    with monkeypatch.context() as patch:
        seen = [0]
        patch.setattr(Checkpointer, "observe", lambda _, island, __: seen.append(island.generation))
        patch.setattr(Checkpointer, "interrupted", lambda _: seen[-1] >= 3)
        halfway = run(out="parts")
    assert [state[0][2]["generation"] for state in (halfway, whole)] == [3, 8]
    assert halfway[0][2]["evaluations"] < whole[0][2]["evaluations"]
    np.testing.assert_equal(run(out="parts", resume=True), whole)


def test_guided_reaches_the_proven_optimum_of_a_study_too_large_to_sweep(study_of):
    study = study_of(town(90, 90, 1, 2, demand=0.8), SIZES, limits={"min_pressure": 15})
    exact, guided = (
        atoll.optimize(study, objectives="installation", strategy=name, generations=10, islands=1)
        for name in ("exact", "guided")
    )
    assert guided.installation_cost[0] == pytest.approx(exact.installation_cost[0], rel=3e-4)


def test_a_strategy_is_refused_a_problem_that_lacks_what_it_needs():
    with pytest.raises(TypeError, match="Guided needs a Walkable problem"):
        SearchSetup(object(), Guided(), islands=1, seed=1)


def test_a_search_without_a_rule_stops_when_it_stalls(study_of):
    assert atoll.optimize(study_of(), islands=1).ending == "stalled"


def test_a_search_sets_out_from_an_earlier_run():
    study = atoll.load_study(HANOI)
    earlier = atoll.optimize(study, objectives="installation", generations=10, out="earlier")
    assert (
        atoll.optimize(study, strategy="minpga", generations=1, start="earlier").installation_cost[
            0
        ]
        == earlier.installation_cost[0]
    )


def test_minpga_as_published_checks_only_the_main_islands_last_front(study_of):
    settings = {
        "minpga": {"population": 30, "check": "final", "front": "main", "stop": "published"}
    }
    progress = atoll.optimize(study_of(strategy=settings), strategy="minpga")._result.facts[
        "progress"
    ]
    assert (progress["generations"], progress["evaluations"]) == (28, 0)


def test_lenhsnet_takes_the_cheapest_metre_each_step(study_of):
    study, design = study_of(), np.zeros(5, int)
    while not (now := study.evaluate(design)).feasible[0]:
        trials = (design + np.eye(5, dtype=int))[design < 3]
        after = study.evaluate(trials)
        lowest = now.pressure_m.argmin()
        gain = after.pressure_m[:, lowest] - now.pressure_m.min()
        design = trials[
            np.where(
                gain > 0, (after.installation_cost - now.installation_cost) / gain, np.inf
            ).argmin()
        ]
    assert atoll.optimize(study, strategy="lenhsnet").diameter_mm.tolist() == [
        study.sizes_mm[design].tolist()
    ]


def test_lenhsnet_says_why_it_cannot_go_on(study_of):
    with pytest.raises(atoll.InfeasibleError, match=r"(?s)no pipe, one size larger.*junction B"):
        atoll.optimize(study_of(TREE, limits={"min_pressure": 37.9}), strategy="lenhsnet")


@pytest.mark.parametrize("seed", range(4))
def test_exact_equals_brute_force_on_trees(study_of, seed):
    rules = [{}, {"max_velocity": 2}, {"monjus": True}, {"max_pressure": {"J1": 26}}][seed]
    cases = [{"fire_flow": {"J2": 4}, "limits": {"min_pressure": 8}}] * (seed % 2)
    study = study_of(
        town(4, 4, 1, seed, demand=3),
        SMALL_SIZES,
        limits={"min_pressure": 15} | rules,
        load_case=cases,
    )
    front = atoll.optimize(study, strategy="exact")
    np.testing.assert_array_equal(costs_of(front), true_front(study))
    assert (front._result.front["optimality_gap"] == 0).all()


def test_exact_refuses_loops_with_the_reason():
    with pytest.raises(atoll.InputError, match="closes a loop or joins two sources"):
        atoll.optimize(atoll.load_study(TWO_LOOP), strategy="exact")


def test_any_pymoo_algorithm_can_use_our_solver(study_of):
    study = study_of()
    problem = study.to_pymoo("installation")
    result = minimize(problem, GA(40), ("n_gen", 30), seed=1)
    assert (
        study.evaluate(problem.designs(result.X)).installation_cost[0]
        == result.F[0]
        == true_front(study)[0, 0]
    )


@pytest.mark.parametrize("strategy", [name for name in NAMES if name != "exact"])
def test_every_random_draw_descends_from_the_seed(study_of, monkeypatch, strategy):
    study, seeds, generator = study_of(), [], np.random.default_rng
    monkeypatch.setattr(np.random, "default_rng", lambda s=None: seeds.append(s) or generator(s))
    before = np.random.get_state()[1:3]
    atoll.optimize(study, strategy=strategy, generations=8, islands=2, seed=7)
    assert seeds
    assert all(seed in ([7, 0], [7, 1]) for seed in seeds)
    np.testing.assert_equal(np.random.get_state()[1:3], before)
