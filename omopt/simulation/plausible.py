"""The figures of a plan over the worlds that the ranges of the lifetimes allow."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from omopt.common.arrays import Floats
from omopt.common.strict_json import as_plain
from omopt.simulation.estimate import TAIL


@dataclass(frozen=True)
class Spread:
    mean: float
    range: tuple[float, float]  # that holds 95% of the worlds


@dataclass(frozen=True)
class Plausible:
    """What a plan may really cost and save, where lifetimes have ranges or come from `fit`.

    A *world* is one draw of all the uncertain parameters. Its figure is its mean over histories.

    Attributes:
        cost: With the `mean` over the worlds, and the `range` that holds 95% of them.
        saving: The same against the baseline, in a comparison.
        chance_of_saving: The share of the worlds in which the plan costs less than the baseline.
        optimism: For a plan that was tuned on fitted lifetimes, how much those flatter it. It has been taken off.
        savings: The saving at each percentile of the worlds, from 0.5 to 99.5.

    Example:
        >>> import omopt
        >>> lifetime = omopt.Weibull(shape=2.5, scale=260, scale_range=(210, 330))
        >>> seal = omopt.Component(name="seal", lifetime=lifetime, preventive_cost=150, failure_surplus=1400)
        >>> outcome = omopt.simulate(omopt.Plant(fixed_cost=600, components=[seal]), omopt.Age(), replications=100)
        >>> low, high = outcome.plausible.cost.range
        >>> low < outcome.cost.mean < high
        True
    """

    cost: Spread
    saving: Spread | None = None
    chance_of_saving: float | None = None
    optimism: float | None = None
    savings: tuple[float, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The attributes, as JSON has them."""
        return as_plain(self)


_PERCENTILES = np.arange(0.5, 100) / 100


def by_world(stated: float, departures: Floats) -> Floats:
    """A figure in each world, from [world, history] of its departures from the stated one.

    The noise of the histories would widen their spread, so that is narrowed by as much.
    """
    means = departures.mean(axis=1)
    noise = float(departures.var(axis=1, ddof=1).mean()) / departures.shape[1]
    variance = float(means.var(ddof=1))
    kept = math.sqrt(max(1 - noise / variance, 0.0)) if variance else 0.0
    return stated + means.mean() + kept * (means - means.mean())


def spread_of(values: Floats) -> Spread:
    low, high = np.quantile(values, [TAIL, 1 - TAIL], method="hazen").tolist()
    return Spread(float(values.mean()), (low, high))


def plausible_of(costs: Floats, savings: Floats | None = None, optimism: float | None = None) -> Plausible:
    """From the figures by world."""
    cost = spread_of(costs + (optimism or 0.0))
    if savings is None:
        return Plausible(cost)
    savings = savings - (optimism or 0.0)
    percentiles = np.quantile(savings, _PERCENTILES, method="hazen").tolist()
    return Plausible(cost, spread_of(savings), float((savings > 0).mean()), optimism, tuple(percentiles))
