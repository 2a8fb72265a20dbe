"""Gains read as ages, for people and for the starts of other searches."""

import math
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant
from omopt.policies.lookahead.gains import Gains

_ROUNDING = 1e-6  # relative; the gains are kept in single precision
_LEAST_GAIN = 1e-12  # of their unit: even free work must gain something


class AgesOverTime(NamedTuple):
    """One component's gains read as thresholds. Infinite means that it is not replaced at any age."""

    time: Floats  # with no horizon, over one round of the calendar
    opportunity: Floats  # the age from which its gain covers its work, and the downtime that it usually adds
    own_stop: Floats  # the age at which it calls its own stop


def ages_over_time(gains: Gains, index: int) -> AgesOverTime:
    grid = gains.grids[index]
    time = np.maximum(grid["start"] + np.arange(grid["last_row"]) * (1 / grid["per_step"]), 0)
    own_stop = _first_age_gaining(gains, index, grid["work"] + grid["call"])
    return AgesOverTime(time, _first_age_gaining(gains, index, grid["usual"]), own_stop)


def usual_ages(plant: Plant, gains: Gains) -> dict[str, float]:
    """Under the keys of `thresholds`, the median ages over the times at which a part can be that old."""
    usual = {}
    for index, component in enumerate(plant.components):
        grid, ages = gains.grids[index], ages_over_time(gains, index)
        oldest = ages.time + (component.age if plant.horizon else math.inf)
        usual[f"opportunity.{component.name}"] = _median_reached(ages.opportunity, oldest)
        usual[f"interval.{component.name}"] = _median_reached(ages.own_stop, oldest)
        if grid["usual"] > grid["work"]:
            fitting = _first_age_gaining(gains, index, grid["work"])
            usual[f"fitting.{component.name}"] = _median_reached(fitting, oldest)
        # The first and last rows are one time of a calendar that repeats.
        opens = gains.opens[grid["first_row"] :][: grid["last_row"] + 1]
        rows = np.flatnonzero(opens > -np.inf) % grid["last_row"]
        if len(rows):
            in_shutdown = _first_age_gaining(gains, index, grid["in_shutdown"])
            usual[f"in_shutdown.{component.name}"] = _median_reached(in_shutdown[rows], oldest[rows])
    return usual


def _first_age_gaining(gains: Gains, index: int, amount: float) -> Floats:
    """By row before the last, for parts put in new."""
    grid = gains.grids[index]
    rows, first = grid["last_row"], grid["first_cell"]
    cells = gains.cells[first : first + rows * grid["columns"]].reshape(rows, -1)[:, 1 : grid["ages"]]
    reached = cells >= max(amount / gains.unit * (1 - _ROUNDING), _LEAST_GAIN)
    column = reached.argmax(axis=1)
    return np.where(reached[np.arange(rows), column], (column + 1) * (1 / grid["per_age"]), np.inf)


def _median_reached(ages: Floats, oldest: Floats) -> float:
    reached = ages[ages <= oldest]
    return float(np.median(reached)) if len(reached) else math.inf
