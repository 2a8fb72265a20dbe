"""Lifetime distributions, each given by its cumulative hazard H and the inverse of H."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ForwardRef, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, ConfigDict, SerializeAsAny, model_validator
from scipy import special

from omopt.common.arrays import Floats
from omopt.common.errors import FieldError, suggest
from omopt.common.schema import Positive, key, show, validate
from omopt.plant.abstract_lifetime import Continuous, Lifetime, Parametric
from omopt.plant.gamma_process import GammaProcess
from omopt.plant.mean_life import allow_mean, with_scale_from_mean
from omopt.plant.scipy_distribution import check_as_lifetime, scipy_distribution
from omopt.plant.times import PositiveTime, Time
from omopt.plant.uncertainty import Ends, TimeEnds, range_of

_HALVINGS = 56  # of a bisection: enough for the 53 bits of a float


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


class Weibull(Continuous):
    """A lifetime with survival `exp(-(age / scale) ** shape)`.

    Args: the keys.

    Raises:
        InputError: If the shape or the scale is not a positive number.

    Example:
        >>> belt = omopt.Weibull(shape=3, scale=400)
        >>> print(f"{belt.survival(200):.1%} of belts reach the age of 200")
        88.2% of belts reach the age of 200
    """

    distribution: Literal["weibull"] = key(
        "Survival is `exp(-(age / scale) ** shape)`. It is the default.", "weibull"
    )
    shape: Positive = key(
        "Often called beta. The part wears out if it is above 1, and does not age if it is 1."
    )
    scale: PositiveTime = key(
        "Often called eta: the age by which 63.2% have failed. Or give the `mean` life."
    )
    location: Time = key(
        "Often called gamma. No part fails before this age, and the scale counts from it. A `mean` includes it.",
        0.0,
    )
    shape_range: Ends | None = range_of("shape")
    scale_range: TimeEnds | None = range_of("scale")

    model_config = ConfigDict(json_schema_extra=allow_mean)

    @model_validator(mode="before")
    @classmethod
    def _scale_from_mean(cls, keys: Any) -> Any:
        return with_scale_from_mean(keys, lambda shape: float(special.gamma(1 + 1 / shape)))

    def _cumulative_hazard(self, past: Floats) -> Floats:
        return (past / self.scale) ** self.shape

    def _hazard(self, past: Floats) -> Floats:
        return self.shape / self.scale * (past / self.scale) ** (self.shape - 1)

    def _past_at(self, cumulative_hazard: Floats) -> Floats:
        return self.scale * cumulative_hazard ** (1 / self.shape)


class Exponential(Continuous):
    """A constant hazard: the part does not age."""

    distribution: Literal["exponential"] = key("The part does not age.", "exponential")
    mean: PositiveTime = key("The mean life, or MTTF.")
    mean_range: TimeEnds | None = range_of("mean")

    def _cumulative_hazard(self, past: Floats) -> Floats:
        return past / (self.mean - self.location)

    def _hazard(self, past: Floats) -> Floats:
        return np.full(past.shape, 1 / (self.mean - self.location))

    def _past_at(self, cumulative_hazard: Floats) -> Floats:
        return cumulative_hazard * (self.mean - self.location)


class Gamma(Continuous):
    """The gamma distribution, with mean `shape * scale`."""

    distribution: Literal["gamma"] = key("The mean life is `shape * scale`.", "gamma")
    shape: Positive = key("The part wears out if it is above 1.")
    scale: PositiveTime = key("Or give the `mean` life.")
    shape_range: Ends | None = range_of("shape")
    scale_range: TimeEnds | None = range_of("scale")

    model_config = ConfigDict(json_schema_extra=allow_mean)

    @model_validator(mode="before")
    @classmethod
    def _scale_from_mean(cls, keys: Any) -> Any:
        return with_scale_from_mean(keys, lambda shape: shape)

    def _cumulative_hazard(self, past: Floats) -> Floats:
        x = past / self.scale
        failed, left = special.gammainc(self.shape, x), special.gammaincc(self.shape, x)
        # Where the survival is too small for a float, the first terms of its asymptotic series.
        far = (
            x
            - special.xlogy(self.shape - 1, x)
            + special.gammaln(self.shape)
            + np.log1p((1 - self.shape) / x)
        )
        late = np.where((left > 0) | np.isinf(x), -np.log(left), far)
        return np.where(failed < 0.5, -np.log1p(-failed), late)

    def _hazard(self, past: Floats) -> Floats:
        x = past / self.scale
        log_density = special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape)
        return np.exp(log_density + self._cumulative_hazard(past)) / self.scale

    def _past_at(self, cumulative_hazard: Floats) -> Floats:
        early = (
            cumulative_hazard < 0.5
        )  # each tail is inverted from its own side, where it has all its digits
        x = np.empty_like(cumulative_hazard)
        x[early] = special.gammaincinv(self.shape, -np.expm1(-cumulative_hazard[early]))
        x[~early] = special.gammainccinv(self.shape, np.exp(-cumulative_hazard[~early]))
        return self.scale * x


class Lognormal(Continuous):
    """The logarithm of the lifetime is normal, with standard deviation `sigma`."""

    distribution: Literal["lognormal"] = key("The logarithm of the lifetime is normal.", "lognormal")
    median: PositiveTime = key("The age by which half have failed.")
    sigma: Positive = key("The standard deviation of the logarithm.")
    median_range: TimeEnds | None = range_of("median")
    sigma_range: Ends | None = range_of("sigma")

    def _cumulative_hazard(self, past: Floats) -> Floats:
        return -special.log_ndtr(-np.log(past / (self.median - self.location)) / self.sigma)

    def _hazard(self, past: Floats) -> Floats:
        z = np.log(past / (self.median - self.location)) / self.sigma
        rate = math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2)) / (self.sigma * past)
        return np.where(past > 0, rate, 0.0)

    def _past_at(self, cumulative_hazard: Floats) -> Floats:
        return (self.median - self.location) * np.exp(-self.sigma * special.ndtri_exp(-cumulative_hazard))


class Fixed(Parametric):
    """Every part fails at exactly the age `life`."""

    distribution: Literal["fixed"] = key("All parts last equally long.", "fixed")
    life: PositiveTime = key("The age at which each fails, unless it is due then.")
    life_range: TimeEnds | None = range_of("life")

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        # A part replaced at the very instant of its failure counts as planned, so H(life) is still 0.
        return np.where(_floats(age) <= self.life, 0.0, np.inf)

    def hazard(self, age: ArrayLike) -> Floats:
        return self.cumulative_hazard(age)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return np.full(np.shape(cumulative_hazard), self.life)

    @property
    def longest(self) -> float:
        return self.life


class FromScipy(Lifetime):
    """A continuous scipy.stats distribution, with its times multiplied by `factor`."""

    distribution: Literal["scipy"] = "scipy"
    frozen: Any
    factor: Positive = 1.0

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return scipy_distribution(self.frozen).cumulative_hazard(_floats(age) / self.factor)

    @np.errstate(all="ignore")
    def hazard(self, age: ArrayLike) -> Floats:
        log_density = self.frozen.logpdf(_floats(age) / self.factor)
        return np.exp(log_density + self.cumulative_hazard(age)) / self.factor

    @np.errstate(all="ignore")
    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return self.factor * scipy_distribution(self.frozen).age_at(_floats(cumulative_hazard))

    def scaled(self, factor: float) -> Self:
        return self.replace(factor=self.factor * factor)

    @property
    def longest(self) -> float:
        return self.factor * float(self.frozen.support()[1])


def as_lifetime(value: Any) -> Lifetime:
    """A lifetime from its table in a plant file, or from a scipy distribution."""
    if isinstance(value, Lifetime):
        return value
    if hasattr(value, "support"):
        check_as_lifetime(value)
        return FromScipy(frozen=value)
    if not isinstance(value, Mapping):
        example = '{ distribution = "weibull", shape = 2, scale = 500 }'
        raise ValueError(f"expected a table such as {example}, got {show(value)}.")
    family = str(value.get("distribution", "weibull")).strip().lower()
    if family not in FAMILIES:
        raise FieldError(
            ("distribution",), f"unknown distribution {show(family)}. {suggest(family, FAMILIES)}"
        )
    return validate(FAMILIES[family], {**value, "distribution": family}, family)


_FAMILY = ForwardRef(
    "Weibull | Gamma | Lognormal | Exponential | Fixed | GammaProcess | Competing", module=__name__
)
AnyLifetime = Annotated[
    SerializeAsAny[Lifetime], BeforeValidator(as_lifetime, json_schema_input_type=_FAMILY)
]


class Competing(Lifetime):
    """Independent failure modes, of which the earliest strikes."""

    distribution: Literal["competing"] = key("Several ways to fail.", "competing")
    modes: tuple[AnyLifetime, ...] = key("A list of lifetimes, of which the earliest strikes.", min_length=1)

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return np.sum([mode.cumulative_hazard(age) for mode in self.modes], axis=0)

    def hazard(self, age: ArrayLike) -> Floats:
        return np.sum([mode.hazard(age) for mode in self.modes], axis=0)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        # Bisection: at the answer no mode has more than the whole hazard, and one has at least its share.
        hazard = _floats(cumulative_hazard)
        high = np.min([mode.age_at(hazard) for mode in self.modes], axis=0)
        low = np.min([mode.age_at(hazard / len(self.modes)) for mode in self.modes], axis=0)
        for _ in range(_HALVINGS):
            middle = np.clip(np.sqrt(low) * np.sqrt(high), low, high)
            past = self.cumulative_hazard(middle) >= hazard
            low = np.where(past, low, middle)
            high = np.where(past, middle, high)
        return high

    def scaled(self, factor: float) -> Self:
        return self.replace(modes=[mode.scaled(factor) for mode in self.modes])

    @property
    def shortest(self) -> float:
        return min(mode.shortest for mode in self.modes)

    @property
    def longest(self) -> float:
        return min(mode.longest for mode in self.modes)

    @property
    def failure_modes(self) -> tuple[Lifetime, ...]:
        return tuple(simple for mode in self.modes for simple in mode.failure_modes)


FAMILIES: dict[str, type[Lifetime]] = {
    "weibull": Weibull,
    "gamma": Gamma,
    "lognormal": Lognormal,
    "exponential": Exponential,
    "fixed": Fixed,
    "gamma_process": GammaProcess,
    "competing": Competing,
}
