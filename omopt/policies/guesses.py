"""Rough values for parts that are read, hidden or on standby. A search starts from them.

The rules for intervals weigh only what a failure costs when it happens. Here it costs for as long as it lasts.
All times are on the plant's meter.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from omopt.plant.plant import Plant
from omopt.plant.service import service_curve

_OTHERS_FAILED = 0.05  # a guess at the share of the time in which a group has no more members to spare
_ROUND_BY_COSTS = 0.7  # of a life, times the root of what a round costs beside a failure
_LONGEST_ROUND = 0.2  # of a life
_AGES = np.geomspace(1e-4, 3, 120)  # in mean lives


class Neglect(NamedTuple):
    """What a part's unseen failure comes to."""

    life: float  # the mean time to such a failure
    harm: float  # for each unit of time that it lasts
    most: float  # the share of the time for which it may last, about, under the caps


def mean_life(plant: Plant, index: int) -> float:
    return float(service_curve(plant.components[index].lifetime).roughly(math.inf))


@lru_cache(maxsize=1024)
def neglect(plant: Plant, index: int) -> Neglect:
    component, life = plant.components[index], mean_life(plant, index)
    harm, most = component.failed_cost, component.max_unavailability or 1.0
    for group in (group for group in plant.groups if component.name in group.members):
        if not component.hidden:  # the group is lost if it is called on
            outage = plant.downtime_cost * float(plant.timing.failure_duration[index])
            harm += (plant.fixed_cost + group.failure_surplus + outage) * group.needed / life
            continue
        harm += group.failed_cost * (group.common_cause + _OTHERS_FAILED if group.spare else 1.0)
        if cap := group.max_unavailability:
            most = min(most, cap ** (1 / (group.spare + 1)) / group.needed, cap / (group.common_cause or cap))
    return Neglect(component.dormant_life or life, harm, most)


def usual_test(plant: Plant, index: int) -> float:
    """The interval at which tests cost as much as the failures that wait for them. It may be 0."""
    test, (life, harm, most) = plant.components[index].test, neglect(plant, index)
    assert test
    cost = test.cost + test.needs_stop * (plant.fixed_cost + plant.downtime_cost * plant.stop_duration)
    return min(math.sqrt(2 * cost * life / harm) if harm else math.inf, 2 * most * life, life)


@lru_cache(maxsize=1024)
def usual_hidden_age(plant: Plant, index: int) -> float:
    """At which to replace a hidden part, for the failures that no test finds. It may be infinite."""
    component, (life, harm, most) = plant.components[index], neglect(plant, index)
    missed = 1.0
    if component.test:
        missed = 0.0 if component.detection is None else 1 - component.detection
    ages = life * _AGES
    failed = -np.expm1(-component.lifetime.cumulative_hazard(ages))
    share_failed = missed * np.cumsum(failed * np.diff(ages, prepend=0.0)) / ages
    rates = plant.stakes(index).planned / ages + harm * share_failed
    best = int(np.argmin(np.where(share_failed <= max(most / 2, share_failed[0]), rates, np.inf)))
    return float(ages[best]) if best < len(ages) - 1 else math.inf


def parts_on_rounds(plant: Plant) -> list[int]:
    """Those that a round can read."""
    if not plant.inspection.running:
        return []
    return [i for i, c in enumerate(plant.components) if c.reading and not c.reading.continuous]


def usual_round(plant: Plant) -> float:
    """The time between rounds that the most pressing of those parts asks for. It may be 0."""
    indices = parts_on_rounds(plant)
    cost = sum(reading.cost for i in indices if (reading := plant.components[i].reading))
    shares = {i: _ROUND_BY_COSTS * math.sqrt(cost / (plant.stakes(i).surplus or 1.0)) for i in indices}
    return min(min(share, _LONGEST_ROUND) * mean_life(plant, i) for i, share in shares.items())
