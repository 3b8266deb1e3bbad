"""Costs, limits and design rules, against hand sums, published tables and EPANET."""

import math

import numpy as np
import pytest

import atoll
from tests.support import CONFIGS, LOOP, PRICES, epanet, every_design, true_front

AS_DRAWN = [3, 2, 2, 1, 1]
LENGTHS = np.array([500, 610, 430, 370, 520])


def test_the_default_costs_are_the_published_formula(study_of):
    study = study_of(
        catalogue={"diameter_mm": [54.6, 128.2, 600], "unit_cost": [10, 20, 30]}, maintenance={}
    )
    result = study.evaluate([[0] * 5, [1] * 5, [2] * 5])
    np.testing.assert_allclose(result.installation_cost, LENGTHS.sum() * np.array([10, 20, 30]))
    np.testing.assert_allclose(
        result.maintenance_cost, 20 * np.array([0.25, 0.175, 0.01]) * result.installation_cost
    )


def test_breaks_grow_and_are_discounted_and_the_catalogue_overrides(study_of):
    catalogue = PRICES | {"break_rate": [0.5] * 4, "repair_cost": [700, math.nan, 1, 1]}
    study = study_of(
        catalogue=catalogue,
        maintenance={"years": 2, "break_growth": 0.1, "discount_rate": 0.05, "repair_cost": 900},
    )
    per_repair = 2.43 * 0.5 * (1 / 1.05 + math.exp(0.1) / 1.05**2)
    np.testing.assert_allclose(
        study.evaluate([[0] * 5, [1] * 5]).maintenance_cost, [700 * per_repair, 900 * per_repair]
    )


@pytest.mark.parametrize(
    ("limit", "looser"),
    [
        ("min_pressure", -1),
        ("max_pressure", 1),
        ("max_velocity", 1),
        ("min_velocity", -1),
        ("max_headloss", 1),
    ],
)
def test_each_limit_binds_exactly_where_epanet_puts_it(study_of, write, limit, looser):
    truth = epanet(write("truth.inp", LOOP))
    pressure = [truth.pressure[node] for node in "ABCD"]
    velocity = (
        np.abs(list(truth.flow.values()))
        / 1000
        / (np.pi * np.array([0.3, 0.2, 0.2, 0.15, 0.15]) ** 2 / 4)
    )
    slope = (
        [abs(truth.head[a] - truth.head[b]) for a, b in ("RA", "AB", "AC", "BD", "CD")]
        / LENGTHS
        * 1000
    )
    values = {"pressure": pressure, "velocity": velocity, "headloss": slope}[limit[4:]]
    edge = float(max(values) if looser > 0 else min(values))
    assert study_of(limits={limit: edge + looser * 0.002}).evaluate(AS_DRAWN).feasible[0]
    assert not study_of(limits={limit: edge - looser * 0.002}).evaluate(AS_DRAWN).feasible[0]


def designed(study, millimetres):
    return study.evaluate(np.abs(study.sizes_mm - np.array(millimetres)[:, None]).argmin(axis=1))


def test_gameiros_two_loop_design():
    result = designed(
        atoll.load_study(CONFIGS / "papers/gameiro-two-loop.toml"),
        np.array([18, 14, 14, 1, 14, 6, 14, 10]) * 25.4,
    )
    assert (result.installation_cost[0], result.feasible[0]) == (420_000, True)


def test_taboado_as_built():
    study = atoll.load_study(CONFIGS / "papers/gameiro-taboado.toml")
    result = designed(
        study, [400, 400, 300, 250, 250, 200, 150, 200, 150, 150, 100, 200, 200, 200, 350]
    )
    published = [
        15.07,
        15.60,
        15.61,
        10.15,
        11.65,
        20.02,
        21.59,
        23.05,
        29.27,
        29.71,
        23.00,
        22.05,
        18.95,
    ]
    assert result.installation_cost[0] == pytest.approx(441_210.91, abs=0.01)
    np.testing.assert_allclose(result.pressure_m[0], published, atol=0.02)


def test_vieira_and_silvas_new_york_design():
    study = atoll.load_study(CONFIGS / "papers/vieira-silva-new-york.toml")
    inches = [
        204,
        204,
        204,
        192,
        192,
        180,
        168,
        156,
        132,
        36,
        144,
        180,
        192,
        204,
        204,
        108,
        120,
        84,
        84,
        36,
        120,
    ]
    result = designed(study, np.array(inches) * 25.4)
    assert (result.installation_cost[0], result.feasible[0]) == (pytest.approx(186_589_600), True)
    heads = [result.pressure_m[0, study.junctions.index(node)] for node in ("16", "17", "19")]
    np.testing.assert_allclose(heads, [82.08, 83.21, 78.20], atol=0.03)


def test_resilience_is_that_of_the_published_two_loop_front():
    result = designed(
        atoll.load_study(CONFIGS / "two-loop/study.toml"),
        np.array([18, 10, 16, 4, 16, 10, 10, 1]) * 25.4,
    )
    assert (result.installation_cost[0], result.resilience[0]) == (
        419_000,
        pytest.approx(0.153468, abs=1e-4),
    )


