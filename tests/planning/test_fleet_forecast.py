"""A fleet's forecast, against closed forms, `simulate`, and the forecasts of single plants."""

import math

import numpy as np
import pytest
from scipy import stats

import omopt
from omopt.planning import fleet_forecast
from tests.planning.test_fleet_schedule import METERED, machine
from tests.support import CONFIGS, part, plant_of

SURE = 4 / 1.96  # times the reach of a 95% interval: four standard errors
EXPONENTIAL = {"distribution": "exponential", "mean": 100}


def reach(estimate):
    return estimate.ci[1] - estimate.mean


def assert_agree(one, *parts):
    """The first is the sum of the others, and all are independent."""
    assert abs(one.mean - sum(each.mean for each in parts)) <= SURE * math.hypot(*map(reach, (one, *parts)))


def test_the_95_percent_amounts_are_those_of_the_whole_fleet():
    plant = plant_of(part(lifetime=EXPONENTIAL), horizon=None, time_unit="day", fleet={"units": 10})
    found = omopt.schedule(plant, omopt.RunToFailure(), within=105, replications=8000)
    # The chances of 15 and of 16 at most are 93.2% and 96.0%, and each is four standard errors from 95%.
    assert found.failures.p95 == found.spares["A"].p95 == stats.poisson(10.5).ppf(0.95) == 16
    assert found.cost.p95 == 160 and 10 * stats.poisson(1.05).ppf(0.95) == 30
    assert abs(found.failures.mean - 10.5) < 4 * math.sqrt(10.5 / 8000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "plan"),
    [
        ("trucks", omopt.Age(interval={"turbo": 450, "brakes": 300}, stock={"engine": 0, "turbo": 3})),
        ("wind-farm", omopt.RunToFailure(in_campaign={"gearbox": 1500}, campaign_after=2, campaign_wait=120)),
    ],
)
def test_from_new_it_is_what_simulate_gives(name, plan):
    plant = omopt.load_plant(CONFIGS / f"{name}.toml", horizon="4 years" if name == "trucks" else "8 years")
    found, simulated = (
        omopt.schedule(plant, plan, replications=3000),
        omopt.simulate(plant, plan, replications=3000, seed=5),
    )
    for key in ("cost", "failures", "downtime", *["campaigns"] * (name != "trucks")):
        assert_agree(getattr(found.forecast, key), getattr(simulated, key))
        assert sum(getattr(year, key).mean for year in found.years) == pytest.approx(
            getattr(found.forecast, key).mean
        )


def test_units_of_different_paces_add_up_by_the_calendar(tmp_path):
    (tmp_path / "log.csv").write_text(METERED)
    plan = omopt.Age(interval={"A": 4000})
    today = {"records": tmp_path / "log.csv", "on": "2026-02-01", "within": "1 year", "replications": 3000}
    whole = omopt.schedule(machine(fleet={"units": 3}), plan, **today)
    alone = [
        omopt.schedule(machine(), plan, unit=unit, seed=seed, **today)
        for seed, unit in enumerate(whole.units, 5)
    ]
    for key in ("cost", "failures", "downtime"):
        assert_agree(getattr(whole, key), *(getattr(each, key) for each in alone))


def test_a_wait_for_a_spare_is_downtime():
    component = part(scale=1e9, duration=4, spares={"lead_time": 30, "holding_cost": 1, "order_cost": 7})
    plant = plant_of(component, horizon=None, time_unit="day", downtime_cost=100, fleet={"units": 2})
    found = omopt.schedule(
        plant, omopt.RunToFailure(), failed=["2/A"], shelf={"A": 0}, within=50, replications=2
    )
    assert found.downtime.mean == pytest.approx(34)
    assert found.cost.mean == pytest.approx(3400 + 1 + 9 + 7 + 20)  # the second spare lies there for 20 days


def uncertain(units, **more):
    lifetime = {"shape": 1, "scale": 100, "scale_range": (50, 200)}
    return plant_of(part(lifetime=lifetime, **more), horizon=None, time_unit="day", fleet={"units": units})


@pytest.mark.slow
def test_an_uncertain_lifetime_is_the_same_in_all_units():
    found = omopt.schedule(uncertain(20), omopt.RunToFailure(), within=200, replications=8000)
    scales = stats.lognorm(math.log(2) / 1.96, scale=100).ppf((np.arange(2000) + 0.5) / 2000)
    rates = 20 * 200 / scales
    assert found.forecast.includes_uncertainty
    assert abs(found.failures.mean - rates.mean()) < SURE * reach(found.failures)
    covered = stats.poisson(rates).cdf([[found.failures.p95 - 1], [found.failures.p95]]).mean(axis=1)
    margin = 4 * math.sqrt(0.95 * 0.05 / 8000)
    assert covered[0] - margin < 0.95 < covered[1] + margin


@pytest.mark.slow
def test_worlds_in_one_loop_give_what_each_gives_in_its_own(monkeypatch):
    def forecast():
        return omopt.schedule(
            uncertain(3), omopt.Age(interval={"A": 70}), within=500, replications=60
        ).forecast

    together = forecast()
    monkeypatch.setattr(fleet_forecast, "worlds_can_share_a_loop", lambda *_: False)
    assert forecast() == together


@pytest.mark.slow
def test_the_survivors_of_a_large_fleet_weigh_no_more_than_one_units():
    def failures(units):
        plant = uncertain(units, age=100)
        return omopt.schedule(plant, omopt.RunToFailure(), within=200, replications=4000).failures

    few, many = failures(2), failures(20)
    assert abs(many.mean - 10 * few.mean) < SURE * math.hypot(reach(many), 10 * reach(few))


@pytest.mark.slow
def test_todays_levels_go_into_the_forecast():
    gearbox, plan = (
        omopt.load_plant(CONFIGS / "gearbox.toml"),
        omopt.RunToFailure(t_round=45, alarm={"gear set": 95}),
    )
    levels = {"1": {"input bearing": 10}, "2": {"input bearing": 3, "gear set": 110}}
    today = {"within": 200, "replications": 2000}
    whole = omopt.schedule(gearbox.replace(fleet={"units": 2}), plan, levels=levels, **today)
    alone = [
        omopt.schedule(gearbox, plan, levels=own, seed=int(unit) + 5, **today) for unit, own in levels.items()
    ]
    for key in ("cost", "failures"):
        assert_agree(getattr(whole, key), *(getattr(each, key) for each in alone))
