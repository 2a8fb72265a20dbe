"""When each row of a log happened, and when each unit was watched: by the calendar, or by its meter."""

from dataclasses import dataclass

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.common.errors import InputError
from omopt.common.text import plural
from omopt.fitting.records.entries import JOBS, Entries, rows_of
from omopt.fitting.records.event_words import Event
from omopt.fitting.records.layouts import FAILURE_LIST, UNIT_LIST
from omopt.fitting.records.meters import Meter, meter_of
from omopt.fitting.records.options import LAST_ROW
from omopt.fitting.records.period import Period, calendar_unit, period_of
from omopt.fitting.records.stack import NO_NAME, Stack
from omopt.fitting.records.times import read_times
from omopt.fitting.records.use import Use, use_of
from omopt.tables.dates import DAY
from omopt.tables.numbers import settle_decimal_mark

_READING = "a meter reading, 0 or more"


@dataclass(frozen=True)
class Clock:
    """Times on each unit's own clock.

    Attributes:
        time: Of each row. NaN for one that has none, or lies beyond the period.
        new_at: For each unit, when all its parts were new. NaN if that is not known.
        since: For each unit, from when its records are complete.
        until: For each unit, when they end.
        to_unit: Turns a span of this clock into `time_unit`.
        period: None for a log with no dates.
        use: Where it has both dates and a meter.
    """

    time: Floats
    new_at: Floats
    since: Floats
    until: Floats
    time_unit: str | None
    to_unit: float
    in_words: str
    period: Period | None
    use: Use | None = None


def by_unit(entries: Entries, values: Floats, rows: Flags, choose: np.ufunc) -> Floats:
    """For each unit, the lowest (np.fmin) or highest (np.fmax) of its values in these rows. NaN if it has none."""
    rows = rows & (entries.unit != NO_NAME)
    chosen = np.full(len(entries.unit_names), np.nan)
    choose.at(chosen, entries.unit[rows], values[rows])
    return chosen


def clock_of(stack: Stack, entries: Entries) -> Clock:
    if "date" not in stack:
        return _undated(stack, entries)
    dated = ~np.isnan(entries.date)
    dates = entries.date[dated]
    local = dates + entries.zone[dated]
    period = period_of(stack.first, stack.options, dates, local)
    calendar = _calendar(stack, entries, period)
    if "meter" in stack.first.columns:
        return _metered(stack, entries, calendar, period)
    unit, per_second = calendar_unit(stack.options)
    time = np.where(entries.date <= period.until, entries.date, np.nan)
    return Clock(time, *calendar, unit, per_second, f"ages in calendar {plural(unit)}", period)


def _starts_unit(entries: Entries) -> Flags:
    return (entries.event == Event.INSTALLED) & (entries.place == NO_NAME)


def ends_unit(entries: Entries, time: Floats) -> Flags:
    """A row that retires a named part ends only that part, if work on the unit goes on."""
    retires = entries.event == Event.RETIRED
    last_job = by_unit(entries, time, np.isin(entries.event, JOBS), np.fmax)
    return retires & ((entries.place == NO_NAME) | ~(time < last_job[entries.unit]))


def _calendar(stack: Stack, entries: Entries, period: Period) -> tuple[Floats, Floats, Floats]:
    """For each unit, the dates on which it was new, and on which its records start and end."""
    listed, every_row = rows_of(stack, UNIT_LIST), np.ones(len(stack), dtype=np.bool_)
    stack.require("removed", ~(entries.ended < entries.started), "a date after the unit's start")
    starts = np.where(listed, entries.started, entries.date)
    new_at = by_unit(entries, starts, listed | _starts_unit(entries), np.fmin)
    if not (entries.date < period.since).any():
        new_at[new_at < period.since] = np.nan  # what was replaced before the log began is not known
    ends = np.where(listed, entries.ended, entries.date)
    retired = by_unit(entries, ends, listed | ends_unit(entries, entries.date), np.fmax)
    # A day with no time of day takes in that day's rows.
    that_day = entries.date + entries.zone < retired[entries.unit] // DAY * DAY + DAY
    retired = np.fmax(retired, by_unit(entries, entries.date, that_day, np.fmax))
    until = np.fmin(retired, period.until)
    if stack.options.until in (None, LAST_ROW):
        until = np.where(np.isnan(retired), until, retired)
    if stack.options.until == LAST_ROW:
        until = np.where(np.isnan(retired), by_unit(entries, entries.date, every_row, np.fmax), until)
    return new_at, np.full(len(until), period.since), until


