"""The search of one district."""

import time
from typing import NamedTuple

import numpy as np

from islands.active_set import ActiveSet
from islands.breeding import NO_GENE, offspring
from islands.niches import best_first, spaced_survivors, spacing_at, weighted
from islands.population import Population
from islands.problem import Array, District, PricedWithRegions
from islands.tuning import anneal, retuned
from islands.view import IslandView
from islands.walks import walked

WORK = 16_000_000  # steps × size, after which a visit breeds no more: about half a second
BATCH = 8  # designs that are walked as fast as one
_BROODS, _BROOD = 8, 16  # in a visit, and children in each
_SPACING = 0.7  # of that in a whole network
_UNWALKED = 0.2  # of the best's value; a member of the pool that is dearer by more needs a walk
_RETUNED = 0.4  # of the children
_ANNEALING_ROUNDS = 24
_LONG_WALKS = 3  # to make a design feasible
_VAIN_WALKS, _MOST_SHORT_WALKS = 4, 48  # after which a mend is given up


class Change(NamedTuple):
    """To some genes of a design. Its `gain` is in the weighted objectives, as a district has it."""

    genes: Array
    options: Array
    gain: float

    @classmethod
    def between(cls, start: Population, end: Population, weights: Array, genes: Array) -> "Change":
        """Of the first design of each, whose columns are these `genes` of the whole."""
        differ = np.flatnonzero(start.genes[0] != end.genes[0])
        gain = weighted(start, weights)[0] - weighted(end, weights)[0]
        return cls(genes[differ], end.genes[0, differ], float(gain))


class Report(NamedTuple):
    """Of one visit."""

    district: int
    genes: Array
    pool: Array  # (design, one of those genes) the survivors, best first
    change: Change
    violation: float  # that is left
    work: int


class Visit:
    """It starts from the design that the district was made from."""

    def __init__(
        self, island: IslandView[PricedWithRegions], district: District, weights: Array
    ) -> None:
        self._island, self._district, self._weights = island, district, weights
        self._active: ActiveSet | None = None
        self._round = self._work = 0
        self._size, self._radius = 1, 0.0
        self._pool = Population(district.starts[:0], np.zeros((0, len(weights))), np.zeros(0))
        self._failed = self._pool  # children that are cheaper than the best, to be walked again

    def _survivors(self, designs: Population) -> Population:
        return spaced_survivors(
            self._pool + designs, self._weights, self._size, self._radius
        ).distinct()

    def _judged(self, genes: Array) -> Population:
        genes = self._district.repair(genes)
        designs = Population(genes, *self._district.evaluate(genes))
        if self._active:
            designs = self._active.fully_evaluated(
                designs, self._pool, self._survivors, self._round
            )
        return designs

    def _walk(self, genes: Array, frozen: Array | int = NO_GENE) -> Population:
        district, weights = self._district, self._weights
        genes, steps = walked(self._island, district, district.repair(genes), weights, frozen)
        self._work += steps * district.size
        self._pool = self._survivors(children := self._judged(genes))
        if self._active:
            is_cheaper = weighted(children, weights) < weighted(self._pool, weights)[0]
            self._failed = best_first(children[~children.feasible & is_cheaper], weights)[:BATCH]
            self._active.renew(self._round)
            self._round += 1
            self._active.take_turn(self._round)
        return children

    def _activate_near(self, genes: Array) -> Array:
        """Begin a new active set. Returns the designs' violations of all the constraints."""
        tightest, violation = self._district.tightest(genes)
        self._active, self._round = ActiveSet.beginning_with(self._district, tightest), 0
        return violation

    def _begin(self, pool: Array) -> Population:
        """The start, and then the pool."""
        genes = self._district.repair(np.r_[self._district.starts, pool])
        violation = self._activate_near(genes) if self._district.constraints else 0.0
        objectives, screened = self._district.evaluate(genes)
        return Population(genes, objectives, np.maximum(screened, violation))

    def _breed(self) -> None:
        district, rng, count = self._district, self._island.rng, _BROOD - len(self._failed)
        pool = self._pool[self._pool.feasible] if self._pool.feasible[0] else self._pool
        parents, donors = pool.genes[(len(pool) * rng.random((2, count)) ** 2).astype(int)]
        genes, frozen = offspring(district, rng, parents, donors)
        if len(district.tuned):
            tried = rng.random(count) < _RETUNED
            genes[tried], frozen[tried] = retuned(district, rng, parents[tried]), NO_GENE
        self._walk(
            np.r_[genes, self._failed.genes],
            np.r_[frozen, [NO_GENE] * len(self._failed)].astype(int),
        )

    def _anneal(self, phase: float) -> None:
        island, weights = self._island, self._weights
        now = max(phase, 0.5)  # a visit is too short to start hot
        _, tried = anneal(
            self._district, island.rng, self._pool.genes[0], weights, now, _ANNEALING_ROUNDS
        )
        island.evaluations += len(tried)
        self._work += len(tried) * self._district.size
        self._pool = self._survivors(self._judged(best_first(tried, weights).genes[:1]))

    def _make_feasible(self) -> None:
        for _ in range(_LONG_WALKS):
            if not self._pool.feasible[0]:
                self._walk(self._pool.genes[[0] * BATCH])

    def _report(self, number: int, start: Population) -> Report:
        genes, best = self._district.genes, self._pool[:1]
        change = Change.between(start, best, self._weights, genes)
        return Report(number, genes, self._pool.genes, change, float(best.violation[0]), self._work)

    def mend(self, number: int) -> Report:
        """By short walks, each time going on from one that mends much for little.

        A long walk would pay any price for a smaller violation. `number` is the district's.
        """
        start = now = self._begin(self._district.starts[:0])
        vain = 0
        for _ in range(_MOST_SHORT_WALKS):
            if now.feasible[0] or vain == _VAIN_WALKS:
                break
            self._pool = now[:0]
            tried = self._walk(now.genes[[0] * BATCH])
            mended = now.violation[0] - tried.violation
            if not (worthy := (mended > 0) & (mended >= mended.max() / 2)).any():
                vain += 1
                continue
            price = weighted(tried, self._weights) - weighted(now, self._weights)
            now, vain = tried[worthy][[(price[worthy] / mended[worthy]).argmin()]], 0
        self._pool = now
        return self._report(number, start)

    def evolve(self, number: int, pool: Array, phase: float, ends_at: float) -> Report:
        """The pool is mended first, since the rest of the network may have changed around it."""
        self._size = len(pool)
        self._radius = _SPACING * spacing_at(phase, len(self._district.genes))
        tried = self._begin(pool)
        self._pool = self._survivors(tried)
        value, least = (weighted(x, self._weights) for x in (tried, self._pool[:1]))
        stale = ~tried.feasible | (value > least + _UNWALKED * abs(least))
        stale[0] = value[0] == least[0] or not self._pool.feasible[0]
        if stale.any():
            self._walk(tried.genes[stale])
        for _ in range(_BROODS):
            if self._work > WORK or time.monotonic() > ends_at:
                break
            self._breed()
        if len(self._district.tuned) and time.monotonic() < ends_at:
            self._anneal(phase)
        if self._active and len(self._failed):
            self._activate_near(self._failed.genes)
            self._walk(self._failed.genes)
        self._make_feasible()
        return self._report(number, tried[:1])
