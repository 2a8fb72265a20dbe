"""A table's columns as numbers, with their units."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omopt.common.arrays import Floats
from omopt.common.errors import InputError
from omopt.common.schema import LARGEST_NUMBER, show
from omopt.common.text import plural
from omopt.common.time_units import conversion, time_unit_of
from omopt.tables.cells import Cell, plain_text, text_of
from omopt.tables.decimal_marks import settle_decimal_mark
from omopt.tables.intervals import INTERVAL_KEYS, as_interval, parse_period, says_no_interval
from omopt.tables.number_forms import MARK_NAMES, Written, parse_hours, parse_number
from omopt.tables.table import Column, Table, listed
from omopt.tables.units import currency_of, is_multiple, per_unit_of

__all__ = [
    "NOTHING",
    "Numbers",
    "in_time_unit",
    "parse_number",
    "read_numbers",
    "settle_decimal_mark",
    "units_by_row",
]

NOTHING = {"", "-", "–", "—", "n/a", "na", "n.a.", "nan", "none", "null"}
_NO_LIMIT = {"inf", "infinity", "∞", "no limit", "unlimited"}

_UNITS_OF_A_STOPWATCH = ("minute", "second")  # under these, 8:00 may as well be 8 minutes


class Numbers(NamedTuple):
    """A column's values by row, NaN where empty, and the unit written for each distinct cell."""

    values: Floats
    units: list[str]


def read_numbers(table: Table, key: str, expected: str = "a number", *, per_time: bool = False) -> Numbers:
    """Read a column, after `settle_decimal_mark`. `expected` is for the error about a cell that is no number.

    With `per_time`, the numbers are costs for each unit of time, and their units are those of the time.
    """
    column = table.columns[key]
    kind = "per_time" if per_time else column.field.kind
    header_unit = _unit_named(column.remark, kind) or ""
    values, units, passed_over = [], [], []
    for code, cell in enumerate(column.distinct):
        written = _written_time(table, column, code) if kind == "time" else parse_number(cell)
        if written is None and kind == "cost" and _is_accounting_zero(cell):
            written = Written(0.0, 0.0)
        if written is None and kind == "time" and header_unit not in _UNITS_OF_A_STOPWATCH:
            written = parse_hours(cell)
        if written is None:
            if not _stands_for_nothing(cell, key):
                raise table.unexpected(column.first_index(code), key, expected)
            if plain_text(cell):
                passed_over.append(show(text_of(cell)))
            values.append(math.nan)
            units.append("")
            continue
        unit = _unit_named(written.unit, kind) if written.unit else header_unit
        if unit is None:
            raise table.unexpected(column.first_index(code), key, expected)
        value = _value(table, column, code, written)
        if not abs(value) < LARGEST_NUMBER:
            raise table.unexpected(column.first_index(code), key, expected)
        if kind == "rate":
            value = _fraction(table, column, code, value, percent=written.unit == "%")
        values.append(value)
        units.append(unit)
    if passed_over:
        table.notice(f"in column {show(column.header)}, read {listed(passed_over)} as an empty cell.")
    numbers = Numbers(np.array(values, dtype=np.float64)[column.codes], units)
    column.read_as = _described(table, column, numbers, per_time)
    return numbers


def _written_time(table: Table, column: Column, code: int) -> Written | None:
    cell, key = column.distinct[code], column.field.key
    written = parse_number(cell)
    if written is None or (written.unit and not time_unit_of(written.unit)):
        try:
            written = parse_period(cell) or written
        except InputError as error:
            raise table.fault(column.first_index(code), key, str(error)) from None
    if written is None or key not in INTERVAL_KEYS:
        return written
    return None if key == "current_interval" and _is_zero(cell) else as_interval(written, column.remark)


def _is_zero(cell: Cell) -> bool:
    written = parse_number(cell)
    return written is not None and not (written.with_point or written.with_comma)


def _unit_named(text: str, kind: str) -> str | None:
    """The unit that the text names, or None if a number of this kind cannot have it."""
    if kind == "time":
        return time_unit_of(text)
    if kind == "cost":
        return currency_of(text)
    if kind == "per_time":
        return "" if currency_of(text) else per_unit_of(text)
    if kind == "rate" and text == "%":
        return ""  # it is read as a fraction, which has no unit
    return None


def _is_accounting_zero(cell: Cell) -> bool:
    """A spreadsheet's accounting format shows zero as "$ -"."""
    text = plain_text(cell).casefold()
    return "-" in text and currency_of(text.replace("-", "")) is not None


