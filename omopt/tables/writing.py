"""Writing CSV files and workbooks, in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

from omopt.text import printable

_FORMULA_STARTS = ("=", "+", "-", "@")
_THREE_DECIMALS = re.compile(r"-?\d+\.\d{3}")
# Of a workbook's columns, in characters.
_LEAST_WIDTH = 9
_PADDING = 3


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


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[object]]]) -> bytes:
    """An .xlsx file. The first row of each sheet is its header."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append([printable(cell) if isinstance(cell, str) else cell for cell in row])
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            width = _LEAST_WIDTH
            for cell in column:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # not a formula, even if it starts with "="
                    width = max(width, len(cell.value))
            sheet.column_dimensions[column[0].column_letter].width = width + _PADDING
        sheet.freeze_panes = "A2"  # the header stays in view
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()
