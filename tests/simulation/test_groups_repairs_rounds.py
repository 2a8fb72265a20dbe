"""Groups, repairs and condition monitoring, against independent figures, closed forms and cases worked by hand."""

import math

import numpy as np
import pytest
from scipy import stats

import omopt
from omopt.plant.hazard_curves import hazard_curves, life_after_repair
from omopt.plant.lifetimes import as_lifetime
from tests.support import CONFIGS, assert_mean, fixed, part, plant_of

YEAR = 365.25
PRECISION = {"cost": 5e-4, "stops": 2e-3, "failures": 2e-3, "downtime": 2e-3}  # of the reference figures
USUAL = {"shape": 2.5, "scale": 100, "cost": 100, "surplus": 400}


def going_on(*components, **more):
    return plant_of(*components, horizon=None, time_unit="day", fixed_cost=50, **more)


def pair_of(**keys):
    return [{"name": "pair", "members": ["A", "B"], "needed": 1, "failure_surplus": 1000, **keys}]


def test_the_intervals_of_the_station():
    intervals = omopt.load_plant(CONFIGS / "station.toml").intervals()
    assert list(intervals.values()) == pytest.approx([*[321.3] * 3, *[1988] * 4, 895.8, 660.2], abs=0.06)


@pytest.mark.parametrize(
    ("name", "multiples", "more", "figures"),
    [
        ("station", {"opportunity": 0.5}, {"call.screens": 1}, (75_750, 3.752, 4.578, 1.599)),
        ("station", {"opportunity": 0.6, "fitting": 0.3}, {"call.screens": 2}, (62_020, 1.834, 4.143, 1.093)),
        ("monitored", {"opportunity": 0.6}, {"t_insp": 45}, (11_045, 1.381, 0.440, 0)),
        ("monitored", {"opportunity": 0.6}, {"t_insp": 45, "t_round": 28}, (7305, 1.383, 0.1074, 0)),
        ("monitored", {"interval": math.inf}, {"t_insp": 45, "t_round": 40}, (7918, 1.132, 0.3898, 0)),
    ],
)
def test_the_reference_figures(name, multiples, more, figures):
    plant = omopt.load_plant(CONFIGS / f"{name}.toml")
    ages = {
        kind: {name: times * x for name, x in plant.intervals().items()} for kind, times in multiples.items()
    }
    count = 1500 if name == "station" else 8000
    outcome = omopt.simulate(plant, omopt.Thresholds(**ages, **more), replications=count, jobs=1)
    for (key, precision), expected in zip(PRECISION.items(), figures, strict=True):
        assert_mean(getattr(outcome, key), count, expected, rounding=precision * expected)
    assert sum(outcome.by_kind.values()) == pytest.approx(outcome.cost.mean)
    assert sum(outcome.downtime_by_cause.values()) == pytest.approx(outcome.downtime.mean)
    if plant.has_durations:
        assert sum(each["downtime"] for each in outcome.by_component.values()) == pytest.approx(
            outcome.downtime.mean
        )


def test_minimal_repair_at_its_best_interval():
    plant = going_on(part(**USUAL | {"surplus": 40}, repair={"cost": 30}))
    [interval] = plant.intervals().values()
    cost = YEAR * (150 + 120 * (interval / 100) ** 2.5) / interval
    assert (round(interval, 3), round(cost, 2)) == (92.967, 982.21)
    assert_mean(omopt.simulate(plant, omopt.Age(), replications=20_000).cost, 20_000, cost)


@pytest.mark.parametrize(("restoration", "failures"), [(0.5, 4.713), (0, 3**2.5)])
def test_failures_of_a_part_that_is_only_mended(restoration, failures):
    plant = plant_of(
        part(shape=2.5, scale=1000, repair={"cost": 1, "restoration": restoration}), horizon=3000
    )
    outcome = omopt.simulate(plant, omopt.RunToFailure(), replications=50_000)
    assert_mean(outcome.failures, 50_000, failures, rounding=0.002 * failures * bool(restoration))
    assert outcome.by_component["A"]["repairs"] == pytest.approx(outcome.failures.mean)
    assert outcome.by_component["A"]["replacements"] == 0


def test_an_age_at_time_0_is_also_wear():
    plant = plant_of(part(shape=2, scale=100, age=200, repair={"cost": 1}), horizon=100)
    assert_mean(
        omopt.simulate(plant, omopt.RunToFailure(), replications=20_000).failures, 20_000, 3**2 - 2**2
    )


@pytest.mark.parametrize(
    "lifetime",
    [
        {"distribution": "gamma", "shape": 3, "scale": 20},
        {"distribution": "lognormal", "median": 60, "sigma": 0.4},
        {"distribution": "competing", "modes": [{"shape": 4, "scale": 80}, {"shape": 0.6, "scale": 900}]},
        stats.invgauss(0.5, scale=100),
    ],
)
def test_a_mended_life_follows_from_the_hazard_of_any_lifetime(lifetime):
    lifetime = as_lifetime(lifetime)
    curves = hazard_curves([lifetime])
    for wear in (0.0, 10.0, 70.0, 200.0):
        for life in lifetime.age_at([0.01, 0.7, 6]):
            exact = lifetime.age_at(np.sum(lifetime.cumulative_hazard([wear, life])))
            assert wear + life_after_repair(curves, 0, wear, life) == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize(("standby", "printed"), [(False, 6793.9), (True, 4219.5)])
def test_two_parts_of_which_one_is_needed(standby, printed):
    mean = 100 * math.gamma(1.4)
    cycle = 2 * mean if standby else 2 * mean - mean * 2**-0.4  # the sum of two lives, or the longer
    cost = YEAR * (50 + 1000 + 2 * 500) / cycle
    assert round(cost, 1) == printed
    plant = going_on(part("A", **USUAL), part("B", **USUAL), groups=pair_of(standby=standby))
    assert_mean(omopt.simulate(plant, omopt.RunToFailure(), replications=20_000).cost, 20_000, cost)


