"""What the calendar tells of the time until today: the shutdowns, and so how long the plant has run."""

import math

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.calendar import Calendar
from omopt.plant.plant import Plant


class Past:
    """The shutdowns whose dates lie before `now`. One that falls within another follows it.

    With `put_off`, the last of them could not begin until now. Nothing is known of the length of any other stop.
    """

    def __init__(self, plant: Plant, now: float, put_off: bool = False) -> None:
        self.now, self._instant = now, plant.instant
        self.dates, self._costs, self._durations = plant.calendar_until(now)
        before = np.cumsum(self._durations) - self._durations
        self._begins = before + np.maximum.accumulate(self.dates - before)
        if put_off:
            self._begins[-1:] = np.maximum(self._begins[-1:], now)
        self._has_begun = self._begins < now - plant.instant
        self._ends = self._begins + self._durations
        self._clocks = (self._begins - before)[self._has_begun]  # the running time at which each began
        self._down_before = np.append(0.0, np.cumsum(self._durations[self._has_begun]))
        self.down = float(self.down_until(now))
        self.clock = now - self.down

    @property
    def is_in_shutdown(self) -> bool:
        return bool((self._has_begun & (self._ends > self.now + self._instant)).any())

    @property
    def open_shutdowns(self) -> Calendar:
        """What is left of one that is under way, and those that have yet to begin."""
        is_open = ~self._has_begun | (self._ends > self.now + self._instant)
        begins = np.maximum(self._begins, self.now)
        return Calendar(begins[is_open], self._costs[is_open], (self._ends - begins)[is_open])

    def down_until(self, time: float | Floats) -> Floats:
        """By the calendar."""
        corners = np.column_stack([self._begins, self._ends])[self._has_begun].ravel()
        downtimes = np.repeat(self._down_before, 2)[1:-1]
        return np.interp(np.minimum(time, self.now), np.append(-1.0, corners), np.append(0.0, downtimes))

    def run_since(self, time: float) -> float:
        """For how long the plant has run since a time by the calendar, which may lie before time 0."""
        return self.now - time - (self.down - float(self.down_until(time)))

    def down_at(self, clock: float, *, after: bool = False) -> float:
        """At a running time: before a shutdown that stops the clock there, or `after` it."""
        count = np.searchsorted(self._clocks, clock + (self._instant if after else -self._instant))
        return min(float(self._down_before[count]), self.down)

    def last_inspection(self, t_round: float) -> float:
        """The running time of the last shutdown or round. A round within a shutdown has that one's."""
        rounds = math.ceil((self.now - self._instant) / t_round) - 1
        last_round = rounds * t_round - float(self.down_until(rounds * t_round)) if rounds > 0 else -math.inf
        return max([last_round, *self._clocks[-1:].tolist()])
