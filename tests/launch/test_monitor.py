"""`atoll monitor` and `place_stations`, as a user calls them."""

import json

import pytest

import atoll
from benchmarks.towns import town
from tests.support import CONFIGS, LOOP, SHARED, needs_shared

LEE = CONFIGS / "lee-deininger" / "network.inp"
TOWN = CONFIGS / "town" / "network.inp"
TWINS = "[JUNCTIONS]\nA 0 5\nB 0 5\n[RESERVOIRS]\nR 50\n[PIPES]\n1 R A 9 9 99\n2 R B 9 9 99\n"


@pytest.mark.parametrize("method", ["exact", "ga"])
def test_lee_and_deiningers_best_pair(method):
    placement = atoll.place_stations(LEE, 2, method=method)
    assert (placement.stations, placement.coverage, placement.optimal) == (["5", "6"], 1, True)


@pytest.mark.parametrize(("pair", "share"), [(["1", "5"], 0.70), (["2", "4"], 0.45)])
def test_lee_and_deiningers_other_pairs(pair, share):
    assert atoll.place_stations(LEE, 2, existing=pair).coverage == pytest.approx(share)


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
        (["--coverage", "120%"], "coverage: should be less than or equal to 1"),
        (["--coverage", "95"], "did you mean 95%"),
        (["--coverage", "most"], '"most" is not a share'),
        (["--stations", 2, "--fraction", "nan"], "fraction"),
        (["--stations", 1, "--existing", "1,2"], "includes the 2 that exist"),
        ([], "either a number of stations or a coverage"),
    ],
)
def test_a_bad_request_exits_2_with_the_cause(command, options, message):
    result = command("monitor", LEE, *options)
    assert result.status == 2
    assert message in result.err


def test_a_network_without_demand_exits_2(command, write):
    result = command("monitor", write("n.inp", LOOP + "[PATTERNS]\n1 0\n"), "--stations", 1)
    assert result.status == 2
    assert "no demand" in result.err


def test_the_ga_is_told_how_far_it_falls_short():
    exact, ga = (
        atoll.place_stations(TOWN, 5, method=method, generations=1) for method in ("exact", "ga")
    )
    assert not ga.optimal
    assert ga.coverage + ga.gap == pytest.approx(exact.coverage)
    assert ga.curve[4]["coverage"] == exact.coverage


@pytest.mark.parametrize("method", ["exact", "ga"])
def test_the_fewest_stations_count_those_that_exist(command, method):
    result = command("monitor", LEE, "--coverage", "100%", "--existing", "1", "--method", method)
    assert "3 stations cover 100.00%" in result.out
    assert "No fewer reach 100%" in result.out
    enough = atoll.place_stations(LEE, coverage=0.5, existing=["5", "6"], method=method)
    assert (enough.stations, enough.fewest) == (["5", "6"], True)


def test_a_coverage_out_of_reach_exits_3(command):
    result = command("monitor", LEE, "--coverage", "100%", "--forbidden", "5")
    assert result.status == 3
    assert "Even a station at every allowed node" in result.err


def test_a_tie_is_shown_as_what_it_changes(command, write):
    assert "B in place of A" in command("monitor", write("t.inp", TWINS), "--stations", 1).out


@needs_shared
def test_steps_that_epanet_cannot_balance_are_left_out_with_a_note():
    path = SHARED / "wild" / "fr_bismark_cm.inp"
    day, morning = (atoll.place_stations(path, 2, hours=hours) for hours in (24, 7))
    assert "17 of the 24 hours, first at hour 7" in day.notes[0]
    assert not morning.notes
    assert day.solutions == morning.solutions


def test_a_network_that_never_balances_exits_2(command, write, monkeypatch):
    monkeypatch.setattr("solver.hydraulics.replay.Project.converged", False, raising=False)
    monkeypatch.setattr("solver.hydraulics.replay.follow", lambda *_: iter([0, 86400]))
    result = command("monitor", write("n.inp", LOOP), "--stations", 1, "--day")
    assert result.status == 2
    assert "cannot balance the network at any time" in result.err


def test_the_order_of_the_files_rows_and_of_each_pipes_ends_does_not_matter(write):
    sections = [part.splitlines() for part in town(40, 60, 2).split("\n\n")]
    for rows in sections:
        rows[1:] = reversed(rows[1:])
        if rows[0] == "[PIPES]":
            rows[1:] = [" ".join([p, b, a, *rest]) for p, a, b, *rest in map(str.split, rows[1:])]
    turned = "\n".join(row for rows in sections for row in rows)
    ours, theirs = (
        atoll.place_stations(write("n.inp", text), 4, ties=50) for text in (town(40, 60, 2), turned)
    )
    assert ours.coverage == pytest.approx(theirs.coverage)
    assert {frozenset(s["stations"]) for s in ours.solutions} == {
        frozenset(s["stations"]) for s in theirs.solutions
    }


def test_what_an_emitter_loses_is_not_water_consumed(write):
    path = write("n.inp", TWINS + "[EMITTERS]\nA 3\n")
    assert atoll.place_stations(path, 1).coverage == pytest.approx(0.5)


def test_water_from_a_tank_or_an_injection_has_passed_no_other_node(write):
    network = (
        "[JUNCTIONS]\nA 0 10\nB 0 {}\nC 0 10\n[RESERVOIRS]\nR 50\n[TANKS]\nT 30 5 0 9 20 0\n"
        "[PIPES]\n1 R A 99 200 120\n2 A {} 99 200 120\n3 {} C 99 200 120\n"
        "4 {} 99 200 120 0 Closed\n[OPTIONS]\nUnits LPS\n"
    )
    through_tank = write("tank.inp", network.format(0, "T", "T", "A B"))
    diluted = write("well.inp", network.format(-6, "B", "B", "A T"))
    for path, fraction, share in ((through_tank, 0.1, 0.5), (diluted, 0.5, 0.5), (diluted, 0.4, 1)):
        placement = atoll.place_stations(path, 1, existing=["C"], fraction=fraction)
        assert placement.coverage == pytest.approx(share)
