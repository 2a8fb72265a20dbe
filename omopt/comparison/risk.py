"""The cost of a bad outcome."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrik

from omopt.common.arrays import Floats
from omopt.common.json_types import Interval
from omopt.simulation.estimate import TAIL, estimate

LEVEL = 0.95


@dataclass(frozen=True)
class Figure:
    """A value with its 95% interval."""

    value: float
    ci: Interval


@dataclass(frozen=True)
class BadOutcome:
    p95: Figure  # the 95th percentile of a history's cost
    mean_beyond: Figure  # the mean cost of the worst 5% of histories


def bad_outcome(costs: Floats) -> BadOutcome:
    ordered, count = np.sort(costs), len(costs)
    percentile = float(ordered[math.ceil(LEVEL * count) - 1])
    # The number of histories below the true percentile is binomial, whatever the distribution of costs.
    fewest_below = math.ceil(bdtrik(TAIL, count, LEVEL))
    most_below = math.ceil(bdtrik(1 - TAIL, count, LEVEL))
    low = float(ordered[max(fewest_below - 1, 0)])
    high = float(ordered[most_below]) if most_below < count else math.inf
    tail = estimate(tail_terms(costs, LEVEL))
    return BadOutcome(Figure(percentile, (low, high)), Figure(tail.mean, tail.ci))


def tail_terms(costs: Floats, level: float) -> Floats:
    """By history, a quantity whose mean is that of the costs beyond a quantile (Rockafellar and Uryasev, 2000)."""
    place = math.ceil(level * len(costs)) - 1
    quantile = np.partition(costs, place)[place]
    return quantile + np.maximum(costs - quantile, 0) / (1 - level)
