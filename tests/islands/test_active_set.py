"""The few constraints that an island searches against."""

import numpy as np

from tests.islands.fakes import RowProblem, island_on

LIFE = 4  # generations


class FloorsProblem(RowProblem):
    """Constraint g is that gene g is at least 9. `evaluate` heeds only the active ones."""

    def __init__(self, genes=6, objectives=1):
        super().__init__(RowProblem.plain(genes, 40, objectives=objectives).tables)
        self.constraints, self.active, self.tested = genes, [], []
        self.held_back = np.zeros(genes, bool)

    def confirm(self, genes):
        return np.maximum(9.0 - genes[:, self.active], 0).sum(axis=1)

    def activate(self, constraints):
        self.active = constraints.tolist()

    def evaluate_fully(self, genes):
        self.tested += genes.tolist()
        each = np.maximum(9.0 - genes, 0)
        return each.sum(axis=1), each

    def binding(self):
        found, self.held_back = self.held_back, np.zeros(self.constraints, bool)
        return found


def active_in_next_generation(island):
    island.end_generation(0.0)
    island.evolve()
    return island.problem.active


def test_the_four_worst_failures_of_a_design_become_active_at_once():
    island = island_on(FloorsProblem())
    assert island.evaluate([8, 2, 7, 1, 3, 4]).violation.tolist() == [29]
    assert island.problem.active == [1, 3, 4, 5]


def test_failures_that_are_already_active_leave_room_for_others():
    island = island_on(FloorsProblem())
    island.evaluate([[0, 0, 0, 0, 9, 9]])
    island.evaluate([[5, 5, 5, 5, 8, 9]])
    assert island.problem.active == [0, 1, 2, 3, 4]


def test_a_constraint_expires_four_generations_after_it_failed():
    island = island_on(FloorsProblem())
    island.evaluate([9, 9, 0, 9, 9, 9])
    assert [active_in_next_generation(island) for _ in range(LIFE)] == [[2], [2], [2], []]


def test_a_constraint_that_binds_is_renewed_and_comes_first(monkeypatch):
    island = island_on(problem := FloorsProblem())
    island.evaluate([9, 0, 0, 9, 9, 9])

    def bind(strategy, island):
        problem.held_back[2] = island.generation == 2
        return island.population

    monkeypatch.setattr(type(island.setup.strategy), "evolve", bind)
    seen = [active_in_next_generation(island) for _ in range(2 + LIFE)]
    assert seen == [[1, 2], [1, 2], [2, 1], [2], [2], []]


def test_islands_that_share_a_problem_neither_see_nor_renew_each_others_constraints():
    problem = FloorsProblem()
    first, second = (island_on(problem, number=k, islands=2) for k in range(2))
    first.evaluate([0, 9, 9, 9, 9, 9])
    second.evaluate([9, 9, 9, 9, 9, 0])
    problem.held_back[5] = True
    for _ in range(2):
        assert [active_in_next_generation(x) for x in (first, second)] == [[0], [5]]


def test_a_resumed_island_has_the_same_constraints_for_the_same_time():
    island = island_on(FloorsProblem())
    island.evaluate([9, 9, 0, 9, 9, 9])
    active_in_next_generation(island)
    resumed = island_on(FloorsProblem(), saved=island.snapshot())
    assert [active_in_next_generation(resumed) for _ in range(LIFE - 1)] == [[2], [2], []]
    assert not resumed.memory


def test_nothing_enters_the_archive_untested_and_no_design_is_tested_twice():
    island, rng = island_on(problem := FloorsProblem(), archive_size=10), np.random.default_rng(1)
    designs = rng.integers(6, 40, (300, 6))
    for batch in np.split(designs, 3):
        island.evaluate(batch)
        assert all(genes in problem.tested for genes in island.archive.genes.tolist())
    costs = np.sort((designs + 1).sum(axis=1)[(designs >= 9).all(axis=1)])
    assert island.archive.objectives[:, 0].tolist() == costs[:10].tolist()
    island.evaluate(island.archive.genes)
    assert len({*map(tuple, problem.tested)}) == len(problem.tested)


def test_a_design_that_would_not_enter_the_archive_is_not_tested():
    island = island_on(problem := FloorsProblem(objectives=3))
    island.evaluate([[9] * 6, [0, *[30] * 5]])
    assert (problem.tested, problem.active) == ([[9] * 6], [])
