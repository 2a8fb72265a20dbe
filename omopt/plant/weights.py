"""How much a stop counts in a history's figures: in full up to a horizon, or by its weight in a long-run rate."""

import math
from typing import NamedTuple

import numpy as np

from omopt.compiling.jit import shared
from omopt.plant.averaging_window import Numbers, averaging_window, window_before
from omopt.plant.plant import Plant
from omopt.plant.span import settling_time

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(64)
_VANISHED = 60  # a discount of exp(-60) leaves nothing
_PIECES = 4  # in the time that it takes a discount to fall by a factor of e


class Weights(NamedTuple):
    discount_intensity: float
    goes_on: bool  # the rest is for a plant with no horizon
    start: float  # of the averaging window
    per_time: float  # the fraction of the averaging window in one unit of time
    scale: float  # turns a weighted sum into a rate
    annuity: float  # turns a present value into an equivalent cost for each period
    remainder: float  # the share of the present value that lies where the long-run rate stands in for it


def weights_of(plant: Plant, span: float) -> Weights:
    intensity = plant.discount_intensity
    if plant.horizon:
        return Weights(intensity, False, 0.0, 0.0, 1.0, 1.0, 0.0)
    start = settling_time(plant.shutdowns)
    length = span - start
    remainder = 1.0
    if intensity:
        reach = min(_VANISHED / (intensity * length), 1.0)
        x = reach * (_NODES + 1) / 2
        remainder = (
            reach
            / 2
            * float(_NODE_WEIGHTS @ (averaging_window(x) * np.exp(-intensity * (start + length * x))))
        )
    period = plant.reporting_period
    return Weights(intensity, True, start, 1 / length, period / length, intensity * period, remainder)


@shared
def weights_at(weights: Weights, time: float) -> tuple[float, float, float]:
    """The discount at this time, the weight of a count, and that of a cost."""
    discount = math.exp(-weights.discount_intensity * time) if weights.discount_intensity else 1.0
    if not weights.goes_on:
        return discount, 1.0, discount
    x = min(max((time - weights.start) * weights.per_time, 0.0), 1.0)
    count, weight = long_run_weights(weights, x, discount)
    return discount, count, weight


@shared
def weights_between(weights: Weights, start: float, end: float) -> tuple[float, float, float]:
    """The integrals of those three over a stretch of the calendar, for what accrues by the hour."""
    intensity = weights.discount_intensity
    discounted = end - start
    if intensity:
        discounted = math.exp(-intensity * start) * -math.expm1(-intensity * (end - start)) / intensity
    if not weights.goes_on:
        return discounted, end - start, discounted
    count = weights.scale / weights.per_time * (_accrued(weights, end) - _accrued(weights, start))
    faded = 0.0
    if intensity:  # by Gauss's rule of two points, in pieces over which little changes
        length = max(min(end, _VANISHED / intensity) - start, 0.0)
        pieces = 1 + int(_PIECES * length * max(intensity, _PIECES * weights.per_time))
        for number in range(2 * pieces):
            time = start + length * (number // 2 + 0.5 + (number % 2 - 0.5) / math.sqrt(3)) / pieces
            faded += math.exp(-intensity * time) * (1.0 - _accrued(weights, time)) * length / (2 * pieces)
    return discounted, count, weights.annuity * faded + weights.remainder * count


@shared
def _accrued(weights: Weights, time: float) -> float:
    return window_before(min(max((time - weights.start) * weights.per_time, 0.0), 1.0))


@shared
def long_run_weights(weights: Weights, x: Numbers, discount: Numbers) -> tuple[Numbers, Numbers]:
    """The weight of a count and that of a cost, at the fraction `x` of the averaging window.

    The present value of all the future cannot be simulated. So the discount fades out as the window accrues, and
    what it thus leaves out is charged at the long-run rate. With no discount, that is all.
    """
    count = weights.scale * averaging_window(x)
    return count, weights.annuity * discount * (1.0 - window_before(x)) + weights.remainder * count
