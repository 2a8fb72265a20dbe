"""Signs that the times of a table are each unit's total so far, and not the age of one part each.

Each test is given the rows' groups, and asks how often lifetimes in no special order would look so.
"""

import math

import numpy as np
from scipy import special

from omopt.common.arrays import Flags, Floats, Ints

_LOG_CHANCE_TO_DISMISS = math.log(0.01)  # a pattern that is rarer than this is taken to be real
_SHARE_OF_ODD_UNITS = 0.25  # whose rows may be out of order, or have no end


def ends_in_one_survivor(time: Floats, failed: Flags, groups: Ints) -> bool:
    """Whether each group has one row that is no failure, with its highest time, more often than by chance."""
    sizes, ends = _sizes_and_ends(time, failed, groups)
    # The rows at hand may stop before the last unit's do.
    is_cut_off = np.arange(len(sizes)) == groups[-1]
    is_cut_off &= np.bincount(groups, ~failed) == 0
    return (
        bool((ends | is_cut_off | (sizes == 0)).all()) and -np.log(sizes[ends]).sum() < _LOG_CHANCE_TO_DISMISS
    )


def mostly_ends_in_one_survivor(time: Floats, failed: Flags, groups: Ints) -> bool:
    sizes, ends = _sizes_and_ends(time, failed, groups)
    return _is_beyond_chance(ends[sizes > 1], -np.log(sizes[sizes > 1]))


def is_one_units_history(time: Floats, failed: Flags, components: Ints) -> bool:
    """Sorted lifetimes look the same, but seldom have just one survivor, and that the oldest."""
    _, ends = _sizes_and_ends(time, failed, components)
    return bool(ends.all()) and mostly_sorted_within(time, components)


def _sizes_and_ends(time: Floats, failed: Flags, groups: Ints) -> tuple[Ints, Flags]:
    has_time = ~np.isnan(time)  # as a row of units or of totals may not
    sizes = np.bincount(groups, has_time).astype(np.int64)
    highest = np.full(len(sizes), -np.inf)
    np.fmax.at(highest, groups, time)
    at_the_end = np.bincount(groups, ~failed & (time == highest[groups]))
    return sizes, (np.bincount(groups, ~failed & has_time) == 1) & (at_the_end == 1)


def is_sorted_within(time: Floats, groups: Ints) -> bool:
    """Whether the times rise down the rows of every group, or fall down those of every one."""
    steps, _ = _steps(time, groups)
    return not (steps < 0).any() or not (steps > 0).any()


def mostly_sorted_within(time: Floats, groups: Ints) -> bool:
    """Whether they do so in most groups, and more often than by chance. Some logs have the latest row first."""
    steps, owners = _steps(time, groups)
    moves = np.bincount(owners, steps != 0)
    log_chances = -special.gammaln(moves[moves > 0] + 2)
    in_order = [(np.bincount(owners, sign * steps < 0) == 0)[moves > 0] for sign in (1, -1)]
    return any(_is_beyond_chance(holds, log_chances, tries=len(in_order)) for holds in in_order)


def _steps(time: Floats, groups: Ints) -> tuple[Floats, Ints]:
    """From each row to the next of its group, and that group."""
    rows = np.flatnonzero(~np.isnan(time))
    rows = rows[np.argsort(groups[rows], kind="stable")]
    within = np.diff(groups[rows]) == 0
    return np.diff(time[rows])[within], groups[rows][1:][within]


def _is_beyond_chance(holds: Flags, log_chances: Floats, tries: int = 1) -> bool:
    """For a pattern that `holds` in some groups, each of which has its own chance of showing it."""
    groups, odd = len(holds), int(np.count_nonzero(~holds))
    if odd > _SHARE_OF_ODD_UNITS * groups:
        return False
    log_ways = math.log(tries * math.comb(groups, odd))
    return bool(log_ways + log_chances[holds].sum() < _LOG_CHANCE_TO_DISMISS)
