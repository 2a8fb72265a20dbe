"""Dates as people write them, in seconds since 1970. A file has one order of day and month."""

import datetime
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from omopt.arrays import Floats
from omopt.errors import InputError
from omopt.schema import show
from omopt.tables.cells import Cell, plain_text, text_of
from omopt.tables.options import DATE_ORDERS
from omopt.tables.table import Table

DAY = 86_400
_EPOCH = datetime.datetime(1970, 1, 1)
_SERIAL_OF_EPOCH = 25_569
_SERIALS = (10_000, 80_000)  # 1927 to 2119; other numbers are more likely hours run than dates
_YEARS = (1901, 2199)  # beyond lie the placeholders for "no date": 1900-01-01, 9999-12-31
_SECOND = datetime.timedelta(seconds=1)
_ISO = re.compile(r"20\d\d-\d\d-\d\d[ T]\d\d:\d\d:\d\d")
_CLOCK = re.compile(
    r"(?:[ T]|, )(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt)? ?(?:([-+])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_NUMERIC_DAY = re.compile(r"(\d{1,4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d{1,4})[.日]?|(\d{4})(\d\d)(\d\d)")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_MONTH_NAMES = (
    "january januar janvier enero, february februar février febrero, march märz mrz mars marzo, "
    "april avril abril, may mai mayo maj, june juni juin junio, july juli juillet julio, "
    "august août agosto, september septembre septiembre, october oktober octobre octubre, "
    "november novembre noviembre, december dezember décembre diciembre"
)
_MONTHS = [names.split() for names in _MONTH_NAMES.split(",")]
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

Readings = dict[str, float]  # a day's start under each order in which it is a date


def _start_of(year: str, month: str | int, day: str) -> float | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    full_year = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 69 else 1900)
    try:
        start = datetime.datetime(full_year, int(month), int(day))
    except ValueError:
        return None
    return (start - _EPOCH).total_seconds() if _YEARS[0] <= full_year <= _YEARS[1] else None


@lru_cache(maxsize=50_000)
def _day_readings(text: str) -> Readings:
    text = _WEEKDAY.sub("", text.casefold().strip(" ,"))
    starts: Iterable[float | None] = ()
    if numeric := _NUMERIC_DAY.fullmatch(text):
        a, b, c = filter(None, numeric.groups())
        starts = (
            [_start_of(a, b, c)] * 3
            if len(a) == 4
            else (_start_of(c, b, a), _start_of(c, a, b), _start_of(a, b, c))
        )
    else:
        text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
        words, digits = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
        if len(words) == 1 and len(words[0]) > 2 and len(digits) == 2:
            months = [
                n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(words[0]) for name in names)
            ]
            day, year = reversed(digits) if len(digits[0]) == 4 else digits
            starts = [_start_of(year, months[0], day)] * 3 if len(months) == 1 else ()
    return {order: start for order, start in zip(DATE_ORDERS, starts, strict=False) if start is not None}


def _split(cell: Cell) -> tuple[str, float] | None:
    """The text of the day ("" if it needs no reading) and the seconds to add to that day's start."""
    if isinstance(cell, str) and _ISO.fullmatch(cell):  # most cells of a large file
        with suppress(ValueError):
            return "", (datetime.datetime.fromisoformat(cell) - _EPOCH) // _SECOND
    if isinstance(cell, datetime.date):
        moment = (
            cell
            if isinstance(cell, datetime.datetime)
            else datetime.datetime(cell.year, cell.month, cell.day)
        )
        seconds = (
            moment - (_EPOCH.replace(tzinfo=datetime.UTC) if moment.tzinfo else _EPOCH)
        ).total_seconds()
        return ("", round(seconds)) if _YEARS[0] <= cell.year <= _YEARS[1] else None
    text = plain_text(cell)
    if clock := _CLOCK.search(text):
        hour, minute, second, fraction, half, sign, zone_hours, zone_minutes = clock.groups()
        hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
        if int(hour) > (12 if half else 24) or int(minute) > 59 or int(second or 0) > 60:
            return None
        seconds = 3600 * hours + 60 * int(minute) + int(second or 0) + bool(fraction and fraction[1] >= "5")
        zone = int(f"{sign}1") * (3600 * int(zone_hours) + 60 * int(zone_minutes or 0)) if sign else 0
        return (text[: clock.start()], seconds - zone) if clock.start() else None
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        serial = float(text.replace(",", "."))
        return (
            ("", round((serial - _SERIAL_OF_EPOCH) * DAY)) if _SERIALS[0] <= serial <= _SERIALS[1] else None
        )
    return (text, 0) if 0 < len(text) < 60 else None


def is_date(cell: Cell) -> bool:
    """Whether the cell is plainly a date, and not only a number that could be one."""
    parts = _split(cell)
    if parts is None or re.fullmatch(r"\d+([.,]\d+)?", text_of(cell)):
        return False
    return not parts[0] or bool(_day_readings(parts[0]))


