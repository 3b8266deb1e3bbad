"""Why each job is in a design."""

from typing import NamedTuple

import numpy as np

from launch.results.design import Design
from launch.results.site_jobs import SiteJob
from solver.analyses.margin import NOTHING, SMALLEST, Hold
from solver.arrays import Floats
from solver.messages import joined, message
from solver.sizing.holds import Need, find_needs
from solver.terms import OPERATION, RESILIENCE

MOST_WORK = 6e7  # links × solves: some seconds
_MOST_TOLD = 2  # misses, for one job


class Reason(NamedTuple):
    sentence: str
    holds: list[Hold]  # the limits that would be missed; none if it is there for another reason


def _most_telling(holds: list[Hold]) -> list[Hold]:
    """An emergency first. A period begins with a load case, so one miss may be found in both."""
    by_place = {(x.limit, x.element, x.case.is_emergency and x.case): x for x in holds}
    return [*reversed(by_place.values())][:_MOST_TOLD]


def _changes(design: Design, options: dict[int, int]) -> dict[int, Floats]:
    """By gene, what its option alone would add to the cost of operation, and to resilience."""
    if not options:
        return {}
    assert design.built.genes is not None
    trials = np.tile(design.built.genes, (1 + len(options), 1))
    trials[1 + np.arange(len(options)), [*options]] = [*options.values()]
    columns = design.study.sizing.columns(trials)
    values = np.c_[columns[OPERATION.column], columns[RESILIENCE.column]]
    return dict(zip(options, values[1:] - values[0], strict=True))


def _beyond_limits(design: Design, need: Need, saving: float, loss: float) -> str:
    """Of a job, or a size, that the limits do not call for."""
    holds = (
        message("the limits hold without it")
        if need.is_optional
        else message("one size less also meets every limit")
    )
    if saving >= 0.5:
        return message(
            "{holds}, but it saves {saving:,.0f} of operation over the years",
            holds=holds,
            saving=saving,
        )
    if loss < 0 and RESILIENCE.name in design.provenance["search"]["objectives"]:
        return message("{holds}, but it adds resilience", holds=holds)
    return holds


def _reason(design: Design, need: Need, changes: Floats | None) -> Reason:
    first = need.holds[0]
    if first.limit == SMALLEST:
        return Reason(first.sentence, [])
    if changes is not None:
        return Reason(_beyond_limits(design, need, *changes.tolist()), [])
    told = joined(message(", and "), (hold.consequence for hold in _most_telling(need.holds)))
    if need.is_optional:
        return Reason(message("without it, {consequence}", consequence=told), need.holds)
    return Reason(message("one size less, and {consequence}", consequence=told), need.holds)


def reasons(design: Design, jobs: list[SiteJob], most_work: float = MOST_WORK) -> dict[int, Reason]:
    """By the number of a job: the dearest first, as `most_work` allows. None if the design fails.

    Each job is left out alone. Jobs of one decision, such as a group of pipes, go together.
    """
    if not (jobs and design.feasible) or design.built.genes is None:
        return {}
    genes = np.unique([job.gene for job in jobs])
    needs = find_needs(design.study.sizing, design.built, genes, most_work)
    free = {gene: need.option for gene, need in needs.items() if need.holds[0].limit == NOTHING}
    changes = _changes(design, free)
    by_gene = {gene: _reason(design, need, changes.get(gene)) for gene, need in needs.items()}
    return {job.number: by_gene[job.gene] for job in jobs if job.gene in by_gene}
