"""The two ways to choose stations: the integer programme, and the GA on the islands."""

import math
import time
from typing import NamedTuple

from islands.island import SearchSetup
from islands.search import Search
from islands.stopping import Budget
from islands.strategies.suse import Suse
from launch.monitor.request import Request
from launch.results.outcome import Outcome
from launch.run.checkpointer import Checkpointer
from launch.run.interruption import Signals
from launch.run.ranks import Ranks
from launch.run.timekeeper import Timekeeper
from solver.monitoring.optimum import curve, exact, fewest, optimum, ties
from solver.monitoring.problem import SitingProblem
from solver.monitoring.siting import TIE, Answer, Sites, Siting

_CURVE_SHARE = 0.1  # of the time limit


class Findings(NamedTuple):
    """What either method finds."""

    best: Answer
    sets: list[Sites]  # the best, and its ties
    all_ties: bool
    fewest: bool | None  # whether no smaller set reaches the coverage, if one was asked for
    curve: list[Answer]


class _TimeShares:
    """It shares one time limit among the steps of a method."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._end = time.monotonic() + seconds

    def after(self, share: float) -> float:
        """The deadline that uses this share of the time left."""
        now = time.monotonic()
        return now + share * (self._end - now)

    def for_curve(self) -> float:
        return min(time.monotonic() + _CURVE_SHARE * self._seconds, self._end)


def _new_stations(siting: Siting, request: Request) -> int:
    return (request.stations or 0) - len(siting.existing)


def by_programme(siting: Siting, request: Request) -> Findings:
    clock, proven_fewest = _TimeShares(request.time_limit), None
    if request.coverage:
        best, proven_fewest = fewest(
            siting,
            request.coverage,
            lambda guess: exact(siting, guess, clock.after(0.5)),
            clock.after(0.8),
        )
    else:
        best = optimum(siting, _new_stations(siting, request), clock.after(0.8))
    sets, all_ties = ties(siting, best, request.ties, clock.after(0.5))
    return Findings(best, sets, all_ties, proven_fewest, curve(siting, best, clock.for_curve()))


def evolved(ranks: Ranks, siting: Siting, count: int, request: Request) -> list[Sites]:
    """On every process, the best sets that the islands found."""
    if not count:
        return [frozenset()]
    problem, strategy = SitingProblem(siting, count), Suse()
    budget = Budget(request.generations or strategy.generations())
    checkpointer = Checkpointer(Timekeeper(Signals(), budget), Outcome(request.ties))
    with ranks.failing_together():
        if (ring := ranks.ring(request.islands or ranks.default_islands)) is not None:
            setup = SearchSetup(problem, strategy, ring.size, request.seed, request.ties)
            Search(setup, ring, budget, checkpointer).run()
    best = ranks.from_root(lambda: checkpointer.outcome.best)
    assert best is not None
    tied = best.objectives[:, 0] <= best.objectives[0, 0] + TIE
    return [problem.sites(genes) for genes in best.genes[tied]]


def _compared(siting: Siting, sets: list[Sites], request: Request) -> Findings:
    """The GA proves nothing, so the programme says how far short of the optimum it falls."""
    clock, count = _TimeShares(request.time_limit), len(sets[0])
    yardstick = optimum(siting, count, clock.after(0.5))
    best = siting.answer(sets[0])._replace(bound=yardstick.bound)
    points = curve(siting, yardstick, clock.for_curve())
    proven_fewest = None
    if request.coverage:
        proven_fewest = not count or points[count - 1].bound < request.coverage - TIE
    return Findings(best, sets, not count, proven_fewest, points)


def by_evolution(ranks: Ranks, siting: Siting, request: Request) -> Findings:
    """Every process takes the same steps, so none of them may depend on the clock."""
    found: dict[Sites, list[Sites]] = {}

    def better(guess: Answer) -> Answer:
        sets = evolved(ranks, siting, len(guess.sites), request)
        found[sets[0]] = sets
        answer = siting.answer(sets[0])
        return answer if answer.value >= guess.value - TIE else guess

    if request.coverage:
        sites = fewest(siting, request.coverage, better, math.inf)[0].sites
        sets = found.get(sites, [sites])
    else:
        sets = evolved(ranks, siting, _new_stations(siting, request), request)
    return ranks.from_root(lambda: _compared(siting, sets, request))
