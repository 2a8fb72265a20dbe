"""From the jobs done on each part to the lives between them."""

from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints

NO_ROW = -1


class Jobs(NamedTuple):
    """Replacements and repairs. A `position` is a place in one unit, which holds one part at a time."""

    position: Ints
    time: Floats  # on the unit's clock: the calendar, or its meter
    failed: Flags
    renews: Flags  # the part was replaced, and not mended
    listed: Flags  # it comes from the list of failures, and not from the log
    day: Floats  # by the local clock, and NaN if there are no dates
    mode: Ints
    last_ok: Floats
    row: Ints  # in the records, or NO_ROW for the start of a unit

    def only(self, rows: Flags | Ints) -> "Jobs":
        return Jobs._make(values[rows] for values in self)


class Merged(NamedTuple):
    jobs: Jobs  # each once, by position and time
    repeated_rows: Ints  # they say again what another row of their table does
    unmatched_rows: Ints  # listed failures with no job in the log to go with them


class Stretches(NamedTuple):
    """From one job to the next, or to the end of the records. Times are the part's ages."""

    start: Ints  # the job at which it begins; the next job ends it, if it `failed`
    entry: Floats
    time: Floats
    failed: Flags
    birth: Floats  # when the part was new, on the unit's clock
    unaged_rows: Ints  # failures of parts whose installation is not known


def merge(jobs: Jobs) -> Merged:
    """Make one job of the records that describe the same one.

    A listed failure goes with the log's job at the same instant, or else with the next or the last one, if that
    is on its day. With no dates, two repairs at one reading are two failures.
    """
    jobs = jobs.only(np.lexsort((jobs.listed, jobs.time, jobs.position)))
    again = np.zeros(len(jobs.time), dtype=np.bool_)
    again[1:] = (jobs.position[1:] == jobs.position[:-1]) & (jobs.time[1:] == jobs.time[:-1])
    again &= jobs.renews | np.roll(jobs.renews, 1) | ~np.isnan(jobs.day)
    # With no dates, a last row at the reading of a failure only says that the records end there.
    is_end_mark = np.isnan(jobs.day) & (jobs.failed != np.roll(jobs.failed, 1))
    repeated_rows = jobs.row[again & (jobs.listed == np.roll(jobs.listed, 1)) & ~is_end_mark]
    firsts = np.flatnonzero(~again)
    free = ~np.logical_or.reduceat(jobs.listed, firsts)  # no listed failure goes with it yet
    jobs = jobs.only(firsts)._replace(
        failed=np.logical_or.reduceat(jobs.failed, firsts),
        renews=np.logical_or.reduceat(jobs.renews, firsts),
        mode=np.maximum.reduceat(jobs.mode, firsts),
        last_ok=np.fmax.reduceat(jobs.last_ok, firsts),
    )

    same_day = (jobs.position[1:] == jobs.position[:-1]) & (jobs.day[1:] == jobs.day[:-1])
    loose = jobs.listed.copy()
    for failure, job in ((slice(-1), slice(1, None)), (slice(1, None), slice(-1))):
        paired = same_day & loose[failure] & free[job]
        jobs.failed[job] |= paired
        jobs.mode[job] = np.where(paired, np.maximum(jobs.mode[failure], jobs.mode[job]), jobs.mode[job])
        loose[failure] &= ~paired
        free[job] &= ~paired
    return Merged(jobs.only(~jobs.listed | loose), repeated_rows, jobs.row[loose])


def stretches_between(jobs: Jobs, since: Floats, until: Floats) -> Stretches:
    """Each replacement starts a life, which repairs divide. For each job, only (since, until] is observed."""
    start, index = jobs.time, np.arange(len(jobs.time))
    is_first = np.append(True, jobs.position[1:] != jobs.position[:-1])
    last_renewal = np.maximum.accumulate(np.where(jobs.renews | is_first, index, 0))
    has_age = jobs.renews[last_renewal]
    birth = start[last_renewal]

    has_next = ~np.roll(is_first, -1) & (np.roll(start, -1) <= until)
    end = np.where(has_next, np.roll(start, -1), until)
    failed = has_next & np.roll(jobs.failed, -1)
    watched_from = np.maximum(start, since)
    seen = has_age & ((end > watched_from) | (failed & (end > np.maximum(birth, since))))
    unaged = jobs.failed & (is_first | ~np.roll(has_age, 1)) & (start > since) & (start <= until)
    return Stretches(
        index[seen],
        (watched_from - birth)[seen],
        (end - birth)[seen],
        failed[seen],
        birth[seen],
        jobs.row[unaged],
    )
