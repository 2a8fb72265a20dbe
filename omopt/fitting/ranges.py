"""A fitted lifetime with what it may be instead, in the keys of `plant/uncertainty.py`."""

import math
from functools import partial

import numpy as np
from scipy import special

from omopt.common.arrays import Floats
from omopt.fitting.likelihood import NoEstimate, lifetime_at, log_likelihood
from omopt.fitting.maximum import Maximum, local_shape
from omopt.fitting.sample import Sample
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.uncertainty import SPREADS

_ENDS = np.array([0.025, 0.975])
_WIDEST = 8.0  # times below and above a shape, where the data set it no bound
_AGES_TRIED = 200
_STEP = 1e-5


def with_ranges(maximum: Maximum, ci: dict[str, tuple[float, float]], sample: Sample) -> Lifetime:
    """The shape has its interval. The hazard has its own at the age where the two are uncorrelated."""
    lifetime, ranges = maximum.lifetime, {}
    for key in ci.keys() & SPREADS:
        value, (low, high) = getattr(lifetime, key), ci[key]
        ranges[f"{key}_range"] = max(low, value / _WIDEST), min(high, value * _WIDEST)
    age, failures = _best_known_age(maximum, sample)
    return with_hazard_range(lifetime.replace(**ranges), age, failures, sample)


def with_hazard_range(lifetime: Lifetime, age: float, failures: float, sample: Sample) -> Lifetime:
    """Given the shape, so many failures make the hazard a gamma variable."""
    hazard = float(lifetime.cumulative_hazard(age))
    if not 0 < hazard < math.inf:
        return lifetime
    ends = hazard * special.gammaincinv(failures, _ENDS) / failures
    return lifetime.replace(hazard_age=age, hazard_range=ends.tolist(), observed_to=float(sample.time.max()))


def _best_known_age(maximum: Maximum, sample: Sample) -> tuple[float, float]:
    """The age at which log H has the least variance, and the number of exact failures that would give that."""
    family, point = maximum.lifetime.distribution, maximum.point
    failed_at = sample.time[sample.failed]
    usual = float(np.exp(np.average(np.log(failed_at), weights=sample.count[sample.failed])))
    if family == "exponential":
        return usual, sample.failure_count
    try:
        _, _, covariance = local_shape(partial(log_likelihood, family, sample.coarse_evidence), point)
        ages = np.geomspace(
            sample.known_working[sample.known_working > 0].min() / 2, 2 * sample.time.max(), _AGES_TRIED
        )
        step = _STEP * np.array([math.exp(min(point[1], 0)), 1.0])
        slopes = np.array([_slope(family, point, move, ages) for move in np.diag(step)])
    except NoEstimate:
        return usual, sample.failure_count
    variances = np.einsum("ia,ij,ja->a", slopes, covariance, slopes)
    if not np.isfinite(variances).any():
        return usual, sample.failure_count
    best = int(np.nanargmin(np.where(np.isfinite(variances), variances, np.nan)))
    if 0 < best < len(ages) - 1:  # with many failures the least lies between two of the ages
        ages = np.geomspace(ages[best - 1], ages[best + 1], _AGES_TRIED)
        slopes = np.array([_slope(family, point, move, ages) for move in np.diag(step)])
        variances = np.nan_to_num(np.einsum("ia,ij,ja->a", slopes, covariance, slopes), nan=np.inf)
        best = int(variances.argmin())
    return float(ages[best]), max(1 / float(variances[best]), 1.0)


@np.errstate(all="ignore")
def _slope(family: str, point: Floats, move: Floats, ages: Floats) -> Floats:
    ahead, behind = (
        np.log(lifetime_at(family, point + side * move).cumulative_hazard(ages)) for side in (1, -1)
    )
    return (ahead - behind) / (2 * move.sum())
