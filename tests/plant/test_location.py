"""Lifetimes that start at a location, against scipy's distributions with a `loc`."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import omopt
from omopt.bounds.optimum import objection
from omopt.plant.hazard_curves import hazard_curves, hazard_until
from omopt.plant.intervals import renewal_interval, wildeman_interval
from omopt.plant.lifetimes import as_lifetime
from omopt.plant.rescaling import rescaled
from omopt.tuning.variations import varied_plant
from tests.support import part, plant_of

FAMILIES = {
    "weibull": ({"shape": 1.7, "scale": 80}, stats.weibull_min(1.7, 95, 80)),
    "falling": ({"shape": 0.7, "scale": 80}, stats.weibull_min(0.7, 95, 80)),
    "by its mean": ({"shape": 2, "mean": 95 + 40 * math.sqrt(math.pi)}, stats.weibull_min(2, 95, 80)),
    "gamma": ({"distribution": "gamma", "shape": 3, "scale": 20}, stats.gamma(3, 95, 20)),
    "lognormal": ({"distribution": "lognormal", "median": 155, "sigma": 0.5}, stats.lognorm(0.5, 95, 60)),
    "exponential": ({"distribution": "exponential", "mean": 175}, stats.expon(95, 80)),
}
AGES = np.array([0, 50, 94.9, 95.1, 120, 300])
COST, SURPLUS = 30, 260


@pytest.fixture(params=FAMILIES)
def pair(request):
    keys, reference = FAMILIES[request.param]
    return as_lifetime(keys | {"location": 95}), reference


def plant_with(lifetime, horizon=1000, plant=None, **keys):
    component = part("liner", cost=COST, surplus=SURPLUS, lifetime=lifetime, **keys)
    return omopt.Plant(components=[component], fixed_cost=0, horizon=horizon, **(plant or {}))


def cost_rate(reference, age):
    served, _ = integrate.quad(reference.sf, 0, age, points=[min(95, age)])
    return (COST + SURPLUS * reference.cdf(age)) / served


def test_the_distribution(pair):
    lifetime, reference = pair
    assert lifetime.survival(AGES) == pytest.approx(reference.sf(AGES))
    assert lifetime.hazard(AGES) == pytest.approx(reference.pdf(AGES) / reference.sf(AGES))
    assert lifetime.age_at([0.01, 2]) == pytest.approx(reference.isf(np.exp([-0.01, -2])))
    assert lifetime.scaled(24).survival(24 * AGES) == pytest.approx(reference.sf(AGES))
    tabulated = [hazard_until(hazard_curves([lifetime]), 0, age) for age in AGES]
    assert tabulated == pytest.approx(-reference.logsf(AGES), rel=1e-4)


def test_no_age_is_cheaper_than_the_interval(pair):
    lifetime, reference = pair
    best = cost_rate(reference, renewal_interval(lifetime, COST / SURPLUS))
    assert best <= min(cost_rate(reference, age) for age in np.linspace(80, 200, 49)) * (1 + 1e-6)
    ages = np.linspace(50, 200, 15_001)
    by_hazard = ages[np.argmin((COST - SURPLUS * reference.logsf(ages)) / ages)]
    assert wildeman_interval(lifetime, COST / SURPLUS) == pytest.approx(by_hazard, abs=0.01)


def test_a_short_safe_period_is_no_reason_to_replace_a_part_that_does_not_wear():
    assert wildeman_interval(omopt.Weibull(shape=0.7, scale=800, location=1), 0.1) == math.inf


@pytest.mark.parametrize("name", ["weibull", "exponential"])
def test_the_long_run_cost_and_its_bound(name):
    keys, reference = FAMILIES[name]
    plant = plant_with(keys | {"location": 95}, horizon=None)
    outcome = omopt.simulate(plant, omopt.Age(interval={"liner": 130}), replications=2000)
    assert outcome.cost.mean == pytest.approx(cost_rate(reference, 130), rel=0.01)
    least = min(cost_rate(reference, age) for age in np.linspace(95, 110, 61))
    assert 0.98 * least < omopt.bound(plant).lower_bound <= least


def test_minimal_repairs_are_as_many_as_the_cumulative_hazard(pair):
    lifetime, reference = pair
    plant = plant_with(lifetime, horizon=250, repair={"cost": 10}, age=20)
    outcome = omopt.simulate(plant, omopt.RunToFailure(), replications=20_000)
    assert outcome.cost.mean == pytest.approx(-reference.logsf(270) * (10 + SURPLUS), rel=0.025)


@pytest.mark.parametrize("policy", [omopt.Age, omopt.Risk, omopt.Lookahead, omopt.Grouping])
def test_policies_do_as_with_the_same_lifetime_from_scipy(policy):
    keys, reference = FAMILIES["weibull"]
    own, other = (
        omopt.simulate(plant_with(lifetime), policy(), replications=2000).cost.mean
        for lifetime in (keys | {"location": 95}, reference)
    )
    assert own == pytest.approx(other, rel=0.01)


def test_the_bound_knows_that_a_shutdown_can_keep_a_part_within_its_safe_period():
    lifetime = {"distribution": "exponential", "mean": 175, "location": 95}
    plant = plant_with(lifetime, horizon=None, plant={"shutdowns": [{"every": 90}]}).replace(fixed_cost=500)
    assert omopt.bound(plant).lower_bound <= COST / 90


def test_the_optimum_steps_aside():
    assert "location" in objection(plant_with({"shape": 2, "scale": 80, "location": 95}))


def test_it_is_a_time():
    plant = plant_with({"shape": 2, "mean": "30 days", "location": "48 h"}, plant={"time_unit": "day"})
    lifetime = plant.components[0].lifetime
    assert (lifetime.location, lifetime.scale) == pytest.approx((2, 28 / math.gamma(1.5)))
    assert rescaled(plant, 24).components[0].lifetime.location == pytest.approx(48)


def test_it_is_stored_only_if_it_is_set():
    assert "location" not in plant_of(part()).model_dump_json()
    plant = plant_with({"shape": 2, "scale": 80, "location": 95})
    assert omopt.Plant(**plant.model_dump()).components[0].lifetime.location == 95


def test_worlds_and_sweeps_keep_it():
    keys = {"distribution": "exponential", "mean": 175, "location": 95, "mean_range": [100, 300]}
    lifetime = as_lifetime(keys)
    assert [lifetime.in_world(0, end).mean for end in (-1.96, 1.96)] == pytest.approx([100, 300], rel=1e-4)
    for world in (lifetime.in_world(0, -6), lifetime.as_estimated(0, -6)):
        assert world.mean > world.location == 95
    fitted = omopt.Weibull(shape=2, scale=80, location=95, hazard_age=175, hazard_range=(0.5, 2))
    assert fitted.in_world(0, 1.96).cumulative_hazard(175) == pytest.approx(2, rel=1e-4)
    plant = plant_with({"shape": 2, "scale": 80, "location": 95})
    for key, location in (("liner.shape", 95), ("liner.location", 3)):
        assert varied_plant(plant, {key: 3}).components[0].lifetime.location == location


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"shape": 2, "scale": 80, "location": -1}, "location: expected a number, 0 or more"),
        ({"shape": 2, "mean": 80, "location": 95}, "mean: 80 is not above the location"),
        ({"distribution": "lognormal", "median": 95, "sigma": 1, "location": 95}, "median: 95 is not above"),
        (
            {"distribution": "exponential", "mean": 99, "mean_range": [90, 120], "location": 95},
            "mean_range: 90",
        ),
        ({"shape": 2, "mean": "80 days", "location": 9}, "with a unit, or neither"),
        ({"distribution": "fixed", "life": 80, "location": 9}, "location: unknown key"),
    ],
)
def test_what_cannot_hold_is_refused(keys, words):
    with pytest.raises(omopt.InputError, match=words):
        as_lifetime(keys)
