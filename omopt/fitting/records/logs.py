"""A log of replacements, with its failures in a column or in a second table."""

import math
from typing import Any

import numpy as np

from omopt.arrays import Flags, Floats
from omopt.errors import InputError
from omopt.fitting.records.events import read_events
from omopt.fitting.records.layouts import Records, shared_labels
from omopt.fitting.records.lives import samples_by_name
from omopt.fitting.records.renewals import Replacements, lives_between, merge_records
from omopt.schema import show
from omopt.tables.dates import DAY, date_text, parse_date, read_dates
from omopt.tables.table import Table, counted, listed
from omopt.time_units import conversion


def read_log(
    log: Table, failures: Table | None, *, since: object, until: object, time_unit: str | None
) -> Records:
    tables = [log] if failures is None else [log, failures]
    unit = time_unit or "day"
    per_day = conversion("day", unit)
    if per_day is None:
        raise InputError(
            f"--time-unit: for a log of dates, expected one from hour to year, got {show(unit)}."
        )
    _check_columns(log, failures)
    names, components = shared_labels(tables, "component")
    unit_names, units = shared_labels(tables, "unit")
    component = np.concatenate(components)
    marked = (
        read_events(log, "event", in_log=True) if "event" in log.columns else np.zeros(len(log), np.bool_)
    )
    records = Replacements(
        position=np.concatenate(units) * len(names) + component,
        time=np.concatenate(read_dates(tables, "date")),
        failed=np.concatenate([marked, np.ones(len(component) - len(log), np.bool_)]),
    )
    start, end = _period(log, records.time, since, until)
    merged = merge_records(records, len(log), DAY)
    lives = lives_between(merged.replacements, start, end)

    def report(table: Table, rows: Flags, what: str) -> list[int]:
        numbers = table.row_numbers[rows].tolist()
        if numbers:
            table.notice(
                f"{counted(len(numbers), 'row')} {what}: row{'s' * (len(numbers) > 1)} {listed(numbers)}."
            )
        return numbers

    facts: dict[str, Any] = {"since": None if since is None else date_text(start), "until": date_text(end)}
    for table, rows in zip(tables, (slice(len(log)), slice(len(log), None)), strict=False):
        report(table, merged.repeated[rows], "with the date, unit and component of another, counted once")
        report(
            table,
            records.failed[rows] & (records.time[rows] <= start),
            "with a failure no later than --since, not fitted",
        )
        unaged = np.zeros(len(component), np.bool_)
        unaged[merged.source[lives.first_failures]] = True
        report(
            table, unaged[rows], "with a failure of a part whose installation is not in the log, not fitted"
        )
    if failures is not None:
        facts["unmatched_failure_rows"] = report(
            failures,
            merged.unmatched[len(log) :],
            "with no matching replacement in the log that day, each taken as a failure and a replacement",
        )
    if since is None:
        _check_failures_were_recorded(log, records)
    factor = per_day / DAY
    samples = samples_by_name(
        names,
        lives.position % len(names),
        lives.time * factor,
        lives.failed,
        lives.entry * factor,
        np.ones(len(lives.time)),
    )
    summary = (
        f"a log of {counted(len(merged.source), 'replacement')} on {counted(len(unit_names), 'unit')}, "
        f"observed from {date_text(max(start, records.time.min()))} to {date_text(end)}."
    )
    return Records(log.grid.place, samples, unit, summary, [table.reading() for table in tables], facts)


def _check_columns(log: Table, failures: Table | None) -> None:
    if not len(log):
        raise InputError(f"{log.grid.place}: has no rows below the header. Add the replacements.")
    if failures is None and "event" not in log.columns:
        raise InputError(
            f'{log.grid.place}: nothing says which replacements were failures. Add a column "event" with '
            "planned or failed, name one with --column event=HEADER, or give --failures FILE."
        )
    tables = [log] if failures is None else [log, failures]
    for key in ("unit", "component"):
        lacking = [table for table in tables if key not in table.columns]
        if not lacking:
            continue
        problem = f'{lacking[0].grid.place}: no column "{key}". Add it, or name it with --column {key}=HEADER'
        if len(lacking) < len(tables):
            raise InputError(f"{problem}.")
        if log.options.columns.get(key) != "":
            # Mixing the dates of several units would give lifetimes that no part had.
            if log.ignored:
                raise InputError(f"{problem}. If the log is of one {key} only, say so with --column {key}=")
            log.notice(f'no column "{key}", so every row is taken to be of the same {key}.')


def _period(log: Table, dates: Floats, since: object, until: object) -> tuple[float, float]:
    order = log.options.date_order
    start = -math.inf if since is None else parse_date(since, "--since", order)
    end = float(dates.max()) if until is None else parse_date(until, "--until", order)
    if end % DAY == 0:  # a day with no time of day takes in that day's rows
        end = float(dates[dates < end + DAY].max(initial=end))
    if start >= end:
        raise InputError(
            f"--since: expected a date before the end, {date_text(end)}, got {date_text(start)}."
        )
    if end < dates.min():
        raise InputError(
            f"--until: expected a date after the first, {date_text(dates.min())}, got {date_text(end)}."
        )
    if late := np.count_nonzero(dates > end):
        log.notice(f"left out {counted(int(late), 'row')} after {date_text(end)}.")
    if until is None:
        _check_last_date(log, dates)
    return start, end


def _check_last_date(log: Table, dates: Floats) -> None:
    """The last date sets the age of every part still running, so a mistyped year distorts every fit."""
    days = np.unique(dates // DAY)
    if len(days) >= 20 and days[-1] - days[-2] > max(days[-2] - days[0], 300) / 2:
        log.notice(
            f"the last date, {date_text(dates.max())}, is far beyond all others, and every part still "
            "running is aged to it. If it is a slip, correct it or give --until."
        )


def _check_failures_were_recorded(log: Table, records: Replacements) -> None:
    """Warn if so many planned replacements come before the first failure that chance will hardly do."""
    if not records.failed.any():
        return
    first = records.time[records.failed].min()
    earlier = ~records.failed & (records.time < first)
    ended_lives = np.count_nonzero(earlier) - len(np.unique(records.position[earlier]))
    long_silence = first - records.time.min() > (records.time.max() - first) / 4
    if ended_lives * records.failed.mean() > 7 or (long_silence and np.count_nonzero(records.failed) > 200):
        log.notice(
            f"starts on {date_text(records.time.min())}, but the first failure is on {date_text(first)}. "
            "If failures were not recorded from the start, give --since, or the lifetimes come out too long."
        )
