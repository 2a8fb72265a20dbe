"""A tuned plan as it would be if the lifetimes were other than stated, without tuning it again."""

import math
from collections.abc import Collection

from omopt.plant.plant import Plant
from omopt.policies.condition import TEST_TIMES
from omopt.policies.guesses import mean_life
from omopt.policies.plan import Plan, make_plan
from omopt.policies.ranges import OPPORTUNITY_AGES, stem_of

_FURTHEST = 5.0  # times: an age moves no further, since the rule exaggerates where a part hardly wears


def adapted(plan: Plan, world: Plant, names: Collection[str] | None = None) -> Plan:
    """Each component's ages move as its interval does by the rule. Other parameters follow the lifetimes anyway.

    So do alarm levels. The best time between tests goes as the root of the mean life.
    If there are `names`, only the ages of those components move.
    """
    plant, changes = plan.plant, {}
    moving = plant.positions.keys() if names is None else set(names)
    for key, value in plan.parameters.items():
        stem, _, name = key.partition(".")
        if stem in ("interval", "every", *OPPORTUNITY_AGES) and name in moving and value < math.inf:
            moved = value * _ratio(plant, world, plant.positions[name])
            changes[key] = max(round(moved), 1) if stem_of(key) == "every" else moved
        elif stem in TEST_TIMES and name in moving and _is_tested_alone(plant, name):
            changes[key] = value * math.sqrt(_ratio_of_lives(plant, world, plant.positions[name]))
    return make_plan(plan.policy.with_parameters(plan.parameters | changes), world)


def _is_tested_alone(plant: Plant, name: str) -> bool:
    """The tests of a group's members are staggered, and would fall out of step."""
    component = plant.components[plant.positions[name]]
    in_group = any(name in group.members for group in plant.groups)
    return component.hidden and component.test is not None and not in_group


def _ratio_of_lives(plant: Plant, world: Plant, index: int) -> float:
    return min(max(mean_life(world, index) / mean_life(plant, index), 1 / _FURTHEST), _FURTHEST)


def _ratio(plant: Plant, world: Plant, index: int) -> float:
    stated, other = plant.components[index].lifetime, world.components[index].lifetime
    if other is stated:
        return 1.0
    if plant.condition.hidden[index]:  # the rule knows nothing of what its failure costs
        return _ratio_of_lives(plant, world, index)
    name = plant.names[index]
    before, after = plant.intervals()[name], world.intervals()[name]
    if before == after or not before:
        return 1.0
    return min(max(after / before, 1 / _FURTHEST), _FURTHEST)
