"""The values that a parameter may take, and the range in which it is searched."""

import math
import unicodedata
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats
from omopt.common.json_types import MayBeInfinite
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.policies.guesses import mean_life, neglect, usual_hidden_age

_WORN = 2.0  # a cumulative hazard: six parts in seven have failed by then
_ONE_IN_A_MILLION = 14  # a cumulative hazard that fewer parts than that get past
_FEWER = 100  # times fewer replacements than the limit on stops
_FAR_BEYOND = 4  # times an interval

OPPORTUNITY_AGES = ("opportunity", "in_shutdown", "fitting")  # the stems of ages that call no stop
EARLY_AGES = (*OPPORTUNITY_AGES, "in_campaign")  # and of all that come before the interval
AGES = ("interval", *EARLY_AGES)
YOUNGEST_OPPORTUNITY = 1 / 100  # of a component's typical age: where the search for those ends


class Domain(NamedTuple):
    """The values that a kind of parameter may take."""

    expected: str
    accepts: Callable[[float], bool]
    time_power: int | None = 0  # 1 for a time, -1 for a rate, and None if only the policy's author knows


ANY_NUMBER = Domain("a number", lambda value: not math.isnan(value), time_power=None)
COUNT = ANY_NUMBER._replace(time_power=0)
FRACTION = Domain("a number from 0 to 1", lambda value: 0 <= value <= 1)
NON_NEGATIVE = Domain("a finite number, 0 or more", lambda value: 0 <= value < math.inf)
POSITIVE = Domain("a finite number above 0", lambda value: 0 < value < math.inf)
REACH = NON_NEGATIVE._replace(time_power=1)
RATE = NON_NEGATIVE._replace(time_power=-1)
MOMENT = Domain("a finite time from time 0", math.isfinite, time_power=1)
CYCLE = Domain("a positive number, or inf for none", lambda value: value > 0, time_power=1)
AGE = Domain("an age, 0 or more, or inf for none", lambda value: value >= 0, time_power=1)
WHOLE = Domain("a whole number from 1, or inf for never", lambda x: x == math.inf or (x >= 1 and x % 1 == 0))


class Range(NamedTuple):
    """Where a parameter is searched: on a logarithmic scale or not, and in whole numbers or not."""

    low: MayBeInfinite
    high: MayBeInfinite
    log: bool = False
    whole: bool = False
    step: float = 0  # if it is not 0, only so many steps above `low`
    choices: tuple[MayBeInfinite, ...] = ()  # if there are any, only these

    @property
    def is_listed(self) -> bool:
        """Whether a user has said which of the values between its ends may be taken."""
        return bool(self.step or self.choices)

    @property
    def is_discrete(self) -> bool:
        return self.whole or self.is_listed

    def clip(self, value: float) -> float:
        """The nearest value that it holds."""
        value = min(max(value, self.low), self.high)
        if self.choices:
            return min(self.choices, key=lambda choice: 0 if choice == value else abs(choice - value))
        if self.step:
            value = min(self.low + round((value - self.low) / self.step) * self.step, self.high)
        return round(value) if self.whole else value

    def position(self, value: float) -> float:
        """Where the value lies, from 0 at `low` to 1 at `high`."""
        if self.choices:
            return sorted(self.choices).index(self.clip(value)) / max(len(self.choices) - 1, 1)
        value = min(max(value, self.low), self.high)
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def at(self, position: float) -> float:
        if position >= 1:
            return self.high
        if self.choices:
            return sorted(self.choices)[round(position * (len(self.choices) - 1))]
        if self.log:
            return self.clip(self.low * (self.high / self.low) ** position)
        return self.clip(self.low + position * (self.high - self.low))


class UpToNone(Range):
    """A range whose high end stands for none, in a search through noise."""

    @property
    def none(self) -> float:
        return self.high


class DownToNone(UpToNone):
    """The same for a falling level, which is none at its low end."""

    @property
    def none(self) -> float:
        return self.low

    def clip(self, value: float) -> float:
        return self.low if value == math.inf else super().clip(value)


def is_searched_through_noise(plant: Plant) -> bool:
    """Readings, hidden failures and waiting leave more noise in a trial than two good plans differ by."""
    return plant.condition.has_events or plant.sharing.is_fleet


