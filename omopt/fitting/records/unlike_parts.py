"""A warning for an unread column, such as the model, whose values have different lifetimes.

It is the log-rank test, as a deviance: each value's failures against those that the hazard of all would give it.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from omopt.common.arrays import Flags, Floats, Ints
from omopt.common.schema import show
from omopt.fitting.records.evidence import MOST_CODES
from omopt.fitting.records.lives import Lives
from omopt.fitting.records.options import column_flag, flag, value_key
from omopt.fitting.records.stack import NO_NAME, Stack
from omopt.tables.cells import is_missing, name_of
from omopt.tables.table import Table, listed

_FALSE_ALARMS = 0.005  # at most, for a file, over all of its columns and components
_LEAST_RATIO = 1.2  # of hazards. In a large file even a smaller one is sure, but it changes no plan
_FEWEST_FAILURES = 5
_VALUES_SHOWN = 3


class _Kinds(NamedTuple):
    """An unread column: its values, and for each row of the stack its place among them or NO_NAME."""

    table: Table
    header: str
    names: list[str]
    of_row: Ints


class _Timeline(NamedTuple):
    """One component's lives, with their ages as ranks."""

    parts: Floats
    failed: Flags
    start: Ints
    end: Ints


def warn_of_unlike_parts(stack: Stack, names: Sequence[str], lives: Lives, rows: Ints) -> None:
    """For a table of lifetimes. `rows` has the row of each life."""
    columns = [(kinds, kinds.of_row[rows]) for kinds in _kinds_in(stack)]
    _warn(stack, names, lives, columns, by_component=True)


def warn_of_unlike_units(stack: Stack, names: Sequence[str], lives: Lives, units: Ints, of_row: Ints) -> None:
    """For a log, with the unit of each life and of each row. Only what holds for whole units can be fitted apart."""
    columns = []
    for kinds in _kinds_in(stack):
        known = (kinds.of_row != NO_NAME) & (of_row != NO_NAME)
        of_unit = np.full(of_row.max() + 1, NO_NAME)
        of_unit[of_row[known]] = kinds.of_row[known]
        if (of_unit[of_row[known]] == kinds.of_row[known]).all():
            columns.append((kinds, of_unit[units]))
    _warn(stack, names, lives, columns, by_component=False)


def _kinds_in(stack: Stack) -> Iterator[_Kinds]:
    for table, own in stack.parts():
        for column in table.spare:
            names = {value_key(cell): name_of(cell) for cell in column.distinct if not is_missing(cell)}
            if not 1 < len(names) <= MOST_CODES:
                continue
            places = {key: place for place, key in enumerate(names)}
            of_cell = np.array([places.get(value_key(cell), NO_NAME) for cell in column.distinct])
            of_row = np.full(len(stack), NO_NAME, dtype=np.int64)
            of_row[own] = of_cell[column.codes]
            yield _Kinds(table, column.header, list(names.values()), of_row)


def _warn(
    stack: Stack,
    names: Sequence[str],
    lives: Lives,
    columns: list[tuple[_Kinds, Ints]],
    *,
    by_component: bool,
) -> None:
    if not columns:
        return
    order = np.argsort(lives.component, kind="stable")
    components = np.split(order, np.flatnonzero(np.diff(lives.component[order])) + 1)
    timelines = [(rows, _timeline(lives.only(rows))) for rows in components]
    level = _FALSE_ALARMS / (len(columns) * len(components))
    for kinds, of_life in columns:
        unlike = [rows for rows, timeline in timelines if _differ(timeline, of_life[rows], level)]
        if not unlike:
            continue
        values = [kinds.names[place] for place in np.unique(of_life[unlike[0]]) if place != NO_NAME]
        remedy = f"Fit each by itself, as with {flag('--where', f'{kinds.header}={values[0]}')}."
        whose = ""
        if "component" in stack:
            whose = f" of {listed((show(names[lives.component[rows[0]]]) for rows in unlike), _VALUES_SHOWN)}"
        elif by_component and (of_life != NO_NAME).all():
            remedy = f"To fit each apart, give {column_flag('component', kinds.header)}."
        kinds.table.warn(
            f"the column {show(kinds.header)} is not read, and the lifetimes{whose} differ between its values "
            f"{listed(map(show, values), _VALUES_SHOWN)}. They are fitted as one, which suits none of them. {remedy}"
        )


def _timeline(lives: Lives) -> _Timeline:
    time = np.where(lives.failed & (lives.last_ok < lives.time), (lives.last_ok + lives.time) / 2, lives.time)
    ages, end = np.unique(time, return_inverse=True)
    start = np.searchsorted(ages, lives.entry, side="right")  # the first age at which it is watched
    return _Timeline(lives.parts * (start <= end), lives.failed, np.minimum(start, end), end)


def _differ(lives: _Timeline, kind: Ints, level: float) -> bool:
    """Whether they differ over all ages, or between the early and the late ones, as when only the shapes do."""
    parts, kind = lives.parts * (kind != NO_NAME), np.maximum(kind, 0)
    failures = parts * lives.failed
    observed, sizes = np.bincount(kind, failures), np.bincount(kind, parts)
    # A column such as the cause or the work done follows from whether the part failed.
    tells_outcome = ((observed == 0) | (observed == sizes)).all() and (observed < sizes).any()
    if observed.sum() < _FEWEST_FAILURES or np.count_nonzero(sizes) < 2 or tells_outcome:
        return False
    failing, leaving = np.bincount(lives.end, failures), np.bincount(lives.end, parts)
    at_risk = np.cumsum(np.bincount(lives.start, parts, len(leaving)) - leaving) + leaving
    steps = failing / np.maximum(at_risk, 1)

    def within(period: Flags) -> Floats:
        """For each kind, the failures that were seen at these ages, and those expected."""
        before = np.append(0, np.cumsum(steps * period))
        expected = parts * (before[lives.end + 1] - before[lives.start])
        return np.array([np.bincount(kind, failures * period[lives.end]), np.bincount(kind, expected)])

    is_early = np.cumsum(failing) <= failing.sum() / 2
    early, late = within(is_early), within(~is_early)
    tests = [[early + late], [early, late]]
    return any(_is_significant(periods, level / len(tests)) for periods in tests)


def _is_significant(periods: list[Floats], level: float) -> bool:
    seen, expected = np.concatenate(periods, axis=1)
    seen, expected = seen[expected > 0], expected[expected > 0]
    degrees = len(seen) - len(periods)
    if degrees < 1:
        return False
    deviance = 2 * special.kl_div(seen, expected).sum()
    is_large = np.abs(np.log((seen + 1) / (expected + 1))).max() > math.log(_LEAST_RATIO)
    return bool(is_large and special.chdtrc(degrees, deviance) < level)
