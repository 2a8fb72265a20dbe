"""How much there is to simulate, estimated before any history runs."""

import numpy as np

from omopt.arrays import Floats
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.plant.service import service_curve
from omopt.policies.plan import Plan
from omopt.simulation.engines.stepwise import too_many_stops


def _replacements(plant: Plant, ages: Floats) -> Floats:
    served = [service_curve(c.lifetime).roughly(age) for c, age in zip(plant.components, ages, strict=True)]
    return plant.horizon / np.maximum(served, 1e-12 * plant.horizon)


def stops_called(plant: Plant, plan: Plan) -> Floats:
    """By component, about how often it would stop the plant if no opportunity were taken."""
    return _replacements(plant, np.minimum(plan.rules.interval, plan.rules.period))


def replacements(plant: Plant, plan: Plan) -> Floats:
    """By component, about how many parts one history takes, on the high side."""
    called = stops_called(plant, plan)
    eager = plan.rules.opportunity if plan.gains is None else np.array(list(plant.intervals().values())) / 2
    return np.clip(_replacements(plant, eager), called, called.sum() + len(plant.calendar[0]))


def refuse_endless(plant: Plant, plan: Plan) -> None:
    called = stops_called(plant, plan)
    if called.max() <= MAX_STOPS + 1:
        return
    index = int(called.argmax())
    name, cycle = plant.names[index], plant.horizon / called[index]
    if min(plan.rules.interval[index], plan.rules.period[index]) == 0:
        remedy = f"Give it a preventive_cost or the plant a fixed_cost, or set interval.{name}."
        raise too_many_stops(
            f"{name}, whose planned stop costs nothing and whose interval is therefore 0,", remedy
        )
    key = "period" if plan.rules.period[index] < 2 * cycle else f"interval.{name}"
    setting = (
        f"{key} = {plan.parameters[key]:g}"
        if plan.parameters.get(key, np.inf) < 2 * cycle
        else "its lifetime"
    )
    raise too_many_stops(f"{name}, replaced about every {cycle:.3g} ({setting}),")
