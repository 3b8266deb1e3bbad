"""Which limits cost most, and about how much easing each would save."""

from typing import NamedTuple

import numpy as np

from launch.results.decision_table import DecisionTable
from launch.results.design import Design
from launch.results.reasons import Reason
from launch.results.record import Origin
from launch.results.result import study_of
from launch.results.site_jobs import SiteJob
from launch.study.easing import Easing, easings
from launch.study.model import StudyModel
from solver.arrays import Ints
from solver.errors import InfeasibleError, InputError
from solver.sizing.descent import least_cost_near, usual_work

_WORK = 6e7  # links × solves of one search: a few seconds
_SEARCHES = 2, 8  # at least, and at most
_ALL_WORK = 3e8  # of them all, with reading each study and checking in EPANET
_READING, _REPLAYS = 3000, 60  # solves of one link, and replays, that take as long as those


class LimitCost(NamedTuple):
    easing: Easing
    jobs: int | None  # that would miss it if left out; None for a rule, which no one job breaks
    saving: float | None  # of installation; None if no search was made


class LimitCosts(NamedTuple):
    """The greatest saving is first."""

    base: float  # the least cost of installation that was found with every limit as it is
    limits: list[LimitCost]
    are_all_tried: bool  # whether every job has its reason, and so is counted


def _carried(genes: Ints, study: StudyModel, into: StudyModel) -> Ints:
    """A design as nearly as another study has it: easing a rule may change the decisions."""
    ours, theirs = study.choices, into.choices
    if study.pipes != into.pipes:
        return theirs.largest
    sizes, cleaned = (ours.by_pipe(table, genes) for table in (ours.diameter_mm, ours.cleans))
    designs = theirs.nearest(sizes, cleaned)[None]
    DecisionTable.of(ours).carry(genes[None], DecisionTable.of(theirs), designs)
    return designs[0]


def _cost(study: StudyModel, genes: Ints) -> float:
    return float(study.sizing.costs(genes[None])[0, 0])


def _holds(study: StudyModel, genes: Ints) -> bool:
    return not (
        study.sizing.judge(genes[None]).violation[0] or study.sizing.confirm(genes[None])[0]
    )


def _worth_trying(
    study: StudyModel, jobs: list[SiteJob], reasons: dict[int, Reason]
) -> list[tuple[Easing, int | None]]:
    """The limits that hold the dearest jobs, and then the rules; each with its count of jobs."""
    held = []
    for easing in easings(study):
        own = [
            x
            for x in jobs
            if x.number in reasons and any(map(easing.eases, reasons[x.number].holds))
        ]
        if own or not easing.holds:
            held.append((sum(job.cost for job in own), easing, len(own) or None))
    return [(easing, count) for _, easing, count in sorted(held, key=lambda entry: -entry[0])]


def limit_costs(
    origin: Origin, cheapest: Design, jobs: list[SiteJob], reasons: dict[int, Reason]
) -> LimitCosts:
    """Each search sets out from the cheapest design of a run, whose jobs these are.

    One search eases nothing, and what the others find is tried with the limits as they are. So
    neither a run that stopped early nor a lucky find is taken for the worth of a limit.
    """
    study, start = cheapest.study, cheapest.built.genes
    assert start is not None
    each = (
        min(_WORK, usual_work(study.sizing))
        + _READING * len(study.network.links.ids)
        + _REPLAYS * study.sizing.replay_work
    )
    searches = int(np.clip(_ALL_WORK / each - 1, *_SEARCHES))
    tried = _worth_trying(study, jobs, reasons)
    unchanged = least_cost_near(study.sizing, start, _WORK) if tried else start
    base, least = _cost(study, start if unchanged is None else unchanged), dict[int, float]()
    for place, (easing, _) in enumerate([] if unchanged is None else tried[:searches]):
        try:
            eased = study_of(Origin(easing.applied_to(origin.settings), origin.files))
        except (InputError, InfeasibleError):  # such as a pin that only holds under the rule
            continue
        found = least_cost_near(eased.sizing, _carried(start, study, eased), _WORK)
        if found is None:
            break
        least[place], back = _cost(eased, found), _carried(found, eased, study)
        if _cost(study, back) < base and _holds(study, back):
            base = _cost(study, back)
    costs = [
        LimitCost(easing, count, max(base - least[place], 0.0) if place in least else None)
        for place, (easing, count) in enumerate(tried)
    ]
    costs.sort(key=lambda cost: (cost.saving is None, -(cost.saving or 0)))
    return LimitCosts(base, costs, len(reasons) == len(jobs))
