"""The three rules that give a component its interval, from the cost `c` of a planned stop and the surplus `s`."""

import math
from collections.abc import Callable

import numpy as np

from omopt.arrays import Floats
from omopt.errors import InputError, suggest
from omopt.plant.entries import Component
from omopt.plant.lifetimes import Exponential, Gamma, Lifetime, Weibull
from omopt.plant.service import service_curve

RULES = ("wildeman", "wildeman_full", "renewal")


def check_rule(rule: str) -> str:
    if rule not in RULES:
        raise InputError(f'unknown interval rule "{rule}". {suggest(str(rule), RULES)}')
    return rule


def interval_by_rule(rule: str, component: Component, fixed_cost: float, work: float) -> float:
    """The component's interval, when replacing it alone takes `work`."""
    check_rule(rule)
    lifetime, planned, surplus = component.lifetime, fixed_cost + work, component.failure_surplus
    if surplus == 0:
        return math.inf
    if rule == "renewal":
        return renewal_interval(lifetime, planned / surplus)
    return wildeman_interval(lifetime, planned / (surplus + work if rule == "wildeman_full" else surplus))


def wildeman_interval(lifetime: Lifetime, cost_ratio: float) -> float:
    """The first local minimum of (c + s H(x)) / x, where `cost_ratio` is c / s."""
    if _never_wears_out(lifetime):
        return math.inf
    if isinstance(lifetime, Weibull):
        return float(lifetime.age_at(cost_ratio / (lifetime.shape - 1)))
    minima = _local_minima(
        lambda x: x * lifetime.hazard(x) - lifetime.cumulative_hazard(x), cost_ratio, lifetime
    )
    if math.isfinite(min(minima, default=math.inf)):
        return minima[0]
    return renewal_interval(lifetime, cost_ratio)


def renewal_interval(lifetime: Lifetime, cost_ratio: float) -> float:
    """The age x that minimises the long-run cost rate (c + s F(x)) / E[min(lifetime, x)]."""
    if _never_wears_out(lifetime):
        return math.inf
    curve = service_curve(lifetime)

    def failed(ages: Floats) -> Floats:
        return -np.expm1(-lifetime.cumulative_hazard(ages))

    def cost_rate(age: float) -> float:
        ages = np.array([min(age, curve.ages[-1])])
        return float(((cost_ratio + failed(ages)) / curve.exactly(ages))[0]) if age else 0.0

    minima = _local_minima(lambda x: lifetime.hazard(x) * curve.exactly(x) - failed(x), cost_ratio, lifetime)
    return min(minima, key=cost_rate, default=math.inf)


def _never_wears_out(lifetime: Lifetime) -> bool:
    return all(
        isinstance(mode, Exponential) or (isinstance(mode, Weibull | Gamma) and mode.shape <= 1)
        for mode in lifetime.failure_modes
    )


@np.errstate(all="ignore")
def _local_minima(pressure: Callable[[Floats], Floats], cost_ratio: float, lifetime: Lifetime) -> list[float]:
    """The local minima, in order, of a cost rate that rises wherever `pressure` is above `cost_ratio`."""
    from scipy.optimize import brentq

    ages = service_curve(lifetime).ages[1:]
    excess = pressure(ages) - cost_ratio
    ages, rising = ages[np.isfinite(excess)], excess[np.isfinite(excess)] > 0
    minima = [0.0] if rising[0] and cost_ratio == 0 else [float(ages[0])] if rising[0] else []
    for cell in np.flatnonzero(~rising[:-1] & rising[1:]):
        low, high = ages[cell : cell + 2]
        minima.append(brentq(lambda x: pressure(np.array([x]))[0] - cost_ratio, low, high, xtol=1e-15 * low))
    return minima if rising[-1] else [*minima, lifetime.longest]
