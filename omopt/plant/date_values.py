"""Dates as the values of a plant's keys. The plant turns them into times from its `start`."""

import datetime
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema, WrapValidator

from omopt.common.schema import ABOVE_ZERO, FROM_ZERO, show
from omopt.plant.times import PositiveTime, Time

_SHORTEST_DATE = len("2027-01-31")


def as_date(value: object) -> datetime.date | None:
    """A date, with its time of day unless that is midnight. None if the value is none. A time zone is dropped."""
    if isinstance(value, str) and len(value.strip()) >= _SHORTEST_DATE and value.count("-") >= 2:
        with suppress(ValueError):
            value = datetime.datetime.fromisoformat(value.strip())
    if not isinstance(value, datetime.datetime):
        return value if isinstance(value, datetime.date) else None
    if value.time() == datetime.time():
        return value.date()
    return datetime.datetime.combine(value.date(), value.time())


def _date(value: object) -> datetime.date:
    date = as_date(value)
    if date is None:
        raise ValueError(f"expected a date as YYYY-MM-DD, got {show(value)}.")
    return date


def _or_date(value: object, as_time: Callable[[object], float]) -> Any:
    return as_date(value) or as_time(value)


Date = Annotated[
    datetime.date,
    PlainValidator(_date),
    PlainSerializer(lambda date: date.isoformat()),
    WithJsonSchema({"type": "string", "unit": "date"}),
]
# Until the plant has turned it into a time, such a key may hold a date.
TimeOrDate = Annotated[Time, WrapValidator(_or_date), FROM_ZERO.schema("time or date", "string")]
PositiveTimeOrDate = Annotated[
    PositiveTime, WrapValidator(_or_date), ABOVE_ZERO.schema("time or date", "string")
]
