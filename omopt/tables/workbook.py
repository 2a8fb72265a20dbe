"""The sheets of a workbook: .xlsx, .xlsm, .xls or .ods."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from omopt.common.errors import InputError
from omopt.tables.archive import Archive
from omopt.tables.cells import Cell, Grid, Row
from omopt.tables.limits import MAX_CELLS, check_limit
from omopt.tables.sheet_notes import SheetNotes

_PLAIN_TYPES = frozenset({str, float, datetime.date, datetime.datetime})
_EXACT_IN_A_FLOAT = 2**53  # a longer whole number, such as a serial number, would lose digits
_LONGEST_CAUSE_SHOWN = 100  # characters of the reader's own message
_DAYS_FROM_1900_TO_1904 = 1462  # between the days that the two date systems number 0
# In an .xls file: the record Date1904 with the value 1, and the start of CalcPrecision, which follows it.
_XLS_COUNTS_FROM_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"


def workbook_grids(path: Path, data: bytes, most_rows: int) -> list[Grid]:
    """A grid for each sheet. A sheet is loaded when its rows are first asked for."""
    with _explaining_damage(path):
        archive = Archive(path, data) if data.startswith(b"PK") else None
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    counts_from_1904 = archive.counts_from_1904 if archive else _XLS_COUNTS_FROM_1904 in data
    tells_of_merges = not (archive and archive.open_document)  # calamine cannot, for an .ods file

    @cache
    def load(name: str) -> tuple[CalamineSheet, SheetNotes]:
        with _explaining_damage(path):
            place = f"{path}, sheet {name}"
            notes = archive.inspect_sheet(name, place, most_rows) if archive else SheetNotes()
            sheet = workbook.get_sheet_by_name(name, load_merged_cells=tells_of_merges)
            if tells_of_merges:
                notes.merged += [(top, left, bottom) for (top, left), (bottom, _) in sheet.merged_cell_ranges]
            return sheet, notes

    def rows(name: str) -> Iterator[Row]:
        sheet, notes = load(name)
        with _explaining_damage(path):
            yield from _rows(path, sheet, notes)

    grids = []
    for sheet in workbook.sheets_metadata:
        if sheet.typ != SheetTypeEnum.WorkSheet:
            continue
        grid = Grid(
            str(path),
            partial(rows, sheet.name),
            sheet=sheet.name,
            hidden=sheet.visible != SheetVisibleEnum.Visible,
            hides_errors=not (archive and archive.is_excel),
            days_to_add=_DAYS_FROM_1900_TO_1904 if counts_from_1904 else 0,
        )
        grids.append(grid)
    return grids


@contextmanager
def _explaining_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, GeneratorExit, SystemExit):
        raise
    except PasswordError:
        raise InputError(f"{path}: is protected by a password. Save a copy without one.") from None
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"{path}: is damaged, or not a workbook ({str(error)[:_LONGEST_CAUSE_SHOWN]}). "
            "Open it in a spreadsheet and save it again as .xlsx or CSV."
        ) from None


def _rows(path: Path, sheet: CalamineSheet, notes: SheetNotes) -> Iterator[Row]:
    """The sheet's rows from A1 on, with what calamine leaves out: faults, units and merged cells."""
    if sheet.start is None or sheet.end is None:
        return
    _, first_column = sheet.start
    last_row, last_column = sheet.end
    margin: list[Cell] = [""] * first_column
    merged_down = _merged_down(path, notes.merged, last_row, last_column)
    to_put_in: dict[int, dict[int, Cell]] = {index: dict(cells) for index, cells in notes.faults.items()}
    # A fault may lie below the last value.
    rows_below: Iterator[list[Any]] = repeat([], max(notes.faults, default=0) - last_row)
    for index, values in enumerate(chain(sheet.iter_rows(), rows_below)):
        row = margin + [value if type(value) in _PLAIN_TYPES else as_cell(value) for value in values]
        for column, unit in notes.units.get(index, {}).items():
            if unit and column < len(row) and isinstance(number := row[column], float):
                row[column] = _with_unit(number, unit)
        for column, cell in to_put_in.pop(index, {}).items():
            row += [""] * (column + 1 - len(row))
            row[column] = cell
        # A cell merged over several rows holds for each of them.
        for column, bottom in merged_down.get(index, ()):
            for later in range(index + 1, bottom + 1):
                to_put_in.setdefault(later, {})[column] = row[column]
        yield row


def _merged_down(
    path: Path, ranges: list[tuple[int, int, int]], last_row: int, last_column: int
) -> dict[int, list[tuple[int, int]]]:
    """By their top row, the column and the bottom row of the cells that are merged over several rows."""
    merged: dict[int, list[tuple[int, int]]] = {}
    copies = 0
    for top, left, bottom in ranges:
        last_filled = min(bottom, last_row)
        copies += last_filled - top
        if bottom > top and left <= last_column:
            merged.setdefault(top, []).append((left, last_filled))
    check_limit(path, copies, MAX_CELLS, "cells")
    return merged


def _with_unit(number: float, unit: str) -> str:
    """With all of its digits and no decimal mark, which might not be that of the sheet's texts."""
    whole, _, decimals = np.format_float_positional(number, trim="-").partition(".")
    return f"{int(whole + decimals)}e-{len(decimals)} {unit}" if decimals else f"{whole} {unit}"


def as_cell(value: Any) -> Cell:
    """A value from a workbook or a data frame as a text, a float or a date."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.timedelta):
        return _with_unit(value / datetime.timedelta(hours=1), "hours")
    if isinstance(value, int) and abs(value) < _EXACT_IN_A_FLOAT:
        return float(value)
    if isinstance(value, str | float | datetime.date):
        return value
    return str(value)
