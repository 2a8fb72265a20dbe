"""The one place that decides what a table of records is, and what each of its columns holds.

The user's word comes first, then the header, then the cells. A choice that does not follow from the header
alone keeps its reason, which the output shows.
"""

import re
from dataclasses import replace

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.fitting.records import evidence, running_totals
from omopt.fitting.records.layouts import LIFETIMES, LOG
from omopt.fitting.records.options import RecordOptions, column_flag, value_key
from omopt.fitting.records.roles import Roles, by_header, names_units
from omopt.fitting.records.survey import Sampled, Survey

SAME_JOB = 14  # days: two dates of a row that are closer than this are one job's start and end

_SAYS_A_LIFE = re.compile(r"\b(age|life|lifetime|since|in service|to failure|survival)\b")
_STARTS_A_SPAN = re.compile(r"(start|from|begin)( time| age)?( \W.*)?")


def decide(survey: Survey, options: RecordOptions) -> Roles:
    """Read the table both as lifetimes and as a log, and keep the reading that its cells bear out."""
    lives, log = _as_lifetimes(survey, options), _as_log(survey, options)
    chosen = options.table.columns
    if chosen.get("date") or chosen.get("meter"):
        return log
    if chosen.get("time"):  # which says where the times are, and not yet that each is a whole life
        return (
            log if options.repaired and "date" not in log and _take_time_as_cumulative(lives, log) else lives
        )
    if (chosen.get("installed") or chosen.get("removed")) and options.units is None:
        return lives
    if "time" not in lives:
        if not lives.missing and not _installed_is_of_the_unit(lives, log):
            return lives
        is_log = not log.missing or options.log_flags or len(log.matches) > len(lives.matches)
        return log if is_log else lives
    if "date" in log and log["date"] is lives["time"]:
        return _dates_or_lifetimes(lives, log)
    if "date" in log:
        return log if _date_outweighs_time(lives, log) else lives
    return log if "meter" in log or _take_time_as_cumulative(lives, log) else lives


def _as_lifetimes(survey: Survey, options: RecordOptions) -> Roles:
    roles = by_header(survey, LIFETIMES, options)
    if "time" in roles and roles["time"].holds_dates and not options.chose("time"):
        del roles.matches["time"]
    if roles.is_vague("time") and "installed" in roles and "removed" in roles and not roles["time"].filled:
        del roles.matches["time"]
    quantities = [column for column in roles.unread if column.holds_numbers]
    if len([column for column in survey.columns if column.filled]) == 1:
        roles.give_if_alone("time", quantities, "the only column")
    ages = [column for column in quantities if _SAYS_A_LIFE.search(evidence.header_words(column.header))]
    if not any(column.holds_dates for column in survey.columns):
        roles.give_if_alone("time", ages, "its header speaks of an age")
    _settle_dates_of_parts(roles)
    _find_counts(roles)
    _find_event(roles)
    _settle_mode(roles)
    units = list(filter(evidence.is_time_units, roles.unread))
    roles.give_if_alone("time_unit", units, "its cells are units")
    if "time" in roles and "event" not in roles:
        starts = [c for c in roles.unread if _STARTS_A_SPAN.fullmatch(evidence.header_words(c.header))]
        roles.give_if_alone("last_ok", [c for c in starts if c.holds_numbers], "it starts each row's span")
    return roles


def _settle_dates_of_parts(roles: Roles) -> None:
    """A part's life is either its `time`, or what lies between `installed` and `removed`."""
    chosen = roles.options.table.columns
    if chosen.get("installed") or chosen.get("removed"):
        roles.matches.pop("time", None)
    if "time" in roles:
        roles.matches.pop("installed", None)
        roles.matches.pop("removed", None)
        if "last_ok" in roles and roles["last_ok"].holds_dates and not chosen.get("last_ok"):
            del roles.matches["last_ok"]
        return
    dates = [column for column in roles.unread if column.holds_dates]
    if "installed" in roles and (not roles.is_vague("installed")):
        roles.give_if_alone("removed", dates, "the only other date")
    if "installed" not in roles or "removed" not in roles:
        return
    ends = roles["installed"], roles["removed"]
    if roles.is_vague("installed") and ends[0].holds_dates and evidence.days_apart(*ends) < SAME_JOB:
        del roles.matches["installed"]
    elif ends[0].holds_numbers and not evidence.may_be_serial_dates(ends[0]):
        for key in ("installed", "removed"):  # readings of a meter
            roles.matches[key] = [m._replace(field=replace(m.field, kind="time")) for m in roles.matches[key]]


