"""How cheap any plan can be."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from omopt.bounds.cost_shares import best_prices
from omopt.bounds.grid import BoundGrid, default_grid
from omopt.bounds.lone_component import LoneGrid, later_start_is_no_worse, least_cost, lone_grid, steps_within
from omopt.bounds.optimum import optimum
from omopt.plant.coverage import DURATIONS, IDEAL_PLANT, PRICE_OF_TIME, Coverage
from omopt.plant.plant import Plant
from omopt.progress import report_progress

__all__ = ["COVERAGE", "Bound", "BoundGrid", "bound", "bound_on_grid", "default_grid"]

COVERAGE = Coverage(
    "The lower bound",
    handles=IDEAL_PLANT | PRICE_OF_TIME,
    leaves_out=dict.fromkeys(DURATIONS, "stops that take time"),
)


@dataclass(frozen=True)
class Bound:
    """What `bound` returns: how low the mean cost of a plan without inspections can go.

    Attributes:
        lower_bound: No such plan has a lower mean cost. None if there is no bound for the plant.
        optimum: The least mean cost itself, to about 0.1%. None with more than three components, with
            shutdowns, life limits or fixed lifetimes within the horizon, or with very short lives.
        declined: Why there is no bound, if there is none.

    Example:
        >>> least = omopt.bound(omopt.load_plant("configs/wind-turbine.toml"))
        >>> round(least.lower_bound, -1)
        1040.0
        >>> print(least.optimum, least.declined)  # four components are too many for the optimum
        None None
    """

    lower_bound: float | None
    optimum: float | None
    declined: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The three attributes by name, as `omopt bound --json` prints them."""
        return asdict(self)


def bound(plant: Plant) -> Bound:
    """Give a mean cost that no plan without inspections can beat; up to three components, the optimum.

    Nothing is simulated, so the figures have no noise. A plan that inspects may cost less, and so may the
    mean of a few histories. On a large plant, even the best plan may lie well above the bound.

    Args:
        plant: The plant. Costs are over its horizon, and discounted at its rate.

    Returns:
        The bound, and the optimum where it can be computed. There is neither if stops take time, or with
        shutdowns and a hazard that turns, as a lognormal one does; `declined` then says why.

    Example:
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> least = omopt.bound(plant)
        >>> round(least.lower_bound, -1), round(least.optimum, -1)
        (9720.0, 9840.0)
        >>> omopt.simulate(plant, omopt.Age()).cost.mean > least.optimum
        True
    """
    return bound_on_grid(plant, default_grid(plant))


def bound_on_grid(plant: Plant, grid: BoundGrid) -> Bound:
    """As `bound`, with recorded settings in place of `default_grid(plant)`."""
    objection = COVERAGE.objection(plant.keys_in_use)
    if objection:
        return Bound(None, None, objection)
    for component in plant.components:
        if not later_start_is_no_worse(plant, component):
            needs = "With shutdowns, the bound needs hazards that never turn"
            return Bound(None, None, f"{needs}, and that of {component.name} does.")

    report_progress("Bounding", 0, 1)
    lowest = _lower_bound(plant, grid)
    best = None
    if grid.optimum_steps:
        best = optimum(plant, grid.optimum_steps)
    if best is not None:
        best = max(best, lowest)  # the optimum's error can go either way; the bound's cannot
    report_progress("Bounding", 1, 1)
    return Bound(lowest, best)


def _lower_bound(plant: Plant, grid: BoundGrid) -> float:
    """What the shutdowns cost anyway, and what each component costs by itself at the best prices."""

    def on_grid(index: int, cells: float, *, strict: bool) -> LoneGrid:
        component = plant.components[index]
        steps = steps_within(plant, component, cells, grid.most_steps)
        return lone_grid(plant, component, steps, strict=strict)

    def lone_cost(lone: LoneGrid, index: int, planned: float, extra: float) -> float:
        failure = planned + extra + plant.surpluses[index]
        return least_cost(lone, planned, failure, in_shutdown=plant.graph.cheapest_arcs[index])

    # Any prices give a true bound. A strict grid would find others, and change true bounds in stored runs.
    coarse = [on_grid(index, grid.price_cells, strict=False) for index in range(len(plant.names))]

    def coarse_cost(index: int, planned: float, extra: float) -> float:
        return lone_cost(coarse[index], index, planned, extra)

    prices = best_prices(plant, coarse_cost, grid.price_rounds, grid.price_tolerance)
    times, fixed_costs, _ = plant.calendar
    total = float((fixed_costs * np.exp(-plant.discount_intensity * times)).sum())
    for index, (planned, extra) in enumerate(zip(*prices, strict=True)):
        total += lone_cost(on_grid(index, grid.bound_cells, strict=True), index, planned, extra)
    return total
