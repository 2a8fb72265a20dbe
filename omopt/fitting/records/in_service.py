"""The parts that are in place when a log ends."""

import numpy as np

from omopt.common.arrays import Floats
from omopt.fitting.records.clocks import Clock
from omopt.fitting.records.entries import Entries
from omopt.fitting.records.lives import InService
from omopt.fitting.records.renewals import Jobs


def in_service(entries: Entries, clock: Clock, jobs: Jobs, until: Floats, by_calendar: bool) -> InService:
    """`jobs` are in order, and `until` has for each when the records of its place end."""
    renewals = np.flatnonzero(jobs.renews & (jobs.time <= until))
    last = renewals[jobs.position[renewals] != np.append(jobs.position[renewals][1:], -1)]
    if by_calendar and clock.period:
        last = last[until[last] >= clock.period.until]  # the others are retired
    unit, place = np.divmod(jobs.position[last], len(entries.component_of))
    age = (until[last] - jobs.time[last]) * clock.to_unit
    end = clock.period.until if clock.period else None
    return InService(
        entries.unit_names,
        entries.component_names,
        unit,
        entries.component_of[place],
        age,
        end,
        by_calendar,
        clock.use,
    )
