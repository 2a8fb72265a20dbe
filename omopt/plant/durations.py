"""How long a stop takes. The functions serve compiled code and Python alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.compiling.jit import shared
from omopt.plant.entries import Component


class Timing(NamedTuple):
    """What the length of a stop, and its price, depend on."""

    duration: Floats  # by component
    failure_duration: Floats
    repair_duration: Floats
    shortest_first: Ints  # the components by their duration, and then by name
    stop_duration: float
    crews: float  # infinite for no limit
    downtime_cost: float

    @property
    def jobs_take_time(self) -> bool:
        return bool(self.duration.any() or self.failure_duration.any() or self.repair_duration.any())


def timing_of(
    components: Sequence[Component], stop_duration: float, crews: int | None, downtime_cost: float
) -> Timing:
    planned = [component.duration for component in components]
    failed = [c.duration if c.failure_duration is None else c.failure_duration for c in components]
    order = sorted(range(len(components)), key=lambda i: (planned[i], components[i].name))
    return Timing(
        duration=np.array(planned, dtype=np.float64),
        failure_duration=np.array(failed, dtype=np.float64),
        repair_duration=np.array([c.repair.duration if c.repair else 0.0 for c in components]),
        shortest_first=np.array(order),
        stop_duration=float(stop_duration),
        crews=float(crews or math.inf),
        downtime_cost=float(downtime_cost),
    )


@shared
def job_time(timing: Timing, i: int, failed: bool) -> float:
    # Both are read, so that there is no branch.
    planned, after_failure = timing.duration[i], timing.failure_duration[i]
    return after_failure if failed else planned


@shared
def stop_length(
    timing: Timing, longest_job: float, all_jobs: float, in_shutdown: bool, free_time: float
) -> float:
    """How long the plant is down for these jobs. A shutdown has `free_time`, and needs no stopping or starting."""
    work_time = max(longest_job, all_jobs / timing.crews)
    if in_shutdown:
        return max(free_time, work_time)
    return timing.stop_duration + work_time


def length_of_jobs(
    timing: Timing, jobs: Sequence[float], in_shutdown: bool = False, free_time: float = 0.0
) -> float:
    """The same from a list of jobs, for Python."""
    return float(stop_length(timing, max(jobs, default=0.0), sum(jobs), in_shutdown, free_time))


def jobs_by_set(timing: Timing) -> Floats:
    """[set, 2]: the longest of the planned jobs on a set of components, and their sum. A set is a bit mask."""
    longest, total = np.zeros(1), np.zeros(1)
    for job in timing.duration:
        longest = np.concatenate([longest, np.maximum(longest, job)])
        total = np.concatenate([total, total + job])
    return np.stack([longest, total], axis=1)
