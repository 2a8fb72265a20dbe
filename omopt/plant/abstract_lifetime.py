"""What every lifetime can tell, and what those with parameters have in common."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from omopt.common.arrays import Floats
from omopt.common.errors import FieldError
from omopt.common.schema import LARGEST_NUMBER, GrowingRecord, key
from omopt.plant.mean_life import check_above_location
from omopt.plant.times import PositiveTime, Time, has_units, scaled_keys
from omopt.plant.uncertainty import KEYS, SIZES, SPREADS, Ends, check_range, drawn


class Lifetime(GrowingRecord):
    """How long a new part lasts."""

    distribution: str

    @abstractmethod
    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        """H: minus the logarithm of the share of parts that survive to `age`."""

    @abstractmethod
    def hazard(self, age: ArrayLike) -> Floats:
        """The rate at which the parts that have reached `age` fail."""

    @abstractmethod
    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        """The inverse of H. Applied to a standard exponential variate, it gives a lifetime."""

    @abstractmethod
    def scaled(self, factor: float) -> Self:
        """The same distribution with every lifetime multiplied by `factor`."""

    @property
    def shortest(self) -> float:
        """The age before which no part fails, as far as a `location` says so."""
        return 0.0

    @property
    def longest(self) -> float:
        """The age that no part outlives."""
        return math.inf

    @property
    def failure_modes(self) -> tuple["Lifetime", ...]:
        """Independent lifetimes whose minimum is this one."""
        return (self,)

    @property
    def is_uncertain(self) -> bool:
        """Whether any of its parameters has a range."""
        return any(isinstance(mode, Parametric) and mode.has_ranges for mode in self.failure_modes)

    def survival(self, age: ArrayLike) -> Floats:
        """The share of parts that reach `age`."""
        return np.exp(-self.cumulative_hazard(age))


class Parametric(Lifetime):
    """A lifetime whose parameters may have ranges, as `uncertainty.py` says."""

    hazard_age: PositiveTime | None = key(
        "From `fit`: the age at which the records fix the hazard best.", None
    )
    hazard_range: Ends | None = key(
        "From `fit`, in place of a range for the scale: that of the cumulative hazard there.", None
    )
    observed_to: PositiveTime | None = key("From `fit`: the highest age in the records.", None)

    later_keys = KEYS

    def scaled(self, factor: float) -> Self:
        return self.replace(**scaled_keys(self, factor, factor))

    @property
    def has_ranges(self) -> bool:
        return bool(self.hazard_range or self._ranges)

    @property
    def _ranges(self) -> dict[str, tuple[float, float]]:
        ranges = {name: getattr(self, f"{name}_range", None) for name in (*SPREADS, *SIZES)}
        return {name: ends for name, ends in ranges.items() if ends}

    @property
    def stated_values(self) -> dict[str, Any]:
        """Its parameters, without their ranges."""
        names = (*SPREADS, *SIZES, "location")
        return {name: getattr(self, name) for name in names if name in type(self).model_fields}

    def _floor(self, name: str) -> float:
        """What a parameter must stay above. A mean or a median is that of the whole life."""
        return self.shortest if name in ("mean", "median") else 0.0

    def in_world(self, of_spread: float, of_size: float) -> Self:
        """A certain lifetime, whose parameters lie so many standard deviations from the stated ones."""
        values = self.stated_values
        for name, (low, high) in self._ranges.items():
            floor, deviation = self._floor(name), of_spread if name in SPREADS else of_size
            values[name] = floor + drawn(values[name] - floor, (low - floor, high - floor), deviation)
        if self.hazard_range and self.hazard_age:
            hazard = drawn(float(self.cumulative_hazard(self.hazard_age)), self.hazard_range, of_size)
            age = float(self.model_construct(**values).age_at(hazard)) - self.shortest
            [size] = values.keys() & SIZES
            floor, wanted = self._floor(size), self.hazard_age - self.shortest
            values[size] = floor + (values[size] - floor) * (wanted / max(age, wanted / LARGEST_NUMBER))
        return self.model_construct(**values)

    def as_estimated(self, of_spread: float, of_size: float) -> Self:
        """As `in_world`, for what other records might give if this were the truth.

        An estimate of a shape errs by the factors by which the truth may differ from it, the other way round.
        """
        mirrored: dict[str, Any] = {}
        for name, (low, high) in self._ranges.items():
            floor = self._floor(name)
            square = (getattr(self, name) - floor) ** 2
            mirrored[f"{name}_range"] = floor + square / (high - floor), floor + square / (low - floor)
        return self.model_construct(**(dict(self) | mirrored)).in_world(of_spread, of_size)

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        given = [(name, value) for name, value in super().__repr_args__() if value]
        yield from sorted(given, key=lambda pair: pair[0] in self.later_keys)

    @model_validator(mode="after")
    def _ranges_hold_their_values(self) -> Self:
        if has_units(self):
            return self
        for name, value in self.stated_values.items():
            check_above_location(name, value, self._floor(name))
        for name, ends in self._ranges.items():
            check_range(f"{name}_range", ends, getattr(self, name), f"the {name} itself")
            check_above_location(f"{name}_range", ends[0], self._floor(name))
        if (self.hazard_age is None) != (self.hazard_range is None):
            name = "hazard_age" if self.hazard_age is None else "hazard_range"
            raise FieldError((name,), "missing. Give both hazard_age and hazard_range, or neither.")
        if self.hazard_age and self.hazard_range:
            for name in self._ranges.keys() & SIZES:
                raise FieldError(
                    (f"{name}_range",), "a hazard_range stands in its place. Keep one of the two."
                )
            hazard = float(self.cumulative_hazard(self.hazard_age))
            check_range("hazard_range", self.hazard_range, hazard, "the cumulative hazard at hazard_age")
        return self


class Continuous(Parametric):
    """A family of lifetimes that may start at a `location`. Its own formulas take the age past that."""

    location: Time = key("No part fails before this age. A `mean` or a `median` includes it.", 0.0)

    later_keys = ("location", *KEYS)

    @abstractmethod
    def _cumulative_hazard(self, past: Floats) -> Floats: ...

    @abstractmethod
    def _hazard(self, past: Floats) -> Floats: ...

    @abstractmethod
    def _past_at(self, cumulative_hazard: Floats) -> Floats: ...

    @property
    def shortest(self) -> float:
        return self.location

    def _past_location(self, age: ArrayLike) -> Floats:
        ages = np.asarray(age, dtype=np.float64)
        return np.maximum(ages - self.location, 0.0) if self.location else ages

    @np.errstate(all="ignore")
    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return self._cumulative_hazard(self._past_location(age))

    @np.errstate(all="ignore")
    def hazard(self, age: ArrayLike) -> Floats:
        past = self._past_location(age)
        rate = self._hazard(past)
        return np.where(past > 0, rate, 0.0) if self.location else rate

    @np.errstate(all="ignore")
    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        past = self._past_at(np.asarray(cumulative_hazard, dtype=np.float64))
        return self.location + past if self.location else past