def _stands_for_nothing(cell: Cell, key: str) -> bool:
    text = plain_text(cell).casefold()
    if key == "current_interval" and (says_no_interval(cell) or _is_zero(cell)):
        return True
    return text in NOTHING or (key in ("max_age", "horizon") and text in _NO_LIMIT)


def _value(table: Table, column: Column, code: int, written: Written) -> float:
    """The cell's value under the file's decimal mark."""
    cell, key = column.distinct[code], column.field.key
    mark = table.decimal_mark or table.grid.decimal_mark or written.only_mark
    # Where commas part the cells, a point is the decimal mark unless a cell shows otherwise.
    point_by_default = table.grid.delimiter == "," and isinstance(cell, str) and "." in plain_text(cell)
    if mark is None and written.with_point != written.with_comma and not point_by_default:
        raise table.fault(
            column.first_index(code),
            key,
            f"{show(text_of(cell))} is ambiguous: {written.with_point:g} with a decimal point, "
            f"{written.with_comma:g} with a decimal comma, and nothing else in the file settles it. "
            f"Say which with --decimal point or --decimal comma{table.options.or_in_toml('decimal')}",
        )
    mark = mark or "."
    value = written.value(mark)
    if value is None:
        expected = f"a number with a decimal {MARK_NAMES[mark]}"
        raise table.unexpected(column.first_index(code), key, expected, "Correct it, or check --decimal.")
    return value


def _fraction(table: Table, column: Column, code: int, value: float, *, percent: bool) -> float:
    if percent or (column.remark == "%" and not 0 < value < 1):
        return value / 100
    if column.remark == "%":
        problem = f"{value:g} could be a fraction or a percentage. Give the fraction, with no % in the label."
        raise table.fault(column.first_index(code), column.field.key, problem)
    return value


def _described(table: Table, column: Column, numbers: Numbers, per_time: bool) -> str:
    """How the column was read, such as "number, decimal comma, in hours, 2 empty"."""
    empty = np.count_nonzero(np.isnan(numbers.values))
    if empty == len(table):
        return "empty"
    words = ["number"]
    if any(isinstance(cell, str) and ("," in cell or "." in cell) for cell in column.distinct):
        words.append(f"decimal {MARK_NAMES[table.decimal_mark or '.']}")
    units = sorted(set(numbers.units) - {""})
    if units:
        in_units = f"in {' and '.join(map(plural, units))}"
        words.append(f"per {' and '.join(units)}" if per_time else in_units)
    if empty:
        words.append(f"{empty:,} empty")
    return ", ".join(words)


def units_by_row(table: Table, key: str, numbers: Numbers, row_units: Sequence[str]) -> NDArray[np.object_]:
    """The unit of each row's time: that of its cell or header, or else of its row, or else an empty text."""
    own = np.array(numbers.units, dtype=object)[table.columns[key].codes]
    if not row_units:
        return own
    return np.where(own != "", own, np.array(row_units, dtype=object))


def in_time_unit(
    table: Table,
    key: str,
    numbers: Numbers,
    wanted: str | None,
    row_units: Sequence[str] = (),
    power: int = 1,
    factor_from: Callable[[str], float | None] | None = None,
    remedy: str = "Use one time unit.",
) -> Floats:
    """The times, or with a `power` of -1 the rates, in the unit `wanted`. One with no unit is in it already.

    `factor_from` takes the place of the usual factors between units.
    """
    column = table.columns[key]
    if is_multiple(column.remark):
        raise table.fault(0, key, f"times in {column.remark} are not converted. Write them out in full.")
    if wanted is None:
        return numbers.values
    units = units_by_row(table, key, numbers, row_units)
    given = ~np.isnan(numbers.values)
    values = numbers.values.copy()
    for unit in sorted(set(units[given]) - {""}):
        rows = given & (units == unit)
        factor = factor_from(unit) if factor_from else conversion(unit, wanted)
        if factor is None:
            problem = f"is in {plural(unit)}, which cannot be turned into {plural(wanted)}. {remedy}"
            raise table.fault(int(np.argmax(rows)), key, problem)
        if factor != 1:
            values[rows] *= factor**power
            column.read_as += f", converted from {plural(unit)} to {plural(wanted)}"
            table.notice(f"converted {show(column.header)} from {plural(unit)} to {plural(wanted)}.")
    return values
