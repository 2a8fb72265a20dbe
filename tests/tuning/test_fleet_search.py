"""Tuning the stock, the campaigns and the seasons, against a closed form and against a plan's neighbours."""

import math

import numpy as np
import optuna
import pytest

import omopt
from omopt.simulation.workers import Workers
from omopt.tuning.first_guess import first_guess
from omopt.tuning.problem import pose
from omopt.tuning.request import Tuning
from omopt.tuning.search.solve import solve
from omopt.tuning.space import search_space

LIFE, LEAD, HOLDING, DOWNTIME, WORK = 100, 30, 20, 400, 50
QUICK = {"trials": 48, "histories": 4, "replications": 40, "jobs": 1}
DEAR_WINTER = {"cost": [2, 2, 2, 1, 0.5, 0.5, 0.5, 1, 2, 2, 2, 2]}


def lamps(units=10, order_cost=0, **keys):
    spares = {"lead_time": LEAD, "holding_cost": HOLDING, "order_cost": order_cost}
    lamp = {"name": "lamp", "lifetime": {"distribution": "exponential", "mean": LIFE}, "spares": spares}
    lamp |= {"preventive_cost": WORK, "failure_surplus": 0}
    keys = {"fleet": {"units": units}, "fixed_cost": 0} | keys
    return omopt.Plant(time_unit="day", downtime_cost=DOWNTIME, components=[lamp], **keys)


def pumps(**keys):
    seal = {"name": "seal", "lifetime": {"shape": 3, "scale": 300}, "duration": 1}
    seal |= {"preventive_cost": 500, "failure_surplus": 3000}
    seal["spares"] = {"lead_time": 40, "holding_cost": 1, "order_cost": 300}
    fleet = {"units": 5, "bays": 1, "campaign": {"cost": 4000, "delay": 5}}
    usual = {"fixed_cost": 200, "downtime_cost": 100, "horizon": 1500, "fleet": fleet, "seasons": DEAR_WINTER}
    return omopt.Plant(time_unit="day", components=[seal], **usual | keys)


def yearly_cost_of_lamps(units, stock):
    """The number on order is a birth and death process."""
    on_order = np.arange(units + stock + 1)
    running = units - np.maximum(on_order - stock, 0)
    weights = np.exp(np.cumsum(np.log(np.append(1, running[:-1] / LIFE * LEAD / on_order[1:]))))
    rates = DOWNTIME * (units - running) + HOLDING * np.maximum(stock - on_order, 0) + WORK * running / LIFE
    return 365.25 * weights @ rates / weights.sum()


def stems(plant, policy):
    return {key.partition(".")[0] for key in search_space(plant, policy, "all")}


class Yearly(omopt.Policy):
    def defaults(self, plant):
        return {"age": 200.0}

    def ranges(self, plant):
        return {"age": (100, 400)}

    def due_time(self, name, installed, stop):
        return installed + stop.parameters["age"]


def test_only_what_can_gain_is_searched():
    of_a_fleet = {"stock", "batch", "campaign_after", "campaign_wait", "in_campaign"}
    assert stems(pumps(), omopt.Age()) == {"interval", "season", *of_a_fleet}
    assert stems(pumps(), Yearly()) == {"age", *of_a_fleet}
    assert "season" not in stems(pumps(), omopt.Lookahead()) | stems(pumps(), omopt.Grouping())
    assert "season" not in stems(pumps(seasons={}), omopt.Age())
    assert stems(lamps(), omopt.RunToFailure()) == {"stock"}
    assert not {"batch", "campaign_wait"} & stems(pumps(), omopt.Age(stock={"seal": 0}, campaign_after=1))


@pytest.mark.parametrize("units", [1, 10, 300])
def test_the_first_guess_at_a_stock_is_near_the_best(units):
    plant, policy = lamps(units), omopt.RunToFailure()
    space = search_space(plant, policy, "all")
    costs = [yearly_cost_of_lamps(units, stock) for stock in range(200)]
    assert costs[first_guess(plant, policy, space)["stock.lamp"]] < 1.1 * min(costs)
    assert space["stock.lamp"].low <= np.argmin(costs) < space["stock.lamp"].high


