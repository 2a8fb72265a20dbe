"""Today's date, and what a log and a file of readings tell of the parts of one unit."""

import datetime
from typing import Any, NamedTuple

from omopt.common.errors import InputError, placed
from omopt.common.schema import show
from omopt.common.warnings import silenced
from omopt.planning.facts import Taken
from omopt.planning.log_ages import ages_from_log, read_log, unit_in, with_usage
from omopt.plant.date_values import as_date
from omopt.plant.dates import date_of, moment_of, time_of
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn


class Today(NamedTuple):
    plant: Plant  # on its meter; with the log's start and usage, if it had none
    time: float | str | None  # by the calendar; None if nothing says
    ages: dict[str, float]  # from the log, or the readings
    readings: dict[str, Taken]  # from a file


def today_of(
    plant: Plant, time: float | str | None, on: object, records: Any, unit: str | None, readings: Any
) -> Today:
    """The arguments are those of `advise` and `schedule`."""
    if time is not None and on is not None:
        raise InputError("time and on both say when this is. Leave one out.")
    if time is not None and records is not None:
        on = date_of(plant, plant.clocks.from_calendar(time, "time"))
    date = as_date(on)
    if on is not None and date is None:
        raise InputError(f"on: expected a date as YYYY-MM-DD, got {show(str(on))}.")
    if records is None and readings is None and unit is not None:
        raise InputError(f"unit: {show(unit)} names a unit of a log. Give the log with --records.")
    if readings is None:
        return _by_the_log(plant, time, date, records, unit)
    from omopt.planning.readings_file import last_readings, read_unit

    read = read_unit(plant, readings, unit)
    if time is None and date is None and read.last_date:
        date = _latest_date(plant, read.last_date, records, unit)
        warn(read.file.place, f"no date is given, so today is taken to be {date}. If it is later, give --on.")
    if plant.start is None and time is None and date is not None and plant.on_meter.clocks.times_a_day:
        plant = plant.replace(start=date)
    today = _by_the_log(plant, time, date if plant.start or records is not None else None, records, unit)
    now = today.plant.clocks.from_calendar(today.time or 0.0, "time")
    taken, ages = last_readings(today.plant, read, now)
    return today._replace(ages=ages | today.ages, readings=taken)


def _latest_date(plant: Plant, last_read: datetime.date, records: Any, unit: str | None) -> datetime.date:
    """Of the last reading, the plant's start and the end of any log."""
    with silenced():
        today = _by_the_log(plant, None, None, records, unit)
    otherwise = date_of(today.plant, today.plant.clocks.from_calendar(today.time or 0.0))
    return max(last_read, otherwise or last_read, plant.start or last_read, key=moment_of)


def _by_the_log(
    plant: Plant, time: float | str | None, date: datetime.date | None, records: Any, unit: str | None
) -> Today:
    ages: dict[str, float] = {}
    if records is not None:
        log = read_log(plant, date, records)
        place = unit_in(log, unit)
        plant = with_usage(plant, log, place).on_meter
        ages, date = ages_from_log(plant, date, log, place)
        if plant.start is None and date is not None and plant.clocks.times_a_day:
            plant = plant.replace(start=date)
        if plant.start is None:
            date = None
    plant = plant.on_meter
    if date is None or time is not None:
        return Today(plant, time, ages, {})
    with placed("on"):
        time = time_of(plant, date)
    if time < 0:
        raise InputError(f"on: expected a date from the plant's start on, {plant.start}, got {date}.")
    return Today(plant, plant.clocks.on_calendar(time), ages, {})
