"""Station siting against published tables, EPANET's tracing and brute force."""

import itertools
import os
from math import inf

import numpy as np
import pytest
from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.towns import town
from launch.monitor.methods import evolved
from launch.monitor.request import Request
from launch.run.ranks import Ranks
from solver.monitoring.coverage import Coverage, join_rows
from solver.monitoring.flows import FlowPattern, snapshots
from solver.monitoring.fractions import water_fractions
from solver.monitoring.optimum import curve, exact, fewest, optimum, ties
from solver.monitoring.relaxation import shortlist
from solver.monitoring.siting import Siting, greedy
from solver.network.read import read_network
from tests.support import CONFIGS, LOOP

LEE = CONFIGS / "lee-deininger" / "network.inp"
KUMAR_DEMANDS = (
    np.array([7, 10, 10, 10, 18, 5, 10, 12, 13, 12, 15, 2, 9, 10, 12, 10, 12, 10, 26]) * 100
)
KUMAR_ALSO_COVERS = ",1,1 2,1,1 2,,6,6 7,1 2,6 7,1,1 4,1 4 12,6 7,6 7,,6 7 15,6 7 16,1 4 12 13"


@pytest.fixture
def kumar():
    covers = [
        np.array([k, *(int(n) - 1 for n in also.split())])
        for k, also in enumerate(KUMAR_ALSO_COVERS.split(","))
    ]
    coverage = Coverage(
        join_rows(covers, 19).T.tocsr(), np.arange(19), KUMAR_DEMANDS / 21_300, np.zeros(19, bool)
    )
    return Siting(coverage, [], np.ones(19, bool))


def test_lee_and_deiningers_row_of_w():
    network = read_network(LEE.read_bytes(), "lee")
    period = next(snapshots(network, [1]))._replace(
        flow=np.array([100, 60, 45, 20, 5, 25, 5, 40]) / 1000
    )
    order = [network.nodes.ids.index(str(k)) for k in range(1, 8)]
    np.testing.assert_allclose(
        water_fractions(network, period).toarray()[order[4], order], [1, 1, 0.72, 0.8, 1, 0.2, 0.28]
    )


def test_kumars_best_four_his_tie_at_seven_and_full_cover_at_ten(kumar):
    four, seven = optimum(kumar, 4, inf), optimum(kumar, 7, inf)
    assert sorted(k + 1 for k in four.sites) == [5, 17, 18, 19]
    assert four.value * 21_300 == pytest.approx(14_100)
    tied, complete = ties(kumar, seven, 10, inf)
    assert (len(tied), complete, seven.value * 21_300) == (2, True, pytest.approx(18_100))
    enough, proven = fewest(kumar, 1.0, lambda guess: exact(kumar, guess, inf), inf)
    assert (len(enough.sites), proven) == (10, True)


@pytest.mark.parametrize(("count", "covered"), [(4, 14_100), (7, 18_100), (10, 21_300)])
def test_the_ga_reaches_kumars_optima(kumar, count, covered):
    request = Request.model_construct(generations=None, ties=10, islands=3, seed=1)
    assert kumar.value(evolved(Ranks(), kumar, count, request)[0]) * 21_300 == pytest.approx(
        covered
    )


def test_without_the_programme_the_bound_still_holds_and_is_close(kumar, monkeypatch):
    monkeypatch.setattr("solver.monitoring.covering._LARGEST", 0)
    monkeypatch.setattr("solver.monitoring.relaxation._FEW_ENTRIES", 0)
    answer = optimum(kumar, 4, inf)
    assert answer.value - 1e-9 <= 14_100 / 21_300 <= answer.bound + 1e-9 < 0.70
    assert type(answer.optimal) is bool  # numpy's cannot be written as JSON


def test_with_no_time_left_nothing_is_claimed_to_be_optimal(kumar):
    answer = exact(kumar, greedy(kumar, 4, deadline=0), deadline=0)
    assert len(answer.sites) == 4
    assert not answer.optimal
    assert answer.bound >= 14_100 / 21_300
    assert not ties(kumar, answer, 10, deadline=0)[1]


def test_fractions_are_those_that_epanet_traces(write):
    path = write(
        "n.inp",
        town(25, 38, 2).replace(
            "[END]",
            "[TIMES]\nDuration 200:00\nQuality Timestep 0:01\n[OPTIONS]\nTolerance 1e-6\n"
            "Accuracy 1e-5",
        ),
    )
    network = read_network(path.read_bytes(), "n")
    fractions = water_fractions(network, next(snapshots(network, [1]))).toarray()
    for node in (3, 12, 25, 26):
        api = EpanetAPI(use_project=True)
        api.createproject()
        api.open(str(path), os.devnull, "")
        api.setqualtype(EN.EN_TRACE, "", "", network.nodes.ids[node])
        api.solveH()
        api.solveQ()
        np.testing.assert_allclose(
            fractions[:25, node], np.array(api.getnodevalues(EN.EN_QUALITY))[:25] / 100, atol=0.005
        )
        api.deleteproject()


