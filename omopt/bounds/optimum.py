"""The least cost of any policy without inspections, for up to three components.

The error of the dynamic programme is of second order in its step, so two grids are extrapolated.
"""

import math

from omopt.bounds.joint_ages import cells_in_grid, least_joint_cost
from omopt.common.errors import InputError
from omopt.plant.coverage import (
    CONDITION,
    COVERED_BY_ALL,
    DURATIONS,
    FLEET,
    GROUPS_AND_REPAIR,
    IDEAL_PLANT,
    LOCATION,
    MONITORING,
    Coverage,
)
from omopt.plant.plant import Plant
from omopt.plant.service import service_curve

# Each of these makes the cost jump at an exact time, which no extrapolation between grids can follow.
_SHUTDOWNS = ("shutdowns", "shutdowns.name", "shutdowns.every", "shutdowns.at", "shutdowns.fixed_cost")
_LIFE_LIMIT = "components.max_age"
_FIXED_LIFE = "components.lifetime.life"
_LEFT_OUT = dict.fromkeys(_SHUTDOWNS, "shutdowns") | {
    _LIFE_LIMIT: "life limits",
    _FIXED_LIFE: "fixed lifetimes",
    **dict.fromkeys(DURATIONS, "stops that take time"),
    **dict.fromkeys(LOCATION, "lifetimes with a location"),
    **GROUPS_AND_REPAIR,
    **CONDITION,
    **FLEET,
}
COVERAGE = Coverage(
    "The optimum",
    handles=IDEAL_PLANT.difference(_LEFT_OUT) | COVERED_BY_ALL | MONITORING,
    leaves_out=_LEFT_OUT,
)

MOST_COMPONENTS = 3
_MOST_CELLS = 1e8  # a few seconds
_MOST_STEPS = 8000
_STEPS_IN_CYCLE = 40
_FEWEST_STEPS_IN_CYCLE = 8
_BULK_OF_FAILURES = (0.1, 2.3)  # the cumulative hazards at which 10% and 90% of the parts have failed
_AGREEMENT = 0.01  # between the two grids; the extrapolation is then several times closer


def objection(plant: Plant) -> str | None:
    """What the plant uses that the optimum leaves out, if that can have an effect within the horizon."""
    if not plant.horizon:
        return "The optimum does not cover a plant with no horizon."
    idle: set[str] = set()
    if not len(plant.calendar.times):
        idle.update(_SHUTDOWNS)
    if (plant.life_limits >= plant.ages + plant.span).all():
        idle.add(_LIFE_LIMIT)
    if not _a_lifetime_ends_early(plant):
        idle.add(_FIXED_LIFE)
    return COVERAGE.objection(plant.keys_in_use - idle)


def _a_lifetime_ends_early(plant: Plant) -> bool:
    return any(part.lifetime.longest < part.age + plant.span for part in plant.components)


def affordable_steps(plant: Plant) -> int:
    """The steps of the coarser grid, or 0 if no affordable grid gives the optimum of this plant."""
    # A lifetime from scipy can end too, and has no key that says so.
    if len(plant.names) > MOST_COMPONENTS or objection(plant) or _a_lifetime_ends_early(plant):
        return 0
    cycles = plant.span / max(_shortest_cycle(plant), plant.instant)
    steps = math.ceil(min(_STEPS_IN_CYCLE * cycles, _MOST_STEPS) / 2)
    while cells_in_grid(plant, 2 * steps) > _MOST_CELLS:
        steps = int(0.95 * steps)
    if 2 * steps < _FEWEST_STEPS_IN_CYCLE * cycles:
        return 0
    return steps


def _shortest_cycle(plant: Plant) -> float:
    """The shortest time that the grid must resolve: a part's service, or the spread of its failures."""
    shortest = plant.span / 3
    intervals = plant.intervals("renewal")
    for component in plant.components:
        service = service_curve(component.lifetime).roughly(intervals[component.name])
        early, late = component.lifetime.age_at(_BULK_OF_FAILURES)
        shortest = min(shortest, service, 2 * (late - early))
    return shortest


def optimum(plant: Plant, steps: int | None = None) -> float | None:
    """The least mean cost of any policy without inspections, to about 0.1%.

    Args:
        plant: The plant.
        steps: Those of the coarser grid; the finer has twice as many. By default, `affordable_steps`.

    Returns:
        The cost, or None if there are too many components or the grids do not resolve their lives.

    Raises:
        InputError: If the plant uses something that `COVERAGE` leaves out, such as shutdowns.
    """
    reason = objection(plant)
    if reason:
        raise InputError(reason)
    if steps is None:
        steps = affordable_steps(plant)
    if not steps or len(plant.names) > MOST_COMPONENTS or _a_lifetime_ends_early(plant):
        return None
    coarse = least_joint_cost(plant, steps)
    fine = least_joint_cost(plant, 2 * steps)
    if abs(fine - coarse) <= _AGREEMENT * fine:
        return fine + (fine - coarse) / 3  # halving the step leaves a quarter of the error
    return None
