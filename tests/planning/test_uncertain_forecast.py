"""Forecasts carry the uncertainty of the lifetimes. An exponential life makes the failures a mixture of Poissons."""

import math

import numpy as np
import pytest
from scipy import stats

import omopt
from tests.support import CONFIGS

slow = pytest.mark.slow

MEAN, FACTOR, WITHIN, HISTORIES = 100.0, 3.0, 400.0, 20_000
NORMAL = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000).clip(-3, 3)  # the model cuts a range off there
MEANS = MEAN * FACTOR ** (NORMAL / stats.norm.ppf(0.975))  # equally likely


def plant_with(*lifetimes, **more):
    components = [
        omopt.Component(name=name, lifetime=lifetime, preventive_cost=1, failure_surplus=9, **more)
        for name, lifetime in zip("AB", lifetimes, strict=False)
    ]
    return omopt.Plant(fixed_cost=0, components=components)


def uncertain():
    return omopt.Weibull(shape=1, scale=MEAN, scale_range=(MEAN / FACTOR, MEAN * FACTOR))


def ahead(plant, policy=None, **more):
    policy = policy or omopt.RunToFailure()
    return omopt.schedule(plant, policy, **{"within": WITHIN, "replications": HISTORIES, **more})


def assert_mixture(need, expected_counts, weights, already=0):
    """The standard errors are those of independent histories, which strata of worlds do not exceed by much."""
    weights = weights / weights.sum()
    mean = weights @ expected_counts
    variance = mean + weights @ (expected_counts - mean) ** 2
    assert need.mean - already == pytest.approx(mean, abs=4 * math.sqrt(variance / HISTORIES))
    slack = 4 * math.sqrt(0.95 * 0.05 / HISTORIES)
    below, within = (
        weights @ stats.poisson.cdf(need.p95 - already - less, expected_counts) for less in (1, 0)
    )
    assert below - slack < 0.95 < within + slack


def test_failures_cost_and_spares_are_those_of_the_mixture():
    schedule = ahead(plant_with(uncertain()))
    assert_mixture(schedule.failures, WITHIN / MEANS, np.ones(len(MEANS)))
    assert schedule.spares["A"].p95 == schedule.failures.p95 > stats.poisson.ppf(0.95, WITHIN / MEAN) + 2
    assert schedule.cost.p95 == 10 * schedule.failures.p95
    assert schedule.to_dict()["includes_uncertainty"] is True


def test_a_plant_without_ranges_says_nothing_of_them():
    schedule = ahead(plant_with(omopt.Weibull(shape=1, scale=MEAN)))
    assert_mixture(schedule.failures, np.array([WITHIN / MEAN]), np.ones(1))
    assert "includes_uncertainty" not in schedule.to_dict()


@slow
@pytest.mark.parametrize("age", [150.0, 1500.0])
def test_a_part_that_has_lasted_speaks_for_a_long_life(age):
    schedule = ahead(plant_with(uncertain()), ages={"A": age})
    assert_mixture(schedule.failures, WITHIN / MEANS, np.exp(-age / MEANS))


@slow
def test_a_part_that_has_failed_young_speaks_for_a_short_life():
    certain = ahead(plant_with(omopt.Weibull(shape=1, scale=1e12)), ages={"A": 5}, failed=["A"])
    schedule = ahead(plant_with(uncertain()), ages={"A": 5}, failed=["A"])
    assert_mixture(schedule.failures, WITHIN / MEANS, np.exp(-5 / MEANS) / MEANS, certain.failures.mean)


@slow
def test_the_age_of_a_part_that_is_mended_says_nothing():
    schedule = ahead(plant_with(uncertain(), repair={"cost": 1}), ages={"A": 300})
    assert_mixture(schedule.failures, WITHIN / MEANS, np.ones(len(MEANS)))


@slow
@pytest.mark.parametrize("is_fitted", [False, True])
def test_only_parts_of_one_fit_share_a_world_and_their_ages_are_not_counted_twice(is_fitted):
    if is_fitted:
        lifetime = omopt.Weibull(
            shape=1, scale=MEAN, hazard_age=MEAN, hazard_range=(1 / FACTOR, FACTOR), observed_to=300
        )
        schedule = ahead(plant_with(lifetime, lifetime), ages={"A": 250, "B": 400})
        assert_mixture(schedule.failures, 2 * WITHIN / MEANS, np.exp(-(400 - 300) / MEANS))
    else:
        counts = WITHIN / MEANS + WITHIN / np.random.default_rng(0).permutation(MEANS)
        assert_mixture(ahead(plant_with(uncertain(), uncertain())).failures, counts, np.ones(len(MEANS)))


@slow
def test_the_plan_stays_that_of_the_stated_values():
    """Under a plan that suited each world, the share of the parts that fail would be the same in all."""
    plant = plant_with(omopt.Weibull(shape=3, scale=MEAN, scale_range=(MEAN / FACTOR, MEAN * FACTOR)))
    interval = omopt.schedule(plant, omopt.Age(), within=WITHIN, replications=1).stops[0].time
    by_rule, by_hand = ahead(plant, omopt.Age()), ahead(plant, omopt.Age(interval={"A": interval}))
    assert by_rule.failures.mean == pytest.approx(by_hand.failures.mean)
    assert by_rule.cost.p95 == by_hand.cost.p95


@slow
def test_the_years_add_up_and_the_cores_change_nothing():
    plant = plant_with(uncertain()).replace(time_unit="day")
    one, two = (ahead(plant, within="2 years", replications=301, jobs=jobs) for jobs in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert sum(year.failures.mean for year in one.years) == pytest.approx(one.failures.mean)
    assert all(0 < year.failures.mean < 0.6 * one.failures.mean for year in one.years)


@slow
@pytest.mark.parametrize(
    ("file", "policy"),
    [
        ("kiln", omopt.Age()),
        ("station", omopt.Age()),
        ("monitored", omopt.Age(t_insp=30)),
        ("pair", omopt.Lookahead()),
    ],
)
def test_ranges_of_no_width_change_no_figure(file, policy):
    plant = omopt.load_plant(CONFIGS / f"{file}.toml")
    components = [
        each.replace(lifetime=each.lifetime.replace(scale_range=(each.lifetime.scale,) * 2))
        if isinstance(each.lifetime, omopt.Weibull)
        else each
        for each in plant.components
    ]
    stated, ranged = (
        ahead(each, policy, within=plant.span / 40, replications=300)
        for each in (plant, plant.replace(components=components))
    )
    assert ranged.forecast.includes_uncertainty
    assert ranged.spares == stated.spares
    assert (ranged.cost.mean, ranged.cost.p95) == pytest.approx((stated.cost.mean, stated.cost.p95))
