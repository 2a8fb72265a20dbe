"""The policy `thresholds`."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from omopt.arrays import Floats
from omopt.plant.plant import Plant
from omopt.policies.age import Age
from omopt.policies.ranges import AGE, Domain, age_ranges, by_component, keys_for
from omopt.policies.rules import Rules


class Thresholds(Age):
    """As `Age`, but at a stop also replace each part that has reached its own opportunity age.

    Args:
        interval: By name, the age at which a part is due; `math.inf` for none.
        opportunity: By name, the age from which a part is replaced if the plant stops anyway. By default none.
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
    _domains: ClassVar[dict[str, Domain]] = Age._domains | {"opportunity": AGE}

    def defaults(self, plant: Plant) -> dict[str, float]:
        return super().defaults(plant) | dict.fromkeys(keys_for("opportunity", plant), math.inf)

    def ranges(self, plant: Plant) -> Mapping[str, tuple[Any, ...]]:
        return {**super().ranges(plant), **age_ranges("opportunity", plant, shortest=1 / 100)}

    def _opportunities(self, plant: Plant, parameters: Mapping[str, float], interval: Floats) -> Floats:
        return by_component("opportunity", plant, parameters)

    def _as_applied(self, plant: Plant, rules: Rules) -> dict[str, float]:
        opportunities = zip(keys_for("opportunity", plant), rules.opportunity.tolist(), strict=True)
        return super()._as_applied(plant, rules) | dict(opportunities)
