"""Changing tuned genes by trial, with each trial chosen by the test."""

import numpy as np
import pytest

from islands import tuning
from islands.annealed import annealed as annealed_on
from islands.strategies.guided import Guided
from tests.islands.fakes import RowProblem, island_on

WEIGHTS = np.ones(1)


class ScriptedProblem(RowProblem):
    """The design of all zeros costs 1000, and gene g adds `changes[g]` when it is 1.

    `varied` flips the genes of `script`, one for each call, and after that none.
    """

    def __init__(self, changes, script, need=0):
        base = 1000 / len(changes)
        super().__init__([[[base, base + change] for change in changes]], need)
        self.script, self.surveyed = iter(script), []

    def promising_moves(self, genes, weights):
        self.surveyed.append(genes.tolist())
        return []

    def varied(self, genes, promising, rng):
        genes = genes.copy()
        if (gene := next(self.script, None)) is not None:
            genes[gene] ^= 1
        return genes


def annealed(problem, rounds=1, phase=1.0, start=0, seed=1):
    design, rng = np.full(len(problem.options), start), np.random.default_rng(seed)
    end, tried = tuning.anneal(problem, rng, design, WEIGHTS, phase, rounds)
    return end.tolist(), tried.genes.tolist()


def retuned_from(option):
    problem = RowProblem.plain(6, 41)
    problem.tuned = np.array([1, 3, 4])
    designs = np.full((3000, 6), option)
    steps = tuning.retuned(problem, np.random.default_rng(1), designs) - option
    assert (designs == option).all()
    return steps


def test_retuning_changes_only_tuned_genes_and_most_often_one():
    changed = retuned_from(20) != 0
    assert np.flatnonzero(changed.any(axis=0)).tolist() == [1, 3, 4]
    assert 0.6 < (changed.sum(axis=1) == 1).mean() < 0.8


def test_retuning_goes_mostly_to_a_near_option_and_sometimes_to_any():
    steps = retuned_from(20)
    assert 0.6 < (abs(steps[steps != 0]) <= 3).mean() < 0.75
    assert {*steps.ravel()} == {*range(-20, 21)}


@pytest.mark.parametrize("option", [0, 40])
def test_retuning_stays_within_the_options(option):
    assert {*(option + retuned_from(option)).ravel()} == {*range(41)}


def test_a_round_of_annealing_moves_to_its_best_trial_and_reports_them_all():
    end, tried = annealed(ScriptedProblem([-10, -30, 50], [0, 1, 2]))
    assert end == [0, 1, 0]
    assert tried == [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]


def test_gains_that_were_not_the_best_are_tried_again_singly_and_together():
    end, tried = annealed(ScriptedProblem([-10, -30, 50, -20], [0, 1, 2, 3]), rounds=2)
    assert tried[5:] == [[0, 1, 0, 1], [1, 1, 0, 0], [1, 1, 0, 1]]
    assert end == [1, 1, 0, 1]


def test_a_saving_that_breaks_a_limit_is_joined_to_the_cheapest_change_that_mends_it():
    problem = ScriptedProblem([30, 10, 20], [0, 1, 2], need=1)
    end, tried = annealed(problem, rounds=2, start=[1, 0, 0])
    assert tried[1:4] == [[0, 0, 0], [1, 1, 0], [1, 0, 1]]
    assert end == [0, 1, 0]


def test_a_change_that_did_harm_gives_way_to_those_not_yet_tried(monkeypatch):
    monkeypatch.setattr(tuning, "_DRAWS", (16, 16))
    _, tried = annealed(ScriptedProblem([50] * 16, [*range(16), *range(16)]), rounds=2)
    assert np.argmax(tried[1:], axis=1).tolist() == [*range(16)]


def test_it_learns_from_a_donor_the_zones_that_gain_and_no_others():
    problem = ScriptedProblem([40, -90, 10, 10, -30, 20], [])
    annealing = tuning.Annealing(problem, np.random.default_rng(1), np.zeros(6, int))
    annealing.learn_from(np.ones(6, int), tuning.valuation_at(1.0, WEIGHTS, np.full(1, 1000.0)))
    assert annealing.now.genes.tolist() == [1, 1, 0, 0, 1, 1]


def test_a_violation_that_is_dear_to_mend_is_mended_in_the_end():
    problem = RowProblem([[[100, 190]] * 8], need=7)
    problem.tuned, problem.starts[:] = np.arange(8), 0
    island = island_on(problem, Guided())
    island.time_share = 0.7
    found = [annealed_on(island) for _ in range(5)]
    assert not found[0].feasible[0]
    assert (found[-1].feasible[0], found[-1].objectives[0, 0]) == (True, 1430)


def test_a_slow_study_is_annealed_twice_if_the_first_try_has_settled():
    def starts_again(generations):
        problem = RowProblem.plain(6, need=6)
        problem.tuned, problem.size = np.arange(6), 300_000
        island = island_on(problem, Guided())
        annealed_on(island)
        island.generation, island.time_share = generations, 0.26
        annealed_on(island)
        return "annealed_first" in island.memory

    assert starts_again(10) and not starts_again(3)


@pytest.mark.parametrize(("phase", "temperature"), [(0.0, 4.0), (0.5, 0.96), (1.0, 0.2)])
def test_a_loss_is_accepted_by_boltzmanns_law_at_a_falling_temperature(phase, temperature):
    ends = [annealed(ScriptedProblem([temperature], [0]), 1, phase, seed=k)[0] for k in range(400)]
    assert np.mean(ends) == pytest.approx(np.exp(-1), abs=0.06)


@pytest.mark.parametrize(("phase", "end"), [(0.0, [0]), (1.0, [1])])
def test_a_saving_outweighs_a_violation_at_first_but_not_at_the_end(phase, end):
    assert annealed(ScriptedProblem([20], [0], need=1), phase=phase, start=1)[0] == end


def test_a_change_without_effect_is_taken_only_if_no_other_is():
    assert annealed(ScriptedProblem([0, 500], [0, 1]))[0] == [1, 0]
    assert annealed(ScriptedProblem([0, 1e-4], [0, 1]))[0] == [0, 1]


def test_promising_moves_are_found_afresh_every_sixteenth_round():
    problem = ScriptedProblem([-10, 50], [0])
    annealed(problem, rounds=33)
    assert problem.surveyed == [[0, 0], [1, 0], [1, 0]]


def test_trials_are_repaired_before_they_are_judged():
    problem = ScriptedProblem([-10, 5], [0])
    problem.repair = lambda genes: np.maximum.accumulate(genes, axis=1)
    assert annealed(problem)[0] == [1, 1]