def with_none(space: Mapping[str, Range], values: Mapping[str, float]) -> dict[str, float]:
    """The values, with infinity for each that is at an end which stands for none."""
    ends = {key: bounds.none for key, bounds in space.items() if isinstance(bounds, UpToNone)}
    return {key: math.inf if value == ends.get(key) else value for key, value in values.items()}


def keys_for(stem: str, plant: Plant) -> list[str]:
    return [f"{stem}.{name}" for name in plant.names]


def by_component(stem: str, plant: Plant, parameters: Mapping[str, float]) -> Floats:
    """The values of `stem.NAME`, in the plant's order."""
    return np.array([parameters[key] for key in keys_for(stem, plant)], dtype=np.float64)


def flattened(nested: Mapping[str, Any]) -> dict[str, Any]:
    """`{"interval": {"A": 700}}` as `{"interval.A": 700}`."""
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        if isinstance(value, Mapping) or is_labelled(value):
            flat |= flattened({f"{key}.{name}": inner for name, inner in value.items()})
        else:
            flat[unicodedata.normalize("NFC", str(key))] = value
    return flat


def is_labelled(value: Any) -> bool:
    """Whether it is a pandas Series whose entries go by name."""
    return (
        getattr(value, "ndim", 0) == 1
        and hasattr(value, "items")
        and list(value.keys()) != list(range(len(value)))
    )


def stem_of(key: str) -> str:
    return key.partition(".")[0].partition("[")[0]


def unreached_ages(plant: Plant) -> Floats:
    """For each component, an age that fewer than one part in a million reaches within a history."""
    rare = [
        float(c.lifetime.age_at(c.lifetime.cumulative_hazard(c.age) + _ONE_IN_A_MILLION))
        for c in plant.components
    ]
    if (
        plant.mendable.any()
    ):  # a failure does not end such a part's life, so this is only an age that is far too high
        intervals = np.array(list(plant.intervals().values()))
        rare = np.where(
            plant.mendable & np.isfinite(intervals), np.maximum(rare, _FAR_BEYOND * intervals), rare
        ).tolist()
    return np.minimum(np.minimum(rare, plant.span + plant.ages), plant.life_limits)


@lru_cache(maxsize=16)
def typical_ages(plant: Plant) -> Floats:
    """For each component, the size of age at which it may be worth replacing."""
    worn = [float(component.lifetime.age_at(_WORN)) for component in plant.components]
    intervals = np.array(list(plant.intervals().values()))
    typical = np.where(plant.mendable & np.isfinite(intervals), intervals, np.minimum(intervals, worn))
    typical = np.minimum(typical, plant.life_limits)
    return np.clip(typical, plant.span / MAX_STOPS, plant.span + plant.ages)


def age_ranges(stem: str, plant: Plant, shortest: float) -> dict[str, Range]:
    """From the fraction `shortest` of each component's typical age to an age that it does not reach."""
    typical, unreached = typical_ages(plant).tolist(), unreached_ages(plant).tolist()
    without_effect = plant.online if stem in EARLY_AGES else never_spared(plant)
    ranges, kind = {}, UpToNone if is_searched_through_noise(plant) else Range
    for index, key in enumerate(keys_for(stem, plant)):
        if not without_effect[index]:
            low = shortest * min(typical[index], _age_for_neglect(plant, index))
            ranges[key] = kind(low, max(unreached[index], typical[index]), log=True)
    return ranges


def _age_for_neglect(plant: Plant, index: int) -> float:
    """A part whose surplus is small may still have to go early, if its staying failed is dear."""
    condition = plant.condition
    if condition.hidden[index]:
        return max(
            min(usual_hidden_age(plant, index), mean_life(plant, index)), _FEWER * plant.span / MAX_STOPS
        )
    if condition.dormant[index] or plant.components[index].failed_cost:
        return max(min(neglect(plant, index).life, mean_life(plant, index)), _FEWER * plant.span / MAX_STOPS)
    return math.inf


def never_spared(plant: Plant) -> Flags:
    """By component, whether it is replaced only when it fails: an online member of a group that needs them all."""
    members = {name for group in plant.groups if group.online and not group.spare for name in group.members}
    return np.array([name in members for name in plant.names])
