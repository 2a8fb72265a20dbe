"""Figures from an independent simulator, from other libraries and from closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

import omopt
from tests.support import SIGMAS, assert_mean, part, plant_of

N = REFERENCE_N = 400_000
FULL = {"intervals": "wildeman_full"}


def assert_reference(estimate, mean, rounding):
    assert_mean(estimate, N, mean, other_error=estimate.std / math.sqrt(REFERENCE_N), rounding=rounding)


@pytest.mark.parametrize(
    ("policy", "cost", "stops", "failures"),
    [
        (omopt.Age(**FULL), (100_073, 10_411), (35.40, 1.93), (15.38, 3.47)),
        (omopt.Age(t_insp=30, **FULL), (85_588, 8020), (34.07, 2.07), (8.97, 2.55)),
        (omopt.Opportunistic(p=0.4, **FULL), (84_694, 10_423), (17.21, 2.48), (12.40, 3.11)),
        (omopt.Opportunistic(p=0.4, t_insp=30, **FULL), (79_998, 8976), (15.60, 1.96), (10.76, 2.68)),
        (omopt.Age(), (97_149, None), (31.77, None), (17.45, None)),
        (omopt.Opportunistic(p=0.4), (83_505, None), (17.50, None), (14.07, None)),
    ],
)
@pytest.mark.slow
def test_the_compressor_without_dependencies(independent, policy, cost, stops, failures):
    frame = (outcome := omopt.simulate(independent, policy, replications=N)).to_frame()
    for key, (mean, std), rounding in (
        ("cost", cost, 0.5),
        ("stops", stops, 0.005),
        ("failures", failures, 0.005),
    ):
        assert_reference(getattr(outcome, key), mean, rounding)
        if std is not None:
            error = std * math.sqrt((frame[key].kurt() + 2) / 4 * (1 / N + 1 / REFERENCE_N))
            assert getattr(outcome, key).std == pytest.approx(std, abs=SIGMAS * error + rounding)


def test_postponement(independent):
    outcome = omopt.simulate(independent, omopt.Opportunistic(p=0.1, t_insp=100, **FULL), replications=N)
    assert_reference(outcome.cost, 58_077, 0.5)


@pytest.mark.parametrize(
    ("p", "t_insp", "cost", "rounding"),
    [
        (0, 0, 100_073, 0.5),
        (0, 30, 85_496, 0.5),
        (0.4, 0, 80_286, 0.5),
        (0.4, 30, 75_217, 0.5),
        (1, 0, 112_850, 5),
    ],
)
def test_the_compressor(compressor, p, t_insp, cost, rounding):
    outcome = omopt.simulate(compressor, omopt.Opportunistic(p=p, t_insp=t_insp, **FULL), replications=N)
    assert_reference(outcome.cost, cost, rounding)


def test_the_best_p_is_near_four_tenths(compressor):
    assert round(omopt.tune(compressor, omopt.Opportunistic(**FULL)).parameters["p"], 1) == 0.4


def test_the_saving_at_a_high_fixed_cost(compressor):
    held, dear = compressor.intervals("wildeman_full"), compressor.replace(fixed_cost=5000)
    compared = omopt.compare(dear, [omopt.Age(interval=held), omopt.Opportunistic(p=0.4, interval=held)])
    assert round(compared["opportunistic"].saving.mean / compared["age"].cost.mean, 2) == 0.38


@pytest.mark.parametrize(("rate", "cost"), [(0, 9.0816), (0.0408108, 1.85829)])
def test_age_replacement_as_other_libraries_give_it(rate, cost):
    plant = plant_of(part(), time_unit="year", discount_rate=rate)
    assert_mean(
        omopt.simulate(plant, omopt.Age(interval={"A": 15}), replications=N).cost, N, cost, rounding=5e-5
    )


def test_failures_as_other_libraries_give_them(compressor):
    intervals = dict(zip(compressor.names, [660, 530, 220, 690, 800, 540, 890, 1580], strict=True))
    assert_mean(
        omopt.simulate(compressor, omopt.Age(interval=intervals), replications=N).failures,
        N,
        17.367,
        rounding=5e-4,
    )


def test_a_short_life_beside_a_long_one():
    plant = plant_of(part("brief", 1, 0.1), part("lasting", 1, 1000))
    outcome = omopt.simulate(plant, omopt.Opportunistic(), replications=4000)
    assert_mean(outcome.failures, 4000, 1000.1)
    assert outcome.by_component["lasting"]["failures"] == pytest.approx(
        0.1, abs=SIGMAS * math.sqrt(0.1 / 4000)
    )


@pytest.mark.parametrize(
    ("lifetime", "survival"),
    [
        ({"shape": 3, "scale": 40}, stats.weibull_min(3, scale=40).sf),
        ({"shape": 0.5, "scale": 40}, stats.weibull_min(0.5, scale=40).sf),
        ({"distribution": "gamma", "shape": 3, "scale": 10}, stats.gamma(3, scale=10).sf),
        ({"distribution": "lognormal", "median": 30, "sigma": 0.4}, stats.lognorm(0.4, scale=30).sf),
        (stats.uniform(10, 50), stats.uniform(10, 50).sf),
        (
            {"distribution": "competing", "modes": [{"shape": 1, "scale": 90}, {"shape": 3, "scale": 50}]},
            lambda t: np.exp(-t / 90 - (t / 50) ** 3),
        ),
    ],
)
def test_the_first_lifetime_is_conditional_on_the_age(lifetime, survival):
    plant, count = plant_of(part(lifetime=lifetime, age=35), horizon=8), 40_000
    chance = survival(43) / survival(35)
    unfailed = (
        omopt.simulate(plant, omopt.RunToFailure(), replications=count).to_frame()["failures"] == 0
    ).mean()
    assert unfailed == pytest.approx(chance, abs=SIGMAS * math.sqrt(chance * (1 - chance) / count))


def test_block_replacement_of_a_part_that_does_not_age():
    outcome = omopt.simulate(
        plant_of(part(shape=1, scale=20), fixed_cost=5), omopt.Block(period=10, every={"A": 2})
    )
    assert_mean(outcome.cost, outcome.replications, 4 * 6 + 5 * 15)
