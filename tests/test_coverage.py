"""No shortcut ignores a key of the plant in silence."""

import pytest

import omopt
from omopt.bounds import bound, optimum
from omopt.plant import rescaling
from omopt.plant.coverage import IDEAL_PLANT, all_keys
from omopt.policies.lookahead import policy as lookahead
from omopt.policies.rules import Rules
from omopt.simulation.simd import kernel as vectorised
from omopt.studies.shorthand import suitable_policies
from tests.support import ROOT

SHORTCUTS = [vectorised, lookahead, bound, optimum, rescaling]


class WithNewKey(omopt.Plant):
    crews_on_strike: int = 0


@pytest.fixture
def unforeseen(pair):
    return WithNewKey(**pair.model_dump(), crews_on_strike=1)


@pytest.mark.parametrize("module", SHORTCUTS, ids=lambda module: module.__name__)
def test_each_shortcut_has_decided_on_every_key(module):
    handles, leaves_out = module.COVERAGE.handles, set(module.COVERAGE.leaves_out)
    assert set(all_keys(omopt.Plant)) == handles | leaves_out
    assert not handles & leaves_out


def test_no_shortcut_is_missing_from_that_list():
    declaring = [
        path for path in (ROOT / "omopt").rglob("*.py") if "\nCOVERAGE = " in path.read_text(encoding="utf-8")
    ]
    assert len(declaring) == len(SHORTCUTS)


def test_a_new_key_is_not_slipped_in_among_those_of_the_ideal_plant():
    assert len(IDEAL_PLANT) == 38


def test_the_vectorised_kernel_has_decided_on_every_rule_of_a_plan():
    assert Rules._fields == vectorised.RULES_COVERED + vectorised.RULES_OF_OTHER_PLANTS


def test_the_event_loop_takes_over(pair, unforeseen, monkeypatch):
    expected = omopt.simulate(pair, omopt.Opportunistic(), replications=100).cost.mean
    monkeypatch.setattr("omopt.simulation.batch.run_in_step", None)
    found = omopt.simulate(unforeseen, omopt.Opportunistic(), replications=100).cost.mean
    assert found == pytest.approx(expected, rel=1e-12)


def test_lookahead_and_the_bound_step_aside(unforeseen):
    with pytest.raises(omopt.InputError, match="lookahead does not cover crews_on_strike"):
        omopt.simulate(unforeseen, omopt.Lookahead())
    assert "bound does not cover crews_on_strike" in omopt.bound(unforeseen).declined
    policies, notes = suitable_policies(unforeseen)
    assert policies == ["opportunistic", "thresholds"]
    assert "crews_on_strike" in notes[0]
    assert omopt.tune(unforeseen, omopt.Thresholds(), trials=100, replications=500).saving.ci[0] > 0
