"""Our solver against EPANET and wntr."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import wntr
from hypothesis import given
from hypothesis import strategies as st

import atoll
from benchmarks.towns import town
from launch.results.evaluation import evaluate_design
from solver.network.units import FLOW_UNITS_PER_CFS
from tests.support import CONFIGS, HANOI, LOOP, SHARED, epanet, needs_shared

WNTR_NETWORKS = Path(wntr.__file__).parent / "library" / "networks"


def assert_agrees(path, tolerance=1e-3, engine="atoll"):
    result, truth = evaluate_design(path, None).data, epanet(path)
    assert (result["engine"], result["converged"]) == (engine, True)
    supplied = [name for name, node in result["nodes"].items() if node["supplied"]]
    np.testing.assert_allclose(
        [result["nodes"][n]["head_m"] for n in supplied],
        [truth.head[n] for n in supplied],
        atol=tolerance,
    )
    return result, truth


@given(
    st.integers(0, 10**6),
    st.integers(6, 60),
    st.floats(0, 0.5),
    st.integers(1, 4),
    st.sampled_from(["H-W", "D-W", "C-M"]),
)
def test_any_design_of_a_generated_network_has_epanets_heads(
    study_of, seed, junctions, loops, reservoirs, formula
):
    network = town(
        junctions, int(junctions * (1 + loops)) + reservoirs - 1, reservoirs, seed, formula
    )
    study = study_of(
        network, {"diameter_mm": [50, 75, 100, 200, 400], "unit_cost": [1, 2, 3, 4, 5]}
    )
    designs = np.random.default_rng(seed).integers(5, size=(11, len(study.pipes)))
    truth = [
        study._model.sizing.base.solve_in_epanet(design[None])[0].pressure(
            study._model.sizing.network
        )[0, :junctions]
        for design in designs
    ]
    np.testing.assert_allclose(study.evaluate(designs).pressure_m, truth, atol=1e-3, rtol=1e-4)


def test_a_designs_result_does_not_depend_on_its_batch():
    study = atoll.load_study(CONFIGS / "town" / "study.toml")
    designs = np.random.default_rng(1).integers(9, size=(19, 666))
    together = study.evaluate(designs).pressure_m
    np.testing.assert_array_equal(together[::-1], study.evaluate(designs[::-1]).pressure_m)
    np.testing.assert_array_equal(together[11], study.evaluate(designs[11]).pressure_m[0])
    np.testing.assert_array_equal(
        together, pickle.loads(pickle.dumps(study)).evaluate(designs).pressure_m
    )


def test_wntrs_own_solver_is_a_second_witness():
    model = wntr.network.WaterNetworkModel(str(HANOI.parent / "network.inp"))
    study = atoll.Study(model, HANOI.parent / "catalogue.csv", limits={"min_pressure": 30})
    design = np.random.default_rng(2).integers(4, 6, 34)
    for pipe, size in zip(study.pipes, study.sizes_mm[design], strict=True):
        model.get_link(pipe).diameter = size / 1000
    truth = wntr.sim.WNTRSimulator(model).run_sim().node["pressure"].loc[0, study.junctions]
    np.testing.assert_allclose(study.evaluate(design).pressure_m[0], truth, atol=0.02)


@pytest.mark.parametrize("unit", FLOW_UNITS_PER_CFS)
@pytest.mark.parametrize(("formula", "roughness"), [("H-W", "120"), ("D-W", "0.3")])
def test_every_flow_unit_is_read(write, unit, formula, roughness):
    scale = FLOW_UNITS_PER_CFS[unit] / 28.317
    network = LOOP.replace(" 120", f" {roughness} 2.5").replace(
        "LPS", f"{unit}\nHeadloss {formula}\nDemand Multiplier {scale}"
    )
    if list(FLOW_UNITS_PER_CFS).index(unit) < 5:
        network = network.replace(" 300 ", " 12 ").replace(" 200 ", " 8 ").replace(" 150 ", " 6 ")
    result, truth = assert_agrees(write("n.inp", network))
    assert (
        result["links"]["1"]["flow_lps"]
        == pytest.approx(truth.flow["1"])
        == pytest.approx(45, rel=1e-5)
    )


PUMPED = LOOP + "[JUNCTIONS]\nS 5 0\n[RESERVOIRS]\nW 20\n[PIPES]\n6 S D 50 200 120\n"
VALVED = LOOP.replace("3 A C", "3 V C").replace("[RESERVOIRS]", "V 9 0\n[RESERVOIRS]")
TANK = "[TANKS]\nT {} 1 5 10 0\n[PIPES]\n6 T D 200 150 120\n"
FEATURES = {
    "no demand at all": LOOP + "Demand Multiplier 1e-12\n",
    "a dead end": LOOP + "[JUNCTIONS]\nE 3 0\n[PIPES]\n6 D E 100 100 120\n",
    "parallel pipes": LOOP + "[PIPES]\n6 B A 610 100 90\n",
    "a loop on one node": LOOP
    + "[JUNCTIONS]\nE 3 2\nF 3 1\n[PIPES]\n6 D E 90 80 120\n7 E F 90 80 120\n8 F D 90 80 120\n",
    "a pipe between sources": LOOP
    + "[RESERVOIRS]\nW 45\n[PIPES]\n6 R W 900 100 120\n7 W D 900 100 120\n",
    "laminar and transitional flow": LOOP.replace(" 120", " 0.1") + "Headloss D-W\nViscosity 30\n",
    "a closed pipe": LOOP + "[STATUS]\n4 Closed\n",
    "an inflow": LOOP + "[DEMANDS]\nD -20\n",
    "categories and patterns": LOOP
    + "[DEMANDS]\nB 5 P\nB 7\n[PATTERNS]\nP 2 3\n1 0.5 0.7\n[TIMES]\nPattern Start 1:00\n",
    "a tank": LOOP + TANK.format("44 3"),
    "a full tank": LOOP + TANK.format("30 5"),
    "an empty tank": LOOP + TANK.format("60 1"),
    "an open check valve": LOOP.replace("370 150 120", "370 150 120 0 CV"),
    "a shut check valve": LOOP.replace("2 A B 610 200 120", "2 B A 610 200 120 0 CV"),
    "a one-point pump": PUMPED + "[PUMPS]\nP W S HEAD K\n[CURVES]\nK 20 35\n",
    "a three-point pump at speed": PUMPED
    + "[PUMPS]\nP W S HEAD K SPEED 1.1\n[CURVES]\nK 0 40\nK 20 33\nK 40 15\n",
    "a tabled pump at speed": PUMPED
    + "[PUMPS]\nP W S HEAD K SPEED 0.9\n[CURVES]\nK 0 50\nK 10 46\nK 25 37\nK 50 10\n",
    "a constant-power pump": PUMPED + "[PUMPS]\nP W S POWER 5\n",
    "a pump too weak to lift": PUMPED + "[PUMPS]\nP W S HEAD K\n[CURVES]\nK 20 10\n",
    "a pump stopped by a timer": PUMPED
    + "[PUMPS]\nP W S HEAD K\n[CURVES]\nK 20 35\n[CONTROLS]\nLINK P CLOSED AT TIME 0\n",
    "a pump started by pressure": PUMPED
    + "[PUMPS]\nP W S HEAD K\n[CURVES]\nK 20 35\n[STATUS]\nP Closed\n[CONTROLS]\nLINK P OPEN IF "
    "NODE B BELOW 45\n",
    "a pipe shut by pressure": LOOP + "[CONTROLS]\nLINK 4 CLOSED IF NODE C ABOVE 20\n",
    "emitters": LOOP + "Emitter Exponent 0.8\n[EMITTERS]\nB 0.5\nD 0.2\n",
    "a valve held open": VALVED + "[VALVES]\nX A V 150 PRV 5 3\n[STATUS]\nX Open\n",
    "a valve held shut": VALVED + "[VALVES]\nX A V 150 FCV 5\n[STATUS]\nX Closed\n",
    "a GPV": VALVED + "[VALVES]\nX A V 150 GPV K\n[CURVES]\nK 0 0\nK 10 1\nK 40 9\n",
    "a PCV with a curve": VALVED
    + "[VALVES]\nX A V 150 PCV 40 2 K\n[CURVES]\nK 20 5\nK 60 40\nK 100 100\n",
    **{
        f"a {valve}": VALVED + f"[VALVES]\nX A V 150 {valve} 1.5\n"
        for valve in (
            "PRV 35",
            "PRV 60",
            "PRV 5",
            "PSV 39",
            "PSV 10",
            "PSV 60",
            "FCV 7",
            "FCV 90",
            "PBV 2",
            "TCV 40",
            "PCV 30",
        )
    },
}


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_is_solved_as_epanet_solves_it(write, feature):
    result, truth = assert_agrees(write("n.inp", FEATURES[feature]))
    np.testing.assert_allclose(
        [link["flow_lps"] for link in result["links"].values()],
        list(truth.flow.values()),
        atol=0.02,
    )


@pytest.mark.parametrize(
    "feature",
    [name for name in FEATURES if "pump" in name or name.endswith(("35", "39", " 7", "valve"))],
)
def test_statuses_follow_each_design_in_a_batch(study_of, feature):
    study = study_of(FEATURES[feature])
    designs = np.random.default_rng(3).integers(4, size=(16, len(study.pipes)))
    truth = [
        study._model.sizing.base.solve_in_epanet(d[None])[0].pressure(study._model.sizing.network)[
            0, : len(study.junctions)
        ]
        for d in designs
    ]
    np.testing.assert_allclose(study.evaluate(designs).pressure_m, truth, atol=0.01)


@pytest.mark.parametrize(
    "option", ["Demand Model PDA\nRequired Pressure 45\n", "[LEAKAGE]\n2 5 0.1\n"]
)
def test_outflows_that_follow_the_pressure_need_no_epanet(write, study_of, option):
    _, truth = assert_agrees(write("n.inp", LOOP + option))
    study = study_of(LOOP + option)
    assert not any("slower" in note for note in study.notes)
    np.testing.assert_allclose(
        study.evaluate([3, 2, 2, 1, 1]).pressure_m[0],
        [truth.pressure[n] for n in "ABCD"],
        atol=1e-3,
    )
    assert len(atoll.optimize(study, generations=2, islands=1)) > 1


def test_a_design_that_cannot_be_solved_is_infeasible(study_of):
    # Opening the pipe raises the pressure that shuts it, so no status is ever right.
    flapping = (
        LOOP + "[CONTROLS]\nLINK 2 CLOSED IF NODE B ABOVE 35\nLINK 2 OPEN IF NODE B BELOW 34.9\n"
    )
    result = study_of(flapping, limits={"min_pressure": 0}).evaluate([3, 2, 2, 1, 1])
    assert not result.feasible[0]


@pytest.mark.parametrize("name", ["Net1", "Net2", "Net3", "Net6", "ky4", "ky10"])
def test_wntrs_networks_agree_within_a_centimetre(name):
    assert_agrees(WNTR_NETWORKS / f"{name}.inp", 0.01)


@needs_shared
@pytest.mark.parametrize("name", ["fossolo", "pescara", "modena", "balerma", "kl", "goyang"])
def test_random_designs_of_the_public_benchmarks_agree(name):
    study = atoll.load_study(SHARED / "benchmarks" / name / "study.toml")
    sizing = study._model.sizing
    designs = np.random.default_rng(4).integers(len(study.sizes_mm), size=(24, len(study.pipes)))
    truth = [
        sizing.base.solve_in_epanet(design[None])[0].head[0, : len(study.junctions)]
        for design in designs
    ]
    heads = (
        study.evaluate(designs).pressure_m + sizing.network.nodes.elevation[: len(study.junctions)]
    )
    np.testing.assert_allclose(heads, truth, atol=1e-3, rtol=1e-4)


@pytest.mark.parametrize("thin", ["1e-3", "1e-4", "1e-6"])
def test_a_hair_thin_pipe_is_as_none_though_single_precision_overflows(study_of, thin):
    plain = (CONFIGS / "two-loop" / "network.inp").read_text()
    with_thin = plain.replace("[PIPES]", f"[PIPES]\nthin 3 6 1000 {thin} 130")
    designs = np.random.default_rng(1).integers(2, 4, size=(20, 8))
    np.testing.assert_allclose(
        study_of(with_thin, pipes={"keep": ["thin"]}).evaluate(designs).pressure_m,
        study_of(plain).evaluate(designs).pressure_m,
        atol=1e-3,
    )
