"""The policy `block`."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from omopt.plant.plant import Plant
from omopt.policies.policy import Policy
from omopt.policies.ranges import POSITIVE, WHOLE, Domain, Range, keys_for, typical_ages
from omopt.policies.rules import Rules, make_rules


class Block(Policy):
    """Stop every `period`, and replace each component at every k-th stop, k being `every.NAME`.

    Failures are replaced as they come. Unless it is set, `every.NAME` is the multiple of the period that
    is nearest to the component's interval by the rule, and the period is the shortest such interval.
    """

    name = "block"
    _domains: ClassVar[dict[str, Domain]] = Policy._domains | {"period": POSITIVE, "every": WHOLE}

    def defaults(self, plant: Plant) -> dict[str, float]:
        intervals = plant.intervals(self.intervals)
        period = self.parameters.get("period", min(intervals.values()))
        multiples = {
            f"every.{name}": max(1, round(age / period)) if age < math.inf and period else math.inf
            for name, age in intervals.items()
        }
        return {"period": period, **multiples}

    def ranges(self, plant: Plant) -> Mapping[str, tuple[Any, ...]]:
        period = Range(float(typical_ages(plant).min()) / 8, plant.horizon, log=True)
        never = math.ceil(plant.horizon / min(period.low, self.parameters.get("period", math.inf)))
        return {
            "period": period,
            **dict.fromkeys(keys_for("every", plant), Range(1, never, log=True, whole=True)),
        }

    def _rules(self, plant: Plant, parameters: Mapping[str, float]) -> Rules:
        every = np.array([parameters[key] for key in keys_for("every", plant)], dtype=np.float64)
        period = np.multiply(every, parameters["period"], out=every, where=np.isfinite(every))
        return make_rules(plant, parameters["t_insp"], period=period)

    def _as_applied(self, plant: Plant, rules: Rules) -> dict[str, float]:
        given = ((key, self.parameters.get(key, math.inf)) for key in keys_for("every", plant))
        return {key: int(every) for key, every in given if every < math.inf}
