"""What only a fleet has among its figures, as means over the histories."""

import math

from omopt.plant.plant import Plant
from omopt.policies.fleet import FleetRules
from omopt.simulation.engine.accounts import (
    BAY_TIME,
    CAMPAIGNING,
    CLAIMS,
    HOLDING,
    HOLDING_COST,
    ON_SHELF,
    ORDERING,
    ORDERING_COST,
    ORDERS,
    REPLACEMENTS,
    STOCK_OUTS,
    WAIT_BAY,
    WAIT_CAMPAIGN,
    WAIT_SEASON,
    WAIT_SPARE,
    Totals,
)


def kinds_of_cost(plant: Plant) -> dict[str, int]:
    """Each with its place among the overheads."""
    kinds = {"holding": HOLDING, "orders": ORDERING} if plant.sharing.store.shelves else {}
    return kinds | ({"campaigns": CAMPAIGNING} if plant.sharing.campaign else {})


def kinds_of_wait(plant: Plant) -> dict[str, int]:
    if not plant.sharing.is_fleet:
        return {}
    return {"bay": WAIT_BAY, "spare": WAIT_SPARE, "campaign": WAIT_CAMPAIGN, "season": WAIT_SEASON}


def bay_load(plant: Plant, totals: Totals) -> float:
    bay_time = plant.sharing.bays * plant.clocks.on_calendar(plant.reporting_period)
    return float(totals.overhead[BAY_TIME]) / (len(totals.cost) * bay_time)


def figures_of_shelves(plant: Plant, rules: FleetRules, totals: Totals) -> dict[str, dict[str, float]]:
    store, figures = plant.sharing.store, {}
    for s, shelf in enumerate(store.shelves):
        means = (totals.by_node[:, store.served_by(shelf)].sum(axis=1) / len(totals.cost)).tolist()
        figures[shelf] = {
            "stock": float(rules.stock[s]),
            "batch": float(rules.batch[s]),
            "used": means[REPLACEMENTS],
            "orders": means[ORDERS],
            "on_shelf": means[ON_SHELF] / plant.reporting_period,
            "stock_out": means[STOCK_OUTS] / means[CLAIMS] if means[CLAIMS] else 0.0,
            "holding": means[HOLDING_COST],
            "ordering": means[ORDERING_COST],
        }
    return figures


def as_good_as(histories: int, plant: Plant, at_least: int) -> int:
    """How many of a fleet's histories tell as much as so many of a single plant, since each is a sum over its units."""
    return max(math.ceil(histories / plant.sharing.units), at_least)
