"""Writing CSV files and workbooks, in which users' text stays text."""

import csv
import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from omopt.common.text import number, printable

_FORMULA_STARTS = ("=", "+", "-", "@")
_THREE_DECIMALS = re.compile(r"-?\d+\.\d{3}")
_NO_DATE = datetime.datetime(1980, 1, 1)  # which is also that of a zipped file that is given none
# Of a workbook's columns, in characters.
_LEAST_WIDTH = 9
_PADDING = 3
_WIDEST = 60
_NEARLY_ALL = 0.9
_HEADER_WIDTH = 16  # a longer header wraps
_NOTES_WIDTH, _LINE_HEIGHT = 90, 15  # in characters, and in points


class Share(float):
    """A fraction, which a sheet shows as a percentage."""


class Sheet(NamedTuple):
    """A table for people to read, with remarks below it. Its numbers keep so many significant `digits`."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    notes: Sequence[str] = ()
    digits: int = 4


def csv_text(
    header: Sequence[str], rows: Iterable[Sequence[object]], *, delimiter: str = ",", decimal_mark: str = "."
) -> str:
    """A CSV file's text. It starts with a byte-order mark if Excel would otherwise misread it."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter)
    for row in (header, *rows):
        cells = [_inert(cell) for cell in row]
        if (delimiter, decimal_mark) != (",", "."):
            cells = [_with_mark(cell, decimal_mark) for cell in cells]
        writer.writerow(cells)
    text = buffer.getvalue()
    return text if text.isascii() else f"\ufeff{text}"


def _inert(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running the text as a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def _with_mark(cell: object, decimal_mark: str) -> object:
    """A number with this mark. Three decimals get a fourth, or they could be read as a group of thousands."""
    if not isinstance(cell, float):
        return cell
    text = str(cell)
    if _THREE_DECIMALS.fullmatch(text):
        text += "0"
    return text.replace(".", decimal_mark)


def workbook_bytes(
    sheets: Mapping[str, Sequence[Sequence[object]]], comments: Mapping[str, Mapping[str, str]] | None = None
) -> bytes:
    """An .xlsx file. The first row of each sheet is its header, whose cells may have `comments`, by sheet."""
    from openpyxl import Workbook
    from openpyxl.comments import Comment
    from openpyxl.styles import Font

    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append([printable(cell) if isinstance(cell, str) else cell for cell in row])
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            if comment := (comments or {}).get(title, {}).get(column[0].value):
                column[0].comment = Comment(comment.replace("`", ""), "omopt", width=320)
            width = _LEAST_WIDTH
            for cell in column:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # not a formula, even if it starts with "="
                    width = max(width, len(cell.value))
            sheet.column_dimensions[column[0].column_letter].width = width + _PADDING
        sheet.freeze_panes = "A2"  # the header stays in view
    return _undated(workbook)


def formatted_workbook(sheets: Mapping[str, Sheet]) -> bytes:
    """An .xlsx file with rounded numbers, that prints a page wide."""
    from openpyxl import Workbook

    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, content in sheets.items():
        _fill(workbook.create_sheet(title), content)
    return _undated(workbook)


def _undated(workbook: Any) -> bytes:
    """The same bytes for the same content. `save` would put the time in the properties and on each zipped file."""
    from openpyxl.writer.excel import ExcelWriter

    workbook.properties.created = workbook.properties.modified = _NO_DATE
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(workbook, zipfile.ZipFile(dated, "w", strict_timestamps=False)).save()
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()


def _fill(sheet: Any, content: Sheet) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill

    widths = [min(len(title), _HEADER_WIDTH) for title in content.header]
    wrapped = Alignment(wrap_text=True, vertical="top")
    for row, values in enumerate([content.header, *content.rows], start=1):
        for column, value in enumerate(values):
            cell = sheet.cell(row, column + 1)
            shown = _set(cell, value, content.digits)
            cell.alignment = wrapped
            if row == 1:
                cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDEBF7")
            else:
                widths[column] = min(max(widths[column], len(shown)), _WIDEST)
    widths[-1] = max(widths[-1], _NOTES_WIDTH - sum(widths[:-1]) if content.notes else 0)
    for column, width in enumerate(widths, start=1):
        sheet.column_dimensions[sheet.cell(1, column).column_letter].width = (
            max(width, _LEAST_WIDTH) + _PADDING
        )
    for row, note in enumerate(content.notes, start=len(content.rows) + 3):
        _set(sheet.cell(row, 1), note, content.digits)
        sheet.cell(row, 1).alignment = wrapped
        sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=len(widths))
        sheet.row_dimensions[row].height = _LINE_HEIGHT * math.ceil(len(note) / sum(widths))
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight, sheet.page_setup.orientation = 0, "landscape"


def _set(cell: Any, value: object, digits: int) -> str:
    """Returns about what the cell shows."""
    if isinstance(value, Share):
        cell.value, cell.number_format = round(value, 4), "0.0%" if abs(value) < _NEARLY_ALL else "0.00%"
    elif isinstance(value, float):
        if not math.isfinite(value):
            return ""
        cell.value = rounded(value, digits)
        decimals = len(number(cell.value, digits).partition(".")[2])
        cell.number_format = (
            "General" if "e" in number(value) else f"#,##0{'.' * bool(decimals)}{'0' * decimals}"
        )
        return number(cell.value, digits)
    elif isinstance(value, str):
        cell.value = printable(value) or None
        cell.data_type = "s" if value else "n"  # not a formula, even if it starts with "="
    else:
        cell.value = value
    return str(cell.value or "")


def rounded(value: float, digits: int) -> float:
    """To so many significant digits, or to a whole number if that has more."""
    return float(round(value)) if abs(value) >= 10**digits else float(f"{value:.{digits}g}")
