"""Stops that take time, in the vectorised kernel. It states `features/downtime.py` again, for vectors."""

import numpy as np

from omopt.compiling.jit import inlined
from omopt.plant.durations import Timing
from omopt.policies.rules import Rules
from omopt.simulation.engine.accounts import DOWN_FAILED, DOWN_OVERRUN, DOWN_PLANNED, DOWN_SHUT, DOWNTIME
from omopt.simulation.simd.lanes import Lanes, add_by_node, add_overhead
from omopt.simulation.simd.vectors import Vector, load, maximum, minimum, spread, where


@inlined
def with_fitting_parts(
    rules: Rules, timing: Timing, lanes: Lanes, replaced: Vector, all_jobs: Vector, room: Vector, edge: Vector
) -> Vector:
    """The set with the parts whose jobs end within `room`."""
    crew_time_left = room * timing.crews - all_jobs
    for i in timing.shortest_first:
        if rules.fitting[i] < np.inf:
            job = timing.duration[i]
            tried_from = where((replaced & 1 << i) != 0, np.inf, load(lanes.installed, i) + rules.fitting[i])
            fits = job <= where(tried_from <= edge, minimum(room, crew_time_left), -1.0)
            replaced |= where(fits, 1 << i, 0)
            crew_time_left -= where(fits, job, 0.0)
    return replaced


@inlined
def with_needed_jobs(
    timing: Timing, wanted: Vector, renewed: Vector, longest_job: Vector, all_jobs: Vector
) -> tuple[Vector, Vector]:
    """The longest job and the sum of all, with those on whatever the wanted parts cannot be replaced without."""
    for i in range(len(timing.duration)):
        job = where(((renewed - wanted) & 1 << i) != 0, timing.duration[i], 0.0)
        longest_job = maximum(longest_job, job)
        all_jobs += job
    return longest_job, all_jobs


@inlined
def blame_downtime(
    lanes: Lanes,
    in_shutdown: Vector,
    free_time: Vector,
    length: Vector,
    count: Vector,
    failed: Vector,
    edge: Vector,
) -> None:
    add_overhead(lanes, DOWN_SHUT, count * minimum(length, free_time))
    add_overhead(lanes, DOWN_OVERRUN, where(in_shutdown, count * maximum(length - free_time, 0.0), 0.0))
    due = spread(0.0)
    for i in range(len(lanes.due)):
        due += where(load(lanes.due, i) <= edge, 1.0, 0.0)
    unscheduled = where(in_shutdown, 0.0, count * length)
    after_failure = where(failed > 0, unscheduled, 0.0)
    add_overhead(lanes, DOWN_FAILED, after_failure)
    add_overhead(lanes, DOWN_PLANNED, unscheduled - after_failure)
    for_each_failed = after_failure / maximum(failed, 1.0)
    for_each_due = (unscheduled - after_failure) / maximum(due, 1.0)
    for i in range(len(lanes.due)):
        if_failed = where(load(lanes.fails, i) <= edge, for_each_failed, 0.0)
        add_by_node(lanes, DOWNTIME, i, where(load(lanes.due, i) <= edge, for_each_due, if_failed))
