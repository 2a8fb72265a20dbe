"""The sheets of a workbook: .xlsx, .xlsm, .xls or .ods."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from omopt.errors import InputError
from omopt.tables.archive import Archive, Faults
from omopt.tables.cells import Cell, Grid, Row
from omopt.tables.limits import MAX_CELLS, check_limit

_PLAIN_TYPES = frozenset({str, float, datetime.date, datetime.datetime})


def workbook_grids(path: Path, data: bytes, most_rows: int) -> list[Grid]:
    """A grid for each sheet. A sheet is loaded when its rows are first asked for."""
    with _explaining_damage(path):
        archive = Archive(path, data) if data.startswith(b"PK") else None
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    excel = archive if archive and archive.is_excel else None

    @cache
    def load(name: str) -> tuple[CalamineSheet, Faults]:
        with _explaining_damage(path):
            faults = excel.inspect_sheet(name, f"{path}, sheet {name}", most_rows) if excel else {}
            return workbook.get_sheet_by_name(name), faults

    def rows(name: str) -> Iterator[Row]:
        sheet, faults = load(name)
        with _explaining_damage(path):
            yield from _rows(path, sheet, faults)

    return [
        Grid(
            str(path),
            partial(rows, sheet.name),
            sheet=sheet.name,
            hidden=sheet.visible != SheetVisibleEnum.Visible,
            hides_errors=excel is None,
        )
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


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
            f"{path}: is damaged, or not a workbook ({str(error)[:100]}). "
            "Open it in a spreadsheet and save it again as .xlsx or CSV."
        ) from None


def _rows(path: Path, sheet: CalamineSheet, faults: Faults) -> Iterator[Row]:
    if sheet.start is None or sheet.end is None:
        return
    margin: list[Cell] = [""] * sheet.start[1]
    merged_down: dict[int, list[tuple[int, int]]] = {}
    merges = sheet.merged_cell_ranges or []
    check_limit(path, sum(min(end[0], sheet.end[0]) - start[0] for start, end in merges), MAX_CELLS, "cells")
    for (top, left), (bottom, _) in merges:
        if bottom > top and left <= sheet.end[1]:
            merged_down.setdefault(top, []).append((left, min(bottom, sheet.end[0])))
    filled: dict[int, dict[int, Cell]] = {index: dict(cells) for index, cells in faults.items()}
    below: Iterator[list[Any]] = repeat([], max(faults, default=0) - sheet.end[0])
    for index, values in enumerate(chain(sheet.iter_rows(), below)):
        row = margin + [value if type(value) in _PLAIN_TYPES else as_cell(value) for value in values]
        for column, cell in filled.pop(index, {}).items():
            row += [""] * (column + 1 - len(row))
            row[column] = cell
        # A cell merged over several rows holds for each of them.
        for column, bottom in merged_down.get(index, ()):
            for later in range(index + 1, bottom + 1):
                filled.setdefault(later, {})[column] = row[column]
        yield row


def as_cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.timedelta):
        return (
            f"{value / datetime.timedelta(hours=1):.17e} hours"  # a form that no decimal mark is unclear in
        )
    if isinstance(value, int):
        return float(value) if abs(value) < 2**53 else str(value)
    return value if isinstance(value, str | float | datetime.date) else str(value)
