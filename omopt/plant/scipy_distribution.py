"""A scipy.stats distribution, made safe to use far into its tails.

scipy is exact where most parts fail. Where hardly any survive, some of its distributions give a wild or
negative quantile, raise an error, or have a survival that is NaN or rises again.
"""

import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np

from omopt.common.arrays import Flags, Floats
from omopt.common.warnings import Logger

_EARLY = 0.5  # a cumulative hazard: each tail is inverted from its own side, where it has all its digits
_USUAL_HAZARDS = (1e-9, 20.0)  # two parts in a billion fail outside them
_LARGEST_HAZARD = 745.0  # exp(-745) is the smallest float
_NOISY_HAZARD = 30.0  # from here on, a survival that is computed as 1 - cdf has three digits or fewer
_RELATIVE_ERROR, _ABSOLUTE_ERROR = 1e-4, 1e-9  # a quantile's cumulative hazard may be off by their sum
_HALVINGS = 60  # enough for the 53 bits of a float
_CHECKED_HAZARDS = np.array([0.001, 0.1, 0.4, 1.0, 3.0, 7.0, 12.0])  # all but six parts in a million
_CHECKED_ERROR = 0.01  # far above rounding: only a broken distribution is refused
_NUDGE = 1e-9  # of an age
_REMEDY = "Check its parameters, or use a Weibull, gamma or lognormal lifetime that is close to it."

_warnings_lock = threading.RLock()  # the filters of `warnings` are shared by all threads


@contextmanager
def _quietly() -> Iterator[None]:
    """scipy's warnings about the tails are no news, since its answers there are checked."""
    with _warnings_lock, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


class ScipyDistribution:
    """The cumulative hazard H of `frozen`, and its inverse."""

    def __init__(self, frozen: Any) -> None:
        # Frozen distributions and scipy's newer random variables name the same functions differently.
        if hasattr(frozen, "logsf"):
            self._log_survival, self._early_age, self._late_age = frozen.logsf, frozen.ppf, frozen.isf
        else:
            self._log_survival, self._early_age, self._late_age = frozen.logccdf, frozen.icdf, frozen.iccdf
        self._shortest = float(frozen.support()[0])
        with _quietly():
            self._median = float(self._early_age(0.5))
            self._rungs, self._rung_hazards = self._climb()

    def _climb(self) -> tuple[Floats, Floats]:
        """Ages that double from the median on, and their H. No part is taken to reach the last."""
        ages, hazards = [self._shortest], [0.0]
        age = self._median
        while 0 < age < math.inf:
            hazard = -float(self._log_survival(age))
            stuck = hazard == hazards[-1] and hazard > _NOISY_HAZARD
            if stuck or not hazards[-1] <= hazard < math.inf:
                break
            ages.append(age)
            hazards.append(hazard)
            if hazard > _LARGEST_HAZARD:
                age = math.inf  # scipy is sound as far as floats go, so nothing is cut off
                break
            age *= 2
        return np.array([*ages, age]), np.array([*hazards, math.inf])

    @np.errstate(all="ignore")
    def cumulative_hazard(self, ages: Floats) -> Floats:
        hazards = -np.asarray(self._log_survival(ages), dtype=np.float64)
        # Where scipy gives up, nearly all parts have failed or nearly none.
        nearest_end = np.where(ages > self._median, np.inf, 0.0)
        hazards = np.where(np.isnan(hazards), nearest_end, hazards)
        return np.where(ages > self._rungs[-1], np.inf, hazards)

    def age_at(self, hazards: Floats) -> Floats:
        """scipy's own quantile wherever H confirms it, and elsewhere the age that bisection of H finds."""
        ages = np.empty_like(hazards)
        usual = (hazards > _USUAL_HAZARDS[0]) & (hazards < _USUAL_HAZARDS[1])
        ages[usual] = self._quantiles(hazards[usual])
        if not usual.all():
            with _quietly():
                ages[~usual] = self._quantiles(hazards[~usual])
        return ages

    @np.errstate(all="ignore")
    def _quantiles(self, hazards: Floats) -> Floats:
        early = hazards < _EARLY
        ages = np.empty_like(hazards)
        try:
            ages[early] = self._early_age(-np.expm1(-hazards[early]))
            ages[~early] = self._late_age(np.exp(-hazards[~early]))
        except (ArithmeticError, RuntimeError, ValueError):
            ages[:] = np.nan
        wrong = ~self._believable(ages, hazards)
        if wrong.any():
            ages[wrong] = self._bisect(hazards[wrong])
        return ages

    def _believable(self, ages: Floats, hazards: Floats) -> Flags:
        error = np.abs(self.cumulative_hazard(ages) - hazards)
        believable = (ages >= self._shortest) & (error <= _RELATIVE_ERROR * hazards + _ABSOLUTE_ERROR)
        # Far out it may be H that has run out of digits, so there it is enough to lie near the right rung.
        noisy = hazards > _NOISY_HAZARD
        if noisy.any():
            youngest = self._rungs[self._rung_below(_NOISY_HAZARD)]
            above = self._rung_below(hazards) + 1
            oldest = np.where(np.isfinite(self._rung_hazards[above]), self._rungs[above], np.inf)
            believable |= noisy & (ages >= youngest) & (ages <= oldest)
        return believable

    def _rung_below(self, hazards: Floats | float) -> Any:
        return np.searchsorted(self._rung_hazards[1:-1], hazards)

    def _bisect(self, hazards: Floats) -> Floats:
        rung = self._rung_below(hazards)
        low, high = self._rungs[rung], self._rungs[rung + 1]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            past = self.cumulative_hazard(middle) >= hazards
            low = np.where(past, low, middle)
            high = np.where(past, middle, high)
        return high

    def check(self) -> None:
        """Raise a ValueError unless survival and quantiles agree wherever parts fail in practice."""
        with _quietly():
            ages = self.age_at(_CHECKED_HAZARDS)
            # H may leap between two neighbouring floats, so it is read a little to each side.
            before = -self._log_survival(ages * (1 - _NUDGE))
            after = -self._log_survival(ages * (1 + _NUDGE))
        slack = _CHECKED_ERROR * _CHECKED_HAZARDS
        sound = (before <= _CHECKED_HAZARDS + slack) & (after >= _CHECKED_HAZARDS - slack)
        if not sound.all():
            share = -math.expm1(-_CHECKED_HAZARDS[~sound][0])
            raise ValueError(
                f"scipy cannot compute the age by which {100 * share:.6g}% of parts with this distribution have "
                f"failed. {_REMEDY}"
            )


