"""From dates to a plant's times, and back. Days are those of the calendar, and a year is 365.25 of them."""

import datetime
import math
from typing import Any, NamedTuple, Protocol

from omopt.common.errors import FieldError, Location
from omopt.plant.entries import Component
from omopt.plant.shutdowns import Shutdown
from omopt.plant.usage import Clocks

_DAY = datetime.timedelta(days=1)
_ROUNDING = 1e-6  # of a day: a time that falls so much short of midnight is of the next day


class Dated(Protocol):
    @property
    def start(self) -> datetime.date | None: ...

    @property
    def clocks(self) -> Clocks: ...


class Origin(NamedTuple):
    """What a plant that is still being validated has so far."""

    start: datetime.date | None
    clocks: Clocks


def moment_of(date: datetime.date) -> datetime.datetime:
    return date if isinstance(date, datetime.datetime) else datetime.datetime.combine(date, datetime.time())


def time_of(plant: Dated, date: datetime.date, location: Location = ()) -> float:
    """It is negative before the start."""
    if plant.start is None:
        raise FieldError(
            location,
            f"{date} is a date, but the plant has no start. "
            "Give the date of its time 0, with --start or the key start.",
        )
    return (moment_of(date) - moment_of(plant.start)) / _DAY * (plant.clocks.times_a_day or math.nan)


def date_of(plant: Dated, time: float) -> datetime.date | None:
    """The day on which a time falls. None if the plant has no start, or no calendar reaches so far."""
    if plant.start is None:
        return None
    try:
        return (
            moment_of(plant.start) + (time / (plant.clocks.times_a_day or math.nan) + _ROUNDING) * _DAY
        ).date()
    except OverflowError:
        return None


def without_dates(origin: Origin, value: Any) -> Any:
    """The value of a plant's key, with times in place of its dates."""
    if isinstance(value, datetime.date):
        return _after_start(origin, value, ())
    if not isinstance(value, tuple):
        return value
    entries = list(value)
    for index, entry in enumerate(value):
        try:
            if isinstance(entry, Component) and entry.installed is not None:
                entries[index] = entry.replace(installed=None, age=_age(origin, entry.installed))
            elif isinstance(entry, Shutdown):
                entries[index] = _shutdown(origin, entry)
        except FieldError as error:
            raise FieldError((index, *error.location), error.problem) from None
    return tuple(entries)


def _age(origin: Origin, installed: datetime.date) -> float:
    time = time_of(origin, installed, ("installed",))
    if time > 0:
        problem = f"{installed} is after the plant's start, {origin.start}, when the part must be in place."
        raise FieldError(("installed",), f"{problem} Move the start to today.")
    return 0.0 - origin.clocks.on_calendar(time) * origin.clocks.pace


def _shutdown(origin: Origin, shutdown: Shutdown) -> Shutdown:
    changes: dict[str, Any] = {}
    if isinstance(shutdown.first, datetime.date) and shutdown.every:
        first = time_of(origin, shutdown.first, ("first",))
        # An earlier one only sets the rhythm.
        changes["first"] = first % shutdown.every if first < 0 else first
    if shutdown.at and any(isinstance(time, datetime.date) for time in shutdown.at):
        changes["at"] = [
            _after_start(origin, time, ("at",), True) if isinstance(time, datetime.date) else time
            for time in shutdown.at
        ]
    return shutdown.replace(**changes) if changes else shutdown


def _after_start(origin: Origin, date: datetime.date, location: Location, may_be_at: bool = False) -> float:
    time = time_of(origin, date, location)
    if time < 0 or (time == 0 and not may_be_at):
        raise FieldError(
            location, f"{date} is not after the plant's start, {origin.start}. Remove it, or correct it."
        )
    return time
