"""No plan that is expected to lose is recommended, and a baseline's optimism is taken off too."""

import json

import pytest

import omopt
from omopt.comparison.keeping import falls_short
from omopt.comparison.optimism import with_same_records
from omopt.simulation.estimate import Estimate
from omopt.simulation.plausible import Plausible, Spread
from tests.support import CONFIGS


@pytest.mark.parametrize(
    ("interval", "plausible", "least_chance", "short"),
    [
        ((-3, 1), None, 0.0, False),
        ((-3, -1), None, 0.0, True),
        ((5, 7), (-1, 0.6), 0.0, True),
        ((5, 7), (1, 0.4), 0.0, False),
        ((5, 7), (1, 0.7), 0.8, True),
    ],
)
def test_when_a_plan_gives_way_to_the_baseline(interval, plausible, least_chance, short):
    saving = Estimate(sum(interval) / 2, 1.0, interval)
    figures = plausible and Plausible(Spread(9, (8, 10)), Spread(plausible[0], (-9, 9)), plausible[1])
    assert falls_short(saving, figures, least_chance) == short


def test_records_that_lack_the_oldest_part_are_other_records():
    def plant(oldest):
        lifetime = omopt.Weibull(
            shape=2, scale=100, hazard_age=100, hazard_range=(0.5, 2), observed_to=oldest
        )
        seal = omopt.Component(name="seal", lifetime=lifetime, preventive_cost=1, failure_surplus=9)
        return omopt.Plant(fixed_cost=1, components=[seal])

    assert with_same_records(plant(200), plant(230)) == ["seal"]
    assert with_same_records(plant(200), plant(150)) == []


@pytest.mark.slow
def test_a_plan_that_only_seems_cheaper_gives_way_everywhere(command, tmp_path):
    # The scale may be far below the stated one, where the late plan loses much more than it can gain.
    lifetime = {"distribution": "weibull", "shape": 4, "scale": 100, "scale_range": [35, 110]}
    seal = {"name": "seal", "lifetime": lifetime, "preventive_cost": 100, "failure_surplus": 1500}
    policies = [
        {"label": "early", "policy": "age", "set": {"interval.seal": 32}},
        {"label": "late", "policy": "age", "set": {"interval.seal": 40}},
    ]
    plant = {"time_unit": "day", "fixed_cost": 10, "components": [seal]}
    run = omopt.run({"plant": plant, "policies": policies, "replications": 2000, "bound": False}, out="run")
    late = run.results[1]
    assert late["saving"]["ci"][0] > 0 > late["plausible"]["saving"]["mean"]
    assert (run.best, late["passed_over"], late["tied_with_best"]) == ("early", True, False)
    shown = command("run", "run").out
    assert "Keep early" in shown and "plans/early.toml" in shown
    assert "Keep early" in (run.folder / "report.html").read_text(encoding="utf-8")
    assert omopt.verify(run.folder).ok
    plans = {"early": run.plan("early"), "late": run.plan("late")}
    assert omopt.compare(run.plant, plans, replications=2000).best == "early"


@pytest.mark.slow
def test_a_plan_saves_nothing_against_itself_however_both_are_flattered(command, tmp_path):
    plant = [CONFIGS / "pump-costs.csv", "--fixed-cost", 600, "--records", CONFIGS / "pump-log.csv"]
    tune = ["tune", *plant, "--policy", "age", "--replications", 2000, "--json"]
    first = {plan["label"]: plan for plan in command(*tune, "--out", "first").json["results"]}
    # The rule's intervals are nearly the tuned ones, and come from the same records.
    assert first["age"]["plausible"]["optimism"] > first["age, tuned"]["plausible"]["optimism"] / 2
    again = command(*tune, "--out", "again", "--baseline", "first/plans/age-tuned.toml").json
    plans = {plan["label"]: plan for plan in again["results"]}
    baseline = plans.pop(again["baseline"])
    [tuned] = plans.values()
    assert tuned["parameters"] == baseline["parameters"]
    assert baseline["plausible"]["optimism"] == pytest.approx(tuned["plausible"]["optimism"])
    assert baseline["plausible"]["optimism"] > 0
    assert tuned["plausible"]["saving"]["mean"] == pytest.approx(0, abs=1e-6)
    decided = json.loads((tmp_path / "again" / "decisions.json").read_text())["plans"]
    assert decided[again["baseline"]]["tuned_on"] == ["bearing", "impeller", "seal", "sensor"]
