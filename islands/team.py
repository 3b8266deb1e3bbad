"""The islands at work on one design: each does its share, and hears what the others did."""

import time
from collections.abc import Callable
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np

from islands.population import Population
from islands.problem import (
    Array,
    HasDistricts,
    HasLocalSearch,
    PricedWithRegions,
    SolvedDesign,
)
from islands.strategy import Result, Together
from islands.view import IslandView
from islands.visits import Report

_LAST_START = 0.5  # of the time left, after which no visit begins


class Divisible(PricedWithRegions, HasLocalSearch, HasDistricts, Protocol):
    """What the search by district needs of a problem."""


class Judged(NamedTuple):
    design: Population  # with its final verdict
    solved: SolvedDesign


class Team:
    """One island's place in it. `work` is that of the busiest island at each step, added up."""

    def __init__(self, island: IslandView[Divisible]) -> None:
        self.island, self.problem, self.work = island, island.problem, 0
        self.number, self.size = (island.number, island.islands) if island.migrates else (0, 1)

    def solved(self, design: Array) -> Together[SolvedDesign]:
        shares = yield self.problem.share_of_solving(design, self.number, self.size)
        solved = self.problem.solved(design, shares)
        self.work += solved.work
        self.island.evaluations += self.number == 0
        return solved

    def from_first(self, work: Callable[[], Result]) -> Together[Result]:
        """Done by the first island alone."""
        heard = yield None if self.number else work()
        return heard[0]

    def judged(self, design: Array) -> Together[Judged]:
        solved = yield from self.solved(design)
        if self.problem.fallible and not solved.violation:
            solved = solved.corrected((yield from self.from_first(solved.second_opinion)))
        verdict = Population(design[None], solved.objectives[None], np.array([solved.violation]))
        return Judged(verdict, solved)

    def best_reports(
        self, districts: Array, visit: Callable[[int, float], Report | None], share: float = np.inf
    ) -> Together[list[Report]]:
        """Of each district that there was time for. Islands that would be idle visit some again.

        `visit` also gets the time to end by. All together have this `share` of the time left.
        """
        ours = np.resize(districts, max(len(districts), self.size))[self.number :: self.size]
        began, left, reports = time.monotonic(), max(self.island.seconds_left, 1e-3), []
        for done, district in enumerate(ours.tolist()):
            if (spent := time.monotonic() - began) > _LAST_START * left and done:
                break
            reports.append(
                visit(district, began + spent + (share * left - spent) / (len(ours) - done))
            )
        heard = yield [*filter(None, reports)]
        self.work += max(sum(report.work for report in part) for part in heard)
        worst_first = sorted(chain(*heard), key=lambda x: (-x.violation, x.change.gain))
        return [*{report.district: report for report in worst_first}.values()]
