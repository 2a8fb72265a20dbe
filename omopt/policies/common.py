"""The parameters that every policy takes: `t_insp`, and where the plant has a use for them, `t_round`, `call`
and those of `condition.py` and `fleet.py`."""

import math
from collections.abc import Mapping

import numpy as np

from omopt.common.errors import FieldError, suggest
from omopt.common.schema import show
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.policies.condition import condition_defaults, why_not_read_or_tested
from omopt.policies.condition_ranges import range_of_rounds, searched_unasked
from omopt.policies.fleet import fleet_defaults, why_no_use_in_fleet
from omopt.policies.ranges import WHOLE, Range, UpToNone, typical_ages
from omopt.policies.rules import Rules

_ROUNDS_IN_A_REACH = 6  # at most, in a search
_FEWER_ROUNDS = 100  # times fewer than the limit, so that a search stays quick


def common_defaults(plant: Plant) -> dict[str, float]:
    defaults = {"t_insp": 0.0}
    if plant.inspection.running:
        defaults["t_round"] = math.inf
    defaults |= condition_defaults(plant) | fleet_defaults(plant)
    return defaults | {
        f"call.{group.name}": math.inf for group in plant.condition.evident_groups if not group.online
    }


def common_ranges(plant: Plant) -> dict[str, Range]:
    """For those that can have an effect. A free inspection is searched only along with its rounds."""
    ranges: dict[str, Range] = {}
    intervals = plant.pf_intervals[(plant.detections > 0) & (plant.pf_intervals > 0)]
    for_readings = range_of_rounds(plant)
    # Rounds that are there for the readings are no sign that the other failures can be foreseen for nothing.
    gives_signs = any(c.warning or (c.detection and not c.test) for c in plant.components)
    has_rounds = plant.inspection.running and (gives_signs or not plant.condition.is_read.any())
    if len(intervals) and (plant.inspection.price or has_rounds):
        typical = typical_ages(plant)
        reach = min(plant.inspection.longest_reach, float(intervals.max()))
        if reach == math.inf:
            reach = float(typical.min())
        ranges["t_insp"] = Range(0.0, reach)
        if plant.inspection.running:
            shortest = min(reach, float(intervals.min())) / _ROUNDS_IN_A_REACH
            shortest = max(shortest, _FEWER_ROUNDS * plant.span / MAX_STOPS)
            longest = max(float(typical.max()), 2 * shortest)
            ranges["t_round"] = Range(shortest / plant.clocks.pace, longest / plant.clocks.pace, log=True)
    if for_readings:
        other = ranges.get("t_round", for_readings)
        ranges["t_round"] = UpToNone(
            min(other.low, for_readings.low), max(other.high, for_readings.high), True
        )
    ranges |= searched_unasked(plant)
    for group in plant.condition.evident_groups:
        if group.spare and not group.online:  # one more failure than it can spare stops the plant anyway
            ranges[f"call.{group.name}"] = Range(1, group.spare + 1, whole=True)
    return ranges


def with_common_rules(
    rules: Rules, plant: Plant, parameters: Mapping[str, float], has_readings: bool
) -> Rules:
    """`has_readings`: whether a round would read any part."""
    groups = plant.condition.evident_groups
    if not groups and not plant.inspection.running:
        return rules
    call = np.full(len(groups), np.inf)
    for index, group in enumerate(groups):
        key = f"call.{group.name}"
        call[index] = parameters.get(key, math.inf)
        if not WHOLE.accepts(call[index]):
            raise FieldError((key,), f"expected {WHOLE.expected}, got {call[index]:g}.", key)
    makes_rounds = plant.inspection.running and (rules.t_insp > 0 or has_readings)
    t_round = plant.clocks.pace * float(parameters["t_round"]) if makes_rounds else math.inf
    return rules._replace(t_round=t_round, call=call)


def why_not_taken(key: str, plant: Plant) -> str | None:
    """Why this plant has no use for a parameter that another would take, if it is one."""
    stem, _, name = key.partition(".")
    groups = [group.name for group in plant.groups]
    if key == "t_round":
        return (
            "this plant cannot be inspected while it runs, so it has no rounds. "
            "If it can, set running = true under [inspection]."
        )
    if stem != "call" or not name:
        return why_not_read_or_tested(key, plant) or why_no_use_in_fleet(key, plant)
    if any(safeguard.name == name for safeguard in plant.condition.safeguards):
        return f"the members of {show(name)} are hidden, so their failures call no stop. Give them tests."
    if name in groups:
        return f"the group {show(name)} is online: a failed member is replaced at once. Leave this out."
    return f"unknown group {show(name)}. {suggest(name, groups) if groups else 'This plant has none.'}"