def test_the_first_guess_at_a_batch_is_the_economic_one():
    plant, policy = lamps(300, order_cost=3000), omopt.RunToFailure()
    guess = first_guess(plant, policy, search_space(plant, policy, "all"))
    assert guess["batch.lamp"] == pytest.approx(math.sqrt(2 * 3000 * 300 / LIFE / HOLDING), rel=0.05)


def test_the_tuned_stock_is_that_of_the_closed_form_and_the_baseline_has_it_too():
    tuned = omopt.tune(lamps(), omopt.RunToFailure(), histories=20, replications=40, jobs=1)
    best = np.argmin([yearly_cost_of_lamps(10, stock) for stock in range(30)])
    assert tuned.parameters["stock.lamp"] == best
    assert tuned.saving.mean == 0  # a lamp does not wear, so only a starved baseline could be beaten
    assert "its stock" in str(tuned)


def test_a_baseline_that_is_given_stays_as_it_is_and_is_remarked_on():
    tuned = omopt.tune(lamps(), omopt.RunToFailure(), baseline=omopt.Age(), **QUICK)
    starved = yearly_cost_of_lamps(10, 1)
    assert tuned.cost.mean + tuned.saving.mean == pytest.approx(starved, rel=0.03)
    assert any("stock.lamp stayed at 1" in note for note in tuned.notes)


def test_what_is_set_or_ranged_is_kept_to():
    policy = omopt.Age(batch={"seal": 30}, season={5: 0.9})
    search = {"stock": "default", "campaign_after": (3, 4), "season.6": (0.5, 0.7)}
    tuned = omopt.tune(pumps(), policy, search=search, **QUICK).parameters
    assert (tuned["batch.seal"], tuned["season.5"], tuned["season.7"]) == (30, 0.9, 1)
    assert tuned["stock.seal"] >= 29 and tuned["stock.seal"] % 1 == 0
    assert tuned["campaign_after"] in (3, 4) and 0.5 <= tuned["season.6"] <= 0.7


def test_a_sampler_may_propose_a_batch_above_the_stock():
    objective = omopt.Objective(pumps(), omopt.Age(), replications=4)
    whole = [key for key, each in objective.distributions.items() if "Int" in type(each).__name__]
    assert whole == ["stock.seal", "batch.seal", "campaign_after"]
    middle = {key: math.sqrt(each.low * each.high) for key, each in objective.distributions.items()}
    values = middle | {"stock.seal": 1, "campaign_after": 2}
    trial = optuna.trial.FixedTrial(values | {"batch.seal": 7})
    assert (
        objective(trial)
        == objective.cost(values | {"batch.seal": 2})
        != objective.cost(values | {"batch.seal": 1})
    )
    assert trial.user_attrs["batch.seal"] == 2


def test_no_search_ends_on_a_plan_that_waits_for_ever():
    plant = pumps(downtime_cost=0)  # never to call a campaign would be the cheapest
    tuned = omopt.tune(plant, omopt.Age(), search={"campaign_after": (1, 20)}, **QUICK)
    assert tuned.parameters["campaign_after"] == 5
    tuned = omopt.tune(plant, omopt.Age(campaign_after=9), search={"campaign_wait": "default"}, **QUICK)
    assert not tuned.outcome.waits_for_ever


@pytest.mark.parametrize(
    ("policy", "search", "message"),
    [
        (omopt.Age(campaign_after=9), {"stock": "default"}, "no plan of this search would ever call"),
        (omopt.Age(), {"stock": (0, 2), "batch": (5, 9)}, "with nothing on order"),
        (omopt.Age(), {"stock": (0.5, 3)}, "expected a whole number"),
        (omopt.Age(), {"stock": optuna.distributions.FloatDistribution(0, 3)}, "takes whole numbers"),
        (omopt.Age(), {"season.3": (0, 2)}, "above 0"),
        (Yearly(), {"season.3": (0.5, 2)}, "works out its own due times"),
    ],
)
def test_a_search_that_cannot_work_is_refused_before_it_starts(policy, search, message):
    with pytest.raises(omopt.InputError, match=message):
        omopt.tune(pumps(), policy, search=search, callbacks=[lambda *_: pytest.fail("it began")], **QUICK)


