"""Each move of the search by district, on a row of genes."""

from copy import deepcopy

import numpy as np
import pytest

from islands.districts import DistrictSearch
from islands.mending import Mending
from islands.strategies.guided import Guided
from islands.team import Team
from islands.visits import Change, Visit
from tests.islands.fakes import RowProblem, RowSolved, island_on, run_ring

GENES = 12


def ring_of(count, need=0, objectives=1, migrate=True, **kind):
    problem = RowProblem.plain(GENES, need=need, objectives=objectives)
    vars(problem).update(kind, divisible=True)
    return [
        island_on(problem, Guided(population=6), k, count, migrate=migrate) for k in range(count)
    ]


def alone(work):
    """The result of shared work, on an island that hears only itself."""
    heard = None
    try:
        while True:
            heard = [work.send(heard)]
    except StopIteration as stop:
        return stop.value


def mending(need):
    (island,) = ring_of(1, need)
    return Mending(Team(island), np.arange(GENES) // 4, np.ones(1))


def lowered(genes, by):
    return Change(np.array(genes), np.full(len(genes), 2 - by), float(by * len(genes)))


@pytest.fixture
def visited(monkeypatch):
    """The island and the district of each visit."""
    visits, evolve = [], Visit.evolve

    def noted(visit, number, *rest):
        visits.append((visit._island.number, number))
        return evolve(visit, number, *rest)

    monkeypatch.setattr(Visit, "evolve", noted)
    return visits


def test_the_gains_of_all_islands_add_up_in_one_generation(visited):
    run_ring(ring := ring_of(3), 2)
    assert sorted(number for _, number in visited) == [0, 1, 2] == [k for k, _ in visited]
    for island in ring:
        assert island.archive.genes[0].tolist() == [0] * GENES
        np.testing.assert_array_equal(island.population.genes, ring[0].population.genes)


@pytest.mark.parametrize(("count", "migrate"), [(1, True), (2, False)])
def test_an_island_that_hears_no_other_visits_every_district(visited, count, migrate, monkeypatch):
    monkeypatch.setattr(DistrictSearch, "_is_time_for_whole", lambda *_: False)
    run_ring(ring_of(count, migrate=migrate), 3)
    assert sorted(number for island, number in visited if island == 0) == [0, 1, 2]


def test_islands_that_outnumber_the_districts_all_have_one(visited):
    run_ring(ring_of(5), 2)
    assert [island for island, _ in visited] == [0, 1, 2, 3, 4]


def test_separate_systems_are_all_searched_from_the_first_generation(visited):
    run_ring(ring := ring_of(2, system_size=3), 1)
    assert sorted(number for _, number in visited) == [0, 1, 2, 3]
    assert ring[1].archive.genes[0].tolist() == [0] * GENES


@pytest.mark.parametrize(
    ("rates", "generation", "is_whole"), [((1, 2), 5, False), ((2, 1), 5, True), ((1, 2), 30, True)]
)
def test_the_whole_is_walked_while_that_pays_better_and_now_and_then(rates, generation, is_whole):
    (island,) = ring_of(1)
    island.generation = generation
    assert DistrictSearch(island)._is_time_for_whole(np.array(rates)) == is_whole


def test_changes_that_fail_together_are_mended():
    changes = [lowered([5, 6], 2), lowered([9, 10], 2)]
    tried = alone(mending(need=18).where_it_pays(np.full(GENES, 2), changes))
    assert tried.violation.tolist() == [2, 0]
    assert tried.genes[-1].tolist()[4:] == [2, 0, 0, 2, 2, 0, 0, 2]


def test_only_the_change_nearest_to_a_fault_that_cannot_be_mended_is_undone(monkeypatch):
    monkeypatch.setattr(RowSolved, "district", lambda *_: None)
    changes = [lowered([5, 6], 2), lowered([9], 1)]
    tried = alone(mending(need=22).where_it_pays(np.full(GENES, 2), changes))
    assert tried.genes[-1].tolist() == [2] * 9 + [1, 2, 2] and tried.feasible[-1]


def test_a_change_that_does_not_pay_for_its_mend_is_undone():
    tried = alone(mending(need=24).where_it_pays(np.full(GENES, 2), [lowered([9], 2)]))
    assert not tried.feasible.any()


def test_a_design_that_was_never_feasible_is_mended_at_any_cost():
    tried = alone(mending(need=27).at_any_cost(np.full(GENES, 2), []))
    assert tried.feasible[-1] and tried.genes[-1].sum() == 27


def test_islands_that_stopped_at_different_points_come_to_agree():
    run_ring(ring := ring_of(2, need=GENES), 1)
    behind = deepcopy(ring[1].snapshot())
    run_ring(ring, 1)
    ring[1] = island_on(ring[0].problem, ring[0].setup.strategy, 1, 2, behind)
    ring[1].generation = ring[0].generation
    run_ring(ring, 1)
    np.testing.assert_equal(*([x.population.genes, x.memory] for x in ring))


@pytest.mark.parametrize(("objectives", "pairs"), [(2, 4), (3, 7 * 6 // 2)])
def test_a_blend_is_a_stretch_of_one_lead_in_another(objectives, pairs):
    """With two objectives they are neighbours on the front."""
    (island,) = ring_of(1, objectives=objectives)
    search, seen = DistrictSearch(island), set()
    alone(search._agree())
    leads = search._state.leads.genes
    leads[:] = np.arange(len(leads))[:, None]
    island.problem.tables = island.problem.tables.repeat(2, axis=2)
    for _ in range(300):
        blend = alone(search._blend(np.ones((len(leads), objectives)))).genes[0]
        assert (blend != np.roll(blend, 1)).sum() <= 2
        seen |= {tuple(np.unique(blend))} if np.ptp(blend) else set()
    assert len(seen) == pairs
