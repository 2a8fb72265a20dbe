"""The rows of a log as arrays: which unit and part each is about, what happened, and when."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.common.errors import InputError
from omopt.fitting.records.event_words import FAILURES, Event
from omopt.fitting.records.events import read_events
from omopt.fitting.records.layouts import FAILURE_LIST, LOG, UNIT_LIST
from omopt.fitting.records.lives import ONLY_COMPONENT, read_modes
from omopt.fitting.records.sheets import where_key
from omopt.fitting.records.stack import NO_NAME, Stack
from omopt.tables.cells import Cell, is_missing, keyword
from omopt.tables.date_forms import zone_of
from omopt.tables.dates import may_be_date
from omopt.tables.layout import Layout
from omopt.tables.numbers import parse_number
from omopt.tables.table import Table

JOBS = (Event.CENSORED, Event.INSTALLED, *FAILURES)
_OF_THE_UNIT = (Event.INSTALLED, Event.RETIRED, Event.METER_RESET)  # these count whatever --where says
_WHOLE_UNIT = {"all", "allcomponents", "allparts", "wholeunit", "unit", "machine", ""}


@dataclass
class Entries:
    """Row by row of the stack. A row that is about no one part, or is not to be fitted, has the `place` NO_NAME.

    Attributes:
        place: The component, or with a column of positions one of its places in a unit.
        component_of: For each place, its component.
        date: In seconds, and NaN if there is none.
        zone: How far the date's clock was ahead of UTC.
        started: For a row of the list of units, the date on which the unit was new.
        ended: Likewise, when it was retired.
        rule: How the failures were told.
    """

    unit_names: list[str]
    component_names: list[str]
    mode_names: list[str]
    component_of: Ints
    unit: Ints
    place: Ints
    event: Ints
    mode: Ints
    date: Floats
    zone: Floats
    last_ok: Floats
    started: Floats
    ended: Floats
    rule: str


def rows_of(stack: Stack, layout: Layout) -> Flags:
    """The rows of the tables of one kind."""
    return np.repeat([sheet.layout is layout for sheet in stack.sheets], list(map(len, stack.tables)))


def read_entries(stack: Stack) -> Entries:
    _drop_unreadable_rows(stack)
    passing = stack.passing()
    wanted = np.logical_and.reduce([np.ones(len(stack), dtype=np.bool_), *passing])
    if not (wanted & rows_of(stack, LOG)).any():
        raise InputError(f"{stack.first.grid.place}: no row meets every --where. Leave one out.")
    event, rule = read_events(stack, wanted)
    date, last_ok, started, ended = stack.dates(
        "date", "last_ok", "installed", "removed", optional=("last_ok", "installed", "removed")
    )
    unit_names, unit = _units(stack, date)
    stack.leave_out_nameless("unit", wanted & (unit == NO_NAME))
    for number, passes in enumerate(passing):
        unit[_of_excluded_units(unit, passes, stack.rows_with(where_key(number)))] = NO_NAME

    is_of_whole_unit = np.isin(event, _OF_THE_UNIT) & stack.rows_where("component", _names_whole_unit)
    event[~wanted & ~is_of_whole_unit & ~np.isin(event, (Event.RETIRED, Event.METER_RESET))] = Event.SEEN
    is_job = np.isin(event, JOBS) & ~is_of_whole_unit & (unit != NO_NAME)
    is_job &= ~_failures_of_unwanted_components(stack, wanted)
    names_a_part = is_job | ((event == Event.RETIRED) & ~is_of_whole_unit & wanted)
    component_names, component_of, place = _places(stack, names_a_part, is_job)
    event[(place == NO_NAME) & np.isin(event, JOBS) & ~is_of_whole_unit] = Event.SEEN
    mode_names, mode = read_modes(stack, np.isin(event, FAILURES))
    return Entries(
        unit_names=unit_names,
        component_names=component_names,
        mode_names=mode_names,
        component_of=component_of,
        unit=unit,
        place=place,
        event=event,
        mode=mode,
        date=date,
        zone=stack.gather("date", _zones, 0.0),
        last_ok=last_ok,
        started=started,
        ended=ended,
        rule=rule,
    )


def _drop_unreadable_rows(stack: Stack) -> None:
    """A row that --where leaves out still shows that its unit was running, unless it cannot be read."""
    if not stack.options.where:
        return
    readable = stack.rows_where("date", may_be_date, otherwise=True)
    readable &= stack.rows_where("meter", lambda cell: is_missing(cell) or parse_number(cell), otherwise=True)
    stack.keep_rows(readable | np.logical_and.reduce(stack.passing()))


def _names_whole_unit(cell: Cell) -> bool:
    return is_missing(cell) or keyword(cell) in _WHOLE_UNIT


def _zones(table: Table) -> Floats:
    column = table.columns["date"]
    return np.array([zone_of(cell) for cell in column.distinct], dtype=np.float64)[column.codes]


def _units(stack: Stack, date: Floats) -> tuple[list[str], Ints]:
    if "unit" in stack:
        return stack.labels("unit", np.ones(len(stack), dtype=np.bool_))
    sheets = [(table, own) for table, own in stack.parts() if table.grid.sheet and len(table)]
    periods = sorted((date[own].min(), date[own].max()) for _, own in sheets)
    follow_each_other = all(earlier[1] <= later[0] for earlier, later in pairwise(periods))
    if follow_each_other or stack.options.chose("unit") or not rows_of(stack, LOG).all():
        return [""], np.zeros(len(stack), dtype=np.int64)
    stack.first.warn(
        "the sheets cover the same time, so each is taken as a unit. If not, give --column unit="
    )
    lengths = [len(table) for table, _ in sheets]
    return [str(table.grid.sheet) for table, _ in sheets], np.repeat(np.arange(len(sheets)), lengths)


def _of_excluded_units(unit: Ints, passes: Flags, tested: Flags) -> Flags:
    """The rows of the units that a condition leaves out, if it is about whole units, as Site=North is."""
    passing, failing = np.unique(unit[tested & passes]), np.unique(unit[tested & ~passes])
    if not len(failing) or len(np.intersect1d(passing, failing)):
        return np.zeros(len(unit), dtype=np.bool_)
    return ~np.isin(unit, passing)


def _failures_of_unwanted_components(stack: Stack, wanted: Flags) -> Flags:
    """The listed failures of components whose rows in the log --where leaves out."""
    listed, in_log = rows_of(stack, FAILURE_LIST), rows_of(stack, LOG)
    if not listed.any() or wanted.all() or "component" not in stack:
        return np.zeros(len(stack), dtype=np.bool_)
    _, component = stack.labels("component", ~rows_of(stack, UNIT_LIST))
    unwanted = np.setdiff1d(component[in_log & ~wanted], component[in_log & wanted])
    return listed & np.isin(component, unwanted)


def _places(stack: Stack, names_a_part: Flags, is_job: Flags) -> tuple[list[str], Ints, Ints]:
    """The components' names, the component of each place, and the place of each row."""
    names, component = [ONLY_COMPONENT], np.where(is_job, 0, NO_NAME)
    if "component" in stack:
        names, component = stack.labels("component", names_a_part)
        stack.leave_out_nameless("component", is_job & (component == NO_NAME))
    positions, position = stack.labels("position", names_a_part)
    named = component != NO_NAME
    if not (named & is_job).any():
        raise InputError(
            f"{stack.first.grid.place}: no row replaces or mends a named part. Add the replacements."
        )
    width = len(positions) + 1  # with one for the rows that name no position
    pairs, places = np.unique(component[named] * width + position[named] + 1, return_inverse=True)
    place = np.full(len(stack), NO_NAME, dtype=np.int64)
    place[named] = places
    return names, pairs // width, place
