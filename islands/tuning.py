"""Changing by trial the genes whose effect no local search can predict."""

import numpy as np
from numpy.random import Generator

from islands.effects import Effects, Forecast, Judged, Valuation, missed
from islands.population import Population
from islands.problem import Array, HasTunedGenes

_ANYWHERE = 0.25  # of the changes go to any option, and the rest to one nearby
_TRIALS = 8  # in a round
_GAINS, _SUMS = 2, 4  # of them, at most, are known changes: alone, and added up
_FRESH = 16  # rounds for which a design's slopes are trusted
_LESSONS = 3  # rounds that try the choices of another design
_STALE = 100  # steps, after which a change that did harm is twice as likely to be tried again
_DRAWS = (_TRIALS, 48)  # changes from which a round chooses: the more, the slower a trial is
_SIZE_PER_DRAW = 6000
_KNOWN = (24, 1500)  # changes whose effects are kept; likewise
_SIZE_PER_KNOWN = 200
_MOST_SPARES = 700_000  # known changes × limits

# As shares of the design's value, at the start of a run and at its end.
_TEMPERATURE = 4e-3, 2e-4
_PENALTY = 1.2e-3, 0.07  # for a unit of violation
_SLIGHT_HARM = 8e-4  # that a change may well undo, as the design moves on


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


def valuation_at(phase: float, weights: Array, objectives: Array) -> Valuation:
    """For designs whose objectives are about these. `phase` runs from 0 to 1 over a search.

    At first a violation costs little, so that equipment can change before the pipes have followed.
    """
    scale = float(np.abs(objectives * weights).sum()) or 1.0
    return Valuation(
        weights, scale, *(scale * _between(x, phase) for x in (_PENALTY, _TEMPERATURE))
    )


class Annealing:
    """One design, which takes the best of a few trials in each round."""

    def __init__(
        self, problem: HasTunedGenes, rng: Generator, design: Array, effects: Effects | None = None
    ) -> None:
        """`effects` are those that are known of changes to this design."""
        self._problem, self._rng = problem, rng
        self.tried: list[Population] = []
        self.now = self._judged(design[None]).one(0)
        limits = len(self.now.spare)
        if effects is None or effects.spare.shape[1] != limits:
            rows = min(problem.size // _SIZE_PER_KNOWN, _MOST_SPARES // limits)
            effects = Effects.empty(int(np.clip(rows, *_KNOWN)), self.now)
        self.effects = effects
        self._draws = int(np.clip(problem.size // _SIZE_PER_DRAW, *_DRAWS))

    def _judged(self, genes: Array) -> Judged:
        """A last spare stands for the limits of which the problem tells no more than their sum."""
        objectives, violation, spare = self._problem.evaluate_with_spares(genes)
        self.tried.append(Population(genes, objectives, violation))
        return Judged(genes, objectives, np.c_[spare, missed(spare) - violation])

    def _is_worth_trying(self, trial: Array, forecast: Forecast, valuation: Valuation) -> bool:
        """A known change is the likelier, the less harm it did and the longer ago."""
        if (row := self.effects.row_of(self.now.genes, trial)) is None:
            return True
        age, chance = self.effects.age[row] / _STALE, self._rng.random()
        if forecast.is_idle[row]:
            return bool(chance < min(age, 1) / 2)
        bearable = 2 * (valuation.heat + _SLIGHT_HARM * valuation.scale) * (1 + age)
        return bool(chance < 5 * age and chance * forecast.extra[row] < bearable)

    def _trials(self, promising: list[Array], valuation: Valuation) -> Array:
        problem, design, rng = self._problem, self.now.genes, self._rng
        forecast = Forecast(self.effects, self.now, valuation)
        trials = forecast.gains(_GAINS)
        sums = {x.tobytes(): x for x in forecast.sums(rng)}.values()
        trials += [x for x in sums if self.effects.row_of(design, x) is None][:_SUMS]
        drawn = [problem.varied(design, promising, rng) for _ in range(self._draws)]
        drawn = [*problem.repair(np.array(drawn, design.dtype))]
        trials += sorted(drawn, key=lambda x: not self._is_worth_trying(x, forecast, valuation))
        distinct = {x.tobytes(): x for x in trials if (x != design).any()}.values()
        return problem.repair(np.array([*distinct][:_TRIALS] or [design], design.dtype))

    def choose_among(self, genes: Array, valuation: Valuation) -> None:
        """Go to the best of these by Boltzmann's law; or else to one that is no different."""
        now, trials = self.now, self._judged(genes)
        for k in range(len(genes)):
            self.effects.note(now, trials.one(k))
        extra = ((trials.objectives - now.objectives) * valuation.weights).sum(axis=1)
        extra += valuation.penalty * (missed(trials.spare) - missed(now.spare))
        idle = np.abs(extra) < 1e-12 * valuation.scale
        best = np.where(idle, np.inf, extra).argmin()
        if idle[best] or extra[best] >= valuation.heat * self._rng.standard_exponential():
            if not idle.any():
                return
            best = idle.argmax()
        self.now = trials.one(int(best))
        self.effects.follow(now, self.now, steps=int(not idle[best]))

    def learn_from(self, donor: Array, valuation: Valuation) -> None:
        """Try another design's choices, a pressure zone at a time, for as long as that gains."""
        greedy, zones = valuation._replace(heat=0.0), self._problem.zones
        is_tuned = np.isin(np.arange(len(zones)), self._problem.tuned)
        for _ in range(_LESSONS):
            before = self.now.genes
            differ = self._rng.permutation(np.unique(zones[before != donor]))[: _TRIALS // 2]
            if not len(differ):
                break
            in_zone = zones == differ[:, None]
            mixed = np.where(np.r_[in_zone, in_zone & is_tuned], donor, before)
            self.choose_among(self._problem.repair(np.r_[donor[None], mixed][:_TRIALS]), greedy)
            if np.array_equal(before, self.now.genes):
                break

    def run(self, valuation: Valuation, rounds: int) -> None:
        for number in range(rounds):
            if number % _FRESH == 0:
                promising = self._problem.promising_moves(self.now.genes, valuation.weights)
            self.choose_among(self._trials(promising, valuation), valuation)


def anneal(
    problem: HasTunedGenes, rng: Generator, design: Array, weights: Array, phase: float, rounds: int
) -> tuple[Array, Population]:
    """Where one design ends up, and all that it tried."""
    annealing = Annealing(problem, rng, design)
    annealing.run(valuation_at(phase, weights, annealing.now.objectives), rounds)
    return annealing.now.genes, Population.join(annealing.tried)
