"""The guided search on a large network: one district a generation, so that gains add up.

The first design of a niche is its *lead*. The others are a pool of parts: in each district they
hold the survivors of its last visit, and as wholes they are not judged.

Each island visits its own share of the network. Each gene of a lead has a stamp of the visit that
last improved it, by which a host tells one improvement from another.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from islands.breeding import NO_GENE, cheapest_options, offspring
from islands.niches import (
    best_first,
    niche_shares,
    niche_turn,
    niche_weights,
    spaced_survivors,
    spacing,
    weighted,
)
from islands.population import Population
from islands.problem import Array, District, HasDistricts, HasLocalSearch, PricedWithRegions
from islands.view import IslandView
from islands.walks import walked

_SIZES = (150, 400)  # genes of a district, unless it grows to the edge of a zone
_LARGEST, _BY_ZONE = 1600, 0.6  # as large as this share of them may then be
_BROODS, _BROOD = 4, 16  # in a visit, and children in each
_WORK = 16_000_000  # steps × size, after which a visit breeds no more: about half a second
_SOLVE_WORK = 30  # of a batch on the whole network, in steps of a walk
_FIRST_POOL = 5  # designs; each visit uses one more
_SPACING = 0.7  # of that in a whole network
_UNWALKED = 1.2  # times the lead's value, beyond which a member of the pool needs a walk
_BATCH = 8  # designs that are judged as fast as one
_MENDS = 3
_NO_GENES = np.zeros(0, int)
_WHOLE_EVERY = 31  # generations; a prime, so that it falls to each niche
_BLEND_EVERY = 3  # generations


class Divisible(PricedWithRegions, HasLocalSearch, HasDistricts, Protocol):
    """What the search by district needs of a problem."""


@dataclass(frozen=True)
class Migrant(Population):
    """The lead of one niche."""

    niche: int
    stamps: Array


class DistrictSearch:
    """One generation's view of an island, each of whose niches has `size` designs."""

    def __init__(self, island: IslandView[Divisible], size: int) -> None:
        self._island, self._size = island, size
        self._problem, self._rng = island.problem, island.rng
        self._shares = niche_shares(island, alike=True)
        self._weights = niche_weights(island, self._shares)
        shape = len(self._shares), len(island.problem.options)
        self._is_new = "stamps" not in island.memory
        fresh: dict[str, Array] = {
            "stamps": np.zeros(shape, np.int64),
            "visits": np.zeros(shape, np.int32),
            "gain_rates": np.full((shape[0], 2), np.inf),  # of the whole network, and of districts
        }
        self._memory = fresh | island.memory
        self._work = 0

    def _niche(self, generation: int) -> int:
        return niche_turn(generation, len(self._shares))

    def _lead(self, niche: int) -> Population:
        return self._island.population[[niche * self._size]]

    def _walked(
        self,
        within: District | Divisible,
        genes: Array,
        weights: Array,
        frozen: Array | int = NO_GENE,
    ) -> Array:
        """The designs after a walk, whose work is counted."""
        genes, steps = walked(self._island, within, genes, weights, frozen)
        self._work += steps * within.size
        return genes

    def _judged(self, genes: Array) -> Population:
        """The designs evaluated on the whole network, whose work is counted."""
        self._work += _SOLVE_WORK * self._problem.size
        return self._island.evaluate(genes)

    def _with_parts(
        self, design: Array, district: District, parts: Population, weights: Array
    ) -> Population:
        """The whole design with each of the best parts in place, best first."""
        parts = best_first(parts, weights).distinct()[:_BATCH]
        genes = np.tile(design, (len(parts), 1))
        genes[:, district.genes] = parts.genes
        return self._judged(genes)

    def _best_after_mending(
        self, lead: Population, tried: Population, weights: Array, near: Array
    ) -> Population:
        """The best of all, once the first tried is mended in the genes `near` and at fault."""
        candidate, tried = tried[:1], lead + tried
        for _ in range(_MENDS):
            to_beat = weighted(tried, weights)[tried.feasible].min(initial=np.inf)
            if weighted(candidate, weights)[0] >= to_beat:
                break
            if not (district := self._problem.district_at_fault(candidate.genes[0], near)):
                break
            genes = np.tile(candidate.genes[:, district.genes], (_BATCH, 1))
            genes = self._walked(district, genes, weights)
            mended = self._with_parts(
                candidate.genes[0], district, Population(genes, *district.evaluate(genes)), weights
            )
            candidate, tried = mended[:1], tried + mended
        return best_first(tried, weights)[:1]

    def _centre(self, niche: int) -> int:
        """One of the least visited genes of the island's share."""
        island, tour = self._island, self._problem.tour
        first = len(tour) * island.number // island.islands
        share = tour[first : max(len(tour) * (island.number + 1) // island.islands, first + 1)]
        visits = self._memory["visits"][niche, share]
        return int(share[(visits + self._rng.random(len(share))).argmin()])

    def _evolved(self, district: District, pool: Array, weights: Array) -> Population:
        """All that was tried. The pool is mended first, since the rest has changed around it."""

        def judged(genes: Array) -> Population:
            return Population(genes, *district.evaluate(genes))

        tried, radius = judged(pool), _SPACING * spacing(self._island, len(district.genes))
        value = weighted(tried, weights)
        stale = ~tried.feasible | (value > _UNWALKED * value[0])
        tried = tried[~stale] + judged(self._walked(district, pool[stale], weights))
        designs = tried
        for _ in range(_BROODS):
            if self._work > _WORK:
                break
            designs = spaced_survivors(designs, weights, len(pool), radius)
            rank = len(pool) * self._rng.random((2, _BROOD)) ** 2
            genes, frozen = offspring(district, self._rng, *designs.genes[rank.astype(int)])
            children = judged(self._walked(district, genes, weights, frozen))
            designs, tried = designs + children, tried + children
        return tried

    def _visit(self, niche: int, pool: Array) -> tuple[Population, Array]:
        """The new lead, and the genes that were searched. `pool` is changed."""
        lead, weights, centre = self._lead(niche), self._weights[niche], self._centre(niche)
        visits, size = self._memory["visits"][niche], int(self._rng.integers(*_SIZES))
        visits[centre] += 1
        most = _LARGEST if self._rng.random() < _BY_ZONE else size * 3 // 2
        if (district := self._problem.district(lead.genes[0], centre, size, most)) is None:
            return lead, _NO_GENES
        genes = district.genes
        pool = pool[: _FIRST_POOL + int(visits[genes].mean())]
        visits[genes] += 1
        tried = self._evolved(district, pool[:, genes], weights)
        radius = _SPACING * spacing(self._island, len(genes))
        pool[:, genes] = spaced_survivors(tried, weights, len(pool), radius).genes
        value = weighted(tried, weights)
        now = (self._problem.tables[:, genes, lead.genes[0, genes]].sum(axis=1) * weights).sum()
        if not len(better := tried[tried.feasible & (value < now * (1 - 1e-9))]):
            return lead, genes
        best = self._best_after_mending(
            lead, self._with_parts(lead.genes[0], district, better, weights), weights, genes
        )
        return best, genes

    def _walk_whole(self, niche: int) -> tuple[Population, Array]:
        """This shares the head out among districts, which none of them can."""
        lead, weights = self._lead(niche), self._weights[niche]
        tried = lead + self._judged(self._walked(self._problem, lead.genes[[0] * _BATCH], weights))
        return best_first(tried, weights)[:1], _NO_GENES

    def _blend(self) -> None:
        """For the front between two niches: a stretch of the one's lead, in that of the other."""
        niche, tour = int(self._rng.integers(len(self._shares) - 1)), self._problem.tour
        other = niche + 1  # with two objectives, the niches lie in order along the front
        if len(self._problem.tables) > 2:
            other = int(self._rng.integers(other, len(self._shares)))
        share = self._rng.random()
        stretch = np.roll(tour, self._rng.integers(len(tour)))[: int(share * len(tour))]
        genes = self._lead(niche).genes
        genes[0, stretch] = self._lead(other).genes[0, stretch]
        weights = (1 - share) * self._weights[niche] + share * self._weights[other]
        self._best_after_mending((blend := self._judged(genes))[:0], blend, weights, _NO_GENES)

    def _population(self) -> Population:
        """A copy. A new pool has the largest and the cheapest options, to walk from both sides."""
        designs = self._island.population
        designs = designs[np.arange(len(designs))]
        if self._is_new:
            for niche, cheapest in enumerate(cheapest_options(self._problem, self._weights)):
                rest = slice(niche * self._size + 1, (niche + 1) * self._size)
                designs.genes[rest] = cheapest
                designs.genes[rest][::2] = self._problem.options - 1
        designs.violation[np.arange(len(designs)) % self._size > 0] = np.inf
        self._island.memory |= self._memory
        return designs

    def _led_by(self, designs: Population, niche: int, lead: Population) -> Population:
        """The designs, changed in place so that the niche has this lead."""
        row = niche * self._size
        designs.genes[row], designs.objectives[row] = lead.genes[0], lead.objectives[0]
        return designs

    def _is_time_for_whole(self, rates: Array) -> bool:
        """At first; while that gains more for its work than districts do; and now and then."""
        is_due = (self._island.generation + self._island.number) % _WHOLE_EVERY == 0
        return rates[0] > rates[1] or rates[0] == np.inf or is_due

    def evolve(self) -> Population:
        """Improve the lead of one niche, in one district or as a whole."""
        island, niche = self._island, self._niche(self._island.generation)
        designs, before = self._population(), self._lead(niche)
        weights, rates = self._weights[niche], self._memory["gain_rates"][niche]
        is_whole = self._is_time_for_whole(rates)
        pool = designs.genes[niche * self._size : (niche + 1) * self._size]
        lead, searched = self._walk_whole(niche) if is_whole else self._visit(niche, pool)
        gain = (weighted(before, weights) - weighted(lead, weights))[0]
        rate, kind = gain / max(self._work, 1), 0 if is_whole else 1
        rates[kind] = rate if is_whole or rates[kind] == np.inf else 0.8 * rates[kind] + 0.2 * rate
        if gain > 0:
            changed = np.r_[searched, np.flatnonzero(lead.genes[0] != before.genes[0])]
            stamp = island.generation * island.islands + island.number
            self._memory["stamps"][niche, changed] = stamp
        if len(self._shares) > 1 and island.generation % _BLEND_EVERY == 0:
            self._blend()
        return self._led_by(designs, niche, lead)

    def emigrants(self) -> Migrant:
        """The lead of the niche that had the last turn."""
        niche = self._niche(self._island.generation - 1)
        lead = self._lead(niche)
        stamps = self._memory["stamps"][niche].copy()
        return Migrant(lead.genes, lead.objectives, lead.violation, niche, stamps)

    def admit(self, migrant: Population) -> Population:
        """Merge into a niche's lead those of a migrant's improvements that make it cheaper."""
        if not isinstance(migrant, Migrant) or not migrant.feasible[0]:
            return self._island.population
        designs, niche = self._population(), migrant.niche
        lead, weights = self._lead(niche), self._weights[niche]
        stamps = self._memory["stamps"][niche]
        ours, theirs = lead.genes[0], migrant.genes[0]
        guest = Population(migrant.genes, migrant.objectives, migrant.violation)
        # Genes of one stamp were improved together, so they are taken or left together.
        cost = (weights[:, None, None] * self._problem.tables).sum(axis=0)
        saving = np.diff(np.take_along_axis(cost, np.c_[theirs, ours], axis=1))[:, 0]
        _, change = np.unique(np.maximum(stamps, migrant.stamps), return_inverse=True)
        taken = (np.bincount(change, saving) > 0)[change]
        merged = np.where(taken, theirs, ours)
        best = guest if saving.sum() > 0 else lead
        if not (np.array_equal(merged, ours) or np.array_equal(merged, theirs)):
            best = self._best_after_mending(best, self._judged(merged), weights, _NO_GENES)
        stamps[:] = np.maximum(stamps, migrant.stamps)
        return self._led_by(designs, niche, best)
