import math

import numpy as np
import pytest
from scipy import integrate, stats

from omopt.plant.intervals import RULES
from omopt.plant.lifetimes import as_lifetime
from tests.support import fixed, part, plant_of

TWINS = [
    ({"shape": 2.5, "scale": 1000}, stats.weibull_min(2.5, scale=1000)),
    ({"distribution": "gamma", "shape": 3, "scale": 200}, stats.gamma(3, scale=200)),
    ({"distribution": "lognormal", "median": 500, "sigma": 0.4}, stats.lognorm(0.4, scale=500)),
]


def interval(rule, fixed_cost=0.0, **component):
    return plant_of(part(**component), fixed_cost=fixed_cost).intervals(rule)["A"]


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1000.0, 1e9])
def test_reference_intervals_at_any_scale(scale):
    component = {"shape": 2.5, "scale": scale, "cost": 1, "surplus": 4}
    assert interval("renewal", **component) == pytest.approx(0.493047 * scale, rel=2e-6)
    assert interval("wildeman", **component) == pytest.approx(0.488359 * scale, rel=2e-6)


def test_wildeman_full_counts_the_work_of_a_failure():
    assert interval("wildeman_full", 3, shape=2, scale=10, cost=1, surplus=15) == pytest.approx(
        10 * math.sqrt(4 / 16)
    )


def test_the_planned_cost_includes_what_a_component_cannot_go_without():
    link = {"component": "B", "with": "A", "cost": 2}
    plant = plant_of(part(cost=1), part("B", 2, 10, None, 16), fixed_cost=1, dependencies=[link])
    assert plant.intervals()["B"] == pytest.approx(10 * math.sqrt(4 / 16))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "component",
    [
        {"shape": 1},
        {"shape": 0.5},
        {"surplus": 0},
        {"lifetime": {"distribution": "exponential", "mean": 5}},
        {"lifetime": {"distribution": "lognormal", "median": 5, "sigma": 2}},
        {"lifetime": stats.expon(scale=5)},
    ],
)
def test_where_it_never_pays_the_interval_is_infinite(rule, component):
    assert interval(rule, **component) == math.inf


@pytest.mark.parametrize(("keys", "twin"), TWINS)
def test_lifetimes_agree_with_scipy(keys, twin):
    lifetime, ages = as_lifetime(keys), twin.ppf([1e-9, 0.01, 0.5, 0.999])
    assert lifetime.cumulative_hazard(ages) == pytest.approx(-twin.logsf(ages))
    assert lifetime.hazard(ages) == pytest.approx(twin.pdf(ages) / twin.sf(ages))
    assert lifetime.age_at(-twin.logsf(ages)) == pytest.approx(ages)


@pytest.mark.parametrize(("keys", "twin"), TWINS)
@pytest.mark.parametrize("rule", ["wildeman", "renewal"])
def test_an_interval_beats_its_neighbours(keys, twin, rule):
    def rate(age):
        if rule == "wildeman":
            return (1 - 4 * twin.logsf(age)) / age
        return (1 + 4 * twin.cdf(age)) / integrate.quad(twin.sf, 0, age)[0]

    best = interval(rule, lifetime=keys, surplus=4)
    assert rate(best) < min(rate(best * 1.001), rate(best / 1.001))
    assert interval(rule, lifetime=twin, surplus=4) == pytest.approx(best)
    assert 1e9 * interval(rule, lifetime=as_lifetime(keys).scaled(1e-9), surplus=4) == pytest.approx(best)


def test_a_bathtub_is_replaced_on_its_rising_side():
    modes = [{"shape": 0.5, "scale": 5000}, {"shape": 4, "scale": 800}]
    ages = np.linspace(1, 2000, 200_000)
    rates = (1 + 4 * ((ages / 5000) ** 0.5 + (ages / 800) ** 4)) / ages
    found = interval("wildeman", lifetime={"distribution": "competing", "modes": modes}, surplus=4)
    assert found == pytest.approx(ages[rates.argmin()], abs=0.02)


@pytest.mark.parametrize("rule", RULES)
def test_a_fixed_life_and_a_life_limit_set_the_interval(rule):
    assert plant_of(fixed("A", 365), part("B", shape=1, max_age=7)).intervals(rule) == {"A": 365, "B": 7}
