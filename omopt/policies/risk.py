"""The policy `risk`."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.lifetimes import Weibull
from omopt.plant.plant import Plant
from omopt.plant.service import service_curve
from omopt.policies.policy import Policy
from omopt.policies.ranges import Domain, Range, typical_ages
from omopt.policies.rules import Rules, make_rules

_RISK = Domain("a positive number, or inf for none", lambda value: value > 0, time_power=-1)
_USUAL_OPPORTUNITY = 0.6  # of an interval
_YOUNGEST_BY_DEFAULT, _YOUNGEST_SEARCHED = 1 / 5, 1 / 20  # of its typical age: no part is due sooner
_SEARCHED = 30  # times below and above the default
_CELLS = 8  # into which each step of a service curve is cut
_FLAT = 1e-9  # a hazard that changes by less, relatively, does not rise


class Risk(Policy):
    """Replace parts by their *risk*: the failure surplus times the hazard, or what they may lose a unit of time.

    Two numbers serve the whole plant. A risk counts only where it rises, since a new part would be no safer.

    Args:
        due_risk: A part is due when its risk is so many times the cost of a planned stop for it alone.
        opportunity_risk: It goes at a stop from when its risk is so many times the least that its work can cost.
        intervals: The rule from which the defaults of the two follow.
        t_insp: How far ahead an inspection at each stop sees. By default there is none.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> omopt.compare(plant, [omopt.Age(), omopt.Risk()], replications=1000).best
        'risk'
    """

    name = "risk"
    _domains: ClassVar[dict[str, Domain]] = Policy._domains | {"due_risk": _RISK, "opportunity_risk": _RISK}

    def defaults(self, plant: Plant) -> dict[str, float]:
        stakes, intervals = _stakes(plant), np.array(list(plant.intervals(self.intervals).values()))
        return {
            "due_risk": max(
                _usual_risk(plant, intervals, stakes.planned), _least_due_risk(plant, _YOUNGEST_BY_DEFAULT)
            ),
            "opportunity_risk": _usual_risk(plant, _USUAL_OPPORTUNITY * intervals, plant.graph.cheapest_arcs),
        }

    def ranges(self, plant: Plant) -> Mapping[str, tuple[Any, ...]]:
        ranges = {
            key: Range(usual / _SEARCHED, usual * _SEARCHED, log=True)
            for key, usual in self.defaults(plant).items()
        }
        low, high = ranges["due_risk"][:2]
        ranges["due_risk"] = Range(max(low, _least_due_risk(plant, _YOUNGEST_SEARCHED)), high, log=True)
        if plant.online.all():
            del ranges["opportunity_risk"]
        return ranges

    def _rules(self, plant: Plant, parameters: Mapping[str, float]) -> Rules:
        interval = _ages_at_risk(plant, parameters["due_risk"], _stakes(plant).planned)
        opportunity = _ages_at_risk(plant, parameters["opportunity_risk"], plant.graph.cheapest_arcs)
        return make_rules(plant, parameters["t_insp"], interval, opportunity)


class _Stakes(NamedTuple):
    planned: Floats
    surplus: Floats


@lru_cache(maxsize=8)
def _stakes(plant: Plant) -> _Stakes:
    stakes = [plant.stakes(index) for index in range(len(plant.names))]
    return _Stakes(np.array([each.planned for each in stakes]), np.array([each.surplus for each in stakes]))


def _usual_risk(plant: Plant, ages: Floats, costs: Floats) -> float:
    """The median over the components of the risk at these ages, for each unit of these costs."""
    risks = []
    for component, age, cost, surplus in zip(
        plant.components, ages, costs, _stakes(plant).surplus, strict=True
    ):
        if age < math.inf and cost > 0 and surplus > 0:
            risks.append(float(surplus * component.lifetime.hazard(age) / cost))
    risks = [risk for risk in risks if 0 < risk < math.inf]
    return float(np.median(risks)) if risks else 1 / plant.span


def _least_due_risk(plant: Plant, fraction: float) -> float:
    """With less, a part whose hazard hardly rises would be due when it is almost new."""
    stakes, least = _stakes(plant), 0.0
    for component, age, cost, surplus in zip(
        plant.components, fraction * typical_ages(plant), *stakes, strict=True
    ):
        hazard = float(component.lifetime.hazard(age))
        if cost > 0 and hazard < math.inf and _age_at_hazard(component.lifetime, hazard / 2) < age:
            least = max(least, float(surplus * hazard / cost))
    return least


def _ages_at_risk(plant: Plant, risk: float, costs: Floats) -> Floats:
    ages = np.full(len(costs), np.inf)
    for index, surplus in enumerate(_stakes(plant).surplus.tolist()):
        if surplus > 0 and risk < math.inf:
            ages[index] = _age_at_hazard(
                plant.components[index].lifetime, risk * float(costs[index]) / surplus
            )
    return ages


def _age_at_hazard(lifetime: Lifetime, hazard: float) -> float:
    """The first age at which the hazard rises and is at least so high."""
    if isinstance(lifetime, Weibull) and not lifetime.location:
        if lifetime.shape <= 1:
            return math.inf
        with np.errstate(over="ignore"):
            return float(
                lifetime.scale * np.power(hazard * lifetime.scale / lifetime.shape, 1 / (lifetime.shape - 1))
            )
    ages, hazards = _rising_hazard(lifetime)
    if not len(ages) or hazard > hazards[-1]:
        return lifetime.longest
    return float(np.interp(hazard, hazards, ages))


@lru_cache(maxsize=4096)
@np.errstate(all="ignore")
def _rising_hazard(lifetime: Lifetime) -> tuple[Floats, Floats]:
    """The ages at which the hazard rises above all that it has risen to before, and the hazards there."""
    coarse = service_curve(lifetime).ages[1:]
    ages = np.interp(np.arange(_CELLS * (len(coarse) - 1) + 1) / _CELLS, np.arange(len(coarse)), coarse)
    hazards = lifetime.hazard(ages)
    rising = np.isfinite(hazards[1:]) & (hazards[1:] > hazards[:-1] * (1 + _FLAT))
    ages, hazards = ages[1:][rising], hazards[1:][rising]
    highest = hazards == np.maximum.accumulate(hazards)
    return ages[highest], hazards[highest]
