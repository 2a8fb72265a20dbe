"""The lower bound for a plant with no horizon."""

import math
from dataclasses import replace
from types import SimpleNamespace

import pytest
from scipy import integrate, optimize, stats

import omopt
from omopt.bounds.bound import bound_on_grid, default_grid
from omopt.bounds.optimum import optimum
from omopt.policies.catalogue import POLICIES
from omopt.tuning.decisions import DecidedBound
from omopt.tuning.gap import bound_figures
from tests.support import SIGMAS, error_of, fixed, in_other_unit, part, plant_of, random_plant

GRID_ERROR = 0.003  # relative, as with a horizon
BIAS = 1e-3  # the most that the ends of a history take off a long-run mean
TURNING = {"distribution": "lognormal", "median": 20, "sigma": 0.8}


def going_on(*components, **more):
    return plant_of(*components, horizon=None, **more)


def assert_just_below(plant, exact):
    found = omopt.bound(plant)
    assert (1 - GRID_ERROR) * exact <= found.lower_bound <= exact * (1 + 1e-12)
    assert found.optimum is None


def cost_of_age(life, age, intensity=0.0):
    """The equivalent cost for each unit of time, if a replacement costs 1 and a failure 10."""
    served = integrate.quad(lambda t: math.exp(-intensity * t) * life.sf(t), 0, age)[0]
    failed = integrate.quad(lambda t: math.exp(-intensity * t) * life.pdf(t), 0, age)[0]
    return (10 * failed + math.exp(-intensity * age) * life.sf(age)) / served


@pytest.mark.parametrize(
    ("lifetime", "life", "rate"),
    [
        ({"shape": 3, "scale": 40}, stats.weibull_min(3, scale=40), 0.0),
        ({"shape": 3, "scale": 40}, stats.weibull_min(3, scale=40), 0.04),
        (TURNING | {"sigma": 0.4}, stats.lognorm(0.4, scale=20), 0.0),
    ],
)
def test_one_component_costs_what_its_best_age_does(lifetime, life, rate):
    best = optimize.minimize_scalar(lambda age: cost_of_age(life, age, math.log1p(rate)), bounds=(1, 40))
    assert_just_below(going_on(part(lifetime=lifetime), time_unit="year", discount_rate=rate), best.fun)


def test_a_life_limit_is_kept():
    assert_just_below(going_on(part(max_age=8)), cost_of_age(stats.weibull_min(3, scale=40), 8))


@pytest.mark.parametrize("shutdowns", [[], [{"every": 30}]])
def test_parts_that_do_not_wear_run_to_failure_and_the_cost_is_a_year(shutdowns):
    parts = part("A", 1, 50), part("B", 0.5, 40, cost=2)
    plant = going_on(*parts, fixed_cost=3, time_unit="day", shutdowns=shutdowns)
    assert_just_below(plant, 365.25 * (13 / 50 + 14 / 80))


@pytest.mark.parametrize(
    ("life", "shutdowns", "exact"),
    [
        (10, [], 5 / 10),
        (10, [{"at": [10, 20], "fixed_cost": 7}], 5 / 10),
        (10, [{"every": 10}], 1 / 10),
        (0.3, [{"every": 0.1}], 1 / 0.3),
        (33, [{"every": 7}], 1 / 28),
        (10, [{"every": 25}], (4 * 5 + 1) / 50),  # it pays to skip every other shutdown
        (12, [{"every": 4, "fixed_cost": 2}, {"every": 6, "fixed_cost": 3}], (2 + 3 + 2 + 3 + 1) / 12),
        (5000, [{"every": 1}], 1 / 5000),  # several shutdowns in a step
    ],
)
def test_a_fixed_life_shares_the_shutdowns_that_recur(life, shutdowns, exact):
    assert_just_below(going_on(fixed("A", life), fixed_cost=4, shutdowns=shutdowns), exact)


def test_with_shutdowns_it_is_what_a_further_stretch_of_horizon_adds():
    plant = going_on(part(), fixed_cost=2, shutdowns=[{"every": 12}])
    short, long = (omopt.bound(plant.replace(horizon=12 * rounds)).lower_bound for rounds in (20, 40))
    assert omopt.bound(plant).lower_bound == pytest.approx((long - short) / 240, rel=GRID_ERROR)


def test_the_unit_of_time_makes_no_difference(pair):
    plant = pair.replace(horizon=None, time_unit="cycle", shutdowns=[{"every": 150}])
    in_small_units = omopt.bound(in_other_unit(plant, 1e7)).lower_bound
    assert 1e7 * in_small_units == pytest.approx(omopt.bound(plant).lower_bound, rel=1e-3)


def test_the_compressor_is_bounded_as_tightly_as_with_its_horizon(compressor):
    best_known, share_with_horizon = 14_090, 64_750 / 70_950
    found = omopt.bound(compressor.replace(horizon=None)).lower_bound
    assert share_with_horizon * best_known < found < best_known


def test_it_declines_where_it_does_not_apply():
    assert "never turn" in omopt.bound(going_on(part(lifetime=TURNING), shutdowns=[{"every": 9}])).declined
    never_together = [{"every": 10}, {"every": 10 * math.sqrt(2)}]
    assert "common multiple" in omopt.bound(going_on(part(), shutdowns=never_together)).declined
    with pytest.raises(omopt.InputError, match="no horizon"):
        optimum(going_on(part()))


@pytest.mark.parametrize(("shortfall", "withheld"), [(BIAS / 2, False), (2 * BIAS, True)])
def test_a_run_withholds_it_only_for_more_than_the_bias_of_a_history(shortfall, withheld):
    plant = going_on(fixed("A", 10))
    cost = SimpleNamespace(mean=0.1 * (1 - shortfall), std=0.0)
    plan = SimpleNamespace(label="age", cost=cost, replications=100, parameters={"t_insp": 0})
    figures = bound_figures(plant, DecidedBound(default_grid(plant), SIGMAS), [plan], best=None)
    assert (figures.lower_bound is None) == withheld


@pytest.mark.slow
def test_a_tuned_plan_is_above_the_bound_and_near_it(pair):
    plant = pair.replace(horizon=None, shutdowns=[{"every": 365}])
    tuned = omopt.tune(plant, omopt.Lookahead(), trials=40, jobs=1)
    assert 0.95 * tuned.cost.mean < omopt.bound(plant).lower_bound < tuned.cost.ci[1]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_no_default_plan_is_significantly_below_it_on_any_grid(seed):
    plant, count = random_plant(seed, size=1 + seed % 3, goes_on=True), 300
    grids = [replace(default_grid(plant), price_cells=1e4, bound_cells=cells) for cells in (1e3, 1e5, 1e8)]
    found = [bound_on_grid(plant, grid) for grid in grids]
    if found[0].declined:
        assert "never turn" in found[0].declined
        return
    highest = max(each.lower_bound for each in found)
    for kind in POLICIES.values():
        cost = omopt.simulate(plant, kind(), replications=count, jobs=1).cost
        assert highest <= cost.mean * (1 + BIAS) + SIGMAS * error_of(cost, count)
