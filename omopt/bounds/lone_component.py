"""The least that one component can cost by itself, on a time grid whose error only lowers the answer.

Time is rounded in the component's favour. Whatever happens within a step is paid for, and the new part put
in, at the end of that step; and a part that is replaced as planned within a step runs no risk in it. A later
start never costs more, so no real policy does better.

A time on the line between two steps belongs to either, as rounding has it. That matters only where a life
limit falls on a shutdown: see `_steps_before_shutdowns`.
"""

import math
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.compiling.jit import compiled
from omopt.plant.entries import Component, usable_life
from omopt.plant.plant import Plant
from omopt.plant.service import failure_chances

_LAST_HAZARD = 25.0  # a part is followed up to this cumulative hazard, which one in 7e10 outlives
_ROUNDING_OF_STEPS = 1e-9  # a life that is a whole number of steps, but for this, takes no further step
_ROUNDING_OF_AGES = 1e-12  # as a fraction of the life limit
INSTANTS_ON_A_LINE = 3  # one to share a stop, one for what those roundings add up to, and one to spare
_HAZARD_SAMPLES = 400


class LoneGrid(NamedTuple):
    """One component on a time grid.

    Attributes:
        chance: By age in steps, of failing within the step. A part that outlives the table costs no more.
        first_chance: The same, for the part in place at time 0.
        limited: Whether the last entry of `chance` is the step in which the part must go.
        first_limited: The same, for `first_chance`.
        at_shutdown: By step, whether a replacement can share a shutdown.
        discount: The factor over one step.
    """

    chance: Floats
    first_chance: Floats
    limited: bool
    first_limited: bool
    at_shutdown: Flags
    discount: float


class Life(NamedTuple):
    """What is left of a part's life, in steps."""

    chance: Floats
    limited: bool
    ends_on_a_line: bool  # its limit falls at the very end of its last step


def steps_within(plant: Plant, component: Component, cells: float, most_steps: int) -> int:
    """The steps of the finest grid that has about so many cells, each a step and an age."""
    share_of_horizon = time_left(component, 0.0) / plant.span
    # No new part is older than the plant, so at most half of the square of steps and ages is in use.
    share_in_use = min(max(share_of_horizon, 1e-9), 0.5)
    return min(int(math.sqrt(cells / share_in_use)), most_steps)


def lone_grid(plant: Plant, component: Component, steps: int, *, strict: bool) -> LoneGrid:
    """The component on a grid that divides the horizon into so many steps.

    Only a `strict` grid gives a lower bound where a life limit falls on a shutdown.
    """
    step = plant.span / steps
    new = life_in_steps(component, 0.0, step, steps, plant.instant)
    first = life_in_steps(component, component.age, step, steps, plant.instant)
    at_shutdown = np.zeros(steps, dtype=np.bool_)
    at_shutdown[_shutdown_steps(plant, steps)] = True
    if strict:
        at_shutdown[_steps_before_shutdowns(plant, steps, new, first)] = True
    return LoneGrid(
        chance=new.chance,
        first_chance=first.chance,
        limited=new.limited,
        first_limited=first.limited,
        at_shutdown=at_shutdown,
        discount=math.exp(-plant.discount_intensity * step),
    )


def time_left(component: Component, age: float) -> float:
    """For how long a part of this age is followed."""
    lifetime = component.lifetime
    oldest = float(lifetime.age_at(lifetime.cumulative_hazard(age) + _LAST_HAZARD))
    return max(min(oldest, usable_life(component)) - age, 0.0)


def life_in_steps(component: Component, age: float, step: float, most_steps: float, instant: float) -> Life:
    """What a part of this age has left, as far as `most_steps`."""
    limit = usable_life(component)
    steps_left = min(time_left(component, age) / step, most_steps)
    count = max(math.ceil(steps_left - _ROUNDING_OF_STEPS), 1)
    chance = failure_chances(component.lifetime, age + step * np.arange(count), step, limit)
    last_age = age + count * step
    limited = last_age >= limit * (1 - _ROUNDING_OF_AGES)
    ends_on_a_line = limited and last_age - limit <= INSTANTS_ON_A_LINE * instant
    return Life(chance, limited, ends_on_a_line)


