"""The time that a schedule covers, and its years."""

import datetime
import math
from itertools import count, takewhile
from typing import Any

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.plant.dates import date_of, time_of
from omopt.plant.plant import Plant
from omopt.policies.ranges import typical_ages

_USUAL_YEARS = 3  # or so many of the longest typical age, where the unit has no years
_MOST_YEARS = 100
_DAYS_A_YEAR = 365.25
_LAST_DAYS = 2  # so few at the end are no year of their own


def require_time_left(plant: Plant, now: Any) -> None:
    if plant.horizon and plant.clocks.from_calendar(now or 0.0) >= plant.horizon - plant.instant:
        raise InputError(f"on: expected a date before the horizon, {date_of(plant, plant.horizon)}.")


def length_of(plant: Plant, now: float, within: float | str | None) -> float:
    left = (plant.horizon or math.inf) - now
    per_day = plant.clocks.times_a_day
    if within is None:
        usual = _USUAL_YEARS * (_DAYS_A_YEAR * per_day if per_day else float(typical_ages(plant).max()))
        return min(left, _MOST_YEARS * usual / _USUAL_YEARS) if plant.horizon else usual
    length = plant.clocks.from_calendar(within, "within")
    if not 0 < length < math.inf:
        raise InputError(f'within: expected a positive time, such as "2 years", got {show(within)}.')
    if per_day and min(length, left) > _MOST_YEARS * _DAYS_A_YEAR * per_day:
        raise InputError(f"within: expected at most {_MOST_YEARS} years, got {show(within)}. Check its unit.")
    return min(length, left)


def require_dates(plant: Plant, now: float, length: float) -> None:
    if plant.start and date_of(plant, now + length + _DAYS_A_YEAR * (plant.clocks.times_a_day or 0)) is None:
        raise InputError(
            f"the schedule would run from {date_of(plant, now) or plant.start} into the year {datetime.MAXYEAR}, "
            "where the calendar ends. Check the plant's start, or look less far ahead."
        )


def year_ends(plant: Plant, now: float, length: float) -> list[float]:
    """From today. With a date, a year ends on its anniversary."""
    per_day, today = plant.clocks.times_a_day, date_of(plant, now)
    if per_day is None:
        return []

    def end_of(year: int) -> float:
        if today is None:
            return year * _DAYS_A_YEAR * per_day
        anniversary = today.replace(year=today.year + year, day=1) + datetime.timedelta(today.day - 1)
        return time_of(plant, anniversary) - now

    return [*takewhile(lambda end: end < length - _LAST_DAYS * per_day, map(end_of, count(1))), length]
