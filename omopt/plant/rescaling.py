"""A plant with all of its times multiplied by one factor, as a change of the time unit needs."""

from omopt.common.errors import InputError
from omopt.plant.coverage import (
    CONDITION,
    COVERED_BY_ALL,
    DURATIONS,
    FLEET,
    GROUPS,
    IDEAL_PLANT,
    LOCATION,
    MONITORING,
    REPAIR,
    Coverage,
)
from omopt.plant.plant import Plant
from omopt.plant.times import scaled_keys
from omopt.plant.usage import units_a_day

# A key is handled if it holds no time and no amount per time, or if it has one of the types of times.py.
# The discount rate is for a year, whatever the unit.
COVERAGE = Coverage(
    "A change of the time unit",
    handles=IDEAL_PLANT
    | DURATIONS
    | COVERED_BY_ALL
    | LOCATION
    | GROUPS
    | REPAIR
    | MONITORING
    | frozenset(CONDITION | FLEET),
)


def rescaled(plant: Plant, factor: float) -> Plant:
    """The plant with every time multiplied by `factor`. The caller sees to the name of the unit.

    Raises:
        InputError: If the plant uses a key that this module does not cover.
    """
    if objection := COVERAGE.objection(plant.keys_in_use):
        raise InputError(f"{objection} Write the plant in the unit that you want.")
    usage = plant.clocks.usage
    has_meter_of_its_own = usage and not units_a_day(usage.unit) and not plant.clocks.is_on_meter
    return plant.replace(**scaled_keys(plant, factor, 1.0 if has_meter_of_its_own else factor))


def keys_with_times(plant: Plant) -> list[str]:
    """The plant's own keys, such as `shutdowns`, whose meaning depends on the time unit."""
    halved = scaled_keys(plant, 0.5, 0.5)
    return [key for key, value in halved.items() if value != getattr(plant, key)]