def _shutdown_steps(plant: Plant, steps: int) -> Ints:
    """The step in which each shutdown falls."""
    step = plant.span / steps
    return np.minimum(plant.calendar.times // step, steps - 1).astype(int)


def _steps_before_shutdowns(plant: Plant, steps: int, new: Life, first: Life) -> Ints:
    """The steps at whose very end a life limit can fall on a shutdown.

    A life that ends on a line of the grid ends in the step before that line, while a shutdown at the same
    instant may fall in the step after it. The part would then pay for a stop of its own, which no real plan
    does. So a shutdown on such a line counts in both steps.
    """
    step, times = plant.span / steps, plant.calendar.times
    lines = np.rint(times / step).astype(int)  # line k lies between the steps k - 1 and k
    on_a_line = (lines > 0) & (np.abs(times - lines * step) <= INSTANTS_ON_A_LINE * plant.instant)
    # The lines at which a replacement counts in the step before.
    early_lines = lines[on_a_line & (_shutdown_steps(plant, steps) < lines)]
    if first.ends_on_a_line:
        early_lines = np.append(early_lines, len(first.chance))
    if new.ends_on_a_line:
        # Parts that each serve to their limit carry that on, over any number of lives.
        life = len(new.chance)
        reached = np.isin(lines % life, early_lines % life)
    else:
        reached = np.isin(lines, early_lines)
    return lines[on_a_line & reached] - 1


def later_start_is_no_worse(plant: Plant, component: Component) -> bool:
    """Against a calendar, that holds only if a younger part is no worse, or if age gives no reason to act."""
    if not len(plant.calendar.times):
        return True
    limit = usable_life(component)
    oldest = min(plant.span, limit, float(component.lifetime.age_at(_LAST_HAZARD)))
    # The ages stay clear of both ends, at which a hazard may be infinite.
    ages = np.geomspace(1e-6 * oldest, oldest * (1 - 1e-9), _HAZARD_SAMPLES)
    hazard = component.lifetime.hazard(ages)
    earlier, later = hazard[:-1], hazard[1:]
    rises = (later >= earlier * (1 - 1e-9)).all()  # a level hazard counts, whatever its last digits do
    falls = (later <= earlier).all()
    return bool(rises or (falls and limit == math.inf))


def least_cost(grid: LoneGrid, planned: float, failure: float, in_shutdown: float) -> float:
    """With these prices for a planned replacement, a failure, and a replacement during a shutdown."""
    working_space = np.zeros(len(grid.at_shutdown) + 1)
    return _induct(grid, planned, failure, min(in_shutdown, planned), working_space)


@compiled
def _induct(grid: LoneGrid, planned: float, failure: float, in_shutdown: float, cost: Floats) -> float:
    """`cost[k]` is the cost to go of the part put in k steps before the horizon. The last step is free."""
    steps, chance, discount = len(grid.at_shutdown), grid.chance, grid.discount
    first = 0.0  # the cost to go of the part in place at time 0
    for step in range(steps - 2, -1, -1):
        new = cost[steps - step - 1]
        price = in_shutdown if grid.at_shutdown[step] else planned
        replaced = price + new
        failed = failure + new

        by_age = cost[steps - step :][: len(chance)]
        for age in range(len(by_age)):
            kept = by_age[age] + chance[age] * (failed - by_age[age])
            by_age[age] = discount * min(replaced, kept)
        if grid.limited and len(by_age) == len(chance):
            by_age[-1] = discount * replaced

        if grid.first_limited and step == len(grid.first_chance) - 1:
            first = discount * replaced
        elif step < len(grid.first_chance):
            kept = first + grid.first_chance[step] * (failed - first)
            first = discount * min(replaced, kept)
    return first
