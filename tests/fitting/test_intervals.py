"""Profile-likelihood intervals, against closed forms, scipy's likelihood and the truth."""

import json
import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from omopt.common.strict_json import without_infinity
from omopt.fitting.likelihood import FITTED_FAMILIES
from omopt.fitting.profile import critical_value
from omopt.fitting.wear import interval_text
from tests.fitting.samples import TRUTH, fitted, inspected, sample, scipy_log_likelihood, watched

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "experiments/fit_coverage.py"))


@pytest.mark.parametrize("size", [3, 5, 50, 5000])
def test_the_interval_of_a_lognormal_median_is_students(size):
    logs = np.random.default_rng(0).normal(5, 0.4, size)
    low, high = stats.ttest_1samp(logs, 0).confidence_interval()
    ends = np.log(fitted(sample(np.exp(logs)), "lognormal").ci["median"])
    assert ends == pytest.approx([low, high], abs=1e-3 * (high - low))


@pytest.mark.parametrize("parameters", [1, 2])
def test_with_many_failures_the_critical_value_is_chi_squared(parameters):
    assert critical_value(10**6, parameters) == pytest.approx(stats.chi2(1).ppf(0.95), rel=1e-5)


@pytest.mark.parametrize("family", FITTED_FAMILIES)
@pytest.mark.parametrize("size", [25, 8000])  # the larger is profiled on coarse tallies
def test_at_each_end_scipys_likelihood_has_fallen_by_the_critical_value(family, size):
    data = inspected(family, size, np.random.default_rng(0))
    fit = fitted(data, family)
    estimate = np.array(list(fit.parameters.values()))

    def fall(log_factor, place, end):
        parameters = estimate * math.exp(log_factor)
        parameters[place] = end
        return fit.log_likelihood - scipy_log_likelihood(family, data, parameters)

    for place, ends in enumerate(fit.ci.values()):
        for end in ends:
            least = optimize.minimize_scalar(fall, bracket=(0, 0.01), args=(place, end), tol=1e-3).fun
            assert 2 * least == pytest.approx(critical_value(fit.failures, len(estimate)), rel=0.01)


def test_an_unbounded_end_is_infinite():
    fit = fitted(sample([100, 250, 300], [1, 1, 0], count=[1, 1, 10_000]))
    assert interval_text(fit.ci["scale"]).endswith(" to infinity")
    assert json.loads(json.dumps(without_infinity(fit.to_dict()), allow_nan=False))["ci"]["scale"][1] is None


@pytest.mark.slow
@pytest.mark.parametrize(("family", "repeats"), [("weibull", 600), ("gamma", 100), ("exponential", 600)])
def test_intervals_cover_the_truth_19_times_in_20(family, repeats):
    rng = np.random.default_rng(0)
    ends = np.array([list(fitted(watched(family, 300, rng), family).ci.values()) for _ in range(repeats)])
    covered = ((ends[..., 0] < TRUTH[family]) & (ends[..., 1] > TRUTH[family])).mean(axis=0)
    assert covered == pytest.approx(0.95, abs=3.5 * np.sqrt(0.95 * 0.05 / repeats))


@pytest.mark.slow
@pytest.mark.parametrize("design", STUDY["DESIGNS"])
def test_weibull_intervals_hold_with_five_failures(design):
    assert min(STUDY["coverage"]("weibull", design).values()) >= 0.92


@pytest.mark.slow
@pytest.mark.parametrize("family", ["gamma", "lognormal", "exponential"])
def test_the_other_families_intervals_hold_with_five_failures(family):
    assert min(STUDY["coverage"](family, "5 parts, all failed").values()) >= 0.92
