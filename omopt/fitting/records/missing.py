"""The errors for records that lack a column, each with the options or the layout that would do."""

import re

import numpy as np

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.fitting.records import evidence
from omopt.fitting.records.layouts import LOG
from omopt.fitting.records.options import column_flag, flag
from omopt.fitting.records.roles import Roles
from omopt.fitting.records.survey import Sampled, Survey
from omopt.tables.dates import is_date
from omopt.tables.table import listed

_KIND = re.compile(r"type|code|status|state|class|category|kind|reason|flag|event|result")
_VALUES_SHOWN = 8
_OPTIONS_SHOWN = 3
_FEWEST_PERIODS = 3
_BY_PERIOD = (
    "it seems to count failures in a column for each period, as a chart of warranty returns does, and that layout "
    "is not read. Give the columns time, event and count: a row for each cell, with its batch's age in that period "
    'and "failed", and a row for the survivors of each batch, with its age at the end and "censored".'
)
ONLY_FAILURES_COUNTED = (
    "it seems to count failures, and nothing counts the parts that did not fail. Give the columns time, event "
    "and count, with a row for the survivors, and last_ok if the failures were found at inspections."
)


def missing_column(roles: Roles, key: str) -> InputError:
    """The error for a column that is needed and not there, with the likeliest options to give."""
    survey = roles.survey
    dates = [column for column in survey.columns if column.holds_dates]
    if key == "date" and not dates and roles.layout is LOG and not roles.options.log_flags:
        key = "time"
    tests = {"time": _may_be_times, "date": lambda column: column.holds_dates}
    candidates = [column for column in roles.unread if tests.get(key, evidence.is_codes)(column)]
    options = " or ".join(column_flag(key, column.header) for column in candidates[:_OPTIONS_SHOWN])
    if key == "time" and len(dates) > 1:
        first, *_, last = sorted(dates, key=_usual_day)
        options = (
            f"{column_flag('installed', first.header)} {column_flag('removed', last.header)}, "
            f"or for a log {column_flag('date', last.header)}"
        )
    return InputError(
        f'{survey.grid.place}: no column "{key}". {_headers(roles)} '
        f"Add the column, or name it with {options or f'--column {key}=HEADER'}."
    )


def _may_be_times(column: Sampled) -> bool:
    return evidence.is_quantity(column) and len(column.filled) > len(column.cells) / 2


def _usual_day(column: Sampled) -> float:
    """An empty cell is of a part that is still in place, so it counts as late."""
    return float(np.nan_to_num(column.days, nan=np.iinfo(np.int32).max).mean())


def refuse_chart_of_returns(roles: Roles) -> None:
    """No option would read one, so it must not get the error for a missing column."""
    options = roles.options
    tells_failures = any(key in roles for key in ("event", "failures", "mode", "last_ok"))
    tells_failures |= "time" in roles and not roles.is_vague("time")
    is_explained = options.all_failed or options.failures is not None
    if not tells_failures and not is_explained and _has_a_column_for_each_period(roles.survey):
        raise InputError(f"{roles.survey.grid.place}: {_BY_PERIOD}")


def _has_a_column_for_each_period(survey: Survey) -> bool:
    """Such columns have gaps, since later batches have seen fewer periods: a staircase of them, or else zeros."""
    counts = [
        column for column in survey.columns if (column.numbers % 1 == 0).any() and not column.holds_dates
    ]
    periods = [column for column in counts if survey.has_header and _names_a_period(column.header)]
    if len(periods) >= _FEWEST_PERIODS and not all((column.numbers > 0).all() for column in periods):
        return True
    steps = np.diff([np.count_nonzero(~np.isnan(column.numbers)) for column in counts])
    return any(np.count_nonzero(steps == step) >= _FEWEST_PERIODS for step in (1, -1))


def _names_a_period(header: str) -> bool:
    return bool(re.search(r"\d", header)) or is_date(f"1 {header} 2000")


def missing_event(roles: Roles) -> InputError:
    """The error for records that do not say which rows are failures."""
    place = roles.survey.grid.place
    for column in roles.unread:
        if evidence.counts_failures(column):
            return InputError(f"{place}, column {show(column.header)}: {ONLY_FAILURES_COUNTED}")
    candidates = [c for c in roles.unread if evidence.is_codes(c) or evidence.is_flags(c)]
    if "count" in roles and evidence.is_flags(roles["count"]) and len(roles["count"].values) > 1:
        candidates.insert(0, roles["count"])  # of failures, then, and not of parts
    candidates.sort(key=lambda column: not _KIND.search(evidence.header_words(column.header)))
    remedy = 'Add a column "event" with failed or not, or name one with --column event=HEADER.'
    if candidates:
        column = candidates[0]
        values = [value for value, _ in column.values.most_common()]
        example = "1" if "1" in values else values[0]
        remedy = (
            f"{show(column.header)} has {listed(map(show, values), _VALUES_SHOWN)}. If it tells, name it and the "
            f"value of a failure, as in {column_flag('event', column.header)} {flag('--failed', example)}."
        )
    listed_apart = " If another file lists them, give --failures FILE." if roles.layout is LOG else ""
    return InputError(
        f'{place}: no column "event" says which rows are failures. {remedy} '
        f"If every row is one, give --all-failed.{listed_apart}"
    )


def _headers(roles: Roles) -> str:
    survey = roles.survey
    found = listed(show(column.header) for column in survey.columns if column.header)
    if survey.has_header:
        return f"Row {survey.header_number} has {found}."
    return f"It has no header, so its columns go by {found}."
