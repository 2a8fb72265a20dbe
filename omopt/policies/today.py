"""The plan `today`: what the plant does now, by its components' `current_interval`."""

import math

from omopt.common.errors import InputError
from omopt.plant.plant import Plant
from omopt.policies.age import Age
from omopt.policies.policy import Policy
from omopt.policies.units import with_unit

TODAY = "today"


def states_practice(plant: Plant) -> bool:
    return any(component.current_interval is not None for component in plant.components)


def todays_plan(plant: Plant) -> Policy:
    """Each part is replaced at its current interval, or else when it fails, and no opportunity is taken."""
    if not states_practice(plant):
        raise InputError(
            f'the plan "{TODAY}" is made of the components\' current_interval, and none has one. Give that key, '
            'or a column such as "Current PM interval (months)", or name a plan file.'
        )
    intervals = {component.name: component.current_interval or math.inf for component in plant.components}
    return with_unit(Age(interval=intervals), plant.on_meter.stated_unit)


def notes_on_today(plant: Plant) -> list[str]:
    """What the plan assumes. If the plant does better than that, the saving is too large."""
    notes = []
    without = sum(part.current_interval is None and part.max_age is None for part in plant.components)
    if without:
        notes.append(
            f"{TODAY}: no current interval is given for {without:,} of the {len(plant.components):,} components, "
            "so it plans no replacement for them."
        )
    if plant.shutdowns:
        notes.append(
            f"{TODAY}: each job is done when its interval is up, and none is moved into a shutdown. If the plant "
            "does move them, it saves less than is shown: give its plan as the baseline."
        )
    return notes