def test_an_inflow_counts_as_a_source_of_resilience(study_of):
    result = study_of(LOOP.replace("D 11 8", "D 11 -8")).evaluate([2] * 5)
    heads = result.pressure_m[0] + [10, 12, 8, 11]
    demands = np.array([10, 15, 12])
    least = np.array([35, 37, 33])
    expected = demands @ (heads[:3] - least) / (29 * 50 + 8 * heads[3] - demands @ least)
    assert result.resilience[0] == pytest.approx(expected)


@pytest.mark.parametrize("flow_exponent", [1.852, 1.85])
def test_epanet_confirms_designs_under_ones_own_constants(study_of, flow_exponent):
    constants = {"coefficient": 10.9, "flow_exponent": flow_exponent, "diameter_exponent": 4.87}
    study = study_of(hydraulics={"hazen_williams": constants})
    loss = 10.9 * 500 * (0.045 / 120) ** flow_exponent / 0.3**4.87
    assert study.evaluate(AS_DRAWN).pressure_m[0, 0] == pytest.approx(40 - loss, abs=1e-4)
    assert atoll.optimize(study, generations=2)._result.front["epanet_difference_m"].max() < 1e-3


LOAD_CASES = [
    ({"demand_multiplier": 1.7}, LOOP + "Demand Multiplier 1.7\n"),
    (
        {"fire_flow": {"D": "36 m3/h"}, "demand_multiplier": 2},
        LOOP.replace("D 11 8", "D 11 13") + "Demand Multiplier 2\n",
    ),
    ({"demands": {"B": 3}}, LOOP.replace("B 12 15", "B 12 3")),
    ({"out_of_service": ["2"]}, LOOP + "[STATUS]\n2 Closed\n"),
    ({"roughness": 90}, LOOP.replace(" 120", " 90")),
    ({"roughness_factor": 0.5}, LOOP.replace(" 120", " 60")),
]


@pytest.mark.parametrize(("case", "edited"), LOAD_CASES, ids=[str(case) for case, _ in LOAD_CASES])
def test_a_load_case_is_the_network_edited_by_hand(study_of, write, case, edited):
    truth = [epanet(write("truth.inp", edited)).pressure[node] for node in "ABCD"]
    for bound, feasible in ((min(truth) - 0.01, True), (min(truth) + 0.01, False)):
        result = study_of(load_case=[case | {"limits": {"min_pressure": bound}}]).evaluate(AS_DRAWN)
        np.testing.assert_allclose(result.pressure_by_case_m[0, 1], truth, atol=1e-3)
        assert result.feasible[0] == feasible


def test_an_hour_has_the_levels_and_statuses_that_the_simulation_reaches(study_of, write):
    network = LOOP + (
        "[TANKS]\nT 42 1 0 6 6 0\n[PIPES]\n6 T D 200 150 120\n[PATTERNS]\n1 0.3 0.3 1 2.2 1\n"
        "[TIMES]\nDuration 6:00\n"
        "[CONTROLS]\nLINK 5 CLOSED AT TIME 2\n[RULES]\nRULE 1\nIF SYSTEM TIME >= 1\nTHEN PIPE 4 "
        "STATUS IS CLOSED\n"
    )
    study = study_of(network, pipes={"keep": ["6"]}, load_case=[{"hour": 3}])
    truth = epanet(write("truth.inp", network), hour=3)
    np.testing.assert_allclose(
        study.evaluate(AS_DRAWN).pressure_by_case_m[0, 1],
        [truth.pressure[n] for n in "ABCD"],
        atol=0.005,
    )


def test_a_fire_flow_ignores_the_default_pattern(study_of):
    study = study_of(LOOP + "[PATTERNS]\n1 2\n", load_case=[{"fire_flow": {"D": 10}}])
    assert study._model.base.cases[1].demand.sum() == pytest.approx(0.100)


def test_pipes_are_chosen_by_id_pattern_and_tag(study_of):
    network = LOOP.replace("\n4 B", "\nN4 B").replace("\n5 C", "\nN5 C") + "[TAGS]\nLINK 2 Trunk\n"
    assert study_of(network, pipes={"size": ["N*", "tag:trunk", 1], "keep": ["N5"]}).pipes == [
        "1",
        "2",
        "N4",
    ]


def test_a_closed_pipe_stays_closed_unless_it_is_optional(study_of):
    network = LOOP + "[STATUS]\n4 Closed\n"
    assert study_of(network).pipes == ["1", "2", "3", "5"]
    study = study_of(network, pipes={"optional": ["4"]})
    open_loop = study_of().evaluate(AS_DRAWN).pressure_m
    assert study.sizes_mm[0] == 0
    np.testing.assert_allclose(study.evaluate([4, 3, 3, 2, 2]).pressure_m, open_loop, atol=1e-3)


