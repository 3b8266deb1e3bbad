"""The search by district, on networks made to count as large."""

import numpy as np
import pytest

import atoll
from benchmarks.towns import town, write_study
from islands.districts import DistrictSearch
from islands.island import Island, SearchSetup
from islands.strategies.guided import Guided
from launch.api.study import model_of
from launch.run.starts import starting_designs
from solver.sizing.problem import SizingProblem
from tests.support import epanet

PUMPED = "LOW 98\n[PUMPS]\nU LOW J7 HEAD C\n[CURVES]\nC 20 30\n[PIPES]"
FIRE = '[[load_case]]\nname = "fire"\nfire_flow = { J300 = 8 }\n[pipes]\noptional = ["P10?"]\n'


@pytest.fixture
def large(monkeypatch, tmp_path):
    monkeypatch.setattr("solver.sizing.districts.SMALLEST_DIVIDED", 500)
    monkeypatch.setattr("islands.districts._LARGEST", 200)
    monkeypatch.setattr("islands.districts._SIZES", (60, 120))

    def load(more="", limits="", pumped=False):
        network = town(480, 640, 6, headloss="H-W")
        path = write_study(tmp_path, network.replace("[PIPES]", PUMPED) if pumped else network)
        path.write_text(path.read_text().replace("[limits]", f"[limits]\n{limits}") + more)
        return atoll.load_study(path)

    return load


def problem_of(study):
    model = model_of(study)
    return SizingProblem(model.sizing, ["installation"], starting_designs(model, None))


def evolved(problem, number, generations):
    island = Island(SearchSetup(problem, Guided(), 2, 1), number)
    for _ in range(generations):
        island.evolve()
        island.end_generation(0)
    return island


@pytest.mark.parametrize("kind", [{}, {"more": FIRE, "limits": "max_velocity = 2", "pumped": True}])
def test_a_district_is_exact_for_its_design_and_close_for_others(large, kind):
    problem, rng = problem_of(large(**kind)), np.random.default_rng(1)
    design = evolved(problem, 0, 2).archive.genes[0]
    assert sorted(problem.tour) == [*range(len(design))]
    agreed = []
    for centre in rng.integers(len(design), size=8):
        district = problem.district(design, centre, 60, 90)
        assert district.size < problem.size
        designs = np.tile(design, (41, 1))
        changed = np.arange(1, 41), rng.choice(district.genes, 40)
        designs[changed] = np.maximum(designs[changed] - 1, 0)
        estimate, truth = (
            district.evaluate(designs[:, district.genes])[1],
            problem.evaluate(designs)[1],
        )
        assert estimate[0] < 1e-3
        agreed += [*((estimate < 0.02) == (truth < 0.02))]
    assert np.mean(agreed) > 0.9


def test_a_host_keeps_its_own_gains_and_takes_a_migrants(large, monkeypatch):
    problem = problem_of(large())
    host, guest = evolved(problem, 0, 3), evolved(problem, 1, 3)
    host.population, host.archive = guest.population, guest.archive
    host.memory["stamps"] = guest.memory["stamps"].copy()
    before = host.archive.objectives[0, 0]
    monkeypatch.setattr("islands.districts._BY_ZONE", 0)
    for island, centre in ((host, 5), (guest, 630)):
        monkeypatch.setattr(DistrictSearch, "_centre", lambda *_, gene=centre: gene)
        while island.archive.objectives[0, 0] == before and island.generation < 20:
            island.memory["gain_rates"][:] = 0, 1
            island.evolve()
            island.end_generation(0)
    gains = [before - island.archive.objectives[0, 0] for island in (host, guest)]
    host.admit(guest.emigrants())
    assert min(gains) > 0
    assert before - host.archive.objectives[0, 0] > max(gains) + min(gains) / 2


def test_a_front_by_district_holds_in_epanet_and_resumes_exactly(large):
    study = large(pumped=True)
    whole = atoll.optimize(study, generations=20, islands=2)
    atoll.optimize(study, generations=13, islands=2, out="run")
    resumed = atoll.optimize(study, generations=20, out="run", resume=True)
    np.testing.assert_array_equal(resumed.diameter_mm, whole.diameter_mm)
    assert len(whole) > 10
    for design in ("cheapest", "knee"):
        whole.export("d.inp", design)
        assert min(epanet("d.inp").pressure[name] for name in study.junctions) > 10 - 2e-3
