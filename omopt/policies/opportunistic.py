"""The policy `opportunistic`."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from omopt.arrays import Floats
from omopt.plant.plant import Plant
from omopt.policies.age import Age
from omopt.policies.ranges import FRACTION, Domain, Range


class Opportunistic(Age):
    """As `Age`, but at a stop also replace each part that is within the fraction `p` of its interval.

    >>> Opportunistic(p=0.4, interval={"A": 700})
    Opportunistic(p=0.4, interval={'A': 700.0})
    """

    name = "opportunistic"
    _domains: ClassVar[dict[str, Domain]] = Age._domains | {"p": FRACTION}

    def defaults(self, plant: Plant) -> dict[str, float]:
        return {"p": 0.4} | super().defaults(plant)

    def ranges(self, plant: Plant) -> Mapping[str, tuple[Any, ...]]:
        return {"p": Range(0.0, 1.0)}

    def _opportunities(self, plant: Plant, parameters: Mapping[str, float], interval: Floats) -> Floats:
        return np.multiply(1 - parameters["p"], interval, out=interval.copy(), where=np.isfinite(interval))
