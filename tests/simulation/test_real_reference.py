"""The long run and stops that take time, against two independent simulators and against closed forms."""

import math

import pytest
from scipy import integrate, stats

import omopt
from experiments.long_run_coverage import CASES, SEEDS, coverage_and_bias
from tests.support import CONFIGS, SIGMAS, assert_mean, fixed, part, plant_of

YEAR = 365.25
# How far the kiln's reference figures can be trusted, relatively.
PRECISION = {"cost": 5e-4, "stops": 2e-3, "failures": 2e-3, "downtime": 2e-3}

# As multiples of each component's interval.
HALFWAY = {"interval": 1, "opportunity": 0.5}
WITH_ALL_AGES = {"interval": 2, "opportunity": 1, "in_shutdown": 0.5, "fitting": 0.25}


@pytest.fixture(scope="module")
def kiln():
    return omopt.load_plant(CONFIGS / "kiln.toml")


def thresholds(plant, multiples):
    intervals = plant.intervals()
    ages = {kind: {name: times * x for name, x in intervals.items()} for kind, times in multiples.items()}
    return omopt.Thresholds(**ages)


def test_the_intervals_of_the_kiln_count_its_downtime(kiln):
    expected = [484.7, 469.0, 522.2, 615.0, 188.5, 743.3, 1039.6, 1335.6, 657.8, 723.0]
    assert list(kiln.intervals().values()) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("multiples", "horizon", "count", "figures"),
    [
        ({"interval": math.inf, "opportunity": math.inf}, None, 4000, (1_986_900, 9.218, 8.218, 19.478)),
        (HALFWAY, None, 4000, (1_484_100, 5.277, 3.959, 13.780)),
        (WITH_ALL_AGES, None, 4000, (1_100_200, 4.547, 3.546, 9.411)),
        (WITH_ALL_AGES, 3650, 50_000, (10_591_000, 44.20, 35.20, 88.71)),
    ],
    ids=["run to failure", "halfway", "all ages", "all ages, ten years"],
)
def test_the_kiln(kiln, multiples, horizon, count, figures):
    plan = thresholds(kiln, multiples)
    outcome = omopt.simulate(kiln.replace(horizon=horizon), plan, replications=count, jobs=1)
    for (key, precision), expected in zip(PRECISION.items(), figures, strict=True):
        assert_mean(getattr(outcome, key), count, expected, rounding=precision * expected)


def test_one_part_whose_stops_take_time():
    component = part(shape=2.5, scale=100, cost=100, surplus=400, duration=1, failure_duration=5)
    plant = plant_of(
        component, horizon=None, time_unit="day", fixed_cost=50, stop_duration=0.5, downtime_cost=200
    )
    life = stats.weibull_min(2.5, scale=100)
    down = 0.5 + life.sf(40) + 5 * life.cdf(40)
    cycles = YEAR / (integrate.quad(life.sf, 0, 40)[0] + down)
    cost = cycles * (150 + 400 * life.cdf(40) + 200 * down)
    assert (round(cost, 1), round(cycles * down, 3)) == (5067.1, 16.890)

    count = 50_000
    outcome = omopt.simulate(plant, omopt.Age(interval={"A": 40}), replications=count, jobs=1)
    assert_mean(outcome.cost, count, cost)
    assert_mean(outcome.downtime, count, cycles * down)
    assert_mean(outcome.availability, count, 1 - cycles * down / YEAR)


@pytest.mark.parametrize(("discount_rate", "cost"), [(0, 0.098770), (0.0408108, 0.076267)])
@pytest.mark.slow
def test_one_part_in_the_long_run(discount_rate, cost):
    plant = plant_of(part(), horizon=None, time_unit="year", discount_rate=discount_rate)
    count = 400_000
    outcome = omopt.simulate(plant, omopt.Age(interval={"A": 15}), replications=count, jobs=1)
    assert outcome.per == "year"
    assert_mean(outcome.cost, count, cost, rounding=5e-7)


def test_a_part_does_not_age_in_a_stop():
    plant = plant_of(fixed("A", 100, duration=10), fixed("B", 120, duration=10), horizon=125)
    outcome = omopt.simulate(plant, omopt.RunToFailure(), replications=2, jobs=1)
    assert (outcome.stops.mean, outcome.downtime.mean) == (1, 10)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_long_run_intervals_hold_the_closed_form(case):
    coverage, _ = coverage_and_bias(CASES[case])
    assert abs(coverage - 0.95) <= SIGMAS * math.sqrt(0.95 * 0.05 / SEEDS)
