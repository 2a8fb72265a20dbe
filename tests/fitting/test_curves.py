"""The curves that assume no family, against scipy and by hand."""

import numpy as np
import pytest
from scipy import optimize, stats

from omopt.fitting.curves import kaplan_meier, nelson, turnbull
from omopt.fitting.plot import fit_figure
from tests.fitting.samples import SCIPY, TRUTH, fitted, inspected, sample, watched

MENDED = sample([2, 2, 6, 4, 5, 5], [1, 1, 1, 0, 1, 0], [0, 2, 2, 0, 0, 5], repaired=True)


def test_kaplan_meier():
    time, failed = np.array([1, 2, 2, 2, 4, 5, 7]), np.array([1, 1, 0, 1, 0, 1, 0], dtype=bool)
    ages, survival = kaplan_meier(sample(time, failed))
    assert survival == pytest.approx(
        stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).sf.evaluate(ages)
    )
    # Two are at risk at age 2, and three at age 4, by when two more have entered.
    assert kaplan_meier(sample([2, 4, 5, 6], [1, 1, 0, 0], [0, 0, 2, 3]))[1] == pytest.approx([1 / 2, 1 / 3])


def test_nelson_counts_two_failures_at_one_instant():
    ages, failures = nelson(MENDED)
    assert list(ages) == [2, 5, 6]
    assert failures == pytest.approx(np.cumsum([2 / 3, 1 / 2, 1]))


def test_turnbull_of_known_ages_is_kaplan_meier():
    data = watched("weibull", 60, np.random.default_rng(0))
    ages, survival = kaplan_meier(data)
    assert np.interp(ages, *turnbull(data)) == pytest.approx(survival, abs=1e-6)


def test_turnbull_of_single_inspections_is_the_isotonic_regression():
    ages, failed = np.arange(1, 6), np.array([1, 4, 2, 7, 6])
    data = sample([*ages, *ages], [1] * 5 + [0] * 5, count=[*failed, *(10 - failed)], last_ok=0)
    assert turnbull(data)[1][1:] == pytest.approx(1 - optimize.isotonic_regression(failed / 10).x, abs=1e-3)


def test_turnbull_of_a_large_sample_is_near_the_truth():
    ages, survival = turnbull(inspected("weibull", 50_000, np.random.default_rng(0)))
    assert len(ages) <= 200
    # Four standard errors of a share among the 14,000 parts watched from new.
    assert survival == pytest.approx(SCIPY["weibull"](*TRUTH["weibull"]).sf(ages), abs=4 * 0.5 / 14_000**0.5)


def test_the_plot_has_the_curve_that_suits_the_data():
    fits = [fitted(MENDED), fitted(inspected("weibull", 30, np.random.default_rng(0)))]
    mended, found = fit_figure(fits, None).axes
    assert (mended.lines[0].get_label(), found.lines[0].get_label()) == (
        "Observed (Nelson)",
        "Observed (Turnbull)",
    )
    ages, heights = mended.lines[1].get_data()
    assert heights == pytest.approx(fits[0].lifetime.cumulative_hazard(ages))
    assert "minimal repair" in mended.texts[0].get_text()
