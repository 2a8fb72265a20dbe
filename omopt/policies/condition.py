"""The parameters that every policy takes for parts that are read or tested: their levels, and their tests."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats
from omopt.common.errors import FieldError
from omopt.common.schema import show
from omopt.plant.entries import Component
from omopt.plant.gamma_process import GammaProcess
from omopt.plant.plant import Plant
from omopt.policies.ranges import AGE, COUNT, CYCLE, Domain

LEVELS = ("alarm", "watch")
TEST_TIMES = ("test", "first_test", "test_opportunity")
_DOMAINS = {"alarm": COUNT, "watch": COUNT, "test": CYCLE, "first_test": AGE, "test_opportunity": AGE}


class ConditionRules(NamedTuple):
    """One entry a component; infinite means none."""

    is_read: Flags
    alarm: Floats  # in the units of its level
    watch: Floats
    test: Floats
    first_test: Floats
    test_opportunity: Floats
    is_shown: bool = False  # whether a user's code may look at the readings


def condition_defaults(plant: Plant) -> dict[str, float]:
    """All are none. The first test is then one interval from time 0."""
    if not plant.condition.has_events:
        return {}
    keys = (f"{stem}.{c.name}" for stem in _DOMAINS for c in plant.components if not _lacks(c, stem))
    return dict.fromkeys(keys, math.inf)


def condition_domain(key: str, plant: Plant) -> Domain | None:
    """None for any other key. Where the plant has no use for one of these names, a user's policy may have."""
    stem, _, name = key.partition(".")
    if stem not in _DOMAINS or name not in plant.positions:
        return None
    return None if _lacks(plant.components[plant.positions[name]], stem) else _DOMAINS[stem]


def why_not_read_or_tested(key: str, plant: Plant) -> str | None:
    stem, _, name = key.partition(".")
    if stem not in _DOMAINS or name not in plant.positions:
        return None
    lack = _lacks(plant.components[plant.positions[name]], stem)
    return lack and f"{show(name)} has no {lack}. Give it that in the plant, or leave this out."


def _lacks(component: Component, stem: str) -> str | None:
    """What the component would need, to take this parameter."""
    if stem in LEVELS:
        return None if component.reading else "reading"
    if stem == "test_opportunity":
        return None if component.test and component.test.needs_stop else "test with needs_stop = true"
    return None if component.test else "test"


def condition_rules(plant: Plant, parameters: Mapping[str, float], reads_all: bool) -> ConditionRules | None:
    """None for a plant that has no such part. A user's own policy `reads_all`, since it may go by any reading."""
    if not plant.condition.has_events:
        return None
    values = {stem: np.full(len(plant.names), np.inf) for stem in _DOMAINS}
    for key in condition_defaults(plant):
        stem, _, name = key.partition(".")
        index, value = plant.positions[name], parameters[key]
        if not _DOMAINS[stem].accepts(value):
            raise FieldError((key,), f"expected {_DOMAINS[stem].expected}, got {value:g}.", key)
        if stem in LEVELS and value != math.inf:
            check_level(key, value, plant.components[index])
        values[stem][index] = value if stem in LEVELS else plant.clocks.pace * value
    has_level = np.isfinite(values["alarm"]) | np.isfinite(values["watch"])
    values["first_test"] = np.where(np.isinf(values["first_test"]), values["test"], values["first_test"])
    return ConditionRules(plant.condition.is_read & (has_level | reads_all), **values, is_shown=reads_all)


def check_level(key: str, level: float, component: Component) -> None:
    wear = component.lifetime
    assert isinstance(wear, GammaProcess)
    share, remedy = wear.share(level), f"Give a level between {wear.new:g} and {wear.limit:g}, or none."
    if share > 1:
        problem = f"{level:g} is beyond the limit, {wear.limit:g}, so the part would fail first."
        raise FieldError((key,), f"{problem} {remedy}", key)
    if share < 0 or (share == 0 and key.startswith("alarm")):
        raise FieldError((key,), f"a new part, at {wear.new:g}, has reached {level:g} already. {remedy}", key)


def is_read_on_rounds(plant: Plant, rules: ConditionRules | None) -> Flags:
    """By component. A sensor needs no round."""
    if rules is None:
        return np.zeros(len(plant.names), np.bool_)
    return rules.is_read & [not (c.reading and c.reading.continuous) for c in plant.components]
