"""The weights that make a long-run rate of a history, and what they leave of its start.

They rise from 0 and fall back to it smoothly. Cut off sharply, a history would count a yearly shutdown or a
nearly fixed life once too often or too seldom, and a search would learn to exploit that.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from omopt.common.arrays import Floats
from omopt.compiling.jit import shared

Numbers = TypeVar("Numbers", float, Floats)

_LONGEST_SEARCH = 1e30  # times the first span tried; a plant that needs more is refused for its stops


@shared
def averaging_window(x: Numbers) -> Numbers:
    """The weight at the fraction `x` of a history. Its mean is 1."""
    bump = x * (1.0 - x)
    return 140.0 * bump * bump * bump


@shared
def window_before(x: Numbers) -> Numbers:
    """The share of all the weight that lies before `x`."""
    square = x * x
    return square * square * (35.0 + x * (-84.0 + x * (70.0 - 20.0 * x)))


class Waits(NamedTuple):
    """Times for which the start of a history is remembered, each with the share of a mean that it concerns."""

    times: Floats
    shares: Floats

    def bias(self, span: float) -> float:
        """As a share of a mean: the weight that accrues during the waits."""
        return float(self.shares @ window_before(np.minimum(self.times / span, 1.0)))

    def span_for(self, bias: float, shortest: float, growth: float) -> float:
        """The first span, from `shortest` on, whose bias is no greater."""
        span = shortest
        while self.bias(span) > bias and span < _LONGEST_SEARCH * shortest:
            span *= growth
        return span

    def doubled(self, span: float, bias: float, longest: float) -> float:
        """The span, doubled until its bias is no greater or it would pass `longest`."""
        while self.bias(span) > bias and 2 * span <= longest:
            span *= 2
        return span


def joined(*waits: Waits) -> Waits:
    return Waits(*(np.concatenate(column) for column in zip(*waits, strict=True)))
