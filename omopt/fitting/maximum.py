"""Where a likelihood is highest, or why it is highest nowhere."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from omopt.common.arrays import Floats
from omopt.common.schema import LARGEST_NUMBER
from omopt.fitting.likelihood import NoEstimate, lifetime_at, log_likelihood
from omopt.fitting.sample import Sample
from omopt.plant.abstract_lifetime import Lifetime

Surface = Callable[[Floats], float]  # a log-likelihood, by point

_SAME_AGE = 1e-9  # relative
_SHAPES = (1e-3, 1e7)  # the Weibull shapes searched
_STEP = 1e-3


class Maximum(NamedTuple):
    lifetime: Lifetime
    point: Floats
    log_likelihood: float


def maximise(family: str, sample: Sample) -> Maximum:
    """The estimate. Raises NoEstimate if there is none."""
    if sample.size == 0:
        raise NoEstimate("no part was observed between the start and the end of the period.")
    if sample.failure_count == 0:
        raise NoEstimate("nothing failed, so the data show only that parts outlast the ages seen.")
    if not (sample.known_working > sample.entry).any():
        raise NoEstimate(
            "every part had failed when it was first looked at, so the data do not show how long parts last. "
            "Add the parts that were found working."
        )
    full = partial(log_likelihood, family, sample.evidence)
    if family == "exponential":
        point = _exponential_peak(sample)
    elif family == "weibull" and not sample.has_spans:
        _check_spread(sample)
        point = _weibull_peak(sample)
    else:
        _check_spread(sample)
        point = newton(full, _rough_peak(partial(log_likelihood, family, sample.coarse_evidence), sample))
    return Maximum(lifetime_at(family, point), point, full(point))


def _exponential_peak(sample: Sample) -> Floats:
    exact, spans = sample.evidence.failures.counts.sum(), sample.evidence.spans
    widths = spans.ends - spans.starts
    worked = float(sample.count @ (sample.known_working - sample.entry))

    def slope(log_mean: float) -> float:
        mean = math.exp(log_mean)
        return worked / mean - exact - spans.counts @ (1 / special.exprel(widths / mean))

    log_mean = math.log(worked / sample.failure_count)
    if sample.has_spans:
        # The mean lies between those with every failure at the start of its span, and at the end.
        log_longest = math.log((worked + spans.counts @ widths) / sample.failure_count)
        log_mean = optimize.brentq(slope, log_mean - 1, log_longest + 1, xtol=1e-13)
    if not log_mean < math.log(LARGEST_NUMBER):
        raise NoEstimate("the times are too large. Give them in a larger unit.")
    return np.array([log_mean, 0.0])


def _check_spread(sample: Sample) -> None:
    """Refuse data that are fitted best by no spread of lifetimes at all, or by an endless one."""
    first_failure = sample.time[sample.failed].min()
    last_working = sample.known_working[sample.failed | (sample.time > sample.entry)].max()
    if first_failure < last_working * (1 - _SAME_AGE):
        _check_single_inspections(sample)
        return
    if sample.has_spans:
        raise NoEstimate(
            f"no part is known to have worked beyond the age at which the first failure was found "
            f"({first_failure:g}), so the data do not show how lifetimes spread. It takes inspections at more ages."
        )
    if sample.size > 1 and sample.time.min() >= first_failure * (1 - _SAME_AGE):
        cause = f"all times are equal ({first_failure:g})"
    elif sample.failure_count == 1:
        cause = f"the only failure is the largest time ({first_failure:g})"
    else:
        cause = f"all failures are at the same time, which is the largest ({first_failure:g})"
    raise NoEstimate(
        f"{cause}, so the data do not show how lifetimes spread. It takes failures at two different ages."
    )


def _check_single_inspections(sample: Sample) -> None:
    """If each part was looked at just once, those found failed must be the older ones."""
    failures, spans, survivors, entries = sample.evidence
    if len(failures.counts) or len(entries.counts) or spans.starts.any():
        return
    log_age_of_failed = np.average(np.log(spans.ends), weights=spans.counts)
    if log_age_of_failed <= np.average(np.log(survivors.ages), weights=survivors.counts) + _SAME_AGE:
        raise NoEstimate(
            "the parts found failed were no older than those found working, so that no shape fits best."
        )


def _weibull_peak(sample: Sample) -> Floats:
    """For a given shape the best scale has a closed form, and what remains is concave in the shape."""
    watched = sample.time > sample.entry
    count, longest = sample.count[watched], math.log(sample.time[watched].max())
    log_time = np.log(sample.time[watched]) - longest
    late = np.flatnonzero(sample.entry[watched] > 0)
    entry, time = sample.entry[watched][late], sample.time[watched][late]
    log_span = np.log1p((time - entry) / entry)
    failures = sample.evidence.failures
    mean_log_failure = np.average(np.log(failures.ages), weights=failures.counts) - longest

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
    lifetime_at("weibull", point)  # which refuses a scale out of range
    return point


@np.errstate(all="ignore")
def _rough_peak(surface: Surface, sample: Sample) -> Floats:
    starts = [np.array([math.log(sample.time.max()), 0.0])]
    at_midpoints = sample
    if sample.has_spans:
        at_midpoints = replace(sample, time=(sample.known_working + sample.time) / 2, last_ok=None)
    with suppress(NoEstimate):
        starts.append(_weibull_peak(at_midpoints))
    start = max(starts, key=surface)
    simplex = start + np.array([[0, 0], [-0.5 * math.exp(min(start[1], 1)), 0], [0, 0.3]])
    options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-4, "maxfev": 1000}
    return optimize.minimize(lambda point: -surface(point), start, method="Nelder-Mead", options=options).x


def newton(surface: Surface, point: Floats) -> Floats:
    """From near the peak to the peak, in few passes over the data."""
    for _ in range(20):
        value, gradient, covariance = local_shape(surface, point)
        step = covariance @ gradient
        if gradient @ step < 1e-6:  # the squared distance from the peak, in standard errors
            return point + step
        better = (point + step / 2**n for n in range(12) if surface(point + step / 2**n) > value)
        if (next_point := next(better, None)) is None:
            if gradient @ step < 1e-2:  # as near as finite differences can tell
                return point
            break
        point = next_point
    raise NoEstimate("the likelihood has no clear maximum.")


@np.errstate(all="ignore")
def local_shape(surface: Surface, point: Floats) -> tuple[float, Floats, Floats]:
    """The value, the gradient and the inverse of the observed information, by central differences."""
    steps = _STEP * np.array([math.exp(min(point[1], 0)), 1.0])
    moves = ((0, 0), (1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, -1))
    values = np.array([surface(point + steps * move) for move in moves])
    centre, ahead, behind = values[0], values[1:3], values[3:5]
    bends = 2 * centre - ahead - behind
    twist = (2 * centre - values[5] - values[6] - bends.sum()) / 2
    if not (np.isfinite(values).all() and bends[0] > 0 and bends.prod() > twist**2):
        raise NoEstimate("the likelihood has no clear maximum.")
    covariance = np.linalg.inv([[bends[0], twist], [twist, bends[1]]]) * np.outer(steps, steps)
    return float(centre), (ahead - behind) / (2 * steps), covariance
