"""The lower bound beside the plans."""

import pytest

import omopt
from tests.support import CONFIGS

COMPARE = ("compare", CONFIGS / "pair.toml", "age", "opportunistic", "--replications", 2000, "--out", "run")


@pytest.fixture
def claim(monkeypatch):
    def give(lower_bound, optimum):
        monkeypatch.setattr("omopt.tuning.gap.bound_on_grid", lambda *_: omopt.Bound(lower_bound, optimum))

    return give


def test_a_bound_that_a_plan_beats_is_withheld(command, claim, tmp_path):
    claim(11_000, 11_100)
    out = command(*COMPARE).out
    for text in (out, (tmp_path / "run/report.html").read_text(encoding="utf-8")):
        assert "The bound is withheld, since opportunistic came out below it" in text
        assert "11,000" not in text and "above it" not in text
    figures = command(*COMPARE, "--json").json["bound"]
    assert [figures[key] for key in ("lower_bound", "optimum", "gap")] == [None] * 3


def test_an_optimum_that_a_plan_beats_is_withheld(command, claim):
    claim(9000, 11_100)
    out = command(*COMPARE).out
    assert "cost less than 9,000" in out
    assert "The optimum is withheld" in out


def test_a_plan_that_inspects_may_go_below(claim, pair, tmp_path):
    claim(9715, 9837)
    entry = {"policy": omopt.Opportunistic(t_insp=100)}
    run = omopt.run({"plant": pair, "policies": [entry], "replications": 500}, out=tmp_path)
    assert run.results[0]["cost"]["ci"][1] < run.to_dict()["bound"]["lower_bound"] == 9715
