"""Tuning levels, rounds and tests, against a dynamic programme and closed forms."""

import math

import numpy as np
import optuna
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammaincc

import omopt
from omopt.policies.ranges import with_none
from omopt.tuning.problem import pose
from omopt.tuning.search.rounding import round_level
from omopt.tuning.space import search_space

NONE = math.inf
SHAPE, SCALE, PLANNED, SURPLUS, READING, ROUND = 6, 700, 1500, 9000, 15, 50
LIFE, TEST, WORK, HARM = 2000, 100, 300, 150
QUICK = {"trials": 60, "histories": 30, "replications": 300}


def wall(new=1010, limit=1000, reading=READING, **keys):
    lifetime = omopt.GammaProcess(shape=SHAPE, scale=SCALE, new=new, limit=limit)
    part = {"name": "wall", "lifetime": lifetime, "reading": {"cost": reading}}
    part |= {"preventive_cost": PLANNED, "failure_surplus": SURPLUS}
    return omopt.Plant(time_unit="day", fixed_cost=0, inspection={"running": True}, components=[part], **keys)


def switch(name="switch", **keys):
    part = {"name": name, "lifetime": {"distribution": "exponential", "mean": LIFE}, "hidden": True}
    return part | {"preventive_cost": WORK, "failure_surplus": 0, "test": {"cost": TEST}} | keys


def protected(*components, **keys):
    return omopt.Plant(time_unit="day", fixed_cost=5000, components=list(components), **keys)


def trip(**keys):
    group = {"name": "trip", "members": ["A", "B"], "needed": 1, "failed_cost": 2000}
    return protected(switch("A"), switch("B"), groups=[group | keys], horizon=20_000)


def unavailability(interval):
    return 1 + math.expm1(-interval / LIFE) * LIFE / interval


def yearly_cost_of_tests(interval, harm):
    found = -math.expm1(-interval / LIFE)
    return 365.25 * ((TEST + WORK * found) / interval + harm * unavailability(interval))


def least_yearly_cost(cells=400, steps=25, rounds=400):
    """Of any rule that acts on the readings, by value iteration over the level and the time to the next round."""
    shape, edges = SHAPE * ROUND / steps / SCALE, np.arange(-1, cells + 1) * SHAPE / (cells - 0.5)
    above = np.maximum(edges, 0)
    mean_beyond = shape * gammaincc(shape + 1, above) - edges * gammaincc(shape, above)
    jumps = np.diff(mean_beyond, 2) / (edges[1] - edges[0])  # on the grid, with the true mean
    moves = sum(chance * np.eye(cells, k=size) for size, chance in enumerate(jumps))
    fails, values = 1 - moves.sum(axis=1), np.zeros(cells)
    for _ in range(rounds):
        before = values[0]
        values = READING + np.minimum(values, PLANNED + values[0])
        for _ in range(steps):
            values = moves @ values + fails * (PLANNED + SURPLUS + values[0])
    return 365.25 * (values[0] - before) / ROUND


@pytest.mark.parametrize(("new", "limit"), [(0, 1), (1010, 1000), (-40, -10), (5, -5)])
def test_a_level_is_searched_on_its_own_way_and_is_none_at_the_limit(new, limit):
    plant = wall(new, limit)
    space = search_space(plant, omopt.Age(), "all")
    assert set(space) == {"interval.wall", "t_round", "alarm.wall", "watch.wall"}
    bounds = space["alarm.wall"]
    shares = sorted(plant.components[0].lifetime.share(bounds.at(position)) for position in (0, 0.5, 1))
    assert shares == pytest.approx([0.02, 0.51, 1])
    assert with_none(space, {"alarm.wall": bounds.clip(NONE)}) == {"alarm.wall": NONE}


@pytest.mark.parametrize(
    ("new", "limit", "level", "rounded"),
    [(1000, 1010, 1007.4321, 1007.4), (5, 3, 3.3377, 3.34), (0, -120, -88.8, -89), (0, 1, 0.998, 0.998)],
)
def test_a_level_is_rounded_by_the_length_of_its_way(new, limit, level, rounded):
    assert round_level(level, omopt.GammaProcess(shape=1, scale=1, new=new, limit=limit), 2) == rounded


def test_rounds_are_not_searched_where_nothing_is_read():
    assert "t_round" not in search_space(wall(), omopt.Age(alarm={"wall": "none"}), "all")


@pytest.mark.parametrize(
    ("plant", "search", "message"),
    [
        (wall, {"alarm": (990, 1005)}, "alarm.wall: 990 is beyond the limit, 1000"),
        (trip, {"test": {"choices": [0, 30]}}, "test.A: expected a positive number"),
    ],
)
def test_a_range_that_no_plan_can_have_is_refused(plant, search, message):
    with pytest.raises(omopt.InputError, match=message):
        search_space(plant(), omopt.Age(), search)


@pytest.mark.slow
def test_like_members_share_their_interval_and_are_staggered():
    plant = trip()
    assert pose(plant, omopt.Age(), seed=1).followers["test.B"] == "test.A"
    found = omopt.tune(plant, omopt.Age(), trials=200, histories=100, replications=300).parameters
    assert found["test.A"] == found["test.B"] == pytest.approx(2 * found["first_test.B"], rel=0.02)
    assert found["interval.A"] == found["first_test.A"] == NONE


