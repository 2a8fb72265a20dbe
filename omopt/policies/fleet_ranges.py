"""Where a fleet's stock, campaigns and seasons are searched, and rough values from which a search starts.

All times are on the plant's meter, but for those that are a parameter's value.
"""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from scipy.special import pdtrik

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant
from omopt.plant.seasons import Seasons
from omopt.plant.service import service_curve
from omopt.policies.fleet import MOST_STOCK, SEASON_KEYS, fleet_domain
from omopt.policies.ranges import YOUNGEST_OPPORTUNITY, Range, UpToNone, age_ranges, stem_of, typical_ages

# The parameters that say how spares and campaigns are got, and nothing of when a part goes.
LOGISTICS = ("stock", "batch", "campaign_after", "campaign_wait")
COUNTS = ("stock", "batch", "campaign_after")

_SEASON_RANGE = Range(0.2, 5.0, log=True)
_LEAST_URGENT = 0.5  # the share of the claims that are taken to keep a unit down, at least
_LEAST_SERVED, _MOST_SERVED = 0.3, 0.9999  # the share of the claims that find a spare, in a guess
_MOST_DEMAND = 4  # times the usual: what the top of a range allows for
_BATCH_ON_TOP = 0.75  # of a batch's further spares: a larger batch runs low less often, and needs less margin
_SHORTEST_WAIT = 0.1  # of the time between two units' asking


@lru_cache(maxsize=16)
def demand_rates(plant: Plant) -> Floats:
    """By component, about how often the fleet replaces it under the rule's intervals, as far as its bays allow."""
    sharing, intervals = plant.sharing, np.minimum(list(plant.intervals().values()), plant.life_limits)
    served = [
        service_curve(c.lifetime).roughly(age) for c, age in zip(plant.components, intervals, strict=True)
    ]
    served = np.where(plant.mendable, typical_ages(plant), served).tolist()
    rates = sharing.units / np.maximum(served, typical_ages(plant) / _MOST_DEMAND)
    jobs = plant.stop_duration + (plant.timing.duration + plant.timing.failure_duration) / 2
    load = float((rates * jobs)[~plant.online].sum()) / sharing.bays
    return rates / max(load, 1.0)


def _demand(plant: Plant, shelf: str) -> float:
    return float(demand_rates(plant)[plant.sharing.store.served_by(shelf)].sum())


def usual_batch(plant: Plant, shelf: str, demand: float = 1.0) -> int:
    """The economic order quantity, for so many times the usual demand. It lasts a part's life at most."""
    spares, rate = plant.sharing.store.shelves[shelf], demand * _demand(plant, shelf)
    if not spares.order_cost:
        return 1
    economic = (
        math.sqrt(2 * spares.order_cost * rate / spares.holding_cost) if spares.holding_cost else math.inf
    )
    life = float(typical_ages(plant)[plant.sharing.store.served_by(shelf)].max())
    return min(max(round(min(economic, rate * life)), 1), MOST_STOCK)


def usual_stock(plant: Plant, shelf: str, batch: float, demand: float = 1.0) -> int:
    """It covers the demand over the lead time, so surely as waiting is dearer than holding."""
    spares = plant.sharing.store.shelves[shelf]
    parts = [plant.components[index] for index in plant.sharing.store.served_by(shelf)]
    ages = [min(plant.intervals()[part.name], plant.span) for part in parts]
    hazard = max(float(part.lifetime.cumulative_hazard(age)) for part, age in zip(parts, ages, strict=True))
    waiting = max(-math.expm1(-hazard), _LEAST_URGENT) * plant.downtime_cost
    served = waiting / (waiting + spares.holding_cost) if spares.holding_cost else 1.0
    return _stock_for(plant, shelf, batch, demand, min(max(served, _LEAST_SERVED), _MOST_SERVED))


def _stock_for(plant: Plant, shelf: str, batch: float, demand: float, served: float) -> int:
    lead_time = plant.sharing.store.shelves[shelf].lead_time
    mean = demand * _demand(plant, shelf) * min(lead_time, plant.span)
    cover = math.ceil(pdtrik(served, mean)) if served > math.exp(-mean) else 0
    return int(min(max(cover + round(_BATCH_ON_TOP * (batch - 1)), batch - 1), MOST_STOCK))


def time_between_asks(plant: Plant) -> float:
    """By the calendar, between one unit's asking for a stop and the next's."""
    rate = float(demand_rates(plant)[~plant.online].sum())
    return (min(1 / rate, plant.span) if rate else plant.span) / plant.clocks.pace


def usual_gathering(plant: Plant) -> int:
    """The `campaign_after` at which the units' waiting costs as much as the campaigns."""
    campaign, units = plant.sharing.campaign, plant.sharing.units
    assert campaign
    waiting = plant.downtime_cost * plant.clocks.pace * time_between_asks(plant)
    return min(max(round(math.sqrt(2 * campaign.cost / waiting)), 1), units) if waiting else units


