"""How much there is to simulate, estimated before any history runs."""

import numpy as np

from omopt.arrays import Floats
from omopt.errors import InputError
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.plant.service import service_curve
from omopt.policies.plan import Plan

_SHORTEST_SERVICE = 1e-12  # of the horizon; it keeps the count for an interval of 0 finite
_CHECK_UNITS = "Check the units of the horizon, the lifetimes and the intervals."


def _replacements(plant: Plant, ages: Floats) -> Floats:
    """By component, how many parts one history takes if each is replaced at this age or at failure."""
    served = [service_curve(c.lifetime).roughly(age) for c, age in zip(plant.components, ages, strict=True)]
    return plant.horizon / np.maximum(served, _SHORTEST_SERVICE * plant.horizon)


def stops_called(plant: Plant, plan: Plan) -> Floats:
    """By component, about how often it would stop the plant if no opportunity were taken."""
    return _replacements(plant, np.minimum(plan.rules.interval, plan.rules.period))


def replacements(plant: Plant, plan: Plan) -> Floats:
    """By component, about how many parts one history takes, on the high side."""
    called = stops_called(plant, plan)
    earliest_ages = plan.rules.opportunity
    if plan.gains is not None:
        earliest_ages = np.array(list(plant.intervals().values())) / 2
    every_stop = called.sum() + len(plant.calendar[0])
    return np.clip(_replacements(plant, earliest_ages), called, every_stop)


def too_many_stops(cause: str = "this plan", remedy: str = _CHECK_UNITS) -> InputError:
    return InputError(f"{cause} would stop the plant more than {MAX_STOPS:,} times in one history. {remedy}")


def refuse_endless(plant: Plant, plan: Plan) -> None:
    """Raise if one component alone would pass the limit on stops, and name the setting behind that."""
    called = stops_called(plant, plan)
    if called.max() <= MAX_STOPS + 1:
        return
    index = int(called.argmax())
    name, cycle = plant.names[index], plant.horizon / called[index]
    if min(plan.rules.interval[index], plan.rules.period[index]) == 0:
        cause = f"{name}, whose planned stop costs nothing and whose interval is therefore 0,"
        remedy = f"Give it a preventive_cost or the plant a fixed_cost, or set interval.{name}."
        raise too_many_stops(cause, remedy)
    key = "period" if plan.rules.period[index] < 2 * cycle else f"interval.{name}"
    setting = "its lifetime"
    if plan.parameters.get(key, np.inf) < 2 * cycle:
        setting = f"{key} = {plan.parameters[key]:g}"
    raise too_many_stops(f"{name}, replaced about every {cycle:.3g} ({setting}),")
