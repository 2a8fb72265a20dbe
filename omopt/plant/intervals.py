"""The three rules that give a component its interval, from the cost `c` of a planned stop and the surplus `s`."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.common.errors import InputError, suggest
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.lifetimes import Exponential, Gamma, Weibull
from omopt.plant.service import service_curve

RULES = ("wildeman", "wildeman_full", "renewal")
_PRECISION = 1e-15  # of an interval, relatively: all the digits of a float
_MOST_STEPS = 1000  # of the search for it, which is slow at a leap of the hazard


def check_rule(rule: str) -> str:
    if rule not in RULES:
        raise InputError(f'unknown interval rule "{rule}". {suggest(str(rule), RULES)}')
    return rule


class Stakes(NamedTuple):
    """What the choice of a component's interval weighs."""

    fixed_cost: float
    work: float  # of a planned stop for it alone, with its downtime
    surplus: float  # what a failure adds to that; for a part that is mended, all that a failure costs
    mended: bool = False

    @property
    def planned(self) -> float:
        return self.fixed_cost + self.work


def interval_by_rule(rule: str, lifetime: Lifetime, stakes: Stakes) -> float:
    """A component's interval. If a failure renews nothing, the three rules are one."""
    check_rule(rule)
    if stakes.surplus <= 0:
        return math.inf
    if rule == "wildeman" or stakes.mended:
        return wildeman_interval(lifetime, stakes.planned / stakes.surplus)
    if rule == "renewal":
        return renewal_interval(lifetime, stakes.planned / stakes.surplus)
    return wildeman_interval(lifetime, stakes.planned / (stakes.surplus + stakes.work))


def wildeman_interval(lifetime: Lifetime, cost_ratio: float) -> float:
    """The first local minimum of (c + s H(x)) / x, where `cost_ratio` is c / s."""
    if _never_wears_out(lifetime):
        return math.inf
    if isinstance(lifetime, Weibull) and not lifetime.location:
        return float(lifetime.age_at(cost_ratio / (lifetime.shape - 1)))

    def pressure(ages: Floats) -> Floats:
        return ages * lifetime.hazard(ages) - lifetime.cumulative_hazard(ages)

    minima = _local_minima(pressure, cost_ratio, lifetime)
    if minima and math.isfinite(minima[0]) and not _is_a_location(lifetime, minima[0]):
        return minima[0]
    return renewal_interval(lifetime, cost_ratio)


def _is_a_location(lifetime: Lifetime, age: float) -> bool:
    """A hazard that leaps there makes a local minimum, however dear it is to replace so early."""
    return any(mode.shortest and math.isclose(age, mode.shortest) for mode in lifetime.failure_modes)


def renewal_interval(lifetime: Lifetime, cost_ratio: float) -> float:
    """The age x that minimises the long-run cost rate (c + s F(x)) / E[min(lifetime, x)]."""
    if _never_wears_out(lifetime):
        return math.inf
    curve = service_curve(lifetime)

    def failed(ages: Floats) -> Floats:
        return -np.expm1(-lifetime.cumulative_hazard(ages))

    def pressure(ages: Floats) -> Floats:
        return lifetime.hazard(ages) * curve.exactly(ages) - failed(ages)

    def cost_rate(age: float) -> float:
        if age == 0:  # a minimum only if a planned stop is free
            return 0.0
        ages = np.array([min(age, curve.ages[-1])])
        rates = (cost_ratio + failed(ages)) / curve.exactly(ages)
        return float(rates[0])

    minima = _local_minima(pressure, cost_ratio, lifetime)
    return min(minima, key=cost_rate, default=math.inf)


def _never_wears_out(lifetime: Lifetime) -> bool:
    return all(_hazard_never_rises(mode) for mode in lifetime.failure_modes)


def _hazard_never_rises(mode: Lifetime) -> bool:
    if mode.shortest:
        return False
    if isinstance(mode, Weibull | Gamma):
        return mode.shape <= 1
    return isinstance(mode, Exponential)


@np.errstate(all="ignore")
def _local_minima(pressure: Callable[[Floats], Floats], cost_ratio: float, lifetime: Lifetime) -> list[float]:
    """The local minima, in order, of a cost rate that rises wherever `pressure` is above `cost_ratio`."""
    from scipy.optimize import brentq

    def excess_at(age: float) -> float:
        return pressure(np.array([age]))[0] - cost_ratio

    ages = service_curve(lifetime).ages[1:]
    excess = pressure(ages) - cost_ratio
    known = np.isfinite(excess)
    ages = ages[known]
    rising = excess[known] > 0

    minima = []
    if rising[0]:
        minima.append(0.0 if cost_ratio == 0 else float(ages[0]))
    turns_up = ~rising[:-1] & rising[1:]
    for cell in np.flatnonzero(turns_up):
        low, high = ages[cell : cell + 2]
        minima.append(brentq(excess_at, low, high, xtol=_PRECISION * low, maxiter=_MOST_STEPS))
    if not rising[-1]:
        minima.append(lifetime.longest)
    return minima
