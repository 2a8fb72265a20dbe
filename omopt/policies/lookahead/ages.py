"""Gains read as ages, for people and for the starts of other searches."""

import math
from typing import NamedTuple

import numpy as np

from omopt.arrays import Floats
from omopt.policies.gains import Gains


class AgesOverTime(NamedTuple):
    """One component's gains read as thresholds. Infinite means that it is not replaced at any age."""

    time: Floats
    opportunity: Floats  # the age from which its gain covers its work
    own_stop: Floats  # the age at which it calls its own stop

    def usual(self, first_age: float) -> tuple[float, float]:
        """The median opportunity age and interval, over the times at which a part can be that old."""
        reached = (ages[ages <= self.time + first_age] for ages in (self.opportunity, self.own_stop))
        opportunity, interval = (float(np.median(ages)) if len(ages) else math.inf for ages in reached)
        return opportunity, interval


def ages_over_time(gains: Gains, index: int) -> AgesOverTime:
    grid = gains.grids[index]
    rows, step = grid["last_row"] + 1, 1 / grid["per_step"]
    cells = gains.cells[grid["first_cell"] :][: rows * grid["columns"]].reshape(rows, -1)[:-1, : grid["ages"]]

    def first_age_gaining(amount: float) -> Floats:
        reached = cells[:, 1:] >= max(amount / gains.unit * (1 - 1e-6), 1e-12)
        column = reached.argmax(axis=1)
        return np.where(reached[np.arange(len(cells)), column], (column + 1) * step, np.inf)

    time = np.maximum(grid["start"] + step * np.arange(rows - 1), 0)
    return AgesOverTime(time, first_age_gaining(grid["work"]), first_age_gaining(grid["work"] + grid["call"]))
