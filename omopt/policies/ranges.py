"""The values that a parameter may take, and the range in which it is searched."""

import math
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from omopt.arrays import Floats
from omopt.plant.plant import MAX_STOPS, Plant


class Domain(NamedTuple):
    expected: str
    accepts: Callable[[float], bool]


ANY_NUMBER = Domain("a number", lambda value: not math.isnan(value))
FRACTION = Domain("a number from 0 to 1", lambda value: 0 <= value <= 1)
NON_NEGATIVE = Domain("a finite number, 0 or more", lambda value: 0 <= value < math.inf)
POSITIVE = Domain("a positive number, or inf for none", lambda value: value > 0)
AGE = Domain("an age, 0 or more, or inf for none", lambda value: value >= 0)
WHOLE = Domain("a whole number from 1, or inf for never", lambda x: x == math.inf or (x >= 1 and x % 1 == 0))


class Range(NamedTuple):
    low: float
    high: float
    log: bool = False
    whole: bool = False

    def clip(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        return round(value) if self.whole else value

    def position(self, value: float) -> float:
        """Where the value lies, from 0 at `low` to 1 at `high`."""
        value = min(max(value, self.low), self.high)
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def at(self, position: float) -> float:
        if position >= 1:
            return self.high
        if self.log:
            return self.clip(self.low * (self.high / self.low) ** position)
        return self.clip(self.low + position * (self.high - self.low))


def keys_for(stem: str, plant: Plant) -> list[str]:
    return [f"{stem}.{name}" for name in plant.names]


def flattened(nested: Mapping[str, Any]) -> dict[str, Any]:
    """`{"interval": {"A": 700}}` as `{"interval.A": 700}`."""
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        if isinstance(value, Mapping):
            flat |= flattened({f"{key}.{name}": inner for name, inner in value.items()})
        else:
            flat[unicodedata.normalize("NFC", str(key))] = value
    return flat


def stem_of(key: str) -> str:
    return key.partition(".")[0]


def unreached_ages(plant: Plant) -> Floats:
    """For each component, an age that fewer than one part in a million reaches within the horizon."""
    rare = [float(c.lifetime.age_at(c.lifetime.cumulative_hazard(c.age) + 14)) for c in plant.components]
    return np.minimum(np.minimum(rare, plant.horizon + plant.ages), plant.life_limits)


def typical_ages(plant: Plant) -> Floats:
    """For each component, the size of age at which it may be worth replacing."""
    worn = [float(component.lifetime.age_at(2.0)) for component in plant.components]
    typical = np.minimum(np.minimum(list(plant.intervals().values()), worn), plant.life_limits)
    return np.clip(typical, plant.horizon / MAX_STOPS, plant.horizon + plant.ages)


def age_ranges(stem: str, plant: Plant, shortest: float) -> dict[str, Range]:
    """From the fraction `shortest` of each component's typical age to an age that it does not reach."""
    bounds = zip(
        keys_for(stem, plant), typical_ages(plant).tolist(), unreached_ages(plant).tolist(), strict=True
    )
    return {key: Range(shortest * typical, max(top, typical), log=True) for key, typical, top in bounds}
