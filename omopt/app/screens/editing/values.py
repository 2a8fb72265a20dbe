"""From what is typed or pasted to the value in the file, and back. What cannot be read stays text."""

import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from omopt.app.screens.editing.columns import Column
from omopt.app.screens.editing.document import toml_of
from omopt.common.errors import InputError
from omopt.common.schema import LARGEST_NUMBER, is_no, is_yes_or_no
from omopt.common.time_units import time_unit_of
from omopt.files.plant_fleet import months_in, units_in
from omopt.plant.date_values import as_date
from omopt.plant.times import PER_TIME, WithUnit
from omopt.tables.cells import is_missing, plain_text, text_of
from omopt.tables.dates import date_text, parse_date
from omopt.tables.delimited import delimited_grid
from omopt.tables.intervals import INTERVAL_KEYS, as_interval, says_no_interval
from omopt.tables.number_forms import Written, parse_number
from omopt.tables.options import TableOptions
from omopt.tables.units import currency_of, currency_of_rate, per_unit_of, same_currency

_BETWEEN_NUMBERS = re.compile(r", | to ")
_WITH_DOTS = re.compile(r"\d\d?\.\d\d?\.\d{4}")  # such a date has its day first
_LISTS_IN_WORDS = {("seasons", "closed"): months_in, ("fleet", "units"): units_in}
_LARGEST_WHOLE = 2**53
_PERCENT = 100


class Reader(NamedTuple):
    currency: str = ""  # the plant's
    mark: str | None = None  # the decimal mark, if other cells have shown it

    def value(self, column: Column, typed: str) -> Any:
        """None for an empty cell."""
        text = text_of(typed)
        if not text or (column.types != ["string"] and is_missing(text)):
            return None
        if "array" in column.types:
            return self._list(column, text)
        if column.types == ["boolean"]:
            return not is_no(text) if is_yes_or_no(text) else text
        if column.path == ("current_interval",) and says_no_interval(text):
            return None
        if {"number", "integer"}.intersection(column.types) and (written := parse_number(text)):
            value = self._number(column, written)
            if value is not None:
                return value
        if "date" in column.schema.get("unit", ""):
            with suppress(InputError):
                return as_date(date_text(parse_date(text, "", "dmy" if _WITH_DOTS.fullmatch(text) else None)))
        return text

    def _list(self, column: Column, text: str) -> Any:
        try:
            if text.startswith("["):
                return tomllib.loads(f"value = {text}")["value"]
            if column.path in _LISTS_IN_WORDS:
                return _LISTS_IN_WORDS[column.path](text)
        except (ValueError, RecursionError):
            return text
        if ";" in text:
            entries = text.split(";")
        else:
            entries = text.split(",") if column.item.types == ["string"] else _BETWEEN_NUMBERS.split(text)
        values = [self.value(column.item, entry) for entry in entries]
        return [value for value in values if value is not None] or None

    def _number(self, column: Column, written: Written) -> float | str | None:
        """None if it has a unit that this column cannot have."""
        if column.path[-1] in INTERVAL_KEYS:
            written = as_interval(written, "")
        kind, unit = column.schema.get("unit", ""), written.unit
        # A shape or a chance is never in the thousands, so its comma in 1,726 is a decimal one.
        is_small = (
            column.path[-1].startswith(("shape", "sigma", "power")) or column.schema.get("maximum") == 1
        )
        number = written.value(written.only_mark or self.mark or ".")
        if is_small and written.only_mark is None:
            number = min(written.with_point or 0.0, written.with_comma or 0.0, key=abs)
        elif written.only_mark is None and self.mark is None and _is_round_in_thousands(written):
            return f"{written.with_point:g} or {written.with_comma:.0f}? {unit}".strip()
        if number is None or not abs(number) < LARGEST_NUMBER:
            return None
        if unit == "%" and column.schema.get("maximum") == 1:
            return float(f"{number / _PERCENT:.12g}")
        if not unit or (kind.startswith("money") and self._is_own(currency_of(unit))):
            return int(number) if number.is_integer() and abs(number) < _LARGEST_WHOLE else number
        if kind.startswith("time") and (time_unit := time_unit_of(unit)):
            return _with_unit(WithUnit(number, time_unit))
        if kind == "money per time" and (time_unit := per_unit_of(unit)):
            currency = currency_of_rate(unit)
            if currency is None or self._is_own(currency):
                return _with_unit(WithUnit(number, time_unit, PER_TIME))
        return None

    def _is_own(self, currency: str | None) -> bool:
        own = currency_of(self.currency) or self.currency
        return currency is not None and (not own or same_currency(currency, own))


def _is_round_in_thousands(written: Written) -> bool:
    """As 1.200, whose last zero few would write among decimals. It is no number until the user has chosen."""
    return (
        written.with_comma is not None
        and written.with_comma > (written.with_point or 0)
        and written.with_comma % 10 == 0
    )


def _with_unit(time: WithUnit) -> str:
    return re.sub(r"hours?$", "h", str(time))


def text_for(column: Column, value: Any) -> str:
    """What the cell shows. Typed again, it gives the same value."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if not isinstance(value, list | dict):
        return str(value)
    plain = ", ".join(text_for(column.item, entry) for entry in value)
    return plain if not value or Reader().value(column, plain) == value else toml_of(value)


def is_in_doubt(column: Column, typed: str) -> bool:
    """Whether it is a number such as 1.200, which people write for two."""
    written = parse_number(typed) if "number" in column.types and "unit" in column.schema else None
    return written is not None and written.only_mark is None and written.with_point != written.with_comma


def mark_shown_by(cells: Iterable[tuple[Column, str]]) -> str | None:
    """The decimal mark of cells that were pasted together, if they agree on one."""
    numbers = [parse_number(plain_text(text)) for column, text in cells if "number" in column.types]
    marks = {written.only_mark for written in numbers if written} - {None}
    return marks.pop() if len(marks) == 1 else None


def pasted_rows(text: str) -> list[list[str]]:
    """A spreadsheet parts its cells by tabs. A header of our own keeps the reader from guessing otherwise."""
    header = ["pasted", "cells"]
    data = "\n".join(["\t".join(header), text]).encode(errors="replace")
    grid = delimited_grid(Path("The pasted cells"), data, TableOptions(), lambda row: row == header)
    return [[text_of(cell) for cell in row] or [""] for row in grid.rows()][1:]