def test_an_interrupted_search_takes_the_same_path():
    problem = pose(pumps(), omopt.Thresholds(), Tuning(trials=200, histories=4), seed=3)
    whole = solve(problem, Workers(1))
    resumed = solve(problem, Workers(2), whole.trials[:117])
    assert resumed.replayed_exactly and len(whole.trials) == 200
    assert (resumed.trials, resumed.parameters) == (whole.trials, whole.parameters)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["auto", "tpe", "cmaes", "random", "grid"])
@pytest.mark.parametrize(
    "policy", [omopt.Thresholds(), omopt.Block(), omopt.Lookahead(), Yearly()], ids=lambda policy: policy.name
)
def test_every_sampler_gives_every_policy_a_plan_that_can_be_followed(policy, sampler):
    search = "all" if sampler != "grid" else {"stock": (0, 3), "batch": (1, 4)}
    tuned = omopt.tune(pumps(), policy, sampler=sampler, search=search, **QUICK | {"trials": 24})
    values = tuned.parameters
    assert values["batch.seal"] <= values["stock.seal"] + 1
    assert all(values[key] % 1 == 0 for key in ("stock.seal", "batch.seal", "campaign_after"))
    assert not tuned.outcome.waits_for_ever


@pytest.mark.slow
def test_the_tuned_counts_beat_their_neighbours():
    plant = pumps(seasons=None)
    tuned = omopt.tune(plant, omopt.Thresholds(), histories=500, replications=100)
    plans = {"tuned": tuned.policy}
    for key in ("stock.seal", "batch.seal", "campaign_after"):
        for step in (-1, 1):
            values = tuned.parameters | {key: tuned.parameters[key] + step}
            if (
                min(values["batch.seal"], values["campaign_after"]) >= 1
                and values["batch.seal"] <= values["stock.seal"] + 1
            ):
                plans[f"{key} {step}"] = tuned.policy.with_parameters(values)
    comparison = omopt.compare(plant, plans, replications=20_000)
    assert len(plans) > 4
    for label in plans:  # a search settles for 0.1%
        assert comparison[label].saving.ci[0] < 0.001 * tuned.cost.mean, label


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seasons", "pays"), [(DEAR_WINTER, True), ({"downtime": [1.001] + [1] * 11}, False)]
)
def test_a_plan_leans_on_the_seasons_only_where_that_pays(seasons, pays):
    plant = omopt.load_plant("configs/pair.toml").replace(horizon=None, seasons=seasons)
    level = omopt.Thresholds(season=dict.fromkeys(range(1, 13), 1))
    level = omopt.tune(plant, level, histories=100, replications=100)
    tuned = omopt.tune(plant, omopt.Thresholds(), baseline=level, histories=100, replications=2000)
    factors = [tuned.parameters[f"season.{month}"] for month in range(1, 13)]
    if pays:
        assert tuned.saving.ci[0] > 0.05 * tuned.cost.mean
        assert max(factors[5:7]) < min(factors[1:3])
    else:
        assert set(factors) == {1}


@pytest.mark.slow
def test_a_cap_binds_the_plan_and_not_the_baselines_stock():
    free = omopt.tune(pumps(), omopt.Age(), trials=400, histories=60, replications=4000)
    cap = 0.6 * free.outcome.failures.mean
    capped = omopt.tune(pumps(), omopt.Age(), max_failures=cap, trials=400, histories=60, replications=4000)
    assert capped.outcome.failures.mean < cap
    assert capped.cost.mean + capped.saving.mean == pytest.approx(free.cost.mean + free.saving.mean)


@pytest.mark.slow
def test_a_front_trades_stock_for_availability():
    front = omopt.pareto(
        lamps(), omopt.RunToFailure(), objectives=("cost", "downtime"), histories=20, replications=50
    )
    frame = front.to_frame()
    assert len(frame) > 2 and frame["stock.lamp"].is_monotonic_increasing


@pytest.mark.slow
def test_a_held_plans_batch_gives_way_to_a_swept_stock_and_the_run_verifies(tmp_path):
    entry = {"policy": "age", "search": "all", "trials": 100, "histories": 20}
    study = {"plant": pumps(), "policies": [entry], "replications": 100}
    run = omopt.run(
        study | {"sweep": [{"over": "stock.seal", "values": [0, 6], "retune": True}]}, out=tmp_path / "run"
    )
    assert run.plan().parameters["batch.seal"] > 1
    assert omopt.verify(tmp_path / "run").ok
