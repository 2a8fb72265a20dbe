"""Numbers as people write them. A file has one decimal mark, and any of its cells may show which."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omopt.arrays import Floats
from omopt.schema import LARGEST_NUMBER, show
from omopt.tables.cells import Cell, plain_text, text_of
from omopt.tables.layout import NUMBER_KINDS
from omopt.tables.table import Column, Table, listed
from omopt.tables.units import currency_of, is_multiple
from omopt.text import plural
from omopt.time_units import conversion, time_unit_of

_MARK_NAMES = {".": "point", ",": "comma"}
_NOTHING = {"-", "–", "—", "n/a", "na", "n.a.", "nan", "none", "null"}
_NO_LIMIT = {"inf", "infinity", "∞", "no limit", "unlimited"}
_AFFIXED = re.compile(
    r"([-+]?)(\D*?) ?([-+]?)((?:\d|(?<![^\W\d])[.,]\d)[\d.,'’ ]*?(?:[eE][-+]?\d+)?)(?:[.,][-–]+)? ?(\D*)"
)


def _form(mark: str, other: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '’])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    return re.compile(rf"(?:\d*|{thousands}{lakhs})(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?")


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}
_WITH_POINT = re.compile(r"\d+|(?:0|\d{4,})\.\d+|\d+\.(?:\d\d?|\d{4,})")


class Written(NamedTuple):
    """A cell's value with a decimal point and with a decimal comma (None if it has none), and its unit."""

    with_point: float | None
    with_comma: float | None
    unit: str = ""

    def value(self, mark: str) -> float | None:
        return self.with_point if mark == "." else self.with_comma

    @property
    def only_mark(self) -> str | None:
        return "." if self.with_comma is None else "," if self.with_point is None else None


def parse_number(cell: Cell) -> Written | None:
    if isinstance(cell, float):
        return Written(cell, cell)
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    if _WITH_POINT.fullmatch(cell):  # most cells of a large file
        return Written(float(cell), None if "." in cell else float(cell))
    parts = _AFFIXED.fullmatch(plain_text(cell).removeprefix("'"))
    if parts is None or (parts[2] and parts[5]) or (parts[2] and not currency_of(parts[2])):
        return None
    sign, digits = -1 if "-" in parts[1] + parts[3] else 1, parts[4]
    with_point, with_comma = (
        sign * float(re.sub(rf"[^\deE+{mark}-]", "", digits).replace(",", "."))
        if form.fullmatch(digits)
        else None
        for mark, form in _FORMS.items()
    )
    if with_point is None and with_comma is None:
        return None
    if with_point is not None and with_comma is not None and re.search(r"[.,].*[eE]", digits):
        # No one groups thousands before an exponent.
        with_point, with_comma = (with_point, None) if "." in digits else (None, with_comma)
    return Written(with_point, with_comma, (parts[2] or parts[5]).strip())


def settle_decimal_mark(tables: Sequence[Table]) -> None:
    """Find the decimal mark of the tables of one file, if anything in them shows it."""
    shown = [_mark_shown(table) for table in tables]
    elsewhere = {mark for mark in shown if mark}
    for table, mark in zip(tables, shown, strict=True):
        others = elsewhere or {_mark_of_unread(cell, table.grid.delimiter) for cell in table.other_cells} - {
            ""
        }
        table.decimal_mark = mark or (next(iter(others)) if len(others) == 1 else None)


def _mark_shown(table: Table) -> str | None:
    if mark := table.options.decimal_mark:
        return mark
    witnesses: dict[str, tuple[Column, int]] = {}
    for mark, column, code in _evidence(table):
        witnesses.setdefault(mark, (column, code))
    if len(witnesses) > 1:
        (first, first_code), (second, code) = witnesses.values()
        row = first.own_row or table.row_numbers[first.first_index(first_code)]
        raise table.fault(
            second.first_index(code),
            second.field.key,
            f"{show(text_of(second.distinct[code]))} needs a decimal {_MARK_NAMES[list(witnesses)[1]]}, but "
            f"{show(text_of(first.distinct[first_code]))} in row {row} needs a decimal "
            f"{_MARK_NAMES[next(iter(witnesses))]}. Write all numbers with the same decimal mark.",
        )
    return next(iter(witnesses), None)


def _evidence(table: Table) -> Iterator[tuple[str, Column, int]]:
    for column in table.columns.values():
        if column.field.kind not in NUMBER_KINDS:
            continue
        for code, cell in enumerate(column.distinct):
            written = parse_number(cell)
            if written is None or written.with_point == written.with_comma:
                continue
            if written.only_mark:
                yield written.only_mark, column, code
            elif column.field.kind in ("shape", "rate"):
                yield ("," if "," in plain_text(cell) else "."), column, code


