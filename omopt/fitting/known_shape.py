"""A Weibull lifetime whose shape is known, or known to lie in a range. Two failures are then enough, or none."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from omopt.common.arrays import Floats
from omopt.common.errors import InputError
from omopt.common.schema import as_number, show
from omopt.fitting.likelihood import NoEstimate, lifetime_at, log_likelihood
from omopt.fitting.maximum import maximise
from omopt.fitting.ranges import with_hazard_range
from omopt.fitting.sample import Sample
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.uncertainty import END_OF_A_RANGE

_GRID = np.linspace(-5, 5, 101)  # the shapes tried, in standard deviations
_REFINEMENTS = 6
_RESOLVED = 3  # steps of that grid, in a standard deviation of the posterior
_NEGLIGIBLE = 1e-4  # a weight at its ends
_STEP = 1e-4
_LARGEST_SHAPE = 100
_QUANTILES = np.array([0.025, 0.5, 0.975])
_STRATA = (np.arange(200) + 0.5) / 200


class Shape(NamedTuple):
    """The 2.5% and 97.5% points of a lognormal prior. They are equal if it is known."""

    low: float
    high: float


class ShapedFit(NamedTuple):
    lifetime: Lifetime
    ci: dict[str, tuple[float, float]]
    log_likelihood: float


def shape_of(given: object) -> Shape | None:
    """From a number, a pair, or a text such as "1.5:4"."""
    if given is None:
        return None
    ends = given.split(":") if isinstance(given, str) else given
    numbers = [as_number(end) for end in (ends if isinstance(ends, list | tuple) else [ends])]
    if len(numbers) not in (1, 2) or not all(0 < number <= _LARGEST_SHAPE for number in numbers):
        raise InputError(
            f"shape: expected a number above 0 and up to {_LARGEST_SHAPE}, or a range such as 1.5:4, got {show(given)}."
        )
    if numbers[0] > numbers[-1]:
        raise InputError(f"shape: the range {show(given)} is upside down. Give the low end first.")
    return Shape(numbers[0], numbers[-1])


def fit_with_shape(sample: Sample, prior: Shape) -> ShapedFit:
    """The shape is the median of its posterior, and the scale the likeliest with that shape.

    With no failure, the scale is that at which one would have been expected by now, which errs on the short side.
    """
    if not (sample.known_working > sample.entry).any():
        raise NoEstimate("no part is known to have run at all.")
    shapes, weights = _posterior(sample, prior)
    low, shape, high = _quantiles(np.log(shapes), weights, prior)
    failures = max(sample.failure_count, 1)
    point = np.array([_log_scale(sample, shape), -math.log(shape)])
    lifetime = lifetime_at("weibull", point).replace(
        shape=shape, shape_range=(low, high) if low < high else None
    )

    # Given the shape, the hazard is a gamma variable.
    log_factors = np.log(special.gammaincinv(failures, _STRATA) / failures)
    log_scales = np.array([_log_scale(sample, each) - log_factors / each for each in shapes.tolist()])
    ends = np.quantile(
        log_scales.ravel(), _QUANTILES[::2], weights=np.repeat(weights, len(_STRATA)), method="inverted_cdf"
    )
    if low == high:
        ends = point[0] - np.log(special.gammaincinv(failures, _QUANTILES[::-2]) / failures) / shape
    shortest, longest = np.exp(ends).tolist()
    ci = {"shape": (low, high), "scale": (shortest, longest if sample.failure_count else math.inf)}
    lifetime = with_hazard_range(lifetime, _best_known_age(sample, shape), failures, sample)
    return ShapedFit(lifetime, ci, log_likelihood("weibull", sample.evidence, point))


def _posterior(sample: Sample, prior: Shape) -> tuple[Floats, Floats]:
    """Shapes, and their weights. The prior of the scale is flat in its logarithm."""
    if prior.low == prior.high:
        return np.array([prior.low]), np.ones(1)
    centre, spread = (
        math.log(prior.low * prior.high) / 2,
        math.log(prior.high / prior.low) / (2 * END_OF_A_RANGE),
    )
    log_shapes = centre + spread * _GRID
    for _ in range(_REFINEMENTS):
        logs = -(((log_shapes - centre) / spread) ** 2) / 2
        if sample.failure_count:
            logs += [_log_evidence(sample, math.exp(each)) for each in log_shapes.tolist()]
        weights = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
        shapes, mean = np.exp(log_shapes), weights @ log_shapes
        step = log_shapes[1] - log_shapes[0]
        deviation = max(math.sqrt(weights @ (log_shapes - mean) ** 2), step)
        if deviation > _RESOLVED * step and max(weights[0], weights[-1]) < _NEGLIGIBLE:
            break
        is_beyond = max(weights[0], weights[-1]) >= _NEGLIGIBLE
        # Many failures have moved or narrowed it.
        log_shapes = mean + (spread if is_beyond else deviation) * _GRID
    return shapes, weights


def _quantiles(log_shapes: Floats, weights: Floats, prior: Shape) -> list[float]:
    if prior.low == prior.high:
        return [prior.low] * len(_QUANTILES)
    return np.exp(np.interp(_QUANTILES, np.cumsum(weights) - weights / 2, log_shapes)).tolist()


def _log_evidence(sample: Sample, shape: float) -> float:
    point = np.array([_log_scale(sample, shape), -math.log(shape)])
    return log_likelihood("weibull", sample.coarse_evidence, point) - math.log(shape)


def _log_scale(sample: Sample, shape: float) -> float:
    """With its ages raised to the power of the shape, a Weibull lifetime is exponential."""
    longest = float(sample.time.max())

    def raised(ages: Floats) -> Floats:
        return (ages / longest) ** shape

    mean = float(sample.count @ (raised(sample.time) - raised(sample.entry))) / max(sample.failure_count, 1)
    if sample.has_spans:
        exponential = replace(
            sample, time=raised(sample.time), entry=raised(sample.entry), last_ok=raised(sample.known_working)
        )
        mean = math.exp(maximise("exponential", exponential).point[0])
    return math.log(longest) + math.log(mean) / shape


def _best_known_age(sample: Sample, shape: float) -> float:
    """Where the hazard that the records imply does not change with the shape."""
    nearby = shape * (1 + _STEP)
    return math.exp(
        (nearby * _log_scale(sample, nearby) - shape * _log_scale(sample, shape)) / (nearby - shape)
    )
