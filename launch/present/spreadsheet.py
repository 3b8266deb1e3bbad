"""Writing a workbook. Users' text stays text, and each formula is saved with its value."""

import io
import math
import re
import textwrap
from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from launch.atomic import publishing
from launch.present.columns import ShownTable
from launch.present.made_up import Notice
from launch.present.paper_sizes import Paper
from launch.present.wording import Wording
from solver.table import Cell, Chart

_ALERT, _SEA = "#B34700", "#17405C"
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_WIDEST, _LONGEST_HEADING = 70, 16  # letters in a column, beyond which they wrap
_LINE = 15  # pt
_MEASURED = 300  # rows


class Formula(NamedTuple):
    text: str
    value: float


class Share(float):
    """It is shown as a percentage."""


class Measure(float):
    """It is no money, though it stands in a column of that."""


class WorkbookSheet(NamedTuple):
    title: str
    table: ShownTable
    money: Collection[int] = ()  # the columns that hold it
    bold: Collection[int] = ()  # rows, from 0 for the first under the headings
    charts: Sequence[Chart] = ()
    picture: bytes = b""  # a PNG to set beside it


def reference(title: str, cells: str) -> str:
    """To some cells of another sheet."""
    return "'" + title.replace("'", "''") + f"'!{cells}"


def _number_format(digits: int | None) -> str:
    if digits is None or digits < 0:
        return "General"
    return "#,##0" + ("." + "0" * digits if digits else "")


class _Writer:
    def __init__(self, book: Any, notice: Notice, paper: Paper) -> None:
        self._book, self._notice, self._paper = book, notice, paper
        self._format = cache(lambda **style: book.add_format(style | {"valign": "top"}))
        self._made_up = Wording().say("made up")

    def _cell(
        self,
        page: Any,
        place: tuple[int, int],
        cell: Cell,
        digits: int | None,
        is_money: bool,
        is_bold: bool,
    ) -> None:
        if isinstance(cell, str):
            ink = _ALERT if cell and cell in self._notice else "#000000"
            style = self._format(
                bold=is_bold, text_wrap=len(cell) > _WIDEST, font_color=ink, indent=1
            )
            page.write_string(*place, _CONTROL.sub("", cell), style)
            return
        numbers, ink = _number_format(digits), "#000000"
        if isinstance(cell, Share):
            numbers = "0.0%"
        elif isinstance(cell, Measure):
            numbers = "#,##0.000"
        elif isinstance(cell, int) and not digits:  # such as the number of a job
            numbers = "0"
        elif is_money and self._notice:  # it stays a number, and is shown with a word after it
            numbers, ink = f'#,##0.00" ({self._made_up})"', _ALERT
        style = self._format(bold=is_bold, num_format=numbers, font_color=ink)
        if isinstance(cell, Formula):
            page.write_formula(*place, cell.text, style, cell.value)
        else:
            is_rounded = digits is not None and digits < 0 and not isinstance(cell, Share)
            page.write_number(
                *place, round(cell, -digits) if digits and is_rounded else cell, style
            )

    def _headings(self, page: Any, sheet: WorkbookSheet) -> None:
        table, lines = sheet.table, 1
        for column, (heading, digits) in enumerate(zip(table.headings, table.digits, strict=True)):
            cells = (row[column] for row in (*table.rows[:_MEASURED], *table.rows[-4:]))
            values = (x.value if isinstance(x, Formula) else x for x in cells if x is not None)
            lengths = [len(x if isinstance(x, str) else f"{x:,.2f}") for x in values]
            width = max([*lengths, min(len(heading), _LONGEST_HEADING), *map(len, heading.split())])
            width += len(self._made_up) + 3 if self._notice and column in sheet.money else 0
            page.set_column(column, column, min(width, _WIDEST) + 4)
            lines = max(lines, len(textwrap.wrap(heading, width + 1)))
            side = "left" if digits is None else "right"
            style = self._format(
                bold=True,
                font_color="#FFFFFF",
                bg_color=_SEA,
                align=side,
                text_wrap=True,
                indent=int(digits is None),
            )
            page.write_string(0, column, _CONTROL.sub("", heading), style)
        page.set_row(0, _LINE * lines)

    def _charts(self, page: Any, sheet: WorkbookSheet) -> None:
        table, title = sheet.table, sheet.title
        for place, (name, columns) in enumerate(sheet.charts):
            chart, last = (
                self._book.add_chart({"type": "scatter", "subtype": "straight"}),
                len(table.rows),
            )
            for k in columns:
                cells = {"categories": [title, 1, 0, last, 0], "values": [title, 1, k, last, k]}
                chart.add_series(cells | {"name": [title, 0, k]})
            chart.set_x_axis({"name": table.headings[0], "max": table.rows[-1][0]})
            chart.set_y_axis({"name": name})
            chart.set_title({"none": True})
            chart.set_size({"width": 820, "height": 300})
            page.insert_chart(1 + 16 * place, len(table.headings) + 1, chart)

    def add(self, sheet: WorkbookSheet) -> None:
        page, table = self._book.add_worksheet(sheet.title), sheet.table
        self._headings(page, sheet)
        for row, cells in enumerate(table.rows):
            longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
            if longest > _WIDEST:  # not every program fits a row to its text
                page.set_row(row + 1, _LINE * math.ceil(longest / _WIDEST))
            for column, (cell, digits) in enumerate(zip(cells, table.digits, strict=True)):
                if cell is not None and cell != "":
                    self._cell(
                        page,
                        (row + 1, column),
                        cell,
                        digits,
                        column in sheet.money,
                        row in sheet.bold,
                    )
        self._charts(page, sheet)
        if sheet.picture:
            page.insert_image(
                1, len(table.headings) + 1, "picture.png", {"image_data": io.BytesIO(sheet.picture)}
            )
        page.freeze_panes(1, 0)
        page.repeat_rows(0)
        page.set_paper(self._paper.code)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        if self._notice and sheet.money:
            page.set_header(f"&C{self._notice.label}")


def write_workbook(
    path: Path, sheets: Sequence[WorkbookSheet], notice: Notice, paper: Paper
) -> None:
    from xlsxwriter import Workbook

    with Workbook(data := io.BytesIO(), {"in_memory": True, "nan_inf_to_errors": True}) as book:
        writer = _Writer(book, notice, paper)
        for sheet in sheets:
            writer.add(sheet)
    with publishing(path) as draft:
        draft.write_bytes(data.getvalue())
