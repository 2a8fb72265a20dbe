"""Columns of ages or meter readings, all in one unit."""

import numpy as np

from omopt.common.arrays import Floats
from omopt.common.errors import InputError
from omopt.common.text import plural
from omopt.common.time_units import time_unit_of
from omopt.fitting.records.stack import Stack
from omopt.tables.cells import is_missing, text_of
from omopt.tables.numbers import Numbers, in_time_unit, read_numbers, units_by_row
from omopt.tables.table import Table

_ENDLESS = {"inf", "+inf", "infinity", "∞", "*"}  # the end of the span of a part that has not failed


def read_times(stack: Stack, expected: dict[str, str]) -> tuple[dict[str, Floats], str | None]:
    """For each key, its times by row with NaN where there is none, and the unit of them all.

    A time with no unit has that of its row's first key, or else the one unit that the file speaks of.
    """
    read = {}
    for number, table in enumerate(stack.tables):
        for key in filter(table.columns.__contains__, expected):
            column = table.columns[key]
            column.distinct = [
                "" if text_of(cell).casefold() in _ENDLESS else cell for cell in column.distinct
            ]
            read[number, key] = read_numbers(table, key, expected[key])
    stated = [_stated_units(table) for table in stack.tables]
    written = {unit for units in stated + [numbers.units for numbers in read.values()] for unit in units} - {
        ""
    }
    wanted = stack.options.time_unit
    if wanted is None and len(written) > 1:
        units = " and in ".join(map(plural, sorted(written)))
        raise InputError(
            f"{stack.first.grid.place}: has times in {units}. Say which to fit in with --time-unit."
        )
    only_unit = next(iter(written)) if len(written) == 1 else ""
    unit = wanted or only_unit or None

    times = {key: np.full(len(stack), np.nan) for key in expected}
    for number, (table, own) in enumerate(stack.parts()):
        row_units = stated[number] or [only_unit] * len(table)
        for key in filter(table.columns.__contains__, expected):
            numbers: Numbers = read[number, key]
            times[key][own] = in_time_unit(table, key, numbers, unit, row_units)
            if len(written) > 1:
                row_units = units_by_row(table, key, numbers, row_units).tolist()
    return times, unit


def _stated_units(table: Table) -> list[str]:
    """Row by row, the unit in the table's column of units. Empty if it has none."""
    column = table.columns.get("time_unit")
    if column is None:
        return []
    units = []
    for code, cell in enumerate(column.distinct):
        unit = time_unit_of(text_of(cell))
        if unit is None and not is_missing(cell):
            raise table.unexpected(column.first_index(code), "time_unit", "a unit such as hours or days")
        units.append(unit or "")
    return [units[code] for code in column.codes]
