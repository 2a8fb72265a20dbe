"""Failures that are too dear and too rare to be counted, against closed forms and against plain means."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from scipy import stats

import omopt
from omopt.policies.plan import make_plan
from omopt.simulation.batch import Batch, with_boosts
from omopt.simulation.streams import Stream
from tests.support import SIGMAS, assert_mean, part, plant_of, random_plant, with_extras

LONE = plant_of(part("a", 6, 1000, 100, 1e9), horizon=365, fixed_cost=500)
EXACT_LONE = 5 * 600 + 1e9 * (5 * 0.07**6 + 0.015**6)


def standby(count=3, surplus=1e9, **more):
    exponential = {"distribution": "exponential", "mean": 1000}
    members = [
        part(name, cost=100, surplus=1000, lifetime=exponential, duration=1) for name in "abcd"[:count]
    ]
    group = {"name": "pumps", "members": list("abcd"[:count]), "needed": 1, "standby": True, "online": True}
    return plant_of(
        *members, horizon=365, fixed_cost=500, groups=[group | {"failure_surplus": surplus}], **more
    )


def exact_standby(count=3, surplus=1e9):
    """A failure loses the group if the day before it had count - 1 others. It is good to about a thousandth."""
    others = count - 1
    chance = 1e-3**others / math.factorial(others)
    return 0.365 * 1100 + 1e-3 * (365 - others / count) * chance * surplus


def assert_covers(plant, policy, exact, seeds, replications):
    intervals = [
        omopt.simulate(plant, policy, replications=replications, seed=seed).cost.ci for seed in seeds
    ]
    held = sum(low <= exact <= high for low, high in intervals)
    assert held >= stats.binom.ppf(1e-3, len(seeds), 0.95)


@pytest.mark.parametrize("t_insp", [0, 0.1])
def test_an_inspection_that_changes_nothing_leaves_the_risk(t_insp):
    plan = omopt.Age(interval={"a": 70}, t_insp=t_insp)
    outcome = omopt.simulate(LONE, plan)
    low, high = outcome.cost.ci
    assert EXACT_LONE - 1 < low < EXACT_LONE < high < EXACT_LONE + 1
    assert outcome.by_hazard == ["a"] and outcome.failures.ci[1] > (EXACT_LONE - 3000) / 1e9
    assert (
        omopt.compare(LONE, {"without": omopt.Age(interval={"a": 70}), "with": plan})["with"].saving.ci[0] < 0
    )


def test_a_search_with_inspections_weighs_the_risk():
    best = min(600 * (count - 1) + 1e9 * count * (0.365 / count) ** 6 for count in range(2, 12))
    tuned = omopt.tune(LONE, omopt.Age(t_insp=0.1), replications=2000)
    assert tuned.cost.mean == pytest.approx(best, rel=0.005)


@pytest.mark.parametrize("detection", [1, 0.6])
def test_rounds_leave_the_failures_that_they_miss(detection):
    """A round every 10 days sees 4 days ahead, and the hazard is constant."""
    lifetime = {"distribution": "exponential", "mean": 1e9}
    inspection = {"running": True, "detection": detection}
    plant = plant_of(part(lifetime=lifetime, surplus=1e9), horizon=100, inspection=inspection)
    cost = omopt.simulate(plant, omopt.RunToFailure(t_insp=4, t_round=10), replications=100).cost
    assert cost.mean == pytest.approx(100 - 9 * 4 * detection, rel=1e-6)


def test_a_failure_that_is_dear_by_its_downtime_counts_as_that():
    plant = plant_of(
        part("a", 6, 1000, 100, 0, failure_duration=10), horizon=365, fixed_cost=500, downtime_cost=1e8
    )
    outcome = omopt.simulate(plant, omopt.Age(interval={"a": 70}))
    assert outcome.cost.mean == pytest.approx(EXACT_LONE, rel=1e-4)
    assert (outcome.by_kind["surplus"], outcome.by_kind["downtime"]) == pytest.approx(
        (0, EXACT_LONE - 3000), abs=0.1
    )
    assert outcome.availability.ci[0] < 1 - (EXACT_LONE - 3000) / 1e8 / 365


def assert_no_bias(variate, where):
    assert abs(variate.mean()) <= SIGMAS * variate.std() / math.sqrt(len(variate)), where


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 30), marks=pytest.mark.slow)])
def test_the_control_variate_has_no_bias_under_any_inspection(seeds):
    for seed in seeds:
        plant = with_extras(random_plant(seed, durations=True), seed, step=2.5)
        plan = make_plan(omopt.Age(t_insp=12, **({"t_round": 7} if plant.inspection.running else {})), plant)
        multiples = np.array([float(c.lifetime.longest == math.inf) for c in plant.components])
        totals = Batch(plant, seed, Stream.REPORT, range(10_000)).run(plan, multiples=multiples)
        assert_no_bias(totals.control_variate, seed)


@pytest.mark.parametrize("online", [True, False])
@pytest.mark.parametrize("is_standby", [True, False])
@pytest.mark.parametrize("inspections", [{}, {"t_insp": 20, "t_round": 45}], ids=["blind", "inspected"])
@pytest.mark.slow
def test_sampled_losses_have_the_mean_of_those_that_happen(online, is_standby, inspections):
    lifetimes = [
        {"shape": 2, "scale": 300},
        {"distribution": "gamma", "shape": 2, "scale": 200},
        {"shape": 1, "scale": 500},
    ]
    scale = 1 if online else 2
    members = [
        part(name, lifetime=life | {"scale": scale * life["scale"]}, duration=25)
        for name, life in zip("abc", lifetimes, strict=True)
    ]
    group = {
        "name": "g",
        "members": list("abc"),
        "needed": 1 + is_standby,
        "standby": is_standby,
        "online": online,
    }
    plant = plant_of(
        *members,
        part("other", scale=400, duration=3),
        horizon=400,
        downtime_cost=100,
        discount_rate=0.3,
        inspection={"running": True, "detection": 0.5},
        time_unit="day",
        groups=[group | {"failure_surplus": 1e6}],
    )
    plan = make_plan(omopt.Age(interval=dict.fromkeys(plant.names, 150), **inspections), plant)
    boosts = np.array([2.0, 4.0, 8.0 * (not is_standby), 0.0])
    totals = Batch(plant, 1, Stream.REPORT, range(200_000)).run(replace(plan, boosts=boosts))
    plain = omopt.simulate(plant, plan.policy, replications=100).to_frame()["cost"]
    assert totals.cost[:100] == pytest.approx(plain.to_numpy())
    assert (totals.cost > 1e5).sum() > 50
    assert_no_bias(totals.control_variate, "")


@pytest.mark.parametrize(("count", "surplus"), [(2, 1e6), (3, 1e9), (4, 1e13)])
@pytest.mark.slow
def test_the_loss_of_a_standby_group(count, surplus):
    outcome = omopt.simulate(standby(count, surplus), omopt.RunToFailure())
    exact = exact_standby(count, surplus)
    assert_mean(outcome.cost, outcome.replications, exact, rounding=0.003 * exact)
    assert outcome.cost.ci[1] < 1.1 * outcome.cost.mean
    assert (outcome.by_hazard, outcome.unseen) == (["pumps"], [])
    assert sum(outcome.by_kind.values()) == pytest.approx(outcome.cost.mean)
    assert outcome.availability.ci[0] < 1


@pytest.mark.slow
def test_intervals_hold_the_exact_value_over_many_seeds():
    assert_covers(standby(), omopt.RunToFailure(), exact_standby(), range(200), 20_000)
    assert_covers(LONE, omopt.Age(interval={"a": 70}, t_insp=0.1), EXACT_LONE, range(100), 20_000)


@pytest.mark.slow
def test_a_search_and_a_forecast_weigh_the_loss_of_a_group():
    members = [part(name, 3, 400, 100, 0, duration=0, failure_duration=5) for name in "ab"]
    group = {"name": "pair", "members": ["a", "b"], "needed": 1, "online": True, "failure_surplus": 1e10}
    plant = plant_of(*members, horizon=365, time_unit="day", groups=[group])
    tuned = omopt.tune(plant, omopt.Age(), trials=30, histories=1024, replications=20_000)
    longer = omopt.simulate(
        plant, omopt.Age(interval={name: 2 * tuned.parameters[f"interval.{name}"] for name in "ab"})
    )
    assert tuned.cost.ci[1] < longer.cost.ci[0]
    forecast = omopt.schedule(standby(time_unit="day"), omopt.RunToFailure()).cost
    assert_mean(forecast, 20_000, exact_standby(), rounding=2)


def test_inspections_that_never_happen_leave_the_loss_of_a_group():
    outcome = omopt.simulate(standby(), omopt.RunToFailure(t_insp=1))
    assert_mean(outcome.cost, outcome.replications, exact_standby(), rounding=2)
    assert outcome.unseen == []


def test_a_risk_that_cannot_be_estimated_is_owned_up_to_and_saves_nothing(command):
    """Every day is within the reach of a round, and the rounds see next to nothing."""
    plant = standby(inspection={"running": True, "detection": 1e-6})
    plans = {"blind": omopt.RunToFailure(), "inspected": omopt.RunToFailure(t_insp=40, t_round=30)}
    result = omopt.compare(plant, plans, replications=20_000)["inspected"]
    assert result.outcome.unseen == ["pumps"]
    assert result.cost.mean < 500 < exact_standby() < result.cost.ci[1]
    assert result.saving.ci[0] < 0
    Path("plant.toml").write_text(tomli_w.dumps(plant.model_dump(exclude_none=True, by_alias=True)))
    settings = ["--set", "t_insp=40", "--set", "t_round=30", "--replications", 1000]
    shown = command("simulate", "plant.toml", "--policy", "run_to_failure", *settings).out
    assert "their risk cannot be estimated here" in " ".join(shown.split())


def test_a_run_of_a_plant_that_is_all_one_online_group_is_drawn_and_verified(tmp_path):
    study = {"plant": standby(), "policies": [{"policy": "run_to_failure"}], "replications": 2000}
    run = omopt.run(study, out=tmp_path)
    assert run.results[0]["by_hazard"] == ["pumps"] and omopt.verify(tmp_path).ok


def test_a_lifetime_with_an_end_is_owned_up_to_as_well():
    modes = [{"shape": 6, "scale": 1000}, {"distribution": "fixed", "life": 900}]
    plant = LONE.replace(
        components=[LONE.components[0].replace(lifetime={"distribution": "competing", "modes": modes})]
    )
    outcome = omopt.simulate(plant, omopt.Age(interval={"a": 70}))
    assert outcome.unseen == ["a"] and outcome.cost.ci[0] <= EXACT_LONE <= outcome.cost.ci[1]


def test_a_group_that_a_stop_always_saves_has_no_risk():
    plant = standby()
    plant = plant.replace(groups=[plant.groups[0].replace(online=False)])
    assert with_boosts(plant, make_plan(omopt.RunToFailure(call={"pumps": 1}), plant), None).boosts is None
