"""The policy `thresholds`."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from omopt.arrays import Floats
from omopt.plant.plant import Plant
from omopt.policies.age import Age
from omopt.policies.ranges import AGE, Domain, age_ranges, keys_for
from omopt.policies.rules import Rules


class Thresholds(Age):
    """As `Age`, but at a stop also replace each part that has reached the age `opportunity.NAME`."""

    name = "thresholds"
    _domains: ClassVar[dict[str, Domain]] = Age._domains | {"opportunity": AGE}

    def defaults(self, plant: Plant) -> dict[str, float]:
        return super().defaults(plant) | dict.fromkeys(keys_for("opportunity", plant), math.inf)

    def ranges(self, plant: Plant) -> Mapping[str, tuple[Any, ...]]:
        return {**super().ranges(plant), **age_ranges("opportunity", plant, shortest=1 / 100)}

    def _opportunities(self, plant: Plant, parameters: Mapping[str, float], interval: Floats) -> Floats:
        return np.array([parameters[key] for key in keys_for("opportunity", plant)])

    def _as_applied(self, plant: Plant, rules: Rules) -> dict[str, float]:
        opportunities = zip(keys_for("opportunity", plant), rules.opportunity.tolist(), strict=True)
        return super()._as_applied(plant, rules) | dict(opportunities)