def _mark_of_unread(cell: str, delimiter: str | None) -> str:
    """In a column that is not read, 1.2 may be an item's number and 1,2 a list, so it needs backing."""
    written = parse_number(cell)
    if written is None or written.only_mark is None:
        return ""
    is_amount = currency_of(written.unit) or ("," in cell and "." in cell)
    suits_delimiter = not written.unit and (delimiter, written.only_mark) in ((",", "."), (";", ","))
    return written.only_mark if is_amount or suits_delimiter else ""


class Numbers(NamedTuple):
    """A column's values by row, NaN where empty, and the unit written for each distinct cell."""

    values: Floats
    units: list[str]


def read_numbers(table: Table, key: str, expected: str = "a number") -> Numbers:
    column = table.columns[key]
    kind = column.field.kind
    unit_of = {"time": time_unit_of, "cost": currency_of}.get(kind, lambda text: None)
    header_unit = unit_of(column.remark) or ""
    values, units, passed_over = [], [], []
    for code, cell in enumerate(column.distinct):
        written = parse_number(cell)
        if written is None:
            text = plain_text(cell).casefold()
            if kind == "cost" and "-" in text and currency_of(text.replace("-", "")):
                written = Written(0.0, 0.0)  # how the accounting format shows zero
            elif not text or text in _NOTHING or (key == "max_age" and text in _NO_LIMIT):
                passed_over += [show(text_of(cell))] if text else []
                values.append(math.nan)
                units.append("")
                continue
        unit = unit_of(written.unit) if written and written.unit else header_unit
        percent = kind == "rate" and written is not None and written.unit == "%"
        if written is None or (unit is None and not percent):
            raise table.unexpected(column.first_index(code), key, expected)
        value = _value(table, column, code, written)
        if not abs(value) < LARGEST_NUMBER:
            raise table.unexpected(column.first_index(code), key, expected)
        values.append(_fraction(table, column, code, value, percent) if kind == "rate" else value)
        units.append(unit or "")
    if passed_over:
        table.notice(f"in column {show(column.header)}, read {listed(passed_over)} as an empty cell.")
    numbers = Numbers(np.array(values, dtype=np.float64)[column.codes], units)
    column.read_as = _described(table, column, numbers)
    return numbers


def _value(table: Table, column: Column, code: int, written: Written) -> float:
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
    value = written.value(mark or ".")
    if value is None:
        expected = f"a number with a decimal {_MARK_NAMES[mark or '.']}"
        raise table.unexpected(column.first_index(code), key, expected, "Correct it, or check --decimal.")
    return value


def _fraction(table: Table, column: Column, code: int, value: float, percent: bool) -> float:
    if percent or (column.remark == "%" and not 0 < value < 1):
        return value / 100
    if column.remark == "%":
        problem = f"{value:g} could be a fraction or a percentage. Give the fraction, with no % in the label."
        raise table.fault(column.first_index(code), column.field.key, problem)
    return value


def _described(table: Table, column: Column, numbers: Numbers) -> str:
    empty = np.count_nonzero(np.isnan(numbers.values))
    if empty == len(table):
        return "empty"
    marked = any(isinstance(cell, str) and ("," in cell or "." in cell) for cell in column.distinct)
    words = [f"number, decimal {_MARK_NAMES[table.decimal_mark or '.']}" if marked else "number"]
    if named := sorted(set(numbers.units) - {""}):
        words.append(f"in {' and '.join(map(plural, named))}")
    return ", ".join([*words, f"{empty:,} empty"] if empty else words)


def units_by_row(table: Table, key: str, numbers: Numbers, row_units: Sequence[str]) -> NDArray[np.object_]:
    """The unit of each row's time: that of its cell or header, or else of its row, or else an empty text."""
    own = np.array(numbers.units, dtype=object)[table.columns[key].codes]
    if not row_units:
        return own
    return np.where(own != "", own, np.array(row_units, dtype=object))


def in_time_unit(
    table: Table, key: str, numbers: Numbers, wanted: str | None, row_units: Sequence[str] = ()
) -> Floats:
    """The times in the unit `wanted`. One that has no unit is taken to be in it already."""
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
        factor = conversion(unit, wanted)
        if factor is None:
            problem = (
                f"is in {plural(unit)}, which cannot be turned into {plural(wanted)}. Use one time unit."
            )
            raise table.fault(int(np.argmax(rows)), key, problem)
        if factor != 1:
            values[rows] *= factor
            column.read_as += f", converted from {plural(unit)} to {plural(wanted)}"
            table.notice(f"converted {show(column.header)} from {plural(unit)} to {plural(wanted)}.")
    return values