def test_a_standby_that_is_replaced_online():
    parts = [part(name, **USUAL | {"shape": 1}, duration=20) for name in "AB"]
    plant = going_on(*parts, groups=pair_of(standby=True, online=True))
    outcome = omopt.simulate(plant, omopt.RunToFailure(), replications=20_000)
    # Erlang's loss formula, which holds for any distribution of the time out.
    assert_mean(outcome.availability, 20_000, 1 - 0.02 / 1.22)
    assert_mean(outcome.stops, 20_000, YEAR / 100 * 0.2 / 1.22)


def test_a_due_member_runs_on_until_it_can_be_spared():
    parts = [fixed(name, 100, duration=30) for name in "AB"]
    plant = plant_of(*parts, horizon=90, groups=pair_of(online=True))
    trace = omopt.simulate(plant, omopt.Age(interval={"A": 50, "B": 50}), replications=1).trace()
    assert [(entry["time"], entry["replaced"], entry["stop"]) for entry in trace] == [
        (50, {"A": "due"}, False),
        (80, {"B": "due"}, False),
    ]


def test_the_wait_for_a_member_is_room_for_a_fitting_part():
    parts = [fixed("A", 10, duration=30), fixed("B", 15, duration=30), fixed("C", 99, duration=20)]
    plant = plant_of(*parts, horizon=41, groups=pair_of(online=True, standby=True))
    plan = omopt.Thresholds(interval=dict.fromkeys("ABC", math.inf), fitting={"C": 0})
    assert [
        stop["replaced"] for stop in omopt.simulate(plant, plan, replications=1).trace() if stop["stop"]
    ] == [{}]
    plant = plant.replace(components=[*parts[:2], fixed("C", 99, duration=15)])
    [stop] = [stop for stop in omopt.simulate(plant, plan, replications=1).trace() if stop["stop"]]
    assert (stop["time"], stop["duration"], stop["replaced"]) == (25, 15, {"C": "opportunity"})


def test_rounds_catch_the_share_of_failures_that_show():
    inspection = {"running": True, "detection": 0.8, "margin": 1e-3}
    plant = going_on(part(**USUAL | {"shape": 4}, warning=10), inspection=inspection)
    outcome = omopt.simulate(plant, omopt.RunToFailure(t_insp=50, t_round=5), replications=5000)
    assert_mean(outcome.failures, 5000, 0.2 * YEAR / (100 * math.gamma(1.25)), rounding=1e-4)


def test_a_python_policy_sees_the_members_and_the_wear():
    seen = []

    class Watching(omopt.Opportunistic):
        def choose(self, stop):
            seen.append(stop)
            return super().choose(stop)

    station = omopt.load_plant(CONFIGS / "station.toml", horizon=20_000)
    costs = [
        omopt.simulate(station, kind(), replications=3).cost.mean for kind in (Watching, omopt.Opportunistic)
    ]
    assert costs[0] == pytest.approx(costs[1], rel=1e-12)
    assert {len(stop.waiting) + len(stop.out) for stop in seen} == {1, 2}
    assert all(back >= stop.time for stop in seen for back in stop.out.values())
    assert all(stop.wear["gate drive"] == pytest.approx(stop.age("gate drive")) for stop in seen)
    assert any(name.startswith("screen") for stop in seen for name in stop.failed)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"groups": [*pair_of(), *pair_of(name="more")]},
            'groups entry 2 .more., members: "A" is in the group "pair"',
        ),
        (
            {"groups": pair_of(needed=3)},
            "groups entry 1 .pair., needed: expected at most the number of members, 2, got 3",
        ),
        ({"groups": pair_of(members=["A", "b"])}, 'members: unknown component "b". Did you mean "B"'),
        ({"groups": pair_of(standby="perhaps")}, "standby: expected true or false"),
        (
            {"groups": pair_of(online=True), "dependencies": [{"component": "C", "with": "A", "cost": 1}]},
            'dependencies entry 1 .C., with: "A" is in the online group',
        ),
        (
            {"groups": pair_of(online=True, members=["A", "C"])},
            'components entry 3 .C., repair: "C" is in the online',
        ),
        (
            {"inspection": {"detection": 85}},
            "inspection.detection: expected a number from 0 to 1, such as 0.85, got 85",
        ),
    ],
)
def test_a_bad_plant(keys, words):
    with pytest.raises(omopt.InputError, match=words):
        plant_of(part("A"), part("B"), part("C", repair={"cost": 1}), **keys)


@pytest.mark.parametrize(
    ("name", "policy", "words"),
    [
        ("station", omopt.Age(t_round=30), "t_round: this plant cannot be inspected while it runs"),
        ("monitored", omopt.Age(t_insp=10, t_round=1e-3), "t_round: 0.001 gives .* rounds in one history"),
        ("station", omopt.Age(call={"screen": 1}), 'unknown group "screen". Did you mean "screens"'),
        ("station", omopt.Age(call={"pumps": 1}), 'the group "pumps" is online'),
        ("station", omopt.Age(call={"screens": 1.5}), "call.screens: expected a whole number"),
        ("station", omopt.RunToFailure(), "gate drive wears out, and this plan only ever mends it"),
        ("station", omopt.Lookahead(), "lookahead does not cover repairs or groups"),
    ],
)
def test_a_bad_plan(name, policy, words):
    with pytest.raises(omopt.InputError, match=words):
        omopt.simulate(omopt.load_plant(CONFIGS / f"{name}.toml"), policy)
