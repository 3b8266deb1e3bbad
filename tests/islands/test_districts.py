"""The search by district, on networks made to count as large."""

import numpy as np
import pytest

import atoll
from benchmarks.towns import town, write_study
from launch.api.study import model_of
from launch.run.starts import starting_designs
from solver.analyses.emergency.model import WorstStep
from solver.sizing.problem import SizingProblem
from tests.mixes import studies
from tests.support import epanet, squeezed

PUMPED = "LOW 98\n[PUMPS]\nU LOW J7 HEAD C\n[CURVES]\nC 20 30\n[PIPES]"
LOAD_CASE = '[[load_case]]\nname = "fire"\nfire_flow = { J300 = 8 }\n[pipes]\noptional = ["P10?"]\n'
FIRES = '[[fire]]\nhydrants = ["J*0"]\nflow = 6\n'
OUTAGES = '[[outage]]\npipes = ["P*0"]\nlimits = { min_pressure = 2 }\n'


@pytest.fixture
def large(monkeypatch, tmp_path):
    monkeypatch.setattr("solver.sizing.dividing.SMALLEST_DIVIDED", 500)
    monkeypatch.setattr("solver.sizing.districts._LARGEST", 200)
    monkeypatch.setattr("solver.sizing.districts._SIZES", (60, 120))

    def write(more="", limits="", pumped=False):
        network = town(480, 640, 6, headloss="H-W")
        path = write_study(tmp_path, network.replace("[PIPES]", PUMPED) if pumped else network)
        path.write_text(path.read_text().replace("[limits]", f"[limits]\n{limits}") + more)
        return path

    return write


def solved_design(path, objectives=("installation",)):
    """A good design, and its districts."""
    study = atoll.load_study(path)
    model, front = (
        model_of(study),
        atoll.optimize(study, generations=3, islands=1, objectives="installation"),
    )
    problem = SizingProblem(model.sizing, objectives, starting_designs(model, None))
    design = front._result.front["genes"][0]
    solved = problem.solved(design, [problem.share_of_solving(design, k, 2) for k in range(2)])
    return problem, design, solved, solved.partition(np.random.default_rng(1), solved.systems())


def one_size_down(design, district, rng, count):
    """The design itself, and then others."""
    designs = np.tile(design, (1 + count, 1))
    changed = np.arange(1, 1 + count), rng.choice(district.genes, count)
    designs[changed] = np.maximum(designs[changed] - 1, 0)
    return designs


@pytest.mark.parametrize(
    "kind",
    [{"more": LOAD_CASE, "limits": "max_velocity = 2", "pumped": True}, {"more": FIRES + OUTAGES}],
    ids=["load cases", "emergencies"],
)
def test_a_district_is_exact_for_its_design_and_close_for_others(large, kind):
    (problem, design, solved, label), rng = solved_design(large(**kind)), np.random.default_rng(1)
    assert sorted(solved.tour) == [*range(len(design))] and label.max() >= 4
    agreed = []
    for number in range(5):
        district = solved.district(label == number)
        assert district.size < problem.size
        designs = one_size_down(design, district, rng, 40)
        estimate, truth = (
            district.evaluate(designs[:, district.genes])[1],
            problem.evaluate(designs)[1],
        )
        assert estimate[0] < 1e-3
        agreed += [*((estimate < 0.02) == (truth < 0.02))]
    assert np.mean(agreed) > 0.9


@pytest.mark.filterwarnings("ignore::atoll.DesignWarning")
def test_a_district_follows_tanks_energy_and_resilience_as_the_whole_does(tmp_path, monkeypatch):
    monkeypatch.setattr("solver.sizing.districts._SIZES", (8, 12))
    path, _ = studies.write_study(tmp_path, ["period", "pump", "tank", "control"], 1)
    problem, design, solved, label = solved_design(path, ["life-cycle", "resilience"])
    for number in range(label.max() + 1):
        district = solved.district(label == number)
        designs = problem.repair(one_size_down(design, district, np.random.default_rng(1), 16))
        (estimate, doubt), (truth, violation) = (
            district.evaluate(designs[:, district.genes]),
            problem.evaluate(designs),
        )
        assert doubt[0] == 0 and np.mean((doubt > 0.05) == (violation > 0.05)) > 0.85
        estimate, truth = (
            (x - x[0])[violation == 0] / np.abs(solved.objectives) for x in (estimate, truth)
        )
        np.testing.assert_allclose(estimate, truth, atol=2e-3)


def test_a_design_is_found_at_fault_where_it_fails(large):
    problem, design, _, label = solved_design(large(more=FIRES))
    design = np.where(label == 0, 0, problem.options - 1).astype(design.dtype)
    solved = problem.solved(design, [problem.share_of_solving(design, 0, 1)])
    assert solved.violation == pytest.approx(problem.evaluate_fully(design[None])[0][0])
    assert solved.missed.any() and (label[solved.missed > 0] == 0).mean() > 0.7


def test_a_front_by_district_holds_in_epanet_and_resumes_exactly(large):
    study = atoll.load_study(large(pumped=True))
    whole = atoll.optimize(study, generations=20, islands=2)
    atoll.optimize(study, generations=13, islands=2, out="run")
    resumed = atoll.optimize(study, generations=20, out="run", resume=True)
    np.testing.assert_array_equal(resumed.diameter_mm, whole.diameter_mm)
    assert len(whole) > 10
    for design in ("cheapest", "knee"):
        whole.export("d.inp", design)
        assert min(epanet("d.inp").pressure[name] for name in study.junctions) > 10 - 2e-3


def test_check_says_whether_a_large_network_has_districts_and_if_not_why(large, command):
    assert "searched district by district" in command("check", large()).out
    path = large(more='[hydraulics]\nengine = "epanet"\n')
    said = "That cannot be done here, because EPANET judges every design."
    assert said in squeezed(command("check", path).out)
    assert said in squeezed(command("run", path, "--time-limit", 0.1, "--out", "run").err)


def test_outages_leave_no_pipe_shut_when_solvers_take_turns(large):
    sizing = model_of(atoll.load_study(large(more=OUTAGES))).sizing
    (outages,), design = sizing.screened, sizing.choices.count - 1
    first, second = outages.all_cases[:8], outages.all_cases[8:16]
    expected = outages.solver.solve_all(design[None], second).spare
    outages.solver.solve_all(design[None], first)
    outages.solved(design, (), [np.zeros((len(WorstStep._fields), 1))])
    np.testing.assert_array_equal(outages.solver.solve_all(design[None], second).spare, expected)
