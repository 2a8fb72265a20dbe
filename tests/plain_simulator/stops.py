"""What a history is made of, and the calendar of shutdowns."""

import math
from itertools import count
from typing import NamedTuple


class Shutdown(NamedTuple):
    fixed_cost: float
    duration: float


class Stop(NamedTuple):
    time: float
    replaced: set[str]
    failed: set[str]
    shutdown: Shutdown | None
    cost: float  # discounted
    duration: float
    downtime: float  # the part of it before the horizon
    mended: frozenset[str] = frozenset()
    failures: int = 0  # that happened just now
    is_stop: bool = True


def without_stop(time, cost, failures=0):
    return Stop(time, set(), set(), None, cost, 0.0, 0.0, failures=failures, is_stop=False)


class Calendar:
    """The shutdowns that are still to come."""

    def __init__(self, shutdowns):
        self.series = []
        for shutdown in shutdowns:
            dates = self.dates(shutdown)
            self.series.append([next(dates), dates, shutdown])

    @staticmethod
    def dates(shutdown):
        if shutdown.first is not None:
            return (shutdown.first + k * shutdown.every for k in count())
        if shutdown.every:
            return (k * shutdown.every for k in count(1))
        return iter([*sorted(shutdown.at), math.inf])

    def next_date(self):
        return min((date for date, _, _ in self.series), default=math.inf)

    def take(self, until):
        """The one shutdown that all those up to this date make, or None."""
        taken = []
        for entry in self.series:
            _, dates, shutdown = entry
            while entry[0] <= until:
                taken.append(shutdown)
                entry[0] = next(dates)
        if not taken:
            return None
        return Shutdown(max(one.fixed_cost for one in taken), max(one.duration for one in taken))
