"""Searches of `t_insp`, whose cost may have several valleys, and whose plans cannot all be scored."""

import numpy as np
import pytest

import omopt
from omopt.policies.plan import make_plan
from omopt.simulation.batch import Batch
from omopt.simulation.simulate import simulate_plans
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers
from tests.support import CONFIGS

SEEDS = range(1, 6)
ALLOWED = 0.002  # above the best plan known


def cost_of(plant, policy):
    """The same histories for every plan, so that their differences have next to no noise."""
    return omopt.simulate(plant, policy, seed=999, replications=200_000).cost.mean


def test_a_plan_keeps_its_noise_beside_one_that_inspects(pair):
    plans = [make_plan(omopt.Opportunistic(t_insp=reach), pair) for reach in (0, 1e-6)]
    batch = Batch(pair, 1, Stream.SEARCH, range(100))
    assert batch.scored(plans[0]).control_variate.any()
    assert not batch.scored(plans[0], rivals_inspect=True).control_variate.any()
    without, with_ = simulate_plans(pair, plans, 100, 1, Stream.CHOICE, Workers(1))
    assert without.cost.mean == pytest.approx(with_.cost.mean, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_inspections_that_do_not_pay_leave_the_plan_no_dearer(pair, seed):
    plant = pair.replace(inspection={"margin": 1, "price": [[0, 0], [20, 8], [50, 15], [90, 80]]})
    best = omopt.Thresholds(interval={"seal": 180, "bearing": 200}, opportunity={"seal": 25, "bearing": 100})
    tuned = omopt.tune(plant, omopt.Thresholds(), seed=seed, replications=2)
    assert cost_of(plant, tuned.policy) <= (1 + ALLOWED) * cost_of(plant, best)


@pytest.mark.slow
def test_the_valley_at_a_corner_of_the_price_is_found():
    """There is another at a reach of about 35, which costs 0.3% more."""
    plant = omopt.load_plant(CONFIGS / "compressor-inspected.toml")
    policy = omopt.Opportunistic(intervals="wildeman_full")
    tuned = [omopt.tune(plant, policy, seed=seed, replications=2).policy for seed in SEEDS]
    best = policy.with_parameters({"p": 0.3, "t_insp": 59})
    assert min(plan.parameters["t_insp"] for plan in tuned) > 45
    assert np.mean([cost_of(plant, plan) for plan in tuned]) <= (1 + ALLOWED) * cost_of(plant, best)
