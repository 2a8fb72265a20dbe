"""One cell as a date, in the forms that people write. Times are in seconds since 1970."""

import datetime
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

from omopt.tables.cells import Cell, plain_text
from omopt.tables.options import DATE_ORDERS

MINUTE = 60
HOUR = 60 * MINUTE
DAY = 24 * HOUR
EPOCH = datetime.datetime(1970, 1, 1)
MONTHS_A_YEAR = 12

Readings = dict[str, float]  # a day's start under each order in which it is a date

_SECOND = datetime.timedelta(seconds=1)
# A spreadsheet keeps a date as a serial number: the days since the end of 1899.
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_SERIAL_OF_EPOCH = 25_569
_FIRST_SERIAL, _LAST_SERIAL = 10_000, 80_000  # 1927 to 2119; other numbers are more likely hours run
_YEARS = range(1901, 2200)  # beyond lie the placeholders for "no date": 1900-01-01, 9999-12-31
_FIRST_SHORT_YEAR_OF_1900S = 69  # as in POSIX: 68 is 2068, and 69 is 1969
_LONGEST_DAY_TEXT = 59  # characters; anything longer is a remark
_CACHED_DAYS = 50_000  # more than a century of days

_ISO_MOMENT = re.compile(r"20\d\d-\d\d-\d\d[ T]\d\d:\d\d:\d\d")
_CLOCK = re.compile(
    r"(?:[ T]|, )(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt)? ?(?:(?P<zone_sign>[-+])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?$",
    re.IGNORECASE,
)
_ENDS_LIKE_A_ZONE, _LONGEST_ZONE = re.compile(r"[-+]\d\d"), len("+10:00 ")
_NUMERIC_DAY = re.compile(
    r"(\d{1,4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d{1,4})[.日]?"  # 30/04/2021, 2021年4月30日
    r"|(\d{4})(\d\d)(\d\d)"  # 20210430
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ORDINAL_ENDING = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
_WORD = re.compile(r"[^\W\d]+")
_SHORTEST_MONTH_NAME = 3
_MONTH_NAMES = (
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo maj",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)


def split_date(cell: Cell) -> tuple[str, float] | None:
    """The text of the day, and the seconds to add to that day's start. None if the cell cannot be a date.

    The text is left for `day_readings`, since its meaning may depend on the other cells. It is empty for a
    cell that has only one meaning, and the seconds then count from 1970.
    """
    if isinstance(cell, str) and _ISO_MOMENT.fullmatch(cell):  # most cells of a large file
        with suppress(ValueError):
            return "", (datetime.datetime.fromisoformat(cell) - EPOCH) // _SECOND
    if isinstance(cell, datetime.date):
        if cell.year not in _YEARS:
            return None
        return "", _seconds_since_epoch(cell)
    text = plain_text(cell)
    if clock := _CLOCK.search(text):
        day = text[: clock.start()]
        seconds = _seconds_into_day(clock.groupdict(""))
        if not day or seconds is None:
            return None
        return day, seconds
    if _SERIAL.fullmatch(text):
        serial = float(text.replace(",", "."))
        if not _FIRST_SERIAL <= serial <= _LAST_SERIAL:
            return None
        return "", round((serial - _SERIAL_OF_EPOCH) * DAY)
    if not 0 < len(text) <= _LONGEST_DAY_TEXT:
        return None
    return text, 0


def zone_of(cell: Cell) -> float:
    """How many seconds the cell's clock is ahead of UTC. 0 if it does not say."""
    if isinstance(cell, datetime.datetime):
        return (cell.utcoffset() or datetime.timedelta()).total_seconds()
    if not isinstance(cell, str) or not _ENDS_LIKE_A_ZONE.search(cell[-_LONGEST_ZONE:]):
        return 0
    clock = _CLOCK.search(plain_text(cell))
    return _ahead_of_utc(clock.groupdict("")) if clock else 0


def _ahead_of_utc(clock: Mapping[str, str]) -> int:
    seconds = HOUR * int(clock["zone_hours"] or 0) + MINUTE * int(clock["zone_minutes"] or 0)
    return -seconds if clock["zone_sign"] == "-" else seconds


def _seconds_since_epoch(moment: datetime.date) -> int:
    if not isinstance(moment, datetime.datetime):
        moment = datetime.datetime(moment.year, moment.month, moment.day)
    epoch = EPOCH.replace(tzinfo=datetime.UTC) if moment.tzinfo else EPOCH
    return round((moment - epoch).total_seconds())


def _seconds_into_day(clock: Mapping[str, str]) -> int | None:
    """A time of day in UTC, to the nearest second. None if no clock shows it."""
    hour = int(clock["hour"])
    minute = int(clock["minute"])
    second = int(clock["second"] or 0)
    last_hour = 12 if clock["half"] else 24
    if hour > last_hour or minute > 59 or second > 60:  # 60 is a leap second
        return None
    if clock["half"]:
        hour %= 12  # 12 AM is midnight
    if clock["half"].lower() == "p":
        hour += 12
    if clock["fraction"][:1] >= "5":
        second += 1
    return HOUR * hour + MINUTE * minute + second - _ahead_of_utc(clock)


@lru_cache(maxsize=_CACHED_DAYS)
def day_readings(text: str) -> Readings:
    """What the text of a day may mean. It is empty if the text is no date in any order."""
    text = _WEEKDAY.sub("", text.casefold().strip(" ,"))
    if numeric := _NUMERIC_DAY.fullmatch(text):
        starts = _starts_of_numeric_day(*filter(None, numeric.groups()))
    else:
        starts = dict.fromkeys(DATE_ORDERS, _start_of_day_with_month_name(text))
    return {order: start for order, start in starts.items() if start is not None}


def _starts_of_numeric_day(first: str, second: str, third: str) -> dict[str, float | None]:
    year_first = _start_of(year=first, month=second, day=third)
    if _is_full_year(first):
        return dict.fromkeys(DATE_ORDERS, year_first)
    return {
        "dmy": _start_of(day=first, month=second, year=third),
        "mdy": _start_of(month=first, day=second, year=third),
        "ymd": year_first,
    }


def _start_of_day_with_month_name(text: str) -> float | None:
    text = _ORDINAL_ENDING.sub("", text)
    words = _WORD.findall(text)
    numbers = re.findall(r"\d+", text)
    if len(words) != 1 or len(numbers) != 2:
        return None
    month = _month_named(words[0])
    if month is None:
        return None
    day, year = numbers
    if _is_full_year(day):
        day, year = year, day
    return _start_of(year=year, month=month, day=day)


def _month_named(word: str) -> int | None:
    """The month whose name starts so, if there is only one."""
    if len(word) < _SHORTEST_MONTH_NAME:
        return None
    months = []
    for month, names in enumerate(_MONTH_NAMES, start=1):
        if any(name.startswith(word) for name in names.split()):
            months.append(month)
    return months[0] if len(months) == 1 else None


def _is_full_year(digits: str) -> bool:
    return len(digits) == 4


def _start_of(*, year: str, month: str | int, day: str) -> float | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    full_year = int(year)
    if not _is_full_year(year):
        full_year += 1900 if full_year >= _FIRST_SHORT_YEAR_OF_1900S else 2000
    if full_year not in _YEARS:
        return None
    try:
        start = datetime.datetime(full_year, int(month), int(day))
    except ValueError:
        return None
    return (start - EPOCH).total_seconds()
