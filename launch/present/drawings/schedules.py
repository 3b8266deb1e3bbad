"""The tables of the calculation report."""

from collections.abc import Iterator, Sequence

import numpy as np
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Spacer

from launch.present.drawings.paper import heading, picture, table, text
from launch.present.figures import duty_figure
from launch.present.language import translated
from launch.present.maps import marked_figure
from launch.present.tables import bill_of_quantities, equipment_table, with_total, work
from launch.present.terms import title_of
from launch.present.vocabulary import WORK_NAMES
from launch.present.wording import Wording
from launch.results.design import Design
from launch.results.duties import duties
from solver.analyses.limits import limit_name
from solver.analyses.steady.tapering import peak_case
from solver.arrays import Floats, plain_numbers
from solver.decisions.pipes import Lay
from solver.messages import in_context, message
from solver.network.units import ABSURD_PRESSURE
from solver.table import Cell


def _digits(column: Sequence[Cell]) -> int | None:
    """None for text."""
    if any(isinstance(cell, str) for cell in column):
        return None
    return 2 if any(isinstance(cell, float) for cell in column) else 0


class Schedules:
    def __init__(self, design: Design) -> None:
        self._design, self._network, self._words = design, design.network, Wording()
        self._case = peak_case(design.study.base.cases)
        self._solution, self._demand = design.solution, design.study.base.demand[self._case]
        self._when = self._words.say(
            'Figures are those of load case "{name}".', name=design.study.load_cases[self._case]
        )
        if frames := design.normal.frames():
            self._case = int(frames.demand.clip(0).sum(axis=1).argmax())
            self._solution, self._demand = frames.solution, frames.demand[self._case]
            hour = frames.hours[self._case]
            self._when = self._words.say(
                "Figures are those of hour {hour}, at high demand.", hour=round(hour, 2)
            )

    def _table(
        self, columns: dict[str, int | None], rows: list[list[Cell]], total: bool = False
    ) -> Flowable:
        return table([*map(translated, columns)], rows, [*columns.values()], total)

    def limits(self) -> Iterator[Flowable]:
        say, rows = self._words.say, []
        for row in (margin for x in self._design.assessments for margin in x.margins()):
            case = translated(row.case.at(row.hour))
            figures = (
                [row.value, row.bound, row.spare]
                if row.spare > ABSURD_PRESSURE
                else [say("no water"), row.bound, None]
            )
            rows.append(
                [translated(limit_name(row.limit)), row.id, case, *figures, translated(row.unit)]
            )
        yield from heading(say("Each limit at its worst"))
        yield self._table(
            {
                message("Limit"): None,
                message("Element"): None,
                message("Case"): None,
                message("Value"): 2,
                message("Allowed"): 2,
                message("To spare"): 2,
                message("Unit"): None,
            },
            rows,
        )

    def _product(self, link: int) -> str:
        action = self._design.actions.get(link)
        return action.item.product if isinstance(action, Lay) else self._words.say("existing")

    def pipes(self) -> Iterator[Flowable]:
        design, links, nodes = self._design, self._network.links, self._network.nodes.ids
        solution, case = self._solution, self._case
        drop = np.abs(solution.drop(self._network)[case]) * ~solution.shut[case]
        figures = (
            1000 * design.diameter,
            design.built.roughness,
            1000 * solution.flow[case],
            solution.velocity(design.diameter)[case],
            drop,
            solution.headloss_per_km(self._network)[case],
        )
        rows = [
            [
                links.ids[k],
                nodes[links.start[k]],
                nodes[design.drawn_ends[k]],
                links.length[k],
                self._product(k),
                *plain_numbers([x[k] for x in figures]),
            ]
            for k in np.flatnonzero(links.is_pipe & (design.diameter > 0)).tolist()
        ]
        yield from heading(self._words.say("Pipes"))
        yield text(
            self._when
            + " "
            + self._words.say("A negative flow runs from the second node to the first."),
            8,
        )
        ends = dict.fromkeys((message("Pipe"), message("From"), message("To")))
        yield self._table(
            ends
            | {
                message("Length (m)"): 1,
                message("Product"): None,
                message("Bore (mm)"): -1,
                message("Roughness"): -4,
                message("Flow (L/s)"): 2,
                message("Velocity (m/s)"): 2,
                message("Head loss (m)"): 2,
                message("Head loss (m/km)"): 2,
            },
            rows,
        )

    def _lowest(self) -> Floats:
        return np.fmin.reduce(
            [row for x in self._design.assessments for row in x.usual_pressures()]
        )

    def junctions(self) -> Iterator[Flowable]:
        network, design, head = self._network, self._design, self._solution.head[self._case]
        elevation, least = network.nodes.elevation, design.study.limits.min_pressure
        pressures = np.array([head, head - elevation, self._lowest()])
        figures = np.vstack(
            [
                elevation,
                1000 * self._demand,
                np.where(pressures > ABSURD_PRESSURE, pressures, np.nan),
                least,
            ]
        ).T
        shown = np.flatnonzero(~network.is_source & ~design.absent[0]).tolist()
        yield from heading(self._words.say("Junctions"))
        yield text(
            self._when
            + " "
            + self._words.say(
                "The lowest pressure is over all load cases and any period, without fires and "
                "outages."
            ),
            8,
        )
        columns = {
            message("Junction"): None,
            message("Elevation (m)"): 2,
            message("Demand (L/s)"): 2,
            in_context("total head", "Head (m)"): 2,
            message("Pressure (m)"): 2,
            message("Lowest pressure (m)"): 2,
            message("Minimum (m)"): 2,
        }
        yield self._table(
            columns, [[network.nodes.ids[k], *plain_numbers(figures[k])] for k in shown]
        )

    def analyses(self) -> Iterator[Flowable]:
        """The tables that each supplies."""
        for supplied in (x for assessment in self._design.assessments for x in assessment.tables()):
            if supplied.title:
                yield from heading(translated(supplied.title))
            else:
                yield Spacer(0, 4 * mm)
            if supplied.marks:
                yield picture(marked_figure(self._design, supplied.marks))
            rows = [[*map(translated, row)] for row in supplied.rows]
            digits = [*map(_digits, zip(*rows, strict=True))]
            yield table([*map(self._words.column, supplied.columns)], rows, digits)

    def equipment(self) -> Iterator[Flowable]:
        if self._design.built.equipment:
            rows = [
                [translated(a), translated(b), cost]
                for a, b, cost in equipment_table(self._design).rows
            ]
            yield from heading(self._words.say("Equipment"))
            yield self._table(
                {
                    message("Decision"): None,
                    message("Choice"): None,
                    message("Installation cost"): 2,
                },
                rows,
            )
        if pumps := duties(self._design):
            yield picture(duty_figure(self._design, pumps))

    def bill(self) -> Iterator[Flowable]:
        say, bill, rows = self._words.say, with_total(bill_of_quantities(self._design), ""), []
        priced = self._design.study.sizing.terms.priced
        for row in (dict(zip(bill.columns, row, strict=True)) for row in bill.rows):
            size = row["nominal"] or (
                self._words.number(row["diameter_mm"], 1) if row["diameter_mm"] else ""
            )
            job = translated(WORK_NAMES[row["work"]]) if row.get("work") else ""
            what = "" if row.get("work") in ("clean", "line") else translated(row["material"])
            figures = (row[x] for x in ("unit_cost", *(term.column for term in priced)))
            rows.append(
                [
                    " ".join(filter(None, (job, size and f"Ø{size}", what))),
                    row["pipes"] or None,
                    row["length_m"] or None,
                    *figures,
                ]
            )
        rows[-1][0] = say("Total")
        yield from heading(say("Bill of quantities"))
        if any(entry.fixed_cost for entry in self._design.study.spec.pipes.existing):
            yield text(say("Installation includes the fixed cost of each job."), 8)
        headings = [
            *map(
                translated,
                (message("Item"), message("Pipes"), message("Length (m)"), message("Cost per m")),
            ),
            *map(title_of, priced),
        ]
        yield table(headings, rows, [None, 0, 1, 2, *(2 for _ in priced)], total=True)

    def works(self) -> Iterator[Flowable]:
        design, say, links, nodes = (
            self._design,
            self._words.say,
            self._network.links,
            self._network.nodes.ids,
        )
        rows: list[list[Cell]] = [
            [
                links.ids[k],
                nodes[links.start[k]],
                nodes[design.drawn_ends[k]],
                translated(WORK_NAMES[job]),
                self._product(k),
                links.length[k],
                design.costs[0, k],
            ]
            for k in sorted(design.bought)
            if (job := work(design, k)) != "leave"
        ]
        for name, choice, cost in equipment_table(design).rows:
            if cost:
                job = translated(WORK_NAMES["install"])
                rows.append([translated(name), "", "", job, translated(choice), None, cost])
        rows.append(
            [say("Total"), "", "", "", "", *(sum(row[k] or 0 for row in rows) for k in (5, 6))]
        )
        yield from heading(say("List of works"))
        yield self._table(
            dict.fromkeys(
                (
                    message("Element"),
                    message("From"),
                    message("To"),
                    message("Work"),
                    message("Product"),
                )
            )
            | {message("Length (m)"): 1, message("Installation cost"): 2},
            rows,
            total=True,
        )
