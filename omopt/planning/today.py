"""Today's date, and what a log and a file of readings tell of the parts of one unit."""

import datetime
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from omopt.common.errors import InputError, placed
from omopt.common.schema import show
from omopt.common.warnings import silenced
from omopt.planning.facts import Taken
from omopt.planning.log_ages import Log, ages_from_log, read_log, unit_in, with_usage
from omopt.plant.date_values import as_date
from omopt.plant.dates import date_of, moment_of, time_of
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn

if TYPE_CHECKING:
    from omopt.planning.readings_file import UnitReadings


class Told(NamedTuple):
    """What a state adds to the ages and the readings. All go by the names of parts."""

    days: Mapping[str, datetime.date] = {}  # on which the ages that come from it held
    tested: Mapping[str, Any] = {}
    due: Mapping[str, Any] = {}
    waiting: Sequence[str] = ()


class Today(NamedTuple):
    plant: Plant  # on its meter; with the log's start and usage, if it had none
    time: float | str | None  # by the calendar; None if nothing says
    ages: dict[str, float]  # from the log, or the readings
    readings: dict[str, Taken]  # from a file
    units_in_log: int = 1  # of which a single plant is one
    told: Told = Told()


def today_of(
    plant: Plant, time: float | str | None, on: object, records: Any, unit: str | None, readings: Any
) -> Today:
    """The arguments are those of `advise` and `schedule`."""
    date = date_given(plant, time, on, records)
    if records is None and readings is None and unit is not None:
        raise InputError(f"unit: {show(unit)} names a unit of a log. Give the log with --records.")
    if readings is None:
        return _by_the_log(plant, time, date, records, unit)
    from omopt.planning.readings_file import read_unit

    read = read_unit(plant, readings, unit)
    if time is None and date is None and read.last_date:
        date = latest_date(plant, read.last_date, read.file.place, records)
    plant, date = dated_by_readings(plant, time, date, records)
    return with_readings(_by_the_log(plant, time, date, records, unit), read)


def date_given(plant: Plant, time: float | str | None, on: object, records: Any) -> datetime.date | None:
    if time is not None and on is not None:
        raise InputError("time and on both say when this is. Leave one out.")
    if time is not None and records is not None:
        on = date_of(plant, plant.clocks.from_calendar(time, "time"))
    date = as_date(on)
    if on is not None and date is None:
        raise InputError(f"on: expected a date as YYYY-MM-DD, got {show(str(on))}.")
    return date


def latest_date(plant: Plant, last_read: datetime.date, place: str, records: Any) -> datetime.date:
    """Of the last reading, the plant's start and the end of any log."""
    with silenced():
        logged = None if records is None else read_log(plant, None, records).last_date
    date = max(last_read, logged or last_read, plant.start or last_read, key=moment_of)
    warn(place, f"no date is given, so today is taken to be {date}. If it is later, give --on.")
    return date


def dated_by_readings(
    plant: Plant, time: float | str | None, date: datetime.date | None, records: Any
) -> tuple[Plant, datetime.date | None]:
    """A plant with no start begins today. The date is dropped if nothing can go by it."""
    if plant.start is None and time is None and date is not None and plant.on_meter.clocks.times_a_day:
        plant = plant.replace(start=date)
    return plant, date if plant.start or records is not None else None


def with_readings(today: Today, read: "UnitReadings") -> Today:
    from omopt.planning.readings_file import last_readings

    now = today.plant.clocks.from_calendar(today.time or 0.0, "time")
    taken, ages = last_readings(today.plant, read, now)
    return today._replace(ages=ages | today.ages, readings=taken)


def _by_the_log(
    plant: Plant, time: float | str | None, date: datetime.date | None, records: Any, unit: str | None
) -> Today:
    if records is None:
        return without_a_log(plant, time, date)
    log = read_log(plant, date, records)
    place = unit_in(log, unit)
    today = with_the_log(with_usage(plant, log, place).on_meter, time, date, log, place)
    return today._replace(units_in_log=len(log.units))


def with_the_log(
    plant: Plant, time: float | str | None, date: datetime.date | None, log: Log, unit: int
) -> Today:
    """The plant is on its meter, and has the unit's usage."""
    ages, date = ages_from_log(plant, date, log, unit)
    if plant.start is None and date is not None and plant.clocks.times_a_day:
        plant = plant.replace(start=date)
    return without_a_log(plant, time, date if plant.start else None)._replace(ages=ages)


def without_a_log(plant: Plant, time: float | str | None, date: datetime.date | None) -> Today:
    plant = plant.on_meter
    if date is None or time is not None:
        return Today(plant, time, {}, {})
    with placed("on"):
        time = time_of(plant, date)
    if time < 0:
        raise InputError(f"on: expected a date from the plant's start on, {plant.start}, got {date}.")
    return Today(plant, plant.clocks.on_calendar(time), {}, {})
