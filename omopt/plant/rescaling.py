"""A plant with all of its times multiplied by one factor, as a change of the time unit needs."""

from typing import Any

from omopt.errors import InputError
from omopt.plant.coverage import IDEAL_PLANT, Coverage
from omopt.plant.entries import Component, Inspection, Shutdown
from omopt.plant.plant import Plant

# A key is handled if it holds no time and no amount per time, or if it is scaled below.
# The discount rate is for a year, whatever the unit.
COVERAGE = Coverage("A change of the time unit", handles=IDEAL_PLANT)


def rescaled(plant: Plant, factor: float) -> Plant:
    """The plant with every time multiplied by `factor`. The caller sees to the name of the unit.

    Raises:
        InputError: If the plant uses a key that this module does not cover.
    """
    if objection := COVERAGE.objection(plant.keys_in_use):
        raise InputError(f"{objection} Write the plant in the unit that you want.")
    return plant.replace(**_scaled_keys(plant, factor))


def keys_with_times(plant: Plant) -> list[str]:
    """The plant's own keys, such as `shutdowns`, whose meaning depends on the time unit."""
    halved = _scaled_keys(plant, 0.5)
    return [key for key, value in halved.items() if value != getattr(plant, key)]


def _scaled_keys(plant: Plant, factor: float) -> dict[str, Any]:
    return {
        "horizon": plant.horizon * factor,
        "inspection": _inspection(plant.inspection, factor),
        "components": tuple(_component(component, factor) for component in plant.components),
        "shutdowns": tuple(_shutdown(shutdown, factor) for shutdown in plant.shutdowns),
    }


def _inspection(inspection: Inspection, factor: float) -> Inspection:
    price = [(reach * factor, cost) for reach, cost in inspection.price]
    return inspection.replace(margin=inspection.margin * factor, price=price)


def _component(component: Component, factor: float) -> Component:
    max_age = component.max_age
    if max_age is not None:
        max_age *= factor
    lifetime = component.lifetime.scaled(factor)
    return component.replace(lifetime=lifetime, age=component.age * factor, max_age=max_age)


def _shutdown(shutdown: Shutdown, factor: float) -> Shutdown:
    if shutdown.every is not None:
        return shutdown.replace(every=shutdown.every * factor)
    return shutdown.replace(at=[time * factor for time in shutdown.at or ()])
