"""The guided search on a large network: the islands share out the districts of one design."""

import math

import numpy as np

from islands.mending import Mending
from islands.niches import best_first, niche_shares, niche_turn, niche_weights, phase
from islands.population import GENE, Population
from islands.problem import Array, SolvedDesign, keeps_near_starts
from islands.shared_state import SharedState
from islands.strategy import Together
from islands.team import Divisible, Team
from islands.view import IslandView
from islands.visits import BATCH, WORK, Change, Report, Visit
from islands.walks import walked

_FIRST_SIZES = np.array([[1.0], [0.7], [0.4]])  # shares of the largest option, to begin from
_WALKED_SIZES = np.array([[0.15], [0.3], [0.45], [0.6]])  # likewise, for the first walk
_FIRST_POOL = 7  # designs; each visit uses one more
_VISITING = 24  # times the work of solving the whole, that an island's visits take
_VISITING_TIME = 0.2  # of the time left, at most
_TIME_APART = 0.4  # of a time limit, at most
_WORTH_A_SWEEP = 0.001  # of a design's value
_WHOLE_EVERY = 31  # generations; a prime, so that it falls to each niche
_BLEND_EVERY = 3  # generations


class DistrictSearch:
    """One generation of one island. It improves the lead of one niche."""

    def __init__(self, island: IslandView[Divisible]) -> None:
        self._island, self._problem, self._team = island, island.problem, Team(island)
        self._state, self._shares = SharedState.of(island), niche_shares(island, alike=True)
        self._niche = niche_turn(island.generation, len(self._shares))

    def _agree(self) -> Together[float]:
        """Islands differ at first, and after a generation that only some of them finished.

        Returns the share of the time that is spent, by the first island's clock.
        """
        heard = yield self._state.digest(), self._island.time_share or 0.0
        if len({digest for digest, _ in heard}) > 1:
            self._state = (yield from self._team.from_first(lambda: self._state)).copy()
        self._rng = np.random.default_rng([int(self._state.seed[0]), self._island.generation])
        return heard[0][1]

    def _begin(self) -> Together[None]:
        """A niche that has no lead gets the first design that holds, or else the nearest."""
        problem, state = self._problem, self._state
        uniform = np.rint(_FIRST_SIZES * (problem.options - 1)).astype(GENE)
        given = state.leads.genes if np.isfinite(state.leads.violation[0]) else problem.starts
        tried = state.designs[:0]
        for genes in problem.repair(np.r_[given[:1], uniform]):
            tried += (yield from self._team.judged(genes)).design
            if tried.feasible.any():
                break
        self._island.keep(first := tried[tried.order()[:1]])
        for niche in {0, *np.flatnonzero(~state.leads.feasible)}:
            state.set_lead(niche, first)
        state.origin[:] = state.joined[:] = first.genes[0]
        state.system[:] = (yield from self._team.solved(state.origin)).systems()
        if keeps_near_starts(problem):  # a walk of the whole is then too short to gain
            state.gain_rates[:, 0] = 0
        if state.system.any() and not problem.has_common_choice:
            state.is_apart[:], state.gain_rates[:, 0] = True, 0

    def _visits(
        self,
        solved: SolvedDesign,
        label: Array,
        districts: Array,
        weights: Array,
        apart: bool = False,
    ) -> Together[list[Report]]:
        state, niche, now = self._state, self._niche, phase(self._island)
        visits, pool = state.visits[niche], state.pool(niche)

        def visit(number: int, ends_at: float) -> Report | None:
            if not (district := solved.district(label == number, apart=apart)):
                return None
            members = pool[: _FIRST_POOL + int(visits[district.genes].mean()), district.genes]
            return Visit(self._island, district, weights).evolve(number, members, now, ends_at)

        largest_first = districts[np.argsort(-np.bincount(label)[districts], kind="stable")]
        reports = yield from self._team.best_reports(largest_first, visit, _VISITING_TIME)
        for report in reports:
            pool[: len(report.pool), report.genes] = report.pool
        visits[np.isin(label, districts)] += 1
        return reports

    def _mean_visits(self, label: Array) -> Array:
        """(district) how often its genes have been visited."""
        return np.bincount(label, self._state.visits[self._niche]) / np.bincount(label)

    def _visits_apart(self, solved: SolvedDesign, weights: Array) -> Together[list[Report]]:
        """To the least visited systems, as many for each island; and to any that is still new."""
        label, size = self._state.system, self._team.size
        reports, count = list[Report](), max((label.max() + 1) // size, 1) * size
        while count:
            visits = self._mean_visits(label)
            systems = np.argsort(visits, kind="stable")[:count]
            reports += yield from self._visits(solved, label, systems, weights, apart=True)
            count = 0 if np.delete(visits, systems).all() else size
        return reports

    def _sweep(self, weights: Array, time_share: float) -> Together[Population]:
        """Search the systems as if each were alone. The first and the last sweep join them."""
        state, niche, label = self._state, self._niche, self._state.system
        solved = yield from self._team.solved(state.origin)
        designs = state.joined[[niche, niche]]
        for report in (yield from self._visits_apart(solved, weights)):
            designs[1, report.genes] = report.pool[0]
        before, after = (self._problem.bounds(designs).clip(0) * weights).sum(axis=1)
        state.joined[niche] = designs[1]
        if abs(before - after) <= _WORTH_A_SWEEP * after or time_share > _TIME_APART:
            state.is_apart[niche] = False
        elif not np.array_equal(designs[0], state.origin):
            return state.designs[:0]
        return (yield from Mending(self._team, label, weights).at_any_cost(designs[1], []))

    def _least_visited(self, solved: SolvedDesign, label: Array) -> Array:
        """So many districts that their visits outweigh the checks; those at fault come first."""
        visits = self._mean_visits(label)
        holds = np.bincount(label, solved.missed) == 0
        order = np.lexsort((visits + self._rng.random(len(visits)) / 2, holds))
        each = min(math.ceil(_VISITING * solved.work / WORK), len(order) // self._team.size)
        return order[: max(each, 1) * self._team.size]

    def _walk_whole(
        self, solved: SolvedDesign, lead: Population, weights: Array
    ) -> Together[list[Change]]:
        """This shares the head out among districts, which none of them can."""
        problem = self._problem
        solved.activate_tightest()
        genes = lead.genes[[0] * BATCH]
        if self._state.gain_rates[self._niche, 0] == np.inf:  # the first starts from all sides
            genes[1:] = problem.repair(np.resize(self._state.pool(self._niche), genes[1:].shape))
            genes[1::2] = problem.repair(np.rint(_WALKED_SIZES * (problem.options - 1)))
        genes, steps = walked(self._island, problem, genes, weights)
        genes = problem.repair(genes)
        heard = yield best_first(Population(genes, *problem.evaluate(genes)), weights)[:1], steps
        self._team.work += max(steps for _, steps in heard) * problem.size
        best = best_first(Population.join([found for found, _ in heard]), weights)[:1]
        change = Change.between(lead, best, weights, np.arange(len(problem.options)))
        return [change] if len(change.genes) else []

    def _is_time_for_whole(self, rates: Array) -> bool:
        """At first; while that gains more for its work than districts do; and now and then."""
        is_due = (self._island.generation + 1) % _WHOLE_EVERY == 0
        return bool(rates[0] > rates[1] or rates[0] == np.inf or is_due)

    def _improve(self, lead: Population, weights: Array) -> Together[Population]:
        """In some districts, or as a whole."""
        team, rates = self._team, self._state.gain_rates[self._niche]
        _, solved = yield from team.judged(lead.genes[0])
        label, team.work = solved.partition(self._rng, self._state.system), 0
        if is_whole := self._is_time_for_whole(rates):
            changes = yield from self._walk_whole(solved, lead, weights)
        else:
            districts = self._least_visited(solved, label)
            reports = yield from self._visits(solved, label, districts, weights)
            changes = [report.change for report in reports if len(report.change.genes)]
        mending = Mending(team, label, weights)
        mend = mending.where_it_pays if lead.feasible[0] else mending.at_any_cost
        found = yield from mend(lead.genes[0], changes)
        gain = Change.between(lead, best_first(lead + found, weights), weights, label).gain
        rate, kind = abs(gain) / max(team.work, 1), 0 if is_whole else 1
        rates[kind] = rate if is_whole or rates[kind] == np.inf else 0.8 * rates[kind] + 0.2 * rate
        return found

    def _blend(self, weights: Array) -> Together[Population]:
        """For the front between two niches: a stretch of the one's lead, in that of the other."""
        rng, leads = self._rng, self._state.leads
        niche = int(rng.integers(len(leads) - 1))
        other = niche + 1  # with two objectives, the niches lie in order along the front
        if len(self._problem.tables) > 2:
            other = int(rng.integers(other, len(leads)))
        solved = yield from self._team.solved(leads.genes[niche])
        share, tour, genes = rng.random(), solved.tour, leads.genes[niche].copy()
        stretch = np.roll(tour, rng.integers(len(tour)))[: int(share * len(tour))]
        genes[stretch] = leads.genes[other, stretch]
        between = (1 - share) * weights[niche] + share * weights[other]
        mending = Mending(self._team, solved.partition(rng, self._state.system), between)
        return (yield from mending.at_any_cost(genes, []))

    def _is_time_to_blend(self) -> bool:
        generation, leads = self._island.generation, self._state.leads
        is_due = 1 < len(leads) < generation and generation % _BLEND_EVERY == 0
        return is_due and bool(leads.feasible.all())

    def generation(self) -> Together[Population]:
        time_share = yield from self._agree()
        island, state, niche = self._island, self._state, self._niche
        if state.origin[0] < 0:
            yield from self._begin()
        weights = niche_weights(island, self._shares, state.leads.objectives)
        lead = best_first(state.leads, weights[niche])[:1]
        if state.is_apart[niche]:
            found = yield from self._sweep(weights[niche], time_share)
        else:
            found = yield from self._improve(lead, weights[niche])
        island.keep(found)
        state.set_lead(niche, best_first(lead + found, weights[niche]))
        if self._is_time_to_blend():
            island.keep((yield from self._blend(weights)))
        island.memory |= state.memory
        return state.designs
