"""A dynamic programme over time and the ages of all components, on one grid.

Planned stops fall on the grid, and a failure within a step is valued as the mean of one at its start and one
at its end. An array of costs has an axis for each component, along which lie the ages of a new part and then
those of the part in place at time 0, if that is not new.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.plant.entries import Component
from omopt.plant.plant import Plant

_LAST_HAZARD = 7  # one part in 1,100 outlives this cumulative hazard, and then counts as the oldest
_CERTAIN_FAILURE = 50  # a finite hazard over one step, in place of an infinite one
_SWEEPS = 4  # each shrinks the error by about the chance of a failure within half a step


def cells_in_grid(plant: Plant, steps: int) -> int:
    """A measure of the work: the steps times the combinations of ages."""
    cells = steps
    for component in plant.components:
        cells *= sum(_ages_kept(plant, component, steps).values())
    return cells


def least_joint_cost(plant: Plant, steps: int) -> float:
    """The least mean cost on a grid that divides the horizon into so many steps."""
    return _Programme(plant, steps).solve()


def _ages_kept(plant: Plant, component: Component, steps: int) -> dict[float, int]:
    """For how many steps a part is followed, by the age at which it starts."""
    lifetime = component.lifetime
    counts = {}
    for age in sorted({0.0, component.age}):
        oldest = float(lifetime.age_at(lifetime.cumulative_hazard(age) + _LAST_HAZARD))
        share_of_horizon = min((oldest - age) / plant.span, 1)
        counts[age] = max(math.ceil(share_of_horizon * steps), 2)
    return counts


class _Axis(NamedTuple):
    """The ages of one component."""

    hazard: Floats  # over the next step
    older: Ints  # the place of the age a step later
    start: int  # the place of the age at time 0


def _axis_for(plant: Plant, component: Component, steps: int) -> _Axis:
    lifetime, step = component.lifetime, plant.span / steps
    counts = _ages_kept(plant, component, steps)
    ages = np.concatenate([first + step * np.arange(count) for first, count in counts.items()])
    # Rounding must not carry a part past a fixed life that ends with the horizon.
    next_ages = np.minimum(ages + step, lifetime.longest)
    hazard = lifetime.cumulative_hazard(next_ages) - lifetime.cumulative_hazard(ages)
    hazard = np.nan_to_num(hazard, nan=_CERTAIN_FAILURE, posinf=_CERTAIN_FAILURE)

    older = np.arange(1, len(ages) + 1)
    oldest = np.cumsum(list(counts.values())) - 1
    older[oldest] = oldest
    start = counts[0.0] if component.age else 0
    return _Axis(hazard, older, start)


class _Programme:
    """Backward induction. A set of components is a bit mask."""

    def __init__(self, plant: Plant, steps: int) -> None:
        assert plant.graph.table is not None  # every plant this small has one
        self.plant = plant
        self.table = plant.graph.table
        self.steps = steps
        self.size = len(plant.names)
        self.axes = [_axis_for(plant, component, steps) for component in plant.components]
        self.discount = math.exp(-plant.discount_intensity * (plant.span / steps))

        hazards = np.meshgrid(*(axis.hazard for axis in self.axes), indexing="ij", sparse=True)
        total = np.maximum(sum(hazards), 1e-300)  # never 0, since it divides
        self.survives = np.exp(-total)
        # By component, half the chance that it is the first to fail: for each end of the step.
        self.half_chances = [-np.expm1(-total) * hazard / total / 2 for hazard in hazards]

    def solve(self) -> float:
        value = np.zeros(self.survives.shape)
        stops = self._stops(value)
        for _ in range(self.steps):
            going_on, stops = self._step_back(value, stops)
            value = reduce(np.minimum, stops, going_on)
        return float(value[tuple(axis.start for axis in self.axes)])

    def _step_back(self, value: Floats, stops: list[Floats]) -> tuple[Floats, list[Floats]]:
        """From the costs to go at the end of a step, those at its start: of going on, and of each stop."""
        # By component, the cost from a failure at the end of the step, and the surplus of one at its start.
        late = []
        for surplus, stop in zip(self.plant.surpluses, stops, strict=True):
            late.append(self.discount * (surplus + self._a_step_older(stop)) + surplus)
        going_on = self.discount * self.survives * self._a_step_older(value)

        # A failure at the start of the step leads to a state with a new part, whose value is itself being
        # found. Only those states, the faces of the array, need iterating.
        faces = [self._renewed(1 << index) for index in range(self.size)]
        unfailed = [going_on[face].copy() for face in faces]
        for _ in range(_SWEEPS):
            for face, cost in zip(faces, unfailed, strict=True):
                for chance, early, later in zip(self.half_chances, stops, late, strict=True):
                    cost = cost + chance[face] * (early + later)[face]
                going_on[face] = cost
            stops = self._stops(going_on)

        for face, cost in zip(faces, unfailed, strict=True):
            going_on[face] = cost
        for chance, early, later in zip(self.half_chances, stops, late, strict=True):
            going_on += chance * (early + later)
        return going_on, stops

    def _stops(self, going_on: Floats) -> list[Floats]:
        """By component, the least cost from a stop at which it goes, by the ages of the others."""
        stops = []
        for index in range(self.size):
            choices = []
            for mask in range(1 << self.size):
                if mask >> index & 1 and self.table.renewed[mask] == mask:
                    price = self.plant.fixed_cost + self.table.cost[mask]
                    choices.append(price + going_on[self._renewed(mask)])
            face = going_on[self._renewed(1 << index)]
            stops.append(np.broadcast_to(reduce(np.minimum, choices), face.shape))
        return stops

    def _renewed(self, mask: int) -> tuple[slice, ...]:
        """The states in which the parts of this set are new."""
        new, any_age = slice(0, 1), slice(None)
        return tuple(new if mask >> index & 1 else any_age for index in range(self.size))

    def _a_step_older(self, costs: Floats) -> Floats:
        for index, axis in enumerate(self.axes):
            if costs.shape[index] > 1:
                costs = costs.take(axis.older, axis=index)
        return costs
