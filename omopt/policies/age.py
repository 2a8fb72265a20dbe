"""The policy `age`."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant
from omopt.policies.policy import Policy
from omopt.policies.ranges import CYCLE, Domain, age_ranges, by_component, keys_for
from omopt.policies.rules import Rules, make_rules


class Age(Policy):
    """Replace each part when it fails or reaches its interval, and take no opportunities.

    Args:
        interval: By name, the age at which a part is due; `math.inf` for none.
        intervals: The rule for intervals that are not set: `wildeman`, `wildeman_full` or `renewal`.
        t_insp: How far ahead an inspection at each stop sees. By default there is none.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> outcome = omopt.simulate(plant, omopt.Age(interval={"seal": 180}), replications=1000)
        >>> round(outcome.parameters["interval.seal"]), round(outcome.parameters["interval.bearing"])
        (180, 244)
    """

    name = "age"
    _domains: ClassVar[dict[str, Domain]] = Policy._domains | {"interval": CYCLE}

    def defaults(self, plant: Plant) -> dict[str, float]:
        return {f"interval.{name}": age for name, age in plant.intervals(self.intervals).items()}

    def ranges(self, plant: Plant) -> Mapping[str, tuple[Any, ...]]:
        return age_ranges("interval", plant, shortest=1 / 20)

    def _rules(self, plant: Plant, parameters: Mapping[str, float]) -> Rules:
        interval = by_component("interval", plant, parameters)
        opportunity = self._opportunities(plant, parameters, np.minimum(interval, plant.life_limits))
        return make_rules(plant, parameters["t_insp"], interval, opportunity)

    def _opportunities(
        self, plant: Plant, parameters: Mapping[str, float], interval: Floats
    ) -> Floats | None:
        return None

    def _as_applied(self, plant: Plant, rules: Rules) -> dict[str, float]:
        return dict(zip(keys_for("interval", plant), rules.interval.tolist(), strict=True))
