"""A file that is now refused, or now rewritten, still serves where it should."""

import json

import pytest

from launch.study import model


def test_a_falling_volume_curve_is_refused(fault, say):
    fault("falling-volume-curve")
    result = say("check", "study.toml")
    assert result.status == 2
    assert "network.inp, line 16: curve VOLUME is the volume of tank T1" in result.err


def test_a_run_that_was_made_with_a_falling_curve_still_opens(fault, say, monkeypatch):
    fault("falling-volume-curve")
    with monkeypatch.context() as earlier:
        earlier.setattr(model, "falling_volumes", lambda inp: iter(()))
        assert say("run").status == 3
    assert say("export", "run", "--design", "nearest", "--to", "design.inp").status == 0


def test_an_older_network_is_a_design_of_its_own_study(fault, say):
    fault("tank-in-reservoirs", ("HEAD LIFT", "125 100 16 68 24"), ("[CONTROLS]", "[CONTROL]"))
    drawn, given = (
        json.loads(say("evaluate", "study.toml", "--json", *more).out)["installation_cost"]
        for more in ([], ["--design", "network.inp"])
    )
    assert given == drawn == pytest.approx(2600 * 49)
