"""How much there is to simulate, estimated before any history runs."""

import numpy as np

from omopt.arrays import Floats
from omopt.errors import InputError
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.plant.service import service_curve
from omopt.plant.span import span_of_cycles
from omopt.policies.plan import Plan

_SHORTEST_SERVICE = 1e-12  # of a history; it keeps the count for an interval of 0 finite


def span_of(plant: Plant, plan: Plan) -> float:
    """How long the plan's histories are."""
    return plant.horizon or span_of_cycles(plant.outline, plant.span, plan.rules.interval, plan.rules.period)


def _replacements(plant: Plant, ages: Floats, span: float) -> Floats:
    """By component, how many parts one history takes if each is replaced at this age or at failure."""
    served = [service_curve(c.lifetime).roughly(age) for c, age in zip(plant.components, ages, strict=True)]
    return span / np.maximum(served, _SHORTEST_SERVICE * span)


def stops_called(plant: Plant, plan: Plan, span: float) -> Floats:
    """By component, about how often it would stop the plant if no opportunity were taken."""
    return _replacements(plant, np.minimum(plan.rules.interval, plan.rules.period), span)


def shutdowns_within(plant: Plant, span: float) -> float:
    return len(plant.calendar.times) * span / plant.span


def replacements(plant: Plant, plan: Plan, span: float) -> Floats:
    """By component, about how many parts one history takes, on the high side."""
    called = stops_called(plant, plan, span)
    earliest_ages = np.minimum.reduce([plan.rules.opportunity, plan.rules.in_shutdown, plan.rules.fitting])
    if plan.gains is not None:
        earliest_ages = np.array(list(plant.intervals().values())) / 2
    every_stop = called.sum() + shutdowns_within(plant, span)
    return np.clip(_replacements(plant, earliest_ages, span), called, every_stop)


def too_many_stops(plant: Plant, cause: str = "this plan", remedy: str = "") -> InputError:
    if not remedy and plant.horizon:
        remedy = (
            "Check the units of the horizon, the lifetimes and the intervals. "
            "If the plant goes on, leave the horizon out: its figures are then long-run rates."
        )
    elif not remedy:
        remedy = (
            f"With no horizon, a history is {plant.span:.3g} long, to span many of the longest lives and every "
            "shutdown that does not recur. Check the units of those and of the intervals, or give a horizon."
        )
    return InputError(f"{cause} would stop the plant more than {MAX_STOPS:,} times in one history. {remedy}")


def refuse_endless(plant: Plant, plan: Plan) -> None:
    """Raise if one component alone would pass the limit on stops, and name the setting behind that."""
    span = span_of(plant, plan)
    called = stops_called(plant, plan, span)
    if called.max() <= MAX_STOPS + 1:
        return
    index = int(called.argmax())
    name, cycle = plant.names[index], span / called[index]
    if min(plan.rules.interval[index], plan.rules.period[index]) == 0:
        cause = f"{name}, whose planned stop costs nothing and whose interval is therefore 0,"
        remedy = f"Give it a preventive_cost or the plant a fixed_cost, or set interval.{name}."
        raise too_many_stops(plant, cause, remedy)
    key = "period" if plan.rules.period[index] < 2 * cycle else f"interval.{name}"
    setting = "its lifetime"
    if plan.parameters.get(key, np.inf) < 2 * cycle:
        setting = f"{key} = {plan.parameters[key]:g}"
    raise too_many_stops(plant, f"{name}, replaced about every {cycle:.3g} ({setting}),")
