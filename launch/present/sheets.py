"""Tables as CSV files and workbooks, in which users' text stays text."""

import csv
import gc
import io
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from launch.atomic import publishing
from launch.present.made_up import Notice
from launch.present.tables import is_money
from launch.present.wording import Wording
from solver.table import Cell, Table

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.worksheet.worksheet import Worksheet

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ALERT = "B34700"


class WorkbookSheet(NamedTuple):
    """A table as a workbook shows it."""

    table: Table
    headings: Sequence[str] = ()  # in place of the names of its columns
    picture: bytes = b""  # a PNG to set beside it
    notice: Notice = Notice()  # that its money is made up


def _inert(cell: Cell) -> Cell:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell


def write_csv(path: Path, table: Table) -> None:
    text = io.StringIO()
    rows = (map(_inert, row) for row in [table.columns, *table.rows])
    csv.writer(text, lineterminator="\n").writerows(rows)
    # Excel reads UTF-8 only with a mark, which other programs are better off without.
    encoding = "utf-8" if text.getvalue().isascii() else "utf-8-sig"
    with publishing(path) as draft:
        draft.write_bytes(text.getvalue().encode(encoding))


def _number_format(heading: str) -> str:
    if "_cost" in heading or heading == "length_m":
        return "#,##0.00"
    parts = "_lps", "_m_", "_margin", "head_m", "pressure_m", "level_m", "_kw"
    measured = heading in ("hour", "bound", "spare") or any(p in heading for p in parts)
    return "0.00" if measured else "General"


def _add_charts(sheet: "Worksheet", table: Table, along_x: str) -> None:
    from openpyxl.chart import Reference, ScatterChart, Series

    last = len(table.rows) + 1
    for place, (title, columns) in enumerate(table.charts):
        chart = ScatterChart()
        chart.y_axis.title, chart.x_axis.title = title, along_x
        chart.x_axis.delete = chart.y_axis.delete = False
        chart.x_axis.scaling.max, chart.width = table.rows[-1][0], 22
        for column in columns:
            values, along = (
                Reference(sheet, column + 1, 1, None, last),
                Reference(sheet, 1, 2, 1, last),
            )
            series = Series(values, along, title_from_data=True)
            series.smooth, series.marker.symbol = False, "none"
            chart.series.append(series)
        sheet.add_chart(chart, sheet.cell(2 + 16 * place, len(table.columns) + 2).coordinate)


def _mark_made_up(sheet: "Worksheet", table: Table, notice: Notice) -> None:
    """Each sum stays a number, and is shown with a word after it. Printed pages say so too."""
    from openpyxl.styles import Font

    word, alert = Wording().say("made up"), Font(color=_ALERT)
    sheet.oddHeader.center.text = notice.label
    for name, (top, *cells) in zip(table.columns, sheet.columns, strict=True):
        if is_money(name):
            sheet.column_dimensions[top.column_letter].width += len(word) + 5
        for cell in cells:
            if is_money(name) and cell.data_type == "n":
                cell.number_format, cell.font = f'#,##0.00" ({word})"', alert
            elif cell.value in notice:
                cell.font = alert


def _saved(book: "Workbook") -> bytes:
    """In memory, though each sheet still passes through a temporary file."""
    try:
        book.save(data := io.BytesIO())
        return data.getvalue()
    except OSError as error:
        cause = OSError(*error.args)
    # The failed sheet is left open, and would print the same error whenever it is collected.
    usual, sys.unraisablehook = sys.unraisablehook, lambda _: None
    gc.collect()
    sys.unraisablehook = usual
    raise cause


def write_workbook(path: Path, sheets: Mapping[str, WorkbookSheet]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.drawing.image import Image
    from openpyxl.styles import Alignment, Font, PatternFill

    book = Workbook()
    book.remove(book.active)
    for title, (table, headings, picture, notice) in sheets.items():
        sheet, headings = book.create_sheet(title), headings or table.columns
        formats = list(map(_number_format, table.columns))
        for number, row in enumerate([headings, *table.rows], 1):
            for column, value in enumerate(row):
                cell = sheet.cell(number, column + 1)
                if isinstance(value, str):
                    cell.value = ILLEGAL_CHARACTERS_RE.sub("", value)
                    cell.data_type = "s"
                else:
                    cell.value, cell.number_format = value, formats[column]
        columns = zip(headings, *table.rows[:200], strict=True)
        for cell, cells in zip(sheet[1], columns, strict=True):
            cell.font = Font(bold=True, color="FFFFFF")
            cell.fill = PatternFill("solid", fgColor="17405C")
            cell.alignment = Alignment(horizontal="left" if isinstance(cells[-1], str) else "right")
            widest = max(len(str(value)) for value in cells)
            sheet.column_dimensions[cell.column_letter].width = min(widest + 3, 110)
        sheet.freeze_panes = "A2"
        if notice:
            _mark_made_up(sheet, table, notice)
        _add_charts(sheet, table, headings[0])
        if picture:
            corner = sheet.cell(2, len(table.columns) + 2).coordinate
            sheet.add_image(Image(io.BytesIO(picture)), corner)
    with publishing(path) as draft:
        draft.write_bytes(_saved(book))
