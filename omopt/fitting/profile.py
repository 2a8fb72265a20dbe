"""95% intervals by profile likelihood: the values of a parameter at which some fit is nearly as good as the best."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

import numpy as np
from scipy import optimize, special

from omopt.common.arrays import Floats
from omopt.fitting.likelihood import PARAMETERS, NoEstimate, log_likelihood
from omopt.fitting.maximum import Surface, local_shape, newton
from omopt.fitting.sample import Sample

_UPPER_TAIL = 0.975
# An end beyond these factors of the estimate counts as unbounded.
_FARTHEST_SHAPE, _FARTHEST_SCALE = 1e4, 1e15
_HOPELESS = 1e30  # a fall in the log-likelihood that stands for an infinite one
_TOLERANCE = 1e-4  # of an end, as a share of its distance from the estimate
_ORIGIN, _RIDGE_TOLERANCE = 100, 2e-4  # Brent's tolerance is relative, so the search is kept away from 0


def critical_value(failures: int, parameters: int) -> float:
    """How far twice the log-likelihood may fall within an interval. With many failures it is 3.84.

    For one parameter it has Bartlett's correction for the exponential. For two, it is the value that makes the
    interval of a normal mean exactly Student's.
    """
    if parameters == 1:
        return float(special.ndtri(_UPPER_TAIL)) ** 2 * (1 + 1 / (6 * failures))
    freedom = max(failures - 1, 1)
    return (freedom + 1) * math.log1p(special.stdtrit(freedom, _UPPER_TAIL) ** 2 / freedom)


@np.errstate(all="ignore")
def interval(family: str, sample: Sample, estimate: Floats, parameter: str) -> tuple[float, float]:
    """The interval of one parameter, given the point of the estimate. An unbounded end is 0 or infinity."""
    surface = partial(log_likelihood, family, sample.coarse_evidence)
    weights = np.array(PARAMETERS[family][parameter], dtype=np.float64)
    reach = math.sqrt(critical_value(sample.failure_count, len(PARAMETERS[family])))
    farthest = math.log(_FARTHEST_SCALE if weights[0] else _FARTHEST_SHAPE)
    peak, covariance = _peak(family, surface, sample, estimate)
    error = math.sqrt(weights @ covariance @ weights)
    ends = []
    fall: Callable[[float], float]
    for side in (-1, 1):
        if family == "exponential":
            fall = partial(_fall_along, surface, peak, side * weights)
        else:
            fall = _Ridge(surface, peak, covariance, side * weights).fall
        distance = _distance_to(reach, fall, reach * error, farthest)
        ends.append(float(np.exp(weights @ estimate + side * distance)))
    return ends[0], ends[1]


def _peak(family: str, surface: Surface, sample: Sample, estimate: Floats) -> tuple[Floats, Floats]:
    """The peak of the coarse likelihood, from which distances are measured, and a covariance to size steps by."""
    covariance = np.diag([math.exp(2 * estimate[1]), 1.0]) / sample.failure_count
    peak = estimate
    is_coarse = sample.coarse_evidence.length < sample.evidence.length
    if family == "exponential":
        if is_coarse:
            along = np.array([math.sqrt(covariance[0, 0]), 0.0])
            peak, _ = _highest_on_line(surface, estimate, along)
        return peak, covariance
    with suppress(NoEstimate):
        if is_coarse:
            peak = newton(surface, estimate)
        _, _, covariance = local_shape(surface, peak)
    return peak, covariance


def _distance_to(reach: float, fall: Callable[[float], float], guess: float, farthest: float) -> float:
    """The distance from the peak at which the root of twice the `fall` is `reach`. That root is nearly linear."""

    @cache
    def excess(distance: float) -> float:
        if distance == 0:
            return -reach
        return math.sqrt(2 * min(max(fall(distance), 0), _HOPELESS)) - reach

    inside, outside = 0.0, min(guess, 1.0)
    while excess(outside) < 0:
        if outside >= farthest:
            return math.inf
        inside, outside = outside, min(1.5 * outside, farthest)
    return optimize.brentq(excess, inside, outside, xtol=1e-14, rtol=_TOLERANCE, disp=False)


def _fall_along(surface: Surface, peak: Floats, direction: Floats, distance: float) -> float:
    return surface(peak) - surface(peak + distance * direction)


class _Ridge:
    """The best points as one parameter's logarithm, `weights @ point`, rises from the peak."""

    def __init__(self, surface: Surface, peak: Floats, covariance: Floats, weights: Floats) -> None:
        self._surface = surface
        self._height = surface(peak)
        self._found = {0.0: peak}  # by distance
        self._tangent = covariance @ weights / (weights @ covariance @ weights)
        self._straight = np.array([1 / weights[0], 0] if weights[0] else [0, 1 / weights[1]])
        across = np.array([-weights[1], weights[0]])  # which leaves the parameter as it is
        self._across = across / math.sqrt(across @ np.linalg.solve(covariance, across))

    def fall(self, distance: float) -> float:
        """How far the highest log-likelihood at this distance is below the peak."""
        # The search starts from the nearest point before it, since those beyond may be far down a slope.
        known = max(found for found in self._found if found <= distance)
        starts = [self._found[known] + (distance - known) * way for way in (self._tangent, self._straight)]
        point, height = _highest_on_line(self._surface, max(starts, key=self._surface), self._across)
        self._found[distance] = point
        return self._height - height


def _highest_on_line(surface: Surface, start: Floats, step: Floats) -> tuple[Floats, float]:
    def depth(position: float) -> float:
        return min(-surface(start + (position - _ORIGIN) * step), _HOPELESS)

    bracket = (_ORIGIN - 0.5, _ORIGIN)
    found = optimize.minimize_scalar(depth, bracket=bracket, options={"xtol": _RIDGE_TOLERANCE})
    return start + (found.x - _ORIGIN) * step, -float(found.fun)
