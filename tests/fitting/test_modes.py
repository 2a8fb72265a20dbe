"""Failure modes, and the parts table that holds them."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from omopt.cli.fit_display import show_fits
from omopt.files.plants import load_plant
from omopt.fitting.fits import Fits
from omopt.fitting.records.lives import Records
from omopt.plant.lifetimes import Weibull
from tests.fitting.samples import fitted, sample

TIME = np.array([20, 35, 50, 80, 90, 100, 110, 115, 120, 125, 130, 130])
FAILED = np.arange(12) < 10
MODE = np.array([0, 0, 0, 1, 0, 1, 1, 1, 1, 1, 0, 1])
PUMP = sample(TIME, FAILED, mode=MODE, mode_names=("leak", "seizure"))


def as_fits(*components, **marks):
    return Fits(components, {}, None, Records("lives.csv", {}, None, "lives", [], [], **marks))


def test_each_mode_is_censored_by_the_others():
    fit = fitted(PUMP)
    content = fit.to_dict()
    assert (content["distribution"], content["failures"], content["censored"]) == ("competing", 10, 2)
    assert [(mode["name"], mode["wears_out"]) for mode in content["modes"]] == [
        ("leak", False),
        ("seizure", True),
    ]
    assert fit.wears_out
    assert fit.warnings[0].startswith('mode "leak": too few')
    survival = 1
    for place, mode in enumerate(content["modes"]):
        lives = stats.CensoredData.right_censored(TIME, ~FAILED | (place != MODE))
        shape, _, scale = stats.weibull_min.fit(lives, floc=0)
        assert (mode["shape"], mode["scale"]) == pytest.approx((shape, scale), rel=1e-4)
        survival *= stats.weibull_min.sf(100, shape, scale=scale)
    assert fit.lifetime.survival(100) == pytest.approx(survival, rel=1e-4)


def test_a_single_mode_is_an_ordinary_fit():
    content = fitted(sample(TIME, FAILED, mode=0 * MODE, mode_names=("leak",))).to_dict()
    assert content == fitted(sample(TIME, FAILED)).to_dict()
    assert "modes" not in content


@pytest.mark.parametrize(("time", "rare"), [([1, 2, 4, 5], [0, 1, 0, 0]), ([1, 2, 5, 5], [0, 0, 1, 1])])
def test_a_mode_without_a_spread_is_exponential(time, rare):
    fit = fitted(sample(time, mode=np.array(rare), mode_names=("leak", "crack")))
    assert fit.modes[1].parameters == pytest.approx({"mean": sum(time) / sum(rare)})
    assert 'mode "crack": fitted as exponential' in "".join(fit.warnings)


def test_modes_found_at_frequent_inspections_are_near_the_truth():
    rng, size = np.random.default_rng(0), 5000
    lives = np.array([400 * rng.weibull(1.2, size), 300 * rng.weibull(4, size)])
    last_ok = lives.min(axis=0) // 25 * 25
    fit = fitted(sample(last_ok + 25, last_ok=last_ok, mode=lives.argmin(axis=0), mode_names=("a", "b")))
    for mode, truth in zip(fit.modes, [(1.2, 400), (4, 300)], strict=True):
        assert list(mode.parameters.values()) == pytest.approx(truth, rel=3.5 / mode.failures**0.5)
    assert "halfway" in fit.warnings[-1]


def test_each_mode_has_a_row(tmp_path, capsys):
    seal = replace(fitted(sample(TIME)), name="seal")
    fits = as_fits(fitted(PUMP), seal)
    fits.write(parts=tmp_path / "parts.csv")
    rows = list(csv.reader((tmp_path / "parts.csv").read_text().splitlines()))
    assert [row[:2] for row in rows] == [
        ["name", "mode"],
        ["part", "leak"],
        ["part", "seizure"],
        ["seal", ""],
    ]
    assert float(rows[2][rows[0].index("shape")]) == fits["part"].modes[1].lifetime.shape
    assert list(fits.to_frame()["mode"].fillna("")) == ["leak", "seizure", ""]
    assert "seizure" in fits.plot().axes[0].get_legend().get_texts()[0].get_text()
    show_fits(fits)
    assert "leak 4 8 too few failures to tell weibull" in " ".join(capsys.readouterr().out.split())

    as_fits(seal).write(parts=tmp_path / "seal.csv")
    assert (tmp_path / "seal.csv").read_text().startswith("name,distribution,")
    assert "mode" not in as_fits(seal).to_frame()


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|"])
@pytest.mark.parametrize("decimal_mark", [".", ","])
@pytest.mark.parametrize("scale", [1.125, 1234.5678, 2.5e-7])
def test_a_parts_table_keeps_its_inputs_marks_and_reads_back(tmp_path, delimiter, decimal_mark, scale):
    lifetime, path = Weibull(shape=2.125, scale=scale), tmp_path / "parts.csv"
    fit = replace(fitted(sample(TIME)), lifetime=lifetime)
    as_fits(fit, delimiter=delimiter, decimal_mark=decimal_mark).write(parts=path)
    header, row = path.read_text().splitlines()
    assert next(csv.reader([row], delimiter=delimiter))[2].startswith(f"2{decimal_mark}125")
    path.write_text(f"{header}\n{row[:-1]}1{delimiter}5\n")
    assert load_plant(path, horizon=9, fixed_cost=1).components[0].lifetime == lifetime
