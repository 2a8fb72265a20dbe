"""Tuning plants that go on, and whose stops take time."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize

import omopt
from omopt.policies.lookahead.ages import ages_over_time
from omopt.policies.plan import make_plan
from omopt.tuning.space import search_space
from tests.support import CONFIGS, SIGMAS, error_of, part, plant_of

PLANNED, FAILED = 0.5, 8.0  # days that the lone part's stops take
LONE = plant_of(
    part(shape=2.5, scale=100, cost=100, surplus=100, duration=PLANNED, failure_duration=FAILED),
    horizon=None,
    time_unit="day",
    fixed_cost=50,
)


@pytest.fixture(scope="module")
def kiln():
    return omopt.load_plant(CONFIGS / "kiln.toml")


def lone_figures(interval, downtime_cost=0.0):
    """The cost a year and the availability, by renewal and reward."""
    failing = -math.expm1(-((interval / 100) ** 2.5))
    running = integrate.quad(lambda age: math.exp(-((age / 100) ** 2.5)), 0, interval)[0]
    down = PLANNED + failing * (FAILED - PLANNED)
    return 365.25 * (150 + 100 * failing + downtime_cost * down) / (running + down), running / (
        running + down
    )


def stems(plant):
    return {key.partition(".")[0] for key in search_space(plant, omopt.Thresholds(), "all")}


def test_the_ages_for_kinds_of_stop_are_searched_only_where_they_mean_something(kiln, pair):
    usual = {"interval", "opportunity"}
    assert stems(pair) == stems(pair.replace(shutdowns=[{"every": 365}])) == usual
    assert stems(kiln) == usual | {"in_shutdown", "fitting"}
    assert stems(kiln.replace(shutdowns=[])) == usual | {"fitting"}
    assert stems(kiln.replace(crews=1)) == usual | {"in_shutdown"}
    longest_job = "fitting.burning zone lining"
    assert longest_job not in search_space(kiln, omopt.Thresholds(), "all")


def test_a_plan_lists_those_ages_only_if_they_are_set(kiln):
    plan = make_plan(omopt.Thresholds(fitting={"inlet seal": 90}), kiln)
    assert [key for key in plan.parameters if key.startswith(("fitting", "in_shutdown"))] == [
        "fitting.inlet seal"
    ]


@pytest.mark.slow
@pytest.mark.parametrize("policy", [omopt.Age(), omopt.Lookahead()], ids=repr)
def test_a_least_availability_is_kept_for_little_more_than_it_must_cost(policy):
    # Halfway between the availability of the cheapest interval and the highest that any has.
    cheapest = optimize.minimize_scalar(lambda interval: lone_figures(interval)[0], bounds=(10, 300)).x
    safest = optimize.minimize_scalar(lambda interval: -lone_figures(interval)[1], bounds=(10, 300)).x
    least = (lone_figures(cheapest)[1] + lone_figures(safest)[1]) / 2
    longest = optimize.brentq(lambda interval: lone_figures(interval)[1] - least, safest, cheapest)
    tuned = omopt.tune(LONE, policy, min_availability=least, replications=5000)
    assert tuned.outcome.availability.ci[1] >= least
    # The 3% is for the margin of the choice, and for lookahead's steps.
    assert tuned.cost.mean <= 1.03 * lone_figures(longest)[0]
    assert omopt.tune(LONE, policy, trials=20, replications=500).outcome.availability.ci[1] < least


@pytest.mark.parametrize(
    ("plant", "least", "words"),
    [(LONE, 0.999, "No plan"), (LONE, 97, "0.97 for 97%"), (plant_of(part()), 0.9, "take no time")],
)
def test_a_least_availability_that_cannot_be_had_is_refused(plant, least, words):
    with pytest.raises(omopt.InputError, match=words):
        omopt.tune(plant, omopt.Age(), min_availability=least, trials=10, replications=100)


def test_lookahead_finds_the_best_interval_of_a_lone_part_in_the_long_run():
    plant = LONE.replace(downtime_cost=200)
    best = optimize.minimize_scalar(lambda interval: lone_figures(interval, 200)[0], bounds=(10, 150))
    plan = make_plan(omopt.Lookahead(planned_share=1, failure_share=1, own_delay_share=1), plant)
    [own_stop] = ages_over_time(plan.decider.gains, 0).own_stop
    assert lone_figures(own_stop, 200)[0] <= 1.002 * best.fun  # its ages come in steps of 3%


def test_with_no_horizon_lookahead_repeats_with_the_calendar(kiln):
    ages = dict.fromkeys(kiln.names, 150.0)

    def gains(time):
        return omopt.advise(kiln, omopt.Lookahead(), time=time, failed=["inlet seal"], ages=ages).gains

    assert gains(200 + 365) == pytest.approx(gains(200)) == gains(200 + 365 * 1000)
    # Just before the turnaround, it can wait for that.
    assert gains(364)["burning zone lining"] < gains(371)["burning zone lining"]


def test_lookahead_keeps_a_long_job_out_of_a_short_stop_and_does_it_in_a_long_shutdown(kiln):
    ages = dict.fromkeys(kiln.names, 1.0) | {"burning zone lining": 300.0}
    trip = omopt.advise(kiln, omopt.Lookahead(), time=330, failed=["gas analyser probe"], ages=ages)
    assert list(trip.replace) == ["gas analyser probe"]
    assert "burning zone lining" in omopt.advise(kiln, omopt.Lookahead(), time=365, ages=ages).replace


@pytest.mark.slow
@pytest.mark.parametrize("period", [None, 90.0, 365.0, 100 * math.pi])
def test_lookahead_copes_with_awkward_parts_in_the_long_run(period):
    parts = [
        part("brief", scale=3, cost=5, surplus=50, duration=0.01),
        part("limited", scale=5000, cost=500, max_age=364, duration=1),
        part("hardening", shape=0.6, scale=400, cost=50, surplus=500, duration=0.2, age=300),
        part("fixed", lifetime={"distribution": "fixed", "life": 200}, cost=80, surplus=900),
    ]
    shutdowns = [{"every": period, "duration": 2}, {"every": 1000, "duration": 1}] if period else []
    plant = plant_of(*parts, horizon=None, fixed_cost=20, downtime_cost=100, shutdowns=shutdowns)
    assert np.isfinite(make_plan(omopt.Lookahead(), plant).decider.gains.cells).all()
    comparison = omopt.compare(plant, [omopt.Age(), omopt.Lookahead()], replications=64)
    assert comparison["lookahead"].saving.ci[0] > 0


@pytest.mark.slow
@pytest.mark.parametrize(("name", "best"), [("kiln", 1_046_900), ("compressor", 14_550)])
def test_defaults_come_close_to_the_best_known_thresholds(name, best):
    plant = omopt.load_plant(CONFIGS / f"{name}.toml", horizon="none")
    fixed, ahead = (
        omopt.tune(plant, policy, replications=20_000) for policy in (omopt.Thresholds(), omopt.Lookahead())
    )
    assert fixed.cost.mean <= 1.005 * best
    assert ahead.cost.mean + SIGMAS * error_of(ahead.cost, 20_000) < fixed.cost.mean
