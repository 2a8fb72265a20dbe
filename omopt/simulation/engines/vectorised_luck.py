"""Luck, in the vectorised kernel. Unlike `luck.py` it is counted from stop to stop, and for Weibull lifetimes alone."""

from omopt.compiling import inlined
from omopt.simulation.engines.lanes import Lanes
from omopt.simulation.engines.luck import Scoring
from omopt.simulation.engines.vector_power import power
from omopt.simulation.engines.vectors import Vector, load, spread, store, where


@inlined
def hazard_of_new_parts(
    scoring: Scoring, lanes: Lanes, i: int, new: Vector, now: Vector, age: float
) -> Vector:
    """Note the lanes in which the part is `new`. Returns the hazard that the part in place has, times its multiple."""
    store(lanes.born, i, where(new, now - age, load(lanes.born, i)))
    first_hazard = scoring.multiple[i] * (age * scoring.per_scale[i]) ** scoring.shape[i] if age else 0.0
    return where(new, first_hazard, load(lanes.hazard, i))


@inlined
def hazard_by(scoring: Scoring, lanes: Lanes, now: Vector) -> Vector:
    """The sum of those, once the parts have run until `now`."""
    total = spread(0.0)
    for i in range(len(scoring.multiple)):
        if scoring.multiple[i] > 0:
            age = (now - load(lanes.born, i)) * scoring.per_scale[i]
            hazard = scoring.multiple[i] * power(age, scoring.shape[i])
            store(lanes.hazard, i, hazard)
            total += hazard
    return total