def test_groups_bounds_and_price_lists_hold_on_the_whole_front(study_of, write):
    write("road.csv", "diameter_mm,unit_cost,roughness\n150,100,140\n250,200,140\n")
    rules = [
        {"pipes": ["4"], "catalogue": "road.csv"},
        {"pipes": ["5"], "min_diameter": 150, "max_diameter": "8 in"},
    ]
    study = study_of(pipes={"groups": [["2", "3"]], "rule": rules})
    front = atoll.optimize(study, generations=3)
    _, second, third, fourth, fifth = front.diameter_mm.T
    assert (second == third).all()
    assert set(fourth) == {150, 250}
    assert set(fifth) == {150, 200}
    assert front.to_dataframe("cheapest").loc["4", ["installation_cost", "roughness"]].tolist() == [
        37_000,
        140,
    ]
    with pytest.raises(atoll.InputError, match="design 0: the size of pipe 2"):
        study.evaluate([4, 1, 2, 1, 1])


@pytest.mark.parametrize(
    ("needed", "action", "cost"),
    [(30, "existing", 0), (36.5, "clean", 2500), (38.7, "existing", 21_500)],
)
def test_an_old_main_is_left_cleaned_or_duplicated_as_the_need_grows(
    study_of, needed, action, cost
):
    network = LOOP.replace("500 300 120", "500 250 60")
    existing = [{"pipe": "1", "clean_cost": 5, "clean_roughness": 100}]
    study = study_of(
        network, pipes={"size": [], "existing": existing}, limits={"min_pressure": {"A": needed}}
    )
    front = atoll.optimize(study, objectives="installation", generations=2)
    assert front.to_dataframe(0).loc["1", "change"] == action
    front.export("out.inp", 0)
    truth = epanet("out.inp")
    assert truth.pressure["A"] == pytest.approx(
        front.to_dataframe()["worst_pressure_m"][0], abs=1e-3
    )
    assert ("1-dup" in truth.flow) == (front.installation_cost[0] > 2500) == (cost > 2500)
    assert cost > 2500 or front.installation_cost[0] == cost


@pytest.mark.parametrize("monjus", [[["1", "2", "4"], ["1", "3", "5"]], True])
def test_monjus_rules_out_exactly_the_designs_that_widen(study_of, monjus):
    study = study_of(limits={"min_pressure": 25, "monjus": monjus})
    free = study_of()
    designs = every_design(study)
    a, b, c, d, e = designs.T
    narrowing = (a >= b) & (b >= d) & (a >= c) & (c >= e)
    np.testing.assert_array_equal(
        study.evaluate(designs).feasible, free.evaluate(designs).feasible & narrowing
    )
    np.testing.assert_array_equal(
        atoll.optimize(study, generations=8).installation_cost, true_front(study)[:, 0]
    )


def test_a_preset_gives_limits_that_the_study_can_override(study_of):
    study = study_of(limits={"preset": "nbr 12218:1994", "max_velocity": 2, "exempt": ["C"]})
    base, static = study._model.base.case_limits
    assert (
        base.min_pressure[0],
        base.max_velocity[0],
        base.max_headloss[0],
        base.headloss_below_mm,
    ) == pytest.approx((100 / 9.80665, 2, 8, 400))
    assert static.max_pressure[:4] == pytest.approx([50.986, 50.986, np.inf, 50.986], abs=1e-3)
    np.testing.assert_allclose(
        study.evaluate(AS_DRAWN).pressure_by_case_m[0, 1], [40, 38, 42, 39], atol=1e-3
    )
    assert (
        "advises at least 0.6 m/s"
        in atoll.optimize(study, generations=2)._result.facts["notes"][-1]
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"limits": {"min_pressure": 39}},
            "junction B its 39 m: it stands at 12 m, and the highest source is at 50 m",
        ),
        (
            {"limits": {"preset": "NBR 12218:2017"}},
            'junction C under 40.79 m in load case "static"',
        ),
        ({"limits": {"min_pressure": 20, "max_pressure": 15}}, "at least 20 m and at most 15 m"),
        (
            {"load_case": [{"name": "burst", "out_of_service": ["4", "5"]}]},
            'No water can reach junction D in load case "burst"',
        ),
    ],
)
def test_the_plainly_impossible_is_caught_before_the_search(study_of, tables, message):
    with pytest.raises(atoll.InfeasibleError, match=message) as caught:
        atoll.optimize(study_of(**tables))
    assert caught.value.front is None


def test_a_failed_search_says_where_and_by_how_much_and_keeps_the_nearest(study_of):
    with pytest.raises(
        atoll.InfeasibleError,
        match=r"(?s)maximum velocity is missed at pipe 1 by 0.137 m/s.*No sizing can succeed",
    ) as caught:
        atoll.optimize(study_of(limits={"min_pressure": 25, "max_velocity": 0.5}), generations=2)
    assert caught.value.front.to_dataframe("nearest").loc["1", "diameter_mm"] == 300


@pytest.mark.parametrize(
    "designs", [[0, 0, 0, 0, 4], [0, 0, 0, 0, -1], [0, 0, 0, 0, 65536], [0, 0], [0.5] * 5]
)
def test_malformed_designs_are_refused(study_of, designs):
    with pytest.raises(atoll.InputError, match="designs: "):
        study_of().evaluate(designs)
