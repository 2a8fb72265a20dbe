"""A part that has lately become another."""

import pytest
from scipy import stats

import omopt
from experiments.monthly_updates import FIRST_LOG, HALVED, LARGE_FLEET, write_log
from omopt.fitting.lately import _surprise, with_late_changes


def lately(log):
    whole = omopt.fit(log)
    return whole, *with_late_changes(whole, {"file": log})


def test_a_life_that_has_halved_is_fitted_to_the_late_rows_alone(tmp_path):
    whole, late, [note] = lately(write_log(tmp_path / "log.csv", 1, FIRST_LOG + 720, FIRST_LOG, LARGE_FLEET))
    assert note.startswith(f"{HALVED} has changed: since 2023-12-")
    assert late[HALVED].lifetime.age_at(0.2) < 0.9 * whole[HALVED].lifetime.age_at(0.2)
    assert all(late[each.name] is each for each in whole if each.name != HALVED)


@pytest.mark.slow
def test_an_unchanged_plant_seldom_seems_to_have_changed(tmp_path):
    alarms = sum(bool(lately(write_log(tmp_path / "log.csv", seed, FIRST_LOG))[2]) for seed in range(60))
    assert alarms <= stats.binom.isf(1e-3, 60, 0.002)


@pytest.mark.parametrize("late", [0, 3, 30, 40])
def test_the_surprise_is_that_of_a_binomial(late):
    counts = stats.binom(40, 0.3)
    assert _surprise(late, 40, 0.3) == pytest.approx(2 * min(counts.cdf(late), counts.sf(late - 1)))