class _DateColumn:
    def __init__(self, table: Table, key: str) -> None:
        self.table, self.key, self.column = table, key, table.columns[key]
        self.days: dict[str, int] = {}  # each text of a day, with the first distinct cell that has it
        self.day_of, self.seconds = np.zeros((2, len(self.column.distinct)), dtype=np.int64)
        for code, cell in enumerate(self.column.distinct):
            parts = _split(cell)
            if parts is None or (parts[0] and not _day_readings(parts[0])):
                expected = "a date, such as 2021-04-30"
                raise table.unexpected(
                    self.column.first_index(code), key, expected, "Correct it, or remove the row."
                )
            self.day_of[code], self.seconds[code] = self.days.setdefault(parts[0], code), parts[1]
        self.readings = {day: _day_readings(day) for day in self.days if day}
        self.orders = self._possible_orders()

    def _index_of(self, day: str) -> int:
        return self.column.first_index(self.days[day])

    def _possible_orders(self) -> list[str]:
        stated = self.table.options.date_order
        orders, witness = [stated.lower()] if stated else list(DATE_ORDERS), "--date-order says"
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
        if len(orders) > 1 and "ymd" in orders and self._span("ymd") > self._span(orders[0]):
            orders.remove("ymd")  # with days taken for two-digit years, the dates scatter over decades
        return orders

    def _span(self, order: str) -> float:
        starts = [readings[order] for readings in self.readings.values()]
        return max(starts, default=0) - min(starts, default=0)

    def _check_half_converted(self) -> None:
        """A spreadsheet set to the other order swaps day and month where it can. The rest stay text."""
        converted = [cell for cell in self.column.distinct if isinstance(cell, datetime.date)]
        swappable = len(converted) > 2 and all(cell.day <= 12 for cell in converted)
        unswappable = all(not {"dmy", "mdy"} <= readings.keys() for readings in self.readings.values())
        if swappable and self.readings and unswappable:
            day = next(iter(self.readings))
            raise self.table.fault(
                self._index_of(day),
                self.key,
                f"{show(day)} is text, while every real date in the column has a day of 12 or less: the "
                "spreadsheet has probably swapped day and month in those. Use the original export, or, "
                "if they are right, confirm the order of the text with --date-order.",
            )

    def doubtful_day(self, orders: Sequence[str]) -> str | None:
        differing = (day for day, readings in self.readings.items() if len({readings[o] for o in orders}) > 1)
        return next(differing, None)

    def settle(self, neighbours: Sequence["_DateColumn"]) -> str:
        orders = self.orders
        unread = (_day_readings(parts[0]) for cell in self.table.other_cells if (parts := _split(cell)))
        hints = [set(readings) for readings in unread if readings] + [
            set(other.orders) for other in neighbours
        ]
        if agreed := [order for order in orders if all(order in hint for hint in hints)]:
            orders = agreed
        day = self.doubtful_day(orders)
        if day and "." in day and "dmy" in orders:
            orders = [
                order for order in orders if order != "mdy"
            ]  # no country puts the month first with dots
            day = self.doubtful_day(orders)
        if day:
            meanings = " or ".join(f"{date_text(self.readings[day][order])} ({order})" for order in orders)
            flags = " or ".join(f"--date-order {order}" for order in orders)
            problem = (
                f"{show(day)} is ambiguous: {meanings}, and no other date settles it. Say which with {flags}."
            )
            raise self.table.fault(self._index_of(day), self.key, problem)
        return orders[0]

    def read(self, order: str) -> Floats:
        starts = np.zeros(len(self.day_of))
        for day, readings in self.readings.items():
            starts[self.days[day]] = readings[order]
        order_matters = any(len(set(r.values())) > 1 or len(r) < 3 for r in self.readings.values())
        self.column.read_as = f"date, {_ORDER_NAMES[order]}" if order_matters else "date"
        return (starts[self.day_of] + self.seconds)[self.column.codes]


def read_dates(tables: Sequence[Table], key: str) -> list[Floats]:
    """The dates of tables that belong together. One that does not show its order takes the other's."""
    columns = [_DateColumn(table, key) for table in tables]
    return [
        column.read(column.settle([other for other in columns if other is not column])) for column in columns
    ]


def parse_date(value: object, option: str, order: str | None) -> float:
    """A date given as an option."""
    parts = _split(value if isinstance(value, datetime.date) else str(value))
    if parts and not parts[0]:
        return parts[1]
    readings = _day_readings(parts[0]) if parts else {}
    starts = {readings[order.lower()]} if order and order.lower() in readings else set(readings.values())
    if parts is None or len(starts) != 1:
        fault = "which is ambiguous" if starts else "which is no date"
        raise InputError(f"{option}: expected a date as YYYY-MM-DD, got {show(str(value))}, {fault}.")
    return starts.pop() + parts[1]


def date_text(seconds: float) -> str:
    return str(_EPOCH + datetime.timedelta(seconds=seconds)).removesuffix(" 00:00:00")
