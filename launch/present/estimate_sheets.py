"""The cost estimate as three sheets of live formulas: the jobs, their quantities, and the bill.

A job's length gives its quantities, and those give the bill's. The bill's rates price them both.
"""

from launch.present.columns import ShownTable, shown_table
from launch.present.language import spoken_units, translated
from launch.present.schedules import BILL_HEADINGS, BillRow, closing_rows, jobs_table
from launch.present.spreadsheet import Formula, Share, WorkbookSheet, reference
from launch.results.bill import Quantity
from launch.results.proposal import Proposal
from solver.messages import in_context, message
from solver.table import Cell

_LENGTH, _COST = 6, 7  # the columns G and H of the jobs


class EstimateSheets:
    def __init__(self, proposal: Proposal) -> None:
        self._proposal, self._bill = proposal, proposal.bill
        titles = (
            in_context("sheet", "Jobs"),
            in_context("sheet", "Quantities"),
            in_context("sheet", "Bill of quantities"),
        )
        self._jobs, self._quantities, self._priced = map(translated, titles)
        self._rows = [*map(BillRow.of, self._bill.lines)]
        self._place = {line.charge: place for place, line in enumerate(self._bill.lines)}

    @property
    def total(self) -> Formula:
        """For another sheet."""
        row = len(self._rows) + len(closing_rows(self._bill)) + 1
        return Formula(f"={reference(self._priced, f'H{row}')}", self._bill.total)

    def jobs(self) -> WorkbookSheet:
        proposal, first = self._proposal, 2
        table = shown_table(jobs_table(proposal.design, proposal.jobs, proposal.reasons))
        for job, row in zip(proposal.jobs, table.rows, strict=True):
            if count := len(job.quantities):
                cells = reference(self._quantities, f"G{first}:G{first + count - 1}")
                row[_COST], first = Formula(f"=SUM({cells})", job.cost), first + count
        last, length = len(table.rows) + 1, sum(row[_LENGTH] or 0.0 for row in table.rows)
        sums = (
            Formula(f"=SUM(G1:G{last})", length),
            Formula(f"=SUM(H1:H{last})", self._bill.subtotal),
        )
        table.rows.append([None, translated(message("Total")), *[None] * 4, *sums, None])
        table.digits[_LENGTH : _COST + 1] = 1, 2
        return WorkbookSheet(self._jobs, table, [_COST], [len(table.rows) - 1])

    def _quantity(self, part: Quantity, job_row: int, length: float) -> Cell:
        size, of_job = spoken_units()["length"].size, reference(self._jobs, f"G{job_row}")
        if part.charge.is_by_length:
            return Formula(f"={of_job}", length / size)
        if not part.per_metre:
            return part.per_job
        at_once = f"+{part.per_job:.12g}" if part.per_job else ""
        return Formula(f"={of_job}/{1 / (part.per_metre * size):.14g}{at_once}", part.of(length))

    def quantities(self) -> WorkbookSheet:
        rows: list[list[Cell]] = []
        for job_row, job in enumerate(self._proposal.jobs, 2):
            for part in job.quantities:
                place, row, length = self._place[part.charge], len(rows) + 2, job.length or 0.0
                line = self._rows[place]
                rate = Formula(f"={reference(self._priced, f'G{place + 2}')}", line.rate)
                amount = Formula(f"=D{row}*F{row}", part.of(length) * part.charge.rate)
                quantity = self._quantity(part, job_row, length)
                rows.append(
                    [job.number, place + 1, line.description, quantity, line.unit, rate, amount]
                )
        headings = [message("Job"), message("Line"), BILL_HEADINGS[1], *BILL_HEADINGS[3:]]
        table = ShownTable([*map(translated, headings)], rows, [0, 0, None, 2, None, 2, 2])
        return WorkbookSheet(self._quantities, table, [5, 6])

    def _closing(self) -> list[list[Cell]]:
        last, shares = len(self._rows) + 1, [share for _, share in self._bill.percentages]
        (name, subtotal), *others = closing_rows(self._bill)
        rows: list[list[Cell]] = [[translated(name), None, Formula(f"=SUM(H1:H{last})", subtotal)]]
        for place, (share, (name, _)) in enumerate(
            zip(shares, self._bill.percentages, strict=True), last + 2
        ):
            rows.append(
                [
                    translated(name),
                    Share(share),
                    Formula(f"=H{last + 1}*G{place}", share * subtotal),
                ]
            )
        for name, total in others[-1:]:
            rows.append(
                [translated(name), None, Formula(f"=SUM(H{last + 1}:H{last + len(rows)})", total)]
            )
        return [
            [None, None, name, None, None, None, rate, amount, None] for name, rate, amount in rows
        ]

    def bill(self) -> WorkbookSheet:
        count = sum(len(job.quantities) for job in self._proposal.jobs) + 1
        lines, quantities = (reference(self._quantities, f"${x}$2:${x}${count}") for x in "BD")
        rows: list[list[Cell]] = []
        for row, (line, shown) in enumerate(zip(self._bill.lines, self._rows, strict=True), 2):
            rate: Cell = round(shown.rate, 10)
            if charge_rows := [f"G{self._place[charge] + 2}" for charge in line.charge.on]:
                rate = Formula(f"={line.charge.share:.12g}*({'+'.join(charge_rows)})", shown.rate)
            quantity = Formula(f"=SUMIF({lines},A{row},{quantities})", shown.quantity)
            amount = Formula(f"=E{row}*G{row}", shown.amount)
            rows.append(
                [
                    row - 1,
                    *shown[:3],
                    quantity,
                    shown.unit,
                    rate,
                    amount,
                    line.charge.quote.description,
                ]
            )
        bold, rows = len(rows), [*rows, *self._closing()]
        headings = [message("Line"), *BILL_HEADINGS, message("The supplier's description")]
        table = ShownTable(
            [*map(translated, headings)], rows, [0, None, None, 0, 2, None, 2, 2, None]
        )
        return WorkbookSheet(self._priced, table, [6, 7], {bold, len(rows) - 1})
