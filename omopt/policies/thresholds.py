"""The policy `thresholds`."""

import math
from collections.abc import Mapping
from itertools import compress
from typing import Any, ClassVar

import numpy as np

from omopt.common.arrays import Flags, Floats
from omopt.plant.calendar import recurring
from omopt.plant.plant import Plant
from omopt.policies.age import Age
from omopt.policies.ranges import (
    AGE,
    OPPORTUNITY_AGES,
    YOUNGEST_OPPORTUNITY,
    Domain,
    age_ranges,
    by_component,
    keys_for,
)
from omopt.policies.rules import Rules


class Thresholds(Age):
    """As `Age`, but at a stop also replace each part that has reached its own opportunity age.

    Args:
        interval: By name, the age at which a part is due; `math.inf` for none.
        opportunity: By name, the age from which a part is replaced if the plant stops anyway. By default none.
        in_shutdown: By name, the age from which it is also replaced in a shutdown. By default none.
        fitting: By name, the age from which it is also replaced if that makes the stop no longer. By default none.
        intervals: The rule for intervals that are not set: `wildeman`, `wildeman_full` or `renewal`.
        t_insp: How far ahead an inspection at each stop sees. By default there is none.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> plan = omopt.Thresholds(interval={"seal": 180, "bearing": 200}, opportunity={"bearing": 110})
        >>> omopt.advise(plant, plan, time=120, failed=["seal"], ages={"bearing": 120}).replace
        {'seal': 'failed', 'bearing': 'opportunity'}
    """

    name = "thresholds"
    _domains: ClassVar[dict[str, Domain]] = Age._domains | dict.fromkeys(OPPORTUNITY_AGES, AGE)

    def defaults(self, plant: Plant) -> dict[str, float]:
        return super().defaults(plant) | dict.fromkeys(keys_for("opportunity", plant), math.inf)

    def ranges(self, plant: Plant) -> Mapping[str, tuple[Any, ...]]:
        ranges = {**super().ranges(plant), **age_ranges("opportunity", plant, YOUNGEST_OPPORTUNITY)}
        if _shutdowns_differ_from_stops(plant):
            ranges |= age_ranges("in_shutdown", plant, YOUNGEST_OPPORTUNITY)
        if plant.has_durations:
            fitting = age_ranges("fitting", plant, YOUNGEST_OPPORTUNITY)
            ranges |= {
                key: fitting[key] for key in compress(keys_for("fitting", plant), _sometimes_fits(plant))
            }
        return ranges

    def _optional(self, plant: Plant) -> dict[str, float]:
        return dict.fromkeys(keys_for("in_shutdown", plant) + keys_for("fitting", plant), math.inf)

    def _rules(self, plant: Plant, parameters: Mapping[str, float]) -> Rules:
        rules = super()._rules(plant, parameters)
        in_shutdown = np.where(plant.online, np.inf, by_component("in_shutdown", plant, parameters))
        fitting = np.where(plant.online, np.inf, by_component("fitting", plant, parameters))
        return rules._replace(in_shutdown=in_shutdown, fitting=fitting)

    def _opportunities(self, plant: Plant, parameters: Mapping[str, float], interval: Floats) -> Floats:
        return by_component("opportunity", plant, parameters)

    def _as_applied(self, plant: Plant, rules: Rules) -> dict[str, float]:
        opportunities = zip(keys_for("opportunity", plant), rules.opportunity.tolist(), strict=True)
        return super()._as_applied(plant, rules) | dict(opportunities)


def _shutdowns_differ_from_stops(plant: Plant) -> bool:
    """Whether an age for shutdowns alone is worth a search."""
    if plant.horizon is None:
        return bool(recurring(plant.shutdowns))
    return plant.has_durations and len(plant.calendar.times) > 0


def _sometimes_fits(plant: Plant) -> Flags:
    """By component, whether its job lengthens some stops and not others. A shutdown has an age of its own."""
    timing = plant.timing
    jobs = np.maximum.reduce([timing.duration, timing.failure_duration, timing.repair_duration])
    next_longest, longest = np.sort(np.append(jobs, 0.0))[-2:]
    longest_of_others = np.where(jobs == longest, next_longest, longest)
    has_room = timing.crews > 1 or plant.online.any()  # beside another job, or in the wait for a member
    return has_room & ~plant.online & (timing.duration > 0) & (timing.duration <= longest_of_others)
