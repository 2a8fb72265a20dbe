"""The policy `age`."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from omopt.arrays import Floats
from omopt.plant.plant import Plant
from omopt.policies.policy import Policy
from omopt.policies.ranges import POSITIVE, Domain, age_ranges, keys_for
from omopt.policies.rules import Rules, make_rules


class Age(Policy):
    """Replace each part at the age `interval.NAME`, which the rule `intervals` gives unless it is set."""

    name = "age"
    _domains: ClassVar[dict[str, Domain]] = Policy._domains | {"interval": POSITIVE}

    def defaults(self, plant: Plant) -> dict[str, float]:
        return {f"interval.{name}": age for name, age in plant.intervals(self.intervals).items()}

    def ranges(self, plant: Plant) -> Mapping[str, tuple[Any, ...]]:
        return age_ranges("interval", plant, shortest=1 / 20)

    def _rules(self, plant: Plant, parameters: Mapping[str, float]) -> Rules:
        interval = np.minimum([parameters[key] for key in keys_for("interval", plant)], plant.life_limits)
        return make_rules(
            plant, parameters["t_insp"], interval, self._opportunities(plant, parameters, interval)
        )

    def _opportunities(
        self, plant: Plant, parameters: Mapping[str, float], interval: Floats
    ) -> Floats | None:
        return None

    def _as_applied(self, plant: Plant, rules: Rules) -> dict[str, float]:
        return dict(zip(keys_for("interval", plant), rules.interval.tolist(), strict=True))
