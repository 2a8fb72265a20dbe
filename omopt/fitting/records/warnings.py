"""Columns that are not read and could change the answer, each with the option that would read it."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from omopt.common.schema import show
from omopt.fitting.records import evidence, running_totals
from omopt.fitting.records.deciding import SAME_JOB
from omopt.fitting.records.event_words import Event, is_flag, meanings_under
from omopt.fitting.records.layouts import LIFETIMES, LOG, UNIT_LIST
from omopt.fitting.records.options import column_flag
from omopt.fitting.records.roles import Roles, names_units
from omopt.fitting.records.survey import Sampled

IF_READINGS = "If the file holds readings of wear, give the level at which a part fails, with --limit X."

_COUNT = re.compile(r"count|freq|qty|quant|weight|number|\bn\b|\bno\b|units|pieces|pcs|items")
_CAUSE = re.compile(r"cause|\bfm\b|(failure|fault|damage|problem) (code|type|class|reason)")
_POSITION = re.compile(r"position|\b(pos|side|slot|axle|wheel|location)\b")
_LIFE = re.compile(r"\b(age|life|lifetime|since|running|operating|ttf|tbf|to failure)\b")
_METER = re.compile(r"meter|odo|reading|mileage|\b(smu|smr|km|miles|cycles)\b")
_EARLIER_AGE = re.compile(r"start|begin|entry|from|last|previous|prior|initial|install|trunc")
_MOST_PAIRS = 4  # each one tried is another chance of a false alarm
_LEAST_SHARE_OF_AN_AGE = 0.2  # smaller numbers than this beside the time are of another kind


def warnings_of(roles: Roles) -> Iterator[str]:
    """The warnings about a table's columns."""
    if roles.layout is UNIT_LIST:
        yield from _warnings_of_a_list_of_units(roles)
    if roles.layout not in (LOG, LIFETIMES):
        return
    warning_about = _warning_in_log if roles.layout is LOG else _warning_among_lifetimes
    explaining: Sequence[Sampled] = ()
    if roles.layout is LIFETIMES and roles.may_be_running_totals:
        explaining = _columns_with_running_totals(roles)
        yield from _warnings_of_running_totals(roles, explaining)
    for column in roles.unexplained:
        if column in explaining:
            continue
        warning = warning_about(roles, column) or _warning_in_any_table(roles, column)
        if warning:
            yield f"the column {show(column.header)} is not read, and {warning}"
    if roles.layout is LOG and "meter" in roles and "meter" in roles.reasons:
        yield from _warnings_of_a_guessed_meter(roles)


def _warnings_of_a_list_of_units(roles: Roles) -> Iterator[str]:
    """With neither date read, the list is refused."""
    open_keys = [key for key in ("installed", "removed") if roles.is_open(key)]
    if len(open_keys) != 1:
        return
    [key] = open_keys
    for column in roles.unexplained:
        if column.holds_dates:
            yield (
                f"the column {show(column.header)} is not read, and holds dates. If the units were {key} then, "
                f"give {column_flag(key, column.header)}. If not, say so with --column {key}="
            )


def _columns_with_running_totals(roles: Roles) -> Sequence[Sampled]:
    """The unread column that seems to be the unit, or two that seem to be the unit and its component."""
    time, failed, units = roles["time"].numbers, roles.failed, roles.possible_units
    # In a table that is sorted by its times, they rise within the values of any column.
    is_sorted = any(
        running_totals.is_sorted_within(time, roles.groups(*keys))
        for keys in (["component"], ["component", "event"], ["component", "event", "mode"])
    )
    pairs = [] if "component" in roles else [(units[0], other) for other in units[1:_MOST_PAIRS]]
    for columns in [*((unit,) for unit in units), *pairs]:
        places = roles.places(*columns)
        if places.any() and running_totals.mostly_ends_in_one_survivor(time, failed, places):
            return columns
        if (names_units(columns[0]) or not is_sorted) and running_totals.mostly_sorted_within(time, places):
            return columns
    return ()


def _may_be_of_one_unit(roles: Roles) -> bool:
    """Whether a column may be its name, or the events have a word such as "End" that lifetimes have not."""
    if any(len(column.values) == 1 for column in roles.unread):
        return True
    words = roles["event"].words if "event" in roles else set()
    meanings = meanings_under(roles["event"].header, words) if words else {}
    return not all(is_flag(word) or meanings.get(word) in (Event.FAILED, Event.CENSORED) for word in words)


def _warnings_of_running_totals(roles: Roles, columns: Sequence[Sampled]) -> Iterator[str]:
    time = roles["time"]
    meter = column_flag("meter", time.header)
    otherwise = "If each row is the whole life of one part, say so with --column meter="
    if columns:
        flags = [
            column_flag(key, each.header) for key, each in zip(("unit", "component"), columns, strict=False)
        ]
        yield (
            f"the column {show(columns[0].header)} is not read, and within each of its values {show(time.header)} "
            f"looks like a running total. If it is each unit's cumulative time, give {meter} {' '.join(flags)}. "
            f"{otherwise}"
        )
    elif _may_be_of_one_unit(roles) and running_totals.is_one_units_history(
        time.numbers, roles.failed, roles.places()
    ):
        yield (
            f"{show(time.header)} only rises, up to one row with no failure. If it is one unit's cumulative "
            f"time, give --column unit= {meter}. {otherwise}"
        )
    if roles.options.repaired:
        yield (
            f"each row is taken to start with a new part, as {show(time.header)} is no running total, so "
            '--repaired changes nothing. Give the age at each failure, or a column "entry" with that at the last.'
        )


def _warnings_of_a_guessed_meter(roles: Roles) -> Iterator[str]:
    header = roles["meter"].header
    or_a_life = (
        f"If each row is the whole life of one part, give {column_flag('time', header)} --column meter="
    )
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
    if names_units(column) or not evidence.is_quantity(column):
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
    if evidence.counts_failures(column) and "event" not in roles:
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
        if evidence.MEASURED.search(words):
            return f"may measure wear. {IF_READINGS}"
        may_be_wear = not _METER.search(words.replace("reading", "")) and not evidence.unit_in(header)
        return (f"may measure wear. {IF_READINGS} Or it " if may_be_wear else "") + (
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
