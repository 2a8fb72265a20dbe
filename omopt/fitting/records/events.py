"""What happened in each row: by its column of events, by the work done, and by what the user says."""

import re

import numpy as np

from omopt.common.arrays import Flags, Ints
from omopt.common.errors import InputError, suggest
from omopt.common.schema import show
from omopt.fitting.records import evidence
from omopt.fitting.records.event_words import (
    FAILURES,
    MENDING,
    NO_REPLACEMENT,
    REPLACING,
    Event,
    is_flag,
    meanings_under,
    plain_meaning,
    word_of,
)
from omopt.fitting.records.layouts import FAILURE_LIST, LOG, UNIT_LIST
from omopt.fitting.records.missing import ONLY_FAILURES_COUNTED, missing_event
from omopt.fitting.records.options import EVERY_FAILURE, RecordOptions, flag, value_key
from omopt.fitting.records.roles import Roles
from omopt.fitting.records.sheets import holds_failures, holds_survivors
from omopt.fitting.records.stack import Stack
from omopt.tables.cells import Cell, text_of
from omopt.tables.table import Column, Table, listed

_OF_THE_UNIT = (Event.INSTALLED, Event.SEEN, Event.RETIRED, Event.METER_RESET)
_SAYS_FAILED = re.compile(r"fail|\b(ttf|tbf)\b")
_VALUES_SHOWN = 8
_MOST_CODES_OF_A_STATE = 3  # higher numbers under "Failed" count parts


def read_events(stack: Stack, wanted: Flags) -> tuple[Ints, str]:
    """Each row's `Event`, and how failures were told, as in "where Work Type is CM".

    Nothing is refused in a row that is not `wanted`.
    """
    options = stack.options
    _check_words_occur(stack)
    pieces, rules = [], []
    for roles, (table, own) in zip(stack.sheets, stack.parts(), strict=True):
        if "event" in table.columns:
            events, rule = _by_column(table, options, wanted[own], in_log=roles.layout is LOG)
        else:
            events, rule = _without_column(roles, table)
        if "action" in table.columns:
            _apply_work_done(table, options, events, wanted[own])
        pieces.append(events)
        rules.append(rule)
    events = np.concatenate(pieces)
    if options.all_repaired:
        events[events == Event.FAILED] = Event.MENDED
    return events, " or ".join(dict.fromkeys(filter(None, rules)))


def _check_words_occur(stack: Stack) -> None:
    options = stack.options
    for option, words, keys in (
        ("--failed", options.failed, ("event",)),
        ("--repaired", options.repaired, ("event", "action")),
    ):
        columns = [table.columns[key] for table in stack.tables for key in keys if key in table.columns]
        values = {value_key(cell): text_of(cell) for column in columns for cell in column.distinct}
        for word in words:
            if value_key(word) in values or (option, value_key(word)) == ("--repaired", EVERY_FAILURE):
                continue
            remedy = "Name the column that has it with --column event=HEADER."
            if columns:
                remedy = f"{suggest(word, filter(None, values.values()))} {remedy}"
            where = (
                " or ".join(dict.fromkeys(show(column.header) for column in columns)) or "a column of events"
            )
            raise InputError(
                f"{stack.first.grid.place}: {option}: no row has {show(word)} in {where}. {remedy}"
            )


def _by_column(table: Table, options: RecordOptions, wanted: Flags, *, in_log: bool) -> tuple[Ints, str]:
    column = table.columns["event"]
    words = [word_of(cell) for cell in column.distinct]
    known = meanings_under(column.header, set(words))
    is_used = np.bincount(column.codes[wanted], minlength=len(words)) > 0
    events = []
    for code, event in enumerate(meanings_in(column, options)):
        if event is None and is_used[code]:
            raise _unknown_event(table, int(np.argmax(wanted & (column.codes == code))), in_log=in_log)
        events.append(Event.SEEN if event is None else event)
    used = [(column.distinct[code], events[code]) for code in np.flatnonzero(is_used)]
    _tell_of_overruled_words(table, used, known, options, in_log=in_log)
    failures = sorted({text_of(cell) or "empty" for cell, event in used if event in FAILURES})
    shown = listed(failures, _VALUES_SHOWN)
    column.read_as = f"failed where it says {shown}" if failures else "no failures"
    rule = f"where {column.header} is {shown.replace(', ', ' or ')}" if failures else ""
    return np.array(events, dtype=np.int64)[column.codes], rule


