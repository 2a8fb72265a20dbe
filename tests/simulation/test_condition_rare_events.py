"""Dear events that few histories meet, where parts fail unseen or together: the intervals must hold the truth."""

import math

import pytest

import omopt
from tests.simulation.test_rare_events import assert_covers
from tests.support import fixed, part, plant_of

DEAR = 1e9
SEEDS = pytest.mark.parametrize("seeds", [range(3), pytest.param(range(60), marks=pytest.mark.slow)])
EXPECTED = pytest.mark.parametrize("chance", [1e-5, 3e-3])  # in a history; 1,000 are run


def at_rate(name, rate, **more):
    return part(name, cost=0, surplus=0, lifetime={"distribution": "exponential", "mean": 1 / rate}, **more)


@SEEDS
@EXPECTED
def test_a_safeguard_that_is_seldom_lost(chance, seeds):
    """In each of ten spans between tests, both have failed for a third of (rate * span) ** 2 of it."""
    rate = math.sqrt(chance / 10) / 10
    group = {"name": "trip", "members": ["A", "B"], "needed": 1, "failed_cost": DEAR}
    plant = plant_of(*(at_rate(name, rate, hidden=True, test={}) for name in "AB"), groups=[group])
    lost = 100 + 10 * (2 * math.expm1(-10 * rate) - math.expm1(-20 * rate) / 2) / rate
    assert_covers(plant, omopt.RunToFailure(test={"A": 10, "B": 10}), DEAR * lost, seeds, 1000)


@SEEDS
@EXPECTED
@pytest.mark.parametrize("call", [1, math.inf])
def test_a_standby_that_is_seldom_dead(chance, call, seeds):
    members = fixed("A", 60, cost=0, surplus=0), fixed("B", 60, cost=0, surplus=0, dormant_life=60 / chance)
    group = {"name": "pumps", "members": ["A", "B"], "needed": 1, "standby": True, "failure_surplus": DEAR}
    plant = plant_of(*members, groups=[group])
    assert_covers(plant, omopt.RunToFailure(call={"pumps": call}), -DEAR * math.expm1(-chance), seeds, 1000)


@SEEDS
@EXPECTED
def test_a_common_cause_loses_a_group_whose_first_failure_calls_a_stop(chance, seeds):
    group = {
        "name": "pumps",
        "members": ["A", "B"],
        "needed": 1,
        "common_cause": 0.1,
        "failure_surplus": DEAR,
    }
    plant = plant_of(*(at_rate(name, chance / 10) for name in "AB"), groups=[group])
    assert_covers(plant, omopt.RunToFailure(call={"pumps": 1}), DEAR * chance, seeds, 1000)


@SEEDS
@EXPECTED
def test_a_part_that_fails_only_by_damage(chance, seeds):
    damage = {"by": "bearing", "component": "casing", "chance": chance}
    plant = plant_of(at_rate("bearing", 0.01), fixed("casing", 999, cost=0, surplus=DEAR), damages=[damage])
    assert_covers(plant, omopt.RunToFailure(), DEAR * chance, seeds, 1000)
