"""From dated replacements to the lives between them."""

from typing import NamedTuple

import numpy as np

from omopt.arrays import Flags, Floats, Ints


class Replacements(NamedTuple):
    position: Ints  # one component of one unit, which holds one part at a time
    time: Floats
    failed: Flags


class Merged(NamedTuple):
    replacements: Replacements  # each once, by position and time
    source: Ints  # for each of them, the record that it came from
    repeated: Flags  # by record: it says again what another of its table does
    unmatched: Flags  # by record: a failure with no replacement to go with it


class Lives(NamedTuple):
    position: Ints
    time: Floats
    failed: Flags
    entry: Floats
    first_failures: Ints  # the replacements that end in failure a life whose start is not known


def merge_records(records: Replacements, logged: int, day: float) -> Merged:
    """Make one replacement of the records that describe the same one.

    The first `logged` records are the log's, and the rest come from a list of failures. A failure goes with
    the log's replacement at the same instant, or else with the next or the last one, if that is on its day.
    """
    order = np.lexsort((records.time, records.position))
    position, time, failed = records.position[order], records.time[order], records.failed[order]
    in_log = order < logged
    again = np.concatenate([[False], (position[1:] == position[:-1]) & (time[1:] == time[:-1])])
    repeated, unmatched = np.zeros((2, len(order)), dtype=np.bool_)
    repeated[order[again & (in_log == np.roll(in_log, 1))]] = True
    firsts = np.flatnonzero(~again)
    failed = np.logical_or.reduceat(failed, firsts)
    position, time, in_log, source = position[firsts], time[firsts], in_log[firsts], order[firsts]

    same_day = (position[1:] == position[:-1]) & (time[1:] // day == time[:-1] // day)
    loose = ~in_log
    free = ~np.logical_or.reduceat(order >= logged, firsts)  # no listed failure goes with it yet
    for failure, replacement in ((slice(-1), slice(1, None)), (slice(1, None), slice(-1))):
        paired = same_day & loose[failure] & free[replacement]
        failed[replacement] |= paired
        loose[failure] &= ~paired
        free[replacement] &= ~paired
    unmatched[source[loose]] = True
    kept = in_log | loose
    return Merged(Replacements(position[kept], time[kept], failed[kept]), source[kept], repeated, unmatched)


def lives_between(replacements: Replacements, since: float, until: float) -> Lives:
    """Each replacement starts a life, which the next one ends. Only (since, until] is observed."""
    position, start, failed = replacements
    has_next = np.append(position[1:] == position[:-1], False) & (np.roll(start, -1) <= until)
    end = np.where(has_next, np.roll(start, -1), until)
    seen = end > np.maximum(start, since)
    is_first = np.append(True, position[1:] != position[:-1])
    return Lives(
        position[seen],
        (end - start)[seen],
        (has_next & np.roll(failed, -1))[seen],
        np.maximum(since - start[seen], 0.0),
        np.flatnonzero(is_first & failed & (start > since) & (start <= until)),
    )
