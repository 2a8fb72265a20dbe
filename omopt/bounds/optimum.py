"""The least cost of any policy without inspections, for up to three components.

A dynamic programme over time and all ages. Planned stops fall on the grid, and a failure within a step is
valued as the mean of one at its start and one at its end. The error is of second order in the step, so two
grids are extrapolated.
"""

import math
from functools import reduce

import numpy as np

from omopt.arrays import Floats
from omopt.plant.entries import Component, usable_life
from omopt.plant.plant import Plant
from omopt.plant.service import service_curve

MOST_COMPONENTS = 3
_MOST_CELLS, _MOST_STEPS = 1e8, 8000
_STEPS_IN_CYCLE, _FEWEST_STEPS_IN_CYCLE = 40, 8
_AGREEMENT = 0.01  # between the two grids; the extrapolation is then several times closer


def optimum(plant: Plant) -> float | None:
    """None where the grid cannot give it: too many components or steps, or a step in the cost at some exact time."""
    exact_times = len(plant.calendar[0]) or any(
        usable_life(c) < c.age + plant.horizon for c in plant.components
    )
    if len(plant.names) > MOST_COMPONENTS or exact_times:
        return None
    cycles = []
    for component, interval in zip(plant.components, plant.intervals("renewal").values(), strict=True):
        early, late = component.lifetime.age_at([0.1, 2.3])
        cycles.append(
            min(service_curve(component.lifetime).roughly(interval), 2 * (late - early), plant.horizon / 3)
        )
    in_horizon = plant.horizon / max(min(cycles), plant.instant)
    half = math.ceil(min(_STEPS_IN_CYCLE * in_horizon, _MOST_STEPS) / 2)
    while 2 * half * math.prod(sum(_columns(plant, c, 2 * half)) for c in plant.components) > _MOST_CELLS:
        half = int(0.95 * half)
    if 2 * half < _FEWEST_STEPS_IN_CYCLE * in_horizon:
        return None
    coarse, fine = _on_grid(plant, half), _on_grid(plant, 2 * half)
    return fine + (fine - coarse) / 3 if abs(fine - coarse) <= _AGREEMENT * fine else None


def _columns(plant: Plant, component: Component, steps: int) -> list[int]:
    """The ages kept for a new part, and for one that is aged at time 0. Older ones count as the oldest."""
    lifetime = component.lifetime
    spans = (
        float(lifetime.age_at(lifetime.cumulative_hazard(age) + 7)) - age
        for age in sorted({0.0, component.age})
    )
    return [max(math.ceil(min(span / plant.horizon, 1) * steps), 2) for span in spans]


def _on_grid(plant: Plant, steps: int) -> float:
    size, step, table = len(plant.names), plant.horizon / steps, plant.graph.table
    assert table is not None
    hazards, older, start = [], [], []
    for axis, component in enumerate(plant.components):
        counts = _columns(plant, component, steps)
        ages = np.concatenate(
            [first + step * np.arange(n) for first, n in zip((0, component.age), counts, strict=False)]
        )
        within = component.lifetime.cumulative_hazard(ages + step) - component.lifetime.cumulative_hazard(
            ages
        )
        hazards.append(
            np.nan_to_num(within, nan=50, posinf=50).reshape([-1 if a == axis else 1 for a in range(size)])
        )
        older.append(np.arange(1, len(ages) + 1))
        older[-1][np.cumsum(counts) - 1] -= 1
        start.append(counts[0] if component.age else 0)
    total = np.maximum(sum(hazards), 1e-300)
    survives, first_to_fail = np.exp(-total), [-np.expm1(-total) * hazard / total / 2 for hazard in hazards]
    discount = math.exp(-plant.discount_intensity * step)

    def renewed(mask: int) -> tuple[slice, ...]:
        return tuple(slice(0, 1) if mask >> axis & 1 else slice(None) for axis in range(size))

    def stop_replacing(axis: int, going_on: Floats) -> Floats:
        """The least cost from a stop at which this component goes, by the ages of the others."""
        sets = (mask for mask in range(1 << size) if mask >> axis & 1 and table.renewed[mask] == mask)
        least = reduce(
            np.minimum, (plant.fixed_cost + table.cost[mask] + going_on[renewed(mask)] for mask in sets)
        )
        return np.broadcast_to(least, going_on[renewed(1 << axis)].shape)

    def a_step_older(values: Floats) -> Floats:
        for axis in range(size):
            values = values.take(older[axis], axis=axis) if values.shape[axis] > 1 else values
        return values

    value = np.zeros(total.shape)
    stops = [stop_replacing(axis, value) for axis in range(size)]
    for _ in range(steps):
        late = [
            discount * (surplus + a_step_older(stop)) + surplus
            for surplus, stop in zip(plant.surpluses, stops, strict=True)
        ]
        going_on = discount * survives * a_step_older(value)
        unfailed = [going_on[renewed(1 << axis)].copy() for axis in range(size)]
        # A failure at the start of the step leads to a state with a new part, whose value is itself being
        # found. Only those states need iterating.
        for _ in range(4):
            for axis, face in enumerate(map(renewed, (1 << axis for axis in range(size)))):
                failures = (
                    chance[face] * (a + b)[face]
                    for chance, a, b in zip(first_to_fail, stops, late, strict=True)
                )
                going_on[face] = sum(failures, unfailed[axis])
            stops = [stop_replacing(axis, going_on) for axis in range(size)]
        for axis in range(size):
            going_on[renewed(1 << axis)] = unfailed[axis]
        for chance, early, later in zip(first_to_fail, stops, late, strict=True):
            going_on += chance * (early + later)
        value = reduce(np.minimum, stops, going_on)
    return float(value[tuple(start)])
