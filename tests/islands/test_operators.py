"""Each operator against the rule that its paper states."""

import numpy as np
import pytest

from islands import operators
from islands.island import Island, SearchSetup
from islands.pareto import dominates
from islands.population import Population
from islands.strategies.classic import Classic, Gameiro, Ufc4
from islands.strategies.minpga import Minpga, niche_tournament
from islands.strategies.suse import unless_repeated
from solver.sizing.problem import SizingProblem


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def island_of(study_of):
    def island_of(strategy, objectives=("installation",), islands=1, **tables):
        return Island(
            SearchSetup(
                SizingProblem(study_of(**tables)._model.sizing, objectives), strategy, islands, 1
            ),
            0,
        )

    return island_of


def test_ring_crossover_adds_or_multiplies_at_one_position(rng):
    children = operators.ring_crossover(
        rng, np.full((200, 6), 4), np.full((200, 6), 5), np.full(6, 7)
    )
    assert ((children != 4).sum(axis=1) == 1).all()
    assert set(children[children != 4]) == {(4 + 5) % 7, (4 * 5) % 7}


def test_one_point_crossover_swaps_tails_at_its_rate(rng):
    children = operators.one_point_crossover(rng, np.tile([[0] * 6, [1] * 6], (2000, 1)), 0.7)
    assert (children[::2] + children[1::2] == 1).all()
    assert (np.diff(children[::2]) >= 0).all()
    assert children[::2, -1].mean() == pytest.approx(0.7, abs=0.03)
    assert not children[::2, 0].any()


def test_mutation_is_by_design_or_by_gene(rng):
    genes, options = np.full((4000, 10), -1), np.full(10, 5)
    changed = (operators.redraw_one_gene(rng, genes, options, 0.3) >= 0).sum(axis=1)
    assert changed.max() == 1
    assert changed.mean() == pytest.approx(0.3, abs=0.03)
    assert (operators.redraw_genes(rng, genes, options, 0.009) >= 0).mean() == pytest.approx(
        0.009, abs=0.002
    )


def test_selection_favours_the_fit_in_proportion(rng):
    np.testing.assert_allclose(
        np.bincount(operators.roulette(rng, np.array([1.0, 3, 6]), 9000)) / 9000,
        [0.1, 0.3, 0.6],
        atol=0.02,
    )
    np.testing.assert_allclose(
        np.bincount(operators.tournament(rng, np.array([2, 1, 0]), 9000)) / 9000,
        [0, 1 / 3, 2 / 3],
        atol=0.02,
    )


def test_the_fitness_scalings():
    assert Classic(selection="inverse").fitness(np.array([2.0, 10])).tolist() == [0.5, 0.1]
    assert Classic(selection="window").fitness(np.array([2.0, 10])).tolist() == [9, 1]
    np.testing.assert_allclose(
        operators.linear_scaling(np.array([9.0, 9.5, 10, 11.5]), 2), [10 / 3, 20 / 3, 10, 20]
    )


def test_twelve_bits_cover_the_sizes_evenly():
    bits = (np.arange(4096)[:, None] >> np.arange(12)[::-1] & 1).astype(bool)
    sizes = operators.decode_bits(bits, np.array([6]))
    options = np.array([6])
    assert set(np.bincount(sizes[:, 0])) == {682, 683}
    assert (np.diff(sizes[:, 0]) >= 0).all()
    np.testing.assert_array_equal(
        operators.decode_bits(operators.encode_bits(sizes, options, 12), options), sizes
    )


def test_a_tie_goes_to_the_less_crowded_within_half_their_distance():
    x = np.array([0, 0.1, 0.6, 0.62, 0.64, 1.0])
    population = Population(x[:, None], np.c_[x, 1 - x], np.zeros(6))
    # Within each pair's radius design 1 has one neighbour, and the middle designs two or more.
    assert niche_tournament(population, np.array([5, 2, 3]), np.array([1, 1, 5])).tolist() == [
        1,
        1,
        5,
    ]


def test_minpga_replaces_a_design_only_by_a_better_one(island_of):
    island = island_of(Minpga(mutation=0.2), ("installation", "maintenance"))
    before = island.population
    after = island.setup.strategy.evolve(island)
    changed = (before.genes != after.genes).any(axis=1)
    assert changed.any()
    assert dominates(after[changed], before[changed]).all()


def test_the_best_leaves_and_the_worst_makes_room(island_of):
    island = island_of(Minpga(), islands=2)
    before, emigrant = island.population, island.emigrants()
    island.admit(emigrant)
    (gone,) = np.flatnonzero((before.genes != island.population.genes).any(axis=1))
    assert emigrant.objectives[0, 0] == before.objectives[before.feasible].min()
    assert before.violation[gone] == before.violation.max()


def test_gameiros_penalty_grows_with_the_generations_and_counts_metres_missing(island_of, study_of):
    island = island_of(Gameiro())
    design = island.evaluate([[1, 0, 0, 0, 0]])
    island.generation = 74
    missing = np.maximum(25 - study_of().evaluate(design.genes).pressure_m, 0).sum()
    expected = design.objectives[0, 0] + 800_000 * 0.5**0.8 * missing
    assert missing > 0
    assert Gameiro().penalised(island, design)[0] == pytest.approx(expected)


def test_elites_survive(island_of):
    island = island_of(Gameiro())
    best = island.population.genes[
        np.argsort(Gameiro().standing(island, island.population), kind="stable")[:4]
    ]
    np.testing.assert_array_equal(Gameiro().evolve(island).genes[:4], best)


def test_ufc4_ranks_by_junctions_served_then_cost_and_widens_steep_pipes_afterwards(island_of):
    island = island_of(Ufc4(), limits={"min_pressure": 25, "max_headloss": 2})
    designs = island.evaluate([[3, 3, 3, 3, 3], [0, 0, 0, 0, 0], [3, 1, 1, 0, 0], [3, 0, 0, 0, 0]])
    assert Ufc4().standing(island, designs).tolist() == [1, 3, 0, 2]
    island.population, island.archive = designs[[2]], designs[:0]
    widened = Ufc4().harvest(island)
    assert widened.feasible[0]
    assert (widened.genes >= designs.genes[2]).all()


def test_a_child_with_a_repeated_station_gives_way_to_its_parent():
    assert unless_repeated(
        np.array([[1, 2, 1], [1, 2, 3]]), np.array([[7, 8, 9]] * 2)
    ).tolist() == [[7, 8, 9], [1, 2, 3]]
