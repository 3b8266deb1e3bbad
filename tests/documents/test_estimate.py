"""What `[estimate]` adds to a design's cost, and how it is read."""

import itertools

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import atoll
from launch.api.study import model_of
from launch.results.bill import Bill
from launch.results.design import Design
from launch.results.site_jobs import site_jobs
from tests.support import CONFIGS, LOOP, OLD_TOWN, PRICES

TAGGED = LOOP + "[TAGS]\nLINK 2 paved\nLINK 4 High_Street\n"
LENGTHS = np.array([500, 610, 430, 370, 520])
VALVES = {"name": "Valves", "cost": {"150": 300, "300": 900}, "per_job": 2}
HYDRANTS = {"name": "Hydrants", "cost": 1000, "every": 200, "pipes": ["tag:paved"]}
ESTIMATE = {
    "contingency": "15%",
    "engineering": 0.1,
    "surface": {"tag:paved": 140},
    "surface_factor": {"4": 1.5},
    "allowance": [VALVES, HYDRANTS],
}


def by_hand(designs):
    listed = np.array(PRICES["unit_cost"])[designs]
    per_metre = listed * [1, 1, 1, 1.5, 1] + [0, 140 + 1000 / 200, 0, 0, 0]
    valves = 2 * np.where(designs <= 1, 300, 900)
    return 1.25 * (per_metre @ LENGTHS + valves.sum(axis=1))


def test_every_design_costs_what_it_does_by_hand(study_of):
    designs = np.array([*itertools.product(range(4), repeat=5)])
    found = study_of(TAGGED, estimate=ESTIMATE).evaluate(designs)
    np.testing.assert_allclose(found.installation_cost, by_hand(designs))
    plain = study_of(TAGGED).evaluate(designs)
    np.testing.assert_array_equal(found.maintenance_cost, plain.maintenance_cost)


def test_the_search_goes_round_a_dear_street(study_of):
    def left_out(surface):
        study = study_of(TAGGED, pipes={"optional": ["4", "5"]}, estimate={"surface": surface})
        front = atoll.optimize(study, objectives="installation", generations=3, islands=1)
        return [x for x, size in zip(front.pipes, front.diameter_mm[0], strict=True) if not size]

    assert (left_out({"5": 140}), left_out({"tag:high_street": 140})) == (["5"], ["4"])


@pytest.fixture(scope="module")
def equipped():
    """With pumps and tanks, and with a source and new valves."""
    zones = atoll.load_study(CONFIGS / "two-zones" / "study.toml")
    estimate = ESTIMATE | {"surface": 12, "surface_factor": 0.9, "allowance": VALVES}
    return [*map(model_of, (atoll.load_study(OLD_TOWN), zones.replace(estimate=estimate)))]


@given(seed=st.integers(0, 10_000), which=st.integers(0, 1))
def test_the_bill_and_the_jobs_of_any_design_add_up_to_what_the_search_counts(
    equipped, seed, which
):
    study = equipped[which]
    genes = study.sizing.repair(np.random.default_rng(seed).integers(study.choices.count)[None])
    design = Design.chosen(study, "", genes[0], study.base.solve_in_epanet(genes)[0], {"energy": 0})
    counted, bill = study.sizing.costs(genes)[0, 0], Bill(design)
    sums = bill.total, 1.25 * bill.subtotal, 1.25 * sum(job.cost for job in site_jobs(design))
    assert sums == pytest.approx([counted] * 3, rel=1e-9)


@pytest.mark.parametrize(
    "table",
    [
        "pipe,street,rate per m,factor\n2,Main Street,140,\n4,High Street,,1.5\n",
        "Surfaces\n\nTrecho;Rua;Preço (R$/m);Fator\n2;Main Street;140,00;\n4;High Street;;1,5\n",
        "pipe,rate,factor\n,$/ft,\n2,42.672,\n4,,1.5\nTotal,42.672,1.5\n",
        "street,$/ft,factor\npaved,42.672,\nHigh Street,,1.5\n",
    ],
)
def test_surfaces_may_come_from_a_table(study_of, write, table):
    write("streets.csv", table)
    estimate = ESTIMATE | dict.fromkeys(("surface", "surface_factor"), "streets.csv")
    designs = np.array([[3, 2, 1, 0, 1]])
    cost = study_of(TAGGED, estimate=estimate).evaluate(designs).installation_cost
    assert cost == pytest.approx(by_hand(designs))


def test_a_duplicate_has_the_surface_of_its_main_and_lining_has_none(study_of):
    pipes = {"size": [], "existing": {"pipes": ["2"], "line_cost": 10, "line_roughness": 130}}
    study = study_of(TAGGED, pipes=pipes, estimate={"surface": {"tag:paved": 140}})
    costs = study.evaluate([[atoll.LEAVE, 1], [atoll.LINE, 0]]).installation_cost
    assert costs == pytest.approx([610 * (24.5 + 140), 610 * 10])


def test_the_parts_of_a_price_are_kept_apart_with_their_item_numbers(study_of):
    prices = {
        "Item": [1, 2],
        "Código": ["=A-1", "A-2"],
        "diameter_mm": [200, 300],
        "Supply": [40, 90],
        "Laying (R$/m)": [20, 30],
        "extra Permits (R$/m)": [8, 18],
        "Total": [68, 138],
    }
    atoll.optimize(study_of(catalogue=prices), generations=1).export("d.xlsx", "cheapest")
    rows = [*openpyxl.load_workbook("d.xlsx", data_only=True)["Bill of quantities"].values]
    parts = [(row[1], row[2].rpartition(": ")[2], row[6]) for row in rows[1:4]]
    assert parts == [("=A-1", "Supply", 40), ("=A-1", "Laying", 20), ("=A-1", "Permits", 8)]


@pytest.mark.parametrize(
    ("estimate", "said"),
    [
        ({"contingency": 15}, 'write "15%" or 0.15'),
        ({"engineering": "-5%"}, "this is a share"),
        ({"surface": {"tag:pavd": 1}}, 'did you mean "paved"'),
        ({"surface": {"2": "30%"}}, "give a factor under surface_factor"),
        ({"surface": {"2": -1}}, "at least 0"),
        ({"surface": {"2": "40 /m2"}}, "surface"),
        ({"surface_factor": 130}, "1.3 is 30% more"),
        ({"surface": "streets.csv"}, 'streets.csv, line 2: the network has no link "9"'),
        ({"surface_factor": "streets.csv"}, "there is no factor column"),
        ({"allowance": {"name": "x", "cost": 1}}, "say how many there are"),
        ({"allowance": VALVES | {"works": ["lined"]}}, 'did you mean "line"'),
        ({"allowance": VALVES | {"every": 0}}, "every"),
    ],
)
def test_a_mistake_is_named(study_of, write, estimate, said):
    write("streets.csv", "pipe,rate\n9,10\n")
    with pytest.raises(atoll.InputError) as error:
        study_of(TAGGED, estimate=estimate)
    assert said in str(error.value)


def test_an_allowance_without_a_price_for_some_size_says_so(study_of):
    study = study_of(estimate={"allowance": VALVES | {"cost": {"150": 300}}})
    assert any("no price for 200 mm, 300 mm" in note for note in study.notes)
