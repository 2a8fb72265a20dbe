"""The dynamic programme of the policy `grouping`: which of the coming jobs share a stop, and when.

Each job has a tentative date, and a convex penalty for moving it. The jobs are in the order of their dates, and a
group is a run of them. All times are running time.
"""

import math
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.compiling.jit import shared

CELLS_IN_INTERVAL, CELLS = 32, 128  # of a penalty's table
_MOST_STEPS = 60  # of Newton's method, with bisection where that strays
_SETTLED = 1e-7  # of the time between a group's first and last date


class Penalties(NamedTuple):
    interval: Floats  # by component; infinite if it has no jobs
    limit: Floats  # the age past which its job cannot be put off
    value: Floats  # [component, age]: the penalty for replacing it then, in steps of interval / CELLS_IN_INTERVAL
    slope: Floats  # its rise for each unit of time, which is taken to be linear between the steps
    stop_cost: float  # what each stop that is saved is worth
    end: float  # by the calendar; a job whose date lies beyond it is never done


class Jobs(NamedTuple):
    """Working space, with an entry for each job."""

    component: Ints
    date: Floats
    latest: Floats
    least: Floats  # the least cost of the jobs from this one on, in stops and penalties
    size: Ints  # of the group that this job then leads
    time: Floats  # and when that group is carried out


def new_jobs(components: int) -> Jobs:
    component, size = np.zeros((2, components + 1), np.int64)
    date, latest, least, time = np.zeros((4, components + 1))
    return Jobs(component, date, latest, least, size, time)


@shared
def add_job(
    penalties: Penalties, jobs: Jobs, count: int, i: int, installed: float, deadline: float, end: float
) -> int:
    """Put a part's next replacement among the `count` jobs, if it comes before `end`. Returns the new count.

    A finite `deadline`, which an inspection has set, takes the place of its date.
    """
    date, latest = installed + penalties.interval[i], installed + penalties.limit[i]
    if deadline < math.inf and date < math.inf:
        date, latest = deadline, deadline
    if date >= end:
        return count
    place = count
    while place and jobs.date[place - 1] > date:
        jobs.component[place] = jobs.component[place - 1]
        jobs.date[place], jobs.latest[place] = jobs.date[place - 1], jobs.latest[place - 1]
        place -= 1
    jobs.component[place], jobs.date[place], jobs.latest[place] = i, date, latest
    return count + 1


@shared
def group_jobs(penalties: Penalties, jobs: Jobs, count: int, now: float) -> None:
    """Fill in `least`, `size` and `time`, from the last job backwards."""
    jobs.least[count] = 0.0
    for first in range(count - 1, -1, -1):
        jobs.least[first] = math.inf
        earliest, latest = max(jobs.date[first], now), math.inf
        time = earliest
        for end in range(first + 1, count + 1):
            latest = min(latest, jobs.latest[end - 1])
            time, penalty = _best_time(
                penalties, jobs, first, end, earliest, min(jobs.date[end - 1], latest), time
            )
            if penalty + jobs.least[end] >= jobs.least[first]:
                break  # a longer group has at least this penalty, and saves at most one more stop
            cost = penalties.stop_cost + penalty + jobs.least[end]
            if cost < jobs.least[first]:
                jobs.least[first], jobs.size[first], jobs.time[first] = cost, end - first, time


@shared
def count_brought_forward(penalties: Penalties, jobs: Jobs, count: int, now: float) -> int:
    """How many of the first jobs to carry out now, in a stop that is paid for anyway."""
    group_jobs(penalties, jobs, count, now)
    best, least, penalty = 0, jobs.least[0], 0.0
    for job in range(count):
        penalty += _penalty(penalties, jobs, job, now)[0]
        if penalty + jobs.least[job + 1] <= least:
            best, least = job + 1, penalty + jobs.least[job + 1]
    return best


@shared
def _best_time(
    penalties: Penalties, jobs: Jobs, first: int, end: int, low: float, high: float, time: float
) -> tuple[float, float]:
    """From a first guess, the time between `low` and `high` at which a group's penalty is least, and that penalty."""
    high = max(high, low)
    settled, last, penalty = _SETTLED * (high - low), high, 0.0
    for _ in range(_MOST_STEPS):
        penalty, slope, bend = 0.0, 0.0, 0.0
        for job in range(first, end):
            own_penalty, own_slope, own_bend = _penalty(penalties, jobs, job, time)
            penalty, slope, bend = penalty + own_penalty, slope + own_slope, bend + own_bend
        if slope >= 0:
            high = time
        if slope <= 0:
            low = time
        guess = time - slope / bend if bend > 0 else math.inf
        if high - low <= settled or abs(guess - time) <= settled:
            break
        if guess >= high == last and slope < 0:
            time = last  # where a life limit or a deadline may hold the group
        elif low < guess < high:
            time = guess
        else:
            time = (low + high) / 2
        if time == last:
            last = math.inf
    return time, penalty


@shared
def _penalty(penalties: Penalties, jobs: Jobs, job: int, time: float) -> tuple[float, float, float]:
    """For carrying out a job at this time, with its first and second derivative."""
    i = jobs.component[job]
    step = penalties.interval[i] / CELLS_IN_INTERVAL
    position = CELLS_IN_INTERVAL + (time - jobs.date[job]) / step
    cell = int(min(max(position, 0.0), CELLS - 1))
    past, slope = (position - cell) * step, penalties.slope[i, cell]
    bend = (penalties.slope[i, cell + 1] - slope) / step if position >= 0 else 0.0
    return penalties.value[i, cell] + past * (slope + past * bend / 2), slope + past * bend, bend
