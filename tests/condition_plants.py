"""Generated plants with readings, hidden failures, tests and damages, on top of any other feature."""

import math

import numpy as np

from tests.support import (
    random_plant,
    random_policy,
    with_calls_and_rounds,
    with_extras,
)


class Dice:
    """Times are mostly multiples of `step`, so that events coincide."""

    def __init__(self, seed, step):
        self.random, self.step = np.random.default_rng(seed), step

    def either(self, *values):
        return values[self.random.integers(len(values))]

    def steps(self, least, most):
        return self.step * int(self.random.integers(least, most + 1))


def degrading(component, dice):
    new, limit = dice.either((0, 1), (2, 11), (12, 8))
    wear = {"shape": dice.either(0.8, 3, 9), "scale": dice.steps(8, 30), "power": dice.either(1, 1, 0.7, 1.6)}
    by_hand = {"cost": dice.either(0, 3), "noise": dice.either(0, 0.1) * abs(limit - new)}
    return component.replace(
        lifetime={"distribution": "gamma_process", "new": new, "limit": limit, **wear},
        reading=dice.either(by_hand, by_hand, {"continuous": True})
        | {"delay": dice.either(0.0, dice.steps(1, 5))},
        level=dice.either(None, None, new + dice.either(0.2, 0.8) * (limit - new)),
        repair=None,
        warning=None,
        detection=None,
    )


def unchanged(component, dice):
    return component


def proof_test(dice, needs_stop=False):
    return {"cost": 5, "needs_stop": needs_stop or dice.either(True, False)}


def hidden(component, dice):
    test = proof_test(dice, needs_stop=component.preventive_cost is None)
    return component.replace(
        hidden=True,
        test=dice.either(None, test, test, test),
        detection=dice.either(None, 1, 0.6),
        failed_cost=dice.either(0, 30 / dice.step),
        repair=None,
        warning=None,
    )


def dormant(component, dice):
    life = dice.either(None, dice.steps(2, 20), dice.steps(2, 20))
    test = life and dice.either(None, proof_test(dice), proof_test(dice))
    return component.replace(dormant_life=life, start_failure=dice.either(0, 0.3), test=test)


def with_condition(plant, seed, step, degrades=True):
    dice, groups = Dice([seed, 7], step), []
    worn = degrading if degrades else unchanged
    parts = {component.name: component for component in plant.components}
    alone = [name for name in parts if not any(name in group.members for group in plant.groups)]
    for name in alone:
        parts[name] = dice.either(worn, hidden, hidden, unchanged)(parts[name], dice)
    if len(unseen := [name for name in alone if parts[name].hidden]) > 1:
        keys = {"needed": dice.either(1, len(unseen) - 1, 2), "failed_cost": 70 / step}
        groups.append({"name": "trip", "members": unseen, **keys})
    for group in plant.groups:
        groups.append(group.model_dump() | {"standby": dice.either(group.standby, True)})
        groups[-1]["needed"] = dice.either(group.needed, 1)
        for name in group.members:
            if dice.either(True, False, False):
                parts[name] = worn(parts[name], dice)
            if groups[-1]["standby"] and groups[-1]["needed"] < len(group.members):
                parts[name] = dormant(parts[name], dice)
            parts[name] = parts[name].replace(failed_cost=dice.either(0, 11 / step))
    for group in groups:
        if len(group["members"]) > 1 and dice.either(True, False, False):
            group["common_cause"], lifetime = dice.either(0.3, 0.3, 1), {"shape": 2, "scale": 14 * step}
            for name in group["members"]:
                parts[name] = parts[name].replace(lifetime=lifetime, reading=None, level=None)
    damages = [
        {"by": by, "component": name, "chance": dice.either(0.5, 1)}
        for by in parts
        for name in parts
        if by != name and dice.random.random() < 0.7 / len(parts)
    ]
    return plant.replace(components=list(parts.values()), groups=groups, damages=damages)


def with_levels_and_tests(policy, seed, plant, step):
    dice, values = Dice([seed, 8], step), {}
    for component in plant.components:
        name = component.name
        if component.reading:
            for kind, shares in (("alarm", (0.5, 0.75)), ("watch", (0.3, 0.6))):
                values[f"{kind}.{name}"] = dice.either(math.inf, *map(component.lifetime.level_at, shares))
        if component.test:
            values[f"test.{name}"] = dice.either(math.inf, dice.steps(1, 4), dice.steps(2, 10))
            values[f"first_test.{name}"] = dice.either(math.inf, math.inf, dice.steps(0, 6))
            if component.test.needs_stop:
                values[f"test_opportunity.{name}"] = dice.either(math.inf, dice.steps(0, 4))
    return policy.with_parameters(values)


def with_everything(plant, policy_for, seed, step):
    """The plant with every further feature, and the plan that `policy_for` gives it, with every further parameter."""
    grouped = with_extras(plant, seed, step) if seed % 7 else plant
    plant = with_condition(grouped, seed, step)
    policy = with_calls_and_rounds(policy_for(plant), seed, grouped, step)
    return plant, with_levels_and_tests(policy, seed, plant, step)


def random_case(seed, kind, **options):
    plant = random_plant(seed, durations=seed % 4 > 0, **options)
    return with_everything(plant, lambda it: random_policy(seed, it, kind, more_ages=True), seed, step=2.5)
