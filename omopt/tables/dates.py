"""A table's columns as dates, in seconds since 1970. A file has one order of day and month."""

import datetime
import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from omopt.common.arrays import Floats
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.tables.cells import Cell, is_missing, text_of
from omopt.tables.date_forms import DAY, EPOCH, MONTHS_A_YEAR, Readings, day_readings, split_date
from omopt.tables.options import DATE_ORDERS
from omopt.tables.table import Table

__all__ = ["DAY", "date_text", "is_date", "may_be_date", "parse_date", "read_dates"]

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_BARE_NUMBER = re.compile(r"\d+([.,]\d+)?")
# Where only the month is known, every date has its first day, its middle one or its last.
_DAYS_THAT_STAND_FOR_A_MONTH = ({1}, {15}, {28, 29, 30, 31})
_LONGEST_MONTHLY_LOG = 20 * 366 * DAY
_DATES_THAT_SHOW_A_PATTERN = 6
_DATES_THAT_SHOW_A_SWAP = 3  # fewer may well all fall early in their months


def is_date(cell: Cell) -> bool:
    """Whether the cell is plainly a date, and not only a number that could be one."""
    return may_be_date(cell) and not _BARE_NUMBER.fullmatch(text_of(cell))


def may_be_date(cell: Cell) -> bool:
    """Whether the cell can be read as a date, if only as a spreadsheet's number for one."""
    parts = split_date(cell)
    return parts is not None and _is_readable(parts[0])


def _is_readable(day: str) -> bool:
    """Whether a day from `split_date` needs no reading, or has one."""
    return not day or bool(day_readings(day))


def _depends_on_order(readings: Readings) -> bool:
    return len(readings) < len(DATE_ORDERS) or len(set(readings.values())) > 1


