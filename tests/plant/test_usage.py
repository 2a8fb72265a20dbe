"""A plant that runs for part of the time: the clock is the calendar, and lives and ages are on the meter."""

import math

import numpy as np
import pytest

import omopt
from omopt.policies.catalogue import POLICIES
from tests.support import (
    part,
    plant_of,
    random_plant,
    random_policy,
    with_calls_and_rounds,
    with_extras,
)

HALF_THE_TIME = "12 h per day"
AGES = ("interval", "opportunity", "in_shutdown", "fitting", "period", "t_insp")


def with_doubled_lives(plant):
    def twice(time):
        return time and 2 * time

    components = [
        c.replace(
            lifetime=c.lifetime.scaled(2),
            age=twice(c.age),
            max_age=twice(c.max_age),
            warning=twice(c.warning),
        )
        for c in plant.components
    ]
    price = [(2 * reach, cost) for reach, cost in plant.inspection.price]
    inspection = plant.inspection.replace(margin=2 * plant.inspection.margin, price=price)
    return plant.replace(components=components, inspection=inspection)


def with_doubled_ages(policy):
    doubled = {key: 2 * age for key, age in policy.parameters.items() if key.partition(".")[0] in AGES}
    halved = {key: rate / 2 for key, rate in policy.parameters.items() if key.endswith("_risk")}
    return policy.with_parameters(doubled | halved)


def assert_same_histories(plant, policy):
    metered = omopt.simulate(plant.replace(usage=HALF_THE_TIME), policy, replications=40)
    doubled = omopt.simulate(with_doubled_lives(plant), with_doubled_ages(policy), replications=40)
    np.testing.assert_allclose(metered.to_frame(), doubled.to_frame(), rtol=1e-7, atol=1e-9)
    assert metered.downtime_by_cause == pytest.approx(doubled.downtime_by_cause)
    assert metered.availability.mean == pytest.approx(doubled.availability.mean)
    for key in ("time", "duration", "cost"):
        assert [stop.get(key) for stop in metered.trace()] == pytest.approx(
            [stop.get(key) for stop in doubled.trace()]
        )


@pytest.mark.parametrize("kind", POLICIES)
@pytest.mark.parametrize("seed", [0, 1, pytest.param(2, marks=pytest.mark.slow)])
def test_half_the_use_is_twice_the_lives(kind, seed):
    plant = random_plant(seed, durations=seed > 0, goes_on=seed == 2)
    assert_same_histories(plant, random_policy(seed, plant, kind, more_ages=seed > 0))


@pytest.mark.parametrize("kind", ["thresholds", "block"])
@pytest.mark.parametrize("seed", range(5))
def test_the_same_with_groups_repairs_and_rounds(kind, seed):
    plant = with_extras(random_plant(seed, durations=True), seed, 2.5)
    assert_same_histories(plant, with_calls_and_rounds(random_policy(seed, plant, kind), seed, plant, 2.5))


def test_the_same_for_the_bound(pair):
    metered, doubled = omopt.bound(pair.replace(usage=HALF_THE_TIME)), omopt.bound(with_doubled_lives(pair))
    assert metered.lower_bound == pytest.approx(doubled.lower_bound, rel=1e-6)


def truck(time_unit, usage="300 km per day", **more):
    brakes = part("brakes", lifetime={"distribution": "exponential", "mean": "60000 km"}, duration="12 h")
    keys = {"horizon": None, "downtime_cost": "10 per h"} | more
    return plant_of(brakes, time_unit=time_unit, usage=usage, **keys)


@pytest.mark.parametrize(
    ("time_unit", "usage", "in_a_day"),
    [("km", "300 km per day", 1), ("day", "2100 km a week", 1), ("hour", "300 km/day", 24)],
)
def test_a_meter_of_distance_has_yearly_figures(time_unit, usage, in_a_day):
    outcome = omopt.simulate(truck(time_unit, usage), omopt.RunToFailure(), replications=2000)
    failures = 365.25 / (200 + 0.5)
    allowed = 4 * outcome.failures.std / math.sqrt(2000)
    assert outcome.per == "year"
    assert outcome.failures.mean == pytest.approx(failures, abs=allowed)
    assert outcome.downtime.mean == pytest.approx(outcome.failures.mean * 0.5 * in_a_day)
    assert outcome.cost.mean == pytest.approx(outcome.failures.mean * (1 + 9 + 120))


def test_years_are_of_the_calendar_and_hours_of_an_age_are_on_the_meter():
    plant = plant_of(
        part(max_age="1 year", current_interval="4000 h", installed="2025-12-22", duration="6 h", scale=5000),
        time_unit="hour",
        usage=HALF_THE_TIME,
        start="2026-01-01",
        horizon="2 days",
    )
    [component] = plant.components
    assert (component.max_age, component.current_interval, component.age) == (4383, 4000, 120)
    assert (component.duration, plant.horizon) == (6, 48)
    plan = omopt.Age(interval={"A": "6 months"})
    assert omopt.simulate(plant, plan, replications=1).parameters["interval.A"] == 4383 / 2


def test_a_tuned_plan_is_on_the_meter_and_can_be_saved(tmp_path):
    plant = plant_of(part(scale=5000), time_unit="hour", horizon=None)
    metered = omopt.tune(plant.replace(usage="6 h per day"), omopt.Age(), replications=2000)
    always = omopt.tune(plant, omopt.Age(), replications=2000)
    assert metered.parameters == always.parameters
    assert metered.cost.mean == pytest.approx(always.cost.mean / 4)
    omopt.save_plan(metered.policy, tmp_path / "plan.toml")
    again = omopt.simulate(plant, omopt.load_plan(tmp_path / "plan.toml"), replications=1)
    assert again.parameters == always.parameters


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"usage": 12}, 'expected a pace such as "14 h per day"'),
        ({"usage": "0 h per day"}, "expected a pace"),
        ({"usage": "12 h per km"}, "expected a pace"),
        ({"usage": "30 h per day"}, "more than all the time"),
        ({"usage": HALF_THE_TIME, "time_unit": "km"}, 'needs a time_unit such as hour or day.*has "km"'),
        ({"usage": HALF_THE_TIME, "time_unit": "time unit"}, "the plant states none"),
        ({"usage": HALF_THE_TIME, "horizon": "500 km"}, "cannot be turned into running days"),
        ({"time_unit": "km", "start": "2026-01-01"}, "or a usage"),
    ],
)
def test_a_usage_that_makes_no_sense_is_refused(keys, message):
    with pytest.raises(omopt.InputError, match=message):
        plant_of(part(), **{"time_unit": "day"} | keys)


@pytest.mark.slow
def test_a_sweep_takes_its_times_by_the_calendar(pair, tmp_path):
    def costs(plant, policy, folder):
        sweeps = [{"over": "horizon", "values": [500, "2 years"]}, {"over": "stop_duration", "values": [3]}]
        study = {"plant": plant, "policies": [{"policy": policy}], "sweep": sweeps, "replications": 200}
        run = omopt.run(study | {"bound": False}, out=tmp_path / folder)
        assert omopt.verify(run.folder).ok
        cells = [cell for sweep in run.to_dict()["sweeps"] for cell in sweep["cells"]]
        return [figure for cell in cells for figure in (cell["value"], cell["results"][0]["cost"]["mean"])]

    plant, policy = pair.replace(downtime_cost=50), omopt.Age(interval={"seal": 100, "bearing": 150})
    metered = costs(plant.replace(usage=HALF_THE_TIME), policy, "metered")
    assert metered == pytest.approx(costs(with_doubled_lives(plant), with_doubled_ages(policy), "doubled"))
