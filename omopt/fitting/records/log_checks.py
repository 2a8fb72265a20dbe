"""Signs that a log does not cover the time that it is taken to cover."""

import math

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.common.schema import show
from omopt.fitting.records.clocks import Clock, by_unit, ends_unit
from omopt.fitting.records.entries import Entries
from omopt.fitting.records.event_words import FAILURES, Event
from omopt.fitting.records.options import LAST_ROW
from omopt.fitting.records.renewals import NO_ROW, Jobs
from omopt.fitting.records.stack import NO_NAME, Stack
from omopt.tables.dates import date_text
from omopt.tables.table import listed

# If rows come at random, a silence of n usual gaps has the chance exp(-n).
_GAPS_OF_A_SILENCE = 5
_PLANNED_LIVES_IN_A_ROW = 7  # counted in failures that they should have had
_FAILURES_OF_A_LARGE_LOG = 200
_FEWEST_GAPS = 4
_FEWEST_GAPS_FOR_A_LONGEST = 10
_UNITS_SHOWN = 5


def check_log(stack: Stack, entries: Entries, clock: Clock, jobs: Jobs) -> None:
    options = stack.options
    owner, gaps = _gaps_between_rows(entries, clock)
    if clock.period and "meter" not in stack.first.columns and options.until != LAST_ROW:
        _check_silent_units(stack, entries, clock, owner, gaps)
    if not clock.period:
        _check_order_of_readings(stack, entries, clock)
    if options.since is None:
        _check_first_lives(stack, clock, jobs)
    if options.since is None and clock.period:
        _check_failures_were_recorded(stack, entries)


def _gaps_between_rows(entries: Entries, clock: Clock) -> tuple[Ints, Floats]:
    """The spans between successive rows of one unit, and the unit of each."""
    rows = np.flatnonzero((entries.unit != NO_NAME) & ~np.isnan(clock.time))
    rows = rows[np.lexsort((clock.time[rows], entries.unit[rows]))]
    gaps = np.diff(clock.time[rows])
    real = (np.diff(entries.unit[rows]) == 0) & (gaps > 0)
    return entries.unit[rows][1:][real], gaps[real]


def _check_silent_units(stack: Stack, entries: Entries, clock: Clock, owner: Ints, gaps: Floats) -> None:
    """A unit that was retired without a word would lend its last parts lives that they never had."""
    if len(gaps) < _FEWEST_GAPS:
        return
    units = len(entries.unit_names)
    last = by_unit(entries, clock.time, np.ones(len(stack), dtype=np.bool_), np.fmax)
    silence = clock.until - last
    counts = np.bincount(owner, minlength=units)
    own_gap = np.bincount(owner, gaps, units) / np.maximum(counts, 1)
    usual = np.where(counts >= _FEWEST_GAPS, own_gap, np.maximum(own_gap, gaps.mean()))
    silent = (silence > (_GAPS_OF_A_SILENCE + math.log(units)) * usual) & (silence > np.quantile(gaps, 0.99))
    if len(gaps) >= _FEWEST_GAPS_FOR_A_LONGEST:
        silent |= silence > 2 * gaps.max()
    is_told = ends_unit(entries, clock.time) | ~np.isnan(entries.ended) | ~np.isnan(entries.started)
    silent[entries.unit[is_told & (entries.unit != NO_NAME)]] = False
    if not silent.any():
        return
    names = [f"{show(entries.unit_names[u])} after {date_text(last[u])}" for u in np.flatnonzero(silent)]
    stack.first.warn(
        f"there is a long silence of the unit {listed(names, _UNITS_SHOWN)}. Its parts are taken to run on to the "
        f"end. If it was retired, they come out too long-lived: give --until {LAST_ROW} to end each unit at its "
        'last row, or give the dates with --units FILE or in a row with the event "retired".'
    )


def _check_order_of_readings(stack: Stack, entries: Entries, clock: Clock) -> None:
    """With no dates the readings are sorted, which is wrong if they are not one meter's."""
    rows = np.flatnonzero(entries.place != NO_NAME)
    position = entries.unit[rows] * len(entries.component_of) + entries.place[rows]
    order = np.argsort(position, kind="stable")
    rows, same = rows[order], np.diff(position[order]) == 0
    steps = np.diff(clock.time[rows])
    if (steps[same] > 0).any():
        falls = np.zeros(len(stack), dtype=np.bool_)
        falls[rows[1:][same & (steps < 0)]] = True
        remedy = (
            'If a meter was reset, add a row with the event "reset". If each number is the time since the row '
            "before, name the column with --column time=HEADER."
        )
        stack.report(
            falls, "with a lower reading than the row before, put in order", warn=True, remedy=remedy
        )


def _check_first_lives(stack: Stack, clock: Clock, jobs: Jobs) -> None:
    """Parts that are taken to be as old as their unit may have been replaced before the log began."""
    follows = jobs.position[1:] == jobs.position[:-1]
    lives, is_first = np.diff(jobs.time)[follows], (jobs.row[:-1] == NO_ROW)[follows]
    if not is_first.any() or np.count_nonzero(~is_first) < _FEWEST_GAPS or not jobs.renews.all():
        return
    if np.median(lives[is_first]) > max(_GAPS_OF_A_SILENCE * lives[~is_first].mean(), lives[~is_first].max()):
        remedy = "give --since" if clock.period else 'start each part with a row "installed"'
        stack.first.warn(
            "the first lives, counted from the start of each unit, are far longer than the later ones. "
            f"If the records began when the units were already in use, {remedy}."
        )


def _check_failures_were_recorded(stack: Stack, entries: Entries) -> None:
    """Warn if so many planned replacements come before the first failure that chance will hardly do."""
    rows = (entries.place != NO_NAME) & (entries.event != Event.RETIRED)
    dates, failed = entries.date[rows], np.isin(entries.event[rows], FAILURES)
    if not failed.any():
        return
    first = dates[failed].min()
    earlier = ~failed & (dates < first)
    position = entries.unit[rows] * len(entries.component_of) + entries.place[rows]
    ended_lives = np.count_nonzero(earlier) - len(np.unique(position[earlier]))
    long_silence = first - dates.min() > (dates.max() - first) / 4
    is_large = np.count_nonzero(failed) > _FAILURES_OF_A_LARGE_LOG
    if ended_lives * failed.mean() > _PLANNED_LIVES_IN_A_ROW or (long_silence and is_large):
        stack.first.warn(
            f"starts on {date_text(dates.min())}, but the first failure is on {date_text(first)}. "
            "If failures were not recorded from the start, give --since, or the lifetimes come out too long."
        )
