"""A table with a row for each part: its age when it failed or was last seen, or when it went in and out."""

from typing import Any, NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.text import plural
from omopt.fitting.records.event_words import FAILURES, Event
from omopt.fitting.records.events import read_events
from omopt.fitting.records.lives import (
    ONLY_COMPONENT,
    Lives,
    Records,
    failures_in_words,
    read_modes,
    records_of,
    samples_by_name,
)
from omopt.fitting.records.options import column_flag
from omopt.fitting.records.period import calendar_unit, period_of
from omopt.fitting.records.stack import NO_NAME, Stack
from omopt.fitting.records.times import read_times
from omopt.fitting.records.unlike_parts import warn_of_unlike_parts
from omopt.fitting.sample import Sample
from omopt.tables.dates import date_text
from omopt.tables.numbers import read_numbers, settle_decimal_mark
from omopt.tables.table import counted

_AGE, _EARLIER_AGE, _COUNT = "a positive number", "a number, 0 or more", "a whole number, 0 or more"
_MOST_IN_A_ROW = 1e9


class _Ages(NamedTuple):
    time: Floats
    entry: Floats
    last_ok: Floats
    failed: Flags
    unit: str | None
    in_words: str
    facts: dict[str, Any]


def read_lifetimes(stack: Stack) -> Records:
    if stack.options.where:
        stack.keep_rows(np.logical_and.reduce(stack.passing()))
    if not len(stack):
        raise InputError(f"{stack.first.grid.place}: no row meets every --where. Leave one out.")
    settle_decimal_mark(stack.tables)
    every_row = np.ones(len(stack), dtype=np.bool_)
    events, rule = read_events(stack, every_row)
    is_dated = "time" not in stack and stack.first.columns["installed"].field.kind == "date"
    ages = _ages_from_dates(stack, events) if is_dated else _ages_from_numbers(stack, events)
    names, component = _components(stack)
    mode_names, mode = read_modes(stack, ages.failed)
    # Some programs write the age at which a part was found failed as both ends of its span.
    last_ok = np.where((events == Event.FAILED_EARLIER) & ~(ages.last_ok < ages.time), 0, ages.last_ok)
    _check_spans(stack, events, last_ok, ages.time)

    count = _counts(stack, "count", 1)
    lives = Lives(component, ages.time, ages.failed, ages.entry, count, last_ok, mode, events == Event.MENDED)
    usable = (component != NO_NAME) & (ages.time > 0)
    _report_rows_of_no_parts(stack, lives, usable)
    rows = np.flatnonzero(usable)
    lives = _tallied(stack, lives, usable) if "failures" in stack else lives.only(usable)
    rows = np.resize(rows, len(lives.time))[lives.parts > 0]  # a tally has two lives to a row
    lives = lives.only(lives.parts > 0)
    warn_of_unlike_parts(stack, names, lives, rows)
    samples = samples_by_name(names, mode_names, lives)
    _check_survivors(stack, samples)
    summary = (
        f"{counted(int(lives.parts.sum()), 'lifetime')} of {counted(len(names), 'component')}, "
        f"{ages.in_words}, {failures_in_words(lives, rule)}."
    )
    return records_of(stack, samples, ages.unit, summary, ages.facts)


def _ages_from_numbers(stack: Stack, events: Ints) -> _Ages:
    options = stack.options
    if options.log_flags:
        raise InputError(
            f"{stack.first.grid.place}: holds lifetimes, and {options.log_flags[0]} is for a log of dates. "
            "Leave it out."
        )
    expected = {"time": _AGE} | dict.fromkeys(("entry", "last_ok", "installed", "removed"), _EARLIER_AGE)
    times, unit = read_times(stack, expected)
    time, last_ok, key = times["time"], times["last_ok"], "time"
    if "time" not in stack:
        stack.require("installed", ~np.isnan(times["installed"]), _EARLIER_AGE)
        stack.require("removed", times["removed"] >= times["installed"], "a reading after the installation's")
        time, last_ok, key = times["removed"] - times["installed"], last_ok - times["installed"], "removed"
    failed = np.isin(events, FAILURES)
    # Where a row is a span and nothing else tells of its event, a span with no end is a survivor's.
    is_span = stack.rows_with("last_ok") & ~stack.rows_with("event")
    failed &= ~(is_span & np.isnan(time))
    last_ok = np.where(is_span, np.nan_to_num(last_ok), last_ok)
    time = np.where((~failed | (events == Event.FAILED_EARLIER)) & np.isnan(time), last_ok, time)

    ageless = ~failed & (np.isnan(time) | (time == 0))
    stack.require(key, (time > 0) | ageless, _AGE)
    stack.report(ageless, "with a zero or empty age and no failure, left out")
    entry = np.nan_to_num(times["entry"])
    stack.require("entry", entry >= 0, _EARLIER_AGE)
    may_be_instant = ~failed | (events == Event.MENDED)
    in_order = (entry < time) | ((entry == time) & may_be_instant) | ageless
    stack.require("entry", in_order, "an age below the row's time")
    stack.require("last_ok", ~failed | ~((last_ok < 0) | (last_ok > time)), "an age from 0 to the row's time")
    header = stack.first.columns[key].header
    in_words = f"ages in {plural(unit)}" if unit else f"ages as in {header}"
    return _Ages(time, entry, last_ok, failed, unit, in_words, {})


