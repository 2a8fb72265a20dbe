"""How finely a bound is computed, in numbers that a stored run can record."""

import math
from dataclasses import dataclass

from omopt.bounds.optimum import affordable_steps
from omopt.common.errors import InputError
from omopt.plant.plant import Plant

# The components share a budget of cells, each within a range. Prices are tried many times, so theirs is small.
_CELLS_FOR_PRICES, _RANGE_FOR_PRICES = 1e7, (1e5, 2e6)
_CELLS_FOR_BOUND, _RANGE_FOR_BOUND = 1.5e9, (1e7, 4e8)
_MOST_STEPS = 2_000_000
_ROUNDS = 40
_LARGE_PLANT, _ROUNDS_FOR_LARGE_PLANT = 50, 10  # components; the linear programme is slow beyond that
_TOLERANCE = 2e-4

_LOWEST_WHOLE = {"most_steps": 1, "price_rounds": 0, "optimum_steps": 0}
_LOWEST_REAL = {"price_cells": 1, "bound_cells": 1, "price_tolerance": 0}
_FINEST = 100_000_000  # steps; each must be far longer than an instant, which is 1e-9 of the horizon


@dataclass(frozen=True)
class BoundGrid:
    """The settings behind a bound. Any of them give a true lower bound; finer ones give a tighter one.

    `dataclasses.asdict(grid)` is fit for JSON, and `BoundGrid(**stored)` reads it back.

    Attributes:
        price_cells: The size of a component's grid, steps times ages, while the prices are sought.
        bound_cells: The same, for the bound itself.
        most_steps: The most steps in either grid.
        price_rounds: The most sets of prices to try.
        price_tolerance: The search ends when no prices can raise the bound by more than this fraction.
        optimum_steps: The steps in the coarser of the optimum's two grids; 0 for no optimum.

    Raises:
        InputError: If a value is not a number in its range.
    """

    price_cells: float
    bound_cells: float
    most_steps: int
    price_rounds: int
    price_tolerance: float
    optimum_steps: int

    def __post_init__(self) -> None:
        for key, lowest in _LOWEST_WHOLE.items():
            value = getattr(self, key)
            if type(value) is not int or not lowest <= value <= _FINEST:
                raise InputError(
                    f"{key}: expected a whole number from {lowest} to {_FINEST:,}, got {value!r}."
                )
        for key, lowest in _LOWEST_REAL.items():
            value = getattr(self, key)
            if not isinstance(value, int | float) or not lowest <= value < math.inf:
                raise InputError(f"{key}: expected a finite number of at least {lowest}, got {value!r}.")


def default_grid(plant: Plant) -> BoundGrid:
    """The grid on which `bound` works for this plant."""
    size = len(plant.names)
    return BoundGrid(
        price_cells=_within(_CELLS_FOR_PRICES / size, *_RANGE_FOR_PRICES),
        bound_cells=_within(_CELLS_FOR_BOUND / size, *_RANGE_FOR_BOUND),
        most_steps=_MOST_STEPS,
        price_rounds=_ROUNDS if size <= _LARGE_PLANT else _ROUNDS_FOR_LARGE_PLANT,
        price_tolerance=_TOLERANCE,
        optimum_steps=affordable_steps(plant),
    )


def _within(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
