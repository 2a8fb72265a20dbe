"""The control variate, in the vectorised kernel. It is counted from stop to stop, for Weibull lifetimes alone."""

import numpy as np

from omopt.compiling.jit import inlined
from omopt.plant.arrays import PlantArrays
from omopt.simulation.engine.control_variate import Scoring
from omopt.simulation.simd.lanes import Lanes
from omopt.simulation.simd.vector_power import power
from omopt.simulation.simd.vectors import Vector, load, spread, store, where


@inlined
def scores_any(scoring: Scoring) -> bool:
    scored = 0
    for multiple in scoring.multiple:
        scored += multiple > 0
    return scored > 0


@inlined
def hazard_between(
    plant: PlantArrays,
    scoring: Scoring,
    lanes: Lanes,
    replaced: Vector,
    is_start: bool,
    now: Vector,
    until: Vector,
) -> Vector:
    """The sum of the hazards that the parts gather, each times its multiple. Those `replaced` were put in now."""
    before, after = spread(0.0), spread(0.0)
    for i in range(len(scoring.multiple)):
        if scoring.multiple[i] > 0:
            new, age = (replaced & 1 << i) != 0, plant.age[i] if is_start else 0.0
            born = where(new, now - age, load(lanes.born, i))
            first_hazard = (
                scoring.multiple[i] * (age * scoring.per_scale[i]) ** scoring.shape[i] if age else 0.0
            )
            hazard = scoring.multiple[i] * power((until - born) * scoring.per_scale[i], scoring.shape[i])
            before += where(new, first_hazard, load(lanes.hazard, i))
            after += hazard
            store(lanes.born, i, born)
            store(lanes.hazard, i, hazard)
    return after - before


@inlined
def scored_failures(scoring: Scoring, lanes: Lanes, edge: Vector) -> Vector:
    """The sum of the multiples of the parts that have failed."""
    total = spread(0.0)
    for i in range(len(scoring.multiple)):
        failed = where(load(lanes.due, i) > edge, load(lanes.fails, i), np.inf) <= edge
        total += where(failed, scoring.multiple[i], 0.0)
    return total
