import math

import numpy as np
import pytest
from scipy import stats

import omopt
from omopt.common.strict_json import as_plain
from omopt.comparison.risk import bad_outcome
from tests.support import SIGMAS, part, plant_of


def test_a_plan_differs_from_itself_by_exactly_zero(compressor):
    compared = omopt.compare(compressor, [omopt.Lookahead(), omopt.Lookahead()], replications=500)
    twin = compared["lookahead (2)"]
    assert (twin.saving.mean, twin.saving.std, twin.saving.ci) == (0, 0, (0, 0))
    assert twin.tied_with_best
    assert twin.cheaper_than == {"lookahead": 0}


def test_savings_are_paired_and_their_intervals_hold_together(compressor):
    plans = {
        "age": omopt.Age(),
        "a": omopt.Opportunistic(p=0.5),
        "b": omopt.Opportunistic(p=0.5001),
        "c": omopt.Block(),
    }
    compared = omopt.compare(compressor, plans, replications=3000)
    saved = compared["age"].outcome.to_frame()["cost"] - compared["a"].outcome.to_frame()["cost"]
    assert compared["a"].saving.ci == pytest.approx(
        stats.ttest_1samp(saved, 0).confidence_interval(1 - 0.05 / 6)
    )
    assert compared["a"].cheaper_than["age"] == (saved > 0).mean()
    assert {result.label for result in compared.results if result.tied_with_best} == {"a", "b"}
    assert compared.to_frame().index[0] == compared.best


def test_the_bad_outcome_of_an_exponential_cost():
    truths, covered = {"p95": math.log(20), "mean_beyond": math.log(20) + 1}, []
    for seed in range(400):
        figures = as_plain(bad_outcome(np.random.default_rng(seed).exponential(size=5000)))
        covered.append(
            [figures[key]["ci"][0] <= truth <= figures[key]["ci"][1] for key, truth in truths.items()]
        )
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=SIGMAS * math.sqrt(0.95 * 0.05 / 400))


def age_replacement_cost(interval, horizon=100.0, steps=1000):
    """The renewal equation for `part()`, solved on a grid that has the interval on it."""
    step = interval / round(steps * interval / horizon)
    ages = step * np.arange(round(interval / step) + 1)
    survival = np.exp(-((ages / 40) ** 3))
    chances = -np.diff(survival)
    # The chance of a renewal at each grid time; a failure is shared between the two ends of its step.
    cycle = (np.append(chances, 0) + np.append(0, chances)) / 2
    cycle[-1] += survival[-1]
    renewals = np.zeros(math.ceil(horizon / step))
    for k in range(len(renewals)):
        earlier = renewals[max(k - len(cycle) + 1, 0) : k][::-1]
        renewals[k] = ((k == 0) + earlier @ cycle[1 : len(earlier) + 1]) / (1 - cycle[0])
    left = horizon - step * np.arange(len(renewals))
    return renewals @ (
        10 * -np.expm1(-((np.minimum(left, interval) / 40) ** 3))
        + survival[-1] * (left > interval * (1 + 1e-7))
    )


@pytest.mark.slow
def test_the_interval_of_a_tuned_plan_covers_its_true_cost(monkeypatch):
    assert age_replacement_cost(15) == pytest.approx(9.0816, abs=5e-3)
    # On so few histories the search flatters its winner, which an honest report must not inherit.
    monkeypatch.setattr("omopt.tuning.budget._MOST_HISTORIES", 400)
    monkeypatch.setattr("omopt.simulation.effort.REPLICATIONS", 800)
    plant, covered = plant_of(part()), 0
    for seed in range(200):
        tuned = omopt.tune(
            plant,
            omopt.Age(),
            search={"interval.A": (10.5, 30)},
            sampler="random",
            trials=12,
            replications=400,
            seed=seed,
            jobs=1,
        )
        low, high = tuned.cost.ci
        covered += low <= age_replacement_cost(tuned.parameters["interval.A"]) <= high
    assert stats.binomtest(covered, 200, 0.95).pvalue > 0.001
