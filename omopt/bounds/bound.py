"""How cheap any plan can be."""

import threading
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from omopt.bounds.cost_shares import best_prices
from omopt.bounds.grid import BoundGrid, default_grid
from omopt.bounds.lone_component import LoneGrid, later_start_is_no_worse, least_cost, lone_grid, steps_within
from omopt.bounds.long_run import ByAge, ByRound, lone_in_the_long_run, round_of
from omopt.bounds.optimum import optimum
from omopt.common.progress import report_progress
from omopt.common.warnings import HasWarnings, keeps_warnings
from omopt.plant.calendar import periods_of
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
from omopt.plant.plant import MAX_STOPS, Plant

__all__ = ["COVERAGE", "Bound", "BoundGrid", "bound", "bound_on_grid", "default_grid"]

COVERAGE = Coverage(
    "The lower bound",
    handles=IDEAL_PLANT | COVERED_BY_ALL | LOCATION | MONITORING,  # it is for plans that do not inspect
    leaves_out=dict.fromkeys(DURATIONS, "stops that take time") | GROUPS_AND_REPAIR | CONDITION | FLEET,
)

_ONE_AT_A_TIME = threading.Lock()  # so that a second caller waits for the first one's result
_DISCOUNTED_AWAY = 9.0  # the costs left out are those discounted by more than exp(-9), or 1 in 8,000


@dataclass(frozen=True)
class Bound(HasWarnings):
    """What `bound` returns: how low the mean cost of a plan without inspections can go.

    Attributes:
        lower_bound: No such plan has a lower mean cost. None if there is no bound for the plant.
        optimum: The least mean cost itself, to about 0.1%. None with no horizon or more than three
            components, with shutdowns, life limits or fixed lifetimes within the horizon, with a `location`,
            or with very short lives.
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


@keeps_warnings
def bound(plant: Plant) -> Bound:
    """Give a mean cost that no plan without inspections can beat; up to three components, the optimum.

    Nothing is simulated, so the figures have no noise. A plan that inspects may cost less, and so may the
    mean of a few histories. On a large plant, even the best plan may lie well above the bound.

    Args:
        plant: The plant. Costs are as `simulate` gives them: over its horizon, or else a year or a time unit.

    Returns:
        The bound, and the optimum where it can be computed. There is neither with durations, groups, repairs,
        readings, hidden failures, damages, a fleet, spares or seasons, or with shutdowns and a hazard that turns, as
        a lognormal one does; `declined` then says why.

    Example:
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> least = omopt.bound(plant)
        >>> round(least.lower_bound, -1), round(least.optimum, -1)
        (9720.0, 9840.0)
        >>> omopt.simulate(plant, omopt.Age()).cost.mean > least.optimum
        True
    """
    return bound_on_grid(plant.on_meter, default_grid(plant.on_meter))


def bound_on_grid(plant: Plant, grid: BoundGrid) -> Bound:
    """As `bound`, with recorded settings in place of `default_grid(plant)`. A run starts on it beside its searches."""
    with _ONE_AT_A_TIME:
        return _bound_on_grid(plant, grid)


@lru_cache(maxsize=1)
def _bound_on_grid(plant: Plant, grid: BoundGrid) -> Bound:
    objection = _objection(plant)
    if objection:
        return Bound(None, None, objection)

    report_progress("Bounding", 0, 1)
    if plant.horizon:
        lowest = _lower_bound(plant, grid)
    elif plant.discount_rate:
        present_value = _lower_bound(_until_discounted_away(plant), grid)
        lowest = plant.reporting_period * plant.discount_intensity * present_value
    else:
        lowest = plant.reporting_period * _lowest_rate(plant, grid)
    best = None
    if plant.horizon and grid.optimum_steps:
        best = optimum(plant, grid.optimum_steps)
    if best is not None:
        best = max(best, lowest)  # the optimum's error can go either way; the bound's cannot
    report_progress("Bounding", 1, 1)
    return Bound(lowest, best)


def _objection(plant: Plant) -> str | None:
    """Why there is no bound for the plant, if there is none."""
    uncovered = COVERAGE.objection(plant.keys_in_use)
    if uncovered:
        return uncovered
    if not plant.horizon and not plant.discount_rate:
        if not periods_of(plant.shutdowns):
            return None  # a shutdown that does not recur leaves no mark on a rate
        phases = [
            (shutdown.first or 0.0) % period for shutdown in plant.shutdowns if (period := shutdown.every)
        ]
        if len(phases) > 1 and any(phases):
            return "With no horizon, the bound does not cover several shutdowns of which one has a `first`."
        if round_of(plant) is None:
            return "With no horizon, the bound needs shutdowns whose periods have a small common multiple."
    for component in plant.components:
        if not later_start_is_no_worse(plant, component):
            return (
                f"With shutdowns, the bound needs hazards that never turn, and that of {component.name} does."
            )
    return None


def _until_discounted_away(plant: Plant) -> Plant:
    """The plant with a far horizon. No cost is negative, so whatever lies beyond it can only add."""
    most_shutdowns = [(MAX_STOPS - 1) * period for period in periods_of(plant.shutdowns)]
    return plant.replace(horizon=min([_DISCOUNTED_AWAY / plant.discount_intensity, *most_shutdowns]))


def _lowest_rate(plant: Plant, grid: BoundGrid) -> float:
    """As `_lower_bound`, for each unit of time of a plant that goes on."""
    calendar = round_of(plant)

    def on_grid(index: int, cells: float) -> ByAge | ByRound:
        return lone_in_the_long_run(plant, plant.components[index], calendar, cells, grid.most_steps)

    def lone_rate(lone: ByAge | ByRound, index: int, planned: float, extra: float) -> float:
        failure = planned + extra + plant.surpluses[index]
        return lone.least_rate(planned, failure, in_shutdown=plant.graph.cheapest_arcs[index])

    coarse = [on_grid(index, grid.price_cells) for index in range(len(plant.names))]

    def coarse_cost(index: int, planned: float, extra: float) -> float:
        # Over a span, since a rate in a small unit of time would be lost in the solver's tolerance.
        return plant.span * lone_rate(coarse[index], index, planned, extra)

    prices = best_prices(plant, coarse_cost, grid.price_rounds, grid.price_tolerance)
    total = 0.0
    if calendar:
        total = float(calendar.shutdowns.fixed_costs.sum()) / calendar.length
    for index, (planned, extra) in enumerate(zip(*prices, strict=True)):
        total += lone_rate(on_grid(index, grid.bound_cells), index, planned, extra)
    return total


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