def fleet_ranges(plant: Plant, settings: Mapping[str, float]) -> dict[str, Range]:
    """For each of these parameters that the plant takes. A stock's range suits the batch, if that is set."""
    sharing, ranges = plant.sharing, dict[str, Range]()
    for shelf in sharing.store.shelves:
        given = settings.get(f"batch.{shelf}")
        largest = min(_MOST_DEMAND * usual_batch(plant, shelf), MOST_STOCK)
        batch = 1 if given is None else int(min(max(given, 1), MOST_STOCK))
        most = _stock_for(plant, shelf, largest if given is None else batch, _MOST_DEMAND, _MOST_SERVED)
        ranges[f"stock.{shelf}"] = Range(batch - 1, min(most + 2, MOST_STOCK), whole=True)
        ranges[f"batch.{shelf}"] = Range(1, largest, whole=True)
    if sharing.campaign:
        longest = float(typical_ages(plant).max()) / plant.clocks.pace
        shortest = _SHORTEST_WAIT * min(time_between_asks(plant), _SHORTEST_WAIT * longest)
        ranges["campaign_after"] = Range(1, max(sharing.units, 2), log=True, whole=True)
        ranges["campaign_wait"] = UpToNone(shortest, longest, log=True)
        ranges |= age_ranges("in_campaign", plant, YOUNGEST_OPPORTUNITY)
    if sharing.seasons:
        ranges |= dict.fromkeys(SEASON_KEYS, _SEASON_RANGE)
    return ranges


def worth_searching(plant: Plant, settings: Mapping[str, float], leans: bool) -> dict[str, Range]:
    """Those of `fleet_ranges` that can gain anything. `leans`: whether the policy has ages for a season to move."""
    sharing, idle = plant.sharing, set[str]()
    for shelf, spares in sharing.store.shelves.items():
        if not spares.order_cost or settings.get(f"stock.{shelf}") == 0:
            idle.add(f"batch.{shelf}")
    gathered = settings.get("campaign_after")
    if sharing.units == 1:  # its own asking is all that there is to wait for
        idle.add("campaign_after")
    if gathered == 1 or (sharing.units == 1 and gathered is None):
        idle.add("campaign_wait")
    if sharing.seasons and not (leans and _months_differ(sharing.seasons)):
        idle.update(SEASON_KEYS)
    return {key: bounds for key, bounds in fleet_ranges(plant, settings).items() if key not in idle}


def _months_differ(seasons: Seasons) -> bool:
    return bool(seasons.closed) or len(set(seasons.cost)) > 1 or len(set(seasons.downtime)) > 1


def is_logistic(key: str, plant: Plant) -> bool:
    return stem_of(key) in LOGISTICS and fleet_domain(key, plant) is not None


def followable(plant: Plant, space: Mapping[str, Range], values: Mapping[str, float]) -> dict[str, float]:
    """Changes to searched parameters after which no unit waits for ever: for a spare that is not ordered, or a
    campaign that is not called. `values` has what is set as well.
    """
    changes: dict[str, float] = {}
    for shelf in plant.sharing.store.shelves:
        stock, batch = f"stock.{shelf}", f"batch.{shelf}"
        held, ordered = values.get(stock, 1), values.get(batch, 1)
        if ordered > held + 1 and batch in space:
            ordered = changes[batch] = _at_most(space[batch], held + 1)
        if ordered > held + 1 and stock in space:
            changes[stock] = _at_least(space[stock], ordered - 1)
    units, wait = plant.sharing.units, values.get("campaign_wait", math.inf)
    if plant.sharing.campaign and values.get("campaign_after", 1) > units and wait == math.inf:
        if "campaign_after" in space and space["campaign_after"].low <= units:
            changes["campaign_after"] = _at_most(space["campaign_after"], units)
        elif "campaign_wait" in space:
            changes["campaign_wait"] = _at_most(space["campaign_wait"], np.finfo(float).max.item())
    return changes


def _at_most(bounds: Range, limit: float) -> float:
    """The highest value that it holds up to the limit, or else its lowest."""
    if bounds.choices:
        return max((choice for choice in bounds.choices if choice <= limit), default=bounds.low)
    nearest = bounds.clip(limit)
    return bounds.clip(nearest - bounds.step) if nearest > limit else nearest


def _at_least(bounds: Range, limit: float) -> float:
    if bounds.choices:
        return min((choice for choice in bounds.choices if choice >= limit), default=bounds.high)
    nearest = bounds.clip(limit)
    return bounds.clip(nearest + bounds.step) if nearest < limit else nearest
