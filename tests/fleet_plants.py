"""Generated fleets: any plant, with bays, spares, campaigns and seasons."""

import datetime
import math
from contextlib import suppress

import omopt
from tests.condition_plants import Dice

WITH_OWN_DUE_TIMES = "grouping", "lookahead"


def with_spares(plant, spares_for):
    """For each component that may have them."""
    for place, component in enumerate(plant.components):
        components = list(plant.components)
        components[place] = component.replace(spares=spares_for(component.name))
        with suppress(omopt.InputError):
            plant = plant.replace(components=components)
    return plant


def as_fleet(plant, seed, step):
    """Times are mostly multiples of `step`, so that events coincide."""
    dice = Dice([seed, 9], step)

    def wait(most):
        return dice.either(0.0, dice.steps(1, most), dice.steps(1, most), step * dice.random.uniform(0, most))

    def spares():
        return {
            "lead_time": wait(10),
            "holding_cost": dice.either(0, 2 / step),
            "order_cost": dice.either(0, 19),
        }

    def factors():
        return [dice.either(0, 0.5, 1, 1.3, 2) for _ in range(12)]

    common = spares() | {"shelf": "common"}
    if dice.either(False, True, True):
        plant = with_spares(plant, lambda _: dice.either(None, spares(), common, common))
    campaign = {"cost": 300, "delay": wait(5), "running_cost": dice.either(0, 23 / step)}
    fleet = {
        "units": dice.either(1, 2, 3, 3, 5),
        "bays": dice.either(None, 1, 1, 2),
        "campaign": dice.either(None, campaign),
    }
    closed = dice.either([], [12, 1, 2], [int(month) for month in dice.random.integers(1, 13, 5)])
    seasons = dice.either(None, {"downtime": factors(), "cost": factors(), "closed": closed})
    start = dice.either(None, None, datetime.date(2031, 6, 1), datetime.date(2030, 11, 17))
    return plant.replace(
        fleet=fleet, seasons=seasons, start=start, downtime_cost=plant.downtime_cost or 7 / step
    )


def with_fleet_parameters(policy, seed, plant, step):
    dice, values = Dice([seed, 10], step), {}
    for shelf in plant.sharing.store.shelves:
        stock = values[f"stock.{shelf}"] = dice.either(0, 1, 1, 2, 4)
        values[f"batch.{shelf}"] = dice.either(1, int(dice.random.integers(1, stock + 2)))
    if plant.sharing.campaign:
        values["campaign_after"] = dice.either(1, 2, 3)
        values["campaign_wait"] = dice.either(math.inf, dice.steps(0, 8), dice.steps(0, 8))
        for name, is_online in zip(plant.names, plant.online, strict=True):
            if not is_online:
                values[f"in_campaign.{name}"] = dice.either(math.inf, dice.steps(0, 12))
    if plant.seasons and policy.name not in WITH_OWN_DUE_TIMES and dice.either(True, True, False):
        values |= {f"season.{month}": dice.either(1, 1, 0.5, 0.8, 1.5) for month in range(1, 13)}
    return policy.with_parameters(values)


def fleet_case(plant, policy, seed, step):
    fleet = as_fleet(plant, seed, step)
    return fleet, with_fleet_parameters(policy, seed, fleet, step)
