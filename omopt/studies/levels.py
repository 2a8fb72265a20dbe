"""The values of sweeps and factors, which may carry a unit, as "10 years" does."""

import math
from collections.abc import Mapping
from numbers import Integral
from typing import Any

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.comparison.cap import CAPS
from omopt.plant.plant import Plant
from omopt.plant.times import PER_TIME, TIME, Converter
from omopt.policies.array_parameters import is_array
from omopt.policies.catalogue import POLICIES
from omopt.policies.fleet import fleet_domain
from omopt.policies.ranges import flattened, stem_of
from omopt.policies.units import converter_for
from omopt.tuning.experiment import MOST_CELLS, in_words
from omopt.tuning.fleet_variations import fleet_keys, swept_keys
from omopt.tuning.variations import PLANT_VALUES

_WITHOUT_TIME = (".shape", ".sigma", ".preventive_cost", ".failure_surplus", "lead_time_factor")


def sweeps_in_unit_of(plant: Plant, sweeps: Any, source: str) -> Any:
    """One sweep or a list of them, as a study gives them. What makes no sense stays, for the study's own check."""
    if isinstance(sweeps, list | tuple):
        return [sweeps_in_unit_of(plant, sweep, source) for sweep in sweeps]
    if not isinstance(sweeps, Mapping) or not isinstance(sweeps.get("values"), list | tuple):
        return sweeps
    convert, power = _conversion(plant, str(sweeps.get("over")), f"{source}, sweep.over")
    values = []
    for value in sweeps["values"]:
        time = convert(value, f"{source}, sweep.values", power)
        values.append(value if math.isnan(time) else time)
    return {**sweeps, "values": values}


def factors_in_unit_of(plant: Plant, factors: Any, place: str) -> dict[str, list[float]]:
    """Each factor, with a flat name, and its levels as numbers."""
    if not isinstance(factors, Mapping) or not factors:
        raise InputError(
            f"{place}: expected a table such as {{ fixed_cost = [500, 1000] }}, got {show(factors)}."
        )
    converted = {}
    for name, given in flattened(factors).items():
        if not (is_array(given) or isinstance(given, range)) or not 0 < len(given) <= MOST_CELLS:
            raise InputError(
                f"{place}, {name}: expected a list of 1 to {MOST_CELLS:,} levels, got {show(given)}."
            )
        converted[name] = [_level(plant, name, level, f"{place}, {name}") for level in given]
        if len({in_words({name: level}) for level in converted[name]}) < len(given):
            raise InputError(f"{place}, {name}: a level is there twice in {show(given)}. Keep one.")
    return converted


def _level(plant: Plant, name: str, given: object, place: str) -> float:
    convert, power = _conversion(plant, name, place)
    if isinstance(given, Integral) and not isinstance(given, bool):
        return int(given)
    level = math.inf if given == "none" else convert(given, place, power)
    if math.isnan(level):
        raise InputError(f"{place}: expected a number, got {show(given)}.")
    return level


def _conversion(plant: Plant, name: str, place: str) -> tuple[Converter, int | None]:
    if key := swept_keys(plant).get(name):
        return plant.on_calendar.clocks.time, key.time_power
    if "." in name and (key := fleet_keys(plant).get(name)):
        lacking = "spares" if key.components else key.path[-2]
        raise InputError(
            f"{place}: {name} cannot be varied, since it is no single number that the plant has. "
            f"If it is a number, first give the plant file its key {lacking}."
        )
    domain = fleet_domain(name, plant)
    return converter_for(plant, name), domain.time_power if domain else _time_power(name)


def _time_power(over: str) -> int | None:
    """The power of time in what is swept, or None if a unit is to be taken as it is given."""
    if over in ("horizon", "stop_duration"):
        return TIME
    if over == "downtime_cost":
        return PER_TIME
    if over in (*PLANT_VALUES, *CAPS, "seed") or over.endswith(_WITHOUT_TIME):
        return 0
    for policy in POLICIES.values():
        if stem_of(over) in policy._domains:
            return policy._domains[stem_of(over)].time_power
    return None