def meanings_in(column: Column, options: RecordOptions) -> list[Event | None]:
    """For each distinct cell of a column of events. None for one that must be explained."""
    known = meanings_under(column.header, set(map(word_of, column.distinct)))
    return [_meaning(cell, known.get(word_of(cell)), options) for cell in column.distinct]


def _meaning(cell: Cell, known: Event | None, options: RecordOptions) -> Event | None:
    key = value_key(cell)
    if key in map(value_key, options.repaired):
        return Event.MENDED
    if key in map(value_key, options.failed):
        return known if known in FAILURES else Event.FAILED
    if known in _OF_THE_UNIT:
        return known
    if options.all_failed or word_of(cell) in ("failed", "failure"):
        return Event.FAILED
    if options.failed:
        return Event.CENSORED
    # One value of a flag has been named as the failure, so the other is none.
    if is_flag(word_of(cell)) and any(is_flag(word_of(word)) for word in options.repaired):
        return Event.CENSORED
    return known


def _tell_of_overruled_words(
    table: Table,
    used: list[tuple[Cell, Event]],
    known: dict[str, Event],
    options: RecordOptions,
    *,
    in_log: bool,
) -> None:
    header = table.columns["event"].header
    unknown = []
    for cell, event in used:
        text, word = text_of(cell), word_of(cell)
        if event == Event.CENSORED and plain_meaning(word) in FAILURES:
            table.warn(
                f"{show(text)} in {show(header)} is taken as no failure. If it is one, add {flag('--failed', text)}."
            )
        elif options.all_failed and known.get(word) == Event.CENSORED:
            table.warn(
                f"{show(text)} in {show(header)} is taken as a failure. If it is none, leave out --all-failed."
            )
        elif event == Event.CENSORED and word not in known and not is_flag(word):
            unknown.append(text)
    if unknown and in_log:
        table.notice(
            f"{listed(map(show, unknown), _VALUES_SHOWN)} in {show(header)}: taken as planned replacements. "
            f"Leave out work that replaced nothing, as with {flag('--where', f'{header}!={unknown[-1]}')}."
        )
    elif unknown:
        table.notice(f"{listed(map(show, unknown), _VALUES_SHOWN)} in {show(header)}: taken as not failed.")


def _unknown_event(table: Table, index: int, *, in_log: bool) -> InputError:
    column = table.columns["event"]
    text = text_of(column.cell(index))
    values = _by_frequency(column)
    words = set(map(word_of, values))
    if all(map(is_flag, words)) and text:
        choices = " or ".join(flag("--failed", value) for value in sorted(values))
        problem = (
            f"{show(text)} could mean failed or not failed here. Say which value is a failure: {choices}."
        )
        return table.fault(index, "event", problem)
    expected = "failed or planned" if in_log else "failed or censored"
    counts_parts = all(map(str.isdigit, words)) and max(map(int, words), default=0) > _MOST_CODES_OF_A_STATE
    if counts_parts and _SAYS_FAILED.search(column.header.casefold()):
        return table.fault(index, "event", ONLY_FAILURES_COUNTED)
    known = meanings_under(column.header, words)
    failures = [value for value in values if known.get(word_of(value)) in FAILURES] or values[:1]
    example = " ".join(flag("--failed", value) for value in failures)
    remedy = (
        f"The column has {listed(map(show, values), _VALUES_SHOWN)}. Name each value that is a failure, as in "
        f"{example}: the others are then {'planned' if in_log else 'censored'}."
    )
    if MENDING.search(text):
        remedy += f" If the part was mended and kept, give {flag('--repaired', text)}."
    if in_log:
        remedy += f" If the row is no replacement, give {flag('--where', f'{column.header}!={text}')}."
    return table.unexpected(index, "event", expected, remedy)


