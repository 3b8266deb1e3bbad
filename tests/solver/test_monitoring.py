"""Station siting against published tables, EPANET's tracing and brute force."""

import itertools
import json
import os

import numpy as np
import pytest
from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN
from hypothesis import given
from hypothesis import strategies as st

import atoll
from benchmarks.towns import town
from launch.run.team import Solo
from launch.stations import Request, _evolved, _fewest
from solver.monitoring.coverage import Coverage, rows_of
from solver.monitoring.flows import Period, snapshots
from solver.monitoring.fractions import water_fractions
from solver.monitoring.siting import Siting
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
        rows_of(covers, 19).T.tocsr(), np.arange(19), KUMAR_DEMANDS / 21_300, np.zeros(19, bool)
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


@pytest.mark.parametrize("method", ["exact", "ga"])
def test_lee_and_deiningers_best_pair(method):
    placement = atoll.place_stations(LEE, 2, method=method)
    assert (placement.stations, placement.coverage, placement.optimal) == (["5", "6"], 1, True)


@pytest.mark.parametrize(("pair", "share"), [(["1", "5"], 0.70), (["2", "4"], 0.45)])
def test_lee_and_deiningers_other_pairs(pair, share):
    assert atoll.place_stations(LEE, 2, existing=pair).coverage == pytest.approx(share)


def test_kumars_best_four_his_tie_at_seven_and_full_cover_at_ten(kumar):
    four, seven = kumar.exact(4, 10), kumar.exact(7, 10)
    assert (sorted(k + 1 for k in four.sites), four.value * 21_300) == (
        [5, 17, 18, 19],
        pytest.approx(14_100),
    )
    ties, complete = kumar.ties(seven, 10, 10)
    assert (len(ties), complete, seven.value * 21_300) == (2, True, pytest.approx(18_100))
    assert len(_fewest(kumar, 1.0, lambda count: kumar.exact(count, 10)).sites) == 10


@pytest.mark.parametrize(("count", "covered"), [(4, 14_100), (7, 18_100), (10, 21_300)])
def test_the_ga_reaches_kumars_optima(kumar, count, covered):
    request = Request.model_construct(generations=None, ties=10, islands=3, seed=1)
    assert kumar.value(_evolved(Solo(), kumar, count, request)[0]) * 21_300 == pytest.approx(
        covered
    )


def test_without_the_programme_the_bound_still_holds_and_is_close(kumar, monkeypatch):
    monkeypatch.setattr("solver.monitoring.siting._LARGEST_PROGRAMME", 0)
    answer = kumar.exact(4, 10)
    assert answer.value - 1e-9 <= 14_100 / 21_300 <= answer.bound + 1e-9 < 0.70
    assert type(answer.optimal) is bool  # numpy's cannot be written as JSON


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
    period = Period(np.array([10, 40, -30, 30, -30]) / 1000, np.array([0, 0.01, 0, 0, 0]), 1)
    fractions = water_fractions(network, period).toarray()
    np.testing.assert_allclose(fractions[0], [1, 0.75, 0.75, 0.75, 1])
    np.testing.assert_allclose(fractions[2], 1)


@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([0.3, 0.5, 1.0]))
def test_the_exact_method_and_its_ties_equal_brute_force(seed, count, fraction):
    network = read_network(town(13, 19, 2, seed % 6).encode(), "n")
    coverage = Coverage.of(network, snapshots(network, [0.4, 1.5]), fraction)
    allowed = np.random.default_rng(seed).random(15) < 0.85
    siting = Siting(coverage, [], allowed)
    values = {
        frozenset(sites): coverage.value(sites)
        for sites in itertools.combinations(np.flatnonzero(allowed).tolist(), count)
    }
    best = siting.exact(count, 10)
    ties, complete = siting.ties(best, 1000, 10)
    assert best.optimal and complete
    assert set(ties) == {
        sites for sites, value in values.items() if value > max(values.values()) - 1e-9
    }


def test_a_day_weighs_each_direction_of_flow_by_its_water(write):
    network = (
        "[JUNCTIONS]\nA 0 10\nB 0 10 P\n[RESERVOIRS]\nL 50 H\nM 50\n[PIPES]\n1 L A 100 200 120\n"
        "2 A B 100 200 120\n3 B M 100 200 120\n"
        "[PATTERNS]\nH 1.2 0.8\nP 3 1\n[TIMES]\nPattern Timestep 12:00\n[OPTIONS]\nUnits LPS\n"
    )
    # B hears from A for the first half of the day only: 10 + 30 + 10 of 60 parts.
    placement = atoll.place_stations(
        write("n.inp", network), 1, hours=24, forbidden=["L", "M", "A"]
    )
    assert (placement.coverage, placement.solutions[0]["partly_covered"]) == (
        pytest.approx(5 / 6),
        ["A"],
    )


def test_the_command_reports_the_fewest_stations_and_stagnant_ends(command, write):
    path = write("n.inp", LOOP + "[JUNCTIONS]\nE 3 0\n[PIPES]\n6 D E 100 100 120\n")
    result = json.loads(command("monitor", path, "--coverage", "95%", "--json").out)
    assert (len(result["solutions"][0]["stations"]), result["stagnant"]) == (2, ["E"])
    assert [point["stations"] for point in result["curve"]] == [1, 2]
    assert "dead end E" in command("monitor", path, "--stations", 1).out


def test_a_design_of_a_run_can_be_monitored(command, taboado_run):
    command("export", taboado_run, "--design", "cheapest", "--to", "design.inp")
    assert (
        command("monitor", taboado_run, "--design", "cheapest", "--stations", 2).out
        == command("monitor", "design.inp", "--stations", 2).out
        != ""
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--stations", 8], "only 7 candidate nodes"),
        (["--stations", 2, "--fraction", 0], "fraction: should be greater than 0"),
        (["--stations", 2, "--fraction", 1.2], "fraction: should be less than or equal to 1"),
        (["--stations", 2, "--existing", "99"], 'no node "99"'),
        (["--coverage", "120%"], "coverage"),
        ([], "either a number of stations or a coverage"),
    ],
)
def test_a_bad_request_exits_2_with_the_cause(command, options, message):
    result = command("monitor", LEE, *options)
    assert result.status == 2 and message in result.err


def test_a_network_without_demand_exits_2(command, write):
    result = command("monitor", write("n.inp", LOOP + "[PATTERNS]\n1 0\n"), "--stations", 1)
    assert result.status == 2 and "no demand" in result.err