def _find_counts(roles: Roles) -> None:
    """Under "Failed" and "Censored", numbers above 1 count parts, if another column counts the rest."""
    by_word = {evidence.header_words(c.header): c for c in roles.survey.columns if c.holds_numbers}
    failed = [by_word[word] for word in ("failed", "fail", "failure") if word in by_word]
    others = [by_word[word] for word in ("censored", "suspended", "survived") if word in by_word]
    if roles.options.chose("event"):
        failed, others = [], []
    if any(map(evidence.is_counts, failed + others)) or "failures" in roles:
        if "inspected" in roles or "survivors" in roles or others:
            roles.give_if_alone("failures", failed, "its numbers count parts")
        if "failures" in roles:
            roles.give_if_alone("survivors", others, "its numbers count parts")
    if "failures" in roles and "event" not in roles and roles["failures"].holds_numbers:
        return
    for key in ("failures", "survivors", "inspected"):
        if not roles.options.chose(key):
            roles.matches.pop(key, None)


def _find_event(roles: Roles) -> None:
    options = roles.options
    named = {value_key(word) for word in options.failed or options.repaired}

    def has_named(column: Sampled) -> bool:
        return bool(named & set(map(value_key, column.values)))

    if roles.is_vague("event") and options.failures is not None:
        del roles.matches["event"]  # beside a list of failures, "Type" need not be about failures at all
    if options.failed and not options.chose("event") and not ("event" in roles and has_named(roles["event"])):
        holders = [column for column in roles.unread if has_named(column)]
        holders = list(filter(evidence.is_codes, holders)) or holders
        if len(holders) == 1:
            roles.give("event", holders[0], "it has the value of --failed")
    if options.failures is None and not options.all_failed and "failures" not in roles:
        telling = list(filter(evidence.tells_events, roles.unread))
        says_nothing = roles.is_vague("event") and not evidence.failed_rows(roles["event"]).any()
        if len(telling) == 1 and says_nothing and not options.failed:
            del roles.matches["event"]
        roles.give_if_alone("event", telling, "its cells tell of failures")


def _settle_mode(roles: Roles) -> None:
    """A column that is headed only "Mode" may be one of operation, such as auto or manual."""
    if (
        "mode" not in roles
        or roles.options.chose("mode")
        or evidence.header_words(roles["mode"].header) != "mode"
    ):
        return
    if "event" not in roles or not evidence.only_failures_have(roles["mode"], roles["event"]):
        del roles.matches["mode"]


def _as_log(survey: Survey, options: RecordOptions) -> Roles:
    roles = by_header(survey, LOG, options)
    if (
        roles.is_vague("date")
        and roles["date"].holds_numbers
        and not evidence.may_be_serial_dates(roles["date"])
    ):
        del roles.matches["date"]
    dates = [column for column in roles.unread if column.holds_dates]
    if dates and all(evidence.days_apart(dates[0], other) < SAME_JOB for other in dates[1:]):
        fullest = max(dates, key=lambda column: len(column.filled))
        roles.give_if_alone("date", [fullest], "its cells are dates")
    _find_event(roles)
    _settle_mode(roles)
    if roles.is_vague("action") and not evidence.is_codes(roles["action"]):
        del roles.matches["action"]
    work = list(filter(evidence.tells_work_done, roles.unread))
    roles.give_if_alone("action", work, "it tells replacements from repairs")
    if not options.chose("position"):
        roles.matches.pop("position", None)
    if "last_ok" in roles and not options.chose("last_ok") and not roles["last_ok"].holds_dates:
        del roles.matches["last_ok"]
    if "meter" in roles and not options.chose("meter") and not _is_meter(roles):
        del roles.matches["meter"]
    if "last_ok" in roles:
        roles.matches["last_ok"] = [
            m._replace(field=replace(m.field, kind="date")) for m in roles.matches["last_ok"]
        ]
    return roles


