"""Figures and their intervals, as people read them."""

import math

from omopt.comparison.risk import Figure
from omopt.simulation.estimate import Estimate
from omopt.text import number

COST_DIGITS = 4


def with_interval(figure: Estimate | Figure, like: float | None = None, digits: int = COST_DIGITS) -> str:
    """The figure as in "5,210 ± 32", with the decimals that `like` would get."""
    value = figure.mean if isinstance(figure, Estimate) else figure.value
    size = like or value
    return f"{number(value, digits, size)} ± {_if_known(figure.ci[1] - value, digits, size)}"


def span(low: float, high: float, like: float) -> str:
    return f"{_if_known(low, COST_DIGITS, like)} to {_if_known(high, COST_DIGITS, like)}"


def _if_known(value: float, digits: int, like: float) -> str:
    return number(value, digits, like) if math.isfinite(value) else "?"


def percent(fraction: float) -> str:
    rounded = round(100 * fraction, 1) + 0.0  # the sum turns -0.0 into 0.0
    return f"{rounded:.1f}%"
