"""Cumulative hazards and their inverses, for compiled code, which knows no distributions.

log H is tabulated against the log of the age past any location, and joined by straight lines. For a Weibull
lifetime that is exact. For the others, it is good to about five digits.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.compiling.jit import shared
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.lifetimes import Exponential, Weibull

_HAZARDS = np.geomspace(1e-12, 600, 4096)
_FURTHER = np.linspace(
    0.05, 8, 160
)  # in log age, past the last of those: a part that is only mended gets there
_LARGEST_EXPONENT = 700.0  # that a float can take
_BELOW_THE_END = 1 - 1e-9  # of the longest life, where H may leap


class HazardCurves(NamedTuple):
    first: Ints  # component i has the knots up to first[i + 1]
    log_age: Floats
    log_hazard: Floats
    shortest: Floats  # by component, the age before which no part fails
    longest: Floats  # and the age that none outlives


def hazard_curves(lifetimes: Sequence[Lifetime]) -> HazardCurves:
    knots = [_knots(lifetime) for lifetime in lifetimes]
    first = np.cumsum([0, *(len(log_age) for log_age, _ in knots)])
    log_age, log_hazard = (np.concatenate(column) for column in zip(*knots, strict=True))
    shortest = np.array([lifetime.shortest for lifetime in lifetimes], dtype=np.float64)
    longest = np.array([lifetime.longest for lifetime in lifetimes])
    return HazardCurves(first, log_age, log_hazard, shortest, longest)


def as_weibull(lifetime: Lifetime) -> tuple[float, float] | None:
    """The shape and the scale, if it is a Weibull lifetime of two parameters, by any name."""
    if lifetime.shortest:
        return None
    if isinstance(lifetime, Weibull):
        return lifetime.shape, lifetime.scale
    if isinstance(lifetime, Exponential):
        return 1.0, lifetime.mean
    return None


@lru_cache(maxsize=1024)
def _knots(lifetime: Lifetime) -> tuple[Floats, Floats]:
    shape, scale = as_weibull(lifetime) or (1.0, lifetime.longest)
    line = math.log(scale) + np.array([0.0, 1.0]), np.array([0.0, shape])
    if as_weibull(lifetime):
        return line
    ages, places = np.unique(lifetime.age_at(_HAZARDS), return_index=True)
    usable = (ages > lifetime.shortest) & (ages < _BELOW_THE_END * lifetime.longest)
    log_age, distinct = np.unique(np.log(ages[usable] - lifetime.shortest), return_index=True)
    if len(log_age) < 2:  # a fixed life: any rising line will do, since `longest` decides
        return line
    log_hazard = np.log(_HAZARDS[places[usable][distinct]])
    far_ages = log_age[-1] + _FURTHER
    with np.errstate(all="ignore"):
        far_hazards = np.log(lifetime.cumulative_hazard(lifetime.shortest + np.exp(far_ages)))
        is_known = np.logical_and.accumulate(
            np.isfinite(far_hazards) & (np.diff(far_hazards, prepend=log_hazard[-1]) > 0)
        )
    return np.append(log_age, far_ages[is_known]), np.append(log_hazard, far_hazards[is_known])


@shared
def hazard_until(curves: HazardCurves, i: int, age: float) -> float:
    """H, for component i."""
    past = age - curves.shortest[i]
    return _along(curves.log_age, curves.log_hazard, curves.first[i], curves.first[i + 1] - 1, past)


@shared
def life_after_repair(curves: HazardCurves, i: int, wear: float, life_if_new: float) -> float:
    """How long a part with this wear lasts, given the luck with which a new one would last `life_if_new`."""
    hazard = hazard_until(curves, i, wear) + hazard_until(curves, i, life_if_new)
    return max(age_with_hazard(curves, i, hazard) - wear, 0.0)


@shared
def age_with_hazard(curves: HazardCurves, i: int, hazard: float) -> float:
    """The inverse of H."""
    past = _along(curves.log_hazard, curves.log_age, curves.first[i], curves.first[i + 1] - 1, hazard)
    return min(curves.shortest[i] + past, curves.longest[i])


@shared
def _along(known: Floats, wanted: Floats, low: int, high: int, value: float) -> float:
    """Read the curve between the knots `low` and `high`. Its first and last lines go on beyond them."""
    if value <= 0:
        return 0.0
    position = math.log(value)
    while high - low > 1:
        middle = (low + high) // 2
        if known[middle] <= position:
            low = middle
        else:
            high = middle
    slope = (wanted[high] - wanted[low]) / (known[high] - known[low])
    return math.exp(min(wanted[low] + slope * (position - known[low]), _LARGEST_EXPONENT))
