"""A plant as plain arrays, for compiled code."""

from typing import NamedTuple

import numpy as np

import omopt.compiling  # noqa: F401  (marks this file as one that the cached machine code depends on)
from omopt.common.arrays import Flags, Floats
from omopt.plant.plant import Plant
from omopt.plant.seasons import Months
from omopt.plant.weights import Weights, weights_of

_NEVER, _FREE = np.array([np.inf]), np.zeros(1)


class PlantArrays(NamedTuple):
    """The plant, but for its lifetimes and its graph."""

    end: float  # an event at or after this time does not happen
    horizon: float  # downtime beyond it does not count; infinite if there is none
    instant: float
    fixed_cost: float
    inspection_price: float
    margin: float
    weights: Weights
    months: Months
    age: Floats
    life_limit: Floats
    surplus: Floats
    reach: Floats  # how far ahead an inspection sees each component; 0 if it is not inspected
    never_misses: Flags
    shutdown_time: Floats  # closed by an infinite one
    shutdown_cost: Floats
    shutdown_duration: Floats


def plant_arrays(plant: Plant, t_insp: float, span: float) -> PlantArrays:
    """For histories of this length."""
    times, costs, durations = plant.calendar_until(span)
    return PlantArrays(
        end=span - plant.instant,
        horizon=plant.horizon or np.inf,
        instant=plant.instant,
        fixed_cost=plant.fixed_cost,
        inspection_price=plant.inspection.price_at(t_insp),
        margin=plant.inspection.margin,
        weights=weights_of(plant, span),
        months=plant.sharing.months,
        age=plant.ages,
        life_limit=plant.life_limits,
        surplus=plant.surpluses,
        reach=np.minimum(plant.pf_intervals, t_insp),
        never_misses=plant.detections == 1,
        shutdown_time=np.concatenate((times, _NEVER)),
        shutdown_cost=np.concatenate((costs, _FREE)),
        shutdown_duration=np.concatenate((durations, _FREE)),
    )
