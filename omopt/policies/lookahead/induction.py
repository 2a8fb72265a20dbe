"""Each component solved alone, by backward induction over time and age, with opportunities at a constant rate."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omopt.arrays import Flags, Floats
from omopt.compiling import compiled
from omopt.plant.entries import Component, usable_life
from omopt.plant.plant import Plant
from omopt.plant.service import failure_chances, service_curve
from omopt.policies.gains import GRID, Gains

_STEPS_IN_HORIZON = 200
_STEPS_IN_CYCLE = 32
_MOST_AGES = 400
# A short-lived component's grid covers only the end of the horizon. Before that nothing changes with time,
# unless there are shutdowns.
_MOST_STEPS, _MOST_STEPS_WITH_SHUTDOWNS = 600, 6000
_SHORTEST_CYCLE = 1e-7  # of the horizon
_MOST_SHARPNESS = 3  # a narrow distribution gets up to so many times finer steps
_EARLY_AND_LATE = (0.1, 2.3)  # the cumulative hazards by which about 10% and 90% of the parts have failed
_TRACKED_HAZARD = 9  # one part in 8,000 gets past it
_NO_SPREAD = 1e-300  # that of a fixed life, as something to divide by
_ROUNDING = 1e-9


class Costs(NamedTuple):
    """What the lone component pays, with one entry for each."""

    work: Floats  # to be replaced at an opportunity
    call: Floats  # besides, for a stop of its own
    failure: Floats  # in all, when it fails
    rate: Floats  # of its opportunities
    guessed_from: Floats  # the gain from which it is in the first guess at a stop


class _Ages(NamedTuple):
    step: float
    new_columns: int
    failure_chance: Floats  # by column, within the next step
    expired: Flags


def solve_alone(plant: Plant, costs: Costs) -> Gains:
    shutdowns = plant.calendar[0]
    intervals = plant.intervals().values()
    ages = [
        _ages(c, interval, plant.horizon) for c, interval in zip(plant.components, intervals, strict=True)
    ]
    grids = np.zeros(len(ages), dtype=GRID)
    step = np.array([grid.step for grid in ages])
    whole = np.ceil(plant.horizon / step - _ROUNDING)
    covered = whole <= (_MOST_STEPS_WITH_SHUTDOWNS if len(shutdowns) else _MOST_STEPS)
    grids["last_row"] = np.where(covered, whole, _MOST_STEPS)
    grids["start"], grids["per_step"] = plant.horizon - grids["last_row"] * step, 1 / step
    grids["ages"] = [grid.new_columns for grid in ages]
    grids["columns"] = [len(grid.expired) for grid in ages]
    rows = grids["last_row"] + 1
    sizes = rows * grids["columns"]
    grids["first_row"], grids["first_cell"] = np.cumsum(rows) - rows, np.cumsum(sizes) - sizes
    grids["work"], grids["call"], grids["rate"] = costs.work, costs.call, costs.rate
    grids["considered_from"] = plant.graph.cheapest_arcs - plant.graph.most_saved
    grids["guessed_from"] = np.maximum(costs.guessed_from, plant.graph.cheapest_arcs)
    gains = Gains(
        grids=grids,
        cells=np.empty(sizes.sum(), dtype=np.float32),
        cost_to_go=np.empty(rows.sum()),
        stop_age=np.empty(rows.sum()),
        shutdowns=np.append(shutdowns, np.inf),
        horizon=plant.horizon,
        unit=float(costs.failure.max()) or 1.0,
    )

    for index, grid in enumerate(ages):
        at_shutdown = np.zeros(rows[index], dtype=np.bool_)
        if covered[index]:
            at_shutdown[np.rint((shutdowns - grids["start"][index]) / grid.step).astype(int)] = True
        discount = math.exp(-plant.discount_intensity * grid.step)
        space = np.zeros((4, len(grid.expired)))
        _induct(gains, index, grid, at_shutdown, costs.failure[index], discount, space)
    return gains


@lru_cache(maxsize=4096)
def _ages(component: Component, interval: float, horizon: float) -> _Ages:
    lifetime, limit = component.lifetime, usable_life(component)
    cycle = max(service_curve(lifetime).roughly(interval), _SHORTEST_CYCLE * horizon)
    early, late = lifetime.age_at(_EARLY_AND_LATE)
    spread = max(late - early, _NO_SPREAD)
    sharpness = min(max(cycle / spread, 1), _MOST_SHARPNESS)
    step = min(horizon / _STEPS_IN_HORIZON, cycle / (_STEPS_IN_CYCLE * sharpness))
    if limit < horizon:
        step = limit / math.ceil(limit / step)

    def track(first_age: float) -> Floats:
        oldest = min(float(lifetime.age_at(lifetime.cumulative_hazard(first_age) + _TRACKED_HAZARD)), limit)
        count = math.ceil(min(max(oldest - first_age, 0), horizon) / step) + 2
        return first_age + step * np.arange(min(count, _MOST_AGES))

    tracks = [track(0.0)]
    if component.age:
        tracks.append(track(component.age))
    ages = np.concatenate(tracks)
    expired = ages >= limit * (1 - _ROUNDING)
    return _Ages(step, len(tracks[0]), failure_chances(lifetime, ages, step, limit), expired)


@compiled
def _induct(
    gains: Gains, index: int, ages: _Ages, at_shutdown: Flags, failure: float, discount: float, space: Floats
) -> None:
    """Fill in one component's part of `gains`, from the horizon backwards. `space` has four rows to work in."""
    grid, chance, expired = gains.grids[index], ages.failure_chance, ages.expired
    columns, work = grid["columns"], grid["work"]
    own_stop = work + grid["call"]
    # By age: the cost from now on, and the steps until its own stop; and both as they are one step later.
    cost, wait, later_cost, later_wait = space[0], space[1], space[2], space[3]
    wait[:] = np.inf
    between_shutdowns = -math.expm1(-grid["rate"] * ages.step)  # the chance of an opportunity in a step
    per_unit = 1 / gains.unit
    for row in range(grid["last_row"], -1, -1):
        if row < grid["last_row"]:
            for a in range(columns - 1):
                later_cost[a], later_wait[a] = cost[a + 1], wait[a + 1] + 1
            for oldest in (grid["ages"] - 1, columns - 1):
                later_cost[oldest], later_wait[oldest] = cost[oldest], wait[oldest] + 1
            new = cost[0]
            opportunity = 1.0 if at_shutdown[row + 1] else between_shutdowns
            if row + 1 == grid["last_row"]:
                opportunity = 0.0
            for a in range(columns):
                survivor = later_cost[a] - opportunity * max(later_cost[a] - new - work, 0.0)
                cost[a] = discount * (survivor + chance[a] * (failure + new - survivor))
            renewed = own_stop + cost[0]
            # A stop of its own waits until a shutdown has passed, or rounding could put it just before.
            delay = 1.0 if at_shutdown[row] else 0.0
            for a in range(columns):
                stops = (cost[a] > renewed + _ROUNDING * failure) | expired[a]
                cost[a], wait[a] = (renewed, delay) if stops else (cost[a], later_wait[a])
        cells: NDArray[np.float32] = gains.cells[grid["first_cell"] + row * columns :]
        new = cost[0]
        for a in range(columns):
            cells[a] = (cost[a] - new) * per_unit
        gains.cost_to_go[grid["first_row"] + row] = new
        gains.stop_age[grid["first_row"] + row] = wait[0] * ages.step
    grid["first_due"] = wait[min(grid["ages"], columns - 1)] * ages.step
