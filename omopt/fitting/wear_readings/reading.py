"""Readings of wear, from a file or a data frame: for each component and unit, the times and the levels."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omopt.common.arrays import Floats, Ints
from omopt.common.errors import InputError, suggest_key
from omopt.common.schema import show
from omopt.common.text import plural
from omopt.common.time_units import conversion
from omopt.fitting.records.lives import ONLY_COMPONENT
from omopt.fitting.records.options import RecordOptions
from omopt.fitting.wear_readings.layouts import KEYS, READINGS, Sheet, decide
from omopt.fitting.wear_readings.rows import Rows, read_rows
from omopt.fitting.wear_readings.series import Part, Series, direction_of
from omopt.plant.plant import MAX_COMPONENTS
from omopt.tables.cells import keyword, same_name_key
from omopt.tables.dates import DAY
from omopt.tables.limits import check_limit
from omopt.tables.reader import open_grids, sheet_named
from omopt.tables.table import Table, listed

_CALENDAR_YEARS = (1900, 2200)
_FEWEST_IN_A_RUN = 3  # on average, for times that start again to be those of another part


@dataclass(frozen=True)
class Readings:
    """What a file of readings holds.

    Only the replacements that it marks part a unit's readings. `series.with_returns` finds the others.

    Attributes:
        components: By name, a `Series` for each unit. A file that names none has `ONLY_COMPONENT`.
        time_unit: Of the times, if it is known. With dates alone, they count from 1970.
        by_calendar: Whether the times come from dates.
        layout: Which way the table lies, in words.
        tables: What they were read from.
    """

    place: str
    components: dict[str, list[Series]]
    time_unit: str | None
    by_calendar: bool
    layout: str
    tables: list[Table]


def read_readings(data: Any, options: RecordOptions) -> Readings:
    """`data` is a path or a DataFrame. Of the options, `table`, `sheets`, `where` and `time_unit` count."""
    for key in options.table.columns:
        if key not in KEYS:
            raise InputError(f"--column: unknown key {show(key)} for readings. {suggest_key(key, KEYS)}")
    sheets = reading_sheets(data, options)
    tables, pieces, time_unit = [], [], options.time_unit
    for sheet in sheets:
        if sheet.roles.keys() - {"event"} != sheets[0].roles.keys() - {"event"}:
            raise InputError(f"{sheet.grid.place}: has other columns than the first sheet. Fit them apart.")
        table, rows, time_unit = read_rows(sheet, time_unit)
        if len(sheets) > 1 and (sheet.spread or "unit" not in sheet.roles):
            rows = rows._replace(unit=f"{sheet.grid.sheet} " + rows.unit)
        tables.append(table)
        pieces.append(rows)
    rows, place = Rows._make(map(np.concatenate, zip(*pieces, strict=True))), sheets[0].grid.place
    if np.isnan(rows.level).all():
        raise InputError(f"{place}: has no row with both a time and a level. Add the readings.")
    by_calendar = bool(np.isnan(rows.time).all())
    if by_calendar:
        a_second = _a_second(place, time_unit)
        rows = rows._replace(time=rows.date * a_second, installed=rows.installed * a_second)
    else:
        if "installed" in sheets[0].roles:
            tables[0].notice("the dates of installation are not used, since the times are not dates.")
        rows = rows._replace(installed=np.full(len(rows.time), 0.0 if _are_ages(sheets[0], rows) else np.nan))

    components = {}
    for name, own in _by_name(rows.component):
        units = [(unit, _in_order(rows.only(own[of_unit]))) for unit, of_unit in _by_name(rows.unit[own])]
        fresh = _level_of_a_fresh_part([each.level[~np.isnan(each.level)] for _, each in units])
        components[name or ONLY_COMPONENT] = [Series(unit, _parts(each, fresh)) for unit, each in units]
    check_limit(place, len(components), MAX_COMPONENTS, "different components")
    return Readings(place, components, time_unit, by_calendar, _layout(sheets[0]), tables)


def reading_sheets(data: Any, options: RecordOptions) -> list[Sheet]:
    if not isinstance(data, str | PathLike):
        from omopt.tables.frames import frame_grid

        return [decide(frame_grid(data, "DataFrame"), options)]
    grids = open_grids(Path(data), [READINGS], options.table)
    if options.sheets:
        named = {id(grid): grid for grid in (sheet_named(grids, name) for name in options.sheets)}
        return [decide(grid, options) for grid in named.values()]
    shown = [grid for grid in grids if not grid.hidden] or grids
    if not shown:
        raise InputError(f"{data}: has no sheet of readings.")
    sheets = []
    for grid in shown:
        with suppress(InputError):  # a sheet of notes may hold anything
            sheets.append(decide(grid, options))
    if len(sheets) > 1:
        raise InputError(
            f"{data}: the readings could be on any of the sheets {listed(show(each.grid.sheet) for each in sheets)}. "
            "Choose one with --sheet, or repeat it to read several as one table."
        )
    return sheets or [decide(max(shown, key=lambda grid: len(grid.head)), options)]


def _layout(sheet: Sheet) -> str:
    if not sheet.spread:
        return "a row for each reading"
    return "a row for each unit" if sheet.clock is None else "a column for each unit"


def _a_second(place: str, time_unit: str | None) -> float:
    a_day = conversion("day", time_unit or "day")
    if a_day is None:
        raise InputError(
            f"{place}: has dates, which cannot be turned into {plural(str(time_unit))}. Name a column that has "
            "them with --column meter=HEADER."
        )
    return a_day / DAY


def _are_ages(sheet: Sheet, rows: Rows) -> bool:
    """Whether the first part of each unit was new at the time 0. A meter has run before, as have the years."""
    if sheet.clock is not None and "time" not in sheet.roles:
        return False
    header = keyword(sheet.clock.header) if sheet.clock else "year"
    if "date" in sheet.roles:
        return "age" in header or sheet.options.chose("time")
    first, last = _CALENDAR_YEARS
    return not ("year" in header and first < rows.time.min() and rows.time.max() < last)


def _by_name(names: NDArray[np.object_]) -> Iterator[tuple[str, Ints]]:
    """Each name as it is first spelt, with its rows."""
    keys = {name: same_name_key(name) for name in set(names)}
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows.setdefault(keys[name], []).append(row)
    for own in rows.values():
        yield names[own[0]], np.array(own)


def _in_order(rows: Rows) -> Rows:
    """By date or time. Ages that start again, run after run, are left as they are."""
    if not np.isnan(rows.date).any():
        order = np.arange(len(rows.date))[:: -1 if rows.date[0] > rows.date[-1] else 1]
        return rows.only(order[np.argsort(rows.date[order], kind="stable")])
    again = np.flatnonzero(np.diff(rows.time) < 0) + 1
    in_runs = 0 < _FEWEST_IN_A_RUN * len(again) < len(rows.time)
    if in_runs and (rows.time[again] <= rows.time[1]).all() and rows.time[-1] >= rows.time[0]:
        return rows
    order = np.arange(len(rows.time))[:: -1 if rows.time[0] > rows.time[-1] else 1]
    return rows.only(order[np.argsort(rows.time[order], kind="stable")])


def _level_of_a_fresh_part(runs: list[Floats]) -> float:
    direction = direction_of(runs) or 1
    least = [direction * np.min(direction * levels) for levels in runs if len(levels)]
    return float(np.median(least)) if least else np.nan


def _parts(rows: Rows, fresh: float) -> tuple[Part, ...]:
    """The level in the row of a replacement is the old part's or the new one's, whichever it is nearer to."""
    parts: list[Part] = []
    read: list[int] = []
    put_in = float(rows.installed[0])

    def close(failed_at: float = np.nan) -> None:
        own = rows.only(np.array(read, dtype=np.int64))
        dates = None if np.isnan(rows.date).any() else own.date
        parts.append(Part(own.time, dates, own.level, own.number, put_in, failed_at=failed_at))
        read.clear()

    for row, (time, level) in enumerate(zip(rows.time.tolist(), rows.level.tolist(), strict=True)):
        starts_again = row > 0 and time < rows.time[row - 1]
        if starts_again or (row > 0 and rows.installed[row] > rows.installed[row - 1]):
            if read:
                close()
            put_in = 0.0 if starts_again else float(rows.installed[row])
        is_read = not np.isnan(level)
        if rows.renews[row]:
            before = rows.level[read[-1]] if read else np.inf
            is_old = is_read and (rows.fails[row] or abs(level - before) < abs(level - fresh))
            if is_old and (not read or abs(level - before) <= 2 * abs(level - fresh)):
                read.append(row)
                is_read = False
                close()
            elif read:
                close(time if rows.fails[row] else np.nan)
            put_in = time
        if is_read:
            read.append(row)
    close()
    return tuple(parts)
