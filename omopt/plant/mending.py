"""What becomes of a part that is mended again and again, roughly, before anything is simulated."""

import math

from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.entries import Component
from omopt.plant.lifetimes import FromScipy, Weibull

_LATE_HAZARDS = (8.0, 24.0)  # cumulative ones, between which the trend of the hazard is read
_STEADY = 1.15  # a hazard that changes by less than this factor between them is taken to settle


def settled_wear(component: Component) -> float:
    """The wear at which repairs take away about as much as running adds. Infinite under minimal repair."""
    assert component.repair is not None
    if not component.repair.restoration:
        return math.inf
    return float(component.lifetime.age_at(1 / component.repair.restoration))


def failures_until(component: Component, age: float) -> float:
    """About how often a part fails before it is so old, on the high side."""
    lifetime = component.lifetime
    wear = settled_wear(component)
    if age <= wear:
        return float(lifetime.cumulative_hazard(age))
    assert component.repair is not None
    return age / (wear * component.repair.restoration)


def fails_ever_faster(component: Component) -> bool:
    """Whether a part that is never replaced has no long-run cost."""
    if component.repair is None or component.repair.restoration:
        return False
    return any(_hazard_grows_without_end(mode) for mode in component.lifetime.failure_modes)


def fails_ever_slower(component: Component) -> bool:
    """Whether a part that is never replaced fails less and less, so that its long-run cost is never reached."""
    if component.repair is None or component.repair.restoration or fails_ever_faster(component):
        return False
    return _late_trend(component.lifetime) < 1 / _STEADY


def _hazard_grows_without_end(mode: Lifetime) -> bool:
    if isinstance(mode, Weibull):
        return mode.shape > 1
    return mode.longest < math.inf or (isinstance(mode, FromScipy) and _late_trend(mode) > _STEADY)


def _late_trend(lifetime: Lifetime) -> float:
    earlier, later = lifetime.hazard(lifetime.age_at(_LATE_HAZARDS))
    return float(later / earlier)
