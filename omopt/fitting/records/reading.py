"""Failure records for fitting: a table of lifetimes or a log, from a file or a data frame."""

import re
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from omopt.errors import InputError, suggest
from omopt.fitting.records.layouts import FAILURES, LIFETIMES, LOG, Records
from omopt.fitting.records.lifetime_tables import read_lifetimes
from omopt.fitting.records.logs import read_log
from omopt.schema import show
from omopt.tables.cells import Cell, Grid, keyword, text_of
from omopt.tables.dates import is_date
from omopt.tables.layout import Layout
from omopt.tables.numbers import parse_number
from omopt.tables.options import TableOptions
from omopt.tables.reader import only_sheet, open_grids, read_table, sheet_named


def read_records(
    source: Any,
    options: TableOptions,
    *,
    failures: Any = None,
    since: object = None,
    until: object = None,
    sheet: str | None = None,
    time_unit: str | None = None,
) -> Records:
    keys = dict.fromkeys(field.key for layout in (LIFETIMES, LOG) for field in layout.fields)
    for key in options.columns:
        if key not in keys:
            raise InputError(f"--column: unknown key {show(key)}. {suggest(key, keys)}")
    grid = _grid(source, "DataFrame", [LIFETIMES, LOG], options, sheet, "Choose one with --sheet.")
    grids = [grid]
    if failures is not None:
        grids.append(_grid(failures, "failures", [FAILURES], options, None, 'Name the right one "failures".'))
    _check_chosen_columns(grids, options)
    log_options = {"failures": failures, "since": since, "until": until}
    wanted = [f"--{name}" for name, value in log_options.items() if value is not None]
    if not _is_log(grid, options, bool(wanted)):
        if wanted:
            raise InputError(
                f"{grid.place}: holds lifetimes, and {wanted[0]} is for a log of dates. Leave it out."
            )
        return read_lifetimes(read_table(grid, LIFETIMES, options, flag_hint=True), time_unit)
    # With a file of failures, a column such as "Type" need not be about failures at all.
    fields = [
        replace(f, fallbacks="") if f.key == "event" and failures is not None else f for f in LOG.fields
    ]
    log = read_table(grid, replace(LOG, fields=tuple(fields)), options, flag_hint=True)
    failed = None if failures is None else read_table(grids[1], FAILURES, options, flag_hint=True)
    return read_log(log, failed, since=since, until=until, time_unit=time_unit)


def _grid(
    source: Any, title: str, layouts: Sequence[Layout], options: TableOptions, sheet: str | None, remedy: str
) -> Grid:
    if not isinstance(source, str | PathLike):
        from omopt.tables.frames import frame_grid

        return frame_grid(source, title)
    grids = open_grids(Path(source), layouts, options)
    if sheet is not None:
        return sheet_named(grids, sheet)
    named = [grid for grid in grids if title == keyword(grid.sheet or "") == "failures"]
    return only_sheet(source, named or grids, layouts, options, remedy)


def _check_chosen_columns(grids: Sequence[Grid], options: TableOptions) -> None:
    for key, header in options.columns.items():
        cells = [text_of(cell) for grid in grids for _, row in grid.head for cell in row[:200]]
        if header and keyword(header) not in map(keyword, cells):
            remedy = suggest(header, filter(None, cells))
            raise InputError(f"{grids[0].place}: has no column {show(header)} for --column {key}. {remedy}")


def _is_log(grid: Grid, options: TableOptions, has_log_options: bool) -> bool:
    if options.columns.get("date") or options.columns.get("time"):
        return bool(options.columns.get("date"))
    as_lifetimes, as_log = (layout.find_header(grid, options.columns) for layout in (LIFETIMES, LOG))
    times = [match for match in as_lifetimes.matches if match.field.key == "time"]
    if not times:
        return has_log_options or "date" in as_log.keys or len(as_log.keys) > len(as_lifetimes.keys)
    time = min(times, key=lambda match: match.rank)
    rows = (row for number, row in grid.head if number > as_lifetimes.number and time.position < len(row))
    cells = [row[time.position] for row in rows]
    if any(map(is_date, cells)):
        return True
    if not any(match.field.key == "date" and match.position != time.position for match in as_log.matches):
        if "unit" in as_log.keys and not has_log_options and not time.remark and _could_be_dates(cells):
            header = text_of(as_lifetimes.cells[time.position])
            raise InputError(
                f"{grid.place}, column {show(header)}: these numbers could be a spreadsheet's dates or "
                f"lifetimes. Say which with --column date={header} or --column time={header}."
            )
        return has_log_options and "unit" in as_log.keys and _could_be_dates(cells)
    # Beside a date, "Duration" or "Hours" is more likely the length of the work than a lifetime.
    plainly_lifetimes = time.rank <= 0 and "event" in as_lifetimes.keys and any(map(parse_number, cells))
    return has_log_options or not plainly_lifetimes


def _could_be_dates(cells: Sequence[Cell]) -> bool:
    """Whether all are numbers that a spreadsheet would show as dates from 1982 to 2036."""
    return bool(cells) and all(re.fullmatch(r"[34]\d{4}([.,]\d+)?", text_of(cell)) for cell in cells)
