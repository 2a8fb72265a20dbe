"""Plants on which a search can go wrong: rare failures, life limits, like components, groups and rounds."""

import math

import numpy as np
import pytest

import omopt
from experiments.generated_plants import generated_plant
from omopt.plant.likeness import like_components
from omopt.tuning.problem import pose
from tests.support import CONFIGS, fixed, part, plant_of

SEEDS = [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 6))]
RARE = plant_of(part("a", 5, 1500, 100, 2e7), part("b", 5, 2000, 100, 2e7), horizon=1000, fixed_cost=500)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("policy", [omopt.Thresholds(), omopt.Lookahead()], ids=repr)
@pytest.mark.slow
def test_rare_and_dear_failures(policy, seed):
    """The optimum replaces both parts every 1000 / 7."""
    optimum = 6 * 700 + 7 * 2e7 * ((1000 / 7 / 1500) ** 5 + (1000 / 7 / 2000) ** 5)
    tuned = omopt.tune(RARE, policy, seed=seed)
    assert tuned.cost.mean == pytest.approx(optimum, rel=0.01)
    assert any("too dear and too rare" in note for note in tuned.notes)


@pytest.mark.parametrize("seed", SEEDS)
def test_thresholds_never_lose_to_a_policy_that_they_contain(seed):
    lives, costs = (40, 19, 88, 95, 50, 33, 12), (30, 25, 14, 21, 16, 10, 9)
    parts = [
        fixed(f"c{life}", life, cost=cost, surplus=0, max_age=life)
        for life, cost in zip(lives, costs, strict=True)
    ]
    plant = plant_of(*parts, horizon=130.5, fixed_cost=20)
    found = [
        omopt.tune(plant, kind(), seed=seed, replications=2).cost.mean
        for kind in (omopt.Thresholds, omopt.Opportunistic, omopt.Risk)
    ]
    assert found[0] <= min(found)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("generated", "intervals", "opportunities"),
    [
        ((3, 4), (math.inf, 608, math.inf), (64, 0, 160)),
        ((3, 11), (193, math.inf, math.inf), (38, 0, 134)),
        ((4, 0), (208, math.inf, math.inf, math.inf), (170, 624, 325, 303)),
    ],
)
@pytest.mark.slow
def test_the_search_does_as_well_as_a_long_one_on_small_plants(
    generated, intervals, opportunities, seed, request
):
    """Each plan is the best that far longer searches found."""
    if (generated, seed) == ((4, 0), 5):
        request.applymarker(pytest.mark.xfail(reason="a known miss: this search ends 0.3% dearer"))
    known = omopt.Thresholds(interval=np.array(intervals), opportunity=np.array(opportunities))
    tuned = omopt.tune(generated_plant(*generated), omopt.Thresholds(), baseline=known, seed=seed)
    assert tuned.saving.ci[1] >= -0.002 * tuned.cost.mean


def test_intervals_alone_are_brought_onto_one_calendar(pair):
    plant = pair.replace(
        components=[c.replace(failure_surplus=c.failure_surplus + 3000) for c in pair.components]
    )
    tuned = omopt.tune(plant, omopt.Age(), baseline=omopt.Age(interval={"seal": 120, "bearing": 210}))
    assert tuned.parameters["interval.bearing"] % tuned.parameters["interval.seal"] == 0
    assert tuned.saving.ci[0] > 0.03 * tuned.cost.mean  # against the best intervals that share no stop


def test_which_components_are_alike():
    links = [{"component": f"seal {n}", "with": f"pump {n}", "cost": 0.5} for n in (1, 2)]
    parts = [
        part("pump", quantity=2),
        part("seal", scale=9, quantity=3),
        part("old pump", age=7),
        part("new pump"),
    ]
    plant = plant_of(*parts, part("dear pump", cost=2), dependencies=links)
    assert like_components(plant) == [["pump 1", "pump 2"], ["seal 1", "seal 2"], ["old pump", "new pump"]]


def test_like_components_share_their_ages_unless_they_are_told_apart(pair):
    plant = pair.replace(components=[pair.components[0], pair.components[1].replace(quantity=3)])
    tuned = omopt.tune(plant, omopt.Thresholds(opportunity={"bearing 3": 5}), replications=100).parameters
    assert (
        tuned["opportunity.bearing 1"] == tuned["opportunity.bearing 2"] > tuned["opportunity.bearing 3"] == 5
    )
    assert tuned["interval.bearing 1"] == tuned["interval.bearing 2"] == tuned["interval.bearing 3"]


def test_only_what_has_an_effect_is_searched():
    station, monitored = (omopt.load_plant(CONFIGS / f"{name}.toml") for name in ("station", "monitored"))
    space = pose(station, omopt.Thresholds(), seed=1).space
    assert [key for key in space if key.endswith("pump 1")] == ["interval.pump 1"]
    assert [key for key in space if key.startswith(("call", "t_"))] == ["call.screens"]
    space = pose(monitored, omopt.Opportunistic(), seed=1).space
    assert (list(space), space["t_insp"].high) == (["p", "t_insp", "t_round"], 45)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_the_station(seed):
    station = omopt.load_plant(CONFIGS / "station.toml")
    tuned = omopt.tune(station, omopt.Thresholds(), seed=seed, replications=15_000)
    assert tuned.cost.mean <= 1.005 * 60_050
    assert tuned.parameters["call.screens"] == 2
    assert min(tuned.parameters["interval.gate drive"], tuned.parameters["opportunity.gate drive"]) < math.inf


@pytest.mark.slow
def test_rounds_are_tuned():
    tuned = omopt.tune(omopt.load_plant(CONFIGS / "monitored.toml"), omopt.Thresholds(), replications=2000)
    assert tuned.cost.ci[1] < 7305  # a plan with rounds every 28 days, and ages by rule of thumb