def _ages_from_dates(stack: Stack, events: Ints) -> _Ages:
    options = stack.options
    if options.failures is not None or options.units is not None:
        raise InputError(
            f"{stack.first.grid.place}: has a row for each part, and {options.log_flags[0]} is for a log. "
            "Leave it out."
        )
    unit, per_second = calendar_unit(options)
    installed, removed, last_ok = stack.dates(
        "installed", "removed", "last_ok", optional=("removed", "last_ok")
    )
    running = np.isnan(removed)
    failed = np.isin(events, FAILURES)
    stack.require("removed", ~(running & failed & stack.rows_with("event")), "the date of the failure")
    stack.require("removed", ~(removed < installed), "a date after the installation")
    stack.require("removed", ~(failed & (removed == installed)), "a failure after the day of installation")
    stack.require("last_ok", ~(failed & (last_ok > removed)), "a date no later than the removal")
    dates = np.concatenate([installed, removed[~running]])
    period = period_of(stack.first, options, dates, dates)
    if running.any() and options.until is None:
        remedy = "If the records are later than that, give --until."
        stack.report(running, f"with no removal, aged to {date_text(period.until)}", remedy=remedy)
    end = np.fmin(removed, period.until)
    stack.report(end == installed, "with a zero age and no failure, left out")
    time = np.where(end > period.since, end - installed, 0) * per_second
    entry = np.maximum(period.since - installed, 0) * per_second
    headers = [stack.first.columns[key].header for key in ("installed", "removed")]
    in_words = f"ages in calendar {plural(unit)} from {headers[0]} to {headers[1]}"
    last_ok = np.maximum(last_ok - installed, 0) * per_second
    return _Ages(time, entry, last_ok, failed & (removed <= period.until), unit, in_words, period.facts())


def _components(stack: Stack) -> tuple[list[str], Ints]:
    if "component" not in stack:
        return [ONLY_COMPONENT], np.zeros(len(stack), dtype=np.int64)
    names, component = stack.labels("component", np.ones(len(stack), dtype=np.bool_))
    stack.leave_out_nameless("component", component == NO_NAME)
    if not names:
        raise InputError(
            f"{stack.first.grid.place}: no row names a component. To fit all as one, give --column component="
        )
    return names, component


def _check_spans(stack: Stack, events: Ints, last_ok: Floats, time: Floats) -> None:
    unbounded = (events == Event.FAILED_BETWEEN) & np.isnan(last_ok)
    if unbounded.any():
        table, index = stack.locate(int(np.argmax(unbounded)))
        problem = "a failure within an interval needs the age at which the part last worked."
        raise table.fault(
            index, "event", f"{problem} Fill it in, or name its column with --column last_ok=HEADER."
        )
    stack.report(
        (events == Event.FAILED_BETWEEN) & (last_ok == time),
        "with an interval of no length, taken to fail at just that age",
        warn=True,
        remedy="Give the age at which the part last worked as its start.",
    )
    undated = (events == Event.FAILED) & stack.rows_with("last_ok") & np.isnan(last_ok)
    remedy = "If the part was never seen working, write 0."
    stack.report(
        undated & stack.rows_with("event"), "with no last_ok, taken to fail at just that age", remedy=remedy
    )


def _report_rows_of_no_parts(stack: Stack, lives: Lives, usable: Flags) -> None:
    """A count of failures is 0 on every survivor's row, and a count of parts hardly ever is."""
    survivors, empty = usable & ~lives.failed, usable & (lives.parts == 0)
    if survivors.any() and empty[survivors].all():
        remedy = "These are all the rows with no failure. If each stands for one part, give --column count="
        stack.report(survivors, "with a count of 0, left out", warn=True, remedy=remedy)
    else:
        stack.report(empty, "with a count of 0, left out")


def _counts(stack: Stack, key: str, otherwise: float) -> Floats:
    counts: Floats = stack.gather(
        key, lambda table: read_numbers(table, key, _COUNT).values, float(otherwise)
    )
    if key != "count":  # in a tally, an empty cell is none
        counts = np.nan_to_num(counts)
    stack.require(key, (counts >= 0) & (counts <= _MOST_IN_A_ROW) & (counts == np.round(counts)), _COUNT)
    return counts


def _tallied(stack: Stack, lives: Lives, usable: Flags) -> Lives:
    """Each row counts failed parts, and either the survivors or all that were inspected, once each, at its age."""
    failures = _counts(stack, "failures", 0)
    survivors, last_ok = _counts(stack, "survivors", 0), lives.last_ok
    if "inspected" in stack:
        survivors = _counts(stack, "inspected", 0) - failures
        stack.require("failures", survivors >= 0, "no more than the parts inspected")
        last_ok = np.nan_to_num(last_ok)
        stack.first.notice("each row is taken to be of other parts, which were inspected only that once.")
    failed = lives._replace(parts=failures, last_ok=last_ok).only(usable)
    working = lives._replace(parts=survivors, failed=np.zeros_like(lives.failed)).only(usable)
    return Lives._make(np.concatenate(pair) for pair in zip(failed, working, strict=True))


def _check_survivors(stack: Stack, samples: dict[str, Sample]) -> None:
    only_failures = [name for name, sample in samples.items() if len(sample.failed) and sample.failed.all()]
    only_survivors = [name for name, sample in samples.items() if not sample.failed.any()]
    if len(only_failures) == len(samples):
        stack.first.warn(
            "there are no survivors: every part failed. If others are still in service, or were replaced "
            "before they failed, add them as censored rows, or the lifetimes come out too short."
        )
    elif len(only_survivors) == 1 and len(only_failures) == len(samples) - 1 > 1:
        header = stack.first.columns["component"].header
        stack.first.warn(
            f"all survivors are under the name {show(only_survivors[0])}, so the other lifetimes come out too "
            f"short. If the names are failure modes, give {column_flag('mode', header)}."
        )
