"""Columns that are not read and could change the answer, each with the option that would read it."""

import re
from collections.abc import Iterator

import numpy as np

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.fitting.records import evidence
from omopt.fitting.records.layouts import LOG, UNIT
from omopt.fitting.records.options import column_flag, flag
from omopt.fitting.records.roles import SAME_JOB, Roles
from omopt.fitting.records.survey import Sampled
from omopt.tables.layout import Layout
from omopt.tables.table import listed

_COUNT = re.compile(r"count|freq|qty|quant|weight|number|\bn\b|\bno\b|units|pieces|pcs|items")
_CAUSE = re.compile(r"cause|\bfm\b|(failure|fault|damage|problem) (code|type|class|reason)")
_POSITION = re.compile(r"position|\b(pos|side|slot|axle|wheel|location)\b")
_LIFE = re.compile(r"\b(age|life|lifetime|since|running|operating|ttf|tbf|to failure)\b")
_METER = re.compile(r"meter|odo|reading|mileage|\b(smu|smr|km|miles|cycles)\b")
_KIND = re.compile(r"type|code|status|state|class|category|kind|reason|flag|event|result")
_EARLIER_AGE = re.compile(r"start|begin|entry|from|last|previous|prior|initial|install|trunc")
_UNIT_NAMES = Layout("units", (UNIT,))
_LEAST_SHARE_OF_AN_AGE = 0.2  # smaller numbers than this beside the time are of another kind
_VALUES_SHOWN = 8


def warnings_of(roles: Roles) -> Iterator[str]:
    """The warnings about a table's columns."""
    filtered = {id(roles.survey.headed(condition.header)) for condition in roles.options.where}
    warning_about = _warning_in_log if roles.layout is LOG else _warning_among_lifetimes
    for column in roles.unread:
        if id(column) in filtered:
            continue
        warning = warning_about(roles, column) or _warning_in_any_table(roles, column)
        if warning:
            yield f"the column {show(column.header)} is not read, and {warning}"
    if roles.layout is LOG and "meter" in roles and "meter" in roles.reasons:
        yield from _warnings_of_a_guessed_meter(roles)


def _warnings_of_a_guessed_meter(roles: Roles) -> Iterator[str]:
    header = roles["meter"].header
    or_a_life = f"If each row is the whole life of one part, give {column_flag('time', header)}."
    if "date" not in roles and not roles.options.repaired:
        yield (
            f"{show(header)} is read as each unit's cumulative total, and every failure as a replacement. "
            f"If the parts were mended, give --repaired all. {or_a_life}"
        )
    if "date" in roles and "unit" not in roles:
        yield f"{show(header)} rises with the date, and is read as one unit's meter. {or_a_life}"


def _warning_among_lifetimes(roles: Roles, column: Sampled) -> str | None:
    header, words = column.header, evidence.header_words(column.header)
    if "time" not in roles:
        return _warning_beside_dates(roles, column) or _warning_of_a_count(roles, column)
    time = roles["time"]
    is_settled = roles.options.chose("time")
    if column.holds_dates:
        if is_settled or not roles.is_vague("time"):
            return None
        return (
            f"holds dates. If this is a log, and {show(time.header)} is not the age of the part, give "
            f"{column_flag('date', header)}. Otherwise confirm it with {column_flag('time', time.header)}."
        )
    is_unit = _UNIT_NAMES.match(0, header) or words == "id"
    if is_unit and not is_settled and evidence.rises_down_each(time, column.labels):
        return (
            f"within each of its values {show(time.header)} only rises. If that is each unit's cumulative "
            f"total, give {column_flag('meter', time.header)} {column_flag('unit', header)}. "
            f"Otherwise confirm it with {column_flag('time', time.header)}."
        )
    if is_unit or not evidence.is_quantity(column):
        return None
    if _COUNT.search(words) and (warning := _warning_of_a_count(roles, column)):
        return warning
    if roles.is_open("entry") and roles.is_open("last_ok") and _may_be_an_earlier_age(column, time):
        return (
            "may be an earlier age of each part. If the part was last seen working then, give "
            f"{column_flag('last_ok', header)}. If it was first watched then, give {column_flag('entry', header)}."
        )
    if not is_settled and (evidence.unit_in(header) or _LIFE.search(words) or _METER.search(words)):
        return (
            f"may be a time too. To fit it in place of {show(time.header)}, give {column_flag('time', header)}. "
            f"Otherwise confirm with {column_flag('time', time.header)}."
        )
    return _warning_of_a_count(roles, column)


def _may_be_an_earlier_age(column: Sampled, time: Sampled) -> bool:
    both = ~np.isnan(column.numbers + time.numbers)
    earlier, later = column.numbers[both], time.numbers[both]
    if not both.any() or (earlier > later).any():
        return False
    is_named = _EARLIER_AGE.search(evidence.header_words(column.header))
    return bool(is_named or earlier.sum() > _LEAST_SHARE_OF_AN_AGE * later.sum())


def _warning_of_a_count(roles: Roles, column: Sampled) -> str | None:
    if not roles.is_open("count") or "failures" in roles or not evidence.is_counts(column):
        return None
    if _counts_failures(column) and "event" not in roles:
        return None  # `missing_event` speaks of it
    groups = roles.groups("time", "event", "component", "mode", "installed")
    rows_differ = len(np.unique(groups)) == len(groups)  # as they do once like parts are counted together
    is_named = _COUNT.search(evidence.header_words(column.header))
    repeats = len(column.values) < len(column.filled)
    if not evidence.is_quantity(column) or not (is_named or (rows_differ and repeats)):
        return None
    return (
        f"may count the parts of each row. If it does, give {column_flag('count', column.header)}. "
        "If not, say so with --column count="
    )


