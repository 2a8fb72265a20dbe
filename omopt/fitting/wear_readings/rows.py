"""A table of readings in any layout, as one row for each reading."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omopt.common.arrays import Flags, Floats, Ints
from omopt.common.errors import InputError, suggest
from omopt.common.schema import show
from omopt.common.time_units import time_unit_of
from omopt.fitting.records import evidence
from omopt.fitting.records.event_words import REPLACING, Event, plain_meaning, word_of
from omopt.fitting.records.options import value_key
from omopt.fitting.wear_readings.layouts import LEVEL, READINGS, Sheet, is_summary, time_in_header
from omopt.tables.cells import Cell, is_missing, keyword, plain_text, text_of
from omopt.tables.dates import is_date, read_dates
from omopt.tables.layout import Field, Header, Match
from omopt.tables.numbers import in_time_unit, parse_number, read_numbers, settle_decimal_mark
from omopt.tables.reader import table_below
from omopt.tables.table import Column, Table, counted, listed
from omopt.tables.units import is_multiple

_FIELDS = {field.key: field for field in READINGS.fields}
_RENEWING = (Event.FAILED, Event.INSTALLED)
_YES = {"1", "true", "yes", "y", "x", "ja"}
_NOT_DONE = re.compile(r"\b(no|not|due|soon|next|needs?|to be|should|recommend\w*|oil|filter|sensor|meter)\b")
_UNIT_OF_MEASURE = re.compile(r"(?![kK]$)([^\W\d]|[%°\"]).*")  # no sign, as in "6.7-", and no thousands
_IN_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")


class Rows(NamedTuple):
    """NaN stands for what a row does not give. Dates are in seconds since 1970."""

    number: Ints
    component: NDArray[np.object_]
    unit: NDArray[np.object_]
    time: Floats
    date: Floats
    installed: Floats
    level: Floats
    renews: Flags
    fails: Flags

    def only(self, rows: Flags | Ints) -> "Rows":
        return Rows._make(values[rows] for values in self)


def read_rows(sheet: Sheet, time_unit: str | None) -> tuple[Table, Rows, str | None]:
    """With the table that they came from, and the unit of their times."""
    table, levels = _table(sheet)
    size, across = len(table), len(levels)
    marks = [_take_marks(table, key) if sheet.spread else _marks(table) for key in levels]
    for key in levels:
        _drop_unit_of_level(table.columns[key])
    settle_decimal_mark([table])
    level = np.concatenate([read_numbers(table, key, "a level").values for key in levels])
    unit = np.tile(_names(table, "unit"), across)
    if sheet.clock is None:
        time, date, time_unit = _clock(_headers_as_table(sheet, table), time_unit)
        time, date = np.repeat(time, size), np.repeat(date, size)
        if "unit" not in table.columns:
            unit = np.tile(np.array([f"row {number}" for number in table.row_numbers], dtype=object), across)
    else:
        time, date, time_unit = _clock(table, time_unit)
        time, date = np.tile(time, across), np.tile(date, across)
        if sheet.spread:
            unit = np.repeat(np.array([column.header for column in sheet.spread], dtype=object), size)
    installed = np.full(size, np.nan)
    if "installed" in table.columns:
        places = [(table, key) for key in ("installed", "date") if key in table.columns]
        installed = read_dates(places, optional=("installed", "date"))[0]
    renews, fails = np.concatenate(marks, axis=1)
    number, component = np.tile(table.row_numbers, across), np.tile(_names(table, "component"), across)
    rows = Rows(number, component, unit, time, date, np.tile(installed, across), level, renews, fails)
    return table, _usable(table, rows, is_long=not sheet.spread), time_unit


def _table(sheet: Sheet) -> tuple[Table, list[str]]:
    """With the keys of its columns of levels."""
    matches = [Match(column.position, _FIELDS[key], 0, "") for key, column in sheet.roles.items()]
    levels = [f"level {place + 1}" for place in range(len(sheet.spread))]
    for key, column in zip(levels, sheet.spread, strict=True):
        matches.append(Match(column.position, replace(LEVEL, key=key), 0, ""))
    for place, condition in enumerate(sheet.options.where):
        position = sheet.headed(condition.header, "--where").position
        matches.append(Match(position, Field(f"where {place + 1}", "word"), 0, ""))
    header = Header(sheet.header_number, sheet.header, matches)
    table = table_below(sheet.grid, header, READINGS, sheet.options.table, flag_hint=True)
    levels = levels or ["level"]
    _drop_other_rows(table, levels)
    for key in ("unit", "component"):
        _fill_down(table, key)
    for place, condition in enumerate(sheet.options.where):
        tested = table.columns[f"where {place + 1}"]
        values = {value_key(cell): text_of(cell) for cell in tested.distinct}
        for value in condition.wanted:
            if value_key(value) not in values:
                raise InputError(
                    f"{table.grid.place}, column {show(tested.header)}: no row has {show(value)}, which --where "
                    f"names. {suggest(value, filter(None, values.values()))}"
                )
        table.keep_rows(tested.rows_where(condition.accepts))
    return table, levels


def _drop_other_rows(table: Table, levels: list[str]) -> None:
    """A first row with units of measure, and rows such as the mean of the others."""
    columns = [column for key, column in table.columns.items() if key in (*levels, "time", "meter", "date")]
    first = [column.cell(0) for column in columns] if len(table) else []
    if any(map(text_of, first)) and not any(parse_number(cell) or is_date(cell) for cell in first):
        table.notice(f"row {table.row_numbers[0]} is read as the units of the columns.")
        for column in columns:
            column.remark = text_of(column.cell(0)).strip("()[]")
        table.keep_rows(np.arange(len(table)) > 0)
    summaries = next(iter(table.columns.values())).rows_where(lambda cell: is_summary(text_of(cell)))
    if summaries.any():
        _report(table, table.row_numbers[summaries], "with a summary of the others")
        table.keep_rows(~summaries)


def _fill_down(table: Table, key: str) -> None:
    """A name that stands once above its rows, as merged cells leave it."""
    column = table.columns.get(key)
    if column is None or not len(table):
        return
    empty = column.rows_where(lambda cell: not text_of(cell))
    if not empty.any():
        return
    names = column.codes[~empty]
    if empty[0] or len(set(names.tolist())) < len(names):
        raise table.unexpected(int(empty.argmax()), key, "a name", "Fill it in, or remove the row.")
    used, column.codes = np.unique(names[np.cumsum(~empty) - 1], return_inverse=True)
    column.distinct = [column.distinct[code] for code in used]
    table.notice(f"in column {show(column.header)}, an empty cell is read as the name above it.")


def _names(table: Table, key: str) -> NDArray[np.object_]:
    if key not in table.columns:
        return np.full(len(table), "", dtype=object)
    return np.array(table.distinct_names(key), dtype=object)[table.columns[key].codes]


def _says_failed(cell: Cell) -> bool:
    return plain_meaning(word_of(cell)) is Event.FAILED


def _says_renewed(cell: Cell) -> bool:
    text = plain_text(cell).casefold()
    if REPLACING.search(text) or text.startswith("new "):
        return not _NOT_DONE.search(text)
    return plain_meaning(word_of(cell)) in _RENEWING or word_of(cell) in ("pm", "preventive", "planned")


def _marks(table: Table) -> Flags:
    """Row by row, whether the column of events marks a replacement, and whether a failure."""
    column = table.columns.get("event")
    if column is None:
        return np.zeros((2, len(table)), dtype=np.bool_)
    yes = column.rows_where(lambda cell: word_of(cell) in _YES)
    renews = yes | column.rows_where(_says_renewed)
    fails = column.rows_where(_says_failed) | (yes & ("fail" in keyword(column.header)))
    words = [show(text_of(column.distinct[code])) for code in np.unique(column.codes[renews])]
    column.read_as = f"a replacement where it is {listed(words, 5)}" if words else "marks no replacement"
    return np.array([renews, fails])


def _take_marks(table: Table, key: str) -> Flags:
    """In a wide table, a word such as "replaced" may stand in place of a level."""
    column = table.columns[key]
    marks = np.array([column.rows_where(_says_renewed), column.rows_where(_says_failed)])
    column.distinct = ["" if _says_renewed(cell) else cell for cell in column.distinct]
    return marks | _marks(table)


def _drop_unit_of_level(column: Column) -> None:
    """As in "4.5 mm", if the cells have but one."""
    units = {written.unit for written in map(parse_number, column.distinct) if written} - {""}
    if len(units) == 1 and _UNIT_OF_MEASURE.fullmatch(min(units)):
        [unit] = units
        column.distinct = [
            plain_text(cell).removesuffix(unit).strip() if isinstance(cell, str) else cell
            for cell in column.distinct
        ]


def _headers_as_table(sheet: Sheet, table: Table) -> Table:
    """The times that head the columns, as a column of their own."""
    cells = [time_in_header(sheet.header[column.position]) for column in sheet.spread]
    key = "date" if all(cell is not None and is_date(cell) for cell in cells) else "time"
    corner = evidence.unit_in(sheet.columns[0].header)
    distinct = ["" if cell is None else cell for cell in cells]
    column = Column(_FIELDS[key], "the headers", corner, distinct, np.arange(len(cells)))
    numbers = np.full(len(cells), sheet.header_number)
    return Table(table.grid, table.options, numbers, {key: column}, decimal_mark=table.decimal_mark)


def _clock(table: Table, wanted: str | None) -> tuple[Floats, Floats, str | None]:
    """The times, the dates, and the unit of the times."""
    time, date = np.full((2, len(table)), np.nan)
    if "date" in table.columns:
        [date] = read_dates([(table, "date")], optional=("date",))
    key = next((key for key in ("time", "meter") if key in table.columns), None)
    if key is None:
        return time, date, wanted or "day"
    column = table.columns[key]
    remark = next(iter(_IN_BRACKETS.findall(column.header)), column.remark)
    if is_multiple(remark) or is_multiple(column.header):
        column.remark = ""
        if wanted:
            raise table.fault(0, key, "times in thousands or millions are not converted. Write them in full.")
        table.notice(f"times are in the unit of the column {show(column.header)}, and are not converted.")
    else:
        column.remark = time_unit_of(remark) or evidence.unit_in(column.header) or column.remark
    column.distinct = ["" if is_missing(cell) else cell for cell in column.distinct]
    numbers = read_numbers(table, key, "a time")
    if (numbers.values < 0).any():
        raise table.unexpected(int((numbers.values < 0).argmax()), key, "a time of 0 or more", "Correct it.")
    wanted = wanted or next(filter(None, numbers.units), None)
    return in_time_unit(table, key, numbers, wanted), date, wanted


def _usable(table: Table, rows: Rows, *, is_long: bool) -> Rows:
    says_something = ~np.isnan(rows.level) | rows.renews
    undated = np.isnan(rows.date if np.isnan(rows.time).all() else rows.time)
    if not np.isnan(rows.date).all():
        undated |= np.isnan(rows.date)
    if is_long:
        _report(table, rows.number[~says_something], "with no level")
    _report(table, rows.number[says_something & undated], "with no time or date")
    return rows.only(says_something & ~undated)


def _report(table: Table, numbers: Ints, what: str) -> None:
    if distinct := np.unique(numbers).tolist():
        noun = "row" if len(distinct) == 1 else "rows"
        table.notice(f"{counted(len(distinct), 'row')} {what}, left out: {noun} {listed(distinct)}.")
