"""The values of a plant that a sweep or a factor can change."""

import math
import re
from collections.abc import Mapping

from omopt.plant.abstract_lifetime import Lifetime, Parametric
from omopt.plant.entries import Component
from omopt.plant.plant import Plant
from omopt.tuning.fleet_variations import EVERY, swept_keys, with_fleet_values

Levels = Mapping[str, float]  # a value for each thing that is varied
_PLANT_KEYS = ("fixed_cost", "horizon", "downtime_cost", "stop_duration", "crews", "discount_rate")
PLANT_VALUES = (*_PLANT_KEYS, "lifetime_factor", "surplus_factor", "duration_factor")
_COMPONENT_KEYS = ("preventive_cost", "failure_surplus", "duration", "failure_duration", "age", "max_age")
_LEAD_TIME_FACTOR = "lead_time_factor"
_NUMBERED = re.compile(r"(.+) \d+")  # one of a `quantity` of like components


def component_values(plant: Plant) -> list[str]:
    """The names of what can be varied in this plant, besides the `PLANT_VALUES` that every plant has."""
    return [
        *_of_components(plant),
        *swept_keys(plant),
        *[_LEAD_TIME_FACTOR] * bool(plant.sharing.store.shelves),
    ]


def _of_components(plant: Plant) -> dict[str, list[str]]:
    """Keys such as `seal.shape`, each with the components that it changes."""
    changed: dict[str, list[str]] = {}
    for component in plant.components:
        owners, numbered = [component.name, EVERY], _NUMBERED.fullmatch(component.name)
        if numbered and numbered[1] not in plant.positions:
            owners.append(numbered[1])
        for key in (*_lifetime_keys(component.lifetime), *_COMPONENT_KEYS):
            for owner in owners:
                changed.setdefault(f"{owner}.{key}", []).append(component.name)
    return changed


def varied_plant(plant: Plant, levels: Levels) -> Plant:
    """The plant with those of the levels that are its own. Their times, but for ages, are by the calendar."""
    on_calendar = plant.on_calendar
    varied = _varied(on_calendar, levels)
    return plant if varied is on_calendar else varied.on_meter


def _varied(plant: Plant, levels: Levels) -> Plant:
    changed = _of_components(plant) if any("." in key for key in levels) else {}
    # A mean life needs the shape first, and a component's own value comes after that of all.
    for key in sorted(
        changed.keys() & levels.keys(), key=lambda key: (key.endswith(".mean"), -len(changed[key]), key)
    ):
        own_key = key.rpartition(".")[2]
        components = [
            _with(c, own_key, levels[key]) if c.name in changed[key] else c for c in plant.components
        ]
        plant = plant.replace(components=components)
    of_fleet = swept_keys(plant) if levels else {}
    plant = with_fleet_values(plant, {key: value for key, value in levels.items() if key in of_fleet})
    if (factor := levels.get(_LEAD_TIME_FACTOR)) is not None and plant.sharing.store.shelves:
        plant = plant.replace(components=[_with_longer_lead_time(c, factor) for c in plant.components])
    if own := {key: levels[key] for key in _PLANT_KEYS if key in levels}:
        plant = plant.replace(**own | ({"horizon": None} if own.get("horizon") == math.inf else {}))
    if (factor := levels.get("lifetime_factor")) is not None:
        plant = plant.replace(
            components=[c.replace(lifetime=c.lifetime.scaled(factor)) for c in plant.components]
        )
    if (factor := levels.get("surplus_factor")) is not None:
        plant = plant.replace(
            components=[c.replace(failure_surplus=factor * c.failure_surplus) for c in plant.components],
            groups=[group.replace(failure_surplus=factor * group.failure_surplus) for group in plant.groups],
        )
    if (factor := levels.get("duration_factor")) is not None:
        plant = plant.replace(components=[_with_longer_jobs(c, factor) for c in plant.components])
    return plant


def _parameters(lifetime: Lifetime) -> dict[str, float]:
    return lifetime.stated_values if isinstance(lifetime, Parametric) else {}


def _lifetime_keys(lifetime: Lifetime) -> list[str]:
    keys = list(_parameters(lifetime))
    return [*keys, "mean"] if "scale" in keys else keys


def _with(component: Component, key: str, value: float) -> Component:
    if key in _COMPONENT_KEYS:
        return component.replace(**{key: value})
    parameters = _parameters(component.lifetime)  # without their ranges, which are those of the old values
    if key == "mean":
        parameters.pop("scale", None)
    return component.replace(
        lifetime={"distribution": component.lifetime.distribution, **parameters, key: value}
    )


def _with_longer_lead_time(component: Component, factor: float) -> Component:
    spares = component.spares
    return component.replace(spares=spares and spares.replace(lead_time=factor * spares.lead_time))


def _with_longer_jobs(component: Component, factor: float) -> Component:
    after_failure = component.failure_duration and factor * component.failure_duration
    repair = component.repair and component.repair.replace(duration=factor * component.repair.duration)
    return component.replace(
        duration=factor * component.duration, failure_duration=after_failure, repair=repair
    )