def test_water_that_a_pump_sends_round_counts_once():
    network = read_network(LOOP.encode(), "n")
    # 10 L/s enters A, and 30 more go round A, B, D, C and back; B draws the 10.
    period = FlowPattern(np.array([10, 40, -30, 30, -30]) / 1000, np.array([0, 0.01, 0, 0, 0]), 1)
    fractions = water_fractions(network, period).toarray()
    np.testing.assert_allclose(fractions[0], [1, 0.75, 0.75, 0.75, 1])
    np.testing.assert_allclose(fractions[2], 1)


@given(st.integers(0, 10**6), st.sampled_from([1e-9, 0.3, 0.5, 0.9]))
def test_fractions_of_any_flows_are_the_chances_of_tracing_back_through_a_node(seed, least):
    """Random flows have many circuits. A node's own fraction is 1, and the rest are means."""
    network = read_network(town(80, 125, 3).encode(), "n")
    rng = np.random.default_rng(seed)
    flow = rng.normal(size=125) * (rng.random(125) < 0.95)
    put_in = rng.random(83) * 0.02
    inflow = np.zeros((83, 83))
    for start, end, q in zip(network.links.start, network.links.end, flow, strict=True):
        inflow[(end, start) if q > 0 else (start, end)] += abs(q)
    inflow[80:] = 0
    mixing = np.eye(83) - inflow / (inflow.sum(axis=1) + put_in)[:, None]
    truth = np.transpose(
        [np.linalg.solve(np.where(own[:, None], own, mixing), own) for own in np.eye(83)]
    )
    fractions = water_fractions(network, FlowPattern(flow, -put_in, 1), least).toarray()
    np.testing.assert_allclose(fractions, np.where(truth >= least, truth, 0), atol=1e-7)


def test_a_long_main_has_more_fractions_than_the_kernel_finds_at_once():
    rows = [f"[JUNCTIONS]\nJ{k} 0 1\n[PIPES]\nP{k} J{k - 1} J{k} 9 300 120" for k in range(1, 150)]
    network = read_network("\n".join(["[RESERVOIRS]\nJ0 50", *rows]).encode(), "n")
    order = [network.nodes.ids.index(f"J{k}") for k in range(150)]
    fractions = water_fractions(network, next(snapshots(network, [1]))).toarray()
    np.testing.assert_allclose(fractions[order][:, order], np.tri(150))


def generated_siting(seed, fraction):
    """Of a small town; or of random sets, on which a greedy search often falls short."""
    rng = np.random.default_rng(seed)
    if fraction:
        network = read_network(town(13, 19, 2, seed % 6).encode(), "n")
        coverage = Coverage.of(network, snapshots(network, [0.4, 1.5]), fraction)
    else:
        stations = [np.flatnonzero(row) for row in rng.random((40, 15)) < 0.2]
        water = rng.integers(1, 4, 40)
        coverage = Coverage(join_rows(stations, 15), np.arange(40), water / water.sum(), None)
    return Siting(coverage, rng.choice(15, seed % 2).tolist(), rng.random(15) < 0.9)


def every_set(siting, count):
    covers = siting.coverage.covered_by.toarray() > 0
    return {
        frozenset(sites): siting.coverage.share @ covers[:, [*sites, *siting.existing]].any(axis=1)
        for sites in itertools.combinations(siting.candidates.tolist(), count)
    }


SITINGS = st.builds(generated_siting, st.integers(0, 10**6), st.sampled_from([0, 0, 0.3, 0.5, 1]))


@pytest.mark.parametrize("relaxed", [False, True])
@given(SITINGS, st.integers(1, 4))
def test_the_exact_method_and_its_ties_equal_brute_force(monkeypatch, relaxed, siting, count):
    if relaxed:
        monkeypatch.setattr("solver.monitoring.relaxation._FEW_ENTRIES", 0)
    values = every_set(siting, count)
    best = optimum(siting, count, inf)
    most = max(values.values())
    tied, complete = ties(siting, best, 2000, inf)
    assert best.optimal
    assert complete
    assert set(tied) == {sites for sites, value in values.items() if value > most - 1e-9}
    assert ties(siting, best, 2, inf) == (tied[:2], len(tied) <= 2)


@given(SITINGS, st.integers(1, 4))
def test_a_shortlist_holds_every_set_as_good_as_the_guess(monkeypatch, siting, count):
    monkeypatch.setattr("solver.monitoring.relaxation._FEW_ENTRIES", 0)
    values = every_set(siting, count)
    guess = greedy(siting, count, deadline=0)
    answer, hopeful = shortlist(siting, guess, inf)
    assert answer.bound >= max(values.values()) - 1e-9
    assert all(sites <= set(hopeful) for sites in values if values[sites] >= guess.value - 1e-10)


@given(SITINGS, st.floats(0.3, 1))
def test_the_fewest_stations_and_the_curve_equal_brute_force(siting, share):
    truth = [max(every_set(siting, count).values()) for count in range(5)]
    target = share * truth[-1]
    enough, proven = fewest(siting, target, lambda guess: exact(siting, guess, inf), inf)
    count = next(count for count, value in enumerate(truth) if value >= target - 1e-9)
    assert (len(enough.sites), enough.value, proven) == (count, pytest.approx(truth[count]), True)
    points = [point.value for point in curve(siting, enough, inf)][:5]
    assert points == pytest.approx(truth[: len(points)])
    assert points[-1] == pytest.approx(truth[-1])
