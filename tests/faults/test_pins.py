"""Pins and rules that a design cannot keep, or does not."""

import json

import pytest

import atoll
from tests.support import LOOP, edit_study, epanet, squeezed

PIN = "pin = { P1 = 250, P2 = 200, P3 = 150 }"


@pytest.mark.parametrize("words", ["check study.toml", "run full.toml --time-limit 1"])
def test_more_pinned_sizes_than_max_sizes_are_refused_at_once(fault, command, words):
    fault("pins-over-max-sizes")
    status, _, error = command(*words.split())
    said = squeezed(error)
    assert status != 0
    assert "max_sizes = 2" in said
    assert "3 products, in pipe P1 (250), P2 (200), P3 (150)" in said


def test_a_rule_counts_with_the_pins(fault, say):
    fault("pins-over-max-sizes")
    edit_study(
        PIN, 'pin = { P1 = 250, P2 = 200 }\n[[pipes.rule]]\npipes = "P3"\nmax_diameter = 150'
    )
    assert "P2 (200), P3 (75 … 150)" in say("check", "study.toml").err
    edit_study("max_diameter = 150", "max_diameter = 200")
    assert say("check", "study.toml").status == 0


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ("pin = { P3 = 150 }", "Pipe P3 is not at its pin"),
        ("pin = { P3 = 250 }", None),
        ('[[pipes.rule]]\npipes = "P3"\nmax_diameter = 150', "Pipe P3 has a size that the study"),
    ],
)
def test_a_pipe_is_priced_at_the_size_at_which_it_is_solved(fault, command, keys, note):
    fault("pinned-pipe-mispriced")
    edit_study("pin = { P3 = 150 }", keys)
    result = json.loads(command("evaluate", "study.toml", "--json").out)
    assert result["installation_cost"] == 409_500
    assert [x.startswith(note) for x in result["notes"] if "P3" in x] == ([True] if note else [])


def test_a_main_pinned_to_cleaning_costs_nothing_until_it_is_cleaned(fault, command):
    fault("cleaning-price-per-foot")
    edit_study("[[pipes.existing]]", '[pipes]\npin = { P1 = "clean" }\n[[pipes.existing]]')
    pinned = json.loads(command("evaluate", "study.toml", "--json").out)
    edit_study('pin = { P1 = "clean" }', "")
    free = json.loads(command("evaluate", "study.toml", "--json").out)
    assert pinned["installation_cost"] == free["installation_cost"]
    assert any("P1 is not at its pin" in note for note in pinned["notes"])


@pytest.mark.parametrize(
    ("pipes", "closed"),
    [
        ({"size": [], "existing": {"pipe": "1"}, "pin": {"1-dup": 300}}, ""),
        ({"size": [], "optional": ["6"], "pin": {"6": 300}}, "6 R A 500 100 120 0 Closed\n"),
    ],
)
def test_a_pipe_that_the_file_lacks_carries_water_once_it_is_pinned(study_of, pipes, closed):
    narrow = LOOP.replace("500 300 120\n", f"500 100 120\n{closed}")
    front = atoll.optimize(study_of(narrow, pipes=pipes), generations=1)
    front.export("d.inp", 0)
    assert front.installation_cost[0] == 500 * 138
    assert front.to_dataframe().worst_pressure_m[0] == pytest.approx(
        min(epanet("d.inp").pressure[node] for node in "ABCD"), abs=1e-3
    )