@lru_cache(maxsize=4096)
def scipy_distribution(frozen: Any) -> ScipyDistribution:
    return ScipyDistribution(frozen)


def check_as_lifetime(frozen: Any) -> None:
    """Raise a ValueError that says why `frozen` cannot be a lifetime, if it cannot."""
    if not hasattr(frozen, "logpdf") or hasattr(frozen, "freeze") or isinstance(frozen, type):
        raise ValueError("expected a continuous scipy distribution with its parameters, such as gamma(3).")
    shortest = frozen.support()[0]
    if np.size(shortest) != 1:
        raise ValueError(
            f"expected one distribution, got {np.size(shortest)}. Give each parameter one number."
        )
    if np.isnan(shortest):
        raise ValueError("scipy does not allow these parameters for this distribution. Check their ranges.")
    if shortest < 0:
        raise ValueError(
            f"a lifetime cannot be negative, but this distribution starts at {shortest}. "
            "Check its parameters, or truncate it at 0 (scipy.stats.truncnorm, for example)."
        )
    if _has_no_formula_for_quantiles(frozen):
        Logger("omopt.plant").warning(
            f"scipy finds each lifetime of {frozen.dist.name} by a search, which makes simulation very slow. "
            "A Weibull, gamma or lognormal lifetime that is close to it is far quicker."
        )
    try:
        scipy_distribution(frozen).check()
    except (ArithmeticError, IndexError, RuntimeError, TypeError) as error:
        raise ValueError(
            f"scipy fails on this distribution ({type(error).__name__}: {error}). {_REMEDY}"
        ) from error


def _has_no_formula_for_quantiles(frozen: Any) -> bool:
    from scipy.stats import rv_continuous

    family = getattr(frozen, "dist", None)
    return isinstance(family, rv_continuous) and type(family)._ppf is rv_continuous._ppf
