"""Seasons: prices that go by the month, and months in which no stop can start."""

import calendar
import datetime
import math
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field, field_validator

from omopt.common.errors import FieldError
from omopt.common.schema import Bounds, NonNegative, Record, key, show
from omopt.compiling.jit import shared

MONTHS = 12
MONTH_NAMES = tuple(
    "January February March April May June July August September October November December".split()  # noqa: SIM905
)

_MONTH = Bounds("a month from 1 to 12, or its name", 1, most=MONTHS, is_whole=True)
_SHORTEST_NAME = 3  # letters
_LEVEL = (1.0,) * MONTHS
_SECONDS_A_DAY = 86_400


def _month_by_name(value: object) -> object:
    word = str(value).strip().rstrip(".").capitalize()
    numbers = [number for number, name in enumerate(MONTH_NAMES, 1) if name.startswith(word)]
    return numbers[0] if len(word) >= _SHORTEST_NAME and numbers else value


_Month = Annotated[int, _MONTH.check(), BeforeValidator(_month_by_name), _MONTH.schema(None, "string")]
_ByMonth = Annotated[
    tuple[NonNegative, ...], Field(json_schema_extra={"minItems": MONTHS, "maxItems": MONTHS})
]


class Seasons(Record):
    """What changes with the month. Time 0 is the first of January, or the plant's `start`.

    Args: the keys.
    """

    downtime: _ByMonth = key(
        "Twelve factors on `downtime_cost`, January first. By default all are 1.", _LEVEL
    )
    cost: _ByMonth = key(
        "Twelve factors on a stop's fixed cost, work and surpluses, and on a campaign's `cost`.", _LEVEL
    )
    closed: tuple[_Month, ...] = key("The months in which no stop starts, such as [12, 1, 2].", ())

    @field_validator("downtime", "cost", mode="before")
    @classmethod
    def _one_for_each_month(cls, value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) != MONTHS:
            got = f"{len(value)}" if isinstance(value, list | tuple) else show(value)
            raise ValueError(f"expected a list of {MONTHS} factors, January first, got {got}.")
        return value

    @field_validator("closed", mode="before")
    @classmethod
    def _one_month_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, int | float | str) else value

    @field_validator("closed")
    @classmethod
    def _some_month_is_open(cls, months: tuple[int, ...]) -> tuple[int, ...]:
        if len(set(months)) == MONTHS:
            raise FieldError((), "all twelve months are closed, so no stop could ever start. Leave one open.")
        return months


class Months(NamedTuple):
    """Twelfths of a year, counted from the January in or before which time 0 lies."""

    length: float  # infinite if the plant's time unit has no year
    passed: float  # at time 0


def months_of(year: float | None, start: datetime.date | None) -> Months:
    """`year` is its length in the plant's unit. Time 0 is as far into its month as `start` is."""
    if year is None:
        return Months(math.inf, 0.0)
    if start is None:
        return Months(year / MONTHS, 0.0)
    days = float(start.day - 1)
    if isinstance(start, datetime.datetime):
        days += (start - start.replace(hour=0, minute=0, second=0)).total_seconds() / _SECONDS_A_DAY
    return Months(year / MONTHS, start.month - 1 + days / calendar.monthrange(start.year, start.month)[1])


@shared
def month_count(months: Months, time: float) -> int:
    """The number of the month in which this time lies. Modulo 12, January is 0."""
    return math.floor(time / months.length + months.passed)


@shared
def month_start(months: Months, count: int) -> float:
    return (count - months.passed) * months.length


@shared
def month_at(months: Months, time: float) -> int:
    """From 1 to 12, or 0 if the plant's time unit has no year."""
    return month_count(months, time) % MONTHS + 1 if months.length < math.inf else 0