def _readings(stack: Stack) -> tuple[Floats, str | None, str]:
    if "last_ok" in stack:
        raise InputError(
            f"{stack.first.grid.place}: last_ok is a date, and ages come from a meter. "
            "Leave one out, with --column last_ok= or --column meter="
        )
    settle_decimal_mark(stack.tables)
    times, unit = read_times(stack, {"meter": _READING})
    stack.require("meter", ~(times["meter"] < 0), _READING)
    in_unit = f" in {plural(unit)}" if unit else ""
    return times["meter"], unit, f"ages{in_unit} by the meter {stack.first.columns['meter'].header}"


def _metered(
    stack: Stack, entries: Entries, calendar: tuple[Floats, Floats, Floats], period: Period
) -> Clock:
    reading, unit, in_words = _readings(stack)
    new_on, since, until = calendar
    listed, known_unit = rows_of(stack, UNIT_LIST), entries.unit != NO_NAME
    # The list of units has each one's last reading, and a unit is new at 0 unless its row says otherwise.
    date = np.where(listed, until[entries.unit] + 1, entries.date)
    reading = np.where(_starts_unit(entries), np.nan_to_num(reading), reading)
    rows = np.flatnonzero(known_unit & ~np.isnan(reading + date))
    if not len(rows):
        stack.require("meter", listed, _READING, "To go by the dates instead, give --column meter=")
    is_reset = entries.event[rows] == Event.METER_RESET
    meter = meter_of(stack, rows, entries.unit[rows], date[rows], reading[rows], is_reset)
    time = _time_of_each_row(stack, entries, meter)

    units = np.arange(len(until))
    new_at = np.where(
        np.isnan(new_on), np.nan, np.nan_to_num(by_unit(entries, time, _starts_unit(entries), np.fmin))
    )
    since_reading, is_known = meter.at(units, since)
    began_later = ~is_known & (since < by_unit(entries, date, known_unit, np.fmin))
    time[entries.date > period.until] = np.nan
    last = by_unit(entries, time, date <= until[entries.unit] + 1, np.fmax)
    until_reading = np.fmax(meter.at(units, np.nan_to_num(until))[0], last)
    return Clock(
        time,
        new_at,
        np.where(began_later, -np.inf, since_reading),
        until_reading,
        unit,
        1.0,
        in_words,
        period,
        use_of(meter, until),
    )


def _time_of_each_row(stack: Stack, entries: Entries, meter: Meter) -> Floats:
    time = np.full(len(stack), np.nan)
    time[meter.rows] = meter.reading
    unread: Ints = np.flatnonzero(np.isnan(time) & (entries.place != NO_NAME))
    time[unread], within = meter.at(entries.unit[unread], entries.date[unread])
    estimated, beyond = np.zeros((2, len(stack)), dtype=np.bool_)
    estimated[unread] = True
    beyond[unread[~within]] = True
    remedy = "No readings lie on both sides of its date. Fill it in, or go by the dates with --column meter="
    listed = rows_of(stack, FAILURE_LIST)
    stack.require("meter", ~beyond | listed | (entries.event == Event.RETIRED), _READING, remedy)
    stack.report(beyond & listed, "with a date beyond the unit's meter readings, left out", warn=True)
    time[beyond & listed] = np.nan
    stack.report(estimated & ~listed, "with no meter reading, given one in proportion to the date")
    return time


def _undated(stack: Stack, entries: Entries) -> Clock:
    """Each unit is new at the reading 0, and is watched up to its highest."""
    options = stack.options
    for option in options.log_flags:
        if option != "--units" and (option, options.until) != ("--until", LAST_ROW):
            raise InputError(
                f"{stack.first.grid.place}: has no dates, and {option} is for a log of dates. Leave it out."
            )
    time, unit, in_words = _readings(stack)
    stack.require("meter", ~np.isnan(time) | (entries.place == NO_NAME), _READING)
    is_reset = entries.event == Event.METER_RESET
    rows = np.flatnonzero(~np.isnan(time) & (entries.unit != NO_NAME))
    if is_reset.any():  # only the order of the rows tells the old meter's readings from the new one's
        days = rows.astype(np.float64) * DAY
        meter = meter_of(stack, rows, entries.unit[rows], days, time[rows], is_reset[rows])
        time[meter.rows] = meter.reading
    every_row = np.ones(len(stack), dtype=np.bool_)
    new_at = np.nan_to_num(by_unit(entries, time, _starts_unit(entries), np.fmin))
    retired = by_unit(entries, time, ends_unit(entries, time), np.fmax)
    until = np.where(np.isnan(retired), by_unit(entries, time, every_row, np.fmax), retired)
    return Clock(time, new_at, np.full(len(until), -np.inf), until, unit, 1.0, in_words, None)