@pytest.mark.slow
def test_a_tuned_alarm_is_within_a_percent_of_a_dynamic_programme():
    tuned = omopt.tune(wall(), omopt.Age(t_round=ROUND), trials=240, histories=50, replications=8000)
    assert tuned.cost.mean == pytest.approx(least_yearly_cost(), rel=0.01)
    assert tuned.worth_of_monitoring.ci[0] > 0


@pytest.mark.slow
def test_a_reading_that_does_not_pay_is_left_out():
    found = omopt.tune(
        wall(reading=5000), omopt.Age(), trials=200, histories=40, replications=1000
    ).parameters
    assert found["alarm.wall"] == found["watch.wall"] == found["t_round"] == NONE
    assert found["interval.wall"] < SCALE


@pytest.mark.slow
def test_a_tuned_test_costs_as_little_as_the_closed_form():
    plant = protected(switch(failed_cost=HARM))
    interval = omopt.tune(plant, omopt.Age(), trials=240, histories=120, replications=100).parameters[
        "test.switch"
    ]
    least = minimize_scalar(yearly_cost_of_tests, bounds=(1, LIFE), args=(HARM,)).fun
    assert yearly_cost_of_tests(interval, HARM) < 1.005 * least


@pytest.mark.slow
def test_a_cap_on_unavailability_is_kept_closely():
    plant = protected(switch(max_unavailability=0.02))
    interval = omopt.tune(plant, omopt.Age(), trials=240, histories=120, replications=100).parameters[
        "test.switch"
    ]
    longest = brentq(lambda interval: unavailability(interval) - 0.02, 1, LIFE)
    assert 0.96 * longest < interval < longest


@pytest.mark.slow
def test_a_cap_that_no_plan_meets_is_refused_with_the_nearest_figure():
    plant = protected(switch(max_unavailability=0.001), horizon=20_000)
    with pytest.raises(
        omopt.InputError, match=r"at most 0.001 for switch.* unavailability of 0.0[12]\d* for switch"
    ):
        omopt.tune(plant, omopt.Age(interval={"switch": NONE}), search={"test": (80, 400)}, **QUICK)


@pytest.mark.slow
def test_compare_and_simulate_heed_the_cap(caplog):
    plant = protected(switch(max_unavailability=0.02), horizon=20_000)
    plans = {"seldom": omopt.Age(test={"switch": 300}), "often": omopt.Age(test={"switch": 50})}
    comparison = omopt.compare(plant, plans, replications=2000)
    assert comparison.best == "often" and not comparison["seldom"].meets_cap
    low, high = comparison["often"].unavailability["switch"].ci
    assert abs((low + high) / 2 - unavailability(50)) < high - low
    omopt.simulate(plant, plans["seldom"], replications=500)
    assert "breaks the max_unavailability of switch, 0.02" in caplog.text


@pytest.mark.slow
def test_a_run_values_the_monitoring_sweeps_a_level_and_verifies(tmp_path):
    entry = {"policy": "age", "search": "all", "trials": 60, "histories": 30}
    study = {"plant": wall(-10, -20, horizon=7000), "policies": [entry], "replications": 500, "bound": False}
    run = omopt.run(study | {"sweep": {"over": "alarm.wall", "values": [-15, -17]}}, out=tmp_path / "run")
    results = run._results
    worth = results.monitoring
    assert (worth.by_age, worth.monitored, worth.pays) == ("best by age", "age", True)
    assert worth.saving.mean == pytest.approx(results[worth.by_age].cost.mean - results["age"].cost.mean)
    assert [plan.parameters["alarm.wall"] for plan in results.sweeps[0].cells[1].results] == [-17, NONE]
    assert omopt.verify(run.folder).ok


@pytest.mark.slow
@pytest.mark.parametrize("sampler", [optuna.samplers.RandomSampler(0), omopt.Sampler()])
def test_an_optuna_study_tries_only_plans_that_can_be_followed(sampler):
    objective = omopt.Objective(wall(horizon=3000), omopt.Age(), replications=50, objective="mean")
    study = optuna.create_study(sampler=sampler)
    study.optimize(objective, n_trials=60)
    assert all(1000 <= trial.params["alarm.wall"] < 1010 and trial.value < math.inf for trial in study.trials)


@pytest.mark.slow
def test_a_front_keeps_to_the_cap():
    front = omopt.pareto(trip(max_unavailability=0.002), omopt.Age(), objectives=("cost", "stops"), **QUICK)
    assert (front.to_frame()["unavailability.trip_low"] < 0.002).all()


@pytest.mark.slow
def test_a_note_says_when_only_the_rival_by_age_had_its_ages_searched():
    plant, policy = wall(horizon=3000), omopt.Age(t_round=ROUND)
    assert "may be worth more" in " ".join(
        omopt.tune(plant, policy, search={"alarm": "default"}, **QUICK).notes
    )
    assert "may be worth more" not in " ".join(omopt.tune(plant, policy, **QUICK).notes)


@pytest.mark.slow
def test_units_that_lose_their_output_are_not_left_to_die():
    unit = {"lifetime": {"shape": 2, "scale": 2000}, "preventive_cost": 20_000, "failure_surplus": 0}
    units = [unit | {"name": f"turbine {number}", "failed_cost": 300} for number in range(25)]
    farm = {"name": "farm", "members": [unit["name"] for unit in units], "needed": 1}
    plant = omopt.Plant(time_unit="day", fixed_cost=50_000, horizon=7300, components=units, groups=[farm])
    # A stop for each n failures costs 50,000 / n a failure, and about 10,000 * (n - 1) in lost output.
    assert omopt.tune(plant, omopt.Opportunistic(), **QUICK).parameters["call.farm"] in (2, 3)
