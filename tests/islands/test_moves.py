"""What the guided search's moves do in cases that a row of genes makes plain."""

import numpy as np
import pytest

from islands import breeding
from islands.population import Population
from islands.splicing import spliced
from tests.islands.fakes import RowProblem, island_on

GENES = 40
WAYS = "crossed", "opened", "nudged", "enlarged", "levelled"


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def copies(design):
    return np.tile(np.broadcast_to(design, GENES), (300, 1))


def test_each_child_is_crossed_with_its_own_donor(rng):
    donors = np.arange(1, 301)[:, None] + copies(0)
    children = breeding.crossed(RowProblem.plain(GENES, 301), rng, copies(0), donors)
    assert children.max(axis=1).tolist() == donors[:, 0].tolist()


def test_opening_finds_the_few_genes_that_are_not_yet_at_their_cheapest(rng):
    problem, parents = RowProblem.plain(GENES), copies(1)
    problem.tables[0, :, 1], parents[:, [7, 30]] = 0, 3
    children, frozen = breeding.opened(problem, rng, parents)
    assert {*frozen} == {7, 30}
    assert (children[np.arange(300), frozen] == 1).all()


def test_opening_leaves_the_cheapest_design_as_it_is(rng):
    assert not breeding.opened(RowProblem.plain(GENES), rng, copies(0))[0].any()


def test_no_way_of_breeding_leaves_a_genes_options_or_changes_the_parents(rng):
    problem = RowProblem.plain(GENES, objectives=2)
    problem.options, problem.tables[1] = np.arange(GENES) % 4 + 1, 0
    parents = rng.integers(problem.options, size=(500, GENES))
    before = parents.copy()
    children, _ = breeding.offspring(problem, rng, parents, parents[::-1])
    assert ((children >= 0) & (children < problem.options)).all()
    assert (parents == before).all()


def test_a_nudge_is_one_option_twice_as_often_as_two(rng):
    children, _ = breeding.nudged(RowProblem.plain(GENES, 9), rng, copies(4))
    counts = np.bincount(children[children != 4], minlength=9) / 300
    assert counts == pytest.approx(np.array([0, 0, 1, 2, 0, 2, 1, 0, 0]) / 6, abs=0.06)


def test_an_enlarged_region_has_at_most_thirty_genes(rng):
    children = breeding.enlarged(RowProblem.plain(400), rng, np.zeros((300, 400), int))
    assert 25 < np.count_nonzero(children, axis=1).max() <= 30


def test_a_levelled_region_takes_an_option_within_one_of_what_it_held(rng):
    parents = copies(np.repeat([2, 8], GENES // 2))
    children = breeding.levelled(RowProblem.plain(GENES, 12), rng, parents)
    assert {*children.ravel()} == {1, 2, 3, 7, 8, 9}
    assert {*children[:, 0]} <= {1, 2, 3} and {*children[:, -1]} <= {7, 8, 9}


@pytest.mark.parametrize(
    ("merit", "shares"), [(None, [0.4, 0.2, 0.2, 0.2, 0]), (1, [0.3, 0.15, 0.15, 0.15, 0.25])]
)
def test_children_are_levelled_only_where_genes_interact(rng, monkeypatch, merit, shares):
    counts = []
    for name in WAYS:

        def counted(problem, rng, parents, *rest, way=getattr(breeding, name)):  # noqa: B008
            counts.append(len(parents) / 3000)
            return way(problem, rng, parents, *rest)

        monkeypatch.setattr(breeding, name, counted)
    breeding.offspring(RowProblem.random(2, 8, merit=merit), rng, *np.ones((2, 3000, 8), int))
    assert counts == pytest.approx(shares, abs=0.03)


def test_a_sweep_counts_through_genes_of_unequal_options_and_then_ends():
    problem = RowProblem.plain(3)
    problem.options, problem.size = np.array([2, 1, 3]), breeding._SWEEP_WORK // 4
    assert [breeding.swept(problem, turn).tolist() for turn in range(3)] == [
        [[0, 0, 0], [1, 0, 0], [0, 0, 1], [1, 0, 1]],
        [[0, 0, 2], [1, 0, 2]],
        [],
    ]


def parents_of_neighbours(points, like_costs=False):
    """The share of children that each point has. Design k has option k throughout."""
    count, objectives = points.shape
    problem = RowProblem.plain(GENES, count, objectives=objectives)
    problem.like_costs = like_costs
    front = Population(np.tile(np.arange(count)[:, None], GENES), points, np.zeros(count))
    children = breeding.neighbours(problem, np.random.default_rng(1), front, 3000)[1000:]
    return np.bincount(np.median(children, axis=1).astype(int), minlength=count) / 2000


@pytest.mark.parametrize("objectives", [2, 3])
def test_neighbours_are_bred_most_where_the_front_is_sparse(objectives):
    x = np.r_[np.linspace(0, 0.01, 10), 0.5, np.linspace(0.99, 1, 10)]
    shares = parents_of_neighbours(np.c_[x, -x, x][:, :objectives])
    assert shares[10] > 0.3 and shares[:9].max() < 0.03


def test_of_two_costs_the_stretch_worth_considering_has_more_neighbours():
    x = np.arange(20.0)
    points = np.c_[x, 100 / (x + 10)]  # its first five
    plain, costs = (parents_of_neighbours(points, like)[:5].sum() for like in (False, True))
    assert plain < 0.35 < 0.7 < costs


@pytest.fixture
def sides():
    """An island, and a host and a guest that are each cheap in another quarter of the genes."""
    island = island_on(RowProblem.plain(GENES))
    genes = np.full((2, GENES), 3)
    genes[0, :10] = genes[1, -10:] = 1
    return island, island.problem.judged(genes[0]), island.problem.judged(genes[1])


def test_the_eight_best_splices_are_walked_and_archived(sides):
    island, host, guest = sides
    island.problem.tables[0, :, 0] = 9
    children = spliced(island, host, guest, np.ones(1))
    assert 1 < len(children) <= 8
    assert (children.genes[0, :10] == 1).all() and (children.genes[0, -10:] == 1).all()
    assert (children.genes[0, 10:-10] == 2).sum() == 1
    assert island.archive.objectives[0] == children.objectives[0]


def test_only_splices_that_could_beat_both_parents_are_evaluated(sides, monkeypatch):
    island, host, guest = sides
    seen, evaluate = [], island.evaluate
    monkeypatch.setattr(island, "evaluate", lambda x: seen.append(evaluate(x)) or seen[-1])
    spliced(island, host, guest, np.ones(1))
    assert (seen[0].objectives < host.objectives).all()


def test_a_splice_that_holds_comes_before_a_cheaper_one_that_fails(sides):
    island, host, guest = sides
    island.problem.need, island.problem.improve = 90, lambda genes, *_: (genes, 0)
    assert spliced(island, host, guest, np.ones(1)).genes[0].sum() == 90


def test_a_merit_without_bound_or_weight_does_not_stop_a_splice(sides):
    _, host, guest = sides
    problem = RowProblem(RowProblem.plain(GENES, objectives=3).tables, merit=1)
    host, guest = problem.judged(*host.genes), problem.judged(*guest.genes)
    assert len(spliced(island_on(problem), host, guest, np.array([1.0, 0, 0])))
