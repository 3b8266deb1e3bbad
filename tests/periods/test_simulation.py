"""Our simulation against EPANET's, step by step."""

import numpy as np
import pytest

import atoll
from solver.network.draft import Draft
from tests.periods.networks import SMALL, generated
from tests.support import SHARED, epanet_course, needs_shared

FREE = {"min_tank_level": "none", "final_tank_level": "none"}
ONE_YEAR = {"years": 1, "repair_cost": 0}


def laid(study, design, write):
    draft = Draft(network := study._model.network)
    for link, action in study._model.choices.actions(np.array(design)):
        action.write(draft, network.links.ids[link])
    return write("laid.inp", draft.applied())


def assert_same_course(study, design, truth):
    """Up to any step at which a customer is cut off, after which heads mean nothing."""
    network = study._model.network
    seconds, heads = study._model.sizing.normal.heads(np.array(design))
    theirs = np.transpose([truth.pressure[name] for name in network.nodes.ids])
    theirs *= network.units.length
    sound = np.cumprod(theirs.min(axis=1) > -200).sum()
    assert sound > 1
    np.testing.assert_allclose(seconds[:sound], truth.seconds[:sound], rtol=2e-4, atol=2)
    np.testing.assert_allclose((heads - network.nodes.elevation)[:sound], theirs[:sound], atol=0.01)
    return sound == len(theirs)


# With seed 3, a level is within a millimetre of a rule's, and the two switch a step apart.
@pytest.mark.parametrize("seed", sorted({*range(40)} - {3}))
def test_a_generated_network_has_epanets_steps_heads_and_energy(study_of, write, seed):
    study = study_of(generated(seed), simulation=FREE, maintenance=ONE_YEAR, pipes={"keep": ["7"]})
    design = np.random.default_rng(seed).integers(2, 4, len(study.pipes))
    try:
        truth = epanet_course(laid(study, design, write), accuracy=1e-5)
    except RuntimeError:
        pytest.skip("EPANET cannot balance it")
    if assert_same_course(study, design, truth):
        yearly = 0.2 * truth.kwh("P").sum() * 8760 * 3600 / truth.seconds[-1]
        assert study.evaluate(design).energy_cost[0] == pytest.approx(yearly, rel=1e-3)


@needs_shared
@pytest.mark.parametrize("name", ["net3", "bwsn-1", "l-town"])
def test_a_public_network_has_epanets_steps_and_heads(write, name):
    study = atoll.load_study(SHARED / "benchmarks" / name / "day.toml")
    model = study._model
    design = model.choices.nearest(1000 * model.network.links.diameter[model.choices.pipes])
    assert assert_same_course(study, design, epanet_course(laid(study, design, write), 24))


def test_tariffs_and_the_demand_charge_are_the_files_and_a_price_replaces_them(study_of, write):
    network = SMALL + (
        "[PATTERNS]\nCost 1 1 3 3 2 1\n[ENERGY]\nGlobal Price 9\nPump P Price 0.1\n"
        "Global Pattern Cost\nDemand Charge 2\n"
    )
    years = {"years": 2, "discount_rate": 0.1, "repair_cost": 0}
    study, design = study_of(network, simulation={}, maintenance=years), [2, 2, 2, 1, 1]
    truth = epanet_course(laid(study, design, write))
    factor = np.array([1, 1, 3, 3, 2, 1])[truth.seconds[:-1] // (4 * 3600)]
    daily = 0.1 * truth.kwh("P") @ factor + 2 * truth.kilowatts["P"][:-1].max()
    lifetime = 365 * (1 / 1.1 + 1 / 1.21)
    assert study.evaluate(design).energy_cost[0] == pytest.approx(daily * lifetime, rel=1e-4)
    flat = study_of(network, simulation={}, maintenance=years, energy={"price": 0.5})
    result = flat.evaluate(design)
    assert result.energy_cost[0] == pytest.approx(0.5 * truth.kwh("P").sum() * lifetime, rel=1e-4)
    assert result.operation_cost == result.energy_cost + result.maintenance_cost


def test_a_design_is_judged_alike_whatever_shares_its_batch(study_of):
    study = study_of(generated(3), simulation={})
    designs = np.random.default_rng(0).integers(4, size=(21, len(study.pipes)))
    together = study.evaluate(designs)
    for design, violation, energy in zip(
        designs, together.violation, together.energy_cost, strict=True
    ):
        alone = study.evaluate(design)
        assert (alone.violation[0], alone.energy_cost[0]) == (violation, energy)


def test_a_rule_that_the_kernels_cannot_read_goes_to_epanet(study_of, write):
    rule = "[RULES]\nRULE 1\nIF RESERVOIR R DEMAND < -45\nTHEN PUMP P SETTING IS 0.95\n"
    study = study_of(SMALL + rule, simulation=FREE, maintenance=ONE_YEAR, energy={"price": 1})
    assert any("the demand of reservoir R" in note for note in study.notes)
    truth = epanet_course(laid(study, [3] * 5, write))
    assert study.evaluate([3] * 5).energy_cost[0] == pytest.approx(365 * truth.kwh("P").sum())
