"""Maximum likelihood, against published figures, closed forms and scipy."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import omopt
from omopt.fitting.likelihood import FITTED_FAMILIES, NoEstimate
from omopt.fitting.maximum import maximise
from tests.fitting.samples import TRUTH, fitted, inspected, sample, scipy_log_likelihood, watched


@pytest.mark.parametrize(
    ("data", "shape", "scale"),
    [
        (sample([1, 2, 3, 4, 5] + [6] * 100, [1] * 5 + [0] * 100), 1.215545, 71.8322),
        (sample([1, 2, 3, 4, 5, 6], [1] * 5 + [0], count=[1] * 5 + [100]), 1.215545, 71.8322),
        (sample([1, 2, 3, 5, 8]), 1.5979, 4.258594),
        (sample([1, 2, 3, 5, 8], [0, 1, 1, 1, 1]), 2.161088, 5.148863),
    ],
)
def test_reference_figures(data, shape, scale):
    assert fitted(data).parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-5)


@pytest.mark.parametrize("family", FITTED_FAMILIES)
@pytest.mark.parametrize("factor", [1e9, 1e-6])
def test_the_unit_of_time_does_not_matter(family, factor):
    times = np.array([1, 2, 3, 5, 8])
    expected = maximise(family, sample(times)).lifetime.scaled(factor)
    assert maximise(family, sample(times * factor)).lifetime.model_dump(
        exclude={"distribution"}
    ) == pytest.approx(expected.model_dump(exclude={"distribution"}), rel=1e-5)


@pytest.mark.parametrize("family", FITTED_FAMILIES)
@pytest.mark.parametrize("observed", [watched, inspected])
def test_the_maximum_is_that_of_scipys_likelihood(family, observed):
    data = observed(family, 2000, np.random.default_rng(0))

    def loss(logs):
        return -scipy_log_likelihood(family, data, np.exp(logs))

    peak = optimize.minimize(loss, np.log(TRUTH[family]), method="Nelder-Mead", options={"xatol": 1e-7})
    fit = fitted(data, family)
    assert list(fit.parameters.values()) == pytest.approx(np.exp(peak.x), rel=1e-5)
    assert fit.log_likelihood == pytest.approx(-peak.fun, abs=1e-6)
    k, n = len(peak.x), data.count.sum()
    assert fit.aicc[family] == pytest.approx(2 * peak.fun + 2 * k + 2 * k * (k + 1) / (n - k - 1))


def test_failures_found_at_inspections():
    data = sample([500, 1000, 1500, 1500], [1, 1, 1, 0], count=[5, 4, 3, 18], last_ok=[0, 500, 1000, 0])
    assert fitted(data).parameters == pytest.approx({"shape": 0.9306, "scale": 3083}, rel=1e-4)


def test_one_inspection_gives_an_exponential_and_two_a_weibull():
    once = sample([10, 10], [1, 0], count=[3, 7], last_ok=0)
    assert fitted(once, "best").parameters == pytest.approx({"mean": -10 / np.log(0.7)})
    twice = sample([10, 10, 20, 20], [1, 0, 1, 0], count=[3, 7, 8, 2], last_ok=0)
    assert fitted(twice).lifetime.survival([10, 20]) == pytest.approx([0.7, 0.2], rel=1e-4)


def test_minimal_repairs_have_the_closed_form_of_the_power_law():
    ages = np.array([40, 150, 150, 310, 420, 480])  # two at one instant
    data = sample([*ages, 500], [1] * 6 + [0], [0, *ages], repaired=True)
    shape = 6 / np.log(500 / ages).sum()
    fit = fitted(data)
    assert fit.parameters == pytest.approx({"shape": shape, "scale": 500 / 6 ** (1 / shape)})
    assert (fit.failures, fit.censored, fit.to_dict()["repaired"]) == (6, 1, True)
    assert "repaired" not in fitted(sample(ages)).to_dict()
    for family in FITTED_FAMILIES:
        fit = fitted(data, family)
        assert fit.log_likelihood == pytest.approx(
            scipy_log_likelihood(family, data, fit.parameters.values())
        )


@pytest.mark.parametrize("family", ["weibull", "gamma", "lognormal"])
def test_best_finds_the_family(family):
    assert fitted(watched(family, 20_000, np.random.default_rng(0)), "best").lifetime.distribution == family


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (sample([1, 2, 3], False), "nothing failed"),
        (sample([4, 4, 4]), "all times are equal"),
        (sample([1, 2, 3], [0, 0, 1]), "the only failure is the largest time"),
        (sample([1, 3, 3], [0, 1, 1]), "all failures are at the same time"),
        (sample([1.001, 1.002, 100], [1, 1, 0], 1), "no shape fits best"),
        (sample([1, 2, 3], last_ok=0), "every part had failed"),
        (sample([5, 5], [1, 0], last_ok=0), "inspections at more ages"),
        (sample([5, 10], last_ok=[0, 5]), "inspections at more ages"),
        (sample([1, 3, 2, 4], [1, 1, 0, 0], last_ok=0), "no older than those found working"),
    ],
)
def test_no_estimate_says_why(data, reason):
    with pytest.raises(NoEstimate, match=reason):
        fitted(data)


def test_one_familys_failure_does_not_stop_the_rest():
    fit = fitted(sample([1, 2, 3], [0, 0, 1]), "best")
    assert fit.parameters == {"mean": 6}
    assert "no estimate for weibull, gamma, lognormal" in fit.warnings[0]


def test_awkward_samples_give_an_estimate_or_a_reason():
    rng = np.random.default_rng(0)
    for _ in range(40):
        size = rng.integers(1, 8)
        time = np.exp(rng.normal(rng.normal(0, 20), 10 ** rng.uniform(-8, 1.3), size))
        data = sample(time, rng.random(size) < 0.7, time * rng.random(size) * rng.integers(2))
        try:
            fit = fitted(data, "best")
        except NoEstimate:
            assert not data.failed.any()
        else:
            assert all(low <= fit.parameters[key] <= high for key, (low, high) in fit.ci.items())


@pytest.mark.parametrize(
    ("shape", "size", "warning"),
    [
        (8, 4, "too few failures to tell"),
        (1.1, 10, "too few failures to tell"),
        (1, 60, "no wear shown"),
        (0.5, 200, "does not wear out"),
        (8, 5, ""),
        (3, 50, ""),
    ],
)
def test_wear_is_claimed_only_when_the_data_show_it(shape, size, warning):
    fit = fitted(sample(stats.weibull_min(shape).ppf((np.arange(size) + 0.5) / size)))
    assert fit.wears_out == (not warning) == (not fit.warnings)
    assert warning in "".join(fit.warnings)
    assert ("too few" in "".join(fit.warnings)) == ("too few" in warning)


def test_dates_taken_for_lifetimes_are_doubted():
    days_since_1900 = 45_000 + 100 * np.arange(12)
    assert "probably dates" in fitted(sample(days_since_1900), "lognormal").warnings[0]


def test_components_with_the_same_warning_share_a_line(caplog):
    lives = {"component": [*"aaabc"], "time": [1, 2, 4, 5, 6], "event": [1, 1, 1, 0, 0]}
    omopt.fit(pd.DataFrame(lives))
    assert sum("b, c: no estimate: nothing failed" in message for message in caplog.messages) == 1
