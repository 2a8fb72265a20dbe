"""The policy `opportunistic`."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant
from omopt.policies.age import Age
from omopt.policies.ranges import FRACTION, Domain, Range


class Opportunistic(Age):
    """As `Age`, but at a stop also replace each part that is within the fraction `p` of its interval.

    Args:
        p: From 0, which takes no opportunity, to 1, which takes every one. By default 0.4.
        interval: By name, the age at which a part is due; `math.inf` for none.
        intervals: The rule for intervals that are not set: `wildeman`, `wildeman_full` or `renewal`.
        t_insp: How far ahead an inspection at each stop sees. By default there is none.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> omopt.compare(plant, [omopt.Age(), omopt.Opportunistic(p=0.4)], replications=1000).best
        'opportunistic'
        >>> omopt.Opportunistic(p=0.4, interval={"seal": 180})
        Opportunistic(p=0.4, interval={'seal': 180.0})
    """

    name = "opportunistic"
    _domains: ClassVar[dict[str, Domain]] = Age._domains | {"p": FRACTION}

    def defaults(self, plant: Plant) -> dict[str, float]:
        return {"p": 0.4} | super().defaults(plant)

    def ranges(self, plant: Plant) -> Mapping[str, tuple[Any, ...]]:
        return {} if plant.online.all() else {"p": Range(0.0, 1.0)}

    def _opportunities(self, plant: Plant, parameters: Mapping[str, float], interval: Floats) -> Floats:
        opportunity = interval.copy()
        opportunity[np.isfinite(interval)] *= 1 - parameters["p"]  # p takes nothing from an infinite interval
        return opportunity
