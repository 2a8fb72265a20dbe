"""Long-run figures whose start is remembered for far longer than the lifetimes suggest."""

import numpy as np
import pytest
from scipy import stats

import omopt
from omopt.policies.plan import make_plan
from omopt.simulation import settling
from omopt.simulation.stop_counts import estimated_span
from tests.support import CONFIGS, assert_mean, error_of, part, plant_of

BIAS = 1e-3  # that a long-run figure may have
MENDED = part(
    "a",
    cost=100,
    surplus=1000,
    lifetime={"distribution": "gamma", "shape": 3, "scale": 100},
    repair={"cost": 10},
)


def going_on(*components, **more):
    return plant_of(*components, horizon=None, time_unit="day", **more)


@pytest.mark.parametrize("offset", [365, 730])
def test_the_long_run_does_not_depend_on_when_a_calendar_begins(offset):
    plant = going_on(part("a", 3, 20, 100, 5000), fixed_cost=500)
    early, late = (
        omopt.simulate(plant, omopt.Block(period=7, every={"a": 1}, offset=each), replications=2000).cost
        for each in (0, offset)
    )
    assert_mean(late, 2000, early.mean, other_error=error_of(early, 2000), rounding=BIAS * early.mean)


@pytest.mark.slow
def test_a_hazard_that_creeps_up_to_its_limit():
    outcome, exact = (
        omopt.simulate(going_on(MENDED), omopt.RunToFailure(), replications=200),
        365.25 / 100 * 1010,
    )
    assert_mean(outcome.cost, 200, exact, rounding=BIAS * exact)
    assert not outcome.unsettled


def test_the_far_tail_of_a_gamma_lifetime():
    lifetime = going_on(MENDED).components[0].lifetime
    x = np.array([600.0, 800.0, 1e5])
    assert lifetime.cumulative_hazard(100 * x) == pytest.approx(x - np.log(1 + x + x * x / 2), rel=1e-7)
    assert lifetime.cumulative_hazard(5000) == pytest.approx(-stats.gamma.logsf(50, 3))


class Slowing(omopt.ArrayPolicy):
    """It takes a hundred parts to find its interval."""

    memory_size = 1

    def defaults(self, plant):
        return {"interval": 10.0, "learning": 100.0}

    @staticmethod
    def due_in(stop, values):
        stop.memory[0] += 1
        return (5.0 if stop.memory[0] < values.learning else 10.0) - stop.age


@pytest.mark.slow
def test_a_policy_that_takes_its_time_is_measured_after_that():
    plant = going_on(part("a", 3, 20, 100, 0))
    late, settled = (
        omopt.simulate(plant, each, replications=300).cost
        for each in (Slowing(), omopt.Age(interval={"a": 10}))
    )
    assert_mean(late, 300, settled.mean, other_error=error_of(settled, 300), rounding=BIAS * settled.mean)


def test_a_figure_that_does_not_settle_says_so(monkeypatch):
    monkeypatch.setattr(settling, "_MOST_EVENTS", 1000)
    outcome = omopt.simulate(going_on(MENDED), omopt.RunToFailure(), replications=2000)
    assert outcome.unsettled and outcome.cost.ci[0] < 365.25 / 100 * 1010 < outcome.cost.ci[1]


@pytest.mark.parametrize("name", ["pump", "kiln", "station", "monitored"])
def test_the_examples_need_no_longer_histories(name):
    plant = omopt.load_plant(CONFIGS / f"{name}.toml")
    for policy in (omopt.Age(), omopt.Opportunistic(), omopt.Block()):
        plan = make_plan(policy, plant)
        assert settling.settling(plant, plan) == (estimated_span(plant, plan), 0)


@pytest.mark.parametrize("sampler", ["auto", pytest.param("tpe", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_a_search_outlives_a_candidate_that_cannot_be_simulated(sampler):
    plant = going_on(part("press", 1.6, 40, 9000, 0, repair={"cost": 120}))
    best = 365.25 * (9000 + 120 * (817.8 / 40) ** 1.6) / 817.8
    search = {"interval.press": {"low": 10, "high": 1e6, "log": True}}
    tuned = omopt.tune(plant, omopt.Age(), search=search, sampler=sampler, trials=40, replications=2000)
    assert (tuned.trials["histories"] == 0).any()
    assert tuned.cost.ci[0] <= 1.002 * best
    assert omopt.Objective(plant, omopt.Age(), search=search, replications=2).at([1e6]) == np.inf
