"""Changing by trial the genes whose effect no local search can predict."""

import numpy as np
from numpy.random import Generator

from islands.niches import weighted
from islands.population import Population
from islands.problem import Array, HasTunedGenes

_ANYWHERE = 0.25  # of the changes go to any option, and the rest to one nearby
_TRIALS = 8  # in a round
_CARRIED = 3  # of them, at most, are changes that gained in the last round but were not the best
_FRESH = 8  # rounds for which a design's slopes are trusted

# As shares of the design's value, at the start of a run and at its end.
_TEMPERATURE = 4e-3, 2e-4
_PENALTY = 1.2e-3, 0.07  # for a unit of violation


def retuned(problem: HasTunedGenes, rng: Generator, designs: Array) -> Array:
    """Each with one of its tuned genes changed, or a few."""
    designs = designs.copy()
    rows = np.repeat(np.arange(len(designs)), rng.geometric(0.6, len(designs)))
    genes = rng.choice(problem.tuned, len(rows))
    options = problem.options[genes]
    step = rng.geometric(0.45, len(rows)) * rng.choice([-1, 1], len(rows))
    near = np.clip(designs[rows, genes] + step, 0, options - 1)
    designs[rows, genes] = np.where(rng.random(len(rows)) < _ANYWHERE, rng.integers(options), near)
    return designs


def _between(ends: tuple[float, float], phase: float) -> float:
    """Nearly geometric, by roots and products, which every processor rounds alike."""
    low, high = np.sqrt(np.sqrt(np.sqrt(np.sqrt(ends))))
    root = low + phase * (high - low)
    for _ in range(4):
        root *= root
    return float(root)


def _trials(
    problem: HasTunedGenes, rng: Generator, design: Array, promising: list[Array], gains: Array
) -> Array:
    """`gains` are changes, with -1 for a gene left alone. Each is tried again, and all together."""
    trials = [np.where(change < 0, design, change) for change in gains[:_CARRIED]]
    if len(gains) > 1:
        trials.append(np.where((gains < 0).all(axis=0), design, gains.max(axis=0)))
    for _ in range(4 * _TRIALS):
        if (
            len(trials) < _TRIALS
            and ((trial := problem.varied(design, promising, rng)) != design).any()
        ):
            trials.append(trial)
    return problem.repair(np.array(trials or [design], design.dtype))


def anneal(
    problem: HasTunedGenes, rng: Generator, design: Array, weights: Array, phase: float, rounds: int
) -> tuple[Array, Population]:
    """Where one design ends up, and all that it tried. `phase` runs from 0 to 1 over a search.

    At first a violation costs little, so that equipment can change before the pipes have followed.
    """
    tried = [now := Population(design[None], *problem.evaluate(design[None]))]
    scale = float(np.abs(now.objectives * weights).sum()) or 1.0
    heat, penalty = (scale * _between(ends, phase) for ends in (_TEMPERATURE, _PENALTY))

    def value(designs: Population) -> Array:
        return weighted(designs, weights) + penalty * designs.violation

    gains = now.genes[:0]
    for number in range(rounds):
        if number % _FRESH == 0:
            promising = problem.promising_moves(now.genes[0], weights)
        genes = _trials(problem, rng, now.genes[0], promising, gains)
        tried.append(trials := Population(genes, *problem.evaluate(genes)))
        extra = value(trials) - value(now)
        idle = np.abs(extra) < 1e-12 * scale
        best, *others = np.argsort(np.where(idle, np.inf, extra), kind="stable")
        gained = genes[[k for k in others if extra[k] < 0 and not idle[k]]]
        gains = np.where(gained == now.genes, -1, gained)
        if extra[best] < heat * rng.standard_exponential():
            now = trials[[best]]
        elif idle.any():
            now = trials[[idle.argmax()]]
    return now.genes[0], Population.join(tried)
