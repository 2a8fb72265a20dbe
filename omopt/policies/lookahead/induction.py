"""One component solved alone, by backward induction over time and age, with opportunities at constant rates."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omopt.common.arrays import Flags, Floats
from omopt.compiling.jit import compiled, inlined
from omopt.policies.lookahead.gains import Gains

ROUNDING = 1e-9
SPACE_ROWS = 4
_HALVINGS = 70  # of the range of a cost rate, which may be far below the cost of a failure
_LEAST_ESCAPE = 1e-12  # the chance of leaving the oldest age in a step, as something to divide by


class Ages(NamedTuple):
    """A component's columns: the ages of a part put in new, and then those of the part in place at time 0."""

    step: float  # of the calendar
    age_step: float  # what a part ages in one
    new_columns: int
    failure_chance: Floats  # by column, within the next step
    expired: Flags
    expires_late: bool  # whether its life limit lies somewhat beyond the first column that is `expired`


class World(NamedTuple):
    """What a lone component meets."""

    prices: Floats  # of the kinds of opportunity, rising
    chances: Floats  # that each is the cheapest within a step
    in_shutdown: Floats  # by row, the price of a replacement; infinite if there is no shutdown
    failure: float
    discount: float  # over one step


@compiled
def induct_to_horizon(gains: Gains, index: int, ages: Ages, world: World, space: Floats) -> None:
    """Fill in one component's part of `gains`, from the horizon backwards."""
    grid = gains.grids[index]
    cost, wait = space[0], space[1]  # by age: the cost from now on, and the steps until its own stop
    wait[:] = np.inf
    for row in range(grid["last_row"], -1, -1):
        if row < grid["last_row"]:
            _step_back(gains, index, ages, world, space, row, row + 1 == grid["last_row"])
        _keep_row(gains, index, ages, space, row, cost[0])
    _keep_first_due(gains, index, ages, wait)


@compiled
def induct_in_rounds(gains: Gains, index: int, ages: Ages, world: World, space: Floats, rounds: int) -> None:
    """The same for rows that repeat, going on from the costs in `space` until they repeat as well."""
    grid, cost = gains.grids[index], space[0]
    for rounds_left in range(rounds, 0, -1):
        accrued = 0.0
        for row in range(grid["last_row"], -1, -1):
            if row < grid["last_row"]:
                _step_back(gains, index, ages, world, space, row, False)
                new = cost[0]
                accrued += new
                for a in range(len(cost)):
                    cost[a] -= new
            if rounds_left == 1:
                _keep_row(gains, index, ages, space, row, accrued)
    _keep_first_due(gains, index, ages, space[1])


@inlined
def _step_back(
    gains: Gains, index: int, ages: Ages, world: World, space: Floats, row: int, is_last: bool
) -> None:
    """From the costs and waits in `space`, which are those of the next row, to those of this one."""
    grid, chance, expired = gains.grids[index], ages.failure_chance, ages.expired
    cost, wait, later_cost, later_wait = space[0], space[1], space[2], space[3]
    columns, new = grid["columns"], cost[0]
    for a in range(columns - 1):
        later_cost[a], later_wait[a] = cost[a + 1], wait[a + 1] + 1
    for oldest in (grid["ages"] - 1, columns - 1):
        later_cost[oldest], later_wait[oldest] = cost[oldest], wait[oldest] + 1

    for a in range(columns):
        cost[a] = later_cost[a]
    if world.in_shutdown[row + 1] < np.inf and not is_last:
        _take_opportunity(cost, later_cost, new, world.in_shutdown[row + 1], 1.0)
    elif not is_last:
        for kind in range(len(world.prices)):
            _take_opportunity(cost, later_cost, new, world.prices[kind], world.chances[kind])
    for a in range(columns):
        cost[a] = world.discount * (cost[a] + chance[a] * (world.failure + new - cost[a]))

    renewed = grid["work"] + grid["call"] + cost[0]
    # A stop of its own waits until a shutdown has passed, or rounding could put it just before.
    delay = 1.0 if world.in_shutdown[row] < np.inf else 0.0
    delay_at_limit = 1.0 if ages.expires_late else delay
    for a in range(columns):
        stops = (cost[a] > renewed + ROUNDING * world.failure) | expired[a]
        own_wait = delay_at_limit if expired[a] else delay
        cost[a], wait[a] = (renewed, own_wait) if stops else (cost[a], later_wait[a])


@inlined
def _take_opportunity(cost: Floats, later_cost: Floats, new: float, price: float, chance: float) -> None:
    for a in range(len(cost)):
        cost[a] -= chance * max(later_cost[a] - new - price, 0.0)


@inlined
def _keep_row(gains: Gains, index: int, ages: Ages, space: Floats, row: int, cost_to_go: float) -> None:
    grid, cost, wait = gains.grids[index], space[0], space[1]
    cells: NDArray[np.float32] = gains.cells[grid["first_cell"] + row * grid["columns"] :]
    new, per_unit = cost[0], 1 / gains.unit
    for a in range(len(cost)):
        cells[a] = (cost[a] - new) * per_unit
    gains.cost_to_go[grid["first_row"] + row] = cost_to_go
    gains.stop_age[grid["first_row"] + row] = wait[0] * ages.age_step


@inlined
def _keep_first_due(gains: Gains, index: int, ages: Ages, wait: Floats) -> None:
    grid = gains.grids[index]
    grid["first_due"] = wait[min(grid["ages"], grid["columns"] - 1)] * ages.age_step


@compiled
def settle(ages: Ages, world: World, own_stop: float, space: Floats) -> None:
    """Put in `space` the costs, above a new part's, and the waits in a world that never changes.

    They follow from the cost of a step, which is the one at which a new part is worth what it is taken to be.
    """
    low, high = 0.0, max(world.failure, own_stop)
    for _ in range(_HALVINGS):
        step_cost = (low + high) / 2
        _settle_at(step_cost, ages, world, own_stop, space)
        if space[0, 0] > 0:
            low = step_cost
        else:
            high = step_cost
    space[0, 0] = 0.0


@inlined
def _settle_at(step_cost: float, ages: Ages, world: World, own_stop: float, space: Floats) -> None:
    cost, wait = space[0], space[1]
    for a in range(len(cost) - 1, -1, -1):
        chance = ages.failure_chance[a]
        if a == len(cost) - 1 or a == ages.new_columns - 1:
            # The oldest age follows itself. Newton's method meets each kind of opportunity once at most.
            kept, later_wait = own_stop, math.inf
            for _ in range(len(world.prices) + 2):
                after_step, slope = _if_kept(kept, chance, world)
                kept -= max(kept - after_step + step_cost, 0.0) / max(1 - slope, _LEAST_ESCAPE)
        else:
            kept, later_wait = _if_kept(cost[a + 1], chance, world)[0] - step_cost, wait[a + 1] + 1
        cost[a], wait[a] = kept, later_wait
        if ages.expired[a] or (kept >= own_stop and a > 0):
            cost[a], wait[a] = own_stop, 1.0 * (ages.expired[a] and ages.expires_late)


@inlined
def _if_kept(later_cost: float, chance: float, world: World) -> tuple[float, float]:
    """The cost of keeping a part for a step, and how fast that rises with its cost a step later."""
    survivor, slope = later_cost, 1.0
    for kind in range(len(world.prices)):
        if later_cost > world.prices[kind]:
            survivor -= world.chances[kind] * (later_cost - world.prices[kind])
            slope -= world.chances[kind]
    return world.discount * (survivor + chance * (world.failure - survivor)), world.discount * (
        1 - chance
    ) * slope
