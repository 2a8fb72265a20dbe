"""Values of a sweep that carry a unit, such as "10 years"."""

import math
from collections.abc import Mapping
from typing import Any

from omopt.comparison.cap import CAPS
from omopt.plant.plant import Plant
from omopt.plant.times import PER_TIME, TIME, time_in
from omopt.policies.catalogue import POLICIES
from omopt.policies.ranges import stem_of
from omopt.tuning.experiment import PLANT_VALUES


def sweeps_in_unit_of(plant: Plant, sweeps: Any, source: str) -> Any:
    """One sweep or a list of them, as a study gives them. What makes no sense stays, for the study's own check."""
    if isinstance(sweeps, list | tuple):
        return [sweeps_in_unit_of(plant, sweep, source) for sweep in sweeps]
    if not isinstance(sweeps, Mapping) or not isinstance(sweeps.get("values"), list | tuple):
        return sweeps
    power = _time_power(str(sweeps.get("over")))
    values = []
    for value in sweeps["values"]:
        time = time_in(plant.time_unit, value, f"{source}, sweep.values", power)
        values.append(value if math.isnan(time) else time)
    return {**sweeps, "values": values}


def _time_power(over: str) -> int | None:
    """The power of time in what is swept, or None for a parameter of a user's own policy."""
    if over in ("horizon", "stop_duration"):
        return TIME
    if over == "downtime_cost":
        return PER_TIME
    if over in (*PLANT_VALUES, *CAPS):
        return 0
    for policy in POLICIES.values():
        if stem_of(over) in policy._domains:
            return policy._domains[stem_of(over)].time_power
    return None
