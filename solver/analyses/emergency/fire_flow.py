"""The available fire flow: the most that each hydrant can draw within the fire's limits."""

import numpy as np

from solver.analyses.emergency.case_solver import CaseSolver
from solver.analyses.emergency.family import Family
from solver.analyses.emergency.model import build_model
from solver.arrays import Floats
from solver.decisions.choices import GENE, Choices
from solver.hydraulics.headloss import Friction
from solver.network.as_built import AsBuilt

_CLOSE = 5e-4  # of a flow
_LEAST, _MOST = 1e-6, 1e3  # m³/s, beyond which a flow counts as none, or as having no bound
_LONGEST_STEP = 2.0  # in the logarithm of the flow
_USUAL_POWER = 1.7
_SECANT_ROUNDS = 6  # after which every other round is a bisection


def _next_try(tried: Floats, usage: Floats, power: Floats, ends: Floats, halve: bool) -> Floats:
    """In logarithms. `ends` is (2, case): the most that holds, and the least that fails."""
    power = np.where((power > 0.05) & (power < 20), power, _USUAL_POWER)
    guess = tried + np.clip(-usage / power, -_LONGEST_STEP, _LONGEST_STEP)
    outside = (guess < ends[0]) | (guess > ends[1]) | halve
    outward = tried - np.sign(usage) * _LONGEST_STEP if halve else guess
    instead = np.where(np.isfinite(ends).all(axis=0), ends.mean(axis=0), outward)
    return np.where(outside, instead, guess)


def available_flows(family: Family, friction: Friction, built: AsBuilt) -> Floats:
    """(case) m³/s, by our own solver. Zero if a limit is missed with no fire at all.

    The share of its spare that a limit loses goes nearly as a power of the flow, so the secant
    method on their logarithms needs only three or four solves.
    """
    family = family.of_design(built)
    given = Choices.none(built)
    solver = CaseSolver(build_model(family, given, friction)[0], 0, family.cases)
    design, found = np.empty((1, 0), GENE), np.zeros(family.cases)
    jobs = solver.jobs(np.zeros(family.cases, int), np.arange(family.cases))
    jobs["row"], tried = jobs["case"], np.log(jobs["flow"])
    ends, before = np.full((2, len(jobs)), [[-np.inf], [np.inf]]), np.full((2, len(jobs)), np.nan)
    for number in range(80):
        jobs["flow"] = np.exp(tried)
        outcome = solver.solve(design, jobs)
        usage, jobs["is_warm"] = np.log(outcome.usage.clip(1e-9)), outcome.usage < 100
        ends[(usage > 0).astype(int), np.arange(len(jobs))] = tried
        with np.errstate(divide="ignore", invalid="ignore"):
            power = (usage - before[1]) / (tried - before[0])
            halve = number >= _SECANT_ROUNDS and number % 2 == 0
            guess = _next_try(tried, usage, power, ends, halve)
        settled = (np.abs(guess - tried) < _CLOSE) & (np.abs(usage) < _CLOSE)
        found[jobs["case"]] = np.exp(np.where(settled, guess, ends[0]))
        found[jobs["case"][ends[0] > np.log(_MOST)]] = np.inf
        going = ~settled & (ends[1] - ends[0] > _CLOSE)
        going &= (ends[0] <= np.log(_MOST)) & (ends[1] >= np.log(_LEAST))
        if not going.any():
            break
        jobs, ends, before, tried = (
            jobs[going],
            ends[:, going],
            np.array([tried, usage])[:, going],
            guess[going],
        )
    return found
