"""The designs that an island anneals, one for each niche, from generation to generation."""

from dataclasses import fields
from typing import Protocol

import numpy as np

from islands.breeding import cheapest_options
from islands.effects import Effects, missed
from islands.niches import (
    best_first,
    niche_count,
    niche_shares,
    niche_turn,
    niche_weights,
    phase,
    weighted,
)
from islands.population import Population
from islands.problem import HasTunedGenes, PricedWithRegions
from islands.tuning import Annealing, valuation_at
from islands.view import IslandView

_ROUNDS = (8, 48)  # in a generation
_WORK = 15_000_000  # rounds × the problem's size
_FIRST_TRY, _SETTLING = 0.25, 350  # its share of a time limit, and the rounds that it needs
_FEW_ISLANDS = 3
_MENDING = 0.6  # the phase from which the design should be feasible
_SEVERITIES = (1.0, 1000.0)
_LEARNING = 0.35  # the phase from which it tries what other islands have chosen
_FOLLOWING = 0.75  # and from which it goes on from the best design of any
_FOLLOWING_EVERY = 8  # generations, with one or two objectives
_SLOW = 20_000  # a problem's size
_CONFIRMING_EVERY = 4  # generations, if it is slow
_CONFIRMING = 0.9  # the phase from which every generation's best is confirmed
_FEW_PIPES = 40  # that are not at their cheapest

# In the island's memory.
_DESIGNS, _DONOR, _SEVERITY = "annealed", "annealed_donor", "annealed_severity"
_FIRST = "annealed_first"


class Tunable(PricedWithRegions, HasTunedGenes, Protocol):
    """What annealing needs of a problem."""


def is_slow(problem: Tunable) -> bool:
    """Whether it is annealed, and a design takes so long to judge that little else is done."""
    return len(problem.tuned) > 0 and problem.size >= _SLOW


def _is_time_to_confirm(island: IslandView[Tunable]) -> bool:
    """EPANET takes as long over one design as many rounds do, and the next will be better."""
    is_due = island.generation % _CONFIRMING_EVERY == 0 or niche_count(island) > 1
    is_last = phase(island) > _CONFIRMING or island.generation + 1 == island.last_generation
    return is_due or is_last or not (is_slow(island.problem) and island.archive.feasible.any())


def _names(niche: int) -> list[str]:
    return [f"effects_{niche}_{field.name}" for field in fields(Effects)]


def _recalled(island: IslandView[Tunable], niche: int) -> Effects | None:
    """A copy, so that a generation that is abandoned leaves nothing half done."""
    if _names(niche)[0] not in island.memory:
        return None
    return Effects(*(island.memory[name].copy() for name in _names(niche)))


def _rounds(problem: Tunable) -> int:
    return int(np.clip(_WORK / problem.size, *_ROUNDS))


def _start_again_if_due(island: IslandView[Tunable]) -> None:
    """Equipment that is chosen early seldom changes, so a few islands try twice."""
    is_due = 1 <= (island.time_share or 0.0) / _FIRST_TRY < 1.3 and _FIRST not in island.memory
    has_settled = island.generation * _rounds(island.problem) >= _SETTLING
    is_wanted = (
        is_slow(island.problem) and island.islands <= _FEW_ISLANDS and niche_count(island) == 1
    )
    if is_due and has_settled and is_wanted and _names(0)[0] in island.memory:
        island.memory[_FIRST] = island.memory.pop(_DESIGNS)[0]
        for name in _names(0):
            del island.memory[name]


def _progress(island: IslandView[Tunable]) -> float:
    """The phase of annealing, which a second try sets back."""
    if _FIRST not in island.memory or island.time_share is None:
        return phase(island)
    return float(np.interp(phase(island), [_FIRST_TRY, 2 * _FIRST_TRY, 1], [0, _FIRST_TRY, 1]))


def _adapted(severity: float, now: float, annealing: Annealing) -> float:
    """A factor on the penalty: it rises until a trial is feasible, and falls once the design is."""
    if now > _MENDING and not any(trials.feasible.any() for trials in annealing.tried):
        severity *= 2
    elif not missed(annealing.now.spare):
        severity *= 0.6
    return float(np.clip(severity, *_SEVERITIES))


def annealed(island: IslandView[Tunable]) -> Population:
    """The niches take turns. Returns the best design that was tried."""
    _start_again_if_due(island)
    problem, now = island.problem, _progress(island)
    niches = niche_weights(island, niche_shares(island))
    turn = niche_turn(island.generation, len(niches))
    designs = island.memory.get(_DESIGNS, problem.starts[[0] * len(niches)]).copy()
    severity = island.memory.get(_SEVERITY, np.ones(len(niches))).copy()
    severity[turn] = severity[turn] if now > _MENDING else 1.0
    annealing = Annealing(problem, island.rng, designs[turn], _recalled(island, turn))
    valuation = valuation_at(now, niches[turn], annealing.now.objectives)
    valuation = valuation._replace(penalty=severity[turn] * valuation.penalty)
    if _FIRST_TRY < now < 2 * _FIRST_TRY and _FIRST in island.memory:
        annealing.learn_from(island.memory[_FIRST], valuation)
    if now > _LEARNING and _DONOR in island.memory:
        annealing.learn_from(island.memory[_DONOR], valuation)
    # One generation more than a round of turns, so that it falls to each niche.
    every = len(niches) + 2 if len(problem.tables) > 2 else _FOLLOWING_EVERY
    if now > _FOLLOWING and island.archive.feasible.any() and island.generation % every == 0:
        lead = island.archive.genes[[weighted(island.archive, niches[turn]).argmin()]]
        annealing.choose_among(lead, valuation)
    annealing.run(valuation, _rounds(problem))
    designs[turn] = annealing.now.genes
    severity[turn] = _adapted(severity[turn], now, annealing)
    island.memory |= {_DESIGNS: designs, _SEVERITY: severity}
    island.memory |= dict(zip(_names(turn), annealing.effects.arrays.values(), strict=True))
    tried = Population.join(annealing.tried)
    island.evaluations += len(tried)
    best = best_first(tried, niches[turn])[:1]
    return island.remember(best) if _is_time_to_confirm(island) else best


def donor(island: IslandView[Tunable]) -> Population:
    """The design that is annealed next, if there is one yet. It travels as one not judged."""
    if _DESIGNS not in island.memory:
        return island.population[:0]
    designs = island.memory[_DESIGNS]
    genes = designs[[niche_turn(island.generation + 1, len(designs))]]
    return Population(genes, np.zeros((1, len(island.problem.tables))), np.full(1, np.inf))


def without_donor(island: IslandView[Tunable], migrants: Population) -> Population:
    """The island keeps it, to learn from."""
    is_donor = np.isinf(migrants.violation)
    if is_donor.any():
        island.memory[_DONOR] = migrants.genes[is_donor][-1]
    return migrants[~is_donor]


def is_time_to_walk(island: IslandView[Tunable]) -> bool:
    """The slower walks are, the rarer. Slow ones are not worth their time for a few pipes."""
    problem = island.problem
    if (island.generation + 1) % (1 + problem.size // _SLOW):
        return False
    if not is_slow(problem) or _DESIGNS not in island.memory:
        return True
    weights = niche_weights(island, niche_shares(island))
    is_dearer = island.memory[_DESIGNS] != cheapest_options(problem, weights)
    return bool(np.delete(is_dearer, problem.tuned, axis=1).sum(axis=1).max() > _FEW_PIPES)
