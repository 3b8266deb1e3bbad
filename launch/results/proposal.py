"""One design of a run as it is put forward: the one set of figures that every document reads."""

from functools import cached_property

import numpy as np

from launch.results.bill import Bill
from launch.results.design import Design
from launch.results.limit_costs import LimitCosts, limit_costs
from launch.results.moment import Moment, peak_moment
from launch.results.reasons import Reason, reasons
from launch.results.result import Result
from launch.results.site_jobs import SiteJob, site_jobs
from solver.decisions.choices import TOKEN_DIAMETER
from solver.decisions.pipes import Lay


class Proposal:
    """`budget` is the one that it was chosen by, if any. Each part is made when it is read."""

    def __init__(self, result: Result, design: Design, budget: float | None = None) -> None:
        self.result, self.design, self.budget, self.study = result, design, budget, design.study

    @property
    def title(self) -> str:
        return " ".join((self.study.spec.project.name or self.study.title).split())

    @cached_property
    def jobs(self) -> list[SiteJob]:
        return site_jobs(self.design)

    @cached_property
    def bill(self) -> Bill:
        return Bill(self.design)

    @cached_property
    def reasons(self) -> dict[int, Reason]:
        return reasons(self.design, self.jobs)

    @cached_property
    def moment(self) -> Moment:
        return peak_moment(self.design)

    @cached_property
    def is_renewal(self) -> bool:
        """Whether the file's pipes are in the ground, rather than to be laid."""
        laid = [job.length or 0.0 for job in self.jobs if job.work == Lay.name]
        links, drawn = self.study.network.links, self.study.choices.original.diameter > 0
        return bool(self.study.mains) or sum(laid) < links.length[links.is_pipe & drawn].sum() / 2

    @cached_property
    def before(self) -> Design | None:
        """The network as the file has it; None if its sizes are only placeholders."""
        sizes = self.study.choices.original.diameter[self.study.choices.pipes]
        is_unsized = len(sizes) > 1 and (np.ptp(sizes) == 0 or np.median(sizes) < TOKEN_DIAMETER)
        return None if is_unsized and not self.is_renewal else Design.original(self.study)

    @cached_property
    def limit_costs(self) -> LimitCosts | None:
        """They are those of the run's cheapest design; None if it has no feasible one."""
        result = self.result
        if not len(result):
            return None
        cheapest = self if self.design.label == "0" else Proposal(result, result.design(0))
        return limit_costs(result.record.origin, cheapest.design, cheapest.jobs, cheapest.reasons)
