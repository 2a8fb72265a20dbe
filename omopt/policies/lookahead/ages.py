"""Gains read as ages, for people and for the starts of other searches."""

import math
from typing import NamedTuple

import numpy as np

from omopt.arrays import Floats
from omopt.policies.gains import Gains

_ROUNDING = 1e-6  # relative; the gains are kept in single precision
_LEAST_GAIN = 1e-12  # of their unit: even free work must gain something


class AgesOverTime(NamedTuple):
    """One component's gains read as thresholds. Infinite means that it is not replaced at any age."""

    time: Floats
    opportunity: Floats  # the age from which its gain covers its work
    own_stop: Floats  # the age at which it calls its own stop

    def usual(self, first_age: float) -> tuple[float, float]:
        """The median opportunity age and interval, over the times at which a part can be that old."""
        oldest = self.time + first_age
        return _median_reached(self.opportunity, oldest), _median_reached(self.own_stop, oldest)


def _median_reached(ages: Floats, oldest: Floats) -> float:
    reached = ages[ages <= oldest]
    return float(np.median(reached)) if len(reached) else math.inf


def ages_over_time(gains: Gains, index: int) -> AgesOverTime:
    grid = gains.grids[index]
    rows, step = grid["last_row"] + 1, 1 / grid["per_step"]
    first = grid["first_cell"]
    table = gains.cells[first : first + rows * grid["columns"]].reshape(rows, -1)
    cells = table[:-1, : grid["ages"]]  # before the horizon, for parts put in new

    def first_age_gaining(amount: float) -> Floats:
        reached = cells[:, 1:] >= max(amount / gains.unit * (1 - _ROUNDING), _LEAST_GAIN)
        column = reached.argmax(axis=1)
        return np.where(reached[np.arange(len(cells)), column], (column + 1) * step, np.inf)

    time = np.maximum(grid["start"] + step * np.arange(rows - 1), 0)
    return AgesOverTime(time, first_age_gaining(grid["work"]), first_age_gaining(grid["work"] + grid["call"]))
