"""The cost of a bad outcome."""

import math
from typing import Any

import numpy as np
from scipy.special import bdtrik

from omopt.arrays import Floats
from omopt.simulation.estimate import estimate

LEVEL = 0.95


def bad_outcome(costs: Floats) -> dict[str, Any]:
    """The 95th percentile and the mean of the worst 5% of histories, each with its 95% interval."""
    ordered, count = np.sort(costs), len(costs)
    percentile = float(ordered[math.ceil(LEVEL * count) - 1])
    # The number of histories below the true percentile is binomial, whatever the distribution of costs.
    low, high = (math.ceil(bdtrik(tail, count, LEVEL)) for tail in (0.025, 0.975))
    interval = [float(ordered[max(low - 1, 0)]), float(ordered[high]) if high < count else math.inf]
    # The tail's mean is the mean of this quantity (Rockafellar and Uryasev, 2000), which gives its interval.
    tail = estimate(percentile + np.maximum(costs - percentile, 0) / (1 - LEVEL))
    return {
        "p95": {"value": percentile, "ci": interval},
        "mean_beyond": {"value": tail.mean, "ci": list(tail.ci)},
    }