def _by_frequency(column: Column) -> list[str]:
    order = np.argsort(-np.bincount(column.codes), kind="stable")
    return list(dict.fromkeys(filter(None, (text_of(column.distinct[code]) for code in order))))


def _without_column(roles: Roles, table: Table) -> tuple[Ints, str]:
    """The events of a table that has no column for them, if something else in it makes them plain."""
    options = roles.options

    def all_are(event: Event, rule: str = "") -> tuple[Ints, str]:
        return np.full(len(table), event, dtype=np.int64), rule

    if roles.layout is UNIT_LIST:
        return all_are(Event.SEEN)
    if roles.layout is FAILURE_LIST:
        return all_are(Event.FAILED, f"listed in {table.grid.place}")
    if options.failures is not None or holds_survivors(roles):
        return all_are(Event.CENSORED)
    if "failures" in roles:
        return all_are(Event.FAILED, f"counted in {roles['failures'].header}")
    if options.all_failed or holds_failures(roles):
        return all_are(Event.FAILED)
    if "mode" in roles:
        survived = table.columns["mode"].rows_where(evidence.names_no_mode)
        return np.where(survived, Event.CENSORED, Event.FAILED), f"where {roles['mode'].header} names a mode"
    if roles.layout is not LOG and _lists_only_failures(roles):
        return all_are(Event.FAILED)
    raise missing_event(roles)


def _lists_only_failures(roles: Roles) -> bool:
    """Whether the table is a bare column of times, or the header of its times says that they are failures."""
    if any(evidence.is_flags(column) or evidence.is_codes(column) for column in roles.unread):
        return False
    end = roles["time" if "time" in roles else "removed"]
    is_bare = len(roles.matches) == 1 and not roles.unread
    has_open_spans = "last_ok" in roles and "time" in roles and bool(np.isnan(end.numbers).any())
    return is_bare or has_open_spans or bool(_SAYS_FAILED.search(evidence.header_words(end.header)))


def _apply_work_done(table: Table, options: RecordOptions, events: Ints, wanted: Flags) -> None:
    """A row whose work was a repair is no replacement, whatever called for it."""
    column = table.columns["action"]
    named = set(map(value_key, options.repaired))
    mended = column.rows_where(lambda cell: value_key(cell) in named)
    events[mended & (events == Event.CENSORED)] = Event.SEEN
    events[mended & (events == Event.FAILED)] = Event.MENDED
    events[column.rows_where(lambda cell: plain_meaning(word_of(cell)) == Event.RETIRED)] = Event.RETIRED
    if options.all_repaired:
        return
    replacing = wanted & np.isin(events, (Event.CENSORED, Event.FAILED))
    values = _by_frequency(column)
    taken = {text_of(column.distinct[code]) for code in np.unique(column.codes[replacing])}
    asked_for = {value_key(value) for condition in options.where for value in condition.wanted}
    doubtful = [v for v in values if v in taken and not REPLACING.search(v) and value_key(v) not in asked_for]
    repairs = list(filter(MENDING.search, doubtful))
    replacements = list(filter(REPLACING.search, values))
    keep = flag("--where", f"{column.header}={(replacements or ['VALUE'])[0]}")
    if repairs and replacements and not named:
        index = int(np.argmax(replacing & column.rows_where(lambda cell: text_of(cell) == repairs[0])))
        raise table.fault(
            index,
            "action",
            f"{show(repairs[0])} is no replacement. To fit the replacements alone, give {keep}. To fit repairs "
            f"too, as failures that left the part as old as it was, give {flag('--repaired', repairs[0])}. "
            "If such work makes the part as good as new, say so with --column action=",
        )
    if others := [value for value in doubtful if MENDING.search(value) or NO_REPLACEMENT.search(value)]:
        table.warn(
            f"rows whose {show(column.header)} is {listed(map(show, others), _VALUES_SHOWN)} are taken as "
            f"replacements. To leave them out, give {keep}, or name repairs with --repaired."
        )