def _counts_failures(column: Sampled) -> bool:
    return evidence.header_words(column.header) in ("fail", "failed", "failures") and evidence.is_counts(
        column
    )


def _warning_beside_dates(roles: Roles, column: Sampled) -> str | None:
    header = column.header
    if column.holds_dates and roles.is_open("last_ok"):
        if min(evidence.days_apart(column, roles[key]) for key in ("installed", "removed")) < SAME_JOB:
            return None
        return f"holds more dates. If each part was last seen working then, give {column_flag('last_ok', header)}."
    words = evidence.header_words(header)
    if evidence.is_quantity(column) and (
        _LIFE.search(words) or _METER.search(words) or evidence.unit_in(header)
    ):
        return f"may be each part's running time. To fit it, give {column_flag('time', header)}."
    return None


def _warning_in_log(roles: Roles, column: Sampled) -> str | None:
    header, words = column.header, evidence.header_words(column.header)
    if column.holds_dates:
        return _warning_of_a_second_date(roles, column)
    places = roles.groups("unit", "component")
    if _POSITION.search(words) and roles.is_open("position") and len(column.values) > 1:
        if evidence.is_constant_within(column, places) or len(np.unique(places)) == len(places):
            return None
        return (
            "may tell apart like parts of one unit. If it does, each is taken to replace the others, and lives "
            f"come out too short: give {column_flag('position', header)}. If not, say so with --column position="
        )
    if not evidence.is_quantity(column):
        return None
    if re.search(r"\b(qty|quantity|count|pieces|pcs)\b", words) and not roles.options.chose("count"):
        return (
            "says that some rows replaced several parts. Each row is taken to replace all of its component. "
            "If like parts were replaced one by one, give each a row and a name of its own."
        )
    if "date" not in roles or not roles.is_open("meter"):
        return None
    if _METER.search(words) or evidence.rises_with(
        column, roles["date"], roles.groups("unit"), if_too_few=False
    ):
        return (
            f"may be a meter. Ages are in calendar time. To take them from it, give {column_flag('meter', header)}. "
            "Otherwise say so with --column meter="
        )
    is_time = _LIFE.search(words) or evidence.unit_in(header) or words in ("duration", "time")
    is_settled = roles.options.chose("date") or evidence.is_length_of_jobs(column, roles["date"], places)
    if is_time and not is_settled:
        return (
            f"may be each part's own age. Ages are taken from the dates. To fit it instead, give "
            f"{column_flag('time', header)}. Otherwise confirm with {column_flag('date', roles['date'].header)}."
        )
    return None


def _warning_of_a_second_date(roles: Roles, column: Sampled) -> str | None:
    header = column.header
    if "date" not in roles:
        return f"holds dates. To put the rows in their order, give {column_flag('date', header)}."
    if evidence.days_apart(column, roles["date"]) < SAME_JOB:
        return None
    if "unit" in roles and evidence.is_constant_within(column, roles.groups("unit")):
        return (
            "has one date for each unit. If units started or retired then, list them in a file for --units."
        )
    return (
        f"holds other dates than {show(roles['date'].header)}. If each part was fitted then, give "
        f"{column_flag('installed', header)}. If it was last seen working, give {column_flag('last_ok', header)}. "
        f"If the work was done, give {column_flag('date', header)}."
    )


def _warning_in_any_table(roles: Roles, column: Sampled) -> str | None:
    header = column.header
    if evidence.is_time_units(column) and len(column.values) > 1:
        return "holds different units. Write the unit beside each number, as in 120 km."
    if roles.is_open("mode") and _CAUSE.search(evidence.header_words(header)) and evidence.is_codes(column):
        return (
            f"may name failure modes. To fit each apart, give {column_flag('mode', header)}. "
            "Otherwise say so with --column mode="
        )
    says_events = evidence.tells_events(column) and roles.options.failures is None
    is_rival = says_events and "event" in roles and not roles.options.chose("event")
    if is_rival and (evidence.failed_rows(column) != evidence.failed_rows(roles["event"])).any():
        return (
            f"tells of other failures than {show(roles['event'].header)} does. "
            f"To go by it, give {column_flag('event', header)}."
        )
    return None


def missing_column(roles: Roles, key: str) -> InputError:
    """The error for a column that is needed and not there, with the likeliest option to give."""
    survey = roles.survey
    tests = {"time": evidence.is_quantity, "date": lambda column: column.holds_dates}
    candidates = [column for column in roles.unread if tests.get(key, evidence.is_codes)(column)]
    options = " or ".join(column_flag(key, column.header) for column in candidates[:3])
    if key == "time" and sum(column.holds_dates for column in survey.columns) > 1:
        options = "--column date=HEADER for a log, or --column installed=HEADER --column removed=HEADER"
    return InputError(
        f'{survey.grid.place}: no column "{key}". {_headers(roles)} '
        f"Add the column, or name it with {options or f'--column {key}=HEADER'}."
    )


def missing_event(roles: Roles) -> InputError:
    """The error for records that do not say which rows are failures."""
    place = roles.survey.grid.place
    for column in roles.unread:
        if _counts_failures(column):
            return InputError(f"{place}, column {show(column.header)}: {ONLY_FAILURES_COUNTED}")
    candidates = [c for c in roles.unread if evidence.is_codes(c) or evidence.is_flags(c)]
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


ONLY_FAILURES_COUNTED = (
    "it seems to count failures, and nothing counts the parts that did not fail. Give the columns time, event "
    "and count, with a row for the survivors, and last_ok if the failures were found at inspections."
)


def _headers(roles: Roles) -> str:
    survey = roles.survey
    found = listed(show(column.header) for column in survey.columns if column.header)
    if survey.has_header:
        return f"Row {survey.header_number} has {found}."
    return f"It has no header, so its columns go by {found}."
