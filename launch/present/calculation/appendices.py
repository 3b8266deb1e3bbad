"""The drawings and the full tables, which follow the report."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from string import ascii_uppercase

from reportlab.platypus import Flowable, NextPageTemplate, PageBreak

from launch.present.calculation.basis import method
from launch.present.calculation.choice import MOST_JOBS, jobs_grid
from launch.present.calculation.estimate import MOST_LINES, cost_estimate
from launch.present.calculation.grid import grid_of
from launch.present.calculation.prose import Picture, caption, heading, subheading
from launch.present.drawings.border import Border, plan_frame
from launch.present.drawings.pen import Pen
from launch.present.drawings.plan import SitePlan
from launch.present.drawings.sheets import SheetSet
from launch.present.figures import duty_figure
from launch.present.language import translated
from launch.present.maps import marked_figure
from launch.present.paper_sizes import Paper
from launch.present.schedules import (
    flow_columns,
    junction_columns,
    pipe_columns,
    pressure_columns,
    with_lifetime_cost,
)
from launch.present.tables import equipment_table
from launch.results.duties import duties
from launch.results.proposal import Proposal
from solver.messages import message
from solver.table import Table

UPRIGHT, SIDEWAYS = "upright", "sideways"  # the templates of pages
_MOST_PUMPS = 18  # in one picture


class _Sheet(Flowable):
    """It fills its page. Sheet 0 is the general plan."""

    def __init__(self, sheets: SheetSet, border: Border, number: int, bookmark: str = "") -> None:
        super().__init__()
        self._sheets, self._border, self._number, self._bookmark = sheets, border, number, bookmark

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        return width, height

    def draw(self) -> None:
        sheets, paper = self._sheets, Pen(self.canv)
        if self._bookmark:
            self.canv.bookmarkPage("drawings")
            self.canv.addOutlineEntry(self._bookmark, "drawings")
        if self._number:
            sheet = sheets.sheets[self._number - 1]
            Pen(self.canv, sheet.view).draw(sheets.shapes_on(sheet))
        else:
            plan, view = sheets.plan, sheets.general
            Pen(self.canv, view).draw(
                [*plan.lines(view.unit, max(plan.boldness, 0.4)), *plan.symbols(0.8)]
            )
            paper.draw(self._border.sheet_outlines())
        paper.draw(self._border.shapes(self._number))


class Appendices:
    def __init__(self, proposal: Proposal, plan: SitePlan, paper: Paper) -> None:
        self._proposal, self._design, self._paper = proposal, proposal.design, paper
        self.sheets = SheetSet(plan, plan_frame(paper.size))
        design = proposal.design
        parts: list[tuple[str, Callable[[str], Iterable[Flowable]], object]] = [
            (message("Drawings"), self._drawings, True),
            (message("Jobs"), self._jobs, len(proposal.jobs) > MOST_JOBS),
            (
                message("Cost estimate"),
                partial(cost_estimate, proposal),
                len(proposal.bill.lines) > MOST_LINES,
            ),
            (message("Pipes"), self._pipes, True),
            (message("Junctions"), self._junctions, True),
            (
                message("Further checks"),
                self._analyses,
                any(x.tables() for x in design.assessments),
            ),
            (message("Equipment"), self._equipment, design.built.equipment or duties(design)),
            (message("Method"), partial(method, design), True),
        ]
        wanted = ((name, part) for name, part, is_wanted in parts if is_wanted)
        self._parts = {
            message("Appendix {letter}: {name}", letter=letter, name=name): part
            for letter, (name, part) in zip(ascii_uppercase, wanted, strict=False)
        }

    @property
    def titles(self) -> list[str]:
        return [*self._parts]

    def story(self) -> Iterator[Flowable]:
        for title, part in self._parts.items():
            yield from part(title)

    def _drawings(self, title: str) -> Iterator[Flowable]:
        """One sheet needs no general plan besides its key plan."""
        border, count = (
            Border(self._proposal, self.sheets, self._paper.name),
            len(self.sheets.sheets),
        )
        yield NextPageTemplate(SIDEWAYS)
        for place, number in enumerate(range(count == 1, count + 1)):
            yield PageBreak()
            yield _Sheet(self.sheets, border, number, "" if place else translated(title))
        yield from (NextPageTemplate(UPRIGHT), PageBreak())

    def _jobs(self, title: str) -> Iterator[Flowable]:
        yield from heading(title)
        yield jobs_grid(self._proposal, self._proposal.jobs, True)

    @property
    def _when(self) -> str:
        return message(
            "Figures are for {moment}, which has the greatest demand.",
            moment=self._proposal.moment.name,
        )

    def _pipes(self, title: str) -> Iterator[Flowable]:
        design, moment = self._design, self._proposal.moment
        yield from heading(title)
        yield caption(
            self._when + " " + message("A negative flow runs from the second node to the first.")
        )
        yield grid_of(
            Table.of([*pipe_columns(design, self._proposal.jobs), *flow_columns(design, moment)])
        )

    def _junctions(self, title: str) -> Iterator[Flowable]:
        design, moment = self._design, self._proposal.moment
        lowest = message(
            "The lowest pressure is over all load cases and any period, without fires and outages."
        )
        name, elevation, *worst = junction_columns(design)
        yield from heading(title)
        yield caption(self._when + " " + lowest)
        yield grid_of(Table.of([name, elevation, *pressure_columns(design, moment), *worst[::-1]]))

    def _analyses(self, title: str) -> Iterator[Flowable]:
        """The tables that each supplies."""
        yield from heading(title, 60)
        for table in (table for x in self._design.assessments for table in x.tables()):
            yield from subheading(table.title, 125 if table.marks else 28) if table.title else ()
            if table.marks:
                yield Picture(marked_figure(self._design, table.marks), (176, 110))
            yield grid_of(with_lifetime_cost(self._design, table))

    def _equipment(self, title: str) -> Iterator[Flowable]:
        design, pumps = self._design, [*duties(self._design).items()]
        yield from heading(title, 50 if design.built.equipment else 100)
        if design.built.equipment:
            yield grid_of(equipment_table(design))
        for first in range(0, len(pumps), _MOST_PUMPS):
            some = dict(pumps[first : first + _MOST_PUMPS])
            yield Picture(duty_figure(design, some), (120 if len(some) < 3 else 176, 220))
