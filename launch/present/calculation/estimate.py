"""The cost estimate, as the report prints it."""

from collections.abc import Iterator

from reportlab.platypus import Flowable

from launch.present.calculation.grid import Grid
from launch.present.calculation.prose import caption, heading
from launch.present.language import translated
from launch.present.schedules import BILL_HEADINGS, BillRow, closing_rows
from launch.present.wording import Wording
from launch.results.proposal import Proposal
from solver.messages import message

MOST_LINES = 70  # before the appendices


def cost_estimate(proposal: Proposal, title: str) -> Iterator[Flowable]:
    words, bill = Wording(), proposal.bill
    rows = [
        [
            row.item_number,
            row.description,
            words.fixed(row.jobs, 0),
            words.fixed(row.quantity, 1)
            if line.charge.is_by_length
            else words.number(row.quantity, 2),
            row.unit,
            words.fixed(row.rate, 2),
            words.fixed(row.amount, 2),
        ]
        for line, row in zip(bill.lines, map(BillRow.of, bill.lines), strict=True)
    ]
    closing = closing_rows(bill)
    rows += [["", translated(name), "", "", "", "", words.fixed(x, 2)] for name, x in closing]
    first = 0 if any(row[0] for row in rows) else 1
    yield from heading(title, 55)
    if currency := proposal.study.spec.currency:
        yield caption(message("Rates and amounts are in {currency}.", currency=currency))
    is_right = [False, False, True, True, False, True, True]
    yield Grid(
        BILL_HEADINGS[first:], [row[first:] for row in rows], is_right[first:], {-len(closing), -1}
    )
