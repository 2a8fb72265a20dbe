"""A log of replacements and repairs, with its failures in a column or in a second table."""

from dataclasses import replace
from typing import Any

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.fitting.records import evidence
from omopt.fitting.records.clocks import Clock, clock_of, ends_unit
from omopt.fitting.records.entries import JOBS, Entries, read_entries, rows_of
from omopt.fitting.records.event_words import FAILURES, Event
from omopt.fitting.records.in_service import in_service
from omopt.fitting.records.layouts import FAILURE_LIST, LIFETIMES, UNIT_LIST
from omopt.fitting.records.lives import Lives, Records, failures_in_words, records_of, samples_by_name
from omopt.fitting.records.log_checks import check_log
from omopt.fitting.records.options import column_flag
from omopt.fitting.records.renewals import NO_ROW, Jobs, merge, stretches_between
from omopt.fitting.records.stack import NO_NAME, Stack
from omopt.fitting.records.survey import Sampled
from omopt.fitting.records.unlike_parts import warn_of_unlike_units
from omopt.tables.dates import DAY, date_text
from omopt.tables.limits import MAX_ROWS, check_limit
from omopt.tables.table import counted, listed

_EXAMPLES = 3


def read_log(stack: Stack) -> Records:
    _check_names_are_given(stack)
    entries = read_entries(stack)
    _check_units_are_listed(stack, entries)
    clock = clock_of(stack, entries)
    merged = merge(_with_first_parts(stack, entries, clock, _jobs(stack, entries, clock)))
    jobs = merged.jobs
    places = len(entries.component_of)
    since, until = clock.since[jobs.position // places], _ends(entries, clock, jobs.position)
    stretches = stretches_between(jobs, since, until)

    def report(rows: Ints, what: str, **manner: Any) -> list[int]:
        return stack.report(np.isin(np.arange(len(stack)), rows), what, **manner)

    when = "date" if clock.period else "reading"
    report(merged.repeated_rows, f"with the {when}, unit and component of another, counted once")
    report(jobs.row[jobs.failed & (jobs.time <= since)], "with a failure no later than --since, not fitted")
    report(jobs.row[jobs.time > until], "after the unit or its part was retired, left out", warn=True)
    report(
        stretches.unaged_rows,
        "with a failure of a part whose installation is not in the log, not fitted",
        remedy="If it was as old as its unit, give the unit's start with --units.",
    )
    facts = clock.period.facts() if clock.period else {}
    if stack.options.failures is not None:
        outcome = "mended" if stack.options.all_repaired else "a replacement"
        facts["unmatched_failure_rows"] = report(
            merged.unmatched_rows,
            f"with no matching replacement in the log that day, each taken as a failure and {outcome}",
        )
    check_log(stack, entries, clock, jobs)

    ending = np.minimum(stretches.start + 1, len(jobs.time) - 1)  # it means something only for a failure
    lives = Lives(
        component=entries.component_of[jobs.position[stretches.start] % places],
        time=stretches.time * clock.to_unit,
        failed=stretches.failed,
        entry=stretches.entry * clock.to_unit,
        parts=np.ones(len(ending)),
        last_ok=np.maximum(jobs.last_ok[ending] - stretches.birth, 0) * clock.to_unit,
        mode=jobs.mode[ending],
        mended=~jobs.renews[ending],
    )
    samples = samples_by_name(entries.component_names, entries.mode_names, lives)
    warn_of_unlike_units(
        stack, entries.component_names, lives, jobs.position[stretches.start] // places, entries.unit
    )
    units = len(np.unique(jobs.position // places))
    summary = (
        f"a log of {counted(len(samples), 'component')} on {counted(units, 'unit')}, {clock.in_words}, "
        f"{failures_in_words(lives, entries.rule)}.{_period_in_words(entries, clock)}"
    )
    by_calendar = clock.period is not None and "meter" not in stack.first.columns
    records = records_of(stack, samples, clock.time_unit, summary, facts)
    dates = clock.period and (clock.period.first, clock.period.until)
    return replace(records, in_service=in_service(entries, clock, jobs, until, by_calendar), dates=dates)


def _check_names_are_given(stack: Stack) -> None:
    """Mixing the rows of several units, or of several components, would give lives that no part had."""
    for key in ("unit", "component", "position"):
        sheets = [sheet for sheet in stack.sheets if key == "unit" or sheet.layout is not UNIT_LIST]
        lacking = [sheet for sheet in sheets if key not in sheet]
        if not lacking or (key == "position" and len(lacking) == len(sheets)):
            continue
        candidates = [column for column in lacking[0].unread if _may_name_things(column)]
        options = " or ".join(column_flag(key, column.header) for column in candidates[:_EXAMPLES])
        problem = f'{lacking[0].survey.grid.place}: no column "{key}". Add it, or name it with --column {key}=HEADER'
        if options:
            problem += f", as in {options}"
        if len(lacking) < len(sheets):
            raise InputError(f"{problem}.")
        if stack.options.chose(key):
            continue
        if candidates:
            raise InputError(f"{problem}. If the log is of one {key} only, say so with --column {key}=")
        stack.first.notice(f'no column "{key}", so every row is taken to be of the same {key}.')


def _may_name_things(column: Sampled) -> bool:
    is_figure = column.holds_dates or (evidence.is_quantity(column) and not evidence.is_codes(column))
    is_amount = evidence.is_money(column) or LIFETIMES.key_of(column.header) == "count"
    return len(column.values) > 1 and not is_figure and not is_amount


def _check_units_are_listed(stack: Stack, entries: Entries) -> None:
    in_list = rows_of(stack, UNIT_LIST)
    if stack.options.units is None:
        return
    table = stack.tables[-1]
    if not {"installed", "removed", "meter"} & set(table.columns):
        dates = [column.header for column in stack.sheets[-1].unread if column.holds_dates]
        raise InputError(
            f'{table.grid.place}: says nothing of when its units ran. Add a column "installed", "removed" or '
            f'"meter", or name one, as with {column_flag("installed", [*dates, "HEADER"][0])}.'
        )
    known = entries.unit != NO_NAME
    listed_units, logged = entries.unit[in_list & known], entries.unit[~in_list & known]
    _, firsts = np.unique(entries.unit[in_list], return_index=True)
    repeated = in_list & known
    repeated[np.flatnonzero(in_list)[firsts]] = False
    stack.require("unit", ~repeated, "each unit once")
    for units, text in (
        (np.setdiff1d(logged, listed_units), "has no row for these units of the log"),
        (np.setdiff1d(listed_units, logged), "these units have no row in the log, so nothing failed on them"),
    ):
        if len(units):
            table.warn(f"{text}: {listed(show(entries.unit_names[unit]) for unit in units)}.")


def _jobs(stack: Stack, entries: Entries, clock: Clock) -> Jobs:
    is_unbounded = np.isnan(entries.last_ok) | (entries.last_ok == entries.date)
    since_new = (entries.event == Event.FAILED_EARLIER) & is_unbounded
    every_row = Jobs(
        position=entries.unit * len(entries.component_of) + entries.place,
        time=clock.time,
        failed=np.isin(entries.event, FAILURES),
        renews=entries.event != Event.MENDED,
        listed=rows_of(stack, FAILURE_LIST),
        day=(entries.date + entries.zone) // DAY,
        mode=entries.mode,
        last_ok=np.where(since_new, 0, entries.last_ok),
        row=np.arange(len(stack)),
    )
    stack.require(
        "last_ok", ~(every_row.failed & (entries.last_ok > entries.date)), "a date no later than the row's"
    )
    jobs = every_row.only(np.isin(entries.event, JOBS) & (entries.place != NO_NAME) & ~np.isnan(clock.time))
    if not len(jobs.time):
        raise InputError(
            f"{stack.first.grid.place}: has no replacement in the period. Check --until and --where."
        )
    return jobs


def _with_first_parts(stack: Stack, entries: Entries, clock: Clock, jobs: Jobs) -> Jobs:
    """Add the parts with which each unit started, where its start is known and no row installs them."""
    places = len(entries.component_of)
    units = np.flatnonzero(clock.new_at < clock.until)
    check_limit(stack.first.grid.place, len(units) * places, MAX_ROWS, "parts in its units")
    positions = (units[:, None] * places + np.arange(places)).ravel()
    is_installed = entries.event[jobs.row] == Event.INSTALLED
    first_job, first_installation = (
        _earliest(jobs.only(rows), positions) for rows in (jobs.row >= 0, is_installed)
    )
    start = clock.new_at[positions // places]
    needed = ~(first_job <= start) & (first_installation != first_job)
    untouched = positions[np.isnan(first_job) & np.isin(positions // places, jobs.position // places)]
    if len(untouched):
        names = [_position_in_words(entries, position) for position in untouched[:_EXAMPLES]]
        stack.first.warn(
            f"{counted(len(untouched), 'part')} with no row, such as {', '.join(names)}, taken to have run since "
            "the unit was new. If some units have no such part, fit each kind of unit apart, with --where."
        )
    positions, start = positions[needed], start[needed]
    no, nothing = np.zeros(len(start), dtype=np.bool_), np.full(len(start), np.nan)
    first_parts = Jobs(
        positions,
        start,
        no,
        ~no,
        no,
        nothing,
        np.full(len(start), NO_NAME),
        nothing,
        np.full(len(start), NO_ROW),
    )
    return Jobs._make(np.concatenate(pair) for pair in zip(jobs, first_parts, strict=True))


def _position_in_words(entries: Entries, position: int) -> str:
    unit, place = divmod(position, len(entries.component_of))
    return f"{show(entries.component_names[entries.component_of[place]])} of {show(entries.unit_names[unit])}"


def _earliest(jobs: Jobs, positions: Ints) -> Floats:
    return _lowest_at(positions, jobs.position, jobs.time)


def _lowest_at(wanted: Ints, positions: Ints, times: Floats) -> Floats:
    """For each wanted position, the lowest of the times given for it, or NaN."""
    if not len(wanted) or not len(positions):
        return np.full(len(wanted), np.nan)
    order = np.lexsort((times, positions))
    found = order[np.minimum(np.searchsorted(positions[order], wanted), len(order) - 1)]
    return np.where(positions[found] == wanted, times[found], np.nan)


def _ends(entries: Entries, clock: Clock, positions: Ints) -> Floats:
    """When the records of each of these positions end."""
    places = len(entries.component_of)
    alone: Flags = (
        (entries.event == Event.RETIRED) & ~ends_unit(entries, clock.time) & (entries.unit != NO_NAME)
    )
    own_end = _lowest_at(positions, (entries.unit * places + entries.place)[alone], clock.time[alone])
    return np.fmin(clock.until[positions // places], own_end)


def _period_in_words(entries: Entries, clock: Clock) -> str:
    if clock.period is None:
        return " Each unit is watched from new to its highest reading."
    local = entries.date + entries.zone
    start = max(clock.period.since, np.nanmin(np.fmin(local, entries.started)))
    end = max(clock.period.until, local[entries.date <= clock.period.until].max())
    return f" It runs from {date_text(start // DAY * DAY)} to {date_text(end // DAY * DAY)}."
