"""How much each unit is used, from a log that has both dates and a meter."""

from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.fitting.records.meters import Meter
from omopt.tables.dates import DAY

_LATELY = 365.25 * DAY  # a whole year, so that no season counts for more than another
_SHORTEST = 7 * DAY  # readings that span less say little of the use


class Use(NamedTuple):
    """By unit. NaN where its readings do not tell."""

    a_day: Floats  # on the meter, in the year up to `read_on`
    read_on: Floats  # the last date for which its meter is known, in seconds since 1970

    @property
    def usual(self) -> float | None:
        """The mean over the units that are used."""
        known = self.a_day[self.a_day > 0]
        return float(known.mean()) if len(known) else None


def use_of(meter: Meter, until: Floats) -> Use:
    """`until` has for each unit the date on which its records end."""
    units = np.arange(len(until))
    first, last = np.full((2, len(until)), np.nan)
    np.fmin.at(first, meter.unit, meter.date)
    np.fmax.at(last, meter.unit, meter.date)
    end = np.minimum(last, until)
    start = np.maximum(first, end - _LATELY)
    run = meter.at(units, np.nan_to_num(end))[0] - meter.at(units, np.nan_to_num(start))[0]
    a_day = np.divide(run * DAY, end - start, out=np.full(len(units), np.nan), where=end - start >= _SHORTEST)
    return Use(a_day, end)
