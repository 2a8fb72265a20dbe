"""The ages of a tuned plan that a planner can do without."""

import math
from dataclasses import replace

from omopt.comparison.results import RankedPlan
from omopt.plant.calendar import periods_of
from omopt.plant.entries import Component
from omopt.plant.plant import Plant

_CLOSE = 0.25  # of the later age, or of the time between two stops
_VERY_CLOSE = 0.15  # of the later age, where the ages have no ranges, as under a cap
_HARDLY_EVER = 0.01  # the chance that a part gets so old


def without_needless_ages(plant: Plant, plan: RankedPlan) -> RankedPlan:
    """The plan without the early ages that seldom decide anything. One that was not tuned keeps all.

    That the cost allows an age to go is not enough: its range is for that age by itself, and many such ages
    together can be worth much.
    """
    if plan.trials is None or plan.policy != "thresholds" or plan.written_in_python:
        return plan
    if plant.sharing.is_fleet:  # the rules below know nothing of waits and seasons
        return plan
    needless = [
        f"{kind}.{component.name}"
        for component in plant.components
        for kind in ("opportunity", "in_shutdown", "fitting")
        if _is_needless(plant, plan, component, kind)
    ]
    return replace(plan, parameters=plan.parameters | dict.fromkeys(needless, math.inf))


def _is_needless(plant: Plant, plan: RankedPlan, component: Component, kind: str) -> bool:
    key = f"{kind}.{component.name}"
    age = plan.parameters.get(key, math.inf)
    if age == math.inf:
        return False
    may_rise_to = plan.age_ranges.get(key, (age, age))[1] if plan.age_ranges else None
    if may_rise_to == math.inf and _is_hardly_reached(component, age):
        return True
    at_any_stop = plan.parameters.get(f"opportunity.{component.name}", math.inf)
    latest = min(plan.parameters.get(f"interval.{component.name}", math.inf), component.max_age or math.inf)
    if not age < at_any_stop < latest or _is_hardly_reached(component, at_any_stop):
        return False
    if may_rise_to is None:
        return kind == "fitting" and at_any_stop - age <= _VERY_CLOSE * at_any_stop
    if may_rise_to < at_any_stop or (kind == "in_shutdown" and _skips_a_shutdown(plant, age, at_any_stop)):
        return False
    between_stops = plant.reporting_period / plan.stops.mean if plan.stops.mean else 0.0
    return at_any_stop - age <= _CLOSE * max(at_any_stop, min(between_stops, 2 * at_any_stop))


def _is_hardly_reached(component: Component, age: float) -> bool:
    """A part that is mended or hidden outlives its failures, and one in place may be that old already."""
    if component.repair or component.hidden:
        return False
    return bool(component.lifetime.survival(age) < _HARDLY_EVER * component.lifetime.survival(component.age))


def _skips_a_shutdown(plant: Plant, age: float, later: float) -> bool:
    """Whether a part that is put in at a shutdown may have to wait for one more, under the later age."""
    periods = periods_of(plant.shutdowns)
    if len(plant.shutdowns) != 1 or not periods:
        return bool(plant.shutdowns)
    # A part does not age in stops, so it is somewhat younger than the calendar says.
    return age // periods[0] != later * (1 + _CLOSE) // periods[0]
