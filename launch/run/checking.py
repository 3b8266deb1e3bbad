"""The final check: EPANET replays the best designs, as many as there is time for, each in full."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from islands.pareto import knee, stretch_end
from islands.population import Population
from launch.activity import doing
from launch.run.ranks import Ranks
from launch.study.model import StudyModel
from solver.analyses.analysis import Analysis
from solver.analyses.assessment import Assessment, Check
from solver.arrays import Ints
from solver.finding import Finding
from solver.hydraulics.solution import Solution
from solver.messages import message

_SHORTEST = 30.0  # s that the check and the report may take, however short the search
_AFTER_A_SIGNAL = 5.0  # s
_SAFETY = 0.8  # of that time, since all that follows the check is only estimated
_RUNNERS_UP = 0.3  # of half that time, if more than the shortest: they are of less use than a front
_NAMED = 3  # designs, which the report simulates again, as it does the file's own
_PAGE_SECONDS = 2e-5  # for each link of each design, to store and to show it
_MOST_AT_ONCE = 32


@dataclass(frozen=True)
class Allowance:
    """The time for all that follows a search."""

    ends_at: float  # by `time.monotonic()`
    is_cut_short: Callable[[], bool] = lambda: False

    @classmethod
    def after(
        cls, searched: float, was_signalled: Callable[[], bool] = lambda: False
    ) -> "Allowance":
        """As long again as the search took. A signal leaves time for a few designs, or for one."""
        if was_signalled():
            return cls(time.monotonic() + _AFTER_A_SIGNAL)
        return cls(time.monotonic() + _SAFETY * max(searched, _SHORTEST), was_signalled)

    @property
    def left(self) -> float:
        return -math.inf if self.is_cut_short() else self.ends_at - time.monotonic()


class Checked(NamedTuple):
    """What EPANET made of one design."""

    solution: Solution  # of the load cases
    holds: bool
    checks: list[Check]  # by analysis, if it holds
    findings: list[Finding]  # of the glance


def check_design(study: StudyModel, genes: Ints, solution: Solution, may_hold: bool) -> Checked:
    """`solution` is EPANET's of the load cases. It stops at the first analysis that fails."""
    sizing, built = study.sizing, study.choices.as_built(genes)
    assessments: dict[Analysis, Assessment] = {sizing.base: sizing.base.assessment(built, solution)}
    for analysis in sizing.analyses:
        if analysis not in assessments:
            assessments[analysis] = analysis.assess(built)
        if not may_hold or assessments[analysis].violation:
            return Checked(solution, False, [], [])
    glance = study.reviewer_of(built).glance(built, solution, assessments[sizing.normal].peaks)
    return Checked(solution, True, [x.check() for x in assessments.values()], glance)


def _most_wanted_first(best: Population, like_costs: bool) -> Ints:
    """The named designs, and then each time the one that is farthest from any before it."""
    if best.objectives.shape[1] == 1 or len(best) < 3:
        return np.arange(len(best))
    points = best.objectives
    stretch = stretch_end(points) + 1 if like_costs else len(best)
    order = [*dict.fromkeys([0, knee(points[:stretch]), int(points.sum(axis=1).argmin())])]
    places = np.arange(len(best))
    distance = np.abs(places - np.array(order)[:, None]).min(axis=0)
    while distance.any():
        order.append(int(distance.argmax()))
        distance = np.minimum(distance, np.abs(places - order[-1]))
    return np.array(order)


def _in_time(
    study: StudyModel, best: Population, order: Ints, allowance: Allowance, processes: int
) -> Iterator[tuple[int, Checked]]:
    """One process's share. Until a design holds, it goes on for half of the time."""
    steady, links = study.base, len(study.network.links.ids)
    half, slowest, held, done = allowance.left / 2, 0.0, 0, 0
    enough_at = math.inf
    if best.objectives.shape[1] == 1:
        enough_at = time.monotonic() + max(_SHORTEST, _RUNNERS_UP * half)
    # A check that runs a design at two accuracies takes as long as all that the report adds.
    per_named = 1 if study.limits.no_worse else 2
    while done < len(order):
        batch = order[done : done + min(max(done, 1), _MOST_AT_ONCE)]
        began = time.monotonic()
        solutions = steady.solve_in_epanet(best.genes[batch])
        each = (time.monotonic() - began) / len(batch)
        for index, solution in zip(batch.tolist(), solutions, strict=True):
            began = time.monotonic()
            number = done * processes + 1
            with doing(
                message(
                    "Checking design {design:,} of {count:,} in EPANET",
                    design=number,
                    count=len(best),
                )
            ):
                checked = check_design(study, best.genes[index], solution, best.feasible[index])
            yield index, checked
            held, done = held + checked.holds, done + 1
            took = each + time.monotonic() - began
            slowest = took if done == 1 else max(took, 0.9 * slowest)
            shown = (held + 1) * processes
            needed = slowest * (1 + per_named * (1 + min(shown, _NAMED)))
            if held and time.monotonic() + slowest > enough_at:
                return
            if allowance.left < needed + _PAGE_SECONDS * links * shown and (
                held or allowance.left < half
            ):
                return


def check_designs(
    ranks: Ranks, study: StudyModel, best: Population, like_costs: bool, allowance: Allowance
) -> dict[int, Checked]:
    """On the root, by their places in `best`. Every process checks a share."""

    def share(order: Ints) -> Iterator[tuple[int, Checked]]:
        if len(order) and study.sizing.normal.hours:
            with doing(message("Simulating the network as it is today")):
                _ = study.reviewer.glance_over_period  # once, and not in a design's time
        return _in_time(study, best, order, allowance, ranks.count)

    checked = dict(ranks.share(share, lambda: _most_wanted_first(best, like_costs)))
    for index, found in checked.items():
        for analysis, check in zip(study.sizing.analyses, found.checks, strict=False):
            analysis.remember(best.genes[index], check)
    return checked
