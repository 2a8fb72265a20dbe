"""How cheap any plan can be."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from omopt.bounds.cost_shares import best_prices
from omopt.bounds.lone_component import Grid, grid_for, later_start_is_no_worse, least_cost
from omopt.bounds.optimum import optimum
from omopt.plant.plant import Plant
from omopt.progress import report_progress

_CELLS_FOR_PRICES, _CELLS_FOR_BOUND = 1e7, 1.5e9  # over all components


@dataclass(frozen=True)
class Bound:
    """No policy without inspections has a mean cost below `lower_bound`."""

    lower_bound: float | None
    optimum: float | None
    """The least mean cost itself, to about 0.1%, where it can be computed."""
    declined: str | None = None
    """Why there is no bound, if there is none."""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def bound(plant: Plant) -> Bound:
    """A lower bound on the mean cost of every policy without inspections; up to three components, the optimum."""
    if odd := [c.name for c in plant.components if not later_start_is_no_worse(plant, c)]:
        return Bound(
            None, None, f"With shutdowns, the bound needs hazards that never turn, and that of {odd[0]} does."
        )
    size, arcs = len(plant.names), plant.graph.cheapest_arcs

    def lone_cost(grid: Grid, index: int, planned: float, extra: float) -> float:
        return least_cost(grid, planned, planned + extra + plant.surpluses[index], arcs[index])

    report_progress("Bounding", 0, 1)
    coarse = [grid_for(plant, c, min(max(_CELLS_FOR_PRICES / size, 1e5), 2e6)) for c in plant.components]
    prices = best_prices(
        plant, lambda i, *paid: lone_cost(coarse[i], i, *paid), rounds=40 if size <= 50 else 10
    )
    cells = min(max(_CELLS_FOR_BOUND / size, 1e7), 4e8)
    shutdowns, fixed_costs = plant.calendar
    lowest = float((fixed_costs * np.exp(-plant.discount_intensity * shutdowns)).sum())
    for index, (component, *paid) in enumerate(zip(plant.components, *prices, strict=True)):
        lowest += lone_cost(grid_for(plant, component, cells), index, *paid)
    best = optimum(plant)
    report_progress("Bounding", 1, 1)
    return Bound(lowest, None if best is None else max(best, lowest))