def _is_meter(log: Roles) -> bool:
    """ "Hours" may be a meter, a life or the length of the job. Only a meter rises with the date."""
    meter = log["meter"]
    if not meter.holds_numbers or len(meter.filled) < len(meter.cells) / 2:
        return False
    if "date" not in log:
        return not log.is_vague("meter")
    if not log.is_vague("meter"):
        return True
    log.reasons["meter"] = "it rises with the date"
    if evidence.is_length_of_jobs(meter, log["date"], log.groups("unit", "component")):
        return False
    return evidence.rises_with(meter, log["date"], log.groups("unit"), if_too_few=False)


def _installed_is_of_the_unit(lives: Roles, log: Roles) -> bool:
    """Whether "Install date" is the same in all rows of a unit, and the other date is a log's."""
    if (
        "unit" not in log
        or "date" not in log
        or not (lives.is_vague("removed") or "removed" in lives.reasons)
    ):
        return False
    return evidence.is_constant_within(lives["installed"], log.groups("unit", "component"))


def _dates_or_lifetimes(lives: Roles, log: Roles) -> Roles:
    """For a column "Time" whose numbers a spreadsheet would show as dates."""
    if "unit" not in log:
        return lives
    if lives.options.log_flags:
        return log
    if lives.matches["time"][0].remark:
        return lives
    header = lives["time"].header
    raise InputError(
        f"{lives.survey.grid.place}, column {show(header)}: these numbers could be a spreadsheet's dates or "
        f"lifetimes. Say which with {column_flag('date', header)} or {column_flag('time', header)}."
    )


def _date_outweighs_time(lives: Roles, log: Roles) -> bool:
    """Beside a date, "Duration" or "Hours" is often the length of the work, or a meter."""
    time = lives["time"]
    if lives.options.log_flags or not time.holds_numbers:
        return True
    is_job = "unit" in log and evidence.is_length_of_jobs(time, log["date"], log.groups("unit", "component"))
    if not lives.is_vague("time"):
        return "event" not in lives or (is_job and evidence.header_words(time.header) == "time")
    if "date" not in log.reasons or ("unit" in log and "meter" in log and log["meter"] is time):
        return True
    return is_job and not _SAYS_A_LIFE.search(evidence.header_words(time.header))


def _take_time_as_cumulative(lives: Roles, log: Roles) -> bool:
    """Make the time the log's meter, if it is each unit's total so far and not the age of one part."""
    if not lives.may_be_running_totals:
        return False
    options, time, failed = lives.options, lives["time"].numbers, lives.failed
    units = [log["unit"]] if options.chose("unit") and "unit" in log else lives.possible_units
    found = [unit for unit in units if running_totals.ends_in_one_survivor(time, failed, lives.places(unit))]
    reason = "each unit's highest time is its one row with no failure"
    if not found and not options.repaired and options.units is None:
        return False
    if not found:
        reason = "the times of a mended or listed unit add up"
        rising = [unit for unit in units if running_totals.mostly_sorted_within(time, lives.places(unit))]
        is_one_run = running_totals.is_sorted_within(time, lives.places())
        found = [unit for unit in units if names_units(unit)] + ([] if is_one_run else rising)
        adds_up = rising or running_totals.is_sorted_within(time, lives.places(*found[:1]))
        if options.chose("time") and not adds_up:
            return False
    if found and not options.chose("unit") and not ("unit" in log and log["unit"] is found[0]):
        log.give("unit", found[0], "its values repeat")
    log.give("meter", lives["time"], reason)
    return True
