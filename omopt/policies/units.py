"""The time unit of a plan, so that one in days is never applied to a plant in hours."""

import copy
import math

from omopt.common.errors import InputError
from omopt.common.text import plural
from omopt.common.time_units import conversion
from omopt.common.warnings import Logger
from omopt.plant.plant import Plant
from omopt.plant.times import Converter, has_units, time_in
from omopt.policies.array_parameters import under_known_keys
from omopt.policies.condition import TEST_TIMES
from omopt.policies.policy import Policy, domain_of
from omopt.policies.ranges import stem_of

logger = Logger("omopt.plans")

# Where a plant has a usage, every other time of a plan is on the meter.
_BY_THE_CALENDAR = ("t_round", "offset", "campaign_wait", "horizon", "stop_duration", "downtime_cost")
_DURATIONS = (".duration", ".failure_duration")


def with_unit(policy: Policy, time_unit: str | None) -> Policy:
    """A copy that knows the unit in which its parameters are."""
    other = copy.copy(policy)
    other._time_unit = time_unit
    return other


def converter_for(plant: Plant, key: str) -> Converter:
    """What turns a value such as "6 months" into a number, for a parameter or for a key that a sweep varies."""
    return plant.on_calendar.clocks.time if is_by_the_calendar(key) else plant.clocks.age


def is_by_the_calendar(key: str) -> bool:
    return key in _BY_THE_CALENDAR or key.endswith(_DURATIONS) or stem_of(key) in TEST_TIMES


def in_unit_of(plant: Plant, policy: Policy) -> Policy:
    """The plan with its times in the plant's unit. One that has no unit is taken to be in the plant's."""
    plant = plant.on_meter
    policy = _in_one_unit(plant, _with_arrays_spelt_out(plant, policy))
    written, wanted = getattr(policy, "_time_unit", None), plant.stated_unit
    if written is None or written == wanted:
        return policy
    powers = _time_powers(policy, plant)
    if not powers:
        return with_unit(policy, wanted)
    if wanted is None:
        logger.warning(
            f"The plan is in {plural(written)}, and the plant states no unit, so its times are taken to be "
            f"{plural(written)} too. Give the plant a time_unit, or add --time-unit."
        )
    if wanted is None or all(_factor(plant, key, written) == 1 for key in powers):
        return with_unit(policy, wanted)

    mismatch = f"the plan's time_unit is {written} and the plant's is {wanted}"
    if plant.clocks.ages_in(written) is None:
        raise InputError(
            f"{mismatch}, which do not convert. Tune a plan for this plant, or correct one of the units."
        )
    converted = {}
    for key, power in powers.items():
        if power is None:
            raise InputError(
                f"{mismatch}, and only the policy's author knows whether {key} is a time. "
                f"Convert the plan's times yourself, and set its time_unit to {wanted}."
            )
        converted[key] = policy.parameters[key] * _factor(plant, key, written) ** power
    logger.info(
        f"The plan is in {plural(written)}. Its times were converted to the plant's {plural(wanted)}."
    )
    return with_unit(policy.with_parameters(converted), wanted)


def _factor(plant: Plant, key: str, written: str) -> float:
    """From a plan's unit to the plant's, or NaN if there is none."""
    if plant.usage and is_by_the_calendar(key):
        return conversion(written, plant.clocks.calendar_unit) or 1.0  # a plan in km has them in days already
    return plant.clocks.ages_in(written) or math.nan


def _with_arrays_spelt_out(plant: Plant, policy: Policy) -> Policy:
    """Only now are the components' names known, and with them the keys of an array's entries."""
    given = getattr(policy, "parameters", {})
    if not (given and policy._is_over_arrays) and not any("[" in key for key in given):
        return policy
    known = policy._optional(plant) | policy._flat_defaults(plant)
    other = copy.copy(policy)
    other.parameters, other._shapes = under_known_keys(given, policy._shapes, known, plant.names), {}
    return other


def _in_one_unit(plant: Plant, policy: Policy) -> Policy:
    """The plan with parameters such as "6 months" in its own unit, or else in the plant's."""
    converted = {}
    for key, value in getattr(policy, "parameters", {}).items():
        if not has_units(value):
            continue
        if plant.usage:
            in_the_plants = converter_for(plant, key)(value, key, None)
            converted[key] = (
                in_the_plants / _factor(plant, key, policy._time_unit or plant.time_unit) ** value.power
            )
        else:
            converted[key] = time_in(policy._time_unit or plant.time_unit, value, key, power=None)
    return policy.with_parameters(converted) if converted else policy


def _time_powers(policy: Policy, plant: Plant) -> dict[str, int | None]:
    """The parameters whose values may depend on the unit, each with the power of time in it."""
    powers = {}
    for key, value in policy.parameters.items():
        power = domain_of(policy, key, plant).time_power
        if power != 0 and value not in (0, math.inf):
            powers[key] = power
    return powers
