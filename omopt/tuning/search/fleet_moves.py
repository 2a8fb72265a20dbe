"""Starts and leaps for a fleet's stock, campaigns and seasons. Each is a change to a plan."""

import math
from statistics import geometric_mean

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant
from omopt.policies.fleet import SEASON_KEYS
from omopt.policies.fleet_ranges import time_between_asks
from omopt.policies.policy import is_built_in
from omopt.policies.ranges import typical_ages
from omopt.tuning.first_guess import usual_store
from omopt.tuning.search.axes import count_keys, in_full, keeping_reorder_points, scale_of_count
from omopt.tuning.search.condition_moves import Changes
from omopt.tuning.search.trials import Trials, Values
from omopt.tuning.space import component_of

_DEMANDS = (0.15, 0.4, 0.7, 1.4, 2.2, 3.5)  # times the usual
_GATHERINGS = (0.3, 0.6, 1.6, 2.5, 5)  # times the units that call a campaign
_WAITS = (0.5, 1.0, 2.0)  # times the time in which so many come to ask
_BY_THE_WAIT = 3  # times as many units: the wait then calls most campaigns
_LISTED_SHARES = (0.45, 0.65, 0.9, 1.2)  # of a part's typical age
_EARLIER_IN_A_STOP = 0.6  # an opportunity age, beside the age for a campaign
_POWERS = (0.25, 0.6, 1.5)  # of a month's price, in its factor
_CLOSED_PRICE, _LEAST_PRICE = 2.0, 0.1  # times the mean of the open months
_MONTHS_AHEAD = 2


def stores(trials: Trials, values: Values) -> list[Values]:
    """Every shelf stocked for less demand, or for more."""
    full = in_full(trials.problem, values)
    return [usual_store(trials.plant, trials.space, full, demand) for demand in _DEMANDS]


def gatherings(trials: Trials, values: Values) -> list[Values]:
    """Campaigns that are called by fewer units or by more."""
    if "campaign_after" not in trials.space or not trials.plant.sharing.campaign:
        return []
    after = values["campaign_after"]
    return [{"campaign_after": count} for count in (after + 1, *(factor * after for factor in _GATHERINGS))]


def waits(trials: Trials, values: Values) -> list[Values]:
    """Campaigns that a wait calls too, or mostly."""
    if "campaign_wait" not in trials.space or not trials.plant.sharing.campaign:
        return []
    after = min(in_full(trials.problem, values)["campaign_after"], trials.plant.sharing.units)
    times = [factor * after * time_between_asks(trials.plant) for factor in _WAITS]
    counts = (after + 1, _BY_THE_WAIT * after, after)
    return [{"campaign_after": count, "campaign_wait": time} for count in counts for time in times]


def listings(trials: Trials, values: Values) -> list[Values]:
    """Parts that join the campaigns, with their intervals and without."""
    plant, changes = trials.plant, list[Values]()
    typical = dict(zip(plant.names, typical_ages(plant).tolist(), strict=True))
    names = [name for name in plant.names if f"in_campaign.{name}" in trials.space and plant.sharing.campaign]
    names = [
        name for name in names if in_full(trials.problem, values).get(f"alarm.{name}", math.inf) == math.inf
    ]
    for share in _LISTED_SHARES if names else ():
        listed = {f"in_campaign.{name}": share * typical[name] for name in names}
        changes.append(listed)
        if is_built_in(trials.problem.policy):
            early = {f"opportunity.{name}": _EARLIER_IN_A_STOP * share * typical[name] for name in names}
            changes.append(listed | early | {f"interval.{name}": math.inf for name in names})
    # Many parts in a campaign make it worth calling sooner.
    fewer = math.floor(values.get("campaign_after", 1) / 2)
    return changes + [change | {"campaign_after": fewer} for change in changes if fewer]


def leanings(trials: Trials, values: Values) -> list[Values]:
    """Factors that bring work into the cheap months, and before the dear ones."""
    if not season_keys(trials):
        return []
    prices = _prices(trials.plant)
    ahead = np.mean([np.roll(prices, -months) for months in range(1, _MONTHS_AHEAD + 1)], axis=0)
    shapes = (prices / geometric_mean(prices), prices / ahead)
    return [
        dict(zip(SEASON_KEYS, (shape**power).tolist(), strict=True)) for power in _POWERS for shape in shapes
    ]


def _prices(plant: Plant) -> Floats:
    """By month, about what a planned stop costs, beside the mean."""
    seasons, campaign = plant.sharing.seasons, plant.sharing.campaign
    assert seasons
    work = plant.fixed_cost + float(np.mean(plant.graph.alone)) + (campaign.cost if campaign else 0.0)
    downtime = plant.downtime_cost * (plant.stop_duration + float(plant.timing.duration.mean()))
    prices = work * np.array(seasons.cost) + downtime * np.array(seasons.downtime)
    is_closed = np.isin(np.arange(1, len(prices) + 1), seasons.closed)
    prices = np.maximum(prices / (prices[~is_closed].mean() or 1.0), _LEAST_PRICE)
    return np.where(is_closed, _CLOSED_PRICE * prices[~is_closed].max(), prices)


def season_keys(trials: Trials) -> list[str]:
    return [key for key in SEASON_KEYS if key in trials.space] if trials.plant.sharing.seasons else []


def neighbours(trials: Trials, values: Values, reach: float = 0.0) -> Changes:
    """Each count one higher and one lower; or further, by this share of its scale."""
    changes = Changes()
    for key in count_keys(trials.problem):
        bounds = trials.space[key]
        step = max(round(reach * scale_of_count(in_full(trials.problem, values), key)), bounds.step or 1)
        others = bounds.choices or (values[key] - step, values[key] + step)
        changes.setdefault(f"stock.{component_of(key)}" if component_of(key) else key, []).extend(
            keeping_reorder_points(values, {key: bounds.clip(other)}) for other in others
        )
    return changes


def fleet_leaps(trials: Trials, values: Values) -> Changes:
    """Other rules for the campaigns, and for a plan that ignores the seasons, some that do not."""
    changes = {"campaign_after": waits(trials, values)[::2]}
    if all(values[key] == 1 for key in season_keys(trials)):
        changes["season"] = leanings(trials, values)
    return changes
