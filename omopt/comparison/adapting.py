"""A tuned plan as it would be if the lifetimes were other than stated, without tuning it again."""

import math
from collections.abc import Collection

from omopt.plant.plant import Plant
from omopt.policies.plan import Plan, make_plan
from omopt.policies.ranges import OPPORTUNITY_AGES, stem_of

_FURTHEST = 5.0  # times: an age moves no further, since the rule exaggerates where a part hardly wears


def adapted(plan: Plan, world: Plant, names: Collection[str] | None = None) -> Plan:
    """Each component's ages move as its interval does by the rule. Other parameters follow the lifetimes anyway.

    If there are `names`, only the ages of those components move.
    """
    plant, changes = plan.plant, {}
    moving = plant.positions.keys() if names is None else set(names)
    for key, value in plan.parameters.items():
        stem, _, name = key.partition(".")
        if stem in ("interval", "every", *OPPORTUNITY_AGES) and name in moving and value < math.inf:
            moved = value * _ratio(plant, world, plant.positions[name])
            changes[key] = max(round(moved), 1) if stem_of(key) == "every" else moved
    return make_plan(plan.policy.with_parameters(plan.parameters | changes), world)


def _ratio(plant: Plant, world: Plant, index: int) -> float:
    stated, other = plant.components[index].lifetime, world.components[index].lifetime
    if other is stated:
        return 1.0
    name = plant.names[index]
    before, after = plant.intervals()[name], world.intervals()[name]
    if before == after or not before:
        return 1.0
    return min(max(after / before, 1 / _FURTHEST), _FURTHEST)
