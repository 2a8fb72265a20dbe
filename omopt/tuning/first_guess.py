"""A plan that reads, tests and stocks about as it should. The defaults do not, and no small step leads away."""

import math
from collections.abc import Mapping

from omopt.plant.plant import Plant
from omopt.policies.condition import condition_domain
from omopt.policies.condition_ranges import tested_together, wear_of
from omopt.policies.fleet_ranges import usual_batch, usual_gathering, usual_stock
from omopt.policies.guesses import parts_on_rounds, usual_hidden_age, usual_round, usual_test
from omopt.policies.policy import Policy, all_parameters, is_built_in
from omopt.policies.ranges import Range, stem_of, with_none
from omopt.tuning.space import clipped, component_of

_ALARM_MARGIN, _WIDEST_MARGIN = (
    0.75,
    0.3,
)  # below the limit: in spreads of the wear, and as a share of the way
_WATCH = 0.65  # of the way to the alarm
_EARLY_TEST = 0.3  # of its interval: from then on a stop does a test


def first_guess(plant: Plant, policy: Policy, space: Mapping[str, Range]) -> dict[str, float]:
    """For each parameter that is searched. One that has a value of the user's keeps it."""
    values = all_parameters(policy, plant)
    open_keys = [key for key in space if key not in policy.parameters]
    for key in open_keys:
        if (usual := usual_value(plant, key)) is not None:
            values[key] = space[key].clip(usual)
    for key in open_keys if is_built_in(policy) else ():
        name = component_of(key)
        if stem_of(key) == "interval" and values.get(f"alarm.{name}", math.inf) < math.inf:
            values[key] = math.inf
        elif stem_of(key) == "interval" and plant.condition.hidden[plant.positions[name]]:
            values[key] = usual_hidden_age(plant, plant.positions[name])
    values |= {key: time for key, time in staggered(plant, values).items() if key in open_keys}
    if plant.sharing.campaign and "campaign_after" in open_keys:
        values["campaign_after"] = usual_gathering(plant)
    values |= usual_store(plant, {key: space[key] for key in open_keys}, values)
    return with_none(space, clipped(space, values))


def usual_store(
    plant: Plant, space: Mapping[str, Range], values: Mapping[str, float], demand: float = 1.0
) -> dict[str, float]:
    """The stocks and batches that are in `space`, for so many times the usual demand."""
    store: dict[str, float] = {}
    for shelf in plant.sharing.store.shelves:
        stock, batch = f"stock.{shelf}", f"batch.{shelf}"
        if batch in space:
            store[batch] = space[batch].clip(usual_batch(plant, shelf, demand))
        if stock in space:
            store[stock] = space[stock].clip(
                usual_stock(plant, shelf, store.get(batch, values[batch]), demand)
            )
    return store


def usual_value(plant: Plant, key: str) -> float | None:
    """For a level, a test or the rounds that read. None for any other parameter."""
    stem = stem_of(key)
    if wear := wear_of(plant, key):
        alarm = 1 - min(_ALARM_MARGIN / math.sqrt(wear.shape), _WIDEST_MARGIN)
        return wear.level_at(alarm if stem == "alarm" else _WATCH * alarm)
    if key == "t_round" and parts_on_rounds(plant):
        return usual_round(plant) / plant.clocks.pace
    if stem in ("test", "test_opportunity") and condition_domain(key, plant):
        interval = usual_test(plant, plant.positions[component_of(key)]) / plant.clocks.pace
        return interval if stem == "test" else _EARLY_TEST * interval
    return None


def staggered(plant: Plant, values: Mapping[str, float]) -> dict[str, float]:
    """First tests that spread those of each group evenly over their interval."""
    return {
        f"first_test.{name}": values[f"test.{name}"] * place / len(team)
        for team in tested_together(plant)
        for place, name in enumerate(team)
        if place
    }
