"""Each move of the search by district, on a row of genes."""

import numpy as np
import pytest

from islands.districts import DistrictSearch, Migrant
from islands.population import Population
from tests.islands.fakes import RowProblem, island_on

SIZE, GENES = 6, 12  # of a niche and of a design


def search_from(*leads, need=0, objectives=1, **place):
    """An island with a niche for each lead, and its search."""
    island = island_on(RowProblem.plain(GENES, need=need, objectives=objectives), **place)
    island.population = island.evaluate(np.repeat(leads, SIZE, axis=0))
    island.generation = 1
    return island, DistrictSearch(island, SIZE)


def migrant_of(island, genes, stamps):
    return Migrant(*vars(island.problem.judged(genes)).values(), 0, np.array(stamps))


def test_an_island_visits_each_gene_of_its_share_before_any_twice():
    _, search = search_from([3] * GENES, number=1, islands=3)
    centres = []
    for _ in range(8):
        centres.append(search._centre(0))
        search._memory["visits"][0, centres[-1]] += 1
    assert sorted(centres[:4]) == sorted(centres[4:]) == [4, 5, 6, 7]


def test_a_visit_improves_one_district_alone_and_stamps_it(monkeypatch):
    island, search = search_from([3] * GENES, number=1, islands=3)
    monkeypatch.setattr(search, "_centre", lambda niche: 5)
    search._memory["gain_rates"][:] = 0, 1
    lead = search.evolve()[0]
    assert lead.genes.tolist() == [3] * 3 + [0] * 5 + [3] * 4
    assert lead.objectives.tolist() == [33]
    assert island.memory["stamps"].tolist() == [[0] * 3 + [4] * 5 + [0] * 4]


def test_a_visit_that_gains_nothing_leaves_the_lead_unstamped():
    island, search = search_from([1] * GENES, need=GENES)
    search._memory["gain_rates"][:] = 0, 1
    assert search.evolve().genes[0].tolist() == [1] * GENES
    assert island.memory["visits"].any() and not island.memory["stamps"].any()


def test_the_first_generation_walks_the_whole_and_makes_a_pool_from_both_sides():
    island, search = search_from([2] * GENES)
    designs = search.evolve()
    assert designs.genes.sum(axis=1).tolist() == [23, 36, 0, 36, 0, 36]
    assert designs.feasible.tolist() == [True] + [False] * 5
    assert not island.memory["visits"].any()


@pytest.mark.parametrize(
    ("rates", "generation", "is_whole"), [((1, 2), 5, False), ((2, 1), 5, True), ((1, 2), 31, True)]
)
def test_the_whole_is_walked_while_that_pays_better_and_now_and_then(rates, generation, is_whole):
    island, search = search_from([2] * GENES)
    island.generation = generation
    assert search._is_time_for_whole(np.array(rates)) == is_whole


def test_a_cheaper_design_that_just_fails_is_mended_and_takes_the_lead():
    island, search = search_from([2] * GENES, need=GENES)
    failing = island.problem.judged([0] + [1] * (GENES - 1))
    best = search._best_after_mending(island.population[:1], failing, np.ones(1), np.zeros(0, int))
    assert best.feasible.all() and best.genes.sum() == GENES


def test_a_blend_is_one_stretch_of_a_niches_lead_in_that_of_the_one_before(monkeypatch):
    island, search = search_from(*([k % 4] * GENES for k in range(5)), objectives=2)
    blends, evaluate = [], island.evaluate
    monkeypatch.setattr(island, "evaluate", lambda x: blends.append(x[0]) or evaluate(x))
    for _ in range(60):
        search._blend()
    assert {tuple(np.unique(x)) for x in blends if np.ptp(x)} == {(0, 1), (1, 2), (2, 3), (0, 3)}
    assert all((x != np.roll(x, 1)).sum() <= 2 for x in blends)


def test_with_three_objectives_any_two_niches_may_blend(monkeypatch):
    _, search = search_from(*[[1] * GENES] * 7, objectives=3)
    asked, lead = [], search._lead
    monkeypatch.setattr(search, "_lead", lambda niche: asked.append(niche) or lead(niche))
    for _ in range(200):
        search._blend()
    assert len({*zip(asked[::2], asked[1::2], strict=True)}) == 7 * 6 // 2


def test_the_emigrant_is_the_lead_of_the_niche_that_had_the_last_turn():
    island, search = search_from(*([k % 4] * GENES for k in range(5)), objectives=2)
    island.generation, search._memory["stamps"][2] = 3, 7
    migrant = search.emigrants()
    assert (migrant.niche, {*migrant.genes[0]}, {*migrant.stamps}) == (2, {2}, {7})


def test_a_host_takes_or_leaves_the_genes_of_one_stamp_together():
    island, search = search_from([2] * GENES)
    stamps = [1] * 2 + [2] * 2 + [0] * 8
    designs = search.admit(migrant_of(island, [0, 3, 1, 3] + [2] * 7 + [3], stamps))
    assert designs.genes[0].tolist() == [0, 3] + [2] * 10
    assert island.memory["stamps"].tolist() == [stamps]


def test_a_merger_that_cannot_be_mended_gives_way_to_the_cheaper_parent():
    island, search = search_from(host := [0, 3] + [2] * 10, need=22)
    island.problem.district_at_fault = lambda *_: None
    guest = [2, 0, *host[2:]]
    designs = search.admit(migrant_of(island, guest, [1, 2] + [0] * 10))
    assert designs.genes[0].tolist() == guest


def test_a_migrant_that_fails_or_has_no_stamps_is_ignored():
    island, search = search_from([2] * GENES, need=GENES)
    plain = island.problem.judged([1] * GENES)
    assert type(plain) is Population
    for migrant in (plain, migrant_of(island, [0] * GENES, [1] * GENES)):
        assert search.admit(migrant) is island.population
