"""A mean with its uncertainty."""

import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray
from scipy.special import stdtrit


@dataclass(frozen=True)
class Estimate:
    """The mean over histories, the standard deviation of one history, and the mean's 95% interval."""

    mean: float
    std: float
    ci: tuple[float, float]

    def to_dict(self) -> dict[str, Any]:
        return {"mean": self.mean, "std": self.std, "ci": list(self.ci)}


def estimate(values: NDArray[Any], comparisons: int = 1) -> Estimate:
    """With several `comparisons`, the interval is widened so that all of them hold together (Bonferroni)."""
    count, mean = len(values), float(values.mean())
    if count < 2:
        return Estimate(mean, math.inf, (-math.inf, math.inf))
    if values.min() == values.max():
        return Estimate(float(values[0]), 0.0, (float(values[0]), float(values[0])))
    std = float(values.std(ddof=1))
    reach = float(stdtrit(count - 1, 1 - 0.025 / comparisons)) * std / math.sqrt(count)
    return Estimate(mean, std, (mean - reach, mean + reach))
