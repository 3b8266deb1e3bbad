"""The active cases and the annealer's trials, each alone, on cases whose answers are known."""

import numpy as np
import pytest

import atoll
from solver.sizing.active_cases import ActiveCases
from solver.sizing.trials import MoveSlopes, Trials
from tests.support import HILLSIDE


class Thresholds:
    """Case k needs gene k to be at least 2. It keeps a list of the cases that it is asked for."""

    replay_work = 10**12

    def __init__(self, genes):
        self._genes, self.all_cases, self.asked = np.array(genes), np.arange(len(genes)), []

    def violations(self, designs, cases):
        self.asked += cases.tolist()
        return np.maximum(2.0 - designs[:, self._genes[cases]], 0)

    violations_in_epanet = violations

    def worth_activating(self, violations):
        return violations


DESIGNS = np.array([[2, 2, 2, 2], [0, 1, 2, 2], [2, 2, 2, 1], [2, 1, 0, 2]])


@pytest.fixture
def cases():
    return ActiveCases([Thresholds([0, 1]), Thresholds([2, 3])])


def test_at_first_every_case_is_active(cases):
    assert cases.screen(DESIGNS).tolist() == [0, 3, 1, 3]


def test_only_the_active_cases_are_solved_and_they_are_numbered_across_analyses():
    first, second = Thresholds([0, 1]), Thresholds([2, 3])
    cases = ActiveCases([first, second])
    cases.activate(np.array([3]))
    assert cases.screen(DESIGNS).tolist() == cases.confirm(DESIGNS).tolist() == [0, 0, 1, 0]
    assert cases.passing(DESIGNS).tolist() == [True, True, False, True]
    assert (first.asked, set(second.asked)) == ([], {1})


def test_a_full_evaluation_finds_the_cases_that_are_not_active(cases):
    cases.activate(np.array([3]))
    whole, each = cases.evaluate_fully(DESIGNS)
    assert whole.tolist() == [0, 3, 1, 3]
    np.testing.assert_array_equal(each, 2 - DESIGNS)


def test_the_worst_case_of_a_design_binds_until_that_is_asked(cases):
    cases.screen(DESIGNS[:3])
    assert cases.binding().tolist() == [True, False, False, True]
    assert not cases.binding().any()


def trials_of(study, tuned=()):
    choices = study._model.choices
    is_pipe = np.isin(np.arange(len(choices.count)), [*choices.of_pipes])
    return choices, Trials(choices, is_pipe, np.array(tuned, int))


def test_pipes_are_ranked_by_margin_for_money(study_of):
    _, trials = trials_of(study_of())
    margin = np.array([[-4.0, -1, -9, -2, -1], [1, 8, 3, 5, 2]])
    price = np.array([[-10.0] * 5, [10, 10, 10, 100, 10]])
    possible = np.array([[1, 1, 1, 1, 1], [1, 1, 1, 1, 0]], bool)
    slopes = MoveSlopes(possible, margin, price, np.zeros((2, 5)))
    down, up = trials.ranked(np.array([1, 2, 1, 1, 0]), slopes)
    assert down.tolist() == [1, 3, 0, 2]  # the last is at its cheapest
    assert up.tolist() == [1, 2, 0, 3]


def test_a_trial_moves_a_pipe_only_the_way_that_it_is_ranked():
    study = atoll.load_study(HILLSIDE).replace(
        source={"node": "Works", "heads": [18, 20, 22], "lift_from": 0}
    )
    choices, trials = trials_of(study, [*study._model.choices.equipment])
    design, rng = np.minimum(3, choices.count // 2), np.random.default_rng(0)
    ranked = [np.array([0]), np.array([1])]
    steps = np.array([trials.varied(design, ranked, rng) for _ in range(300)]) - design
    assert np.flatnonzero(steps.any(axis=0)).tolist() == [0, 1, *choices.equipment]
    assert (steps[:, 0].max(), steps[:, 1].min()) == (0, 0)
    assert ((design + steps >= 0) & (design + steps < choices.count)).all()


def test_a_trial_moves_the_levels_of_a_control_alone_or_as_a_pair():
    study = atoll.load_study(HILLSIDE).replace(control={"links": ["Pump"], "tank": "Tower"})
    levels = [*study._model.choices.equipment]
    choices, trials = trials_of(study, levels)
    design, rng, none = choices.count // 2, np.random.default_rng(0), np.array([], int)
    moved = np.array([trials.varied(design, [none, none], rng) for _ in range(300)]) != design
    assert np.flatnonzero(moved.any(axis=0)).tolist() == levels
    assert {1, 2} <= set(moved.sum(axis=1))
