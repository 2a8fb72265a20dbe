"""A mean with its uncertainty."""

import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray
from scipy.special import stdtrit

from omopt.common.json_types import Interval, MayBeInfinite
from omopt.common.strict_json import as_plain

TAIL = 0.025  # on each side of a 95% interval


@dataclass(frozen=True)
class Estimate:
    """A figure from simulated histories, such as `outcome.cost`.

    Attributes:
        mean: Over the histories.
        std: The standard deviation of one history.
        ci: The 95% interval of the mean. It covers the simulation's error, not errors in the plant's data.

    Example:
        >>> import omopt
        >>> cost = omopt.simulate(omopt.load_plant("configs/pair.toml"), omopt.Age()).cost
        >>> low, high = cost.ci
        >>> 12_600 < low < cost.mean < high < 12_900
        True
    """

    mean: float
    std: MayBeInfinite
    ci: Interval

    def to_dict(self) -> dict[str, Any]:
        """The attributes, as JSON has them."""
        return as_plain(self)


def widened(figure: Estimate, below: float, above: float) -> Estimate:
    """With an interval that reaches so much further."""
    low, high = figure.ci
    return Estimate(figure.mean, figure.std, (low - below, high + above))


def estimate(values: NDArray[Any], comparisons: int = 1, least_reach: float = 0.0) -> Estimate:
    """With several `comparisons`, the interval is widened so that all of them hold together (Bonferroni).

    It reaches at least `least_reach` to either side, for an error that more histories would not lessen.
    """
    count, mean = len(values), float(values.mean())
    if count < 2:
        return Estimate(mean, math.inf, (-math.inf, math.inf))
    if values.min() == values.max():
        only = float(values[0])
        return Estimate(only, 0.0, (only - least_reach, only + least_reach))
    std = float(values.std(ddof=1))
    reach = float(stdtrit(count - 1, 1 - TAIL / comparisons)) * std / math.sqrt(count)
    reach = max(reach, least_reach)
    return Estimate(mean, std, (mean - reach, mean + reach))
