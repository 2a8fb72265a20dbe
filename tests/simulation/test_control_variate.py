"""Taking the control variate off a history's cost leaves its mean as it is, wherever that is done."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import omopt
from omopt.policies.plan import make_plan
from omopt.simulation.batch import Batch, multiples_to_choose_by
from omopt.simulation.streams import Stream
from tests.support import (
    CONFIGS,
    SIGMAS,
    assert_mean,
    fixed,
    part,
    plant_of,
    random_plant,
    random_policy,
    with_calls_and_rounds,
    with_extras,
)


def scored(plant, policy, count, in_step=True):
    batch = Batch(plant, 1, Stream.SEARCH, range(count))
    batch.in_step &= in_step
    return batch.scored(make_plan(policy, plant))


def assert_has_no_bias(totals):
    """Where no part can fail, it is less than the last digit of the cost, and has no spread to speak of."""
    error = totals.control_variate.std() / math.sqrt(len(totals.control_variate))
    assert abs(totals.control_variate.mean()) <= SIGMAS * error + np.spacing(totals.cost.mean())


@pytest.mark.parametrize("in_step", [True, False])
@pytest.mark.parametrize(
    ("file", "changes", "count"),
    [
        ("compressor", {}, 50_000),
        ("compressor", {"discount_rate": 0.3}, 50_000),
        ("kiln", {}, 2000),
        ("kiln", {"horizon": 730}, 50_000),
    ],
)
def test_it_has_no_bias_and_takes_most_of_the_noise(file, changes, count, in_step):
    plant = omopt.load_plant(CONFIGS / f"{file}.toml", **changes)
    plant = plant.replace(components=[c.replace(age=40 * i) for i, c in enumerate(plant.components)])
    totals = scored(plant, omopt.Opportunistic(), count, in_step)
    assert_has_no_bias(totals)
    assert (totals.cost - totals.control_variate).var() < totals.cost.var() / 3


def test_the_two_kernels_count_the_same_control_variate(compressor):
    quick, exact = (scored(compressor, omopt.Opportunistic(), 500, in_step) for in_step in (True, False))
    np.testing.assert_allclose(quick.control_variate, exact.control_variate, atol=1e-5 * exact.cost.mean())


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["thresholds", "block", "grouping"])
@pytest.mark.parametrize("seed", range(15))
def test_it_has_no_bias_on_generated_plants(kind, seed):
    plant = with_extras(random_plant(seed, durations=True), seed, step=2.5)
    policy = with_calls_and_rounds(random_policy(seed, plant, kind, more_ages=True), seed, plant, step=2.5)
    assert_has_no_bias(scored(plant, policy, 20_000))


def test_it_leaves_out_set_lives_and_inspected_parts():
    plant = plant_of(
        part("seen"),
        part("unseen", warning=0),
        fixed("certain", 30, warning=0),
        shutdowns=[{"every": 4}],
        inspection={"margin": 1},
    )
    assert (multiples_to_choose_by(plant, make_plan(omopt.Age(t_insp=5), plant)) > 0).tolist() == [
        False,
        True,
        False,
    ]
    # The first could be scored, but only in the event loop, which pays only if its failure is dear.
    dear = plant.replace(components=[part("seen", surplus=1e6), *plant.components[1:]])
    assert multiples_to_choose_by(dear, make_plan(omopt.Age(t_insp=5), dear))[0] > 0


def test_reported_figures_are_plain_means(compressor):
    outcome = omopt.simulate(compressor, omopt.Age(), replications=100)
    assert (outcome.by_hazard, outcome.cost.mean) == ([], outcome.to_frame()["cost"].mean())


@pytest.mark.parametrize("lifetime", [stats.weibull_min(5, scale=1500), stats.lognorm(0.55, scale=1400)])
def test_a_failure_too_rare_to_meet_is_counted_by_its_hazard(lifetime, command):
    plant = plant_of(part(lifetime=lifetime, cost=100, surplus=2e7), horizon=None, fixed_cost=500)
    outcome = omopt.simulate(plant, omopt.Age(interval={"A": 100}), replications=500)
    exact = (600 + 2e7 * lifetime.cdf(100)) / integrate.quad(lifetime.sf, 0, 100)[0]
    assert outcome.by_hazard == ["A"]
    assert_mean(outcome.cost, 500, exact, rounding=1e-3 * exact)
    assert sum(outcome.by_kind.values()) == pytest.approx(outcome.cost.mean)
