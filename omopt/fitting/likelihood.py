"""Maximum likelihood with right censoring and left truncation.

A part watched from the age e to the age t adds H(e) - H(t) to the log-likelihood, and log h(t) if it failed.
Every family of two parameters is searched by the logarithms of a typical life and of a relative spread,
so that nothing depends on the unit of time.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from omopt.arrays import Floats
from omopt.fitting.sample import Sample, Tally
from omopt.plant.lifetimes import Exponential, Gamma, Lifetime, Lognormal, Weibull
from omopt.schema import LARGEST_NUMBER

Z_95 = float(special.ndtri(0.975))
_SAME_AGE = 1e-9  # relative
_SHAPES = (1e-3, 1e7)  # the Weibull shapes searched
_COARSE_AGES = 500
_STEP = 1e-3
# Each parameter's logarithm as a combination of the logarithms of the typical life and the spread.
_FAMILIES: dict[str, tuple[Callable[..., Lifetime], dict[str, tuple[int, int]]]] = {
    "weibull": (Weibull, {"shape": (0, -1), "scale": (1, 0)}),
    "gamma": (Gamma, {"shape": (0, -2), "scale": (1, 2)}),
    "lognormal": (Lognormal, {"median": (1, 0), "sigma": (0, 1)}),
}
FITTED_FAMILIES = (*_FAMILIES, "exponential")


class NoEstimate(Exception):
    """The likelihood has no maximum. The message says why."""


class Maximum(NamedTuple):
    lifetime: Lifetime
    intervals: dict[str, tuple[float, float]]  # 95%, by parameter
    log_likelihood: float


def maximise(family: str, sample: Sample) -> Maximum:
    if sample.size == 0:
        raise NoEstimate("no part was observed between the start and the end of the period.")
    if sample.failure_count == 0:
        raise NoEstimate("nothing failed, so the data show only that parts outlast the ages seen.")
    if family == "exponential":
        return _exponential(sample)
    _check_spread(sample)
    tallies = (sample.failures, sample.survivors, sample.late_entries)
    full = _log_likelihood(family, *tallies)
    if family == "weibull":
        point = _weibull_peak(sample)
    else:
        coarse = _log_likelihood(family, *(tally.coarse(_COARSE_AGES) for tally in tallies))
        point = _newton(full, _rough_peak(coarse, sample))
    value, _, covariance = _local_shape(full, point)
    intervals = {}
    for name, weights in _FAMILIES[family][1].items():
        centre, error = np.dot(weights, point), math.sqrt(np.dot(weights, covariance @ weights))
        intervals[name] = _interval(centre, error)
    return Maximum(_lifetime(family, point), intervals, value)


@np.errstate(over="ignore")
def _interval(log_value: float, log_error: float) -> tuple[float, float]:
    return float(np.exp(log_value - Z_95 * log_error)), float(np.exp(log_value + Z_95 * log_error))


def _exponential(sample: Sample) -> Maximum:
    failures = sample.failure_count
    mean = float(sample.count @ (sample.time - sample.entry)) / failures
    if not mean < LARGEST_NUMBER:
        raise NoEstimate("the times are too large. Give them in a larger unit.")
    interval = _interval(math.log(mean), failures**-0.5)
    return Maximum(Exponential(mean=mean), {"mean": interval}, -failures * (math.log(mean) + 1))


def _check_spread(sample: Sample) -> None:
    first_failure = sample.failures.ages[0]
    if first_failure < max(sample.failures.ages[-1], *sample.survivors.ages[-1:], 0) * (1 - _SAME_AGE):
        return
    if sample.size > 1 and sample.time.min() >= first_failure * (1 - _SAME_AGE):
        cause = f"all times are equal ({first_failure:g})"
    elif sample.failure_count == 1:
        cause = f"the only failure is the largest time ({first_failure:g})"
    else:
        cause = f"all failures are at the same time, which is the largest ({first_failure:g})"
    raise NoEstimate(
        f"{cause}, so the data do not show how lifetimes spread. It takes failures at two different ages."
    )


def _lifetime(family: str, point: Floats) -> Lifetime:
    model, parameters = _FAMILIES[family]
    logs = {name: float(np.dot(weights, point)) for name, weights in parameters.items()}
    if not all(abs(value) < math.log(LARGEST_NUMBER) for value in logs.values()):
        raise NoEstimate("the likelihood keeps rising as the parameters run out of range.")
    return model(**{name: math.exp(value) for name, value in logs.items()})


def _log_likelihood(
    family: str, failures: Tally, survivors: Tally, entries: Tally
) -> Callable[[Floats], float]:
    log_ages = np.log(failures.ages)

    @np.errstate(all="ignore")
    def at(point: Floats) -> float:
        try:
            lifetime = _lifetime(family, point)
        except NoEstimate:
            return -math.inf
        value = (
            failures.counts
            @ (_log_density_of_log_age(family, log_ages - point[0], math.exp(point[1])) - log_ages)
            - survivors.counts @ lifetime.cumulative_hazard(survivors.ages)
            + entries.counts @ lifetime.cumulative_hazard(entries.ages)
        )
        return float(value) if math.isfinite(value) else -math.inf

    return at


def _log_density_of_log_age(family: str, offset: Floats, spread: float) -> Floats:
    """In logarithms throughout, since the hazard itself underflows for a failure far before the rest."""
    if family == "gamma":
        shape = np.float64(spread) ** -2
        # Stirling's series, where the exact form would lose its digits to cancellation.
        if shape > 1e3:
            constant = np.log(shape / (2 * math.pi)) / 2 - 1 / (12 * shape)
        else:
            constant = shape * (np.log(shape) - 1) - special.gammaln(shape)
        return constant + shape * (offset - np.expm1(offset))
    z = offset / spread
    return (z - np.exp(z) if family == "weibull" else -(z**2 + math.log(2 * math.pi)) / 2) - math.log(spread)


def _weibull_peak(sample: Sample) -> Floats:
    """For a given shape the best scale has a closed form, and what remains is concave in the shape."""
    watched = sample.time > sample.entry
    count, longest = sample.count[watched], math.log(sample.time[watched].max())
    log_time = np.log(sample.time[watched]) - longest
    late = np.flatnonzero(sample.entry[watched] > 0)
    entry, time = sample.entry[watched][late], sample.time[watched][late]
    log_span = np.log1p((time - entry) / entry)
    mean_log_failure = np.average(np.log(sample.failures.ages), weights=sample.failures.counts) - longest

    def exposure(shape: float) -> tuple[float, float]:
        """The sum of time ** shape - entry ** shape, and its derivative."""
        terms = count * np.exp(shape * log_time)
        from_entries = terms[late] @ (np.exp(-shape * log_span) * log_span)
        terms[late] *= -np.expm1(-shape * log_span)
        return float(terms.sum()), float(terms @ log_time + from_entries)

    def slope(log_shape: float) -> float:
        total, derivative = exposure(math.exp(log_shape))
        return math.exp(-log_shape) + mean_log_failure - derivative / total

    low, high = np.log(_SHAPES)
    if slope(low) <= 0:
        raise NoEstimate(
            "the parts were first seen late in life and failed soon after, so that no shape fits best."
        )
    if slope(high) >= 0:
        raise NoEstimate(
            "the times at failure are all but equal, so the data do not show how lifetimes spread."
        )
    log_shape = optimize.brentq(slope, low, high, xtol=1e-13)
    shape = math.exp(log_shape)
    point = np.array([longest + math.log(exposure(shape)[0] / sample.failure_count) / shape, -log_shape])
    _lifetime("weibull", point)  # which refuses a scale out of range
    return point


@np.errstate(all="ignore")
def _rough_peak(log_likelihood: Callable[[Floats], float], sample: Sample) -> Floats:
    starts = [np.array([math.log(sample.time.max()), 0.0])]
    with suppress(NoEstimate):
        starts.append(_weibull_peak(sample))
    start = max(starts, key=log_likelihood)
    simplex = start + np.array([[0, 0], [-0.5 * math.exp(min(start[1], 1)), 0], [0, 0.3]])
    options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-4, "maxfev": 1000}
    return optimize.minimize(
        lambda point: -log_likelihood(point), start, method="Nelder-Mead", options=options
    ).x


def _newton(log_likelihood: Callable[[Floats], float], point: Floats) -> Floats:
    """From near the peak to the peak, in few passes over the data."""
    for _ in range(20):
        value, gradient, covariance = _local_shape(log_likelihood, point)
        step = covariance @ gradient
        if gradient @ step < 1e-6:  # the squared distance from the peak, in standard errors
            return point + step
        better = (point + step / 2**n for n in range(12) if log_likelihood(point + step / 2**n) > value)
        if (next_point := next(better, None)) is None:
            if gradient @ step < 1e-2:  # as near as finite differences can tell
                return point
            break
        point = next_point
    raise NoEstimate("the likelihood has no clear maximum.")


@np.errstate(all="ignore")
def _local_shape(log_likelihood: Callable[[Floats], float], point: Floats) -> tuple[float, Floats, Floats]:
    """The value, the gradient and the inverse of the observed information, by central differences."""
    steps = _STEP * np.array([math.exp(min(point[1], 0)), 1.0])
    moves = ((0, 0), (1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, -1))
    values = np.array([log_likelihood(point + steps * move) for move in moves])
    centre, ahead, behind = values[0], values[1:3], values[3:5]
    bends = 2 * centre - ahead - behind
    twist = (2 * centre - values[5] - values[6] - bends.sum()) / 2
    if not (np.isfinite(values).all() and bends[0] > 0 and bends.prod() > twist**2):
        raise NoEstimate("the likelihood has no clear maximum.")
    covariance = np.linalg.inv([[bends[0], twist], [twist, bends[1]]]) * np.outer(steps, steps)
    return float(centre), (ahead - behind) / (2 * steps), covariance
