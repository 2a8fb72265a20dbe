"""Maximum likelihood, against published figures, closed forms and scipy."""

import numpy as np
import pytest
from scipy import optimize, stats

from omopt.fitting.component_fit import families_for, fit_component
from omopt.fitting.likelihood import FITTED_FAMILIES, Z_95, NoEstimate, maximise
from omopt.fitting.sample import Sample

SCIPY = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "lognormal": lambda median, sigma: stats.lognorm(sigma, scale=median),
    "exponential": lambda mean: stats.expon(scale=mean),
}
TRUTH = {"weibull": (2.5, 300), "gamma": (3, 100), "lognormal": (250, 0.6), "exponential": (300,)}


def sample(time, failed=True, entry=0, count=1):
    time, failed, entry, count = np.broadcast_arrays(time, failed, entry, count)
    return Sample(time.astype(float), failed.astype(bool), entry.astype(float), count.astype(float))


def fitted(data, distribution="weibull"):
    return fit_component("part", data, families_for(distribution))


def watched(family, size, rng):
    """Parts first seen at a random age, if they reach it, and then for 300 more."""
    life, entry = (
        SCIPY[family](*TRUTH[family]).rvs(size, random_state=rng),
        rng.uniform(-100, 250, size).clip(0),
    )
    life, entry = life[life > entry], entry[life > entry]
    return sample(np.minimum(life, entry + 300), life <= entry + 300, entry)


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
def test_the_maximum_is_that_of_scipys_likelihood(family):
    data = watched(family, 2000, np.random.default_rng(0))

    def loss(logs):
        law = SCIPY[family](*np.exp(logs))
        ends = np.where(data.failed, law.logpdf(data.time), law.logsf(data.time))
        return law.logsf(data.entry).sum() - ends.sum()

    peak = optimize.minimize(loss, np.log(TRUTH[family]), method="Nelder-Mead", options={"xatol": 1e-7})
    fit = fitted(data, family)
    assert list(fit.parameters.values()) == pytest.approx(np.exp(peak.x), rel=1e-5)
    assert fit.log_likelihood == pytest.approx(-peak.fun, abs=1e-6)
    k, n = len(peak.x), len(data.time)
    assert fit.aicc[family] == pytest.approx(2 * peak.fun + 2 * k + 2 * k * (k + 1) / (n - k - 1))


def test_lognormal_intervals_have_their_closed_form():
    logs = np.random.default_rng(0).normal(5, 0.4, 50)
    ci, sigma, ends = fitted(sample(np.exp(logs)), "lognormal").ci, logs.std(), np.array([-Z_95, Z_95])
    assert ci["median"] == pytest.approx(np.exp(logs.mean() + ends * sigma / np.sqrt(50)), rel=1e-5)
    assert ci["sigma"] == pytest.approx(sigma * np.exp(ends / np.sqrt(100)), rel=1e-5)


@pytest.mark.parametrize(("family", "repeats"), [("weibull", 600), ("gamma", 100), ("exponential", 600)])
def test_intervals_cover_the_truth_19_times_in_20(family, repeats):
    rng = np.random.default_rng(0)
    intervals = np.array(
        [list(maximise(family, watched(family, 300, rng)).intervals.values()) for _ in range(repeats)]
    )
    covered = ((intervals[..., 0] < TRUTH[family]) & (intervals[..., 1] > TRUTH[family])).mean(axis=0)
    assert covered == pytest.approx(0.95, abs=3.5 * np.sqrt(0.95 * 0.05 / repeats))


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
    [(8, 4, "too few"), (1.1, 30, "too few"), (0.5, 200, "does not wear out"), (3, 50, "")],
)
def test_wear_is_claimed_only_when_the_data_show_it(shape, size, warning):
    fit = fitted(sample(stats.weibull_min(shape).ppf((np.arange(size) + 0.5) / size)))
    assert fit.wears_out == (not warning) == (not fit.warnings)
    assert warning in "".join(fit.warnings)


def test_kaplan_meier():
    time, failed = np.array([1, 2, 2, 2, 4, 5, 7]), np.array([1, 1, 0, 1, 0, 1, 0], dtype=bool)
    ages, survival = sample(time, failed).kaplan_meier()
    assert survival == pytest.approx(
        stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).sf.evaluate(ages)
    )
    # Two are at risk at age 2, and three at age 4, by when two more have entered.
    assert sample([2, 4, 5, 6], [1, 1, 0, 0], [0, 0, 2, 3]).kaplan_meier()[1] == pytest.approx([1 / 2, 1 / 3])