class _DateColumn:
    """A column of dates, and the orders of day, month and year in which all of them can be read."""

    def __init__(self, table: Table, key: str, *, optional: bool) -> None:
        self.table = table
        self.key = key
        self.column = table.columns[key]
        self.days: dict[str, int] = {}  # each text of a day, with the first distinct cell that has it
        # For each distinct cell: the first one with the same day, and its own seconds from that day's start.
        self.day_of = np.zeros(len(self.column.distinct), dtype=np.int64)
        self.seconds = np.zeros(len(self.day_of))
        for code, cell in enumerate(self.column.distinct):
            parts = split_date(cell)
            if optional and is_missing(cell):
                parts = "", np.nan
            if parts is None or not _is_readable(parts[0]):
                expected = "a date, such as 2021-04-30"
                raise table.unexpected(
                    self.column.first_index(code), key, expected, "Correct it, or remove the row."
                )
            day, seconds = parts
            if isinstance(cell, float):
                seconds += table.grid.days_to_add * DAY
            self.day_of[code] = self.days.setdefault(day, code)
            self.seconds[code] = seconds
        self.readings = {day: day_readings(day) for day in self.days if day}
        self.orders = self._possible_orders()

    def _index_of(self, day: str) -> int:
        return self.column.first_index(self.days[day])

    def _possible_orders(self) -> list[str]:
        stated = self.table.options.date_order
        orders = [stated.lower()] if stated else list(DATE_ORDERS)
        witness = f"{self.table.options.date_flag.strip(' =')} says"  # what last narrowed the orders down
        for day, readings in self.readings.items():
            left = [order for order in orders if order in readings]
            if not left:
                expected = f"a date with the {_ORDER_NAMES[orders[0]]}, as {witness}"
                raise self.table.unexpected(
                    self._index_of(day), self.key, expected, "Write all dates in one order."
                )
            if left != orders:
                orders, witness = left, f"in {show(day)}"
        if not stated:
            self._check_half_converted()
        # With days taken for two-digit years, the dates scatter over decades.
        scattered = len(orders) > 1 and "ymd" in orders and self._span("ymd") > self._span(orders[0])
        if scattered and not self._may_be_months():
            orders.remove("ymd")
        return orders

    def _may_be_months(self) -> bool:
        """Whether, read with the year first, the dates name months, as 15-07-01 and 17-06-01 do."""
        starts = [readings["ymd"] for readings in self.readings.values()]
        days = {(EPOCH + datetime.timedelta(seconds=start)).day for start in starts}
        if days == {1}:
            return True
        is_pattern = len(starts) >= _DATES_THAT_SHOW_A_PATTERN and self._span("ymd") < _LONGEST_MONTHLY_LOG
        return is_pattern and any(days <= usual for usual in _DAYS_THAT_STAND_FOR_A_MONTH)

    def _span(self, order: str) -> float:
        starts = [readings[order] for readings in self.readings.values()]
        return max(starts, default=0) - min(starts, default=0)

    def _check_half_converted(self) -> None:
        """A spreadsheet set to the other order swaps day and month where it can. The rest stay text."""
        converted = [cell for cell in self.column.distinct if isinstance(cell, datetime.date)]
        if len(converted) < _DATES_THAT_SHOW_A_SWAP or not self.readings:
            return
        swappable = all(cell.day <= MONTHS_A_YEAR for cell in converted)
        unswappable = all(not {"dmy", "mdy"} <= readings.keys() for readings in self.readings.values())
        if swappable and unswappable:
            day = next(iter(self.readings))
            raise self.table.fault(
                self._index_of(day),
                self.key,
                f"{show(day)} is text, while every real date in the column has a day of 12 or less: the "
                "spreadsheet has probably swapped day and month in those. Use the original export, or, "
                f"if they are right, confirm the order of the text with {self.table.options.date_flag.strip()}.",
            )

    def _doubtful_day(self, orders: Sequence[str]) -> str | None:
        """The first day whose meaning differs between these orders."""
        for day, readings in self.readings.items():
            if len({readings[order] for order in orders}) > 1:
                return day
        return None

    def _orders_of_unread_dates(self) -> Iterator[set[str]]:
        for cell in self.table.other_cells:
            parts = split_date(cell)
            if parts is None:
                continue
            day, _ = parts
            if readings := day_readings(day):
                yield set(readings)

    def settle(self, neighbours: Sequence["_DateColumn"]) -> str:
        """The order to read in. Dates in unread columns and in the neighbours count, if they all agree."""
        agreed = set(self.orders).intersection(*self._orders_of_unread_dates())
        for neighbour in neighbours:
            agreed &= set(neighbour.orders)
        orders = [order for order in self.orders if order in agreed] or self.orders
        day = self._doubtful_day(orders)
        if day and "." in day and "dmy" in orders:
            # No country puts the month first with dots.
            orders = [order for order in orders if order != "mdy"]
            day = self._doubtful_day(orders)
        if day:
            meanings = " or ".join(f"{date_text(self.readings[day][order])} ({order})" for order in orders)
            flags = " or ".join(self.table.options.date_flag + order for order in orders)
            problem = (
                f"{show(day)} is ambiguous: {meanings}, and no other date settles it. Say which with {flags}."
            )
            raise self.table.fault(self._index_of(day), self.key, problem)
        return orders[0]

    def read(self, order: str) -> Floats:
        """The date in each row."""
        starts = np.zeros(len(self.day_of))
        for day, readings in self.readings.items():
            starts[self.days[day]] = readings[order]
        order_matters = any(_depends_on_order(readings) for readings in self.readings.values())
        self.column.read_as = f"date, {_ORDER_NAMES[order]}" if order_matters else "date"
        return (starts[self.day_of] + self.seconds)[self.column.codes]


def read_dates(places: Sequence[tuple[Table, str]], *, optional: Collection[str] = ()) -> list[Floats]:
    """The dates in columns that belong together. One that does not show its order takes the others'.

    Args:
        places: Each column's table and key.
        optional: The keys whose cells may be empty, which gives NaN.
    """
    columns = [_DateColumn(table, key, optional=key in optional) for table, key in places]
    dates = []
    for column in columns:
        neighbours = [other for other in columns if other is not column]
        dates.append(column.read(column.settle(neighbours)))
    return dates


def parse_date(value: object, option: str, order: str | None) -> float:
    """A date given as an option. `order` settles it if it can be read in several."""
    parts = split_date(value if isinstance(value, datetime.date) else str(value))
    fault = "which is no date"
    if parts is not None:
        day, seconds = parts
        if not day:
            return seconds
        readings = day_readings(day)
        if order and order.lower() in readings:
            return readings[order.lower()] + seconds
        starts = set(readings.values())
        if len(starts) == 1:
            return starts.pop() + seconds
        if starts:
            fault = "which is ambiguous"
    raise InputError(f"{option}: expected a date as YYYY-MM-DD, got {show(str(value))}, {fault}.")


def date_text(seconds: float) -> str:
    """Such as "2021-04-30", with the time of day unless it is midnight."""
    return str(EPOCH + datetime.timedelta(seconds=seconds)).removesuffix(" 00:00:00")
