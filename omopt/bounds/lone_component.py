"""The least that one component can cost by itself, on a time grid whose error only lowers the answer.

Time is rounded in the component's favour. Whatever happens within a step is paid for, and the new part put
in, at the end of that step; and a part that is replaced as planned within a step runs no risk in it. A later
start never costs more, so no real policy does better.
"""

import math
from typing import NamedTuple

import numpy as np

from omopt.arrays import Flags, Floats
from omopt.compiling import compiled
from omopt.plant.entries import Component, usable_life
from omopt.plant.plant import Plant
from omopt.plant.service import failure_chances

_MOST_STEPS = 2_000_000


class Grid(NamedTuple):
    chance: Floats  # by age, of failing within the step; a part that outlives the table costs nothing more
    first_chance: Floats  # the same, for the part in place at time 0
    limited: bool  # whether the last entry of `chance` is the step in which the part must go
    first_limited: bool
    at_shutdown: Flags  # by step
    discount: float  # over one step


def grid_for(plant: Plant, component: Component, cells: float) -> Grid:
    """As fine a grid as fits in about so many cells."""
    lifetime, limit = component.lifetime, usable_life(component)

    def span(age: float) -> float:
        return max(min(float(lifetime.age_at(lifetime.cumulative_hazard(age) + 25)), limit) - age, 0.0)

    steps = min(int(math.sqrt(cells / min(max(span(0) / plant.horizon, 1e-9), 0.5))), _MOST_STEPS)
    step = plant.horizon / steps

    def track(age: float) -> tuple[Floats, bool]:
        count = max(math.ceil(min(span(age) / step, steps) - 1e-9), 1)
        return failure_chances(
            lifetime, age + step * np.arange(count), step, limit
        ), age + count * step >= limit * (1 - 1e-12)

    at_shutdown = np.zeros(steps, dtype=np.bool_)
    at_shutdown[np.minimum(plant.calendar[0] // step, steps - 1).astype(int)] = True
    (chance, limited), (first_chance, first_limited) = track(0.0), track(component.age)
    return Grid(
        chance, first_chance, limited, first_limited, at_shutdown, math.exp(-plant.discount_intensity * step)
    )


def later_start_is_no_worse(plant: Plant, component: Component) -> bool:
    """Against a calendar, that holds only if a younger part is no worse, or if age gives no reason to act."""
    if not len(plant.calendar[0]):
        return True
    end = min(plant.horizon, usable_life(component), float(component.lifetime.age_at(25.0)))
    hazard = component.lifetime.hazard(np.geomspace(1e-6 * end, end * (1 - 1e-9), 400))
    rises, falls = (hazard[1:] >= hazard[:-1] * (1 - 1e-9)).all(), (hazard[1:] <= hazard[:-1]).all()
    return bool(rises or (falls and usable_life(component) == math.inf))


def least_cost(grid: Grid, planned: float, failure: float, in_shutdown: float) -> float:
    """With these prices for a planned replacement, a failure, and a replacement during a shutdown."""
    return _induct(grid, planned, failure, min(in_shutdown, planned), np.zeros(len(grid.at_shutdown) + 1))


@compiled
def _induct(grid: Grid, planned: float, failure: float, in_shutdown: float, cost: Floats) -> float:
    """`cost[k]` is the cost to go of the part put in k steps before the horizon. The last step is free."""
    steps, chance, discount, first = len(grid.at_shutdown), grid.chance, grid.discount, 0.0
    for step in range(steps - 2, -1, -1):
        new = cost[steps - step - 1]
        replaced, failed = (in_shutdown if grid.at_shutdown[step] else planned) + new, failure + new
        by_age = cost[steps - step :][: len(chance)]
        for age in range(len(by_age)):
            by_age[age] = discount * min(replaced, by_age[age] + chance[age] * (failed - by_age[age]))
        if grid.limited and len(by_age) == len(chance):
            by_age[-1] = discount * replaced
        if grid.first_limited and step == len(grid.first_chance) - 1:
            first = discount * replaced
        elif step < len(grid.first_chance):
            first = discount * min(replaced, first + grid.first_chance[step] * (failed - first))
    return first
